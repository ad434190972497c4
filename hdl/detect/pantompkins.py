"""The Pan–Tompkins detector."""

from ...models.common.fixed import FACTOR_BITS
from ...models.detect.evidence_params import FIRST_NOISE_SHIFT, OCTAVE, POINT
from ...models.detect.pantompkins_params import PanTompkinsParams
from ..common.streams import Pipeline
from ..sequencer import Program, Sequencer, approach, distance, scale, smaller
from .lynn import Lynn
from .tracker import Tracker

__all__ = ["PanTompkinsDetector", "pantompkins_program"]


class PanTompkinsDetector(Pipeline):
    """SAMPLE in, TOKEN out: Lynn's filters, and a sequencer that decides.

    A beat is announced ``announce_ms`` after its R, or up to a frame later. Those of the learning
    period come together at its end, while the input waits.
    """

    def __init__(self, params: PanTompkinsParams) -> None:
        super().__init__(
            filters=Lynn(params, params.integrator, params.plan.pads),
            decision=Sequencer(pantompkins_program(params)),
        )


def pantompkins_program(params: PanTompkinsParams) -> Program:
    """Reads FILTERED items."""
    return _PanTompkins(params).program()


class _PanTompkins(Tracker):
    def __init__(self, params: PanTompkinsParams) -> None:
        super().__init__(params)
        self._rule = params.rule
        self._height_noise, self._slope = self.p.regs("height_noise slope")

    def store_frame(self) -> None:
        self.levels[self.now] = self.p.inbox["level"]

    def judge(self) -> None:
        p, rule, score = self.p, self._rule, self.score
        level_threshold = self.threshold(self.signal, self.noise)
        wave_threshold = self.threshold(self.height_mean, self._height_noise)

        if not self.plan.weighs:
            score.set(-self.plan.doubt)
            tolerance = scale(self._slope, rule.slope_tolerance)
            with p.If(distance(self.steepest, self._slope) <= tolerance):
                # An octave is a point, so search-back goes down to half of either threshold.
                margin = smaller(
                    self.ratio(self.peak, level_threshold), self.ratio(self.height, wave_threshold)
                )
                score.set(smaller(scale(margin, (POINT << FACTOR_BITS) // OCTAVE), 1))
            return

        score.set(0)
        self.shortfall(self.peak, level_threshold, rule.level_weight)
        self.shortfall(self.height, wave_threshold, rule.wave_weight)
        with p.If(self.r - self.last < rule.t_wave):
            self.shortfall(self.steepest, self._slope, rule.slope_weight)

    def on_learnt(self) -> None:
        self._height_noise.set(self.height >> FIRST_NOISE_SHIFT)
        self._slope.set(self.steepest)
        if self.plan.first_noise:
            self.limit.set(scale(self.signal, self.plan.first_noise))
            self.largest_peak()
            self.noise.set(self.peak)
            self._height_noise.set(self.height)

    def on_small(self) -> None:
        if self.plan.noise_falls:
            self.follow_noise(self._height_noise, self.peak)

    def on_beat(self) -> None:
        self._slope.set(approach(self._slope, self.steepest, self._rule.slope_rate))

    def on_noise(self) -> None:
        self.follow_noise(self._height_noise, self.height)
