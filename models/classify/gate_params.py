"""Parameters of the morphology gate."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from ..common.history import HistoryParams
from ..common.params import param, sample_rate

SLOPE_RAIL = 16_000
"""The integrated slope saturates here, which takes a QRS of more than 10 mV."""
FULL_RISE = 64
"""The integrated slope is scaled to this, so width and position are in 1/FULL_RISE of a stride."""


@dataclass(frozen=True, kw_only=True)
class GateParams(HistoryParams):
    """How far a typical beat may lie from the running means.

    A wider tolerance passes more of the dominant beats, and more ectopic and noisy ones.
    """

    fs_hz: float = sample_rate()  # type: ignore[assignment]
    amplitude_tolerance: float = param(
        0.4, "the share by which a typical beat's height may differ from the mean", 0.01, 0.99
    )
    slope_tolerance: float = param(
        0.35, "the share by which its summed slope may differ", 0.01, 0.99
    )
    width_tolerance: float = param(0.22, "the share by which its width may differ", 0.01, 0.99)
    earliest_ms: float = param(-40, "the earliest centre of the slope, from R", -200, 0)
    latest_ms: float = param(40, "the latest centre of the slope, from R", 0, 200)
    reach_ms: float = param(
        72, "the window on either side of R; more takes in wider beats, and P and noise", 40, 160
    )
    mean_shift: int = param(3, "the means span 2**shift typical beats", 0, 5)
    patience: int = param(
        24, "net refusals of punctual beats before the means are taken anew", 1, 1000
    )
    punctual: float = param(
        0.88,
        "a punctual beat comes after this share of the interval before; an earlier beat has no "
        "say in that",
        0,
        0.99,
    )

    PUBLISHED: ClassVar[Mapping[str, Any]] = {
        "amplitude_tolerance": 0.3,
        "slope_tolerance": 0.3,
        "width_tolerance": 0.15,
        "earliest_ms": -50,
        "latest_ms": 90,
    }

    @property
    def points(self) -> int:
        """Strides across the window."""
        return 2 * round(self.samples(self.reach_ms) / self.stride)

    @property
    def reach(self) -> int:
        return self.points // 2 * self.stride

    @property
    def tolerances(self) -> tuple[int, ...]:
        """Of amplitude, slope and width, in units of 2**-15."""
        fractions = self.amplitude_tolerance, self.slope_tolerance, self.width_tolerance
        return tuple(round(fraction * 2**15) for fraction in fractions)

    @property
    def area_limits(self) -> tuple[int, ...]:
        """The position limits, as areas under the integrated slope: an early one has more."""
        return tuple(
            round(FULL_RISE * ((self.points + 1) / 2 - ms * self.fs_hz / 1000 / self.stride))
            for ms in (self.latest_ms, self.earliest_ms)
        )

    @property
    def punctual_fraction(self) -> int:
        return round(self.punctual * 2**15)
