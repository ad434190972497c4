"""What the rhythm block measures on each beat: its shape and its interval, against recent ones."""

from ..common.compiled import compiled
from ..common.fixed import FACTOR_ONE, approach
from ..common.state import State
from ..detect.logarithms import log2
from .frames import octaves, point
from .network import RAIL, Words, railed
from .rhythm_params import (
    ALIKE,
    COMPARED_INTERVALS,
    COMPARED_SHAPES,
    KEPT_INTERVALS,
    KEPT_SHAPES,
    P_MEAN_BEATS,
    P_MEAN_SHIFT,
    PER_INTERVAL,
    POINTS_BEFORE_R,
    SLOPE_RAIL,
    UNLIKE,
    YES,
    ZONE_POINTS,
    Constants,
    Measure,
    Trait,
)

__all__ = ["measure_interval", "measure_shape"]


@compiled
def _gap(a: Words, b: Words, first: int) -> int:
    """The distance between two shapes in the zone that begins at ``first``."""
    total = 0
    for k in range(first, first + ZONE_POINTS):
        total += abs(a[k] - b[k])
    return total


@compiled
def measure_shape(s: State, sums: Words, c: Constants, r: int, row: Words) -> None:
    """Set the traits of a beat's shape, and enter them in the measures of its frame."""
    s.shapes_seen += 1
    shape = s.shapes[s.shapes_seen % KEPT_SHAPES]
    end = r - POINTS_BEFORE_R * c.stride + c.stride // 2  # each slope spans two points
    p_size = qrs_size = 0
    for k in range(2 * ZONE_POINTS):
        slope = point(sums, c, end + (k + 1) * c.stride) - point(sums, c, end + (k - 1) * c.stride)
        shape[k] = max(-SLOPE_RAIL, min(SLOPE_RAIL, slope))
        if k < ZONE_POINTS:
            p_size += abs(shape[k])
        else:
            qrs_size += abs(shape[k])

    nearest = last = s.shapes[(s.shapes_seen - 1) % KEPT_SHAPES]
    least = from_last = _gap(shape, last, ZONE_POINTS)
    for back in range(2, COMPARED_SHAPES + 1):
        earlier = s.shapes[(s.shapes_seen - back) % KEPT_SHAPES]
        gap = _gap(shape, earlier, ZONE_POINTS)
        if gap < least:
            nearest, least = earlier, gap

    s.traits[Trait.SHAPED] = YES
    s.traits[Trait.SWITCH] = octaves(from_last, qrs_size)
    s.traits[Trait.STRANGENESS] = strangeness = octaves(least, qrs_size)
    s.alike_run = min(s.alike_run + 1, 2) if s.traits[Trait.SWITCH] < ALIKE else 0
    if strangeness < ALIKE:  # what lies before an ectopic beat or an artefact says nothing of P
        _measure_p(s, shape, nearest, p_size, qrs_size)

    size = log2(qrs_size)
    s.usual_size = s.usual_size + (size - s.usual_size >> 4) if s.usual_size else size
    s.fading = railed(size - s.usual_size)

    row[Measure.LIKENESS] = max(row[Measure.LIKENESS], -strangeness)
    row[Measure.ODDNESS] = max(row[Measure.ODDNESS], min(strangeness + UNLIKE, RAIL))
    row[Measure.CONTRAST] = max(row[Measure.CONTRAST], octaves(qrs_size, p_size))


@compiled
def _measure_p(s: State, shape: Words, nearest: Words, p_size: int, qrs_size: int) -> None:
    """A P wave comes again before each beat, and so survives in a mean. Fibrillation does not."""
    s.p_beats = min(s.p_beats + 1, P_MEAN_BEATS)
    p_gap = p_mean_size = 0
    for k in range(ZONE_POINTS):
        usual = s.p_mean[k] >> P_MEAN_SHIFT
        p_gap, p_mean_size = p_gap + abs(shape[k] - usual), p_mean_size + abs(usual)
        s.p_mean[k] = approach(s.p_mean[k], shape[k] << P_MEAN_SHIFT, FACTOR_ONE // s.p_beats)
    s.traits[Trait.P_MISMATCH] = octaves(p_gap, p_size)
    s.traits[Trait.P_REPEAT] = octaves(_gap(shape, nearest, 0), p_size)
    if s.p_beats > 1:
        s.traits[Trait.P_SIZE] = octaves(p_mean_size, qrs_size)
        s.traits[Trait.P_CLEARNESS] = octaves(p_mean_size, p_gap)


@compiled
def measure_interval(s: State, c: Constants, rr: int) -> None:
    """Set the traits of a beat's interval, and move the running means of all its traits."""
    if s.beats == 0:  # with no past, the rhythm is taken to have been regular
        for k in range(KEPT_INTERVALS):
            s.intervals[k] = rr
    last = s.intervals[0]
    nearest_pair = c.longest_rr
    close = near = 0
    for back in range(COMPARED_INTERVALS):
        gap = abs(rr - s.intervals[back])
        nearest_pair = min(nearest_pair, max(gap, abs(last - s.intervals[back + 1])))
        close += gap <= rr >> 5
        near += gap <= rr >> 3

    s.traits[Trait.INTERVAL] = octaves(rr, c.fs_hz)
    s.traits[Trait.STEP] = octaves(abs(rr - last), rr)
    s.traits[Trait.SKIP] = octaves(abs(rr - s.intervals[1]), rr)
    s.traits[Trait.NEAREST_PAIR] = octaves(nearest_pair, rr)
    s.traits[Trait.CLOSE] = close * PER_INTERVAL
    s.traits[Trait.NEAR] = near * PER_INTERVAL
    s.traits[Trait.STEADY] = YES * (abs(rr - last) <= rr >> 4)
    plain = s.alike_run == 2 or s.beats == 0
    s.traits[Trait.PLAIN_STEP] = s.traits[Trait.STEP] if plain else s.means[Trait.PLAIN_STEP]

    for back in range(COMPARED_INTERVALS, 0, -1):
        s.intervals[back] = s.intervals[back - 1]
    s.intervals[0] = rr
    s.beats = min(s.beats + 1, c.af_beats)
    for k in range(len(s.means)):
        s.means[k] = approach(s.means[k], s.traits[k], FACTOR_ONE // s.beats)
