"""Guessing the scale of a lead that states none, from the size of its beats.

A recording often begins with the electrodes being put on, which swings far more than any beat. So
windows from all over it are looked at: those that hold narrow spikes, and of them the size that
recurs.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .options import MAX_HZ, MIN_HZ
from .source import Signal

_USUAL_MV = 1.5  # the peak-to-peak size that a gain for counts aims for
_BEAT_MV = (0.1, 6)  # a unit is plausible if it gives the beats such a size
_UNITS = {"mV": 1.0, "uV": 1e-3, "V": 1e3}
_WINDOW_S = 2
_PIECE_S = 10
_PIECES = 12
_LEAST_S = _PIECES * _PIECE_S
_BASELINE_S = 0.2  # what is slower is wander, or a T wave
_MAX_SPREAD = 0.15  # the middle half of the samples, over their range: 0.2 for noise, 0.7 for hum
_SAME_SIZE = 1.3
_FAR_LARGER = 2


class Size(NamedTuple):
    """Where a signal lies and how far it swings from peak to peak, in stored numbers."""

    level: float
    swing: float


class Guess(NamedTuple):
    """The mV per stored number, and that in words."""

    step_mv: float
    words: str


def beat_size(
    read: Callable[[int, int], Signal], fs: float, stretch: range, total: int, opening: Size
) -> Size:
    """That of the ``opening``, unless the beats in and around the stretch are far from it."""
    wanted = round(_LEAST_S * fs)
    first = max(0, min(stretch.start, total - wanted))
    end = min(total, max(stretch.stop, first + wanted))
    piece, width = round(_PIECE_S * fs), round(_WINDOW_S * fs)
    stride = max(piece, (end - first) // _PIECES)
    windows = []
    for start in range(first, end, stride):
        signal = read(start, min(start + piece, end))
        windows += [signal[n : n + width] for n in range(0, len(signal) - width + 1, width)]
    windows = [w for w in windows if not np.isnan(w).any() and np.ptp(w) > 1e-100]
    free = [w for w in windows if not _rests_on_a_rail(w)]
    sizes = [size for w in free if (size := _spikes(w, fs))]
    if len(sizes) < max(1, len(free) / 10):  # a fast or noisy rhythm has no quiet baseline
        sizes = [Size(float(np.median(w)), float(np.ptp(w))) for w in free]
    if not sizes:
        return opening
    levels, swings = np.array(sizes).T
    alike = np.abs(np.log(swings[:, None] / swings)) < math.log(_SAME_SIZE)
    # Contact may recur as often as one kind of beat does, but it is larger.
    votes = alike.sum(axis=1)
    smallest = int(np.where(2 * votes > votes.max(), swings, np.inf).argmin())
    best = int(votes.argmax())
    beats = alike[smallest if swings[best] > _FAR_LARGER * swings[smallest] else best]
    found = Size(float(np.median(levels[beats])), float(np.median(swings[beats])))
    return opening if 0.5 < opening.swing / found.swing < 1.6 else found


def has_beats(read: Callable[[int, int], Signal], length: int, fs: float | None) -> bool:
    """Whether narrow spikes recur in a lead, for choosing among leads whose names say nothing."""
    if not (fs and MIN_HZ <= fs <= MAX_HZ) or length < (width := round(_WINDOW_S * fs)):
        return False
    starts = np.linspace(0, length - width, 6).astype(int)
    windows = [read(start, start + width) for start in starts]
    return sum(bool((np.abs(w) < 1e100).all() and _spikes(w, fs)) for w in windows) >= 2


def _rests_on_a_rail(window: Signal) -> bool:
    """A baseline may be the lowest value, but a beat does not stay at its peak."""
    resting = np.mean(window == window.max()), np.mean(window == window.min())
    return bool(min(resting) > 0.02 or (max(resting) > 0.05 and len(np.unique(window)) < 8))


def _spikes(window: Signal, fs: float) -> Size | None:
    """The size of the window's beats; None if it has none, or has a larger, slower swing."""
    span = round(_BASELINE_S * fs) | 1
    sums = np.cumsum(np.r_[0, window - window[0]])
    fast = window[span // 2 : -(span // 2)] - window[0] - (sums[span:] - sums[:-span]) / span
    low, high = np.quantile(fast, (0.25, 0.75))
    swing, whole = float(np.ptp(fast)), float(np.ptp(window))
    if high - low > _MAX_SPREAD * swing or len(np.unique(window)) < 8:
        return None
    return Size(float(np.median(window)), min(whole, 1.3 * swing))


def guess(swing: float, *, whole: bool, counts: bool) -> Guess:
    """The unit in which beats of this size are plausible, or else a power of two.

    ``whole`` numbers can only be µV, and a converter's ``counts`` have no unit.
    """
    for unit, step in _UNITS.items():
        possible = not counts and (unit == "uV" or not whole)
        if possible and _BEAT_MV[0] <= swing * step <= _BEAT_MV[1]:
            return Guess(step, unit)
    exponent = round(math.log2(swing / _USUAL_MV)) if swing else 0
    return Guess(2.0**-exponent, f"a gain of 2^{exponent} per mV")
