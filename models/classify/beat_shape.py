"""The classifier's arithmetic: ratios, running means, and a beat's slopes at a standard size."""

import numpy as np
from numpy.typing import NDArray

from ..common.compiled import compiled
from ..common.history import MISSING
from .classifier_params import AMPLITUDE_RANGE, CLIP, RATIO_ONE, Zone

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
    return mean + ((value - mean + count // 2) * 8 * ratio(1, count) >> 15)


@compiled
def _ends(history: Words, r: int, zone: Zone) -> tuple[Words, Words]:
    starts = r + zone.first + zone.stride * np.arange(zone.points)
    return history[starts % len(history)], history[(starts + zone.lag) % len(history)]


@compiled
def is_whole(history: Words, r: int, zone: Zone) -> bool:
    """Whether no slope of the zone ends on a missing sample."""
    return bool(_ends(history, r, zone)[1].max() < MISSING)


@compiled
def amplitude(history: Words, r: int, zone: Zone) -> int:
    before, after = _ends(history, r, zone)
    least, most = AMPLITUDE_RANGE
    return max(least, min(most, (np.abs(after - before) >> 1).sum()))


@compiled
def slopes(history: Words, r: int, zone: Zone, size: int, magnify: int = 1) -> Words:
    """A zone's slopes, scaled as those of a QRS of amplitude ``size`` are to add up to QRS_SIZE."""
    doubling = 1
    while size * doubling < 2 * RATIO_ONE:
        doubling *= 2
    gain, limit = ratio(2 * RATIO_ONE, size * doubling) * magnify, size * (CLIP // magnify) >> 15
    before, after = _ends(history, r, zone)
    return np.clip(after - before, -limit, limit) * doubling * gain >> 15


@compiled
def distance(a: Words, b: Words) -> int:
    total = 0
    for k in range(len(a)):
        total += abs(a[k] - b[k])
    return total


@compiled
def mismatch(a: Words, b: Words) -> int:
    """0 for the same slopes, and nearly RATIO_ONE when no two have the same sign."""
    return ratio(distance(a, b), np.abs(a).sum() + np.abs(b).sum())
