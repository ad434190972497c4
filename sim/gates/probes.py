"""Bringing the nets that ``activity.h`` counts out to the harness's ports."""

from collections.abc import Iterator
from itertools import count

from .circuit import Json

_WORD = 64

_Bit = int | str


def add_probes(modules: Json) -> str:
    """Change Yosys's JSON of the harness around ``core``. Returns what ``circuit.h`` must add."""
    core, harness = modules["core"], modules["harness"]
    (instance,) = (cell for cell in harness["cells"].values() if cell["type"] == "core")
    outer = _new_nets(harness)
    lines = []
    for kind, bits in _watched(core, modules).items():
        words = {
            f"{kind}_{at}": bits[at : at + _WORD] or ["0"] for at in range(0, len(bits) + 1, _WORD)
        }
        for name, word in words.items():
            core["ports"][name] = {"direction": "output", "bits": word}
            instance["connections"][name] = nets = [next(outer) for _ in word]
            harness["ports"][name] = {"direction": "output", "bits": nets}
        lines.append(f"static const uint32_t {kind}[] = {{{', '.join(words)}}};")
    return "\n".join(lines)


def _watched(core: Json, modules: Json) -> dict[str, list[_Bit]]:
    """Every cell's outputs, and for each RAM a net that is high at a read and one at a write."""
    cells, new = list(core["cells"].values()), _new_nets(core)

    def gate(kind: str, *inputs: list[_Bit]) -> list[_Bit]:
        pins = {**dict(zip("AB", inputs, strict=False)), "Y": [next(new)]}
        core["cells"][f"probe {pins['Y']}"] = {"type": kind, "connections": pins}
        return pins["Y"]

    nets: list[_Bit] = []
    reads: list[_Bit] = []
    writes: list[_Bit] = []
    for cell in (cell for cell in cells if cell["type"] in modules):
        pins, ports = cell["connections"], modules[cell["type"]]["ports"]
        nets += (bit for pin in pins if ports[pin]["direction"] == "output" for bit in pins[pin])
        if "RCLKE" in ports:
            reads += gate("$_AND_", pins["RCLKE"], pins["RE"])
            writes += gate("$_AND_", pins["WCLKE"], pins["WE"])
        elif "CHIPSELECT" in ports:
            reads += gate("$_AND_", pins["CHIPSELECT"], gate("$_NOT_", pins["WREN"]))
            writes += gate("$_AND_", pins["CHIPSELECT"], pins["WREN"])
    return {"TOGGLING": nets, "READING": reads, "WRITING": writes}


def _new_nets(module: Json) -> Iterator[_Bit]:
    used = (bit for wire in module["netnames"].values() for bit in wire["bits"])
    first = 1 + max(bit for bit in used if isinstance(bit, int))
    bits: list[int] = []
    module["netnames"]["probes"] = {"bits": bits, "attributes": {}}
    for net in count(first):
        bits.append(net)
        yield net
