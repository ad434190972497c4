"""Parameters of the integer filters that both sample-fed detectors start with."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ..common.params import BlockParams, param, require

WAVE_BITS = 13
"""Width of the band-passed signal, at about 1 µV an LSB."""
LEVEL_BITS = 13
"""Width of an unsigned feature, so that a sum of four fits a signed 16-bit word."""


def _bits(count: int) -> int:
    return (count - 1).bit_length()


class Integrator(NamedTuple):
    """A moving sum of the wave's slope, rectified or squared, and the shifts that scale it."""

    length: int
    shift: int
    squares: bool
    square_shift: int


@dataclass(frozen=True, kw_only=True)
class LynnParams(BlockParams):
    """Lynn's band-pass: two short moving sums, then a delay minus a longer moving mean."""

    low_pass_zero_hz: float = param(
        60,
        "the low-pass's first zero, at most 2/3 of the rate; lower rejects more muscle noise, "
        "and blunts a narrow QRS",
        20,
        667,
    )
    high_pass_ms: float = param(
        68,
        "the span of the mean that is taken away; shorter rejects more motion and T wave, and "
        "loses wide beats",
        30,
        1000,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            20 <= self.low_pass_zero_hz <= self.fs_hz / 1.5,
            f"low_pass_zero_hz must be 20 to two thirds of the rate, not {self.low_pass_zero_hz!r}",
        )

    @property
    def low_pass(self) -> int:
        return round(self.fs_hz / self.low_pass_zero_hz)

    @property
    def high_pass(self) -> int:
        """Odd, so that the mean has a middle sample."""
        return self.samples(self.high_pass_ms) | 1

    @property
    def shifts(self) -> tuple[int, int, int]:
        """What follows each of the three sums, to keep its result within 16 bits."""
        first = max(_bits(self.low_pass) - 2, 0)
        return first, _bits(self.low_pass**2) - 1 - first, round(math.log2(self.high_pass))

    @property
    def wave_gain(self) -> float:
        """LSBs of the wave for an LSB of the input, in the pass band."""
        return self.low_pass**2 * self.high_pass / 2 ** sum(self.shifts)

    @property
    def wave_delay(self) -> int:
        return self.low_pass - 1 + self.high_pass // 2
