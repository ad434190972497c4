"""The tracker's evidence of contrast, shape and rhythm, laid out as its golden model is."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ...models.common.fixed import FACTOR_ONE
from ...models.detect.evidence_params import (
    BACKGROUND_FRAMES,
    BACKGROUND_OCTAVES,
    OCTAVE,
    ODD_RUN,
    POINT,
    SETTLED_EAGERNESS,
    SHAPE_OCTAVES,
    SHAPE_POINTS,
    SIDE_FRAMES,
    SIDE_OCTAVES,
    SUM_LIMIT,
    EvidenceWeights,
)
from ...models.detect.tracker_params import NO_FRONT
from ..sequencer import Expr, Operand, Reg, distance, larger, scale, smaller

if TYPE_CHECKING:
    from .tracker import Tracker

__all__ = ["Evidence", "slopes"]


@contextmanager
def slopes(t: Tracker) -> Iterator[Reg]:
    """Loop over the wave's slopes around R, the latest first; ``t.k`` counts them."""
    time, later, slope = t.y, t.limit, t.x
    time.set(t.r + t.plan.shape_end)
    later.set(t.waves[time])
    with t.p.For(t.k, 0, SHAPE_POINTS - 1):
        time.set(time - t.plan.shape_step)
        slope.set(later)
        later.set(t.waves[time])
        slope.set(slope - later)
        yield slope


