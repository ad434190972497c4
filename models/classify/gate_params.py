"""Parameters of the morphology gate."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from ..common.history import HistoryParams
from ..common.params import require

SLOPE_RAIL = 16_000
"""The integrated slope saturates here, which takes a QRS of more than 10 mV."""
FULL_RISE = 64
"""The integrated slope is scaled to this, so width and position are in 1/FULL_RISE of a stride."""


@dataclass(frozen=True, kw_only=True)
class GateParams(HistoryParams):
    """How far a typical beat may lie from the running means.

    A wider tolerance passes more of the dominant beats, and more ectopic and noisy ones.
    """

    amplitude_tolerance: float = 0.4
    slope_tolerance: float = 0.35
    width_tolerance: float = 0.22
    earliest_ms: float = -40  # the centre of the slope must lie between these two, from R
    latest_ms: float = 40
    reach_ms: float = 72  # either side of R; more takes in wider beats, and P and noise
    mean_shift: int = 3  # the means span 2**shift typical beats
    patience: int = 24  # net refusals of punctual beats before the means are taken anew
    punctual: float = 0.88  # of the interval before; an earlier beat has no say in that

    PUBLISHED: ClassVar[Mapping[str, Any]] = {
        "amplitude_tolerance": 0.3,
        "slope_tolerance": 0.3,
        "width_tolerance": 0.15,
        "earliest_ms": -50,
        "latest_ms": 90,
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, low, high in (
            ("amplitude_tolerance", 0.01, 0.99),
            ("slope_tolerance", 0.01, 0.99),
            ("width_tolerance", 0.01, 0.99),
            ("earliest_ms", -200, 0),
            ("latest_ms", 0, 200),
            ("reach_ms", 40, 160),
            ("mean_shift", 0, 5),
            ("patience", 1, 1000),
            ("punctual", 0, 0.99),
        ):
            value = getattr(self, name)
            require(low <= value <= high, f"{name} must be {low} to {high}, not {value!r}")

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
