"""Subroutines of the classifier: ratios, running means, and a beat's slopes at a standard size."""

from typing import NamedTuple

from ...models.classify.layout import AMPLITUDE_RANGE, CLIP, RATIO_ONE, Zone
from ...models.common.fixed import FACTOR_BITS
from ..common.history import History
from ..sequencer import Expr, Operand, Program, Reg, distance, larger, scale, smaller

__all__ = ["PAGE", "RATIO_TO_FACTOR", "Arithmetic", "BeatShape", "follow"]

_QUOTIENT_BITS = 8
RATIO_TO_FACTOR = (1 << FACTOR_BITS) // RATIO_ONE

PAGE = 128
"""Words for a beat or a template. Indices wrap, so a template's index also serves for the beat."""


def follow(mean: Reg, value: Operand, shift: int) -> None:
    """Move a mean by 2**-shift of the way to a value."""
    mean.set(mean + (value - mean + (1 << shift >> 1) >> shift))


class Averaging(NamedTuple):
    """What it takes to move a mean of so many values."""

    rate: Reg  # 1 / count, as a factor
    half: Reg  # half the count, which rounds the move

    def blended(self, mean: Reg, value: Operand) -> Expr:
        return mean + scale(value - mean + self.half, self.rate)


class Arithmetic:
    """Division, and what is built on it.

    Attributes
    ----------
    ratio
        ``ratio(part, whole)`` is their quotient to eight bits, in units of 1/RATIO_ONE, and always
        below 1.
    """

    def __init__(self, p: Program) -> None:
        self._p, self._quotient = p, p.reg("quotient")
        self.ratio = p.subroutine(self._divide)
        self._averaging = p.subroutine(self._reciprocal)

    def _divide(self, part: Reg, whole: Reg) -> Reg:
        p, quotient = self._p, self._quotient
        rest = p.temp("rest", smaller(part, whole))
        quotient.set(0)
        with p.For(p.temp("bit"), 1, _QUOTIENT_BITS):
            quotient.set(quotient + quotient)
            rest.set(rest - whole + rest)  # in this order, so that it cannot overflow
            with p.If(rest < 0):
                rest.set(rest + whole)
            with p.Else():
                quotient.set(quotient + (RATIO_ONE >> _QUOTIENT_BITS))
        return quotient

    def _reciprocal(self, count: Reg) -> tuple[Reg, ...]:
        rate, half = self._p.regs("rate half")
        half.set(count >> 1)
        rate.set(self.ratio(1, count) * RATIO_TO_FACTOR)
        return rate, half

    def contrast(self, a: Operand, b: Operand) -> Reg:
        """``a / (a + b)``, as a ratio."""
        part = self._p.temp("part", a)
        return self.ratio(part, part + b)

    def average_over(self, count: Operand) -> Averaging:
        return Averaging(*self._averaging(count))


class BeatShape:
    """Reads the present beat from the history into the array ``words``.

    Attributes
    ----------
    amplitude
        Half the sum of the QRS slopes, once ``measure`` has run.
    total
        The sum of the sizes of the slopes last read.
    highest
        The highest sample that a slope has ended on since ``measure``.
    """

    def __init__(self, p: Program, history: History, arithmetic: Arithmetic) -> None:
        self._p, self._history, self._arithmetic = p, history, arithmetic
        self.words = p.array("beat", PAGE)
        self.amplitude, self.total, self.highest = p.regs("amplitude total highest")
        # A slope is held to plus and minus `top`, and multiplied by `doubling` and by `gain`.
        self._doubling, self._gain, self._top = p.regs("doubling gain top")
        self._read = p.subroutine(self._slopes)
        self._sizes = p.subroutine(self._add_sizes)

    def measure(self, zone: Zone) -> None:
        """Find the amplitude, and from it the scale of everything that is read of this beat."""
        p, samples, size = self._p, self._history.samples, self.amplitude
        least, most = AMPLITUDE_RANGE
        at = p.temp("at", self._history.r + zone.first)
        size.set(0)
        with p.For(p.temp("point"), 1, zone.points):
            size.set(smaller(size + (distance(samples[at + zone.lag], samples[at]) >> 1), most))
            at.set(at + zone.stride)
        size.set(larger(size, least))

        self._top.set(scale(size, CLIP))
        self._doubling.set(1)
        with p.While(size * self._doubling < 2 * RATIO_ONE):
            self._doubling.set(self._doubling << 1)
        self._gain.set(self._arithmetic.ratio(2 * RATIO_ONE, size * self._doubling))
        self.highest.set(0)

    def read(self, zone: Zone, slot: int) -> None:
        """Put a zone's slopes into ``words``, from ``slot`` on."""
        self._read(
            self._history.r + zone.first, zone.stride, zone.lag, slot, slot + zone.points - 1
        )

    def magnify(self, factor: int) -> None:
        """Enlarge whatever is still to be read of this beat, within the same limits."""
        self._gain.set(self._gain * factor)
        self._top.set(scale(self.amplitude, CLIP // factor))

    def total_size(self, slot: int, points: int) -> Reg:
        return self._sizes(slot, slot + points - 1)

    def _add_sizes(self, slot: Reg, last: Reg) -> Reg:
        sizes = self._p.reg("sizes")
        sizes.set(0)
        with self._p.For(slot, slot, last):
            sizes.set(sizes + abs(self.words[slot]))
        return sizes

    def largest_size(self, slot: int, points: int) -> Reg:
        largest = self._p.temp("largest", 0)
        with self._p.For(word := self._p.temp("word"), slot, slot + points - 1):
            largest.set(larger(largest, abs(self.words[word])))
        return largest

    def _slopes(self, at: Reg, stride: Reg, lag: Reg, slot: Reg, last: Reg) -> None:
        p, samples = self._p, self._history.samples
        self.total.set(0)
        bottom = p.temp("bottom", -self._top)
        with p.For(slot, slot, last):
            sample = p.temp("sample", samples[at + lag])
            self.highest.set(larger(self.highest, sample))
            slope = p.temp("slope", larger(smaller(sample - samples[at], self._top), bottom))
            slope.set(scale(slope * self._doubling, self._gain))
            self.words[slot] = slope
            self.total.set(self.total + abs(slope))
            at.set(at + stride)
