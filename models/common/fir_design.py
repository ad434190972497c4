"""The two FIR designs that every run needs.

SciPy has both, and the tests compare with it. Importing ``scipy.signal`` would take a quarter of a
short run's time.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray


def kaiser_low_pass(taps: int, cutoff: float, beta: float) -> NDArray[np.float64]:
    """A windowed sinc with a gain of 1 at 0 Hz; ``cutoff`` is a fraction of the sample rate."""
    shape = np.sinc(2 * cutoff * (np.arange(taps) - (taps - 1) / 2)) * np.kaiser(taps, beta)
    return shape / shape.sum()


def least_squares(
    taps: int, bands: Sequence[tuple[float, float, float, float]]
) -> NDArray[np.float64]:
    """The FIR nearest to a gain in each band: low edge, high edge, gain and weight.

    Edges are fractions of the sample rate, and ``taps`` is odd.
    """
    lags = np.arange(taps)
    centred = lags - taps // 2
    normal, target = np.zeros((taps, taps)), np.zeros(taps)
    for low, high, gain, weight in bands:
        integrals = weight * (high * np.sinc(2 * high * lags) - low * np.sinc(2 * low * lags))
        normal += integrals[np.abs(lags[:, None] - lags)]
        target += gain * integrals[np.abs(centred)]
    solution = np.linalg.solve(normal, target)
    return (solution + solution[::-1]) / 2
