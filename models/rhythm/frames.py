"""What the rhythm block measures on each frame of samples, whatever the detector makes of them."""

from ..common.compiled import compiled, inlined
from ..common.state import State
from ..detect.logarithms import log2
from .network import Words, railed
from .rhythm_params import (
    BLOCK_POINTS,
    FLAT_BEND,
    FRAME_POINTS,
    LONGEST_HALF_PERIOD,
    PER_COUNT,
    SLOPE_RAIL,
    SUM_RAIL,
    USUAL_ACTIVITY,
    WAVE_SHIFT,
    Constants,
    Frame,
    Measure,
)

__all__ = ["measure_frame", "octaves", "point"]


@inlined
def point(sums: Words, c: Constants, end: int) -> int:
    """The mean of the samples of one stride, up to the period ``end``."""
    return sums[end & (c.ring - 1)] - sums[(end - c.stride) & (c.ring - 1)] >> c.point_shift


@compiled
def octaves(value: int, base: int) -> int:
    return railed(log2(value) - log2(base))


@compiled
def measure_frame(s: State, sums: Words, c: Constants, row: Words) -> int:
    """Put the measures of the frame that has just ended in ``row``. Returns its ``Frame``."""
    for k in range(FRAME_POINTS):
        s.waves[k] = s.waves[FRAME_POINTS + k]
    first_level = s.level
    steepest = sharpest = activity = swing = bends = swell = block = lift = 0
    calmest = SUM_RAIL
    for k in range(FRAME_POINTS):
        level = point(sums, c, s.frame_start + (k + 1) * c.stride)
        slope = max(-SLOPE_RAIL, min(SLOPE_RAIL, level - s.level))
        bend = abs(slope - s.slope)
        s.level, s.slope = level, slope
        s.wave += slope - (s.wave >> WAVE_SHIFT)
        wave = s.wave >> 2
        s.slopes[k], s.waves[FRAME_POINTS + k] = slope, wave

        steepest, sharpest = max(steepest, abs(slope)), max(sharpest, bend)
        swing, bends, block = swing + abs(wave), bends + bend, block + abs(slope)
        lift += wave >> 1
        if (k + 1) % BLOCK_POINTS == 0:
            swell, s.lift, lift = min(swell + (abs(lift + s.lift) >> 1), SUM_RAIL), lift, 0
            calmest, activity, block = min(calmest, block), activity + block, 0
    activity, swing, bends = min(activity, SUM_RAIL), min(swing, SUM_RAIL), min(bends, SUM_RAIL)

    steepness = log2(steepest)
    if s.frames == 0:
        s.usual_steepness = steepness
    row[Measure.ACTIVITY] = octaves(activity, USUAL_ACTIVITY)
    row[Measure.CHANGE] = railed(steepness - s.usual_steepness)
    row[Measure.SPIKINESS] = octaves(steepest, activity)
    row[Measure.CALM] = octaves(calmest, activity)
    row[Measure.SLOWNESS] = octaves(swing, activity)
    row[Measure.ROUGHNESS] = octaves(bends, activity)
    row[Measure.DRIFT] = octaves(abs(s.level - first_level), activity)
    row[Measure.SWELL] = octaves(swell, swing)
    _count_slopes(s, max(steepest, s.steepest), row)
    row[Measure.LEAK] = octaves(_leak(s, activity, swing), swing)
    s.usual_steepness += steepness - s.usual_steepness >> 4
    s.steepest = steepest
    if sharpest <= FLAT_BEND:
        return Frame.FLAT.value
    return Frame.LEAPING.value if steepest == SLOPE_RAIL else Frame.MOVING.value


@compiled
def _count_slopes(s: State, steepest: int, row: Words) -> None:
    quiet = gentle = turns = heading = rises = 0
    for k in range(FRAME_POINTS):
        slope = s.slopes[k]
        if abs(slope) <= steepest >> 4:
            quiet += 1
        else:
            gentle += abs(slope) <= steepest >> 2
            turns += (slope < 0) != (heading < 0)
            heading = slope
            rises += 1 if slope > 0 else -1
    row[Measure.QUIET] = quiet * PER_COUNT
    row[Measure.GENTLE] = gentle * PER_COUNT
    row[Measure.SKEW] = abs(rises) * PER_COUNT
    row[Measure.TURNS] = turns * PER_COUNT


@compiled
def _leak(s: State, activity: int, swing: int) -> int:
    """Kuo and Dillman's filter: a sine, added to itself half a period later, leaves nothing.

    Half a sine's period is π times its summed size over its summed slope. The waves are kept at a
    quarter of their size, and 4π is near 64 / 5.
    """
    step = (activity >> 4) + (activity >> 6) + 1
    half_period = min((swing + (step >> 1)) // step, LONGEST_HALF_PERIOD)
    leak = 0
    for k in range(FRAME_POINTS, 2 * FRAME_POINTS):
        leak += abs(s.waves[k] + s.waves[k - half_period])
    return min(leak, SUM_RAIL)
