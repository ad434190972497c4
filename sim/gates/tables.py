"""A flat circuit as the tables of ``circuit.h``, which ``events.h`` runs."""

from collections.abc import Iterable
from itertools import accumulate

from ...models.common.errors import BuildError
from .circuit import HIGH, Circuit, Kind, Nets

_PORT = "PORT"  # a node that only gathers its inputs, or is driven from outside


def header(circuit: Circuit) -> str:
    """For the harness of the compiled engine, whose clock is the port ``clk``."""
    (clock,) = circuit.ports["clk"][1]
    rows: list[tuple[str, int, Nets, Nets]] = []

    def port(inputs: Nets = (), outputs: Nets = ()) -> int:
        rows.append((_PORT, 0, inputs, outputs))
        return len(rows) - 1

    def runs(net: int) -> bool:
        if net > HIGH and net != clock:
            raise BuildError("the netlist cannot be simulated: it has a second clock")
        return net == clock

    writes = []
    for node in circuit.nodes:
        if node.kind == Kind.WRITE and runs(node.inputs[0]):
            width, nets = circuit.memories[node.value].width, node.inputs[1:]
            parts = nets[:width], nets[width : 2 * width], nets[2 * width :]
            writes.append((node.value, *map(port, parts)))
        elif node.kind == Kind.FLOP:
            data = node.inputs[:1] if runs(node.inputs[1]) else node.outputs
            rows.append((node.kind.name, node.value, data, node.outputs))
        elif node.kind != Kind.WRITE:
            rows.append((node.kind.name, node.value, node.inputs, node.outputs))
    lines = []
    for name, (way, nets) in circuit.ports.items():
        index = port(outputs=nets) if way == "input" else port(nets)
        lines.append(f"constexpr uint32_t {name.upper()} = {index};")

    readers: dict[int, list[tuple[int, int]]] = {net: [] for row in rows for net in row[3]}
    nodes, first_net = [], 0
    for index, (kind, value, inputs, outputs) in enumerate(rows):
        for bit, net in enumerate(inputs):
            readers.get(net, []).append((index, bit))
        constant = sum((net == HIGH) << bit for bit, net in enumerate(inputs))
        nodes.append((f"{constant}u", f"{value}u", first_net, len(outputs), kind))
        first_net += len(outputs)
    memories = []
    for index, memory in enumerate(circuit.memories):
        if memory.words:
            lines.append(_array(f"uint64_t WORDS_{index}", memory.words))
        memories.append((memory.size, f"WORDS_{index}" if memory.words else "nullptr"))
    # C++ has no empty arrays, so the last two get a row that does nothing.
    return "\n".join(
        [
            *lines,
            _array("Node NODES", nodes),
            _array("uint32_t FIRST_READER", accumulate(map(len, readers.values()), initial=0)),
            _array("Reader READERS", (pair for pairs in readers.values() for pair in pairs)),
            _array("Contents MEMORIES", [*memories, (0, "nullptr")]),
            _array("Write WRITES", [*writes, (len(memories), 0, 0, 0)]),
        ]
    )


def _array(declaration: str, rows: Iterable[object]) -> str:
    cells = ("{" + ",".join(map(str, row)) + "}" if isinstance(row, tuple) else row for row in rows)
    return f"static const {declaration}[] = {{\n" + ",\n".join(map(str, cells)) + "};"
