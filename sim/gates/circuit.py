"""A design that Yosys has broken into gates, as one flat list of nodes on numbered nets."""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any

from ...models.common.errors import BuildError

Json = dict[str, Any]
Nets = tuple[int, ...]

LOW, HIGH = 0, 1
"""The constant nets. Yosys numbers the others from 2."""

BUFFER = 0b10
_GATES = {
    "$_BUF_": ("A", BUFFER),
    "$_NOT_": ("A", 0b01),
    "$_AND_": ("AB", 0b1000),
    "$_OR_": ("AB", 0b1110),
    "$_XOR_": ("AB", 0b0110),
    "$_XNOR_": ("AB", 0b1001),
    "$_MUX_": ("ABS", 0b1100_1010),
}


class Kind(IntEnum):
    """What a node does. The numbers are those of ``events.h``."""

    TABLE = 0  # bit n of `value` is the output for the inputs n
    PRODUCT = 1  # of two 32-bit factors; signed if `value` is 1
    READ = 2  # the word of memory `value` at an address
    FLOP = 3  # from a data input and a clock; it starts as `value`
    WRITE = 4  # to memory `value`: a clock, then enables and data as wide as it is, then an address


@dataclass(frozen=True, slots=True)
class Node:
    kind: Kind
    value: int
    inputs: Nets
    outputs: Nets


@dataclass(frozen=True)
class Memory:
    """``words`` is None when it starts undefined."""

    width: int
    size: int
    words: tuple[int, ...] | None


@dataclass
class Circuit:
    """``ports`` has each port's direction and nets; ``nets`` is more than any net's number."""

    ports: dict[str, tuple[str, Nets]]
    nets: int
    nodes: list[Node] = field(default_factory=list)
    memories: list[Memory] = field(default_factory=list)

    def add_instance(self, inner: "Circuit", connections: dict[str, Nets]) -> None:
        """An input that is not connected reads low."""
        driven = {LOW, HIGH, *(net for node in inner.nodes for net in node.outputs)}
        outer = {LOW: LOW, HIGH: HIGH}
        copies = []
        # A pad's net is an input if nothing in the cell drives it.
        for name, (direction, nets) in sorted(
            inner.ports.items(), key=lambda p: p[1][0] != "input"
        ):
            for net, joined in zip(nets, connections.get(name, ()), strict=False):
                if direction != "output" and net not in driven and net not in outer:
                    outer[net] = joined
                elif direction != "input" and joined > HIGH:
                    copies.append((net, joined))

        def moved(nets: Nets) -> Nets:
            return tuple(outer.get(net, self.nets + net) for net in nets)

        for node in inner.nodes:
            value = node.value + len(self.memories) * (node.kind in (Kind.READ, Kind.WRITE))
            self.nodes.append(Node(node.kind, value, moved(node.inputs), moved(node.outputs)))
        self.nodes += (Node(Kind.TABLE, BUFFER, moved((a,)), (b,)) for a, b in copies)
        self.memories += inner.memories
        self.nets += inner.nets


def nets_of(bits: list[int | str]) -> Nets:
    """What is undefined or floats reads low, as nextpnr would make it."""
    return tuple(bit if isinstance(bit, int) else int(bit == "1") for bit in bits)


def own_cells(module: Json, modules: Json) -> Circuit:
    """A module of Yosys's JSON without its instances of other modules."""
    ports = {name: (p["direction"], nets_of(p["bits"])) for name, p in module["ports"].items()}
    wires = [
        (nets_of(w["bits"]), w["attributes"].get("init", "")) for w in module["netnames"].values()
    ]
    circuit = Circuit(
        ports, 1 + max(net for nets in [(HIGH,), *(w[0] for w in wires)] for net in nets)
    )
    starts_high = {
        net
        for nets, init in wires
        for net, bit in zip(nets, init[::-1], strict=False)
        if bit == "1"
    }
    for cell in module["cells"].values():
        kind, pins = cell["type"], {k: nets_of(bits) for k, bits in cell["connections"].items()}
        if kind in _GATES:
            names, truth = _GATES[kind]
            circuit.nodes.append(
                Node(Kind.TABLE, truth, tuple(pins[n][0] for n in names), pins["Y"])
            )
        elif kind in ("$_DFF_P_", "$_DFF_N_"):
            clock = pins["C"] if kind == "$_DFF_P_" else _inverted(circuit, pins["C"])
            start = int(pins["Q"][0] in starts_high)
            circuit.nodes.append(Node(Kind.FLOP, start, pins["D"] + clock, pins["Q"]))
        elif kind == "$mul":
            circuit.nodes.append(_product(cell["parameters"], pins))
        elif kind == "$mem_v2":
            _add_memory(circuit, cell["parameters"], pins)
        elif kind not in modules and kind != "$scopeinfo":
            raise BuildError(f"the netlist cannot be simulated: it needs a cell {kind}")
    return circuit


def _inverted(circuit: Circuit, net: Nets) -> Nets:
    circuit.nodes.append(Node(Kind.TABLE, 0b01, net, (circuit.nets,)))
    circuit.nets += 1
    return circuit.nodes[-1].outputs


def _product(parameters: Json, pins: dict[str, Nets]) -> Node:
    signed = int(parameters["A_SIGNED"], 2)
    if max(len(pins["A"]), len(pins["B"])) > 32 or len(pins["Y"]) > 64:
        raise BuildError("the netlist cannot be simulated: it has a product of over 64 bits")
    a, b = (
        nets + (nets[-1] if signed else LOW,) * (32 - len(nets)) for nets in (pins["A"], pins["B"])
    )
    return Node(Kind.PRODUCT, signed, a + b, pins["Y"])


def _add_memory(circuit: Circuit, parameters: Json, pins: dict[str, Nets]) -> None:
    """Its read ports have no clock. Of two writes to one word, the later port's holds."""
    width, size, address_bits = (int(parameters[key], 2) for key in ("WIDTH", "SIZE", "ABITS"))
    index, init = len(circuit.memories), parameters["INIT"]
    memory = Memory(width, size, None)
    if init.strip("x"):
        bits = init.replace("x", "0")
        ends = range(len(bits), 0, -width)
        memory = replace(memory, words=tuple(int(bits[end - width : end], 2) for end in ends))
    circuit.memories.append(memory)

    def part(name: str, port: int, count: int) -> Nets:
        return pins[name][port * count : (port + 1) * count]

    for port in range(int(parameters["RD_PORTS"], 2)):
        address, data = part("RD_ADDR", port, address_bits), part("RD_DATA", port, width)
        circuit.nodes.append(Node(Kind.READ, index, address, data))
    for port in range(int(parameters["WR_PORTS"], 2)):
        clock = part("WR_CLK", port, 1)
        if parameters["WR_CLK_POLARITY"][-1 - port] != "1":
            clock = _inverted(circuit, clock)
        words = part("WR_EN", port, width) + part("WR_DATA", port, width)
        inputs = clock + words + part("WR_ADDR", port, address_bits)
        circuit.nodes.append(Node(Kind.WRITE, index, inputs, ()))
