"""LabChart's export to MATLAB: one vector, with each block of each channel after the other."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..models.common.errors import InputError
from .clock import insert_gaps
from .labels import printable
from .options import MAX_DAYS, ReadOptions
from .scale import has_beats
from .source import Lead, Source, array_lead

_SYNONYMS = {
    "datastart": r"(data|ch(an(nel)?)?)?start(s|idx|index)?",
    "dataend": r"(data|ch(an(nel)?)?)?(end|stop)(s|idx|index)?",
    "samplerate": r"sampl(e|ing)(rate|freq(uency)?)s?|fs|srate",
    "titles": r"(ch(an(nel)?)?)?(title|name|label)s",
    "unittext": r"units?",
}


def as_labchart(variables: Mapping[str, Any]) -> dict[str, Any] | None:
    """The variables under LabChart's names, if they say where in the data each channel lies."""
    spelt = {name.rpartition(".")[2].replace("_", "").lower(): v for name, v in variables.items()}
    named = dict(spelt)
    for name, pattern in _SYNONYMS.items():
        for key in filter(re.compile(pattern).fullmatch, spelt):
            named.setdefault(name, spelt[key])
    if not {"data", "datastart", "dataend"} <= named.keys():
        return None
    if "datastart" in spelt:
        return named
    # Other starts and ends may be those of beats or trials, which do not fill the data.
    starts, ends = (np.ravel(named[name][...]) for name in ("datastart", "dataend"))
    if not (1 < len(starts) == len(ends) <= 32 and {starts.dtype.kind, ends.dtype.kind} < {*"iuf"}):
        return None
    size = max(named["data"].shape, default=0)
    fills = abs((ends - starts.astype(float)).sum() - size) <= len(starts)
    return named if fills and size == math.prod(named["data"].shape) else None


def from_labchart(variables: Mapping[str, Any], options: ReadOptions) -> Source:
    """The tables have a row for each channel and a column for each block; they count from 1."""
    data = np.asarray(variables["data"][...]).ravel()
    titles = _texts(variables, "titles")
    channels = len(titles) or (variables["datastart"].shape or (1,))[0]

    def table(name: str, otherwise: float) -> Any:
        values = np.asarray(variables[name][...] if name in variables else otherwise, float)
        return values.reshape(channels, -1) if values.size > 1 else values.reshape(1, 1)

    starts, ends, rates, unit_numbers, scales, offsets = np.broadcast_arrays(
        *(table(name, 0) for name in ("datastart", "dataend")),
        table("samplerate", 0),
        table("unittextmap", 0),
        table("scaleunits", 1),
        table("scaleoffset", 0),
    )
    if ((starts == 0) & (ends > 0)).any():  # counted from 0, with or without the last sample
        starts, ends = starts + 1, ends + (ends.max() < len(data))
    if ends.max() > len(data):
        raise InputError("its channels reach past the end of its data, so it is cut short")
    units = _texts(variables, "unittext")

    leads, blocks_of = [], {}
    for n in range(channels):
        blocks = np.flatnonzero((starts[n] > 0) & (ends[n] >= starts[n]))
        if not len(blocks):
            continue
        kinds = np.c_[rates[n], unit_numbers[n]]
        kept = [block for block in blocks if (kinds[block] == kinds[blocks[0]]).all()]
        parts = [
            (data[int(starts[n, b]) - 1 : int(ends[n, b])] + offsets[n, b]) * scales[n, b]
            for b in kept
        ]
        unit = int(unit_numbers[n, kept[0]]) - 1
        if "unittextmap" not in variables:
            unit = {1: 0, channels: n}.get(len(units), -1)
        lead = array_lead(
            titles[n] if titles else f"channel {n + 1}",
            np.concatenate(parts),
            fs=float(rates[n, kept[0]]) or None,
            unit=units[unit] if 0 <= unit < len(units) else None,
        )
        lead.could_be_ecg = has_beats(lead.read, lead.length, lead.fs or options.fs)
        leads.append(lead)
        blocks_of[lead] = kept, list(map(len, parts)), len(blocks)

    source = Source(leads=leads)
    lead = source.choose(options.lead)
    kept, lengths, count = blocks_of[lead]
    if len(kept) < count:
        source.warnings.append(f"{count - len(kept)} blocks of another rate or unit were left out")
    if len(kept) > 1:
        days = np.ravel(variables["blocktimes"][...])[kept] if "blocktimes" in variables else None
        source.warnings.append(insert_gaps(lead, _pauses(lead, lengths, days)))
    return source


def _texts(variables: Mapping[str, Any], name: str) -> list[str]:
    return [printable(str(text)) for text in np.ravel(variables.get(name, []))]


def _pauses(lead: Lead, lengths: list[int], days: Any) -> list[tuple[int, int]]:
    """The samples lost between blocks; a second's worth where their start times do not tell."""
    fs = lead.fs or 1000
    lost = np.full(len(lengths) - 1, fs)
    if days is not None and np.ptp(days) < MAX_DAYS and (np.diff(days) > 0).all():
        lost = np.maximum(np.diff(days) * 86400 * fs - lengths[:-1], 1)
    return [(int(row), round(n)) for row, n in zip(np.cumsum(lengths), lost, strict=False)]