class Evidence:
    """Writes its statements into a tracker's program."""

    def __init__(self, tracker: Tracker, weights: EvidenceWeights) -> None:
        self._t, self.weights = tracker, weights
        p = tracker.p
        self.samples = p.array("samples", tracker.plan.ring)
        self._peak, self._noise = p.regs("log_peak noisiness")
        self._shapes = p.array("shapes", 32)
        self._time, self._frames, self._shape, self._rate = p.regs("time frames shape rate")
        self._size, self._result = p.regs("size result")
        self._kept = {
            holder: p.regs(f"{holder}_trust {holder}_likeness")
            for holder in ("peak", "front", "reserve")
        }
        self._level_sum = p.subroutine(self._sum_levels)
        self._background = p.subroutine(self._measure_background)
        self._stands_out = p.subroutine(self._measure_contrast)
        self._likeness = p.subroutine(self._measure_likeness)
        self._learn_shape = p.subroutine(self._blend_shape)

    def _add(self, octaves: Expr, weight: Operand) -> None:
        self._t.score.set(self._t.score + scale(octaves, weight))

    def _sum_levels(self) -> None:
        t, total = self._t, self._result
        total.set(0)
        with t.p.For(t.k, 1, self._frames):
            total.set(smaller(total + t.levels[self._time], SUM_LIMIT))
            self._time.set(self._time - t.plan.spacing)
        total.set(t.log2(total))

    def _measure_background(self) -> None:
        """Also takes the peak's octaves, as both callers compare the two."""
        self._peak.set(self._t.log2(self._t.peak))
        self._frames.set(BACKGROUND_FRAMES)
        self._level_sum()
        self._result.set(self._result - BACKGROUND_OCTAVES)

    def return_unless_learnable(self) -> None:
        """Leave the learning routine if its peak is hiss, or the P wave of a pause."""
        t, p, w, gain = self._t, self._t.p, self.weights, self._rate
        self._time.set(t.cursor)
        self._background()
        with p.If((self._peak < w.hiss_level) & (self._peak - self._result < w.hiss_contrast)):
            p.Return()
        gain.set(FACTOR_ONE // 4)
        with p.While(scale(t.signal, gain) > t.peak):
            gain.set(gain - (gain >> 3))
        with p.If(
            (self._peak < w.faint_level)
            & (t.eagerness <= SETTLED_EAGERNESS)
            & (gain < FACTOR_ONE // 4)
        ):
            self._shape.set(0)
            self._size.set(t.peak)
            self._likeness()
            with p.If(self._result < w.faint_likeness):
                t.signal.set(t.signal - (t.signal >> 3))
                p.Return()

    def _measure_contrast(self) -> None:
        self._frames.set(SIDE_FRAMES)
        self._level_sum()
        offset = SIDE_OCTAVES - self.weights.contrast_limit
        self._result.set(smaller(self._t.log2(self._t.peak) - self._result + offset, 0))

    def _measure_likeness(self) -> None:
        t, total = self._t, self._result
        total.set(0)
        with slopes(t) as slope:
            miss = distance(slope, scale(self._shapes[self._shape + t.k], self._rate))
            total.set(smaller(total + miss, SUM_LIMIT))
        total.set(t.ratio(self._size + t.peak, total) + SHAPE_OCTAVES)

    def _blend_shape(self) -> None:
        t, known = self._t, self._result
        with slopes(t) as slope:
            known.set(self._shapes[self._shape + t.k])
            self._shapes[self._shape + t.k] = known + scale(slope - known + 4, self._rate)

    def learn_shape(self, shape: int, rate: Operand) -> None:
        self._shape.set(16 * shape)
        self._rate.set(rate)
        self._learn_shape()

    def keep(self, holder: str) -> None:
        """Hand trust and likeness on from the peak to the front, or from that to the reserve."""
        source = self._kept["peak" if holder == "front" else "front"]
        for reg, value in zip(self._kept[holder], source, strict=True):
            reg.set(value)

    def weigh(self) -> None:
        """Add to the score of the peak just placed."""
        t, w = self._t, self.weights
        peak, noise, background = self._peak, self._noise, self._result
        signal, height = t.x, t.y
        self._time.set(t.at)
        self._background()
        signal.set(t.log2(t.signal))
        height.set(t.log2(t.height))
        noise.set(smaller(larger(background - signal - w.quiet, 0), w.noise_limit))

        t.score.set(t.score + w.bias)
        self._add(noise, w.noisy_bias)
        self._add(smaller(peak - background, w.contrast_limit), w.background)
        self._time.set(t.at - t.plan.guard)
        self._stands_out()
        self._add(self._result, w.before)
        self._add(smaller(peak - smaller(signal, w.faint_level), 0), w.faint)
        oversize = smaller(larger(peak - signal, 0), 2 * OCTAVE)
        t.score.set(t.score - scale(oversize, noise * w.noisy_oversize))
        self._add(height - peak, w.crest)
        self._add(smaller(t.log2(t.steepest) - height - w.blunt_slope, 0), w.blunt)
        with t.p.If(t.eagerness != FACTOR_ONE):
            self._weigh_shape(noise)
            self._weigh_rhythm(noise)

    def _weigh_shape(self, noise: Reg) -> None:
        t, w, best = self._t, self.weights, self._result
        trust, likeness = self._kept["peak"]
        self._rate.set(FACTOR_ONE)
        self._shape.set(0)
        self._size.set(t.signal)
        self._likeness()
        likeness.set(self._result)
        self._shape.set(16)
        self._size.set(t.peak)
        self._likeness()
        best.set(larger(best, likeness))
        self._add(likeness - OCTAVE, noise * w.noisy_shape + w.shape)
        self._add(best - likeness, w.other_shape)
        regained = scale(larger(best - w.unusual, 0), w.repeat_trust)
        trust.set(POINT - scale(noise, w.noisy_distrust) + regained)
        trust.set(smaller(larger(trust, w.least_trust), POINT))

    def _weigh_rhythm(self, noise: Reg) -> None:
        t, w = self._t, self.weights
        interval = t.y
        interval.set(smaller(t.r - t.last, t.plan.rr_longest) * t.plan.rr_tick)
        slack = scale(t.rr_deviation * 4, w.early_slack)
        t.shortfall(interval + slack, t.rr, noise * w.noisy_early + w.early)
        closeness = t.ratio(t.rr, distance(interval, t.rr) + t.rr_deviation)
        punctual = smaller(larger(closeness, w.punctual_low), w.punctual_high) - 2 * OCTAVE
        self._add(punctual, noise * w.noisy_punctual + w.punctual)

    def rank(self) -> Reg:
        """The score of the peak just weighed, with its head start over the front."""
        t, w, rank, time = self._t, self.weights, self._result, self._time
        rank.set(t.score)
        with t.p.If(t.front_score != NO_FRONT):
            with t.p.If(t.r - t.front_r >= t.plan.one_complex):
                ahead = self._peak - t.log2(t.levels[t.front_at]) - w.rival_share
                rank.set(rank + scale(larger(ahead, 0), w.rival - self._noise * w.noisy_rival))

            time.set(t.front_r - t.plan.wave_delay)
            sides = self.samples[time - t.plan.shape_step] + self.samples[time + t.plan.shape_step]
            bend = t.ratio(distance(self.samples[time] << 1, sides), t.front_height)
            rank.set(rank + scale(larger(bend - w.spike_bend, 0) << 1, w.spike))
        return rank

    def weigh_after(self) -> None:
        """Add the contrast with what followed the front."""
        self._time.set(self._t.cursor)
        self._stands_out()
        self._add(self._result, self.weights.after)

    def on_beat(self) -> None:
        """Remember an unusual shape, notice a change of gain, and credit the beat's trust."""
        t, w = self._t, self.weights
        trust, likeness = self._kept["reserve"]
        with t.p.If(likeness < w.unusual):
            self.learn_shape(1, FACTOR_ONE)
        odd_run = t.p.reg("odd_run")
        odd_run.set(odd_run + 1)
        with t.p.If(distance(t.ratio(t.peak, t.signal), w.usual_size) <= w.usual_spread):
            odd_run.set(0)
        with t.p.If(odd_run == ODD_RUN):
            odd_run.set(0)
            t.eagerness.set(FACTOR_ONE // 2)
            t.deadline.set(t.now)
        t.x.set(trust)
        with t.p.If(t.eagerness > SETTLED_EAGERNESS):
            t.x.set(POINT)
        t.credit.set(t.credit + t.x)
