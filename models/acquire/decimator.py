"""The decimator: a modulator's bits in, raw samples out.

The sinc³ filter is written here as the convolution it is, not as integrators and combs.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..common.formats import RAW, Items
from .decimator_params import FIR_RATIO, SINC_LAG, DecimatorParams


def _sinc3(ratio: int) -> NDArray[np.int64]:
    box = np.ones(ratio, np.int64)
    return np.concatenate([np.zeros(SINC_LAG, np.int64), np.convolve(np.convolve(box, box), box)])


def reference(params: DecimatorParams, levels: NDArray[np.float64]) -> NDArray[np.float64]:
    """Millivolts from levels of -1 and 1, in floating point."""
    step = params.sinc_ratio
    coarse = np.convolve(levels, _sinc3(step) / step**3)[step - 1 : len(levels) : step]
    fine = np.convolve(coarse, params.ideal)[FIR_RATIO - 1 : len(coarse) : FIR_RATIO]
    return fine * params.full_scale_mv


class _Thinning:
    """A FIR filter of which every ``step``-th output is kept."""

    def __init__(self, kernel: NDArray[np.int64], step: int) -> None:
        self._reversed, self._step = kernel[::-1].copy(), step
        self._recent = np.zeros(len(kernel), np.int64)
        self.phase = 0

    def feed(self, values: NDArray[np.int64]) -> NDArray[np.int64]:
        joined = np.concatenate([self._recent, values])
        windows = sliding_window_view(joined, len(self._reversed))
        kept = windows[self._step - self.phase :: self._step] @ self._reversed
        self._recent = joined[-len(self._reversed) :].copy()
        self.phase = (self.phase + len(values)) % self._step
        return np.asarray(kept)

    def now(self) -> int:
        return int(self._recent @ self._reversed)


class DecimatorModel:
    """BIT items in, a RAW item out for every ``ratio`` of them and for the last.

    A sample is invalid when any bit since the sample before was.
    """

    def __init__(self, params: DecimatorParams) -> None:
        self._ratio, self._shift = params.ratio, params.shift
        self._sinc = _Thinning(_sinc3(params.sinc_ratio), params.sinc_ratio)
        self._fir = _Thinning(np.array(params.coefficients), FIR_RATIO)
        self._unused_flags = np.zeros(0, np.uint8)

    def feed(self, bits: Items) -> Items:
        sums = self._fir.feed(self._sinc.feed(2 * bits["high"].astype(np.int64) - 1) >> 1)
        flags = np.concatenate([self._unused_flags, bits["invalid"]])
        self._unused_flags = flags[len(sums) * self._ratio :]

        ends = bool(len(bits) and bits["last"][-1])
        if ends and len(self._unused_flags):
            sums = np.append(sums, self._fir.now())
        raw = np.zeros(len(sums), RAW)
        raw["value"] = (sums + (1 << self._shift >> 1)) >> self._shift
        if len(raw):
            span = len(raw) * self._ratio
            raw["invalid"] = np.maximum.reduceat(flags[:span], np.arange(0, span, self._ratio))
            raw["last"][-1] = ends
        return raw
