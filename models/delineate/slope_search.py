"""What the slope delineator's three waves share: slopes, their averages, and searches in them.

``sums`` is a ring of the running sum of the samples, so any mean or slope is a few reads. An
average is indexed by cells from R; those before R are at Python's negative indices.
"""

from typing import NamedTuple

from ..common.compiled import compiled, inlined
from ..common.fixed import FACTOR_ONE, scale
from ..common.formats import Items
from .slope_constants import (
    FULL_WEIGHT,
    MEAN_NOISE_LIMIT,
    NOISE_LIMIT,
    SLOPE_LIMIT,
    THRESHOLD_LIMIT,
    TREND_BITS,
    Crest,
    Edge,
    Track,
)

ABSENT = 0
"""Stands for a point that was not found; only R lies there."""


class Beat(NamedTuple):
    """A beat's surroundings. Times other than ``r`` are in samples from R."""

    sums: Items
    r: int
    first: int  # of the valid samples around R
    last: int
    taken: int  # the last point of the beat before
    rr: int
    next_rr: int
    mean_rr: int
    erratic: int  # the margin that an irregular rhythm asks of a P wave


@inlined
def level(beat: Beat, end: int, span: int) -> int:
    """The sum of the ``span`` samples up to ``end``."""
    mask = len(beat.sums) - 1
    return int(beat.sums[(beat.r + end) & mask] - beat.sums[(beat.r + end - span) & mask])


@inlined
def limited(value: int) -> int:
    return max(-SLOPE_LIMIT, min(SLOPE_LIMIT, value))


@inlined
def slope(beat: Beat, at: int, span: int) -> int:
    """The slope just after a sample."""
    return limited(level(beat, at + span, span) - level(beat, at, span))


@compiled
def weight(seen: int, track: Track) -> int:
    """Of a beat that joins ``seen`` others: at first about a plain mean, then exponential."""
    return FULL_WEIGHT if seen == 0 else max(FULL_WEIGHT // 2 + 1 - seen, track.least_weight)


@compiled
def trend_between(beat: Beat, start: int, stop: int, span: int) -> tuple[int, int]:
    """The mean of the slopes from one sample to another, and the share that a span is of them."""
    per_length = ((span << TREND_BITS) - 1) // (stop - start + span) << (15 - TREND_BITS)
    rise = level(beat, stop + span, span) - level(beat, start, span)
    return limited(scale(rise, per_length)), per_length


@inlined
def joined(mean: int, own: int, new: int) -> int:
    """An average, after a value of this weight has joined it."""
    return scale(mean, (FULL_WEIGHT - new) * ((FACTOR_ONE + 1) // FULL_WEIGHT)) + own * new


@compiled
def add_slopes(
    average: Items, beat: Beat, track: Track, low: int, high: int, seen: int, trend: int
) -> int:
    """Take the beat's slopes, less a trend, into cells ``low`` to ``high``.

    Returns the sum of their distances from the average.
    """
    new, noise = weight(seen, track), 0
    for k in range(low, high + 1):
        own = slope(beat, k << track.stride, track.span) - trend
        noise += min(abs(own - average[k] // FULL_WEIGHT), NOISE_LIMIT)
        average[k] = joined(average[k], own, new)
    return noise


@compiled
def blend(
    average: Items, beat: Beat, track: Track, low: int, high: int, seen: int
) -> tuple[int, int]:
    """Add the slopes less their own trend. Returns it, and their mean distance from the cells."""
    trend, per_length = trend_between(beat, low << track.stride, high << track.stride, track.span)
    trend = trend if track.detrend else 0
    noise = add_slopes(average, beat, track, low, high, seen, trend)
    return trend, min(scale(noise, per_length), MEAN_NOISE_LIMIT)


@compiled
def crest(
    average: Items, track: Track, rules: Crest, low: int, high: int, due: int
) -> tuple[int, int]:
    """The cell where the slope turns most, weighed by its distance from ``due``.

    Also returns the sign of the stroke that leads up to it, or 0 if nothing turns.
    """
    best, where, sign = 0, low, 0
    for k in range(low + 1, high):
        before, after = average[max(k - rules.half, low)], average[min(k + rules.half, high)]
        turn = before - after
        astray = min(max(abs((k << track.stride) - due) - rules.leeway, 0), rules.furthest)
        merit = abs(turn) - scale(abs(before + after), rules.symmetry)
        merit = scale(merit, FACTOR_ONE - astray * rules.fading)
        if turn < 0:
            merit = scale(merit, rules.inverted_weight)
        if merit > best:
            best, where, sign = merit, k, 1 if turn > 0 else -1
    return where, sign


@compiled
def steepest(average: Items, low: int, high: int, sign: int) -> tuple[int, int]:
    """The first cell with the steepest slope of this sign, and that slope."""
    where, best = low, 0
    for k in range(low, high + 1):
        if sign * average[k] > best:
            where, best = k, sign * average[k]
    return where, best


@compiled
def fade(
    average: Items, track: Track, start: int, limit: int, sign: int, until: int, knee: int
) -> int:
    """Follow a stroke until its slope is down to ``until``, or steepens again below ``knee``.

    The answer is in samples, interpolated between the cells.
    """
    step = 1 if limit > start else -1
    for k in range(start, limit, step):
        here, ahead = sign * average[k], sign * average[k + step]
        if ahead <= until:
            drop = (max(here - ahead, 0) >> track.stride) + 1
            excess = max(here - (drop >> 1) - until, 0)
            return (k << track.stride) + step * ((excess + drop - 1) // drop)
        if here < min(ahead, knee):
            return k << track.stride
    return limit << track.stride


@compiled
def edge(average: Items, rules: Edge, start: int, limit: int, step: int, size: int) -> int:
    """The last cell outwards at which activity has paid for all the quiet cells before it."""
    threshold = min(scale(size, rules.share) + rules.floor, THRESHOLD_LIMIT)
    growth = scale(threshold, rules.growth)
    price, debt, bound = threshold, 0, start
    for k in range(start + step, limit + step, step):
        bend = abs(average[k] - average[k + step * rules.lag])
        activity = scale(abs(average[k]), rules.slope_weight) + scale(bend, rules.bend_weight)
        price += growth
        debt += price - min(activity, 2 * threshold)
        if debt < 0:
            debt, bound = 0, k
        elif debt > threshold * rules.patience:
            break
    return bound
