"""``report.html``."""

from importlib.metadata import version
from pathlib import Path

import numpy as np

from ..analysis.pipeline import Analysis
from . import sections
from .rendering import render
from .sections import floats
from .style import COLOURS, EPISODES, WAVES
from .trace import MAX_DETAIL_S, Trace

_BEAT_SPAN_S = (-0.35, 0.65)


def write_report(
    analysis: Analysis, path: str | Path, *, inner: tuple[float, float] | None = None
) -> None:
    """Write one page that needs nothing else.

    ``inner`` is the start and the duration, in seconds, of the stretch whose inner signals are
    shown: by default the first ten seconds, and at most ten minutes.
    """
    recording = analysis.recording
    centres = floats(sections.typical_beats(analysis)["sample"]) / recording.fs
    trace = Trace(recording, analysis.config.fs_hz, centres, _BEAT_SPAN_S)
    start, end = sections.stretch_s(analysis)
    episodes = analysis.episodes
    data = {
        "start": start,
        "end": end,
        "unit": "mV" if recording.scale_known else "guessed mV",
        "colours": COLOURS,
        "waves": WAVES,
        "kinds": EPISODES,
        "trace": trace.as_json(),
        "beats": sections.beats(analysis),
        "trends": sections.trends(analysis),
        "average": sections.average(analysis, trace),
        "reference": sections.reference(analysis),
        "inner": sections.inner(analysis, inner),
        "episodes": [
            {"kind": kind, "start": first, "end": last, "peak": None if np.isnan(peak) else peak}
            for kind, first, last, peak in zip(
                episodes["kind"],
                *(floats(episodes[name]).tolist() for name in ("start_s", "end_s", "peak")),
                strict=True,
            )
        ],
    }
    render(
        "report.html",
        Path(path),
        analysis=analysis,
        recording=recording,
        data=data,
        blocks=trace.blocks,
        figures=_figures(analysis),
        colours=COLOURS,
        max_detail_s=MAX_DETAIL_S,
        version=version("ecgate"),
    )


def _figures(analysis: Analysis) -> list[tuple[str, str, str]]:
    """The title, value and unit of each headline figure."""
    beats, rate = analysis.beats, analysis.heart_rate_bpm
    figures = [("Beats", f"{len(beats):,}", "")]
    if "classifier" in analysis.config.blocks:
        figures.append(("Ventricular", f"{(beats['label'] == 'V').sum():,}", ""))
    figures.append(("Median rate", "–" if rate is None else f"{rate:.0f}", "/min"))
    for title, column, unit in (
        ("PR", "pr_ms", "ms"),
        ("QRS", "qrs_ms", "ms"),
        ("QT", "qt_ms", "ms"),
        ("QTc", "qtc_ms", "ms"),
        ("ST", "st_uv", "µV"),
    ):
        values = beats[column].dropna()
        value = str(round(values.median())).replace("-", "−") if len(values) else "–"
        figures.append((f"Median {title}", value, unit))
    return figures
