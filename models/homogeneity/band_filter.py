"""The least-squares FIR that keeps 20 to 22 Hz of the codes."""

import numpy as np
from numpy.typing import NDArray

from ..common.formats import SAMPLE, Items
from .params import TAP_BITS, HomogeneityParams


def reference(params: HomogeneityParams, codes: NDArray[np.float64]) -> NDArray[np.float64]:
    """The same filter without any rounding."""
    return np.convolve(codes, params.ideal_band_taps)[: len(codes)]


class BandFilterModel:
    """One item out for each code. It is invalid, and 0, unless every tap holds a valid code."""

    def __init__(self, params: HomogeneityParams) -> None:
        self._taps = np.array(params.band_taps)
        self._history = np.zeros(params.taps, SAMPLE)
        self._history["invalid"] = 1

    def feed(self, codes: Items) -> Items:
        known = np.concatenate([self._history, codes])
        self._history = known[len(codes) :].copy()
        total = np.convolve(known["value"], self._taps, "valid")[1:]
        gaps = np.cumsum(known["invalid"])

        band = codes.copy()
        band["invalid"] = gaps[len(self._taps) :] != gaps[: len(codes)]
        band["value"] = np.where(band["invalid"], 0, (total + 2 ** (TAP_BITS - 1)) >> TAP_BITS)
        return band
