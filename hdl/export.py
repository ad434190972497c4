"""A core as Verilog with plain ports, a table of those ports, and a FuseSoC description."""

from dataclasses import dataclass

from amaranth import Module, Signal
from amaranth.back import verilog
from amaranth.lib import wiring

from ..models.common.formats import RAW_UV, SAMPLE_UV
from .common.streams import RAW, SAMPLE, Core

__all__ = ["export"]

_FIELDS = {
    "high": "the modulator's bit",
    "pos": "the ternary modulator's positive wire",
    "neg": "the ternary modulator's negative wire",
    "amplitude": "this millisecond's bits of the amplitude modulator",
    "invalid": "a lead is off, or the sample is missing",
    "last": "the recording ends: flush, then wait for reset",
    "tag": "what the value means; see the table of tokens",
    "value": "the token's value",
}


@dataclass(frozen=True)
class _Port:
    name: str
    flow: wiring.Flow
    inner: Signal
    meaning: str


def _ports(core: Core) -> list[_Port]:
    ports = []
    for prefix, stream, layout, flow in (
        ("i", core.i, core.takes, wiring.In),
        ("o", core.o, core.gives, wiring.Out),
    ):
        ports.append(
            _Port(f"{prefix}_valid", flow, stream.valid, "an item is offered, until taken")
        )
        ports.append(
            _Port(f"{prefix}_ready", flow.flip(), stream.ready, "the item is taken at this edge")
        )
        for name, _ in layout:
            meaning = _FIELDS[str(name)]
            if name == "value" and layout in (RAW, SAMPLE):
                meaning = f"a sample, {RAW_UV if layout == RAW else SAMPLE_UV:g} µV per LSB"
            ports.append(_Port(f"{prefix}_{name}", flow, stream.payload[name], meaning))
    return ports


class _Plain(wiring.Component):
    def __init__(self, core: Core) -> None:
        self._core, self._ports = core, _ports(core)
        super().__init__({port.name: port.flow(port.inner.shape()) for port in self._ports})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = self._core
        for port in self._ports:
            outer = getattr(self, port.name)
            m.d.comb += port.inner.eq(outer) if port.flow is wiring.In else outer.eq(port.inner)
        return m


def export(core: Core, name: str, version: str) -> dict[str, str]:
    """The texts of ``name.v``, ``name.md`` and ``name.core``, by file name."""
    rows = ["| `clk` | in | 1 | rising edge |", "| `rst` | in | 1 | synchronous, active high |"]
    for port in _ports(core):
        shape = port.inner.shape()
        bits = f"{shape.width}{', signed' * shape.signed}"
        rows.append(f"| `{port.name}` | {port.flow.name.lower()} | {bits} | {port.meaning} |")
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
    return {
        f"{name}.v": verilog.convert(_Plain(core), name=name, emit_src=False),
        f"{name}.md": "\n".join(table) + "\n",
        f"{name}.core": "\n".join(fusesoc) + "\n",
    }
