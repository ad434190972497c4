"""Biopac AcqKnowledge files, through bioread. Their journal and markers are not used."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..models.common.errors import InputError
from .archives import Allowance
from .clinical import from_extra
from .labels import printable
from .options import ReadOptions
from .source import Lead, Source, array_lead, blaming

_DAMAGED = "it is a Biopac file that is damaged or cut short"


def open_acq(path: Path, options: ReadOptions, allowance: Allowance) -> Source:
    """Only the lead that the options choose is loaded."""
    bioread = from_extra("bioread", "a Biopac file")
    with blaming(_DAMAGED), _quiet():
        file = bioread.read_headers(str(path))
        source = Source(leads=[_lead(channel, n) for n, channel in enumerate(file.channels)])
    lead = source.choose(options.lead)
    index = source.leads.index(lead)
    with blaming(_DAMAGED), _quiet():
        if file.is_compressed:
            _check_unpacked(path, file.channel_compression_headers[index], allowance)
        elif sum(channel.data_length for channel in file.channels) > path.stat().st_size:
            raise InputError(_DAMAGED)
        stored = array_lead("", bioread.read(str(path), [index]).channels[index].raw_data)
    lead.length, lead.read = stored.length, stored.read
    return source


def _lead(channel: Any, index: int) -> Lead:
    scaled = 1e-30 < abs(channel.raw_scale_factor) < 1e30
    return Lead(
        name=printable(channel.name) or f"channel {index + 1}",
        fs=float(f"{channel.samples_per_second:.10g}"),
        unit=printable(channel.units) if scaled else None,
        step=channel.raw_scale_factor if scaled else 1.0,
        offset=channel.raw_offset if scaled else 0.0,
        counts=channel.dtype.kind == "i",
    )


def _check_unpacked(path: Path, header: Any, allowance: Allowance) -> None:
    """bioread would inflate a channel without a limit."""
    with path.open("rb") as file:
        file.seek(header.compressed_data_offset)
        allowance.spend_inflated(file.read(header.compressed_data_len))


@contextmanager
def _quiet() -> Iterator[None]:
    """bioread prints what it cannot read of a journal, which may be a patient's notes."""
    logger = logging.getLogger("bioread")
    was, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was
