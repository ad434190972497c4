"""What the fit of the slope delineator makes small. Its unit is about a millisecond of scatter."""

from collections.abc import Sequence

import numpy as np

from ..search import Chosen, Rows
from ..wave_cases import Case, Floats
from .drawings import SHORT_SEGMENT

__all__ = ["GROUPS", "Loss"]

GROUPS = {
    "qtdb": 1,
    "qtdb second": 0.4,  # its marks were often made for the other lead
    "ludb": 0.6,
    "ludb other": 1,
    "stretched": 0.4,
    "clipped": 0.3,
    "noisy": 0.3,
    "paced": 0.3,
    "broad S": 0.4,
    "steep T": 0.1,
    "sagging": 0.7,
    "drawn": 0.1,
}
"""The weight of each."""

_POINTS = {
    "p_on": 1,
    "p_peak": 0.4,
    "p_off": 1,
    "qrs_on": 2,
    "qrs_off": 1.2,
    "t_on": 0.7,
    "t_peak": 1,
    "t_off": 1.5,
}
_LUDB_CEILINGS = dict(zip(_POINTS, (11.3, 7.9, 13.8, 11.9, 12.7, 26.9, 17.6, 22.7), strict=True))
"""The first release's SDs on lead ii, and a millisecond. Little is worth passing them."""
_OVER_CEILING = 5
_INTERVALS = {"qrs": {"qrs": 70}, "p": {"p": 70, "pr": 50}, "t": {"qt": 50}}
"""So high that a drawn case out of tolerance is seldom worth what it gains on the marks."""
_FREE_OFFSET_MS = 6
"""Marks made on two leads lie further out than the waves of one do."""
_SIZE = 0.3
"""The weight of the mean absolute error, which a few patients sway less than they do the SD."""
_MISSED, _LOST = 100, 4
"""The cost of missing every mark, and every interval of a drawn case."""
_INVENTED, _TOLERATED = 12, 0.08
_TOO_MANY = 150
"""The cost of giving every beat without P one, and of passing the tolerated share."""
_DRAWN_INVENTED = 2
"""A P wave counts so many times where the line was drawn flat."""


class Loss:
    """Scatter, offsets and misses at the marks, wrong intervals of drawn beats, and invented P.

    Only one ``wave`` counts: ``qrs``, ``p`` or ``t``.
    """

    def __init__(self, cases: Sequence[Case], wave: str) -> None:
        self._wave = wave
        self._groups = np.array([[case.group == name for case in cases] for name in GROUPS], float)
        self._weights = np.array(list(GROUPS.values())) / sum(GROUPS.values())
        self._drawn = np.array([case.group in ("drawn", SHORT_SEGMENT) for case in cases])
        self._without_p = np.array([case.without_p for case in cases])

    def __call__(self, rows: Rows, chosen: Chosen) -> float:
        members, loss = self._groups * chosen, 0.0
        for point in [name for name in _POINTS if name.startswith(f"{self._wave}_")]:
            sd, rest = _at_marks(rows[point], members)
            loss += _POINTS[point] * self._weights @ (sd + rest)
            loss += _OVER_CEILING * max(sd[list(GROUPS).index("ludb")] - _LUDB_CEILINGS[point], 0)
        for interval, weight in _INTERVALS[self._wave].items():
            sums = rows[interval][self._drawn]
            marks = np.maximum(sums["marks"], 1)
            lost = (sums["marks"] - sums["found"]) / marks
            loss += weight * np.mean(np.sqrt(sums["size"] / marks + 1) - 1 + _LOST * lost)
        if self._wave != "p":
            return float(loss)
        members *= self._without_p
        invented = members @ rows["with_p"] / np.maximum(members @ rows["beats"], 1)
        invented[list(GROUPS).index("drawn")] *= _DRAWN_INVENTED
        excess = np.maximum(invented - _TOLERATED, 0)
        return float(loss + _INVENTED * invented.sum() + _TOO_MANY * excess.sum())


def _at_marks(sums: Rows, members: Floats) -> tuple[Floats, Floats]:
    """Each group's SD, and the cost of its errors' size, their offset and the marks missed."""
    marks, found = members @ sums["marks"], members @ sums["found"]
    mean, square, size = (
        members @ sums[x] / np.maximum(found, 1) for x in ("sum", "squares", "size")
    )
    offset = np.maximum(np.abs(mean) - _FREE_OFFSET_MS, 0)
    missed = (marks - found) / np.maximum(marks, 1)
    return np.sqrt(np.maximum(square - mean**2, 0)), _SIZE * size + offset + _MISSED * missed
