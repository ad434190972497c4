"""Logarithms in the 16-bit arithmetic of the detectors."""

from ..common.compiled import compiled
from ..common.fixed import scale
from .evidence_params import OCTAVE


@compiled
def log2(value: int) -> int:
    """The octaves of ``value + 1``: exact at powers of two, and straight between them."""
    value += 1
    whole = 13
    while value < 1 << 14:
        value, whole = value << 1, whole - 1
    return whole * OCTAVE + (value >> 6)


@compiled
def shortfall(value: int, base: int, weight: int) -> int:
    """Points against a value for each octave that it lies below a base."""
    return scale(min(log2(value) - log2(base), 0), weight)
