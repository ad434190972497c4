"""Fixed-point arithmetic: factors, rounding and saturation."""

from .compiled import compiled, inlined

FACTOR_BITS = 15
"""Fraction bits of a *factor*: a number from -1 to 1, as a 16-bit multiplier takes it."""
FACTOR_ONE = (1 << FACTOR_BITS) - 1
"""A factor of one, as near as a word comes."""


def factor(value: float) -> int:
    """A number from 0 to 1 as a factor."""
    return min(round(value * (1 << FACTOR_BITS)), FACTOR_ONE)


@inlined
def scale(value: int, by: int) -> int:
    """Multiply by a factor, rounding down."""
    return value * by >> FACTOR_BITS


@inlined
def approach(value: int, target: int, rate: int) -> int:
    """Move a value towards a target, by the share of the way that the factor ``rate`` gives."""
    return value + scale(target - value, rate)


@compiled
def round_shift(value: int, bits: int) -> int:
    """Divide by 2**bits to the nearest integer, halves upwards."""
    return (value + ((1 << bits) >> 1)) >> bits


@compiled
def saturate(value: int, bits: int) -> int:
    """Hold a value to the range of a signed word."""
    rail = 1 << (bits - 1)
    return max(-rail, min(rail - 1, value))
