"""The slope delineator's rules for the QRS complex. Points are in samples from R.

A bound is found in three steps: the outermost steep stroke, the edge where activity dies away
beyond it, and, since smoothing has spread that edge outwards, the foot in the beat's own samples.
Those are noisy, so the feet are averaged over like beats as the slopes are.
"""

from ..common.compiled import compiled
from ..common.fixed import round_shift, scale
from ..common.formats import Items
from ..common.state import State
from .slope_constants import (
    FOOT_BITS,
    FULL_WEIGHT,
    NOISE_PROBES,
    PROBES,
    ROUGH_LIMIT,
    Constants,
    Edge,
    Qrs,
)
from .slope_search import ABSENT, Beat, add_slopes, edge, level, slope, weight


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
def _first_stroke(beat: Beat, steep: int, size: int, rules: Qrs) -> int:
    """Before a long lull, a stroke must be a high step, as the side of a clipped top is.

    A pacing spike is as steep, but leaves the level as it was, and P is low for the complex's size.
    """
    span, first = rules.track.span, -rules.core
    for k in range(first, max(-rules.reach, beat.first + 2 * span), -rules.spacing):
        if abs(slope(beat, k, span)) > scale(steep, rules.first_stroke):
            height = abs(level(beat, k + 2 * span, span) - level(beat, k - span, span))
            if first - k <= rules.lull or height > scale(size, rules.cliff):
                first = k
    return first


@compiled
def _last_stroke(beat: Beat, onset: int, size: int, rules: Qrs) -> int:
    """A stroke is steep, or a slower one soon brings the signal back to where the complex began.

    The complex is over once the signal has rested there. A clipped top or a broad S rests too, but
    at another level. All is measured by the complex's ``size``, which a pacing spike sways little.
    """
    span, last, rested = rules.track.span, rules.core, 0
    base = level(beat, max(onset, beat.first + span), span)
    for k in range(last, min(rules.reach, beat.last - 2 * span), rules.spacing):
        rise, height = slope(beat, k, span), level(beat, k, span) - base
        returning = (rise < 0) != (height < 0) and abs(height) > scale(size, rules.return_height)
        slurred = returning and k - last <= rules.slur
        if abs(rise) > scale(size, rules.slow_stroke if slurred else rules.last_stroke):
            last, rested = k, 0
        elif abs(height) < scale(size, rules.rest_height):
            rested += rules.spacing
            if rested >= rules.rest:
                break
    return last


@compiled
def _front_of_top(beat: Beat, steep: int, rules: Qrs) -> int:
    """Where a clipped top begins that R lies on, however slow the stroke up to it.

    The level must be well below R's both just before it and further back, where a P would be over.
    """
    span, top = rules.track.span, level(beat, 0, 1)
    for k in range(-rules.core, max(-rules.reach, beat.first + rules.far + span), -rules.spacing):
        if abs(level(beat, k, 1) - top) > scale(steep, rules.flat):
            near, far = level(beat, k - 2 * span, span), level(beat, k - rules.far, span)
            drop = min(abs(near - span * top), abs(far - span * top))
            return k if drop > scale(steep, rules.drop) else -rules.core
    return -rules.core


@compiled
def _roughness(beat: Beat, front: int, rules: Qrs) -> int:
    """The noise before a complex: a sum of bends, to which a smooth wave adds little."""
    lag, total = rules.noise_lag, 0
    start = front - rules.lull
    for k in range(start, max(start - NOISE_PROBES * lag, beat.first + 3 * lag), -lag):
        total += min(abs(slope(beat, k - lag, lag) - slope(beat, k - 2 * lag, lag)), ROUGH_LIMIT)
    return total


@compiled
def _after_segment(beat: Beat, front: int, bound: int, rules: Qrs) -> int:
    """The end of a still stretch that has a long, low fall between the bound and it.

    A short PR segment leaves no gap in the smoothed slopes, so their edge can lie in the P wave.
    A rise is left alone, as the top of a small, wide R is as still.
    """
    for k in range(front, max(bound + rules.p_stroke, beat.first + rules.segment) - 1, -1):
        here, moved = level(beat, k, 1), 0
        for back in range(1, rules.segment + 1):
            moved = max(moved, abs(level(beat, k - back, 1) - here))
        if moved < rules.still:
            return k if 0 < level(beat, bound, 1) - here < rules.p_height else bound
    return bound


@compiled
def _foot(beat: Beat, bound: int, inwards: int, steep: int, rules: Edge, qrs: Qrs) -> int:
    """The last sample that has not yet risen by a share of what the next few do."""
    if rules.foot_share == 0:
        return bound
    span = qrs.track.span
    base = level(beat, bound if inwards > 0 else bound + span - 1, span)
    rise = 0
    for k in range(1, qrs.furthest_foot + 1):
        rise = max(rise, abs(span * level(beat, bound + k * inwards, 1) - base))
        if k >= rules.foot and rise >= scale(steep, qrs.foot_rise):
            break
    while abs(span * level(beat, bound + inwards, 1) - base) < scale(rise, rules.foot_share):
        bound += inwards
    return bound


@compiled
def find_qrs(kind: State, beat: Beat, size: int, c: Constants) -> tuple[int, int]:
    """Onset and end; neither if the complex runs into a gap."""
    rules, track, probed = c.qrs, c.qrs.track, PROBES * c.qrs.spacing
    steep = 0
    for k in range(-probed, probed + 1, rules.spacing):
        steep = max(steep, abs(slope(beat, k, track.span)))
    front = min(_first_stroke(beat, steep, size, rules), _front_of_top(beat, steep, rules))
    low = max(-track.cells, beat.first + track.span, min(front - rules.head - rules.slack, -probed))
    add_slopes(kind.qrs, beat, track, low, 0, kind.seen, 0)
    loud = size + rules.noise_gain * _roughness(beat, front, rules)
    limit = max(front - rules.head, low + rules.onset.lag)
    onset = _after_segment(beat, front, edge(kind.qrs, rules.onset, front, limit, -1, loud), rules)

    back = _last_stroke(beat, onset, size, rules)
    high = min(track.cells, beat.last - track.span, max(back + rules.tail + rules.slack, probed))
    add_slopes(kind.qrs, beat, track, 1, high, kind.seen, 0)
    end = edge(kind.qrs, rules.end, back, min(back + rules.tail, high - rules.end.lag), 1, loud)

    onset = _foot(beat, onset - rules.onset.lead, 1, steep, rules.onset, rules)
    end = _foot(beat, end + rules.end.lead, -1, steep, rules.end, rules)
    new = weight(kind.seen, track)
    kind.first_foot += ((onset << FOOT_BITS) - kind.first_foot) * new // FULL_WEIGHT
    kind.last_foot += ((end << FOOT_BITS) - kind.last_foot) * new // FULL_WEIGHT
    onset = round_shift(kind.first_foot, FOOT_BITS) - rules.onset.shift
    end = round_shift(kind.last_foot, FOOT_BITS) + rules.end.shift
    shortfall = max(rules.usual - (end - onset), 0) if rules.usual else 0
    onset -= scale(shortfall, rules.widen_onset)
    return fenced(beat, onset, end + scale(shortfall, rules.widen_end), c)


@compiled
def fenced(beat: Beat, onset: int, end: int, c: Constants) -> tuple[int, int]:
    """The bounds, kept off R and off the beats on either side; neither if one is at a gap."""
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
