"""Parameters of the conditioning block."""

import math
from dataclasses import dataclass

from ..common.params import BlockParams, param, require, sample_rate

HUM_FRACTION_BITS = 4
"""Extra resolution of the notch's state, which keeps its limit cycle under one LSB."""
TUNING_BITS = 9


@dataclass(frozen=True, kw_only=True)
class ConditioningParams(BlockParams):
    """A first-order high-pass and a mains notch. Both widths are rounded to a power of two."""

    fs_hz: float = sample_rate()  # type: ignore[assignment]
    mains_hz: float = param(60, "the notch's frequency, under 0.48 of the rate", 0, 480)
    baseline_hz: float = param(
        0.02, "the high-pass corner; higher removes more wander, and bends ST", 0.005, 5
    )
    notch_width_hz: float = param(
        2.5, "the notch's width; wider follows a drifting mains, and rings more after a QRS", 1, 5
    )
    overload_ms: float = param(
        60, "off scale or invalid for this long, the baseline is taken anew", 0
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            0 < self.mains_hz < 0.48 * self.fs_hz,
            f"a {self.mains_hz!r} Hz notch does not fit a rate of {self.fs_hz} Hz",
        )
        require(self.overload > 0, f"overload_ms is under one sample: {self.overload_ms!r}")

    @property
    def baseline_shift(self) -> int:
        return round(math.log2(self.fs_hz / (2 * math.pi * self.baseline_hz)))

    @property
    def notch_shift(self) -> int:
        return round(math.log2(self.fs_hz / (math.pi * self.notch_width_hz)))

    @property
    def tuning(self) -> int:
        """The resonator's one true coefficient, in units of 2**-TUNING_BITS."""
        angle = 2 * math.pi * self.mains_hz / self.fs_hz
        return round(2 * math.cos(angle) * (1 - 2.0**-self.notch_shift) * 2**TUNING_BITS)

    @property
    def overload(self) -> int:
        return self.samples(self.overload_ms)
