"""The analysis filter bank: samples in, a few decimated bands out."""

import numpy as np
from numpy.typing import NDArray

from ..common.compiled import kernel
from ..common.fixed import round_shift, saturate
from ..common.formats import VALUE_BITS, Items
from ..common.state import new_state
from .subbands_params import SUBBAND_TAP_BITS, SubbandParams

__all__ = ["SUBBAND", "SubbandModel", "reference"]

SUBBAND = np.dtype([("index", "u1"), ("value", "i2")])
"""One band's sample, in the input's LSBs; ``index`` is its place among the chosen bands."""


def reference(params: SubbandParams, values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The bands in floating point, one to a column."""
    from scipy import signal

    bands = [signal.lfilter(response, 1, values) for response in params.responses]
    return np.transpose(bands)[params.decimation - 1 :: params.decimation]


class SubbandModel:
    """Items with a ``value`` in; after every ``decimation`` of them, a SUBBAND for each band."""

    def __init__(self, params: SubbandParams) -> None:
        self._taps = np.array(params.taps, np.int64)[:, ::-1].copy()
        self._decimation = params.decimation
        self._history = np.zeros(params.length - 1, np.int64)
        self._state = new_state("phase")

    def feed(self, samples: Items) -> Items:
        values = np.concatenate([self._history, samples["value"]])
        self._history = values[len(samples) :].copy()
        frames = (self._state["phase"][0] + len(samples)) // self._decimation
        out = np.empty(frames * len(self._taps), SUBBAND)
        _analyse(self._state, values, out, self._taps, self._decimation)
        return out


@kernel
def _analyse(
    state: Items, values: NDArray[np.int64], out: Items, taps: NDArray[np.int64], decimation: int
) -> None:
    s = state[0]
    bands, length = taps.shape
    count = 0
    for oldest in range(len(values) - length + 1):
        s.phase += 1
        if s.phase < decimation:
            continue
        s.phase = 0
        window = values[oldest : oldest + length]
        for index in range(bands):
            total = 0
            for k in range(length):
                total += taps[index, k] * window[k]
            out[count].index = index
            out[count].value = saturate(round_shift(total, SUBBAND_TAP_BITS), VALUE_BITS)
            count += 1
