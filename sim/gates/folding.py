"""Flattening a design, and folding its gates into tables so that fewer nodes have to be visited."""

from collections import Counter
from dataclasses import replace
from functools import cache
from graphlib import CycleError, TopologicalSorter

from ...models.common.errors import BuildError
from .circuit import BUFFER, HIGH, LOW, Circuit, Json, Kind, Nets, Node, nets_of, own_cells

_MOST_INPUTS = 6  # a table is then one 64-bit word
_CLOCKED = (Kind.FLOP, Kind.WRITE)


def flatten(modules: Json, top: str) -> Circuit:
    """The top of Yosys's JSON. Its nodes without a clock come first, each after those it reads."""

    @cache
    def flat(name: str) -> Circuit:
        circuit = own_cells(modules[name], modules)
        instances = [cell for cell in modules[name]["cells"].values() if cell["type"] in modules]
        for cell in instances:
            connections = {port: nets_of(bits) for port, bits in cell["connections"].items()}
            circuit.add_instance(flat(cell["type"]), connections)
        return _folded(circuit) if name == top or not instances else circuit

    return flat(top)


def _folded(circuit: Circuit) -> Circuit:
    driven = {net for node in circuit.nodes for net in node.outputs}
    given = {
        HIGH,
        *(net for way, nets in circuit.ports.values() if way != "output" for net in nets),
    }
    readers = Counter(net for node in circuit.nodes for net in set(node.inputs))
    same: dict[int, int] = {}
    tables: dict[int, Node] = {}

    def sources(nets: Nets) -> Nets:
        return tuple(same.get(net, net) if net in driven or net in given else LOW for net in nets)

    nodes = []
    for node in _in_order(circuit.nodes):
        node = replace(node, inputs=sources(node.inputs))
        if node.kind == Kind.TABLE:
            node = _absorbing(node, tables, readers)
            (out,) = node.outputs
            if not node.inputs or (len(node.inputs) == 1 and node.value == BUFFER):
                same[out] = node.inputs[0] if node.inputs else node.value
                readers[same[out]] += readers[out] - 1
                continue
            tables[out] = node
        nodes.append(node)
    ports = {name: (way, sources(nets)) for name, (way, nets) in circuit.ports.items()}
    return Circuit(ports, circuit.nets, _needed(nodes, ports), circuit.memories)


def _in_order(nodes: list[Node]) -> list[Node]:
    plain = [node for node in nodes if node.kind not in _CLOCKED]
    driver = {net: index for index, node in enumerate(plain) for net in node.outputs}
    reads = {
        k: [driver[net] for net in node.inputs if net in driver] for k, node in enumerate(plain)
    }
    try:
        order = list(TopologicalSorter(reads).static_order())
    except CycleError:
        raise BuildError("the netlist cannot be simulated: it has a loop without a clock") from None
    return [*(plain[index] for index in order), *(node for node in nodes if node.kind in _CLOCKED)]


def _absorbing(node: Node, tables: dict[int, Node], readers: Counter[int]) -> Node:
    """A table without its constant or idle inputs, and with the tables before it that fit in.

    One that others read too is taken in only while that leaves the table small.
    """
    inner: dict[int, Node] = {}
    support = {net for net in node.inputs if net > HIGH}
    for net in dict.fromkeys(node.inputs):
        if net in tables:
            wider = support - {net} | set(tables[net].inputs)
            if len(wider) <= (_MOST_INPUTS if readers[net] == 1 else max(len(support), 2)):
                support, inner[net] = wider, tables[net]

    def over(nets: list[int]) -> tuple[int, list[int]]:
        """The truth table on these nets; any other is taken as low."""
        ones, columns = _columns(len(nets))
        level = {HIGH: ones, **dict(zip(nets, columns, strict=True))}

        def value(net: int) -> int:
            if net not in inner:
                return level.get(net, 0)
            return _applied(inner[net].value, [value(n) for n in inner[net].inputs], ones)

        return _applied(node.value, [value(net) for net in node.inputs], ones), columns

    inputs = sorted(support - inner.keys())
    truth, columns = over(inputs)
    # An input matters if the table's halves for its two levels differ.
    matter = [
        n for k, n in enumerate(inputs) if (truth & columns[k]) >> (1 << k) != truth & ~columns[k]
    ]
    if matter != inputs:
        truth = over(matter)[0]
    return Node(Kind.TABLE, truth, tuple(matter), node.outputs)


@cache
def _columns(count: int) -> tuple[int, list[int]]:
    """A truth table of all ones, and that of each input alone."""
    rows = range(1 << count)
    return (1 << len(rows)) - 1, [sum((row >> k & 1) << row for row in rows) for k in range(count)]


def _applied(truth: int, inputs: list[int], ones: int) -> int:
    """A table's output for all rows at once, when each input is itself a truth table."""
    if not truth or not inputs:
        return ones * truth
    half = 1 << len(inputs) - 1
    high, low = (_applied(part, inputs[:-1], ones) for part in divmod(truth, 1 << half))
    return inputs[-1] & high | ~inputs[-1] & low


def _needed(nodes: list[Node], ports: dict[str, tuple[str, Nets]]) -> list[Node]:
    """Those that a port or a memory depends on."""
    driver = {net: node for node in nodes for net in node.outputs}
    waiting = [net for _, nets in ports.values() for net in nets]
    waiting += (net for node in nodes if node.kind == Kind.WRITE for net in node.inputs)
    seen: set[int] = set()
    while waiting:
        if (net := waiting.pop()) not in seen:
            seen.add(net)
            waiting += driver[net].inputs if net in driver else ()
    return [n for n in nodes if n.kind == Kind.WRITE or not seen.isdisjoint(n.outputs)]
