"""The tracker's evidence of contrast, shape and rhythm, laid out as its golden model is."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ..models.config.tracker import (
    BACKGROUND_FRAMES,
    BACKGROUND_OCTAVES,
    OCTAVE,
    ONE,
    POINT,
    SHAPE_OCTAVES,
    SHAPE_POINTS,
    SIDE_FRAMES,
    SIDE_OCTAVES,
    SUM_LIMIT,
    Weights,
)
from .sequencer import Expr, Operand, Reg, distance, larger, scale, smaller

if TYPE_CHECKING:
    from .tracker import Tracker

__all__ = ["Evidence", "slopes"]


@contextmanager
def slopes(t: Tracker, r: Reg) -> Iterator[Reg]:
    """Loop over the wave's slopes around an R, the latest first; ``t.k`` counts them."""
    time, later, slope = t.y, t.limit, t.x
    time.set(r + t.plan.shape_end)
    later.set(t.waves[time])
    with t.p.For(t.k, 0, SHAPE_POINTS - 1):
        time.set(time - t.plan.shape_step)
        slope.set(later)
        later.set(t.waves[time])
        slope.set(slope - later)
        yield slope


class Evidence:
    """Writes its statements into a tracker's program."""

    def __init__(self, tracker: Tracker, weights: Weights) -> None:
        self._t, self.weights = tracker, weights
        p = tracker.p
        self._shapes = p.array("shapes", 32)
        self._time, self._frames, self._shape, self._rate = p.regs("time frames shape rate")
        self._size, self._result = p.regs("size result")
        self._kept = {
            holder: p.regs(f"{holder}_trust {holder}_likeness")
            for holder in ("peak", "front", "reserve")
        }
        self._level_sum = p.subroutine(self._sum_levels)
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

    def _measure_contrast(self) -> None:
        self._frames.set(SIDE_FRAMES)
        self._level_sum()
        offset = SIDE_OCTAVES - self.weights.contrast_limit
        self._result.set(smaller(self._t.log2(self._t.peak) - self._result + offset, 0))

    def _measure_likeness(self) -> None:
        t, total = self._t, self._result
        total.set(0)
        with slopes(t, t.r) as slope:
            miss = distance(slope, self._shapes[self._shape + t.k])
            total.set(smaller(total + miss, SUM_LIMIT))
        total.set(SHAPE_OCTAVES - t.log2(total))
        total.set(smaller(total + t.log2(self._size + t.peak), self.weights.shape_limit))

    def _blend_shape(self) -> None:
        t, known = self._t, self._result
        with slopes(t, t.r) as slope:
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
        peak, signal, background, noise = t.p.regs("log_peak log_signal background log_noise")
        peak.set(t.log2(t.peak))
        signal.set(t.log2(t.signal))
        self._time.set(t.at)
        self._frames.set(BACKGROUND_FRAMES)
        self._level_sum()
        background.set(self._result - BACKGROUND_OCTAVES)
        noise.set(smaller(larger(background - signal - w.quiet, 0), w.noise_limit))

        t.score.set(t.score + w.bias)
        self._add(noise, w.noisy_bias)
        self._time.set(t.at - t.plan.guard)
        self._stands_out()
        self._add(self._result, w.before)
        self._add(smaller(peak - background, w.contrast_limit), w.background)
        self._add(smaller(peak - w.faint_level, 0), w.faint)
        oversize = smaller(larger(peak - signal, 0), 2 * OCTAVE)
        t.score.set(t.score - scale(oversize, noise * w.noisy_oversize + w.oversize))
        with t.p.If(t.eagerness != ONE):
            self._weigh_shape(noise)
            self._weigh_rhythm(noise)

    def _weigh_shape(self, noise: Reg) -> None:
        t, w, best = self._t, self.weights, self._result
        trust, likeness = self._kept["peak"]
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
        rr, interval = t.x, t.y
        rr.set(t.log2(t.rr))
        interval.set(smaller(t.r - t.last, t.plan.rr_longest) * t.plan.rr_tick)
        slack = scale(t.rr_deviation * 4, w.early_slack)
        self._add(smaller(t.log2(interval + slack) - rr, 0), w.early)
        punctual = rr - t.log2(distance(interval, t.rr) + t.rr_deviation)
        punctual = smaller(larger(punctual, w.punctual_low), w.punctual_high) - 2 * OCTAVE
        self._add(punctual, noise * w.noisy_punctual + w.punctual)

    def weigh_after(self) -> None:
        """Add the contrast with what followed the front."""
        self._time.set(self._t.cursor)
        self._stands_out()
        self._add(self._result, self.weights.after)

    def on_beat(self) -> None:
        """Remember an unusual shape, and credit the beat's trust."""
        t = self._t
        trust, likeness = self._kept["reserve"]
        with t.p.If(likeness < self.weights.unusual):
            self.learn_shape(1, ONE)
        t.x.set(trust)
        with t.p.If(t.eagerness > ONE // 16):
            t.x.set(POINT)
        t.credit.set(t.credit + t.x)
