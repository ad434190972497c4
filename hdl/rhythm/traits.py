"""The traits of a beat, microsequenced. ``ecgate.models.rhythm.traits`` defines them."""

from ...models.common.fixed import FACTOR_ONE
from ...models.rhythm.network import RAIL
from ...models.rhythm.rhythm_params import (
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
    Measure,
    Trait,
)
from ..sequencer import Array, Operand, Reg, approach, distance, larger, smaller
from .frames import Frames
from .network import railed

__all__ = ["Traits"]

_SHAPE = 1 << (2 * ZONE_POINTS).bit_length()


class Traits:
    """The recent shapes and intervals. The traits' running means go to ``words``, from ``means``.

    Attributes
    ----------
    beats
        Intervals so far, up to ``af_beats``.
    fading
        The latest QRS over the running mean of their sizes.
    alike_run
        Beats in a row, up to 2, that had the shape of the one before.
    """

    def __init__(self, frames: Frames, words: Array, means: int) -> None:
        p = self._p = frames.p
        self._frames, self._params, self._words, self._means = frames, frames.params, words, means
        self.beats, self.fading, self.alike_run = p.regs("beats fading alike_run")
        self._usual_size, self._p_beats = p.regs("usual_size p_beats")
        counts = range(1, frames.params.af_beats + 1)
        self._rates = p.table("rates", [FACTOR_ONE // count for count in counts])
        self._shape, self._newest = p.regs("shape newest", wraps=True)
        self._shapes = p.array("shapes", KEPT_SHAPES * _SHAPE)
        self._p_mean = p.array("p_mean", _SHAPE // 2)
        self._intervals = p.array("intervals", KEPT_INTERVALS)
        self._traits = p.array("traits", 1 << (len(Trait) - 1).bit_length())
        self.fading.set(-RAIL)
        total = p.reg("gap")

        @p.subroutine
        def gap(earlier: Reg, first: Reg) -> Reg:
            total.set(0)
            with p.For(k := p.temp("k"), first, first + (ZONE_POINTS - 1)):
                total.set(
                    distance(self._shapes[self._shape + k], self._shapes[earlier + k]) + total
                )
            return total

        self._gap = gap

    def _ratio(self, trait: Trait, value: Operand, base: Operand) -> Reg:
        self._traits[trait] = ratio = self._frames.octaves(value, base)
        return ratio

    def _read_shape(self, r: Reg) -> tuple[Reg, Reg]:
        """Store the beat's slopes, and return the sizes of its two zones."""
        p, frames, stride = self._p, self._frames, self._params.stride
        self._shape.set(self._shape + _SHAPE)
        at = p.temp("at", r + (stride // 2 - (POINTS_BEFORE_R + 2) * stride))
        before = p.temp("before", frames.sums[at])
        frames.next_point(at, before, older := p.temp("older"))
        frames.next_point(at, before, last := p.temp("last"))
        p_size, size = p.temp("p_size", 0), p.temp("size", 0)
        with p.For(k := p.temp("k"), 0, 2 * ZONE_POINTS - 1):
            with p.If(k == ZONE_POINTS):
                p_size.set(size)
            frames.next_point(at, before, level := p.temp("level"))
            slope = p.temp("slope", larger(-SLOPE_RAIL, smaller(SLOPE_RAIL, level - older)))
            older.set(last)
            last.set(level)
            self._shapes[self._shape + k] = slope
            size.set(size + abs(slope))
        size.set(size - p_size)
        return p_size, size

    def measure_shape(self, r: Reg, row: Reg) -> None:
        p, frames = self._p, self._frames
        p_size, qrs_size = self._read_shape(r)

        earlier = p.temp("earlier", self._shape - _SHAPE)
        nearest, least = (
            p.temp("nearest", earlier),
            p.temp("least", self._gap(earlier, ZONE_POINTS)),
        )
        self.alike_run.set(smaller(self.alike_run + 1, 2))
        with p.If(self._ratio(Trait.SWITCH, least, qrs_size) >= ALIKE):
            self.alike_run.set(0)
        with p.For(p.temp("back"), 2, COMPARED_SHAPES):
            earlier.set(earlier - _SHAPE)
            gap = self._gap(earlier, ZONE_POINTS)
            with p.If(gap < least):
                nearest.set(earlier)
                least.set(gap)
        strangeness = p.temp("strangeness", self._ratio(Trait.STRANGENESS, least, qrs_size))

        self._traits[Trait.SHAPED] = YES
        with p.If(strangeness < ALIKE):
            self._measure_p(nearest, p_size, qrs_size)

        size, usual = p.temp("size", frames.log2(qrs_size)), self._usual_size
        with p.If(usual == 0):
            usual.set(size)
        usual.set(usual + (size - usual >> 4))
        self.fading.set(railed(size - usual))

        for measure, value in (
            (Measure.LIKENESS, -strangeness),
            (Measure.ODDNESS, smaller(strangeness + UNLIKE, RAIL)),
            (Measure.CONTRAST, frames.octaves(qrs_size, p_size)),
        ):
            frames.measures[row + measure] = larger(frames.measures[row + measure], value)

    def _measure_p(self, nearest: Reg, p_size: Reg, qrs_size: Reg) -> None:
        p, p_mean = self._p, self._p_mean
        self._p_beats.set(smaller(self._p_beats + 1, P_MEAN_BEATS))
        rate = p.temp("rate", self._rates[self._p_beats - 1])
        p_gap, p_mean_size = p.temp("p_gap", 0), p.temp("p_mean_size", 0)
        with p.For(k := p.temp("k"), 0, ZONE_POINTS - 1):
            mean, slope = p.temp("mean", p_mean[k]), p.temp("slope", self._shapes[self._shape + k])
            usual = p.temp("usual", mean >> P_MEAN_SHIFT)
            p_gap.set(p_gap + distance(slope, usual))
            p_mean_size.set(p_mean_size + abs(usual))
            p_mean[k] = approach(mean, slope << P_MEAN_SHIFT, rate)
        self._ratio(Trait.P_MISMATCH, p_gap, p_size)
        self._ratio(Trait.P_REPEAT, self._gap(nearest, 0), p_size)
        with p.If(self._p_beats > 1):
            self._ratio(Trait.P_SIZE, p_mean_size, qrs_size)
            self._ratio(Trait.P_CLEARNESS, p_mean_size, p_gap)

    def measure_interval(self, rr: Reg) -> None:
        p, params, traits, intervals = self._p, self._params, self._traits, self._intervals
        with p.If(self.beats == 0):
            with p.For(k := p.temp("k"), 0, KEPT_INTERVALS - 1):
                intervals[k] = rr
        last = p.temp("last", intervals[self._newest])
        nearest_pair = p.temp("nearest_pair", params.longest_rr)
        close, near = p.temp("close", 0), p.temp("near", 0)
        tight, loose = p.temp("tight", rr >> 5), p.temp("loose", rr >> 3)
        interval = p.temp("interval", last)
        with p.For(back := p.temp("back"), 1, COMPARED_INTERVALS):
            gap = p.temp("gap", distance(rr, interval))
            interval.set(intervals[self._newest + back])
            nearest_pair.set(smaller(nearest_pair, larger(gap, distance(last, interval))))
            with p.If(gap <= loose):
                near.set(near + PER_INTERVAL)
                with p.If(gap <= tight):
                    close.set(close + PER_INTERVAL)

        step = p.temp("step", distance(rr, last))
        traits[Trait.CLOSE], traits[Trait.NEAR], traits[Trait.STEADY] = close, near, 0
        with p.If(step <= rr >> 4):
            traits[Trait.STEADY] = YES
        self._ratio(Trait.INTERVAL, rr, params.fs_hz)
        self._ratio(Trait.SKIP, distance(rr, intervals[self._newest + 1]), rr)
        self._ratio(Trait.NEAREST_PAIR, nearest_pair, rr)
        traits[Trait.PLAIN_STEP] = self._ratio(Trait.STEP, step, rr)
        with p.If((self.alike_run != 2) & (self.beats != 0)):
            traits[Trait.PLAIN_STEP] = self._words[self._means + Trait.PLAIN_STEP]

        self._newest.set(self._newest - 1)
        intervals[self._newest] = rr
        self.beats.set(smaller(self.beats + 1, params.af_beats))
        rate = p.temp("rate", self._rates[self.beats - 1])
        with p.For(k := p.temp("k"), 0, len(Trait) - 1):
            mean = p.temp("mean", self._words[k + self._means])
            self._words[k + self._means] = approach(mean, traits[k], rate)
