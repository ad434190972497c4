"""The times that episodes cover."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Spans = NDArray[np.float64]
"""A row of start and end, in seconds, for each stretch; in order, and none overlaps another."""

NO_BEATS = ("noise", "ventricular_fibrillation")
"""The kinds of episode in which a beat is not readable."""
NO_ECG = ("noise", "no_signal")
"""And those in which nothing can be said of the heart."""


def spans_of(episodes: pd.DataFrame, *kinds: str) -> Spans:
    """The stretches that lie in an episode of any of these kinds."""
    joined: list[list[float]] = []
    columns = (episodes[name].tolist() for name in ("start_s", "end_s", "kind"))
    for start, end, kind in sorted(zip(*columns, strict=True)):
        if kind not in kinds:
            continue
        if joined and start <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], end)
        else:
            joined.append([start, end])
    return np.array(joined, float).reshape(-1, 2)


def touches(spans: Spans, first_s: ArrayLike, last_s: ArrayLike) -> NDArray[np.bool_]:
    """For each stretch from ``first_s`` to ``last_s``, whether it meets a span. Ends count."""
    begun = np.searchsorted(spans[:, 0], np.asarray(last_s, float), "right")
    over = np.searchsorted(spans[:, 1], np.asarray(first_s, float), "left")
    return np.asarray(begun > over)


def length_s(spans: Spans) -> float:
    return float((spans[:, 1] - spans[:, 0]).sum())
