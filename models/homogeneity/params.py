"""Parameters of the homogeneity block, and its two filters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from typing import Any, ClassVar, Self

import numpy as np

from ..common.fir_design import kaiser_low_pass, least_squares
from ..common.formats import SAMPLE_UV
from ..common.params import BlockParams, about, param, require
from .weights import INPUT_BITS, Weights, shipped_weights

RATE_HZ = 128
PASS_HZ = (20.0, 22.0)
STOP_HZ = (18.5, 23.5)

CODE_BITS = 12
"""A *code* is a sample at 128 Hz: what the microcontroller's ADC gives, less its mid-scale."""
BAND_BITS = CODE_BITS + 1
"""The band filter's taps sum to less than 2 in magnitude, so its output never saturates."""
TAP_BITS = 18
"""Fraction bits of the band filter's taps."""
KERNEL_BITS = 14
"""Fraction bits of the rate change's coefficients."""
BIN_BITS = 7
"""The histogram has a bin for each difference of this width. Its end bins take all beyond."""
H_BITS = 31
"""Fraction bits of H, and of each term of its sum."""
FLAT_BITS = 5
"""Fraction bits of H that are compared to tell a flat line."""

# The rate change's low-pass keeps what would alias into the band 40 dB down.
_KERNEL_MS = 28
_KERNEL_CUTOFF_HZ = 63
_KERNEL_BETA = 3.25


@dataclass(frozen=True, kw_only=True)
class HomogeneityParams(BlockParams):
    """The homogeneity H of the 20–22 Hz band in each window, and its experimental class."""

    lag: int = param(1, "the lag of the differences, in periods of 128 Hz", 1, 64)
    window_s: int = param(60, "the window; longer gives a steadier H, and fewer", 2, 500)
    lsb_uv: float = param(
        4.0, "the step of a code; smaller lowers H, and the range of ±2048 codes", 1.25, 50
    )
    taps: int = param(
        127,
        "the band filter's length, odd; more give a flatter band, at half a clock each for "
        "every code",
        31,
        255,
    )
    stop_weight: float = param(
        10.0,
        "the stop bands' weight in the fit; higher rejects more, and lets the pass band ripple "
        "more",
        0.1,
        100,
    )
    margin_hz: float = param(
        0.2, "both bands are fitted this far into the transition, for their edges", 0, 0.5
    )
    least_valid: float = param(
        0.5, "a window with a smaller share of valid differences gets no H", 0.01, 1
    )
    flat: float = param(
        0.94, "from this H up there is no class; lower refuses faint ECGs with the noise", 0.1, 1
    )
    weights: Weights = field(
        default_factory=shipped_weights,
        repr=False,
        metadata=about("the perceptron, from `ecgate train`; give its file as --weights"),
    )

    PUBLISHED: ClassVar[Mapping[str, Any]] = {"taps": 161, "stop_weight": 1.0, "margin_hz": 0.0}

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.taps % 2 == 1, f"taps must be odd, not {self.taps!r}")
        require(self.fs_hz >= RATE_HZ, f"fs_hz must be {RATE_HZ} to 1000, not {self.fs_hz!r}")

    @classmethod
    def with_weights(cls, path: str | PathLike[str], **changes: Any) -> Self:
        """Parameters with a file's weights, and the lag and LSB that they were fitted for."""
        weights = Weights.load(path)
        return cls(**{"weights": weights, "lag": weights.lag, "lsb_uv": weights.lsb_uv, **changes})

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a user should be told about these settings."""
        if (self.lag, self.lsb_uv) == (self.weights.lag, self.weights.lsb_uv):
            return ()
        return (
            f"the homogeneity weights were fitted at lag {self.weights.lag} and "
            f"{self.weights.lsb_uv:g} µV an LSB, not {self.lag} and {self.lsb_uv:g} µV: "
            "score and class mean nothing until `ecgate train` fits new ones",
        )

    @property
    def window_samples(self) -> int:
        return self.window_s * self.fs_hz

    @property
    def window_codes(self) -> int:
        return self.window_s * RATE_HZ

    @property
    def least_differences(self) -> int:
        return math.ceil(self.least_valid * self.window_codes)

    @property
    def flat_level(self) -> int:
        """``flat`` as the value of a HOMOGENEITY token, rounded to ``FLAT_BITS``."""
        return round(self.flat * 2**FLAT_BITS) << (INPUT_BITS - FLAT_BITS)

    @property
    def ratio(self) -> tuple[int, int]:
        """The rate change gives the first number of codes for the second number of samples."""
        common = math.gcd(RATE_HZ, self.fs_hz)
        return RATE_HZ // common, self.fs_hz // common

    @cached_property
    def kernel(self) -> tuple[int, ...]:
        """The rate change's symmetric low-pass at ``ratio[0] * fs_hz``, with the change of LSB.

        Each phase sums to exactly the same gain, so a constant stays constant.
        """
        gain = round(SAMPLE_UV / self.lsb_uv * 2**KERNEL_BITS)
        if self.fs_hz == RATE_HZ:
            return (gain,)
        phases, span = self.ratio[0], self.samples(_KERNEL_MS) | 1
        cutoff = _KERNEL_CUTOFF_HZ / (phases * self.fs_hz)
        shape = kaiser_low_pass(span * phases, cutoff, _KERNEL_BETA).reshape(span, phases)
        table = np.rint(gain * shape / shape.sum(axis=0)).astype(int)
        table[span // 2] += gain - table.sum(axis=0)
        return tuple(table.ravel().tolist())

    @cached_property
    def ideal_band_taps(self) -> tuple[float, ...]:
        """The least-squares band filter before it is rounded."""
        margin = self.margin_hz
        bands = [
            (0, STOP_HZ[0] + margin, 0, self.stop_weight),
            (PASS_HZ[0] - margin, PASS_HZ[1] + margin, 1, 1),
            (STOP_HZ[1] - margin, RATE_HZ / 2, 0, self.stop_weight),
        ]
        taps = least_squares(
            self.taps, [(low / RATE_HZ, high / RATE_HZ, gain, w) for low, high, gain, w in bands]
        )
        require(
            abs(taps).sum() < 1.99 and abs(taps).max() * 2**TAP_BITS < 2**15 - 1,
            f"a band filter of {self.taps} taps with margin_hz {margin} could overflow; "
            "choose other taps, margin_hz or stop_weight",
        )
        return tuple(taps.tolist())

    @cached_property
    def folded_band_taps(self) -> tuple[int, ...]:
        """One factor for each pair of codes, from the ends in. The middle code is its own pair."""
        *outer, middle = self.ideal_band_taps[: self.taps // 2 + 1]
        return tuple(round(tap * 2**TAP_BITS) for tap in (*outer, middle / 2))

    @property
    def band_taps(self) -> tuple[int, ...]:
        *outer, half = self.folded_band_taps
        return (*outer, 2 * half, *reversed(outer))
