"""A design joined to a platform's pins."""

from amaranth import Const, Elaboratable, Module, Value
from amaranth.build import Attrs, Pins, Platform, Resource, Subsignal
from amaranth.lib import io
from amaranth.lib.wiring import Out

from ..hdl.link.board import Board
from ..models.common.params import require
from .targets import Target, family_of

__all__ = ["Top"]


class Top(Elaboratable):
    """The top level: a :class:`Board` and its I/O buffers."""

    def __init__(self, board: Board, target: Target) -> None:
        self._board, self._target = board, target

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        m.submodules.board = board = self._board

        def join(name: str, port: io.PortLike, signal: Value, *, output: bool) -> None:
            m.submodules[f"{name}_buffer"] = buffer = io.Buffer("o" if output else "i", port)
            m.d.comb += buffer.o.eq(signal) if output else signal.eq(buffer.i)

        require(("uart", 0) in platform.resources, f"{self._target.name} has no resource `uart`")
        uart = platform.request("uart", 0, dir="-")
        join("rx", uart.rx, board.rx, output=False)
        join("tx", uart.tx, board.tx, output=True)
        if ("led", 0) in platform.resources:
            join("led", platform.request("led", 0, dir="-"), board.led, output=True)

        if board.loader is not None:
            require(
                ("spi_flash_1x", 0) in platform.resources,
                f"{self._target.name} has a `flash_offset`, but no resource `spi_flash_1x`",
            )
            flash = platform.request("spi_flash_1x", 0, dir="-")
            join("flash_select", flash.cs, board.flash.select, output=True)
            join("flash_clock", flash.clk, board.flash.clock, output=True)
            join("flash_copi", flash.copi, board.flash.copi, output=True)
            join("flash_cipo", flash.cipo, board.flash.cipo, output=False)
            for name in ("wp", "hold"):  # a /HOLD that floated low would silence the flash
                if hasattr(flash, name):
                    join(f"flash_{name}", getattr(flash, name), Const(0), output=True)

        outputs = {
            name: member.flow == Out for name, member in board.front.signature.members.items()
        }
        if outputs:
            require(
                len(outputs) <= len(self._target.pins),
                f"the front end needs {len(outputs)} pins: list them as `front_end_pins` in "
                f"{self._target.name}, or pass --front-end none",
            )
            wires = [
                Subsignal(name, Pins(pin, dir="o" if output else "i"))
                for (name, output), pin in zip(outputs.items(), self._target.pins, strict=False)
            ]
            attributes = Attrs(**family_of(platform).pin_attributes)
            platform.add_resources([Resource("ecg", 0, *wires, attributes)])
            ports = platform.request("ecg", 0, dir="-")
            for name, output in outputs.items():
                join(name, getattr(ports, name), getattr(board.front, name), output=output)
        return m
