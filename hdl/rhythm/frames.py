"""The measures of a frame, microsequenced. ``ecgate.models.rhythm.frames`` defines them."""

from ...models.rhythm.rhythm_params import (
    BLOCK_POINTS,
    FLAT_BEND,
    FRAME_POINTS,
    KEPT_FRAMES,
    LONGEST_HALF_PERIOD,
    PER_COUNT,
    SLOPE_RAIL,
    SUM_RAIL,
    USUAL_ACTIVITY,
    WAVE_SHIFT,
    Frame,
    Measure,
    RhythmParams,
)
from ..detect.logarithms import Logarithms
from ..sequencer import Operand, Program, Reg, distance, larger, smaller
from .network import railed

__all__ = ["ROW", "Frames"]

ROW = 1 << len(Measure).bit_length()
"""Words for each frame in ``Frames.measures``."""
ALIVE = len(Measure)
"""The word of a row that holds its ``Frame``, which is 0 if it was flat."""


class Frames:
    """The recent samples, and the measures of the recent frames.

    Attributes
    ----------
    sums, now
        A ring of the running sum of the samples, and the count of periods that indexes it. The
        sum wraps, which leaves the difference across a point right.
    start, row
        That count at the start of the present frame, and the index of its row in ``measures``.
    log2, octaves
        Subroutines: the logarithm, and that of a ratio, held to the rails.
    """

    def __init__(self, p: Program, params: RhythmParams) -> None:
        self.p, self.params = p, params
        self.sums = p.array("sums", params.ring, wraps=True)
        self.measures = p.array("measures", KEPT_FRAMES * ROW)
        self.now, self.start, self.row, self._sum = p.regs("now start row sum", wraps=True)
        self._slopes = p.array("slopes", FRAME_POINTS)
        self._waves = p.array("waves", 2 * FRAME_POINTS)
        self._half = p.reg("half")  # of the waves, where this frame's go
        self._level, self._slope, self._wave, self._lift = p.regs("level slope wave lift")
        self._last_steepest, self._usual, self._begun = p.regs("last_steepest usual begun")
        self.log2 = Logarithms(p, p.reg("unused_score")).log2
        ratio = p.reg("ratio")

        @p.subroutine
        def octaves(value: Reg, base: Reg) -> Reg:
            ratio.set(self.log2(value))
            ratio.set(railed(ratio - self.log2(base)))
            return ratio

        self.octaves = octaves

    def take(self, value: Reg) -> None:
        self.now.set(self.now + 1)
        self._sum.set(self._sum + (value >> self.params.narrowing))
        self.sums[self.now] = self._sum

    def next_point(self, at: Reg, before: Reg, level: Reg) -> None:
        """Move ``at`` on by a point, and set ``level`` to its mean. ``before`` is the sum there."""
        at.set(at + self.params.stride)
        after = self.p.temp("after", self.sums[at])
        level.set(after - before >> self.params.point_shift)
        before.set(after)

    def _put(self, measure: int, value: Operand) -> None:
        self.measures[self.row + measure] = value

    def measure(self) -> None:
        """Measure the frame that has just ended."""
        p, octaves = self.p, self.octaves
        steepest, sharpest, activity, swing, bends = (
            p.temp(name, 0) for name in "steepest sharpest activity swing bends".split()
        )
        calmest, first_level = p.temp("calmest", SUM_RAIL), p.temp("first_level", self._level)
        at, before = p.temp("at", self.start), p.temp("before", self.sums[self.start])
        self._half.set(FRAME_POINTS - self._half)
        swell, last = p.temp("swell", 0), p.temp("last", -1)
        with p.While(last < FRAME_POINTS - 1):
            block, lift, first = p.temp("block", 0), p.temp("lift", 0), p.temp("first", last + 1)
            last.set(last + BLOCK_POINTS)
            with p.For(k := p.temp("k"), first, last):
                self.next_point(at, before, level := p.temp("level"))
                slope = p.temp(
                    "slope", larger(-SLOPE_RAIL, smaller(SLOPE_RAIL, level - self._level))
                )
                size = p.temp("size", distance(slope, self._slope))
                sharpest.set(larger(sharpest, size))
                bends.set(bends + size)
                self._level.set(level)
                self._slope.set(slope)
                self._slopes[k] = slope
                size.set(abs(slope))
                steepest.set(larger(steepest, size))
                block.set(block + size)

                self._wave.set(self._wave + slope - (self._wave >> WAVE_SHIFT))
                size.set(self._wave >> 2)
                self._waves[self._half + k] = size
                lift.set(lift + (size >> 1))
                swing.set(swing + abs(size))
            # A block adds less than 16,400 to any of these, so holding them here is enough.
            calmest.set(smaller(calmest, block))
            swell.set(smaller(swell + (abs(lift + self._lift) >> 1), SUM_RAIL))
            self._lift.set(lift)
            activity.set(smaller(activity + block, SUM_RAIL))
            swing.set(smaller(swing, SUM_RAIL))
            bends.set(smaller(bends, SUM_RAIL))

        steepness = p.temp("steepness", self.log2(steepest))
        with p.If(self._begun == 0):
            self._begun.set(1)
            self._usual.set(steepness)
        self._put(Measure.CHANGE, railed(steepness - self._usual))
        self._usual.set(self._usual + (steepness - self._usual >> 4))
        drift = p.temp("drift", distance(self._level, first_level))
        for measure, value, base in (
            (Measure.ACTIVITY, activity, USUAL_ACTIVITY),
            (Measure.SPIKINESS, steepest, activity),
            (Measure.CALM, calmest, activity),
            (Measure.SLOWNESS, swing, activity),
            (Measure.ROUGHNESS, bends, activity),
            (Measure.DRIFT, drift, activity),
            (Measure.SWELL, swell, swing),
            (Measure.LEAK, self._leak(activity, swing), swing),
        ):
            self._put(measure, octaves(value, base))
        self._count_slopes(p.temp("of_two", larger(steepest, self._last_steepest)))
        self._last_steepest.set(steepest)
        self._put(ALIVE, larger(smaller(sharpest - FLAT_BEND, Frame.MOVING), Frame.FLAT))
        with p.If((steepest == SLOPE_RAIL) & (sharpest > FLAT_BEND)):
            self._put(ALIVE, Frame.LEAPING)

    def _count_slopes(self, steepest: Reg) -> None:
        p = self.p
        quiet, gentle, turns, heading, falls = (
            p.temp(name, 0) for name in "quiet gentle turns heading falls".split()
        )
        low, middle = p.temp("low", steepest >> 4), p.temp("middle", steepest >> 2)
        with p.For(k := p.temp("k"), 0, FRAME_POINTS - 1):
            slope = p.temp("slope", self._slopes[k])
            size = p.temp("size", abs(slope))
            with p.If(size > low):
                with p.If(size <= middle):
                    gentle.set(gentle + PER_COUNT)
                with p.If((slope ^ heading) < 0):
                    turns.set(turns + PER_COUNT)
                    heading.set(slope)
                with p.If(slope < 0):
                    falls.set(falls + 2 * PER_COUNT)
                quiet.set(quiet - PER_COUNT)
        self._put(Measure.QUIET, quiet + FRAME_POINTS * PER_COUNT)
        self._put(Measure.SKEW, abs(falls + quiet))
        self._put(Measure.GENTLE, gentle)
        self._put(Measure.TURNS, turns)

    def _leak(self, activity: Reg, swing: Reg) -> Reg:
        p = self.p
        step = p.temp("step", (activity >> 4) + (activity >> 6) + 1)
        rest, back = p.temp("rest", swing + (step >> 1)), p.temp("back", 0)
        with p.While((rest >= step) & (back > -LONGEST_HALF_PERIOD)):
            rest.set(rest - step)
            back.set(back - 1)
        leak = p.temp("leak", 0)
        with p.For(k := p.temp("k"), self._half, self._half + (FRAME_POINTS - 1)):
            leak.set(smaller(abs(self._waves[k] + self._waves[k + back]) + leak, SUM_RAIL))
        return leak

    def begin_next(self) -> None:
        self.start.set(self.start + self.params.frame)
        self.row.set(self.row + ROW)
        for measure in range(Measure.LIKENESS, Measure.BEATS + 1):
            self._put(measure, 0)
