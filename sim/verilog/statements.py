"""Amaranth's statements in two plain forms: a write to some bits of a signal, and a branch."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from amaranth.hdl import _ast as ast

Patterns = tuple[str, ...] | None
"""Of ``0``, ``1`` and ``-``, the top bit first. None matches anything."""


@dataclass(frozen=True, eq=False)
class Write:
    """``signal[start:stop]`` takes the bits of ``value`` from ``offset`` up."""

    signal: ast.Signal
    start: int
    stop: int
    value: ast.Value
    offset: int


@dataclass(frozen=True, eq=False)
class Branch:
    """The first case that matches is taken."""

    test: ast.Value
    cases: list[tuple[Patterns, list["Statement"]]]

    @property
    def exclusive(self) -> bool:
        """Whether each case lists numbers that no other has, so that their order is free."""
        listed = [pattern for patterns, _ in self.cases for pattern in patterns or ()]
        return "-" not in "".join(listed) and len(set(listed)) == len(listed)


Statement = Write | Branch
Resolve = Callable[[Any], Any]


def lowered(statements: Iterable[Any], resolve: Resolve) -> list[Statement]:
    """``resolve`` gives the signal of a clock or reset. Prints and assertions are left out."""
    plain: list[Statement] = []
    for statement in statements:
        if isinstance(statement, ast.Assign):
            plain += _assigned(statement.lhs, 0, len(statement.lhs), statement.rhs, 0, resolve)
        elif isinstance(statement, ast.Switch):
            cases = []
            for patterns, body, _ in statement.cases:
                if patterns != ():
                    cases.append((patterns, lowered(body, resolve)))
                if patterns is None:
                    break
            if any(body for _, body in cases):
                plain.append(Branch(statement.test, cases))
    return plain


def _assigned(
    target: Any, start: int, stop: int, value: ast.Value, offset: int, resolve: Resolve
) -> list[Statement]:
    """The statements by which ``target[start:stop]`` is set."""
    target = resolve(target)
    stop = min(stop, len(target))

    def within(inner: Any, shift: int) -> list[Statement]:
        """Bit 0 of the target is bit ``shift`` of ``inner``."""
        below = max(-(start + shift), 0)
        return _assigned(inner, start + shift + below, stop + shift, value, offset + below, resolve)

    if start >= stop:
        return []
    if isinstance(target, ast.Signal):
        return [Write(target, start, stop, value, offset)]
    if isinstance(target, ast.Slice):
        return within(target.value, target.start)
    if isinstance(target, ast.Concat):
        statements, position = [], 0
        for part in target.parts:
            statements += within(part, -position)
            position += len(part)
        return statements
    if isinstance(target, ast.Part):
        bits = len(target.offset)
        places = range(min(-(-len(target.value) // target.stride), 1 << bits))
        cases = [((f"{k:0{bits}b}",), within(target.value, k * target.stride)) for k in places]
        return [Branch(target.offset, [*cases])]
    if isinstance(target, ast.SwitchValue):
        return [Branch(target.test, [(p, within(x, 0)) for p, x in target.cases if p != ()])]
    return within(target.operands[0], 0)  # as_signed or as_unsigned


def walk(statements: Iterable[Statement]) -> Iterator[Statement]:
    """Each statement, and all those within it."""
    for statement in statements:
        yield statement
        if isinstance(statement, Branch):
            for _, body in statement.cases:
                yield from walk(body)


def writes(statements: Iterable[Statement]) -> Iterator[Write]:
    return (statement for statement in walk(statements) if isinstance(statement, Write))


def operands(value: Any) -> Iterable[Any]:
    if isinstance(value, ast.Operator):
        return value.operands
    if isinstance(value, ast.Slice):
        return [value.value]
    if isinstance(value, ast.Part):
        return [value.value, value.offset]
    if isinstance(value, ast.Concat):
        return value.parts
    if isinstance(value, ast.SwitchValue):
        return [value.test, *(result for _, result in value.cases)]
    return []
