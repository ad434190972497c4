"""Logarithms in a sequencer program."""

from ...models.detect.evidence_params import LOG_TOP_BIT, OCTAVE, OCTAVE_BITS
from ..sequencer import Program, Reg, scale, smaller

__all__ = ["Logarithms"]

_LEAP = 5
"""Most values are small, and are doubled so many times in one step."""


class Logarithms:
    """Gives a program three subroutines, for values from 0 to 32,766.

    Attributes
    ----------
    log2
        ``log2(value)`` is the octaves of ``value + 1``: exact at powers of two, and straight
        between them.
    ratio
        ``ratio(value, base)`` is the octaves by which a value passes a base.
    shortfall
        ``shortfall(value, base, weight)`` takes points off ``score`` for each octave that a value
        lies below a base.
    """

    def __init__(self, p: Program, score: Reg) -> None:
        log, octaves = p.regs("log octaves")

        @p.subroutine
        def log2(value: Reg) -> Reg:
            # The value is doubled until its top bit is bit 14. That bit and the eight below it
            # then read as one octave and a fraction.
            value.set(value + 1)
            log.set((LOG_TOP_BIT - 1) * OCTAVE)
            with p.If(value < 1 << LOG_TOP_BIT - _LEAP):
                value.set(value << _LEAP)
                log.set((LOG_TOP_BIT - 1 - _LEAP) * OCTAVE)
            with p.While(value < 1 << LOG_TOP_BIT):
                value.set(value << 1)
                log.set(log - OCTAVE)
            log.set(log + (value >> LOG_TOP_BIT - OCTAVE_BITS))
            return log

        @p.subroutine
        def ratio(value: Reg, base: Reg) -> Reg:
            octaves.set(log2(value))
            octaves.set(octaves - log2(base))
            return octaves

        @p.subroutine
        def shortfall(value: Reg, base: Reg, weight: Reg) -> None:
            score.set(score + scale(smaller(ratio(value, base), 0), weight))

        self.log2, self.ratio, self.shortfall = log2, ratio, shortfall
