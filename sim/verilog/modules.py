"""A module for each part of a design, with ports for the nets that cross its edge."""

import re
import textwrap
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

from amaranth import Const, Instance, Module
from amaranth.lib import wiring

from . import logic, text
from .design import CELL, CLOCKED_READ, COMB, Design, Net, Part
from .expressions import Scope
from .logic import indented
from .memories import Memory
from .names import identifier
from .statements import writes

WAIVERS = {
    "UNUSED": "some bits of sums, products and control words are not needed",
    "DECLFILENAME": "one file holds all the modules of a core",
}
"""The warnings of Verilator's ``-Wall`` that are switched off within a file.

A name that a Verilator does not know is an error to it, so only old ones may stand here.
"""

_COLUMNS = 100


def convert(component: wiring.Component, name: str, *, portable: bool = False) -> str:
    """The module ``name``, and those within it as ``name__PATH``.

    A field of a structure is a net of its own, and ``i.payload.value`` is ``i_value``. A
    ``portable`` design is elaborated for a platform that says so, and has no initial values.
    """
    platform = SimpleNamespace(portable=True) if portable else None
    design = Design(component, platform)
    if any(net.is_piece for net in design.ports):
        design = Design(_Around(component), platform)
    modules = list(_Module(design, design.top, name, portable).family())
    for module in reversed(modules):
        module.connect(modules)
    lines = ["/* verilator lint_save */"]
    lines += [f"/* verilator lint_off {rule} */  // {why}" for rule, why in WAIVERS.items()]
    for module in modules:
        lines += ["", *(piece for line in module.lines() for piece in _wrapped(line))]
    return "\n".join([*lines, "/* verilator lint_restore */", ""])


class _Around(wiring.Component):
    """Keeps a port whole whose bits have several drivers within the component."""

    def __init__(self, inner: wiring.Component) -> None:
        self._inner = inner
        super().__init__(inner.signature)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = self._inner
        wiring.connect(m, wiring.flipped(self), self._inner)
        return m


