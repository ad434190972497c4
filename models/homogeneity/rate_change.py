"""The change of rate and LSB: samples in, 12-bit codes at 128 Hz out.

A polyphase low-pass. Every whole second of samples gives 128 codes, the last of them from its last
sample, so a ``last`` flag there is carried over.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..common.formats import SAMPLE, Items
from .params import CODE_BITS, KERNEL_BITS, HomogeneityParams


def reference(params: HomogeneityParams, samples: NDArray[np.float64]) -> NDArray[np.float64]:
    """The same in floating point: fill with zeros, filter, and keep one value in so many."""
    from scipy.signal import upfirdn

    up, down = params.ratio
    filtered = upfirdn(np.array(params.kernel) / 2**KERNEL_BITS, samples, up)
    return filtered[down - 1 : up * len(samples) : down]


class RateChangeModel:
    """SAMPLE items in and out. A code is invalid, and 0, unless all its samples were valid."""

    def __init__(self, params: HomogeneityParams) -> None:
        self._up, self._down = params.ratio
        self._phases = np.array(params.kernel).reshape(-1, self._up)[::-1].T
        self._history = np.zeros(self._phases.shape[1], SAMPLE)
        self._history["invalid"] = 1
        self._due = self._down - 1

    def feed(self, samples: Items) -> Items:
        known = np.concatenate([self._history, samples])
        spans = sliding_window_view(known, len(self._history))[1:]
        self._history = known[len(samples) :].copy()

        # Time runs in steps of 1 / (up × fs): a sample lasts `up` of them, and a code `down`.
        times = np.arange(self._due, self._up * len(samples), self._down)
        self._due += self._down * len(times) - self._up * len(samples)
        newest, phase = np.divmod(times, self._up)

        total = (spans["value"][newest] * self._phases[phase]).sum(axis=1)
        rounded = (total + 2 ** (KERNEL_BITS - 1)) >> KERNEL_BITS
        rail = 2 ** (CODE_BITS - 1)
        codes = np.zeros(len(times), SAMPLE)
        codes["invalid"] = spans["invalid"][newest].any(axis=1)
        codes["value"] = np.where(codes["invalid"], 0, np.clip(rounded, -rail, rail - 1))
        codes["last"] = samples["last"][newest]
        return codes
