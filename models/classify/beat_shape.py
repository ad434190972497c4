"""The classifier's arithmetic: ratios, running means, and a beat's slopes at a standard size."""

import numpy as np
from numpy.typing import NDArray

from ..common.compiled import compiled
from ..common.fixed import round_shift, scale
from ..common.history import MISSING
from .layout import AMPLITUDE_RANGE, CLIP, RATIO_ONE, Zone

Words = NDArray[np.int64]


@compiled
def ratio(part: int, whole: int) -> int:
    """``part / whole`` to eight bits, in units of 1/RATIO_ONE, and always below 1."""
    return (255 if part >= whole else 256 * part // whole) * (RATIO_ONE // 256)


@compiled
def contrast(a: int, b: int) -> int:
    return ratio(a, a + b)


@compiled
def blend(mean: int, value: int, count: int) -> int:
    """Move a mean by 1/count of the way to a value."""
    return mean + scale(value - mean + count // 2, 8 * ratio(1, count))


@compiled
def follow(mean: int, value: int, shift: int) -> int:
    """Move a mean by 2**-shift of the way to a value."""
    return mean + round_shift(value - mean, shift)


@compiled
def _sample(history: Words, r: int, zone: Zone, point: int, lag: int) -> int:
    sample: int = history[(r + zone.first + zone.stride * point + lag) & (len(history) - 1)]
    return sample


@compiled
def _slope(history: Words, r: int, zone: Zone, point: int) -> int:
    return _sample(history, r, zone, point, zone.lag) - _sample(history, r, zone, point, 0)


@compiled
def is_whole(history: Words, r: int, zone: Zone) -> bool:
    """Whether no slope of the zone ends on a missing sample."""
    highest = 0
    for point in range(zone.points):
        highest = max(highest, _sample(history, r, zone, point, zone.lag))
    return highest < MISSING


@compiled
def amplitude(history: Words, r: int, zone: Zone) -> int:
    total = 0
    for point in range(zone.points):
        total += abs(_slope(history, r, zone, point)) >> 1
    least, most = AMPLITUDE_RANGE
    return max(least, min(most, total))


@compiled
def read_slopes(history: Words, r: int, zone: Zone, size: int, magnify: int, into: Words) -> int:
    """Store a zone's slopes, and return the sum of their sizes.

    They are scaled as those of a QRS of amplitude ``size`` are to add up to QRS_SIZE.
    """
    doubling = 1
    while size * doubling < 2 * RATIO_ONE:
        doubling *= 2
    gain, limit = ratio(2 * RATIO_ONE, size * doubling) * magnify, scale(size, CLIP // magnify)
    total = 0
    for point in range(zone.points):
        slope = max(-limit, min(limit, _slope(history, r, zone, point)))
        into[point] = scale(slope * doubling, gain)
        total += abs(into[point])
    return total


def slopes(history: Words, r: int, zone: Zone, size: int, magnify: int = 1) -> Words:
    """The same as a new array, for use from Python."""
    into = np.zeros(zone.points, np.int64)
    read_slopes(history, r, zone, size, magnify, into)
    return into


@compiled
def distance(a: Words, b: Words) -> int:
    total = 0
    for k in range(len(a)):
        total += abs(a[k] - b[k])
    return total


@compiled
def total_size(words: Words) -> int:
    total = 0
    for word in words:
        total += abs(word)
    return total


@compiled
def largest_size(words: Words) -> int:
    largest = 0
    for word in words:
        largest = max(largest, abs(word))
    return largest


@compiled
def mismatch(a: Words, b: Words) -> int:
    """0 for the same slopes, and nearly RATIO_ONE when no two have the same sign."""
    return ratio(distance(a, b), total_size(a) + total_size(b))
