"""Scoring wave points against reference marks.

A reference mark is *found* when the nearest test mark of the same point lies within 150 ms; its
error is test minus reference. Marks are arrays of sample numbers under the names of the columns of
``beats.csv``.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import ArrayLike, NDArray

from ..models.common.errors import InputError

__all__ = ["POINTS", "PointScore", "Scores", "better_lead", "compare", "load_marks", "pool"]

POINTS = ("p_on", "p_peak", "p_off", "qrs_on", "sample", "qrs_off", "t_on", "t_peak", "t_off")
TOLERANCE_MS = 150

Floats = NDArray[np.float64]

_QRS = ("qrs_on", "sample", "qrs_off")
_WAVES = {
    "p": ("p_on", "p_peak", "p_off"),
    "t": ("t_on", "t_peak", "t_off"),
    **dict.fromkeys("NLRBAaJSVrFejnE/fQ?", _QRS),
}


@dataclass(frozen=True, eq=False)
class PointScore:
    """One point of one or more records. A figure with nothing to go on is NaN.

    Attributes
    ----------
    records
        For each record, the error in ms at every reference mark; NaN where it was not found.
    claimed, confirmed
        The test marks within the marked span, and those of them that have a reference mark.
    """

    records: tuple[Floats, ...] = ()
    claimed: int = 0
    confirmed: int = 0

    @property
    def marks(self) -> int:
        return sum(map(len, self.records))

    @property
    def errors_ms(self) -> Floats:
        """The errors at the marks that were found."""
        return _known(np.concatenate([np.zeros(0), *self.records]))

    @property
    def found_percent(self) -> float:
        return 100 * len(self.errors_ms) / self.marks if self.marks else np.nan

    @property
    def ppv_percent(self) -> float:
        """Meaningful only where every wave of the span is marked, as in LUDB."""
        return 100 * self.confirmed / self.claimed if self.claimed else np.nan

    @property
    def mean_ms(self) -> float:
        return float(self.errors_ms.mean()) if len(self.errors_ms) else np.nan

    @property
    def sd_ms(self) -> float:
        """The SD of all errors, pooled."""
        return float(self.errors_ms.std()) if len(self.errors_ms) > 1 else np.nan

    @property
    def record_sd_ms(self) -> float:
        """The mean of the records' own SDs, as papers print it. It hides each record's bias."""
        spreads = [errors.std() for errors in map(_known, self.records) if len(errors) > 1]
        return float(np.mean(spreads)) if spreads else np.nan


Scores = dict[str, PointScore]


def load_marks(record: str | Path, annotator: str) -> dict[str, Floats]:
    """The marks of a WFDB record, given without extension. Every name in ``POINTS`` is present.

    A bracket belongs to the peak beside it. U waves are left out.
    """
    path = Path(f"{record}.{annotator}")
    try:
        notes = wfdb.rdann(str(Path(record).absolute()), annotator)
    except (OSError, ValueError, IndexError) as error:
        raise InputError(f"cannot read the wave marks in {path}: {error}") from error

    marks: dict[str, list[int]] = {point: [] for point in POINTS}
    for k, symbol in enumerate(notes.symbol):
        if symbol in _WAVES:
            onset, peak, end = _WAVES[symbol]
            marks[peak].append(notes.sample[k])
            if k > 0 and notes.symbol[k - 1] == "(":
                marks[onset].append(notes.sample[k - 1])
            if notes.symbol[k + 1 : k + 2] == [")"]:
                marks[end].append(notes.sample[k + 1])
    return {point: np.array(samples, float) for point, samples in marks.items()}


def compare(
    reference: Mapping[str, ArrayLike], test: Mapping[str, ArrayLike], fs_hz: float
) -> Scores:
    """Score one lead of one record. A point may be absent, and NaN stands for an empty cell."""
    if not fs_hz > 0:
        raise InputError(f"the sample rate must be positive, not {fs_hz!r}")
    marked = {point: _known(reference.get(point, ())) for point in POINTS}
    span = np.concatenate(list(marked.values()))
    first, last = span.min(initial=np.inf), span.max(initial=-np.inf)

    scores = {}
    for point, truth in marked.items():
        claims = _known(test.get(point, ()))
        inside = claims[(claims >= first) & (claims <= last)]
        confirmed = len(_known(_errors_ms(inside, truth, fs_hz)))
        scores[point] = PointScore((_errors_ms(truth, claims, fs_hz),), len(inside), confirmed)
    return scores


def pool(scores: Iterable[Scores]) -> Scores:
    """The scores of several records as one."""
    parts = list(scores)
    return {
        point: PointScore(
            tuple(errors for part in parts for errors in part[point].records),
            sum(part[point].claimed for part in parts),
            sum(part[point].confirmed for part in parts),
        )
        for point in POINTS
    }


def better_lead(first: Scores, second: Scores) -> Scores:
    """At each mark, the smaller error of two leads scored against the same reference.

    This is the convention of papers, with :attr:`PointScore.record_sd_ms`. No device could choose
    so, since it takes the reference to know which lead is better. It has no PPV.
    """

    def closer(a: Floats, b: Floats) -> Floats:
        return np.where(np.isnan(a) | (np.abs(b) < np.abs(a)), b, a)

    for point in POINTS:
        if list(map(len, first[point].records)) != list(map(len, second[point].records)):
            raise InputError(f"the two leads were scored against different {point} marks")
    return {
        point: PointScore(tuple(map(closer, first[point].records, second[point].records)))
        for point in POINTS
    }


def _known(values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    return array[~np.isnan(array)]


def _errors_ms(marks: Floats, others: Floats, fs_hz: float) -> Floats:
    """From each mark to the nearest of the others, the earlier on a tie; NaN if none is near."""
    fenced = np.concatenate([[-np.inf], np.sort(others), [np.inf]])
    after = np.searchsorted(fenced, marks)
    early, late = fenced[after - 1] - marks, fenced[after] - marks
    errors = np.where(late < -early, late, early) * 1000 / fs_hz
    return np.where(np.abs(errors) <= TOLERANCE_MS, errors, np.nan)
