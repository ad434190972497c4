"""Which mains a recording has picked up. The host only listens; the notch is the hardware's."""

from functools import lru_cache

import numpy as np

from .source import Signal

MAINS_HZ = (50, 60)
LISTEN_S = 10
HARMFUL_MV = 0.015
"""The amplitude from which hum that no notch removes moves the bounds of the waves."""

_BESIDE_HZ = 4  # muscle noise and the beats themselves are as strong here; hum is not
_STANDS_OUT = 3
_AUDIBLE_MV = 0.002


def hum(millivolts: Signal, fs: float) -> dict[int, float]:
    """The amplitude in mV of each mains frequency that stands out in most of these seconds."""
    width = round(fs)
    seconds = millivolts[: len(millivolts) // width * width].reshape(-1, width)
    seconds = seconds[(np.abs(seconds) < 1e30).all(axis=1)]
    if not len(seconds):
        return {}
    # einsum, since a matrix product would start the threads of BLAS for a few thousand sums.
    parts = np.einsum("st,ft->sf", seconds - seconds[:, :1], _probes(fs))
    amplitudes = np.median(np.hypot(*np.split(parts, 2, axis=1)), axis=0).reshape(-1, 3)
    return {
        hz: float(line)
        for hz, (below, line, above) in zip(MAINS_HZ, amplitudes, strict=True)
        if hz + 1 < fs / 2 and line > max(_AUDIBLE_MV, _STANDS_OUT * (below + above) / 2)
    }


@lru_cache(maxsize=4)
def _probes(fs: float) -> Signal:
    """A second of each frequency and its two neighbours under a Hann window: cosines, sines."""
    window = np.hanning(round(fs))
    hz = np.add.outer(MAINS_HZ, (-_BESIDE_HZ, 0, _BESIDE_HZ)).ravel()
    angles = np.outer(hz, np.arange(len(window)) * 2 * np.pi / fs)
    return np.r_[np.cos(angles), np.sin(angles)] * window * 2 / window.sum()
