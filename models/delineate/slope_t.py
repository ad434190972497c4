"""The slope delineator's rules for the T wave. Points are in samples from R.

A T wave is known by its last stroke, which takes the signal back to the baseline. Each stroke in
the window would give a peak and an end. It is described by a few features, and the one with the
highest weighted sum is taken.
"""

from ..common.compiled import compiled, inlined
from ..common.fixed import scale
from ..common.formats import Items, TShape
from ..common.state import State
from .slope_constants import (
    HEIGHT_LIMIT,
    LEAST_UNIT,
    MOST_STROKES,
    SLOPE_SHIFT,
    Constants,
    Features,
    T,
)
from .slope_search import (
    ABSENT,
    Beat,
    add_slopes,
    fade,
    joined,
    level,
    limited,
    steepest,
    trend_between,
    weight,
)

STROKES = {
    "features": (MOST_STROKES, len(Features._fields)),
    **dict.fromkeys(("cells", "peaks", "ends", "scores"), (MOST_STROKES,)),
}
"""The arrays in which a kind of beat holds the ``strokes`` of its latest T."""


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
def _take_in(kind: State, beat: Beat, qrs_on: int, low: int, high: int, c: Constants) -> None:
    """Add the beat's slopes to the average, and its height at the window's start.

    The baseline runs from this PR segment to the next, unless that beat is early or unseen.
    """
    track, pr, trend = c.t.track, qrs_on - c.pr_level, 0
    timely = scale(beat.mean_rr, c.t.timely) < beat.next_rr <= beat.last
    if track.detrend and timely and pr - track.span >= beat.first:
        trend, _ = trend_between(beat, pr, pr + beat.next_rr - track.span, track.span)
    add_slopes(kind.t, beat, track, low, high, kind.seen, trend)
    span = c.level_span
    own = level(beat, (low << track.stride) + span // 2, span) - level(beat, pr, span)
    kind.st = joined(kind.st, limited(own), weight(kind.seen, track))


@compiled
def _survey(kind: State, low: int, high: int, rules: T) -> None:
    """Sum the slopes to heights, and find the gain that brings the steepest to a usual size."""
    height, most = scale(kind.st, rules.st_height), abs(kind.t[low])
    kind.heights[low] = height
    for k in range(low + 1, high + 1):
        height += scale(kind.t[k - 1] + kind.t[k], rules.cell_height)
        kind.heights[k] = height = max(-HEIGHT_LIMIT, min(HEIGHT_LIMIT, height))
        most = max(most, abs(kind.t[k]))
    kind.unit, kind.gain = (most >> SLOPE_SHIFT) + 1, 1
    while kind.unit < LEAST_UNIT:
        kind.unit, kind.gain = 2 * kind.unit, 2 * kind.gain


@compiled
def _sized(kind: State, value: int, most: int) -> int:
    return int(max(-most, min(most, value >> SLOPE_SHIFT)) * kind.gain)


@compiled
def _describe(kind: State, k: int, low: int, high: int, due: int, near: int, rules: T) -> None:
    """Add the stroke that is steepest at cell ``k``. From ``near`` on, the next P may lie."""
    track, slopes, unit, at = rules.track, kind.t, kind.unit, k << rules.track.stride
    sign, steep = 1 if slopes[k] > 0 else -1, abs(slopes[k])
    before = climb = 0
    for cell in range(max(k - rules.first_stroke, low), k):
        before = max(before, -sign * slopes[cell])
        climb = min(climb + scale(max(-sign * slopes[cell], 0), rules.cell_height), HEIGHT_LIMIT)
    _, after = steepest(slopes, k, min(k + rules.third_stroke, high), -sign)
    _, later = steepest(slopes, k, high, -sign)

    shoulder = max(scale(steep, rules.shoulder_share) - before, 0)
    peak = fade(slopes, track, k, max(k - rules.peak_reach, low), sign, shoulder, 0)
    share = rules.rise_end_share if sign > 0 else rules.fall_end_share
    end = fade(slopes, track, k, high, sign, scale(steep, share), scale(steep, rules.knee_share))

    most, rising = 2 * (unit // kind.gain), 1 if sign > 0 else 0
    if rising and rules.inverted_weight:
        steep -= scale(steep, rules.inverted_weight)
    steep, after = _sized(kind, steep, most), _sized(kind, after, most)
    later = _sized(kind, later, most)
    height = _sized(kind, -sign * kind.heights[peak >> track.stride], most)
    landing = kind.heights[min((end >> track.stride) + 1, high)]
    astray = _sized(kind, abs(landing), most)
    early = min(max(due - at - rules.leeway, 0), rules.furthest) * rules.fading
    late = min(max(at - due - rules.leeway, 0), rules.furthest) * rules.fading
    features = Features(
        steep=steep,
        clear=min(steep, scale(unit, rules.clear_share)),
        paired=min(steep, _sized(kind, before, most)),
        climb=_sized(kind, climb, most),
        undone=max(min(astray, later) - abs(height), 0) if sign * landing > 0 else 0,
        height=height,
        astray=astray,
        early=scale(unit, early),
        late=scale(unit, late),
        late_steep=scale(steep, late),
        near_next=scale(unit, min(max(at - near, 0), rules.near) * rules.per_near),
        rising=rising * unit,
        rising_steep=rising * steep,
        rising_answered=rising * after,
        rising_height=rising * height,
    )
    n, kind.strokes = kind.strokes, kind.strokes + 1
    kind.cells[n], kind.peaks[n], kind.ends[n] = k, peak, end
    kind.scores[n] = _score(features, rules.weights)
    for column, feature in enumerate(features):  # the fit learns from these
        kind.features[n, column] = feature


@inlined
def _score(f: Features, w: Features) -> int:
    score = scale(f.steep, w.steep) + scale(f.clear, w.clear) + scale(f.paired, w.paired)
    score += scale(f.climb, w.climb) + scale(f.undone, w.undone)
    score += scale(f.height, w.height) + scale(f.astray, w.astray)
    score += scale(f.early, w.early) + scale(f.late, w.late) + scale(f.late_steep, w.late_steep)
    score += scale(f.near_next, w.near_next) + scale(f.rising, w.rising)
    score += scale(f.rising_steep, w.rising_steep) + scale(f.rising_answered, w.rising_answered)
    return score + scale(f.rising_height, w.rising_height)


@compiled
def _onset(slopes: Items, first: int, before: int, low: int, sign: int, rules: T) -> int:
    """Of the stroke up to the peak, or of one before that if the wave has two phases."""
    earlier, steep = steepest(slopes, max(first - rules.third_stroke, low), first, -sign)
    if steep > scale(before, rules.phase_share):
        first, before, sign = earlier, steep, -sign
    until, knee = scale(before, rules.onset_share), scale(before, rules.onset_knee)
    return fade(slopes, rules.track, first, low, sign, until, knee)


@compiled
def find_t(
    kind: State, beat: Beat, p_on: int, qrs_on: int, qrs_off: int, c: Constants
) -> tuple[int, int, int, int]:
    """Onset, peak, end and shape. A lone stroke has no onset."""
    rules, track, slopes, nothing = c.t, c.t.track, kind.t, (ABSENT, ABSENT, ABSENT, 0)
    due, stop, cut = t_window(beat, p_on, qrs_on, qrs_off, track.span, c)
    low, high = ((qrs_off + rules.clearance) >> track.stride) + 1, stop >> track.stride
    kind.strokes = 0
    if high - low < rules.least_cells:
        return nothing

    _take_in(kind, beat, qrs_on, low, high, c)
    _survey(kind, low, high, rules)
    least = scale(kind.unit // kind.gain << SLOPE_SHIFT, rules.least_stroke)
    near = beat.next_rr + qrs_on - rules.near
    for k in range(low + 1, high + 1):
        sign = 1 if slopes[k] > 0 else -1
        steepest_here = sign * slopes[k - 1] < abs(slopes[k]) >= sign * slopes[min(k + 1, high)]
        if steepest_here and abs(slopes[k]) > least and kind.strokes < MOST_STROKES:
            _describe(kind, k, low, high, due, near, rules)
    if kind.strokes == 0:
        return nothing
    best = 0
    for n in range(1, kind.strokes):
        if kind.scores[n] > kind.scores[best]:
            best = n

    last, peak, end = kind.cells[best], kind.peaks[best], kind.ends[best]
    sign, steep = 1 if slopes[last] > 0 else -1, abs(slopes[last])
    first, before = steepest(slopes, max(last - rules.first_stroke, low), last, -sign)
    if steep + before < rules.floor or (cut and end >= high << track.stride):
        return nothing
    end += scale((last << track.stride) - end, rules.tail_pull)
    peak, end = peak + rules.peak_shift, min(end + rules.end_shift, stop)
    if peak >= end or peak <= qrs_off + 1:
        return nothing
    if before <= scale(steep, rules.lone_share):
        return ABSENT, peak, end, (TShape.ONLY_UP if sign > 0 else TShape.ONLY_DOWN).value
    onset = min(_onset(slopes, first, before, low, -sign, rules), peak - 1)
    return onset, peak, end, (TShape.INVERTED if sign > 0 else TShape.NORMAL).value
