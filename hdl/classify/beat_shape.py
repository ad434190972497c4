"""Subroutines of the classifier: ratios, running means, and a beat's slopes at a standard size."""

from ...models.classify.classifier_params import AMPLITUDE_RANGE, CLIP, RATIO_ONE, Zone
from ..common.history import History
from ..sequencer import Expr, Operand, Program, Reg, distance, larger, scale, smaller

__all__ = ["PAGE", "Arithmetic", "BeatShape"]

PAGE = 128
"""Words for a beat or a template. Indices wrap, so a template's index also serves for the beat."""


class Arithmetic:
    """Division, and what is built on it. Each result holds until the next call."""

    def __init__(self, p: Program) -> None:
        self._p = p
        self._part, self._whole, self._result, self._bit = p.regs("part whole ratio bit")
        self._rate, self._half = p.regs("rate half")
        self._divide = p.subroutine(self._long_division)
        self._set_rate = p.subroutine(self._reciprocal)

    def _long_division(self) -> None:
        p, rest, whole, result = self._p, self._part, self._whole, self._result
        rest.set(smaller(rest, whole))
        result.set(0)
        with p.For(self._bit, 1, 8):
            result.set(result + result)
            rest.set(rest - whole + rest)
            with p.If(rest < 0):
                rest.set(rest + whole)
            with p.Else():
                result.set(result + RATIO_ONE // 256)

    def _reciprocal(self) -> None:
        self._half.set(self._whole >> 1)
        self._part.set(1)
        self._divide()
        self._rate.set(self._result * (2**15 // RATIO_ONE))

    def ratio(self, part: Operand, whole: Operand) -> Reg:
        """``part / whole`` to eight bits, in units of 1/RATIO_ONE, and always below 1."""
        self._part.set(part)
        self._whole.set(whole)
        self._divide()
        return self._result

    def contrast(self, a: Operand, b: Operand) -> Reg:
        self._part.set(a)
        self._whole.set(self._part + b)
        self._divide()
        return self._result

    def average_over(self, count: Operand) -> Reg:
        """Set the length of the means that ``blended`` moves, and return 1/count."""
        self._whole.set(count)
        self._set_rate()
        return self._result

    def blended(self, mean: Reg, value: Operand) -> Expr:
        return mean + scale(value - mean + self._half, self._rate)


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
        self._at, self._stride, self._lag, self._slot, self._last, self._x = p.regs(
            "at stride lag slot last x"
        )
        self._doubling, self._gain, self._top, self._bottom = p.regs("doubling gain top bottom")
        self._read = p.subroutine(self._slopes)

    def measure(self, zone: Zone) -> None:
        """Find the amplitude, and from it the scale of everything that is read of this beat."""
        p, samples, at, size = self._p, self._history.samples, self._at, self.amplitude
        least, most = AMPLITUDE_RANGE
        at.set(self._history.r + zone.first)
        size.set(0)
        with p.For(self._slot, 1, zone.points):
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
        self._at.set(self._history.r + zone.first)
        self._stride.set(zone.stride)
        self._lag.set(zone.lag)
        self._slot.set(slot)
        self._last.set(slot + zone.points - 1)
        self._read()

    def magnify(self, factor: int) -> None:
        """Enlarge whatever is still to be read of this beat, within the same limits."""
        self._gain.set(self._gain * factor)
        self._top.set(scale(self.amplitude, CLIP // factor))

    def _slopes(self) -> None:
        samples, at, x = self._history.samples, self._at, self._x
        self.total.set(0)
        self._bottom.set(-self._top)
        with self._p.For(self._slot, self._slot, self._last):
            x.set(samples[at + self._lag])
            self.highest.set(larger(self.highest, x))
            x.set(larger(smaller(x - samples[at], self._top), self._bottom))
            x.set(scale(x * self._doubling, self._gain))
            self.words[self._slot] = x
            self.total.set(self.total + abs(x))
            at.set(at + self._stride)
