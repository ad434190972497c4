"""Parameters of the Pan–Tompkins detector."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from ..common.fixed import factor
from ..common.params import param
from .evidence_params import fitted_weights, weight
from .lynn_params import Integrator
from .tracker_params import TrackerParams

_FITTED = fitted_weights("pantompkins")


class Rule(NamedTuple):
    """The thresholds' and the slope test's constants, in the hardware's integers."""

    level_weight: int
    wave_weight: int
    slope_weight: int
    t_wave: int
    slope_tolerance: int
    slope_rate: int


@dataclass(frozen=True, kw_only=True)
class PanTompkinsParams(TrackerParams):
    """With ``evidence``, each test gives points; without, a beat must pass them all."""

    integration_ms: float = param(
        84, "the span of the moving sum; longer suits a wide QRS, and lets in more noise", 40, 200
    )
    squares: bool = param(
        False, "squares the slope; squaring needs a multiplier, and buries small beats among large"
    )

    level_weight: float = param(
        _FITTED["level_weight"],
        "points against each octave under the integrated signal's threshold",
        0,
        6,
    )
    wave_weight: float = param(
        _FITTED["wave_weight"],
        "points against each octave under the band-passed signal's threshold",
        0,
        6,
    )
    slope_weight: float = param(
        _FITTED["slope_weight"],
        "points against each octave under the running slope, within t_wave_ms",
        0,
        6,
    )
    t_wave_ms: float = param(300, "this soon after a beat, a peak may be its T wave", 0, 600)

    slope_tolerance: float = param(
        0.3, "without evidence, how far from the running slope a beat's is", 0.01, 1
    )
    slope_rate: float = param(0.2, "how fast the running slope follows the beats", 0.01, 1)

    PUBLISHED: ClassVar[Mapping[str, Any]] = {
        "high_pass_ms": 1000,
        "integration_ms": 95,
        "squares": True,
        "floor": 2,
        "announce_ms": 860,
        "learn_ms": 4500,
        "first_noise": 0.75,
        "threshold": 0.25,
        "gate": 0.5,
        "doubt": 1,
        "search_back_rr": 1.66,
        "signal_rate": 0.125,
        "growth": None,
        "noise_rate": 0.125,
        "noise_falls": False,
        "rr_rate": 0.2,
        "evidence": None,
    }

    @property
    def integrator(self) -> Integrator:
        """A sum of slopes is the same at any rate; a sum of their squares falls as it rises."""
        return Integrator(
            length=self.samples(self.integration_ms),
            shift=4,
            squares=self.squares,
            square_shift=10 - round(math.log2(self.fs_hz / 250)),
        )

    @property
    def level_delay(self) -> int:
        return self.wave_delay + 2 + self.integrator.length // 2

    @property
    def rule(self) -> Rule:
        return Rule(
            level_weight=weight(self.level_weight),
            wave_weight=weight(self.wave_weight),
            slope_weight=weight(self.slope_weight),
            t_wave=self.samples(self.t_wave_ms),
            slope_tolerance=factor(self.slope_tolerance),
            slope_rate=factor(self.slope_rate),
        )
