"""The tracker's evidence of contrast, shape and rhythm, laid out as its golden model is."""

from ...models.common.fixed import FACTOR_ONE
from ...models.detect.evidence_params import (
    BACKGROUND_FRAMES,
    BACKGROUND_OCTAVES,
    BEATS_SHIFT,
    DRIFT_SHIFT,
    FAR_SMALLER_SHIFT,
    FIRST_PROMINENCE,
    GAIN_SHIFT,
    OCTAVE,
    ODD_RUN,
    PEAKS_SHIFT,
    POINT,
    QUIET_SHIFT,
    SETTLED_EAGERNESS,
    SHAPE_OCTAVES,
    SIDE_FRAMES,
    SIDE_OCTAVES,
    STILL_OCTAVES,
    SUM_LIMIT,
    TALLEST_SHIFT,
    EvidenceWeights,
)
from ...models.detect.tracker_params import NO_FRONT
from ..sequencer import Expr, Operand, Reg, distance, larger, scale, smaller
from .echo import Echo
from .tracker_state import TrackerState

__all__ = ["OTHER_SHAPE", "USUAL_SHAPE", "Evidence"]

USUAL_SHAPE, OTHER_SHAPE = 0, 16
"""Where the two learnt shapes begin: the usual beat's, and the latest unusual one's."""


