"""Fractions and logarithms in a sequencer program."""

from ..models.config.tracker import OCTAVE
from .sequencer import Expr, Operand, Program, Reg, scale

__all__ = ["Ratios", "approach"]


def approach(value: Operand, target: Operand, rate: Operand) -> Expr:
    return scale(target - value, rate) + value


class Ratios:
    """Gives a program one logarithm routine."""

    def __init__(self, p: Program) -> None:
        self._value, self._result = value, result = p.regs("log_value log_result")

        @p.subroutine
        def log2() -> None:
            result.set(13 * OCTAVE)
            with p.If(value < 1 << 9):  # most values are small, and this saves them five turns
                value.set(value << 5)
                result.set(8 * OCTAVE)
            with p.While(value < 1 << 14):
                value.set(value << 1)
                result.set(result - OCTAVE)
            result.set(result + (value >> 6))

        self._call = log2

    def log2(self, value: Expr) -> Reg:
        """Work out the octaves of ``value + 1``. The register holds them until the next call."""
        self._value.set(value + 1)
        self._call()
        return self._result
