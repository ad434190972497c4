"""The Pan–Tompkins detector."""

from ..models.config.pantompkins import PanTompkinsParams
from ..models.config.tracker import OCTAVE, POINT
from .evidence import slopes
from .lynn import Lynn
from .ratios import approach
from .sequencer import Program, Reg, Sequencer, distance, larger, scale, smaller
from .streams import Pipeline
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
        self._around, self._steepest = self.p.regs("around steepest")
        self._measure = self.p.subroutine(self._measure_steepest)

    def _measure_steepest(self) -> None:
        self._steepest.set(0)
        with slopes(self, self._around) as slope:
            self._steepest.set(larger(self._steepest, abs(slope)))

    def _steepest_at(self, r: Reg) -> Reg:
        self._around.set(r)
        self._measure()
        return self._steepest

    def store_frame(self) -> None:
        self.levels[self.now] = self.p.inbox["level"]

    def judge(self) -> None:
        p, rule, score = self.p, self._rule, self.score
        peak, height, level_margin, wave_margin = p.regs("octaves height_octaves margin1 margin2")
        peak.set(self.log2(self.peak))
        height.set(self.log2(self.height))
        level_margin.set(peak - self.log2(self.threshold(self.signal, self.noise)))
        wave_margin.set(height - self.log2(self.threshold(self.height_mean, self._height_noise)))

        if not self.plan.weighs:
            miss = distance(self._steepest_at(self.r), self._slope)
            score.set(-self.plan.doubt)
            with p.If(miss <= scale(self._slope, rule.slope_tolerance)):
                points = scale(smaller(level_margin, wave_margin), (POINT << 15) // OCTAVE)
                score.set(smaller(points, 1))
            return

        score.set(scale(smaller(level_margin, rule.margin_limit), rule.level_weight))
        score.set(score + scale(smaller(wave_margin, rule.margin_limit), rule.wave_weight))
        score.set(score + scale(height - peak, rule.crest_weight))
        with p.If(self.r - self.last < rule.t_wave):
            peak.set(self.log2(self._steepest_at(self.r)))
            steeper = peak - self.log2(self._steepest_at(self.last))
            score.set(score + scale(smaller(steeper, 0), rule.slope_weight))

    def on_learnt(self) -> None:
        self._height_noise.set(self.height >> 3)
        if not self.plan.weighs:
            self._slope.set(self._steepest_at(self.r))
        if self.plan.first_noise:
            self.limit.set(scale(self.signal, self.plan.first_noise))
            self.largest_peak()
            self.noise.set(self.peak)
            self._height_noise.set(self.height)

    def on_beat(self) -> None:
        if not self.plan.weighs:
            self._slope.set(approach(self._slope, self._steepest_at(self.r), self._rule.slope_rate))

    def on_noise(self) -> None:
        self.follow_noise(self._height_noise, self.height)
