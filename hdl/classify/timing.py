"""Setting each beat against the rhythm, laid out as its golden model is."""

from ...models.classify import classifier_params as k
from ...models.classify.classifier_params import CHANGE_GAIN, SUSTAINED, ClassifierParams
from ...models.classify.layout import HALF, RATIO_ONE, SPREAD_SHIFT, Feature
from ..sequencer import (
    Array,
    Condition,
    Expr,
    Operand,
    Program,
    Reg,
    approach,
    distance,
    larger,
    scale,
    smaller,
)
from .beat_shape import Arithmetic, follow

__all__ = ["Timing"]


class Timing:
    """The first beat, and one after a long pause, is on time.

    Attributes
    ----------
    timing
        The interval over twice the mean, as a ratio.
    punctual, on_time, paroxysm
        Flags of the present beat.
    """

    def __init__(self, p: Program, params: ClassifierParams, arithmetic: Arithmetic) -> None:
        self._p, self._params, self._arithmetic = p, params, arithmetic
        self.timing, self.punctual, self.on_time = p.regs("timing punctual on_time")
        self._rr, self._step, self._against_usual = p.regs("scaled_rr step against_usual")
        # The intervals that this one is set against, and how many have gone into them.
        self._mean, self._usual, self._slow = p.regs("mean_rr usual_rr slow_rr")
        self._clean, self._intervals, self._settled = p.regs("clean_rr intervals settled")
        self.paroxysm, self._run, self._slack, self._early = p.regs("paroxysm run slack early")
        self._irregularity, self._scatter = p.regs("irregularity scatter")
        self._calm, self._unrest = p.regs("calm unrest")
        self._atrial_share, self._atrial_timing = p.regs("atrial_share atrial_timing")
        self._mean.set(params.fs_hz * params.rr_scale)
        self._calm.set(HALF)
        self._atrial_timing.set(HALF)

    def _flag(self, flag: Reg, condition: Condition) -> None:
        flag.set(0)
        with self._p.If(condition):
            flag.set(1)

    def faster_than(self, rr: int) -> Condition:
        return self._rr < rr

    def _is_fast(self) -> Condition:
        return self._rr < smaller(scale(self._slow, k.PAROXYSMAL), self._params.paroxysm_rr)

    def time(self, interval: Reg) -> None:
        p, params, rr, mean = self._p, self._params, self._rr, self._mean
        last_rr = p.temp("last_rr", rr)
        rr.set(mean)
        with p.If(interval < params.longest_rr):
            rr.set(interval * params.rr_scale)
            self._intervals.set(smaller(self._intervals + 1, params.rr_beats))
            averaging = self._arithmetic.average_over(self._intervals)
            mean.set(averaging.blended(mean, smaller(rr, mean << 1)))
        with p.Else():
            self._settled.set(0)
        self.timing.set(self._arithmetic.ratio(rr, mean << 1))
        if not params.templates:  # the published rule needs no more
            return

        with p.If(self._settled < k.SETTLING):
            self._settled.set(self._settled + 1)
            for other in (self._usual, self._slow, self._clean):
                other.set(mean)
        due = p.temp("due", larger(mean, last_rr))
        self._flag(self.punctual, rr >= scale(due, params.punctual_fraction))
        self._flag(self.on_time, rr >= scale(due, params.on_time_fraction))
        self._step.set(self._arithmetic.contrast(rr, last_rr))
        self._against_usual.set(self._arithmetic.contrast(rr, self._usual))

        with p.If(rr < scale(self._usual, k.HURRIED)):
            self._run.set(smaller(self._run + 1, k.LONGEST_RUN))
            self._slack.set(smaller(self._slack + 1, k.SLACK))
        with p.Elif((self._run >= SUSTAINED) & (self._slack > 1)):
            self._slack.set(self._slack - 1)
        with p.Else():
            self._run.set(0)
            self._slack.set(0)
        steady = self._unrest < k.CALM_CHANGE * CHANGE_GAIN
        self._flag(self.paroxysm, (self._run >= SUSTAINED) & steady & self._is_fast())

    def learn(self, usual_shape: Condition) -> None:
        """Move the means. Those that a paroxysm is measured against stand still while it lasts."""
        p, rr, usual, step = self._p, self._rr, self._usual, self._step
        restless = (self._run >= SUSTAINED) & (self._unrest > k.RESTLESS)
        with p.If((self._run == 0) | ~self._is_fast() | restless):
            longest = usual + (usual >> k.USUAL_GROWTH_SHIFT)
            usual.set(approach(usual, smaller(rr, longest), k.USUAL_RATE))
        with p.If(self.paroxysm == 0):
            follow(self._slow, rr, k.SLOW_SHIFT)

        after_early, atrial = p.temp("after_early", self._early), p.temp("atrial", 0)
        self._early.set(0)
        with p.If((step < k.EARLY_STEP) | (self._against_usual < k.EARLY_USUAL)):
            self._early.set(1)
            with p.If(usual_shape):
                atrial.set(RATIO_ONE)
                follow(self._atrial_timing, self._against_usual, k.ATRIAL_TIMING_SHIFT)
        with p.Elif((after_early == 0) & (step < k.LATE_STEP)):
            self._clean.set(rr)
            miss = smaller(distance(self._against_usual, HALF), k.MOST_SCATTER)
            follow(self._scatter, miss * CHANGE_GAIN, k.SCATTER_SHIFT)
        follow(self._atrial_share, atrial, k.ATRIAL_SHARE_SHIFT)

        change, calm = p.temp("change", distance(step, HALF)), p.temp("is_calm", 0)
        with p.If(change < k.CALM_CHANGE):
            calm.set(RATIO_ONE)
        follow(self._calm, calm, k.CALM_SHIFT)
        follow(self._unrest, smaller(change, k.MOST_CHANGE) * CHANGE_GAIN, k.UNREST_SHIFT)

    def learn_irregularity(self) -> None:
        """For a beat of the dominant template that follows another."""
        change = smaller(distance(self._step, HALF), RATIO_ONE // 10)
        follow(self._irregularity, change, SPREAD_SHIFT)

    def _surprise(self, contrast: Reg, usual: Operand) -> Expr:
        half_late = self._p.temp("half_late", contrast - HALF >> 1)
        margin = self._p.temp("margin", abs(half_late) + usual + 16)
        return self._arithmetic.ratio(margin - half_late, margin << 1)

    def describe(self, seen: Array) -> None:
        """Store the features of the rhythm."""
        contrast, scatter = self._arithmetic.contrast, self._scatter >> CHANGE_GAIN.bit_length() - 1
        seen[Feature.EARLINESS] = self._surprise(self.timing, self._irregularity)
        seen[Feature.SURPRISE] = self._surprise(self._against_usual, scatter)
        seen[Feature.INTERVAL] = self._rr >> k.INTERVAL_SHIFT
        seen[Feature.MEAN_INTERVAL] = self._mean >> k.INTERVAL_SHIFT
        seen[Feature.STEP] = self._step
        seen[Feature.AGAINST_USUAL] = self._against_usual
        seen[Feature.AGAINST_SLOW] = contrast(self._rr, self._slow)
        seen[Feature.AGAINST_CLEAN] = contrast(self._rr, self._clean)
        seen[Feature.SCATTER] = self._scatter
        seen[Feature.CALM] = self._calm
        seen[Feature.UNREST] = self._unrest
        seen[Feature.RUN] = contrast(self._run, 4)
        seen[Feature.ATRIAL_SHARE] = self._atrial_share
        seen[Feature.ATRIAL_TIMING] = self._atrial_timing
