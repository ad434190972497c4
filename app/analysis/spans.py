"""The times that episodes cover."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    import pandas as pd

Spans = NDArray[np.float64]
"""A row of start and end, in seconds, for each stretch; in order, and none overlaps another."""

NO_BEATS = ("noise", "ventricular_fibrillation")
"""The kinds of episode in which a beat is not readable."""
NO_ECG = ("noise", "no_signal")
"""And those in which nothing can be said of the heart."""


def joined(*groups: ArrayLike) -> Spans:
    """The rows of all groups in order, with those that touch made one."""
    rows = sorted(row for group in groups for row in np.reshape(group, (-1, 2)).tolist())
    spans: list[list[float]] = []
    for start, end in rows:
        if spans and start <= spans[-1][1]:
            spans[-1][1] = max(spans[-1][1], end)
        elif end > start:
            spans.append([start, end])
    return np.array(spans, float).reshape(-1, 2)


def spans_of(episodes: "pd.DataFrame", *kinds: str) -> Spans:
    """The stretches in an episode of these kinds, from the columns of ``episodes.csv``."""
    columns = (episodes[name].tolist() for name in ("start_s", "end_s", "kind"))
    return joined([row[:2] for row in zip(*columns, strict=True) if row[2] in kinds])


def touches(spans: Spans, first_s: ArrayLike, last_s: ArrayLike) -> NDArray[np.bool_]:
    """For each stretch from ``first_s`` to ``last_s``, whether it meets a span. Ends count."""
    begun = np.searchsorted(spans[:, 0], np.asarray(last_s, float), "right")
    over = np.searchsorted(spans[:, 1], np.asarray(first_s, float), "left")
    return np.asarray(begun > over)


def covered(spans: ArrayLike, starts: ArrayLike, ends: ArrayLike) -> NDArray[np.float64]:
    """For each stretch from a start to an end, the seconds of it that lie in the spans."""
    apart = joined(spans)
    if not len(apart):
        return np.zeros(np.shape(starts))
    so_far = np.repeat(np.cumsum([0, *(apart[:, 1] - apart[:, 0])]), 2)[1:-1]
    before, after = (np.interp(np.asarray(t, float), apart.ravel(), so_far) for t in (starts, ends))
    return np.asarray(after - before)


def length_s(spans: Spans) -> float:
    return float((spans[:, 1] - spans[:, 0]).sum())
