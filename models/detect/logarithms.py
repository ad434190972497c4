"""Logarithms in the 16-bit arithmetic of the detectors."""

from numba import njit

from ..common.fixed import scale
from .evidence_params import OCTAVE


@njit(cache=True)
def log2(value: int) -> int:
    """The octaves of ``value + 1``: exact at powers of two, and straight between them."""
    value += 1
    whole = 13
    while value < 1 << 14:
        value, whole = value << 1, whole - 1
    return whole * OCTAVE + (value >> 6)


@njit(cache=True)
def shortfall(value: int, base: int, weight: int) -> int:
    """Points against a value for each octave that it lies below a base."""
    return scale(min(log2(value) - log2(base), 0), weight)
