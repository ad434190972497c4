"""The slope delineator's rules for QRS, P and T. Points are in samples from R."""

from ..common.compiled import compiled
from ..common.fixed import scale
from ..common.formats import Items, TShape
from ..common.state import State
from .slope_constants import FULL_WEIGHT, MARGIN_UNIT, PROBES, SETTLED_BEATS, Constants, P, Qrs
from .slope_search import Beat, blend, crest, edge, fade, level, slope, steepest

ABSENT = 0
"""Stands for a point that was not found; only R lies there."""


@compiled
def likeness(average: Items, beat: Beat, rules: Qrs) -> tuple[bool, int]:
    """Whether a complex resembles an average, and the sum of its slopes at the probes."""
    size = mismatch = 0
    for k in range(-PROBES * rules.spacing, PROBES * rules.spacing + 1, rules.spacing):
        own = slope(beat, k, rules.track.span)
        size += abs(own)
        mismatch += abs(own - average[k] // FULL_WEIGHT)
    return mismatch < scale(size, rules.mismatch), size


@compiled
def find_qrs(kind: State, beat: Beat, size: int, c: Constants) -> tuple[int, int]:
    """Onset and end; neither if the complex runs into a gap."""
    rules, track = c.qrs, c.qrs.track
    low, high = -track.cells, track.cells
    if kind.seen:
        low = max(low, min(kind.onset - rules.slack, -PROBES * rules.spacing))
        high = min(high, max(kind.end + rules.slack, PROBES * rules.spacing))
    low, high = max(low, beat.first + track.span), min(high, beat.last - track.span)
    blend(kind.qrs, beat, track, low, high, kind.seen)
    kind.onset = edge(kind.qrs, rules.onset, -rules.core, low + rules.onset.lag, -1, size)
    kind.end = edge(kind.qrs, rules.end, rules.core, high - rules.end.lag, 1, size)

    onset, end = kind.onset - rules.onset.shift, kind.end + rules.end.shift
    shortfall = max(rules.usual - (end - onset), 0)
    onset -= scale(shortfall, rules.widen_onset)
    end += scale(shortfall, rules.widen_end)
    if onset - c.level_span - c.pr_level < beat.first or end + c.level_span > beat.last:
        return ABSENT, ABSENT
    return min(max(onset, beat.taken + 1), -1), max(min(end, beat.next_rr - c.apart), 1)


@compiled
def find_trough(beat: Beat, bound: int, rules: Qrs) -> int:
    """Q or S: the lowest sample between R and a bound, if it lies well below both."""
    step = 1 if bound > 0 else -1
    lowest, where = min(level(beat, 0, 1), level(beat, bound, 1)) - rules.trough, ABSENT
    for k in range(step, bound, step):
        if level(beat, k, 1) < lowest:
            lowest, where = level(beat, k, 1), k
    return where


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
def find_p(
    kind: State, beat: Beat, qrs_on: int, qrs_off: int, c: Constants
) -> tuple[int, int, int]:
    """Onset, peak and end."""
    rules, track, nothing = c.p, c.p.track, (ABSENT, ABSENT, ABSENT)
    reach = max(scale(beat.rr, rules.reach_share), rules.least_reach)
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
    _, noise = blend(kind.p, beat, track, low, high, seen)
    top, sign = crest(kind.p, track, rules.crest, low, high, qrs_on - rules.due)
    if sign == 0:
        return nothing
    first, rise = steepest(kind.p, max(top - rules.first_stroke, low), top, sign)
    second, fall = steepest(kind.p, top, min(top + rules.second_stroke, high), -sign)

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
    onset = (edge(kind.p, rules.onset, first, low, -1, size) << track.stride) - rules.onset.shift
    end = (edge(kind.p, rules.end, second, high, 1, size) << track.stride) + rules.end.shift
    end += scale(qrs_on - end, rules.end_pull)
    shortfall = max(rules.usual - (end - onset), 0)
    onset = max(onset - scale(shortfall, rules.widen_onset), beat.taken + 1, beat.first)
    end = min(end + scale(shortfall, rules.widen_end), qrs_on - 1)
    return (onset, peak, end) if onset < peak < end else nothing


@compiled
def find_t(
    kind: State, beat: Beat, p_on: int, qrs_on: int, qrs_off: int, c: Constants
) -> tuple[int, int, int, int]:
    """Onset, peak, end and shape. A lone stroke has no onset."""
    rules, track, nothing = c.t, c.t.track, (ABSENT, ABSENT, ABSENT, 0)
    due = qrs_on + rules.due + scale(beat.mean_rr, rules.due_share)
    due += scale(qrs_off - qrs_on, rules.due_width_share)

    # The next beat is expected to begin as this one did.
    stop = min(rules.reach + scale(beat.mean_rr, rules.reach_share), rules.longest)
    stop = min(stop, beat.next_rr + qrs_on - c.apart)
    if p_on != ABSENT:
        least = scale(min(beat.next_rr, beat.mean_rr), rules.least_share)
        stop = min(stop, max(beat.next_rr + p_on - rules.p_clearance, least))
    cut = beat.last - track.span < stop
    if cut:
        stop = beat.last - track.span
        if stop < due + c.apart:
            return nothing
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
