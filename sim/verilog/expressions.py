"""Amaranth's expressions within one module, and the names and wires that they need."""

from functools import reduce
from typing import Any

from amaranth import Const, Mux, Signal
from amaranth.hdl import _ast as ast

from ...models.common.errors import InputError
from . import text
from .design import Design, Net, Part
from .names import Namespace, variable
from .statements import Patterns
from .text import FALSE, TRUE, Text

_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_REDUCTIONS = {"b": "|", "r|": "|", "r&": "&", "r^": "^"}
_RESULTS = {"+": "sum", "-": "difference", "*": "product", "//": "quotient", "%": "remainder"}
_RESULTS |= {"<<": "shifted", ">>": "shifted"}


class Scope:
    """What one module's expressions read, and the wires that hold their inner results.

    Attributes
    ----------
    nets
        The name of each net that the module mentions.
    wires, states
        Each inner result's name with its shape and its value, and each state's with its number.
    target
        The net being worked out, after which its inner results are named.
    """

    def __init__(self, design: Design, part: Part) -> None:
        self._design, self._part = design, part
        self.names = Namespace()
        self.nets: dict[Net, str] = {}
        self.wires: dict[str, tuple[ast.Shape, Text]] = {}
        self.states: dict[str, Text] = {}
        self.target = "condition"
        self._held: dict[int, tuple[Any, str]] = {}
        self._state_names: dict[tuple[int, int], str] = {}

    def name(self, net: Net) -> str:
        if net not in self.nets:
            self.nets[net] = self.names.claim(self._design.name(net, self._part))
        return self.nets[net]

    def whole(self, value: Any) -> Text:
        return self.bits(value, 0, max(len(value), 1))

    def bits(self, value: Any, start: int, width: int) -> Text:
        """Some bits of a value, which goes on above its own with zeros or with its sign."""
        value = self._part.resolve(value)
        if isinstance(value, Const):
            return text.literal(value.value >> start, width)
        size, signed = len(value), value.shape().signed
        if not self._needs_wire(value) and (found := self._at_any_width(value, start, width)):
            return found
        own = max(min(size - start, width), 0)
        # The sign comes first, as it may make a wire that the other bits then use too.
        above = self._own(value, size - 1, 1) if signed and own < width else FALSE
        below = [self._own(value, start, own)] if own else []
        return text.joined(below + [above] * (width - own))

    def matches(self, test: Any, patterns: Patterns) -> Text:
        """Whether a value matches any of the patterns."""
        if patterns is None:
            return TRUE
        found = [self._matches(test, pattern) for pattern in patterns]
        return reduce(lambda a, b: text.binary(a, "|", b), found) if found else FALSE

    def number(self, value: Any, number: int) -> Text:
        """A constant as wide as a value; for that of a state machine, the name of the state."""
        plain = text.literal(number, len(value))
        if not (isinstance(value, Signal) and value.name.endswith("_state") and value.decoder):
            return plain
        if (id(value), number) not in self._state_names:
            wanted = f"{value.name.removesuffix('state')}{value.decoder(number).split('/')[0]}"
            name = self.names.claim(wanted.removeprefix("fsm_").upper())
            self._state_names[id(value), number], self.states[name] = name, plain
        return Text(self._state_names[id(value), number])

    def hold(self, wanted: str, shape: ast.Shape, value: Text) -> str:
        """The name of a wire with this value."""
        known = next((name for name, wire in self.wires.items() if wire == (shape, value)), None)
        name = known or self.names.claim(wanted)
        self.wires[name] = shape, value
        return name

    def _matches(self, test: Any, pattern: str) -> Text:
        cares = [bit for bit, digit in enumerate(reversed(pattern)) if digit != "-"]
        if len(cares) == 1:
            bit = self.bits(test, cares[0], 1)
            return bit if "1" in pattern else text.inverse(bit)
        if len(cares) == len(pattern) > 0:
            return text.comparison(self.whole(test), "==", self.number(test, int(pattern, 2)))
        if not cares:
            return TRUE
        chosen = text.joined([self.bits(test, bit, 1) for bit in cares])
        wanted = text.literal(int(pattern.replace("-", ""), 2), len(cares))
        return text.comparison(chosen, "==", wanted)

    def _needs_wire(self, value: Any) -> bool:
        """One that Python named, and a wide one that is read more than once."""
        if getattr(value, "operator", None) in ("s", "u"):
            return False
        shared = self._design.uses[id(value)] > 1 and len(value) > 1
        return shared or id(value) in self._held or id(value) in self._design.variables

    def _at_any_width(self, value: Any, start: int, width: int) -> Text | None:
        """An operation on these bits of its operands, if that gives these bits of its result."""
        if isinstance(value, ast.SwitchValue):
            return self._switch(value, start, width)
        if not isinstance(value, ast.Operator):
            return None
        within = start + width <= len(value)
        operator, (a, *others) = value.operator, value.operands
        if operator == "~" and (within or value.shape().signed):
            return text.inverse(self.bits(a, start, width))
        if operator == "-" and not others:
            return None if start else text.unary("-", self.bits(a, 0, width))
        if operator == "<<" and not start:
            operand = self.bits(a, 0, width)
            shifted = text.binary(operand, "<<", self.whole(others[0]))
            return shifted._replace(signed=operand.signed)
        bitwise = operator in ("&", "|", "^") and (within or value.shape().signed)
        if bitwise or (operator in ("+", "-") and not start):
            left = self.bits(a, start, width)
            return text.binary(left, operator, self.bits(others[0], start, width))
        return None

    def _switch(self, value: Any, start: int, width: int) -> Text:
        cases = list(value.cases)
        if [patterns for patterns, _ in cases] == [("0" * len(value.test),), None]:  # a Mux
            test = self.whole(value.test if len(value.test) == 1 else value.test.any())
            return text.choice(test, *(self.bits(x, start, width) for _, x in cases[::-1]))
        result = text.literal(0, width)
        for patterns, chosen in reversed(cases):
            condition = self.matches(value.test, patterns)
            result = text.choice(condition, self.bits(chosen, start, width), result)
        return result

    def _own(self, value: Any, start: int, width: int) -> Text:
        """Bits that lie within the value."""
        if isinstance(value, Signal):
            nets = self._design.nets(value)
            cuts = zip(nets, _overlaps([net.width for net in nets], start, width), strict=True)
            return text.joined([self._of_net(net, *cut) for net, cut in cuts if cut[1] > 0])
        if isinstance(value, ast.Concat):
            sizes = [len(part) for part in value.parts]
            parts = zip(value.parts, _overlaps(sizes, start, width), strict=True)
            return text.joined([self.bits(part, *cut) for part, cut in parts if cut[1] > 0])
        if isinstance(value, ast.Slice):
            return self.bits(value.value, value.start + start, width)
        if getattr(value, "operator", None) in ("s", "u"):
            return self.bits(value.operands[0], start, width)
        if not isinstance(value, ast.Operator | ast.SwitchValue | ast.Part):
            raise InputError(f"{value!r} has no meaning in hardware")

        inline = not self._needs_wire(value)
        if inline and (found := self._at_any_width(value, start, width) or self._test(value)):
            return found
        if id(value) not in self._held:
            self._held[id(value)] = value, self._wire(value)
        return text.select(self._held[id(value)][1], len(value), value.shape().signed, start, width)

    def _of_net(self, net: Net, start: int, width: int) -> Text:
        if net.driver is None and not self._design.ports.get(net):
            return text.literal(net.init >> start, width)
        return text.select(self.name(net), net.width, net.signed, start, width)

    def _test(self, value: Any) -> Text | None:
        """A comparison or a reduction."""
        operator = getattr(value, "operator", None)
        if operator in _REDUCTIONS:
            operand = self.whole(value.operands[0])
            if len(value.operands[0]) <= 1:
                return operand if len(value.operands[0]) or operator != "r&" else TRUE
            return text.unary(_REDUCTIONS[operator], operand)
        if operator in _COMPARISONS:
            shape = (value.operands[0] | value.operands[1]).shape()
            a, b = (self.bits(operand, 0, max(shape.width, 1)) for operand in value.operands)
            return text.comparison(a, operator, b, shape.signed)
        return None

    def _wire(self, value: Any) -> str:
        operator, outer = getattr(value, "operator", ""), self.target
        given = self._design.variables.get(id(value))
        stem = self.target = given or variable(value.src_loc) or outer
        formula = (
            self._at_any_width(value, 0, len(value)) or self._test(value) or self._formula(value)
        )
        self.target = outer
        return self.hold(
            given or f"{stem}_{_RESULTS.get(operator, 'value')}", value.shape(), formula
        )

    def _formula(self, value: Any) -> Text:
        """Operations that are right only as all that is assigned to a wire of their full width."""
        if isinstance(value, ast.Part):
            distance = value.offset * value.stride if value.stride > 1 else value.offset
            shifted = value.value >> distance
            shifted.src_loc = value.src_loc
            return self.bits(shifted, 0, len(value))
        operator, (a, b) = value.operator, value.operands
        signed = a.shape().signed or b.shape().signed
        if operator == ">>" and a.shape().signed:
            return text.binary(text.as_signed(self.whole(a)), ">>>", self.whole(b))
        if operator == ">>":
            return text.binary(self.whole(a), ">>", self.whole(b))
        if operator == "*":  # with narrow operands, by which synthesis finds its multipliers
            x, y = (self._factor(operand, signed) for operand in (a, b))
            return text.binary(x, "*", y)
        if signed:  # Amaranth rounds down, and Verilog towards zero
            quotient, inexact = abs(a) // abs(b), (abs(a) % abs(b)).any()
            floor = Mux((a < 0) ^ (b < 0), -quotient - inexact, quotient)
            result = floor if operator == "//" else Mux(b.any(), a - floor * b, 0)
            return self.bits(result, 0, len(value))
        width = max(len(a), len(b))
        x, y = self.bits(a, 0, width), self.bits(b, 0, width)
        full = text.binary(Text(f"$unsigned({x.code})") if x.signed else x, operator[0], y)
        if not (isinstance(b, Const) and b.value):
            full = text.choice(self.whole(b.any()), full, text.literal(0, width))
        name = self.hold(f"{self.target}_division", ast.unsigned(width), full)
        return text.select(name, width, False, 0, len(value))

    def _factor(self, value: Any, signed: bool) -> Text:
        """An operation in a factor would be widened with the product, so it gets a wire."""
        shape = ast.Shape(max(len(value), 1) + (signed and not value.shape().signed), signed)
        found = self.bits(value, 0, shape.width)
        if found.operator or found.code.startswith("~"):
            found = Text(self.hold(f"{self.target}_factor", shape, found), "", signed)
        if signed:
            return text.as_signed(found)
        return Text(f"$unsigned({found.code})") if found.signed else found


def _overlaps(sizes: list[int], start: int, width: int) -> list[tuple[int, int]]:
    """For pieces that lie end to end, where the bits begin in each, and how many lie in it."""
    cuts = []
    for size in sizes:
        cuts.append((max(start, 0), min(start + width, size) - max(start, 0)))
        start -= size
    return cuts