class Evidence:
    """Writes its statements into a tracker's program. Sizes are in octaves."""

    def __init__(self, tracker: TrackerState, weights: EvidenceWeights) -> None:
        self._t, self.weights = tracker, weights
        p = tracker.p
        self.samples = p.array("samples", tracker.plan.ring)
        self.echo = Echo(tracker, weights, self.samples)
        self._log_peak, self._noisiness = p.regs("log_peak noisiness")
        # Running means: of the beats' likeness and contrast, and of the peaks' noise.
        self._familiarity, self._prominence, self._unrest = p.regs("familiarity prominence unrest")
        self._prominence.set(FIRST_PROMINENCE)
        self._sharpest, self._tallest = p.regs("sharpest tallest")  # of levels, and recent lobes
        self._shapes = p.array("shapes", 2 * OTHER_SHAPE)
        self._kept = {
            holder: p.regs(f"{holder}_trust {holder}_likeness")
            for holder in ("peak", "front", "reserve")
        }
        self._level_sum = p.subroutine(self._sum_levels)
        self._background = p.subroutine(self._measure_background)
        self._stands_out = p.subroutine(self._measure_contrast)
        self._likeness = p.subroutine(self._measure_likeness)
        self.weigh_lobe = p.subroutine(self._weigh_lobe)
        self.learn_shape = p.subroutine(self._blend_shape)

    def _add(self, octaves: Expr, weight: Operand) -> None:
        self._t.score.set(self._t.score + scale(octaves, weight))

    def _sum_levels(self, time: Reg, frames: Reg) -> Reg:
        """The sum of spaced levels, from ``time`` backwards."""
        t, p = self._t, self._t.p
        total, level_sum = p.temp("total", 0), p.reg("level_sum")
        with p.For(p.temp("frame"), 1, frames):
            total.set(smaller(total + t.levels[time], SUM_LIMIT))
            time.set(time - t.plan.spacing)
        level_sum.set(t.log2(total))
        return level_sum

    def _measure_background(self, time: Reg) -> Reg:
        """The mean level in the second up to ``time``. Sets ``log_peak``, to compare it with."""
        background = self._t.p.reg("background")
        background.set(self._level_sum(time, BACKGROUND_FRAMES) - BACKGROUND_OCTAVES)
        self._log_peak.set(self._t.log2(self._t.peak))
        return background

    def _measure_contrast(self, time: Reg) -> Reg:
        """By how much the peak passes the quarter second up to ``time``, less the limit."""
        t, contrast = self._t, self._t.p.reg("contrast")
        side = self._level_sum(time, SIDE_FRAMES)
        contrast.set(
            smaller(t.log2(t.peak) - side + (SIDE_OCTAVES - self.weights.contrast_limit), 0)
        )
        return contrast

    def _measure_likeness(self, shape: Reg, gain: Reg, size: Reg) -> Reg:
        """By how much the peak plus ``size`` passes its distance from a shape times ``gain``."""
        t = self._t
        total, likeness = t.p.temp("total", 0), t.p.reg("likeness")
        with t.each_slope() as (point, slope):
            miss = distance(slope, scale(self._shapes[shape + point], gain))
            total.set(smaller(total + miss, SUM_LIMIT))
        likeness.set(t.ratio(size + t.peak, total) + SHAPE_OCTAVES)
        return likeness

    def _blend_shape(self, shape: Reg, rate: Reg) -> None:
        """Move a shape towards the peak's slopes. The 4 rounds a move of one eighth."""
        with self._t.each_slope() as (point, slope):
            known = self._t.p.temp("known", self._shapes[shape + point])
            self._shapes[shape + point] = known + scale(slope - known + 4, rate)

    def _weigh_lobe(self) -> None:
        """Note the peak just placed. In a broad lead, add the points for the height of its lobe."""
        t, p, w, span = self._t, self._t.p, self.weights, self._t.plan.lobe_span
        sharpest, tallest = self._sharpest, self._tallest
        sharpest.set(larger(sharpest, t.peak))
        with p.If(sharpest >= w.broad_level):
            tallest.set(0)
            p.Return()
        r, lobe = p.temp("r_sample", t.r - t.plan.wave_delay), p.temp("lobe", 0)
        offset = p.temp("offset", -span)
        with p.While(offset <= span):
            lobe.set(larger(distance(self.samples[r + offset], self.samples[r]), lobe))
            offset.set(offset + t.plan.lobe_step)
        tallest.set(larger(tallest - (tallest >> TALLEST_SHIFT), lobe))
        with p.If((scale(tallest, w.broad_share) > sharpest) & (self.echo.period == 0)):
            self._add(t.ratio(lobe, tallest) - w.lobe_share << 2, w.lobe)

    def return_unless_learnable(self) -> None:
        """Leave the learning routine if its peak is hiss, or the P wave of a pause."""
        t, p, w, peak = self._t, self._t.p, self.weights, self._log_peak
        background = self._background(t.cursor)
        self.echo.period.set(0)
        with p.If(t.signal != 0):  # the lobes of the beats before a pause say nothing of it
            self._tallest.set(0)
        # Nothing stands out, in hiss or in a tachycardia. Only the second has a period.
        with p.If(peak - background < w.hiss_contrast):
            self.echo.find_period()
            # A wide, smooth QRS has little level.
            size = t.log2(larger(larger(self._tallest >> 1, t.peak), t.height))
            with p.If((self.echo.period == 0) & (size < w.hiss_level)):
                p.Return()

        # A steady rhythm may have given way to something under a quarter of its size. If that is
        # a change of gain, the usual shape still fits at the new gain.
        steady = (t.eagerness <= SETTLED_EAGERNESS) & (self._familiarity >= w.familiar)
        faint = (peak < w.faint_level) & (t.peak < t.signal >> FAR_SMALLER_SHIFT)
        with p.If(faint & steady & (self.echo.period == 0)):
            gain = p.temp("gain", FACTOR_ONE // 2)
            with p.While(scale(t.signal, gain) > t.peak):
                gain.set(gain - (gain >> GAIN_SHIFT))
            with p.If(self._likeness(USUAL_SHAPE, gain, t.peak) < w.faint_likeness):
                t.signal.set(
                    t.signal - (t.signal >> GAIN_SHIFT)
                )  # if it lasts, it is all this lead has
                p.Return()

    def keep(self, holder: str) -> None:
        """Hand trust and likeness on from the peak to the front, or from that to the reserve."""
        source = self._kept["peak" if holder == "front" else "front"]
        for reg, value in zip(self._kept[holder], source, strict=True):
            reg.set(value)

    def weigh(self) -> None:
        """Add to the score of the peak just placed."""
        t, w = self._t, self.weights
        peak, noise = self._log_peak, self._noisiness
        background = self._background(t.at)
        signal = t.p.temp("log_signal", t.log2(t.signal))
        height = t.p.temp("log_height", t.log2(t.height))
        noise.set(smaller(larger(background - signal - w.quiet, 0), w.noise_limit))
        with t.p.If(noise != 0):
            self._unrest.set(self._unrest + (noise - self._unrest >> PEAKS_SHIFT))
        with t.p.Else():
            self._unrest.set(self._unrest + (-self._unrest >> QUIET_SHIFT))
        noise.set(larger(noise, scale(self._unrest, w.lingering)))

        t.score.set(t.score + w.bias)
        self._add(noise, w.noisy_bias)
        self._add(smaller(self._prominence - w.prominent, 0), w.strangeness)
        self._add(smaller(peak - background, w.contrast_limit), w.background)
        self._add(self._stands_out(t.at - t.plan.guard), w.before)
        self._add(smaller(peak - smaller(signal, w.faint_level), 0), w.faint)
        oversize = smaller(larger(peak - signal, 0), 2 * OCTAVE)
        t.score.set(t.score - scale(oversize, noise * w.noisy_oversize))
        self._add(height - peak, w.crest)
        self._add(smaller(t.log2(t.steepest) - height - w.blunt_slope, 0), w.blunt)
        self.echo.weigh(noise)
        self.weigh_lobe()
        with t.p.If(t.eagerness != FACTOR_ONE):
            self._weigh_shape(noise)
            self._weigh_rhythm(noise)

    def _weigh_shape(self, noise: Reg) -> None:
        t, w = self._t, self.weights
        trust, likeness = self._kept["peak"]
        likeness.set(self._likeness(USUAL_SHAPE, FACTOR_ONE, t.signal))
        best = t.p.temp("best", larger(self._likeness(OTHER_SHAPE, FACTOR_ONE, t.peak), likeness))
        self._add(likeness - OCTAVE, noise * w.noisy_shape + w.shape)
        self._add(best - likeness, w.other_shape)
        regained = scale(larger(best - w.unusual, 0), w.repeat_trust)
        trust.set(POINT - scale(noise, w.noisy_distrust) + regained)
        trust.set(smaller(larger(trust, w.least_trust), POINT))

    def _weigh_rhythm(self, noise: Reg) -> None:
        t, w = self._t, self.weights
        interval = t.p.temp("interval", smaller(t.r - t.last, t.plan.rr_longest) * t.plan.rr_tick)
        slack = scale(t.rr_deviation * 4, w.early_slack)
        t.shortfall(interval + slack, t.rr, noise * w.noisy_early + w.early)
        closeness = t.ratio(t.rr, distance(interval, t.rr) + t.rr_deviation)
        punctual = smaller(larger(closeness, w.punctual_low), w.punctual_high) - 2 * OCTAVE
        self._add(punctual, noise * w.noisy_punctual + w.punctual)

    def rank(self) -> Reg:
        """The score of the peak just weighed, with its head start over the front."""
        t, w = self._t, self.weights
        rank = t.p.temp("rank", t.score)
        with t.p.If(t.front_score != NO_FRONT):
            with t.p.If(t.r - t.front_r >= t.plan.one_complex):
                ahead = self._log_peak - t.log2(t.levels[t.front_at]) - w.rival_share
                rank.set(rank + scale(larger(ahead, 0), w.rival - self._noisiness * w.noisy_rival))

            time = t.p.temp("time", t.front_r - t.plan.wave_delay)
            sides = self.samples[time - t.plan.shape_step] + self.samples[time + t.plan.shape_step]
            bend = t.ratio(distance(self.samples[time] << 1, sides), t.front_height)
            rank.set(rank + scale(larger(bend - w.spike_bend, 0) << 1, w.spike))
        return rank

    def weigh_after(self) -> None:
        """Add the contrast with what followed the front."""
        self._add(self._stands_out(self._t.cursor), self.weights.after)

    def refuse_an_edge(self) -> None:
        """The step into a held value or out of one is no beat, not even for search-back."""
        t, p, plan, samples = self._t, self._t.p, self._t.plan, self.samples
        time = p.temp("time", t.front_r - plan.wave_delay)
        step = p.temp("step", distance(samples[time + plan.edge], samples[time - plan.edge]))
        with p.If(step >= t.front_height):
            still = p.temp("still", larger(t.log2(t.peak) - STILL_OCTAVES, OCTAVE))
            for side, far in ((-plan.edge, t.front_at - 2 * plan.guard), (plan.edge, t.cursor)):
                drift = distance(samples[time + side], samples[time + 4 * side])
                held = drift <= step >> DRIFT_SHIFT
                if side < 0:  # a QRS also rises from a still line, but its foot takes longer
                    half = plan.edge // 2
                    inner = p.temp("inner", distance(samples[time + half], samples[time - half]))
                    held &= (inner >> 1) + inner >= step
                with p.If(held):
                    with p.If(self._level_sum(far, 2) <= still):
                        t.score.set(-plan.doubt)

    def on_beat(self) -> None:
        """Remember an unusual shape, notice a change of gain, and credit the beat's trust."""
        t, w = self._t, self.weights
        trust, likeness = self._kept["reserve"]
        self.echo.on_beat()
        background = self._background(t.at)
        for mean, value in (
            (self._prominence, self._log_peak - background),
            (self._familiarity, likeness),
        ):
            mean.set(mean + (value - mean >> BEATS_SHIFT))
        with t.p.If((likeness < w.unusual) & (self._unrest < w.calm)):
            self.learn_shape(OTHER_SHAPE, FACTOR_ONE)
        odd_run = t.p.reg("odd_run")
        odd_run.set(odd_run + 1)
        with t.p.If(distance(t.ratio(t.peak, t.signal), w.usual_size) <= w.usual_spread):
            odd_run.set(0)
        with t.p.If(odd_run == ODD_RUN):
            odd_run.set(0)
            t.eagerness.set(FACTOR_ONE // 2)
            t.deadline.set(t.now)
        earned = t.p.temp("earned", trust)
        with t.p.If(t.eagerness > SETTLED_EAGERNESS):
            earned.set(POINT)
        t.credit.set(t.credit + earned)
