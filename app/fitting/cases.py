"""Labelled signals to fit on: the leads of annotated records, and what recorders do to them."""

from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, Self

import numpy as np
import wfdb
from numpy.typing import NDArray
from scipy import ndimage, signal

from ..models.common.errors import InputError
from ..models.common.params import CORE_HZ
from ..scoring.beats import read_beats

__all__ = [
    "UNKNOWN",
    "UNKNOWN_STEP",
    "Case",
    "in_spells",
    "leads",
    "rhythm_spans",
    "signals",
]

Signal = NDArray[np.float64]

UNKNOWN = "!"
"""The symbol of marks, 200 ms apart, that cover a stretch whose beats nobody can tell."""
UNKNOWN_STEP = CORE_HZ // 5


@dataclass(frozen=True)
class Case:
    """A signal in mV at the monitor's rate, and its beats with their WFDB symbols."""

    millivolts: Signal
    beats: NDArray[np.int64]
    symbols: NDArray[np.str_]

    @classmethod
    def without_beats(cls, millivolts: Signal) -> Self:
        return cls(millivolts, np.zeros(0, np.int64), np.zeros(0, "U1"))

    def __len__(self) -> int:
        return len(self.millivolts)

    def size(self) -> float:
        """The height of the usual QRS."""
        around = self.millivolts.take(self.beats[:, None] + np.arange(-12, 13), mode="clip")
        return max(float(np.median(np.ptp(around, axis=1))), 0.05) if len(around) else 1

    def cut(self, start: int, stop: int) -> "Case":
        inside = (self.beats >= start) & (self.beats < stop)
        return Case(self.millivolts[start:stop], self.beats[inside] - start, self.symbols[inside])

    def then(self, other: "Case") -> "Case":
        """The other case after this one, without a step between them."""
        later = other.millivolts - other.millivolts[0] + self.millivolts[-1]
        return Case(
            np.concatenate([self.millivolts, later]),
            np.concatenate([self.beats, other.beats + len(self)]),
            np.concatenate([self.symbols, other.symbols]),
        )

    def unknown(self, start: int, stop: int) -> "Case":
        """With no right answer between two samples."""
        marks = np.arange(max(start, 0), min(stop, len(self)) + UNKNOWN_STEP - 1, UNKNOWN_STEP)
        marks = marks.clip(max=min(stop, len(self)) - 1)
        outside = (self.beats < start) | (self.beats >= stop)
        beats = np.concatenate([self.beats[outside], marks])
        symbols = np.concatenate([self.symbols[outside], np.full(len(marks), UNKNOWN)])
        order = np.argsort(beats, kind="stable")
        return Case(self.millivolts, beats[order], symbols[order])

    def slowed(self, percent: int) -> "Case":
        stretched = signal.resample_poly(self.millivolts, percent, 100, padtype="edge")
        return Case(stretched, self.beats * percent // 100, self.symbols)

    def filtered(self, low_hz: float, high_hz: float) -> "Case":
        band = signal.butter(2, [low_hz, high_hz], "bandpass", fs=CORE_HZ, output="sos")
        return replace(self, millivolts=signal.sosfilt(band, self.millivolts - self.millivolts[0]))

    def plus(self, other: Signal) -> "Case":
        return replace(self, millivolts=self.millivolts + other)

    def times(self, gain: Signal | float) -> "Case":
        return replace(self, millivolts=self.millivolts * gain)


def _read(reader: Any, path: Path, *more: str) -> Any:
    try:
        return reader(str(path.absolute()), *more)
    except (OSError, ValueError, IndexError, KeyError) as error:
        raise InputError(f"cannot read the WFDB record {path}: {error}") from error


def signals(path: Path) -> Signal:
    """A record's leads at the monitor's rate, a row each. A missing sample is the median."""
    record = _read(wfdb.rdrecord, path)
    rows = np.nan_to_num(record.p_signal.T - np.nanmedian(record.p_signal[::16], axis=0)[:, None])
    ratio = Fraction(CORE_HZ, round(record.fs))
    return signal.resample_poly(rows, ratio.numerator, ratio.denominator, 1, padtype="edge")


def leads(path: Path) -> list[Case]:
    """Each lead of an annotated record. Flutter is unknown."""
    rows, labels = signals(path), read_beats(path)
    per_sample, length = CORE_HZ / labels.fs_hz, rows.shape[1]
    beats = np.rint(labels.samples * per_sample).astype(np.int64)
    case = Case(rows[0], beats, labels.symbols).cut(0, length)
    for start, end in labels.flutter:
        case = case.unknown(round(start * per_sample), round(min(end * per_sample, length)))
    return [replace(case, millivolts=row) for row in rows]


def rhythm_spans(path: Path, length: int) -> list[tuple[str, int, int]]:
    """Each rhythm's name, such as ``VT``, with its first sample and its end."""
    marks = _read(wfdb.rdann, path, "atr")
    notes = [(at, n) for at, n in zip(marks.sample, marks.aux_note, strict=True) if n[:1] == "("]
    bounds = [*(round(at * CORE_HZ / marks.fs) for at, _ in notes), length]
    return [(note.strip("(\0 "), bounds[k], bounds[k + 1]) for k, (_, note) in enumerate(notes)]


def in_spells(values: Signal, seconds: Signal, length: int, glide_s: float = 0.4) -> Signal:
    """Each value for its time, with a glide to the next."""
    held = np.repeat(values, (seconds * CORE_HZ).astype(int))
    return ndimage.uniform_filter1d(np.resize(held, length), max(round(glide_s * CORE_HZ), 1))
