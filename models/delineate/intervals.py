"""Bazett's correction: an interval over the root of the RR before it, in seconds.

The slope delineator has a multiplier, and finds one over the root. The burst core has none, so it
counts a root and a quotient out, which is coarser.
"""

import math

from ..common.compiled import compiled
from ..common.fixed import scale
from ..common.params import CORE_HZ

ROOT_BITS = 3
"""Fraction bits of the counted root of an RR in sample periods."""
COUNTED_STEP_MS = 2
COUNTED_GAIN = round(1000 / math.sqrt(CORE_HZ) * 2**ROOT_BITS / COUNTED_STEP_MS)
"""This times an interval in periods, over that root, is the corrected interval in steps."""


@compiled
def bazett_by_factor(interval_ms: int, scaled_rr: int, target: int) -> int:
    """The factor, in units of 2**-13, is the largest whose square times the RR is below 1.

    ``target`` is what that product comes to at 1, in the scale of the RR.
    """
    factor = 0
    for bit in range(14, 1, -1):
        trial = factor + (1 << bit)
        if scale(scale(trial, scaled_rr), trial) < target:
            factor = trial
    half_ms = scale(interval_ms * 8, factor)
    return (half_ms + 1) >> 1


@compiled
def bazett_by_counting(interval: int, rr: int) -> int:
    """In ms, from an interval and an RR in sample periods."""
    root = 0
    while root * (root + 1) < rr << 2 * ROOT_BITS:
        root += 1
    return COUNTED_STEP_MS * ((COUNTED_GAIN * interval + root // 2) // root)
