"""Parameters and filter design of the decimator."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..common.formats import RAW_UV
from ..common.params import BlockParams, param, require, sample_rate

FIR_RATIO = 4
SINC_LAG = 3
"""Bits by which the sinc³ filter is late: one for each integrator."""
_COEFFICIENT_BITS = 16


@dataclass(frozen=True, kw_only=True)
class DecimatorParams(BlockParams):
    """A sinc³ filter down to four times ``fs_hz``, then a FIR that undoes its droop."""

    fs_hz: float = sample_rate()  # type: ignore[assignment]
    ratio: int = param(128, "bits for each sample, a multiple of 4", 32, 1024)
    full_scale_mv: float = param(5.0, "the input that makes every bit 1", 0.5, 200)
    passband: float = param(
        0.4,
        "the pass band's edge, as a share of fs_hz; all that would alias into it is stopped",
        0.3,
        0.45,
    )
    taps: int = param(
        63, "the FIR's length, odd; more reject aliases better, and add delay", 15, 127
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            self.ratio % FIR_RATIO == 0,
            f"ratio must be a multiple of {FIR_RATIO}, not {self.ratio!r}",
        )
        require(self.taps % 2 == 1, f"taps must be odd, not {self.taps!r}")

    @property
    def bit_hz(self) -> int:
        return round(self.fs_hz * self.ratio)

    @property
    def sinc_ratio(self) -> int:
        return self.ratio // FIR_RATIO

    @property
    def delay(self) -> float:
        """Output sample k stands for the input at bit ``(k - delay) * ratio``."""
        sinc = SINC_LAG + 3 * (self.sinc_ratio - 1) / 2
        return (sinc + self.sinc_ratio * (self.taps - 1) / 2 + 1) / self.ratio - 1

    @cached_property
    def ideal(self) -> NDArray[np.float64]:
        """The FIR in floating point, by least squares, with a gain of 1 at 0 Hz."""
        from scipy.signal import firls

        edges = np.repeat(np.linspace(0, self.passband, 21), 2)[1:-1]
        droop = (np.sinc(edges / FIR_RATIO) / np.sinc(edges / self.ratio)) ** 3
        bands = [*edges, 1 - self.passband, FIR_RATIO / 2]
        fir = firls(self.taps, bands, [*1 / droop, 0, 0], weight=[1] * 20 + [30], fs=FIR_RATIO)
        return np.asarray(fir / fir.sum())

    @property
    def _scaled(self) -> NDArray[np.float64]:
        """From the sinc's output, halved as it is always even, to raw LSBs."""
        return self.ideal * (self.full_scale_mv * 1000 / RAW_UV) / (self.sinc_ratio**3 / 2)

    @property
    def shift(self) -> int:
        """Fraction bits of the coefficients."""
        return max(
            0, math.floor(math.log2((2 ** (_COEFFICIENT_BITS - 1) - 1) / self._scaled.max()))
        )

    @property
    def coefficients(self) -> list[int]:
        return [round(tap) for tap in self._scaled * 2.0**self.shift]
