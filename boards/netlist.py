"""The netlist that went to nextpnr, as a board behind a serial port."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from amaranth import Cat, ClockSignal, Instance, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from ..hdl.link.board import Board
from ..sim.engine.board import BoardPort
from ..sim.engine.flash import Flash
from ..sim.gates.front_ends import Player
from ..sim.gates.library import Cells, gates_library, top_module
from .top import Pin

__all__ = ["Netlist"]


@dataclass(frozen=True, kw_only=True)
class Netlist:
    """What a build has made.

    Parameters
    ----------
    path, cells
        Yosys's JSON, and the family of its cells.
    board, pins
        The design that it was made from. Of that only the pins' names and directions are used.
    clock
        The name of its clock's port.
    flash
        What the flash holds from address 0, once the image has been written.
    """

    path: Path
    cells: Cells
    board: Board
    pins: tuple[Pin, ...]
    clock: str
    clock_hz: int
    baud: int
    flash: bytes

    @property
    def has_led(self) -> bool:
        return any(pin.signal is self.board.led for pin in self.pins)

    def power_up(self, player: Player | None) -> BoardPort:
        flash = None
        if loader := self.board.loader:
            held = self.flash[loader.offset :]
            flash = Flash(start=loader.offset, size=len(held), clock_hz=self.clock_hz, held=held)
        return BoardPort(
            _Chip(self, player),
            clock_hz=self.clock_hz,
            baud=self.baud,
            bit_hz=1,  # the player has the front end's pins, so a slice may be as long as it can
            flash=flash,
            compile_core=partial(gates_library, netlist=self.path, cells=self.cells),
        )


class _Chip(wiring.Component):
    """The netlist in the place of its design, with a player on its front end's pins."""

    def __init__(self, netlist: Netlist, player: Player | None) -> None:
        self._netlist, self._player = netlist, player
        members = dict(netlist.board.signature.members)
        super().__init__(members | {"front": Out(wiring.Signature({}))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        netlist, board = self._netlist, self._netlist.board
        ports = [("i", netlist.clock, ClockSignal())]
        astray = []
        for pin in netlist.pins:
            pad = Signal(name=pin.port)
            ports.append(("o" if pin.output else "i", pin.port, pad))
            if not pin.output:
                m.d.comb += pad.eq(pin.signal ^ pin.inverted)
            elif isinstance(pin.signal, Signal):
                m.d.comb += pin.signal.eq(pad ^ pin.inverted)
            else:
                astray.append(pad ^ pin.inverted ^ pin.signal)
        m.submodules.chip = Instance(top_module(netlist.path)[0], *ports)

        # A wrong level on the flash's /HOLD or the ESP32's GPIO0 would leave a board silent too.
        tx = board.tx | Cat(astray).any()
        m.d.comb += [board.rx.eq(self.rx), self.tx.eq(tx), self.led.eq(board.led)]
        if board.loader:
            wiring.connect(m, board.flash, wiring.flipped(self.flash))
        if self._player:
            self._player(m, board.front)
        return m
