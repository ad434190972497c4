"""Writing a program: statements become steps as they are called, in Amaranth's ``with`` style."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from operator import index as exact_int
from types import SimpleNamespace
from typing import Any

from amaranth.lib import data

from ..common.streams import TOKEN
from .expressions import Array, Comparison, Condition, Expr, Junction, Operand, Reg
from .steps import Code, Mark, Op, Scratch, Step


class Program:
    """A sequence of steps that reads items of the layout ``takes`` and sends tokens.

    A step takes one clock. An array read, a call, a return and a branch that is taken take two.
    ``If`` falls through when its condition holds, so the usual case is best put first.
    """

    def __init__(self, takes: data.StructLayout = TOKEN) -> None:
        for name, field in takes:
            if field.width > 16:
                raise ValueError(f"input field {name} is {field.width} bits wide; a word has 16")
        self.takes = takes
        self.inbox = {str(name): self.reg(str(name)) for name, _ in takes}
        self.arrays: list[Array] = []
        self.main: Code = []
        self.subroutines: Code = []
        self._code = self.main
        self._loops: list[tuple[Mark, Mark]] = []
        self._exit: Mark | None = None
        self._open_if: Mark | None = None

    def reg(self, name: str) -> Reg:
        return Reg(self, name)

    def regs(self, names: str) -> list[Reg]:
        """One register for each word of ``names``."""
        return [self.reg(name) for name in names.split()]

    def array(self, name: str, size: int) -> Array:
        self.arrays.append(Array(self, name, size))
        return self.arrays[-1]

    def receive(self) -> SimpleNamespace:
        """Wait for an input item. Its fields are registers, the same ones at every call."""
        self._code.append(Step(Op.RECEIVE))
        return SimpleNamespace(**self.inbox)

    def send(self, tag: Operand, value: Operand = 0) -> None:
        """Offer a token, and wait until it is taken."""
        self._code.append(Step(Op.SEND, *self._operands(tag, value)))

    def assign(self, reg: Reg, value: Operand) -> None:
        if isinstance(value, Expr) and value.op is not None:
            self._code.append(Step(value.op, *self._operands(value.a, value.b), reg, value.detail))
        else:
            self._code.append(Step(Op.ADD, *self._operands(value, 0), reg))

    def store(self, array: Array, index: Operand, value: Operand) -> None:
        self._code.append(Step(Op.STORE, *self._operands(index, value), None, array))

    @contextmanager
    def If(self, condition: Condition) -> Iterator[None]:
        with self._arm(condition, Mark()):
            yield

    @contextmanager
    def Elif(self, condition: Condition) -> Iterator[None]:
        with self._arm(condition, self._reopen_if()):
            yield

    @contextmanager
    def Else(self) -> Iterator[None]:
        end = self._reopen_if()
        yield
        self._code.append(end)
        self._open_if = None

    @contextmanager
    def While(self, condition: Condition | None = None) -> Iterator[None]:
        """Repeat while the condition holds; without one, until ``Break``."""
        top, end = Mark(), Mark()
        self._code.append(top)
        if condition is not None:
            self._branch(~condition, end)
        with self._loop(top, end):
            yield
        self._code += [Step(Op.JUMP, d=top), end]

    @contextmanager
    def For(self, counter: Reg, first: Operand, last: Operand, step: int = 1) -> Iterator[None]:
        """Count by 1 or -1 from ``first`` to ``last``, both included, at one clock a turn.

        An empty range is skipped, so the bounds must not wrap: count offsets, not times. The body
        must leave ``counter`` and a register given as ``last`` alone.
        """
        if step not in (1, -1):
            raise ValueError(f"step must be 1 or -1, not {step!r}")
        top, again, end = Mark(), Mark(), Mark()
        known = not isinstance(first, Expr) and not isinstance(last, Expr)
        if isinstance(last, Expr) and last.op is not None:
            bound = self.reg(f"last_{counter.name}")
            bound.set(last)
            last = bound
        counter.set(first)
        if not known:
            self._branch(counter > last if step > 0 else counter < last, end)
        elif (last - first) * step < 0:
            self._code.append(Step(Op.JUMP, d=end))
        self._code.append(top)
        with self._loop(again, end):
            yield
        self._code += [again, Step(Op.LOOP, *self._operands(counter, last), top, step), end]

    def Continue(self) -> None:
        self._code.append(Step(Op.JUMP, d=self._loops[-1][0]))

    def Break(self) -> None:
        self._code.append(Step(Op.JUMP, d=self._loops[-1][1]))

    def Return(self) -> None:
        if self._exit is None:
            raise SyntaxError("Return outside a subroutine")
        self._code.append(Step(Op.JUMP, d=self._exit))

    def subroutine(self, body: Callable[[], None]) -> Callable[[], None]:
        """Decorate a function so that its steps stand once in the ROM; calling it is one step.

        Arguments and results travel in registers. A subroutine may call others, but not itself.
        """
        entry, link = Mark(), self.reg(f"{body.__name__}_link")
        outer = self._code, self._loops, self._exit
        self._code, self._loops, self._exit = [entry], [], (leave := Mark())
        body()
        self.subroutines += [*self._code, leave, Step(Op.SWAP, link, link)]
        self._code, self._loops, self._exit = outer
        return lambda: self._code.append(Step(Op.SWAP, link, entry))

    @contextmanager
    def _arm(self, condition: Condition, end: Mark) -> Iterator[None]:
        otherwise = Mark()
        self._branch(~condition, otherwise)
        yield
        self._code += [Step(Op.JUMP, d=end), otherwise, end]
        self._open_if = end

    def _reopen_if(self) -> Mark:
        if self._open_if is None or not self._code or self._code[-1] is not self._open_if:
            raise SyntaxError("Elif or Else does not follow an If")
        self._code.pop()
        return self._open_if

    @contextmanager
    def _loop(self, again: Mark, end: Mark) -> Iterator[None]:
        self._loops.append((again, end))
        yield
        self._loops.pop()

    def _branch(self, condition: Condition, target: Mark) -> None:
        """Go to ``target`` when the condition holds."""
        if isinstance(condition, Comparison):
            self._code.append(Step(condition.op, *self._operands(condition.a, condition.b), target))
        elif not isinstance(condition, Junction):
            raise TypeError(f"a condition must compare a program's values, not be {condition!r}")
        elif condition.both:
            past = Mark()
            self._branch(~condition.first, past)
            self._branch(condition.second, target)
            self._code.append(past)
        else:
            self._branch(condition.first, target)
            self._branch(condition.second, target)

    def _operands(self, a: Operand, b: Operand, depth: int = 0) -> tuple[Any, Any]:
        return self._operand(a, depth), self._operand(b, depth + 1)

    def _operand(self, value: Operand, depth: int) -> Any:
        """A register or constant that holds the value, after any steps that work it out."""
        if not isinstance(value, Expr):
            if not -(1 << 15) <= exact_int(value) < 1 << 15:
                raise ValueError(f"the constant {value!r} does not fit a signed 16-bit word")
            return int(value)
        if value.op is None:
            return value
        operands = self._operands(value.a, value.b, depth)
        self._code.append(Step(value.op, *operands, Scratch(depth), value.detail))
        return Scratch(depth)
