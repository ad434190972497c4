"""Logarithms in a sequencer program."""

from ...models.detect.evidence_params import OCTAVE
from ..sequencer import Expr, Operand, Program, Reg, scale, smaller

__all__ = ["Logarithms"]


class Logarithms:
    """Gives a program its logarithm routines. A result's register holds until the next call."""

    def __init__(self, p: Program, score: Reg) -> None:
        self._value, self._log = value, log = p.regs("log_value log")
        self._base, self._weight, self._ratio = base, weight, ratio = p.regs("base weight ratio")

        @p.subroutine
        def log2() -> None:
            value.set(value + 1)
            log.set(13 * OCTAVE)
            with p.If(value < 1 << 9):  # most values are small, and this saves them five turns
                value.set(value << 5)
                log.set(8 * OCTAVE)
            with p.While(value < 1 << 14):
                value.set(value << 1)
                log.set(log - OCTAVE)
            log.set(log + (value >> 6))

        @p.subroutine
        def compare() -> None:
            log2()
            ratio.set(log)
            value.set(base)
            log2()
            ratio.set(ratio - log)

        @p.subroutine
        def charge() -> None:
            compare()
            score.set(score + scale(smaller(ratio, 0), weight))

        self._log2, self._compare, self._charge = log2, compare, charge

    def log2(self, value: Expr) -> Reg:
        """The octaves of ``value + 1``."""
        self._value.set(value)
        self._log2()
        return self._log

    def ratio(self, value: Expr, base: Expr) -> Reg:
        """The octaves by which a value passes a base."""
        self._value.set(value)
        self._base.set(base)
        self._compare()
        return self._ratio

    def shortfall(self, value: Expr, base: Expr, weight: Operand) -> None:
        """Take points off the score for each octave that a value lies below a base."""
        self._value.set(value)
        self._base.set(base)
        self._weight.set(weight)
        self._charge()
