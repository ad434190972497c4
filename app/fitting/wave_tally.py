"""Scoring a delineator on many cases at once, by the rule of ``scoring.waves``, for a search."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..models.common.compiled import kernel
from ..models.common.formats import Items, Tag
from ..models.common.params import CORE_HZ
from ..scoring.waves import POINTS, TOLERANCE_MS
from .wave_cases import Case, Floats

__all__ = ["COLUMNS", "INTERVALS", "MEASURES", "Marks", "figures", "points_of", "spread"]

INTERVALS = {
    "p": ("p_on", "p_off", 12),
    "pr": ("p_on", "qrs_on", 12),
    "qrs": ("qrs_on", "qrs_off", 8),
    "qt": ("qrs_on", "t_off", 16),
}
"""Each one's ends, and by how many ms it may be off on a drawn beat."""
MEASURES = (*POINTS, *INTERVALS)

_SUMS = np.dtype([(name, np.float32) for name in ("marks", "found", "sum", "squares", "size")])
_ROW = np.dtype([*((name, _SUMS) for name in MEASURES), ("beats", np.int32), ("with_p", np.int32)])
_MS = 1000 / CORE_HZ
_R = POINTS.index("sample")
COLUMNS = np.full(64, -1)
COLUMNS[[Tag.BEAT if name == "sample" else Tag[name.upper()] for name in POINTS]] = range(
    len(POINTS)
)


def points_of(tokens: Items) -> Floats:
    """A row for each beat, with its ``POINTS`` in samples; NaN for one that was not sent."""
    table = np.full((np.count_nonzero(tokens["tag"] == Tag.BEAT), len(POINTS)), np.nan)
    _fill(tokens, COLUMNS, table)
    return table


@kernel
def _fill(tokens: Items, columns: Items, table: Floats) -> None:
    now = row = -1
    for token in tokens:
        if token.tag <= Tag.PAD:
            now += 1
        elif token.tag == Tag.BEAT:
            row += 1
            table[row, _R] = now - token.value
        elif columns[token.tag] >= 0:
            table[row, columns[token.tag]] = table[row, _R] + token.value / _MS


class Marks:
    """The marks of all cases, laid end to end in time. ``margin_ms`` narrows the tolerances."""

    def __init__(self, cases: Sequence[Case], margin_ms: float = 0) -> None:
        self._count, self._margin_ms = len(cases), margin_ms
        self._starts = np.cumsum([0, *(len(case.millivolts) + 10 * CORE_HZ for case in cases)])
        self._times, self._owners = {}, {}
        for name in POINTS:
            self._owners[name] = self._owner([case.marks[name] for case in cases])
            times = np.concatenate([case.marks[name] for case in cases])
            self._times[name] = times + self._starts[self._owners[name]]
        # A drawn beat has both ends of an interval marked, or is without the wave.
        drawn = np.array([not case.patient for case in cases])
        self._pairs = {}
        for name, (first, last, _) in INTERVALS.items():
            whole = drawn & [len(case.marks[first]) == len(case.marks[last]) for case in cases]
            self._pairs[name] = whole[self._owners[first]], whole[self._owners[last]]

    def tally(self, tables: Sequence[Floats]) -> Items:
        """A row for each case, from its table of ``points_of``.

        It has the ``beats``, those ``with_p``, and for each of ``MEASURES`` the ``marks``, how many
        were ``found``, and the ``sum``, ``squares`` and ``size`` of their errors in ms. Only drawn
        beats have intervals, whose ``size`` is what passes the tolerance.
        """
        owners = self._owner(tables)
        points = np.concatenate(tables) + self._starts[owners, None]
        rows = np.zeros(self._count, _ROW)
        rows["beats"] = np.bincount(owners, minlength=self._count)
        rows["with_p"] = np.bincount(owners, ~np.isnan(points[:, 1]), self._count)
        errors = {}
        for name, claims in zip(POINTS, points.T, strict=True):
            errors[name] = np.empty(len(self._times[name]))
            _nearest(self._times[name], claims[~np.isnan(claims)], errors[name])
            self._add(rows[name], self._owners[name], errors[name], 0)
        for name, (first, last, tolerance) in INTERVALS.items():
            starts, ends = self._pairs[name]
            error = errors[last][ends] - errors[first][starts]
            self._add(rows[name], self._owners[first][starts], error, tolerance - self._margin_ms)
        return rows

    def _owner(self, parts: Sequence[Floats]) -> NDArray[np.int64]:
        return np.repeat(np.arange(self._count), [len(part) for part in parts])

    def _add(self, sums: Items, owners: NDArray[np.int64], errors: Floats, free: float) -> None:
        found = ~np.isnan(errors)
        errors = np.where(found, errors, 0)
        terms = None, found, errors, errors**2, np.maximum(np.abs(errors) - free, 0)
        for name, term in zip(_SUMS.names or (), terms, strict=True):
            sums[name] = np.bincount(owners, term, self._count)


@kernel
def _nearest(marks: Floats, claims: Floats, errors: Floats) -> None:
    """Both are in order of time."""
    k = 0
    for n in range(len(marks)):
        while k + 1 < len(claims) and claims[k + 1] - marks[n] < marks[n] - claims[k]:
            k += 1
        error = (claims[k] - marks[n]) * _MS if len(claims) else np.inf
        errors[n] = error if abs(error) <= TOLERANCE_MS else np.nan


def spread(sums: Items) -> tuple[float, float, float]:
    """The share found, and the mean and SD in ms, of one measure in some rows; 0 without marks."""
    marks, found, total, squares, _ = (float(sums[name].sum()) for name in _SUMS.names or ())
    mean = total / max(found, 1)
    return found / max(marks, 1), mean, max(squares / max(found, 1) - mean**2, 0) ** 0.5


def figures(rows: Items) -> dict[str, str]:
    """Found %, mean and SD of each measure that these rows have marks for."""
    spreads = {name: spread(rows[name]) for name in MEASURES if rows[name]["marks"].any()}
    return {
        name: f"{100 * found:.1f}%, {mean:+.1f}, SD {sd:.1f}"
        for name, (found, mean, sd) in spreads.items()
        if name != "sample"
    }
