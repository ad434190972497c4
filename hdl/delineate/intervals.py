"""Bazett's correction, with a multiplier and without. The golden model describes both ways."""

from collections.abc import Callable

from ...models.delineate.intervals import COUNTED_GAIN, COUNTED_STEP_MS, ROOT_BITS
from ..sequencer import Expr, Operand, Program, Reg, scale

__all__ = ["CountedBazett", "bazett_by_factor"]


def bazett_by_factor(p: Program, scaled_rr: Expr, target: int) -> Callable[[Expr], Expr]:
    """Find one over the root of RR. Returns what corrects an interval in ms by it."""
    rr, factor, bit = p.temp("rr", scaled_rr), p.temp("factor", 0), p.temp("bit", 1 << 14)
    with p.While(bit >= 4):
        trial = p.temp("trial", factor + bit)
        with p.If(scale(scale(trial, rr), trial) < target):
            factor.set(trial)
        bit.set(bit >> 1)
    # The factor is in units of 2**-13, so this product is in half milliseconds.
    return lambda ms: (scale(ms * 8, factor) + 1) >> 1


class CountedBazett:
    """Corrects an interval that is given in parts, so that QTc is counted on from QTPc."""

    def __init__(self, p: Program) -> None:
        self._p = p
        self._root, self._rest, self._corrected = p.regs("root rest corrected")
        self.extend = p.subroutine(self._divide)
        """``extend(periods)`` lengthens the interval, and is all of it corrected, in ms."""

    def start(self, rr: Operand) -> None:
        """Begin with no interval. A root is the count of even numbers that can be taken away."""
        root, rest = self._root, self._rest
        rest.set(rr << 2 * ROOT_BITS)
        root.set(0)
        with self._p.While(rest > 0):
            root.set(root + 1)
            rest.set(rest - root - root)
        rest.set(root >> 1)  # rounds the quotient
        self._corrected.set(0)

    def _divide(self, periods: Reg) -> Reg:
        p, rest = self._p, self._rest
        with p.For(p.temp("period"), 1, periods):
            rest.set(rest + COUNTED_GAIN)
            with p.While(rest >= self._root):
                rest.set(rest - self._root)
                self._corrected.set(self._corrected + COUNTED_STEP_MS)
        return self._corrected
