"""The slope delineator's rules for the P wave. Points are in samples from R."""

from ..common.compiled import compiled
from ..common.fixed import scale
from ..common.formats import Items
from ..common.state import State
from .slope_constants import (
    FULL_WEIGHT,
    HEIGHT_LIMIT,
    MARGIN_UNIT,
    SETTLED_BEATS,
    TAIL_SHIFT,
    Constants,
    Edge,
    P,
    Track,
)
from .slope_search import ABSENT, Beat, add_slopes, blend, crest, edge, fade, slope, steepest


@compiled
def _margin(beat: Beat, seen: int, sign: int, qrs_width: int, rules: P) -> int:
    """How many times the noise a P wave must be."""
    young = max(FULL_WEIGHT // 2 + 1 - seen, 0) * rules.young_margin if seen else rules.lone_margin
    margin = rules.margin + young
    if sign < 0:
        margin += rules.inverted_margin
    if beat.mean_rr < rules.fast:
        margin += rules.fast_margin
    if qrs_width > rules.wide:
        margin += rules.wide_margin
    if seen == SETTLED_BEATS:
        margin = scale(margin, rules.settled_share)
    return margin + beat.erratic


@compiled
def _p_bound(
    average: Items,
    track: Track,
    rules: Edge,
    stroke: int,
    limit: int,
    step: int,
    sign: int,
    size: int,
) -> int:
    """The edge, and then the foot: where the slope is a share of the steepest just inside it."""
    bound = edge(average, rules, stroke, limit, step, size)
    inner = bound - step * min(rules.foot, abs(bound - stroke))
    cell, steep = steepest(average, min(inner, bound), max(inner, bound), sign)
    until = scale(steep, rules.foot_share)
    if until == 0:
        return bound << track.stride
    return fade(average, track, cell, bound if bound == limit else bound + step, sign, until, 0)


@compiled
def find_p(
    kind: State, beat: Beat, qrs_on: int, qrs_off: int, c: Constants
) -> tuple[int, int, int]:
    """Onset, peak and end."""
    rules, track, nothing = c.p, c.p.track, (ABSENT, ABSENT, ABSENT)
    reach = max(scale(beat.rr, rules.reach_share), rules.least_reach)
    reach -= min(qrs_on + c.apart, 0)  # R may lie late in a wide complex
    start = max(-reach, qrs_on - rules.reach, beat.taken - rules.overlap)
    if beat.first + track.span > max(start, -rules.least_reach):
        return nothing
    start = max(start, beat.first + track.span)
    low = (start >> track.stride) + 1
    high = (qrs_on - rules.clearance) >> track.stride
    if high - low < rules.least_cells:
        return nothing

    seen = kind.p_seen
    kind.p_seen = min(seen + 1, SETTLED_BEATS)
    trend, noise = blend(kind.p, beat, track, low, high, seen)
    last = max((qrs_on - track.span) >> track.stride, high)  # whose slope is free of the QRS
    add_slopes(kind.p, beat, track, high + 1, last, seen, trend)
    top, sign = crest(kind.p, track, rules.crest, low, high, qrs_on - rules.due)
    if sign == 0:
        return nothing
    first, rise = steepest(kind.p, max(top - rules.first_stroke, low), top, sign)
    second, fall = steepest(kind.p, top, min(top + rules.second_stroke, high), -sign)

    # The end of the T before is a stroke too, and taking off the trend gives it a second.
    if first <= low + 1 and fall - sign * trend * FULL_WEIGHT < rise >> TAIL_SHIFT:
        return nothing

    size = rise + fall
    own = slope(beat, first << track.stride, track.span)
    own -= slope(beat, second << track.stride, track.span)
    needed = scale(
        (noise + rules.least_noise) * MARGIN_UNIT,
        _margin(beat, seen, sign, qrs_off - qrs_on, rules),
    )
    if scale(size - rules.floor, rules.to_noise) <= needed:
        return nothing
    if sign * own < scale(size, rules.own_share):
        return nothing

    peak = fade(kind.p, track, first, second, sign, 0, 0)
    loud = min(size, HEIGHT_LIMIT) + noise * rules.noise_gain
    onset = _p_bound(kind.p, track, rules.onset, first, low, -1, sign, loud) - rules.onset.shift
    if -sign * kind.p[high] > scale(fall, rules.cut_share):  # the PR segment is short
        high = last
    end = _p_bound(kind.p, track, rules.end, second, high, 1, -sign, loud) + rules.end.shift
    end += scale(qrs_on - end, rules.end_pull)
    shortfall = max(rules.usual - (end - onset), 0) if rules.usual else 0
    onset = max(onset - scale(shortfall, rules.widen_onset), beat.taken + 1, beat.first)
    end = min(end + scale(shortfall, rules.widen_end), qrs_on - 1)
    return (onset, peak, end) if onset < peak < end else nothing
