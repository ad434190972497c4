"""Pieces of Verilog expressions. The operands of an operation always have its own width.

So nothing depends on how Verilog widens operands, and a sign matters only to a comparison.
"""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

_CHAINS = ({"+", "-"}, {"&"}, {"|"}, {"^"})


class Text(NamedTuple):
    """An expression, its outermost operator if that needs brackets, and its sign in Verilog."""

    code: str
    operator: str = ""
    signed: bool = False
    parts: tuple["Text", ...] = ()  # of a concatenation

    @property
    def operand(self) -> str:
        return f"({self.code})" if self.operator else self.code


TRUE, FALSE = Text("1'b1"), Text("1'b0")


def literal(value: int, width: int) -> Text:
    if width == 1:
        return TRUE if value & 1 else FALSE
    if -(1 << width - 1) <= value < 0:
        return Text(f"-{width}'d{-value}", "unary")
    return Text(f"{width}'d{value & (1 << width) - 1}")


def select(name: str, size: int, signed: bool, start: int, width: int) -> Text:
    """Bits of the net ``name``, which has ``size`` of them."""
    if width == size:
        return Text(name, "", signed)
    return Text(f"{name}[{start + width - 1}:{start}]" if width > 1 else f"{name}[{start}]")


def joined(parts: Sequence[Text]) -> Text:
    """A concatenation; the lowest part comes first."""
    pieces, flat = [], tuple(inner for part in parts for inner in part.parts or [part])
    for part, group in groupby(reversed(flat)):
        count = len(list(group))
        repeated = literal(0, count) if part == FALSE else Text(f"{{{count}{{{part.code}}}}}")
        pieces.append(part if count == 1 else repeated)
    if len(pieces) == 1:
        return pieces[0]
    return Text(f"{{{', '.join(piece.code for piece in pieces)}}}", parts=flat)


def binary(a: Text, operator: str, b: Text) -> Text:
    if operator == "+" and re.fullmatch(r"\d+'d0", a.code):
        return b
    chained = any(a.operator in chain and operator in chain for chain in _CHAINS)
    code = f"{a.code if chained else a.operand} {operator} {b.operand}"
    return Text(code, operator, a.signed and b.signed)


def comparison(a: Text, operator: str, b: Text, signed: bool = False) -> Text:
    if signed and operator not in ("==", "!="):
        a, b = as_signed(a), as_signed(b)
    elif a.signed and b.signed and operator not in ("==", "!="):
        a = Text(f"$unsigned({a.code})")
    return binary(a, operator, b)._replace(signed=False)


def as_signed(text: Text) -> Text:
    if re.fullmatch(r"-?\d+'d\d+", text.code):
        return Text(text.code.replace("'d", "'sd"), text.operator, True)
    return text if text.signed else Text(f"$signed({text.code})", "", True)


def unary(operator: str, text: Text) -> Text:
    """A negation or a reduction. Verilog-2005 lets no unary operator follow another."""
    operand = f"({text.code})" if text.code.startswith("~") else text.operand
    return Text(operator + operand, "unary", text.signed and operator == "-")


def inverse(text: Text) -> Text:
    if text.code.startswith("~") and not text.operator:
        return text._replace(code=text.code[1:])
    return Text(f"~{text.operand}", "", text.signed)


def choice(condition: Text, chosen: Text, other: Text) -> Text:
    """``condition ? chosen : other``, as plain logic where one of them is a constant bit."""
    if chosen == other or condition == TRUE:
        return chosen
    if (chosen, other) in ((TRUE, FALSE), (FALSE, TRUE)):
        return condition if chosen == TRUE else inverse(condition)
    if other in (FALSE, TRUE) and chosen != FALSE:
        is_low = other == FALSE
        return binary(condition, "&", chosen) if is_low else binary(inverse(condition), "|", chosen)
    if chosen in (FALSE, TRUE):
        is_high = chosen == TRUE
        return binary(condition, "|", other) if is_high else binary(inverse(condition), "&", other)
    rest = other.code if other.operator == "?" else other.operand
    code = f"{condition.operand} ? {chosen.operand} : {rest}"
    return Text(code, "?", chosen.signed and other.signed)
