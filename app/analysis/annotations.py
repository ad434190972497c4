"""Beats and episodes as a WFDB annotation file."""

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
_UNREADABLE, _CLEAN = -1, 0  # the subtypes of a noise mark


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
    if not found:
        path.write_bytes(bytes(2))  # only the end mark, which wfdb reads but will not write
        return
    import wfdb

    samples, symbols, subtypes, notes = zip(*found, strict=True)
    # wfdb takes few characters in a record's name, and the file does not hold it.
    wfdb.wrann(
        "beats",
        "ecg",
        np.array(samples),
        list(symbols),
        subtype=np.array(subtypes),
        aux_note=list(notes),
        fs=fs_hz,
        write_dir=str(path.parent),
    )
    path.with_name("beats.ecg").replace(path)
