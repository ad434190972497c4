"""Signs that a file's bare numbers are not the samples of one signal, whatever form it has."""

import numpy as np

from .mains import MAINS_HZ
from .source import Signal

_LEAST_SAMPLES = 200
_MOST_IN_TURNS = 16


def doubts(stored: Signal, fs: float) -> list[str]:
    """The warnings that some seconds of stored numbers call for."""
    stored = stored[~np.isnan(stored)]
    levels = np.unique(stored)
    if len(stored) < _LEAST_SAMPLES or len(levels) < 20:
        return []
    if count := _in_turns(stored, fs):
        return [
            f"its values look like {count} signals in turns, or {count} parts of each word, and "
            "were read as one signal, so the beats may be wrong; give each signal a column"
        ]
    if _jumps(stored, levels):
        return [
            "its values keep wrapping around, so the beats may be wrong; "
            "check --radix and --bits, and that a word holds nothing but the sample"
        ]
    return []


def _in_turns(stored: Signal, fs: float) -> int | None:
    """So many samples apart they are far more alike than neighbours, and no hum explains it."""
    lags = np.arange(1, _MOST_IN_TURNS + 1)
    steps = np.array([np.abs(stored[lag:] - stored[:-lag]).mean() for lag in lags])
    alike = lags[steps < steps[0] / 2]
    if not len(alike):
        return None
    # The size of a sine's steps, between neighbours and at that distance.
    near, far = np.abs(np.sin(np.pi * np.outer((1, alike[0]), MAINS_HZ) / fs))
    return None if (far < 0.7 * near).any() else int(alike[0])


def _jumps(stored: Signal, levels: Signal) -> bool:
    """Whether whole numbers wrap around at a power of two. Rails have no values of their own."""
    below = int(np.diff(levels).argmax())
    low, high = levels[below : below + 2]
    span = int(np.ptp(levels))
    return bool(
        not (levels % 1).any()
        and span > 0.97 * 2 ** span.bit_length()
        and high - low > 0.6 * span
        and min(below + 1, len(levels) - below - 1) >= 8
        and np.diff(stored >= high).sum() >= 8
    )
