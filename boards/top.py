"""A design joined to a platform's pins."""

from copy import deepcopy
from typing import NamedTuple

from amaranth import Const, Elaboratable, Module, Value
from amaranth.build import Attrs, Pins, Platform, Resource, Subsignal
from amaranth.lib import io
from amaranth.lib.wiring import Out

from ..hdl.link.board import Board
from ..models.common.params import require
from .targets import Target, family_of

__all__ = ["Pin", "Top"]


class Pin(NamedTuple):
    """A port of the top level, and the value of the board that it carries."""

    port: str
    signal: Value
    output: bool
    inverted: bool


class Top(Elaboratable):
    """The top level: a :class:`Board` and its I/O buffers. Elaboration lists its ``pins``."""

    def __init__(self, board: Board, target: Target) -> None:
        self._board, self._target = board, target
        self.pins: list[Pin] = []

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        m.submodules.board = board = self._board

        def join(name: str, port: io.SingleEndedPort, signal: Value, *, output: bool) -> None:
            m.submodules[f"{name}_buffer"] = buffer = io.Buffer("o" if output else "i", port)
            m.d.comb += buffer.o.eq(signal) if output else signal.eq(buffer.i)
            self.pins.append(Pin(port.io.name, signal, output, port.invert[0]))

        family = family_of(platform)
        require(("uart", 0) in platform.resources, f"{self._target.name} has no resource `uart`")
        platform.resources["uart", 0] = pulled = deepcopy(platform.resources["uart", 0])
        pulled.attrs.update(family.pull_up)  # an open line is then idle
        uart = platform.request("uart", 0, dir="-")
        join("rx", uart.rx, board.rx, output=False)
        join("tx", uart.tx, board.tx, output=True)
        if ("led", 0) in platform.resources:
            join("led", platform.request("led", 0, dir="-"), board.led, output=True)

        for number, pin in enumerate(self._target.held_high):
            high = Resource("held_high", number, Pins(pin, dir="o"), Attrs(**family.pin_attributes))
            platform.add_resources([high])
            port = platform.request("held_high", number, dir="-")
            join(f"held_high_{number}", port, Const(1), output=True)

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
            # An open input rests at its idle level, or high on a chip that cannot pull down.
            idle_low = family.pull_down or family.pull_up
            pulls = {
                name: {}
                if output
                else family.pull_up
                if getattr(board.front, name).init
                else idle_low
                for name, output in outputs.items()
            }
            wires = [
                Subsignal(name, Pins(pin, dir="o" if output else "i"), Attrs(**pulls[name]))
                for (name, output), pin in zip(outputs.items(), self._target.pins, strict=False)
            ]
            attributes = Attrs(**family.pin_attributes)
            platform.add_resources([Resource("ecg", 0, *wires, attributes)])
            ports = platform.request("ecg", 0, dir="-")
            for name, output in outputs.items():
                join(name, getattr(ports, name), getattr(board.front, name), output=output)
        return m
