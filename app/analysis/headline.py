"""The few figures that sum up a recording, and the beats that may enter them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .spans import NO_BEATS, NO_ECG, length_s, spans_of, touches

Floats = NDArray[np.float64]

MEDIANS = {
    "pr_ms": ("PR", "ms"),
    "qrs_ms": ("QRS", "ms"),
    "qt_ms": ("QT", "ms"),
    "qtc_ms": ("QTc", "ms"),
    "st_uv": ("ST", "µV"),
}
"""The columns that have a headline median, each with its name and unit."""


@dataclass(frozen=True)
class Median:
    """``value`` is None when ``count`` is 0."""

    value: float | None
    count: int


def floats(column: pd.Series) -> Floats:
    """A column with NaN in its empty cells."""
    numbers = pd.to_numeric(column) if column.dtype.kind == "O" else column
    return numbers.array.to_numpy(float, na_value=np.nan)


def median(values: Floats) -> Median:
    known = values[~np.isnan(values)]
    return Median(float(np.median(known)) if len(known) else None, len(known))


def readable(beats: pd.DataFrame) -> NDArray[np.bool_]:
    """A monitor without the rhythm block doubts no beat."""
    return floats(beats["readable"]) != 0 if "readable" in beats else np.ones(len(beats), bool)


def measured(beats: pd.DataFrame, column: str) -> Floats:
    """A column, with NaN for each beat that failed the gate or is not readable."""
    return np.where(
        (floats(beats["typical"]) != 0) & readable(beats), floats(beats[column]), np.nan
    )


def intervals_ms(beats: pd.DataFrame, episodes: pd.DataFrame) -> Floats:
    """The RR intervals, with NaN for each that reaches into a stretch where beats may be unseen."""
    rr_ms, times = floats(beats["rr_ms"]), floats(beats["time_s"])
    blind = spans_of(episodes, *NO_BEATS, *NO_ECG)
    return np.where(touches(blind, np.r_[times[:1], times[:-1]], times), np.nan, rr_ms)


def heart_rate_bpm(beats: pd.DataFrame, episodes: pd.DataFrame) -> Median:
    interval = median(intervals_ms(beats, episodes))
    return Median(60_000 / interval.value if interval.value else None, interval.count)


def readable_share(episodes: pd.DataFrame, duration_s: float) -> float:
    return max(0.0, 1 - length_s(spans_of(episodes, *NO_ECG)) / duration_s)


def af_burden(episodes: pd.DataFrame, duration_s: float) -> float | None:
    """The share of the readable time that lies in atrial fibrillation; None if there is none.

    An episode may run on into ventricular fibrillation, which hides the atria and does not count.
    """
    hiding = (*NO_ECG, *NO_BEATS)
    hidden_s = length_s(spans_of(episodes, *hiding))
    seen_s = length_s(spans_of(episodes, "atrial_fibrillation", *hiding)) - hidden_s
    readable_s = duration_s - length_s(spans_of(episodes, *NO_ECG))
    # Episodes end on the last sample, so a wholly unreadable recording leaves one period over.
    return min(1.0, seen_s / readable_s) if readable_s >= 0.5 else None
