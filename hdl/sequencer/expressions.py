"""Values and conditions of a program.

Every value is a signed 16-bit word, and arithmetic wraps. Comparisons are exact. An expression is
worked out where it is used, from the registers as they are then.
"""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Integral
from operator import index as exact_int
from typing import Any, Protocol

from .steps import OPPOSITE, Mark, Op, source


class Writer(Protocol):
    """The program that an assignment is written into."""

    def assign(self, reg: Reg, value: Operand) -> None: ...

    def store(self, array: Array, index: Operand, value: Operand) -> None: ...


class Expr:
    """An operation on two values. Each operation in an expression costs one step."""

    def __init__(self, op: Op | None, a: Operand = 0, b: Operand = 0, detail: Any = None) -> None:
        self.op, self.a, self.b, self.detail = op, a, b, detail

    def __add__(self, other: Operand) -> Expr:
        return Expr(Op.ADD, self, other)

    def __sub__(self, other: Operand) -> Expr:
        return Expr(Op.SUB, self, other)

    def __rsub__(self, other: int) -> Expr:
        return Expr(Op.SUB, other, self)

    def __mul__(self, other: Operand) -> Expr:
        return Expr(Op.MUL, self, other)

    def __and__(self, other: Operand) -> Expr:
        return Expr(Op.AND, self, other)

    def __or__(self, other: Operand) -> Expr:
        return Expr(Op.OR, self, other)

    def __xor__(self, other: Operand) -> Expr:
        return Expr(Op.XOR, self, other)

    __radd__ = __add__
    __rmul__ = __mul__
    __rand__ = __and__
    __ror__ = __or__
    __rxor__ = __xor__

    def __neg__(self) -> Expr:
        return 0 - self

    def __abs__(self) -> Expr:
        return distance(self, 0)

    def __lshift__(self, bits: int) -> Expr:
        return self._shifted(bits, bits)

    def __rshift__(self, bits: int) -> Expr:
        return self._shifted(bits, -bits)

    def _shifted(self, bits: int, left: int) -> Expr:
        if not 0 <= bits <= 15:
            raise ValueError(f"a shift must be by 0 to 15 bits, not {bits!r}")
        return Expr(Op.SHIFT, self, detail=left) if bits else self

    def __lt__(self, other: Operand) -> Condition:
        return Comparison(Op.IF_LESS, self, other)

    def __gt__(self, other: Operand) -> Condition:
        return Comparison(Op.IF_LESS, other, self)

    def __ge__(self, other: Operand) -> Condition:
        return ~(self < other)

    def __le__(self, other: Operand) -> Condition:
        return ~(self > other)

    def __eq__(self, other: Operand) -> Condition:  # type: ignore[override]
        return Comparison(Op.IF_EQUAL, self, other)

    def __ne__(self, other: Operand) -> Condition:  # type: ignore[override]
        return ~(self == other)

    __hash__ = object.__hash__

    def __bool__(self) -> bool:
        raise TypeError("a program's value is not known at elaboration; use Program.If")


Operand = Expr | int


def smaller(a: Operand, b: Operand) -> Expr:
    return Expr(Op.MIN, a, b)


def larger(a: Operand, b: Operand) -> Expr:
    return Expr(Op.MAX, a, b)


def distance(a: Operand, b: Operand) -> Expr:
    """``abs(a - b)`` in one step."""
    return Expr(Op.DISTANCE, a, b)


def scale(a: Operand, b: Operand) -> Expr:
    """``(a * b) >> 15``, from the whole product."""
    return Expr(Op.SCALE, a, b)


def approach(value: Operand, target: Operand, rate: Operand) -> Expr:
    """A value moved towards a target, by the share of the way that the factor ``rate`` gives."""
    return scale(target - value, rate) + value


class Reg(Expr):
    """A variable, zero after reset. Made by :meth:`Program.reg`."""

    def __init__(self, program: Writer, name: str, *, wraps: bool = False) -> None:
        super().__init__(None)
        self.program = program
        self.name = name
        self.wraps = wraps

    def set(self, value: Operand) -> None:
        self.program.assign(self, value)


class Temp(Reg):
    """A variable that lives to the end of its block. Made by :meth:`Program.temp`."""

    def __init__(self, program: Writer, name: str) -> None:
        super().__init__(program, name)
        self.declared = Mark()
        self.source = source()


class Result(Reg):
    """What one call of a subroutine, or one ``receive``, left in the register ``home``."""

    def __init__(self, program: Writer, home: Reg) -> None:
        super().__init__(program, home.name, wraps=home.wraps)
        self.home = home


class Array:
    """Words in RAM, zero after reset. An index wraps, so any array is also a ring.

    Made by :meth:`Program.array`. A read takes two clocks, and adds the two terms of its index
    for free.
    """

    _READ = Op.LOAD
    __iter__ = None  # an index wraps, so Python's `for` would never end

    def __init__(self, program: Writer, name: str, size: int, *, wraps: bool = False) -> None:
        if size < 2 or size & (size - 1):
            raise ValueError(f"the size of array {name} must be a power of two, not {size!r}")
        self._program = program
        self.name = name
        self.size = size
        self.wraps = wraps

    def __getitem__(self, index: Operand) -> Expr:
        if isinstance(index, Expr) and index.op is Op.ADD:
            return Expr(self._READ, index.a, index.b, self)
        if isinstance(index, Expr) and index.op is Op.SUB and isinstance(index.b, Integral):
            return Expr(self._READ, index.a, -index.b, self)
        return Expr(self._READ, index, 0, self)

    def __setitem__(self, index: Operand, value: Operand) -> None:
        self._program.store(self, index, value)


class Table(Array):
    """Constant words in a ROM, read as an array is. Made by :meth:`Program.table`."""

    _READ = Op.LOOK_UP

    def __init__(self, program: Writer, name: str, values: Iterable[int]) -> None:
        words = [exact_int(value) for value in values]
        if not all(-(1 << 15) <= word < 1 << 15 for word in words):
            raise ValueError(f"{source()}: a value of table {name} does not fit a signed word")
        super().__init__(program, name, max(2, 1 << (len(words) - 1).bit_length()))
        self.words = words + [0] * (self.size - len(words))

    def __setitem__(self, index: Operand, value: Operand) -> None:
        raise TypeError(f"{source()}: the table {self.name} cannot be written")


class Condition:
    """Comparisons joined by ``&``, ``|`` and ``~``, tested from the left as far as needed."""

    def __and__(self, other: Condition) -> Condition:
        return Junction(self, other, both=True)

    def __or__(self, other: Condition) -> Condition:
        return Junction(self, other, both=False)

    def __invert__(self) -> Condition:
        raise NotImplementedError

    def __bool__(self) -> bool:
        raise TypeError("a program's condition is not known at elaboration; use &, | and ~")


class Comparison(Condition):
    def __init__(self, op: Op, a: Operand, b: Operand) -> None:
        self.op, self.a, self.b = op, a, b

    def __invert__(self) -> Condition:
        return Comparison(OPPOSITE[self.op], self.a, self.b)


class Junction(Condition):
    def __init__(self, first: Condition, second: Condition, *, both: bool) -> None:
        self.first, self.second, self.both = first, second, both

    def __invert__(self) -> Condition:
        return Junction(~self.first, ~self.second, both=not self.both)
