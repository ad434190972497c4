"""Fractions and logarithms in the 16-bit arithmetic of the detectors."""

from numba import njit

from .config.tracker import OCTAVE


@njit(cache=True, inline="always")
def scale(value: int, factor: int) -> int:
    """Multiply by a factor in units of 2**-15, rounding down."""
    return value * factor >> 15


@njit(cache=True, inline="always")
def approach(value: int, target: int, rate: int) -> int:
    return value + scale(target - value, rate)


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
