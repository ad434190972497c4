"""Beats and episodes as a WFDB annotation file."""

import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from .spans import NO_ECG, spans_of, touches

_RHYTHMS = {
    "ventricular_fibrillation": "(VF",
    "noise": "(NOISE",
    "no_signal": "(NOISE",
    "asystole": "(ASYS",
    "v_run": "(VT",
    "atrial_fibrillation": "(AFIB",
}
"""A file has one rhythm at a time. Where episodes overlap, the first of these names it."""
_NO_EPISODE = "(N"
_ST_LEVELS = {"st_high": "STHIGH", "st_low": "STLOW"}
_UNREADABLE, _CLEAN = -1, 0  # the subtypes of a noise mark

# An MIT annotation file is words of a 6-bit code and a 10-bit value.
_CODES = {"N": 1, "V": 5, "S": 9, "Q": 13, "~": 14, "s": 18, "+": 28, "[": 32, "]": 33}
_NOTE, _SKIP, _SUBTYPE, _TEXT = 22, 59, 61, 63
_LONGEST_INTERVAL = 1023


class Mark(NamedTuple):
    sample: int
    symbol: str
    subtype: int = 0
    note: str = ""


def marks(beats: pd.DataFrame, episodes: pd.DataFrame, fs_hz: float, last: int) -> list[Mark]:
    """All marks in order. An episode that lasts to the sample ``last`` is left open."""

    def at(seconds: float) -> int:
        return round(seconds * fs_hz)

    found = [Mark(at(time), "+", note=name) for time, name in _changes(episodes)]
    for start, end in spans_of(episodes, *NO_ECG).tolist():
        found += [Mark(at(start), "~", _UNREADABLE), Mark(at(end), "~", _CLEAN)]
    for start, end in spans_of(episodes, "ventricular_fibrillation").tolist():
        found += [Mark(at(start), "["), Mark(at(end), "]")]
    for kind, name in _ST_LEVELS.items():
        for start, end in spans_of(episodes, kind).tolist():
            found += [Mark(at(start), "s", note=f"({name}"), Mark(at(end), "s", note=f"{name})")]
    # Episodes' times are rounded to 1 ms.
    found = [mark for mark in found if mark.sample < last - fs_hz / 2000]
    found += map(Mark, beats["sample"].tolist(), beats["aami"].tolist())
    return sorted(found, key=lambda mark: mark.sample)


def _changes(episodes: pd.DataFrame) -> list[tuple[float, str]]:
    """The times at which the rhythm's name changes, each with the new name."""
    spans = {kind: spans_of(episodes, kind) for kind in _RHYTHMS}
    times = np.unique(np.concatenate(list(spans.values())))
    after = times + 1e-6
    names = np.select(
        [touches(spans[kind], after, after) for kind in _RHYTHMS], [*_RHYTHMS.values()], _NO_EPISODE
    )
    changed = names != np.r_[[_NO_EPISODE], names][:-1]
    return list(zip(times[changed].tolist(), names[changed].tolist(), strict=True))


def write_marks(found: list[Mark], fs_hz: float, path: Path) -> None:
    """The bytes of ``wfdb.wrann``, which takes longer over a strip than its analysis does."""
    out = bytearray()
    if found:
        rate = int(fs_hz) if round(fs_hz, 8) == int(fs_hz) else float(fs_hz)
        out += _word(_NOTE) + _text(f"## time resolution: {rate}") + _skip(-1) + _word(0, 1)
    before = 0
    for mark in found:
        interval, before = mark.sample - before, mark.sample
        while interval > _LONGEST_INTERVAL:
            out += _skip(skipped := min(interval, 2**31 - 1))
            interval -= skipped
        out += _word(_CODES[mark.symbol], interval)
        if mark.subtype:
            out += _word(_SUBTYPE, mark.subtype & 0xFF)
        if mark.note:
            out += _text(mark.note)
    path.write_bytes(out + _word(0))


def _word(code: int, value: int = 0) -> bytes:
    return struct.pack("<H", code << 10 | value)


def _skip(samples: int) -> bytes:
    return _word(_SKIP) + struct.pack("<hH", samples >> 16, samples & 0xFFFF)


def _text(note: str) -> bytes:
    return _word(_TEXT, len(note)) + note.encode("ascii") + bytes(len(note) % 2)
