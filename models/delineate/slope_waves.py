"""The slope delineator's rules for P and T. Points are in samples from R."""

from ..common.compiled import compiled
from ..common.fixed import scale
from ..common.formats import Items, TShape
from ..common.state import State
from .slope_constants import (
    FULL_WEIGHT,
    MARGIN_UNIT,
    SETTLED_BEATS,
    TAIL_SHIFT,
    Constants,
    Edge,
    P,
    Track,
)
from .slope_search import ABSENT, Beat, blend, crest, edge, fade, level, slope, steepest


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
    onset = _p_bound(kind.p, track, rules.onset, first, low, -1, sign, size) - rules.onset.shift
    end = _p_bound(kind.p, track, rules.end, second, high, 1, -sign, size) + rules.end.shift
    end += scale(qrs_on - end, rules.end_pull)
    shortfall = max(rules.usual - (end - onset), 0) if rules.usual else 0
    onset = max(onset - scale(shortfall, rules.widen_onset), beat.taken + 1, beat.first)
    end = min(end + scale(shortfall, rules.widen_end), qrs_on - 1)
    return (onset, peak, end) if onset < peak < end else nothing


@compiled
def t_window(
    beat: Beat, p_on: int, qrs_on: int, qrs_off: int, span: int, c: Constants
) -> tuple[int, int, bool]:
    """Where T is due, where its window stops, and whether a gap has cut that short.

    A slope takes ``span`` samples beyond its place. Without room for a T the window stops at R.
    """
    rules = c.t
    due = qrs_on + rules.due + scale(beat.mean_rr, rules.due_share)
    due += scale(qrs_off - qrs_on, rules.due_width_share)

    # The next beat is expected to begin as this one did.
    stop = min(rules.reach + scale(beat.mean_rr, rules.reach_share), rules.longest)
    stop = min(stop, beat.next_rr + qrs_on - c.apart)
    if p_on != ABSENT:
        least = scale(min(beat.next_rr, beat.mean_rr), rules.least_share)
        stop = min(stop, max(beat.next_rr + p_on - rules.p_clearance, least))
    cut = beat.last - span < stop
    if cut:
        stop = beat.last - span if beat.last - span >= due + c.apart else 0
    return due, stop, cut


@compiled
def _is_no_peak(
    beat: Beat, qrs_on: int, stroke: int, peak: int, stop: int, sign: int, weak: bool, c: Constants
) -> bool:
    """Whether a stroke of this sign fails to pass the PR level.

    If the one after it is ``weak``, it must pass that, and the level at ``stop``, by a margin.
    """
    span, half = c.level_span, c.level_span // 2
    top = sign * level(beat, peak + half, span)
    over_pr = top - sign * level(beat, qrs_on - c.pr_level, span)
    over_tp = top - sign * level(beat, stop, span)
    margin = scale(top - sign * level(beat, stroke + half, span), c.t.overshoot)
    return over_pr < 0 or (weak and min(over_pr, over_tp) < margin)


@compiled
def find_t(
    kind: State, beat: Beat, p_on: int, qrs_on: int, qrs_off: int, c: Constants
) -> tuple[int, int, int, int]:
    """Onset, peak, end and shape. A lone stroke has no onset."""
    rules, track, nothing = c.t, c.t.track, (ABSENT, ABSENT, ABSENT, 0)
    due, stop, cut = t_window(beat, p_on, qrs_on, qrs_off, track.span, c)
    low, high = ((qrs_off + rules.clearance) >> track.stride) + 1, stop >> track.stride
    if high - low < rules.least_cells:
        return nothing

    trend, _ = blend(kind.t, beat, track, low, high, kind.seen)
    top, sign = crest(kind.t, track, rules.crest, low, high, due)
    if sign == 0:
        return nothing
    sign = -sign  # from here on, of the last stroke
    last, steep = steepest(kind.t, top, min(top + rules.second_stroke, high), sign)
    first, before = steepest(kind.t, max(last - rules.first_stroke, low), last, -sign)
    third, after = steepest(kind.t, last, min(last + rules.third_stroke, high), -sign)
    until = scale(before, rules.onset_share)
    onset = fade(kind.t, track, first, low, -sign, until, 0)
    overdue = min(max((last << track.stride) - due, rules.earliest), rules.latest)
    if after > scale(steep + before, rules.third_share + overdue * rules.third_growth):
        first, before, last, steep, sign = last, steep, third, after, -sign
    # After a sagging ST segment, taking off the trend makes a stroke of the flat that follows T.
    if steep < scale(before, rules.return_share):
        corner, weak = (
            fade(kind.t, track, last, first, sign, 0, 0),
            steep < scale(before, rules.weak_share),
        )
        if _is_no_peak(beat, qrs_on, first << track.stride, corner, stop, -sign, weak, c):
            last, steep, sign = first, before, -sign
            first, before = steepest(kind.t, max(last - rules.first_stroke, low), last, -sign)
            onset = fade(kind.t, track, first, low, -sign, scale(before, rules.onset_share), 0)
    if steep + before < rules.floor:
        return nothing

    share = rules.rise_end_share if sign > 0 else rules.fall_end_share
    end = fade(kind.t, track, last, high, sign, scale(steep, share), scale(steep, rules.knee_share))
    if cut and end >= high << track.stride:
        return nothing
    end += scale((last << track.stride) - end, rules.tail_pull)
    end = min(end + rules.end_shift, stop)

    until = max(scale(steep, rules.shoulder_share) - before, 0)
    peak = fade(kind.t, track, last, first, sign, until, 0) + rules.peak_shift
    if before - sign * trend * FULL_WEIGHT > scale(steep, rules.lone_share):
        shape, onset = TShape.INVERTED if sign > 0 else TShape.NORMAL, min(onset, peak - 1)
    else:
        shape, onset = TShape.ONLY_UP if sign > 0 else TShape.ONLY_DOWN, ABSENT
    if peak >= end or peak <= qrs_off + 1:
        return nothing
    return onset, peak, end, shape.value
