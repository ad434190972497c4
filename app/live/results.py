"""A watched recording as an analysis, for the files that ``ecgate run`` writes."""

from dataclasses import replace

import pandas as pd

from ..analysis.pipeline import Analysis, Source, tabulate
from ..models.common.errors import InputError
from ..models.common.formats import Tag
from ..models.config import Config
from ..models.link.design import MICROCONTROLLER, Design
from ..recordings import Recording
from .greeting import Greeting
from .journal import Journal


def watched_analysis(
    journal: Journal, recording: Recording, greeting: Greeting, source: Source, warnings: list[str]
) -> Analysis:
    findings = journal.findings()
    source = "firmware" if greeting.design & MICROCONTROLLER else source
    analysis = tabulate(findings, recording, _monitor(greeting), source)
    beats = analysis.beats
    beats.loc[beats.index.isin(journal.after_loss), "rr_ms"] = pd.NA
    # The board's windows count from its own restart, and may have begun before the record.
    ends = findings.tokens["tag"] == Tag.MINUTE
    starts_s = findings.times[ends] / greeting.fs_hz - findings.tokens["value"][ends]
    analysis.minutes["start_s"] = starts_s.round() + 0
    return replace(analysis, watched=True, warnings=(*analysis.warnings, *warnings))


def blocks_held(greeting: Greeting) -> tuple[str, ...]:
    return ("homogeneity",) if greeting.design & MICROCONTROLLER else _monitor(greeting).blocks


def _monitor(greeting: Greeting) -> Config:
    """As much as this version knows of what the board holds."""
    for blocks_word in (greeting.blocks_word, 0):
        try:
            return Design.from_word(greeting.design, blocks_word).config
        except InputError:
            continue
    return Config()
