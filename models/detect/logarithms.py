"""Logarithms in the 16-bit arithmetic of the detectors."""

from ..common.compiled import compiled
from ..common.fixed import scale
from .evidence_params import LOG_TOP_BIT, OCTAVE, OCTAVE_BITS


@compiled
def log2(value: int) -> int:
    """The octaves of ``value + 1``: exact at powers of two, and straight between them."""
    value += 1
    whole = LOG_TOP_BIT - 1
    while value < 1 << LOG_TOP_BIT:
        value, whole = value << 1, whole - 1
    return whole * OCTAVE + (value >> LOG_TOP_BIT - OCTAVE_BITS)


@compiled
def shortfall(value: int, base: int, weight: int) -> int:
    """Points against a value for each octave that it lies below a base."""
    return scale(min(log2(value) - log2(base), 0), weight)
