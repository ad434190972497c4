"""A core as Verilog with plain ports, a table of those ports, and a FuseSoC description."""

from dataclasses import dataclass

from amaranth import Module, Signal
from amaranth.back import verilog
from amaranth.lib import data, wiring
from amaranth.lib.stream import Signature

from .common.streams import Core
from .payloads import meanings
from .sequencer.listing import listing

__all__ = ["export", "port_rows"]


@dataclass(frozen=True)
class _Port:
    name: str
    flow: wiring.Flow
    inner: Signal
    meaning: str


def _ports(
    takes: data.StructLayout, gives: data.StructLayout, core: Core | None = None
) -> list[_Port]:
    """Without a core, the signals are stand-ins of the right shapes."""
    ports = []
    for prefix, layout, flow in (("i", takes, wiring.In), ("o", gives, wiring.Out)):
        stream = Signature(layout).create() if core is None else getattr(core, prefix)
        ports.append(
            _Port(f"{prefix}_valid", flow, stream.valid, "an item is offered, until taken")
        )
        ports.append(
            _Port(f"{prefix}_ready", flow.flip(), stream.ready, "the item is taken at this edge")
        )
        for name, _ in layout:
            meaning = meanings(layout)[str(name)]
            ports.append(_Port(f"{prefix}_{name}", flow, stream.payload[name], meaning))
    return ports


class _Plain(wiring.Component):
    def __init__(self, core: Core) -> None:
        self._core, self._ports = core, _ports(core.takes, core.gives, core)
        super().__init__({port.name: port.flow(port.inner.shape()) for port in self._ports})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = self._core
        for port in self._ports:
            outer = getattr(self, port.name)
            m.d.comb += port.inner.eq(outer) if port.flow is wiring.In else outer.eq(port.inner)
        return m


def port_rows(takes: data.StructLayout, gives: data.StructLayout) -> list[tuple[str, ...]]:
    """The name, direction, bits and meaning of each port of a core with these payloads."""
    rows: list[tuple[str, ...]] = [
        ("clk", "in", "1", "rising edge"),
        ("rst", "in", "1", "synchronous, active high"),
    ]
    for port in _ports(takes, gives):
        shape = port.inner.shape()
        bits = f"{shape.width}{', signed' * shape.signed}"
        rows.append((port.name, port.flow.name.lower(), bits, port.meaning))
    return rows


def export(core: Core, name: str, version: str) -> dict[str, str]:
    """The texts of ``name.v``, ``.md`` and ``.core``, and ``.lst`` if it has programs, by name."""
    ports = port_rows(core.takes, core.gives)
    rows = [f"| `{port}` | {' | '.join(cells)} |" for port, *cells in ports]
    table = [f"# {name}", "", "| Port | Direction | Bits | Meaning |", "|---|---|---|---|", *rows]
    fusesoc = [
        "CAPI=2:",
        f"name: ecgate:cores:{name.removeprefix('ecgate_')}:{version}",
        "filesets:",
        "  rtl:",
        f"    files: [{name}.v]",
        "    file_type: verilogSource",
        "targets:",
        "  default:",
        "    filesets: [rtl]",
        f"    toplevel: {name}",
    ]
    files = {
        f"{name}.v": verilog.convert(_Plain(core), name=name, emit_src=False),
        f"{name}.md": "\n".join(table) + "\n",
        f"{name}.core": "\n".join(fusesoc) + "\n",
    }
    if programs := listing(core):
        files[f"{name}.lst"] = programs
    return files
