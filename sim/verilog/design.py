"""A design as parts and nets: who drives and who reads which bits, and what they are called.

Signals and expressions compare by building hardware, so tables of them are keyed by ``id``.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import cycle, groupby
from typing import Any

from amaranth import ClockDomain, ClockSignal, Const, Fragment, Instance, ResetSignal, Signal
from amaranth.hdl import _ast as ast
from amaranth.hdl._ir import RequirePosedge
from amaranth.hdl._mem import MemoryInstance
from amaranth.lib import wiring

from ...models.common.errors import InputError
from . import names
from .statements import Statement, Write, lowered, operands, walk, writes

COMB = "comb"
# Drivers that are no domain. The names cannot be a domain's.
CELL = "(a cell's wire)"
CLOCKED_READ = "(a memory's register)"


@dataclass(eq=False)
class Part:
    """What becomes one module."""

    path: tuple[str, ...]
    parent: "Part | None"
    domains: dict[str, ClockDomain]
    logic: dict[str, list[Statement]] = field(default_factory=dict)
    children: list["Part"] = field(default_factory=list)
    cells: dict[str, Any] = field(default_factory=dict)  # memories and instances

    def holds(self, other: "Part | None") -> bool:
        return other is not None and other.path[: len(self.path)] == self.path

    def domain(self, name: str) -> ClockDomain:
        if name not in self.domains:
            raise InputError(f"the clock domain {name!r} is not defined within the core")
        return self.domains[name]

    def resolve(self, value: Any) -> Any:
        """The signal that a ``ClockSignal`` or ``ResetSignal`` stands for; else the value."""
        if isinstance(value, ClockSignal):
            return self.domain(value.domain).clk
        if isinstance(value, ResetSignal):
            reset = self.domain(value.domain).rst
            return Const(0) if reset is None else reset
        return value


@dataclass(eq=False)
class Net:
    """A signal or a field of one, with one driver. One without a ``driver`` keeps its ``init``."""

    signal: Signal
    start: int
    width: int
    signed: bool
    field: str
    driver: Part | None = None
    domain: str = ""
    is_piece: bool = False

    @property
    def init(self) -> int:
        value: int = self.signal.init >> self.start & (1 << self.width) - 1
        return value - (value >> self.width - 1 << self.width) if self.signed else value


class Design:
    """An elaborated component.

    Attributes
    ----------
    ports
        The nets of the top's signature, each with whether it is an input.
    uses
        By ``id``, how often each signal or expression is read.
    variables
        By ``id``, the Python variable that held an expression.
    """

    def __init__(self, component: wiring.Component, platform: object) -> None:
        self.uses: Counter[int] = Counter()
        self.variables: dict[int, str] = {}
        self._signals: dict[int, Signal] = {}
        self._drivers: dict[int, dict[int, tuple[Part, str]]] = defaultdict(dict)
        self._labels: dict[int, tuple[Part, str]] = {}
        self._nets: dict[int, list[Net]] = {}
        self._fragment = Fragment.get(component, platform)

        self.clock = ClockDomain("sync")
        self.top = self._part(self._fragment, (), None)
        self._name_the_nameless()
        clocked = "sync" not in self._fragment.domains
        pins = [(self.clock.clk, True), (self.clock.rst, True)] * clocked
        pins += [(signal, flow is wiring.In) for _, flow, signal in _members(component)]
        self.ports = {net: is_input for signal, is_input in pins for net in self.nets(signal)}

    def nets(self, signal: Signal) -> list[Net]:
        """A net for each field, split further where its bits have different drivers."""
        if id(signal) not in self._nets:
            nets = self._nets[id(signal)] = []
            drivers = self._drivers[id(signal)]
            for name, start, width, signed in _fields(signal):
                bits = range(start, start + width)
                found = {drivers[bit] for bit in bits if bit in drivers}
                if len(found) <= 1:
                    only = found.pop() if found else (None, "")
                    nets += [Net(signal, start, width, signed, name, *only)] * bool(width)
                    continue
                for driver, group in groupby(bits, drivers.get):
                    first, *rest = group
                    piece = signal, first, len(rest) + 1, False, f"{name}_from_{first - start}"
                    part, domain = driver or (None, "")
                    nets.append(Net(*piece, part, domain, is_piece=True))
        return self._nets[id(signal)]

    def is_port_of(self, net: Net, part: Part) -> bool:
        return self._labels.get(id(net.signal), (None,))[0] is part

    def name(self, net: Net, part: Part) -> str:
        """What a net would be called in a part. That of an inner part has its name in front."""
        owner, name = self._labels.get(id(net.signal), (part, net.signal.name))
        words = [*owner.path[len(part.path) :]] * part.holds(owner)
        words.append(name.removesuffix("_payload") if net.field else name)
        return "_".join([*words, net.field])

    def _part(self, fragment: Any, path: tuple[str, ...], parent: Part | None) -> Part:
        outer = parent.domains if parent else {"sync": self.clock}
        part = Part(path, parent, outer | dict(fragment.domains))
        self._label(fragment, part, "")
        for domain, statements in fragment.statements.items():
            part.logic[domain] = lowered(statements, part.resolve)
            for statement in walk(part.logic[domain]):
                if isinstance(statement, Write):
                    self._drive(statement, part, domain)
                self._read(statement.value if isinstance(statement, Write) else statement.test)

        for index, (inner, given, _) in enumerate(fragment.subfragments):
            name = given or f"part{index}"
            if isinstance(inner, MemoryInstance | Instance):
                part.cells[name] = inner
                self._cell(inner, part, name)
            elif type(inner) is Fragment:
                part.children.append(self._part(inner, (*path, name), part))
            elif not isinstance(inner, RequirePosedge):
                raise InputError(f"{name} drives a pin of the chip, which a core cannot")
        return part

    def _cell(self, cell: Any, part: Part, name: str) -> None:
        if isinstance(cell, Instance):
            self._label(cell, part, f"{name}_")
            pins = [(pin, CELL * (kind == "o")) for pin, kind in cell.ports.values()]
        else:
            pins = []
            for verb, ports in (("read", cell._read_ports), ("write", cell._write_ports)):
                for index, port in enumerate(ports):
                    stem = f"{name}_{verb}{index if len(ports) > 1 else ''}"
                    gives = (CELL if port._domain == COMB else CLOCKED_READ) * (verb == "read")
                    pins += [(port._addr, ""), (port._en, ""), (port._data, gives)]
                    for role in ("addr", "en", "data"):
                        self._labels[id(getattr(port, f"_{role}"))] = part, f"{stem}_{role}"
        for pin, driver in pins:
            if not driver:
                self._read(pin)
                continue
            for write in writes(lowered([pin.eq(0)], part.resolve)):
                self._drive(write, part, driver)

    def _label(self, fragment: Any, part: Part, prefix: str) -> None:
        for origin in fragment.origins or ():
            if isinstance(origin, wiring.Component):
                for name, _, signal in _members(origin):
                    self._labels.setdefault(id(signal), (part, prefix + name))

    def _drive(self, write: Write, part: Part, domain: str) -> None:
        self._signals[id(write.signal)] = write.signal
        for bit in range(write.start, write.stop):
            if self._drivers[id(write.signal)].setdefault(bit, (part, domain)) != (part, domain):
                raise InputError(f"bit {bit} of {write.signal.name} has two drivers")

    def _read(self, value: Any, reader: tuple[str, int] | None = None) -> None:
        """Of the expressions on one line, the outermost is the one that its variable held."""
        self.uses[id(value)] += 1
        if isinstance(value, Signal):
            self._signals[id(value)] = value
        elif self.uses[id(value)] == 1:
            place = value.src_loc if names.is_of_design(value.src_loc) else reader
            if place != reader and (variable := names.variable(place)):
                self.variables[id(value)] = variable
            for operand in operands(value):
                self._read(operand, place)

    def _name_the_nameless(self) -> None:
        """Amaranth misses the names of signals that are made several to a line."""
        by_line = defaultdict(list)
        for signal in sorted(self._signals.values(), key=lambda signal: signal.duid):
            by_line[signal.src_loc].append(signal)
        for place, signals in by_line.items():
            if any(signal.name == "$signal" for signal in signals):
                variables = names.signal_variables(place)
                if variables and len(signals) % len(variables) == 0:  # the line may run again
                    for signal, variable in zip(signals, cycle(variables)):
                        signal.name = variable


def _members(component: wiring.Component) -> Iterator[tuple[str, wiring.Flow, Signal]]:
    for path, member, value in component.signature.flatten(component):
        if isinstance(signal := ast.Value.cast(value), Signal):
            yield "_".join(map(str, path)), member.flow, signal


def _fields(signal: Signal) -> list[tuple[str, int, int, bool]]:
    """The name, start, width and sign of each field of a structure, or of the one of any other."""
    fields, position = [], 0
    is_structure = isinstance(signal._format, ast.Format.Struct)
    for name, form in signal._format._fields.items() if is_structure else ():
        value = form._chunks[0][0] if isinstance(form, ast.Format) else form._value
        if any(write.start != position for write in writes(lowered([value.eq(0)], lambda x: x))):
            break  # a union
        fields.append((name, position, len(value), value.shape().signed))
        position += len(value)
    whole = [("", 0, len(signal), signal.shape().signed)]
    return fields if position == len(signal) else whole