class _Module:
    def __init__(self, design: Design, part: Part, name: str, portable: bool) -> None:
        self._design, self._part, self._name, self._portable = design, part, name, portable
        self._scope = scope = Scope(design, part)
        self._ports: dict[Net, bool] = {} if part.parent else dict(design.ports)
        driven = {
            domain: [
                net
                for net in dict.fromkeys(x for w in writes(body) for x in design.nets(w.signal))
                if (net.driver, net.domain) == (part, domain)
            ]
            for domain, body in part.logic.items()
        }
        # Of wires, only those that are read; a state machine has one for each state.
        driven[COMB] = [net for net in driven.get(COMB, ()) if self._is_read(net)]

        # The order in which names are claimed: the top's ports, what is inside, own nets, the rest.
        for net in self._ports:
            scope.name(net)
        inner = [child.path[-1] for child in part.children]
        self._instances = {key: scope.names.claim(key) for key in (*inner, *part.cells)}
        own = [net for nets in driven.values() for net in nets]
        for net in sorted(own, key=lambda net: not design.is_port_of(net, part)):
            scope.name(net)

        self._memories = [
            Memory(scope, part, self._instances[key], cell, portable)
            for key, cell in part.cells.items()
            if not isinstance(cell, Instance)
        ]
        resting = [net for net, given in self._ports.items() if not given and not net.driver]
        self._assignments = [
            line
            for net in (*driven.pop(COMB), *resting)
            for line in logic.assignments(scope, net, part.logic.get(COMB, []))
        ]
        self._blocks = [
            logic.clocked(scope, design, part.domain(domain), nets, part.logic[domain])
            for domain, nets in driven.items()
            if nets
        ]
        self._blocks += [memory.ports for memory in self._memories]
        self._blocks += [
            self._foreign(key, cell)
            for key, cell in part.cells.items()
            if isinstance(cell, Instance)
        ]
        self._mentioned = set(scope.nets)
        self._children = [
            _Module(design, child, f"{name}__{self._instances[child.path[-1]]}", portable)
            for child in part.children
        ]

    def family(self) -> Iterator["_Module"]:
        yield self
        for child in self._children:
            yield from child.family()

    def connect(self, modules: list["_Module"]) -> None:
        """Place the inner modules, whose ports must be known by now, and find this one's."""
        scope, part, design = self._scope, self._part, self._design
        for child in self._children:
            pins = {child._scope.name(net): scope.name(net) for net in child._ports}
            self._blocks.append(_instance(child._name, self._instances[child._part.path[-1]], pins))
        if part.parent:
            outside = set(design.ports).union(
                *(other._mentioned for other in modules if not part.holds(other._part))
            )

            def rank(net: Net) -> tuple[bool, bool, str]:
                is_clock = scope.nets[net] in ("clk", "rst")
                return not is_clock, not design.is_port_of(net, part), scope.nets[net]

            crossing = sorted((net for net in scope.nets if net in outside), key=rank)
            self._ports = {net: not part.holds(net.driver) for net in crossing}

    def lines(self) -> list[str]:
        scope = self._scope
        ports = [
            f"{'input ' if given else 'output'} {self._declared(net)}"
            for net, given in self._ports.items()
        ]
        states = [f"localparam {name} = {number.code};" for name, number in scope.states.items()]
        nets = sorted(
            (f"{self._declared(net)};" for net in scope.nets if net not in self._ports),
            key=lambda line: line.startswith("wire"),
        )
        nets += [f"wire{_shape(x.width, x.signed)} {name};" for name, (x, _) in scope.wires.items()]
        sections = [
            states,
            [line for memory in self._memories for line in memory.declaration],
            nets,
            [f"assign {name} = {value.code};" for name, (_, value) in scope.wires.items()],
            self._assignments,
            *self._blocks,
            self._power_up(),
            *(memory.contents for memory in self._memories),
        ]
        body = [line for section in sections if section for line in ("", *section)]
        head = [f"module {self._name} (", *indented(_listed(ports)), ");"]
        return [*head, *indented(body[1:]), "endmodule"]

    def _is_read(self, net: Net) -> bool:
        return bool(net.signal.name) or self._design.uses[id(net.signal)] > 0

    def _declared(self, net: Net) -> str:
        declared = f"{_shape(net.width, net.signed)} {self._scope.name(net)}"
        return f"{'reg ' if self._is_register(net) else 'wire'}{declared}"

    def _is_register(self, net: Net) -> bool:
        return net.driver is self._part and net.domain not in (COMB, CELL)

    def _power_up(self) -> list[str]:
        """Not in the declarations, where Verilator warns. A block RAM's own register has none."""
        values = [
            f"{name} = {text.literal(net.init, net.width).code};"
            for net, name in self._scope.nets.items()
            if self._is_register(net) and net.domain != CLOCKED_READ
        ]
        return logic.block("initial", values) if values and not self._portable else []

    def _foreign(self, key: str, cell: Any) -> list[str]:
        self._scope.target = key
        pins = {pin: self._scope.whole(value).code for pin, (value, _) in cell.ports.items()}
        settings = ", ".join(f".{name}({_setting(x)})" for name, x in cell.parameters.items())
        kind = f"{cell.type} #({settings})" if settings else cell.type
        return _instance(kind, self._instances[key], pins)


def _setting(value: Any) -> str:
    if isinstance(value, Const):
        return text.literal(value.value & (1 << len(value)) - 1, len(value)).code
    return '"' + re.sub(r'(["\\])', r"\\\1", value) + '"' if isinstance(value, str) else repr(value)


def _shape(width: int, signed: bool) -> str:
    return " signed" * signed + f" [{width - 1}:0]" * (width > 1)


def _listed(items: list[str]) -> list[str]:
    return [item + "," * (k < len(items)) for k, item in enumerate(items, 1)]


def _instance(kind: str, name: str, pins: dict[str, str]) -> list[str]:
    connections = [f".{pin}({net})" for pin, net in pins.items()]
    return [f"{kind} {identifier(name)} (", *indented(_listed(connections)), ");"]


def _wrapped(line: str) -> list[str]:
    """A long chain of choices gets a line for each, and any other long line is filled."""
    if len(line) <= _COLUMNS:
        return [line]
    indent = " " * (len(line) - len(line.lstrip()) + 4)
    pieces, depth, start = [], 0, 0
    for found in re.finditer(r"[({]|[)}]| : ", line):
        depth += (found[0] in "({") - (found[0] in ")}")
        if found[0] == " : " and not depth:
            pieces.append(line[start : found.start()])
            start = found.start() + 1
    first, *rest = [*pieces, line[start:]]
    fill = textwrap.TextWrapper(
        _COLUMNS, subsequent_indent=indent + "  ", break_long_words=False, break_on_hyphens=False
    )
    return [part for piece in (first, *(indent + x for x in rest)) for part in fill.wrap(piece)]
