"""Writing a program: statements become steps as they are called, in Amaranth's ``with`` style."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from inspect import signature
from operator import index as exact_int
from types import SimpleNamespace
from typing import Any

from amaranth.lib import data

from ..common.streams import TOKEN
from .expressions import (
    Array,
    Comparison,
    Condition,
    Expr,
    Junction,
    Operand,
    Reg,
    Result,
    Table,
    Temp,
)
from .steps import Code, Mark, Op, Routine, Scratch, Step, source


class Program:
    """A sequence of steps that reads items of the layout ``takes`` and sends tokens.

    A step takes one clock. An array read, a call, a return and a branch that is taken take two.
    ``If`` falls through when its condition holds, so the usual case is best put first.

    Parameters
    ----------
    shifts
        Without a multiplier, each distance of shift costs a multiplexer input. These are the
        distances to use, positive to the left; any other shift is made of several of them.

    Attributes
    ----------
    inbox
        A register for each field of the item received last.
    history
        The ring of its ``History``, if it has one.
    """

    def __init__(self, takes: data.StructLayout = TOKEN, *, shifts: Collection[int] = ()) -> None:
        for name, field in takes:
            if field.width > 16:
                raise ValueError(f"input field {name} is {field.width} bits wide; a word has 16")
        self.takes = takes
        self._shifts = shifts
        self.inbox = {str(name): self.reg(str(name)) for name, _ in takes}
        self.arrays: list[Array] = []
        self.tables: list[Table] = []
        self.history: Array | None = None
        self.main = self._routine = Routine("main")
        self.subroutines: list[Routine] = []
        self._in_scope: list[Temp] = []
        self._loops: list[tuple[Mark, Mark]] = []
        self._open_if: Mark | None = None

    def reg(self, name: str, *, wraps: bool = False) -> Reg:
        """A register that keeps its value. One that ``wraps`` holds a count that runs round."""
        return Reg(self, name, wraps=wraps)

    def regs(self, names: str, *, wraps: bool = False) -> list[Reg]:
        """One register for each word of ``names``."""
        return [self.reg(name, wraps=wraps) for name in names.split()]

    def temp(self, name: str, value: Operand | None = None) -> Reg:
        """A register for the rest of the present block, which must be set before it is read.

        The linker lets temporaries share a word of the register file when their values are never
        needed at the same time.
        """
        self._in_scope.append(temp := Temp(self, name))
        self._code.append(temp.declared)
        if value is not None:
            temp.set(value)
        return temp

    def temps(self, names: str) -> list[Reg]:
        """One temporary for each word of ``names``."""
        return [self.temp(name) for name in names.split()]

    def array(self, name: str, size: int, *, wraps: bool = False) -> Array:
        self.arrays.append(Array(self, name, size, wraps=wraps))
        return self.arrays[-1]

    def table(self, name: str, values: Iterable[int]) -> Array:
        """Constants to look up, followed by zeros up to a power of two."""
        self.tables.append(Table(self, name, values))
        return self.tables[-1]

    def receive(self) -> SimpleNamespace:
        """Wait for an input item, and return its fields."""
        fields = {name: Result(self, reg) for name, reg in self.inbox.items()}
        self._step(Op.RECEIVE, results=tuple(fields.values()))
        return SimpleNamespace(**fields)

    def send(self, tag: Operand, value: Operand = 0) -> None:
        """Offer a token, and wait until it is taken."""
        self._step(Op.SEND, *self._operands(tag, value))

    def assign(self, reg: Reg, value: Operand) -> None:
        self._check_scope(reg)
        if isinstance(value, Expr) and value.op is not None:
            value = self._split_shift(value)
            self._step(value.op, *self._operands(value.a, value.b), reg, value.detail)
        else:
            self._step(Op.ADD, *self._operands(value, 0), reg)

    def store(self, array: Array, index: Operand, value: Operand) -> None:
        self._step(Op.STORE, *self._operands(index, value), None, array)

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
        with self._block():
            yield
        self._code.append(end)
        self._open_if = None

    @contextmanager
    def While(self, condition: Condition | None = None) -> Iterator[None]:
        """Repeat while the condition holds; without one, until ``Break``."""
        before = self._code[-1] if self._code else None
        if isinstance(before, Step) and before.results and before.source == source():
            raise SyntaxError(
                f"{source()}: a call or receive in the condition of a While would be made only "
                "once; test it inside the loop, and Break"
            )
        top, end = Mark(), Mark()
        self._code.append(top)
        if condition is not None:
            self._branch(~condition, end)
        with self._loop(top, end):
            yield
        self._step(Op.JUMP, d=top)
        self._code.append(end)

    @contextmanager
    def For(self, counter: Reg, first: Operand, last: Operand, step: int = 1) -> Iterator[None]:
        """Count by 1 or -1 from ``first`` to ``last``, both included, at one clock a turn.

        An empty range is skipped, so the bounds must not wrap: count offsets, not times. A body
        that sets ``counter``, or a register given as ``last``, is refused.
        """
        if step not in (1, -1):
            raise ValueError(f"step must be 1 or -1, not {step!r}")
        top, again, end = Mark(), Mark(), Mark()
        known = not isinstance(first, Expr) and not isinstance(last, Expr)
        if isinstance(last, Expr) and last.op is not None:
            last = self.temp(f"last_{counter.name}", last)
        counter.set(first)
        if not known:
            self._branch(counter > last if step > 0 else counter < last, end)
        elif (last - first) * step < 0:
            self._step(Op.JUMP, d=end)
        self._code.append(top)
        with self._loop(again, end):
            yield
        self._code.append(again)
        self._step(Op.LOOP, *self._operands(counter, last), top, step)
        self._code.append(end)

    def Continue(self) -> None:
        self._step(Op.JUMP, d=self._innermost_loop()[0])

    def Break(self) -> None:
        self._step(Op.JUMP, d=self._innermost_loop()[1])

    def Return(self) -> None:
        if self._routine is self.main:
            raise SyntaxError(f"{source()}: Return outside a subroutine")
        self._step(Op.JUMP, d=self._routine.exit)

    def subroutine(self, body: Callable[..., Any]) -> Callable[..., Any]:
        """Decorate a function so that its steps stand once in the ROM.

        Its parameters become temporaries. A call costs a step, and one for each argument. If the
        function returns registers, the call returns their values, which no later call can change.
        A subroutine may call others, but not itself.
        """
        name, wanted = body.__name__.lstrip("_"), signature(body)
        parameters = [Temp(self, parameter) for parameter in wanted.parameters]
        routine = Routine(name, self.reg(f"{name}_link"), tuple(parameters))
        outer = self._routine, self._loops, self._in_scope
        self._routine, self._loops, self._in_scope = routine, [], parameters
        returned = body(*routine.parameters)
        self._code.append(routine.exit)
        self._step(Op.SWAP, routine.link, routine.link)
        self._routine, self._loops, self._in_scope = outer
        self.subroutines.append(routine)

        homes = returned if isinstance(returned, tuple) else () if returned is None else (returned,)
        if any(type(home) is not Reg for home in homes):
            raise TypeError(f"{source()}: {name} may return only registers made by Program.reg")

        def call(*arguments: Operand, **keywords: Operand) -> Any:
            bound = wanted.bind(*arguments, **keywords)
            bound.apply_defaults()
            with self._block():
                self._in_scope += routine.parameters
                for parameter, value in zip(routine.parameters, bound.args, strict=True):
                    parameter.set(value)
            results = tuple(Result(self, home) for home in homes)
            self._step(Op.CALL, detail=routine, results=results)
            return results if isinstance(returned, tuple) else results[0] if results else None

        return call

    @property
    def _code(self) -> Code:
        return self._routine.code

    def _step(self, op: Op, *operands: Any, **more: Any) -> None:
        self._code.append(Step(op, *operands, **more, source=source()))

    @contextmanager
    def _block(self) -> Iterator[None]:
        """The scope of the temporaries that are made in it."""
        outer = len(self._in_scope)
        yield
        del self._in_scope[outer:]

    def _check_scope(self, reg: Expr) -> None:
        if isinstance(reg, Temp) and not any(reg is temp for temp in self._in_scope):
            raise SyntaxError(
                f"{source()}: the temporary {reg.name}, made at {reg.source}, is out of scope; "
                "make it in an outer block, pass it as an argument, or use Program.reg"
            )

    def _innermost_loop(self) -> tuple[Mark, Mark]:
        if not self._loops:
            raise SyntaxError(f"{source()}: Break or Continue outside a loop")
        return self._loops[-1]

    @contextmanager
    def _arm(self, condition: Condition, end: Mark) -> Iterator[None]:
        otherwise = Mark()
        self._branch(~condition, otherwise)
        with self._block():
            yield
        self._step(Op.JUMP, d=end)
        self._code.extend([otherwise, end])
        self._open_if = end

    def _reopen_if(self) -> Mark:
        if self._open_if is None or not self._code or self._code[-1] is not self._open_if:
            raise SyntaxError(f"{source()}: Elif or Else does not follow an If")
        self._code.pop()
        return self._open_if

    @contextmanager
    def _loop(self, again: Mark, end: Mark) -> Iterator[None]:
        self._loops.append((again, end))
        with self._block():
            yield
        self._loops.pop()

    def _branch(self, condition: Condition, target: Mark) -> None:
        """Go to ``target`` when the condition holds."""
        if isinstance(condition, Comparison):
            self._step(condition.op, *self._operands(condition.a, condition.b), target)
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

    def _split_shift(self, value: Expr) -> Any:
        """A shift as the longest one that the datapath has, after the rest of it."""
        if value.op is not Op.SHIFT or not self._shifts or value.detail in self._shifts:
            return value
        shorter = [bits for bits in self._shifts if 0 < bits / value.detail < 1]
        if not shorter:
            raise ValueError(f"{source()}: the shifts {self._shifts} cannot make this one")
        last = max(shorter, key=abs)
        return Expr(Op.SHIFT, Expr(Op.SHIFT, value.a, detail=value.detail - last), detail=last)

    def _operands(self, a: Operand, b: Operand, depth: int = 0) -> tuple[Any, Any]:
        return self._operand(a, depth), self._operand(b, depth + 1)

    def _operand(self, value: Operand, depth: int) -> Any:
        """A register or constant that holds the value, after any steps that work it out."""
        if not isinstance(value, Expr):
            if not -(1 << 15) <= exact_int(value) < 1 << 15:
                raise ValueError(
                    f"{source()}: the constant {value!r} does not fit a signed 16-bit word"
                )
            return int(value)
        if value.op is None:
            self._check_scope(value)
            return value
        value = self._split_shift(value)
        operands = self._operands(value.a, value.b, depth)
        self._step(value.op, *operands, Scratch(depth), value.detail)
        return Scratch(depth)
