"""A core's plain ports: one for each handshake line, and one for each field of a payload."""

from dataclasses import dataclass

from amaranth import ClockSignal, Instance, ResetSignal, Signal
from amaranth.lib import data, wiring
from amaranth.lib.stream import Signature

from .common.streams import Core
from .payloads import meanings

__all__ = ["Exported", "port_rows"]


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


class Exported(Core):
    """A Verilog module with plain ports, as a core."""

    def __init__(self, module: str, takes: data.StructLayout, gives: data.StructLayout) -> None:
        self._module = module
        super().__init__(takes, gives)

    def elaborate(self, platform: object) -> Instance:
        pins = [
            ("i" if port.flow is wiring.In else "o", port.name, port.inner)
            for port in _ports(self.takes, self.gives, self)
        ]
        return Instance(self._module, *pins, i_clk=ClockSignal(), i_rst=ResetSignal())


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
