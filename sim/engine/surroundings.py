"""What a simulated board's pins are wired to, as a core that the compiled engine can run."""

from typing import Any

from amaranth import Cat, ClockDomain, ClockSignal, DomainRenamer, Module, Signal
from amaranth.lib import data, memory, wiring
from amaranth.utils import exact_log2

from ...hdl.common.streams import Core
from .flash import Flash

MOST_LEVELS = 16
QUEUED_BITS = 1024
"""The modulator's bits wait in a ring of this size, for the board's clock pin to call for them."""


class Surroundings(Core):
    """Each item is a slice of time: ``levels`` bits of the UART, which are in its ``word``.

    Before the first of those, items marked ``program`` put their ``word`` in the flash.
    """

    def __init__(self, board: Any, flash: Flash | None, *, divisor: int, levels: int) -> None:
        self._board, self._flash, self._divisor, self._levels = board, flash, divisor, levels
        super().__init__(
            data.StructLayout({"word": MOST_LEVELS, "program": 1, "bit": 1, "has_bit": 1}),
            data.StructLayout({"tx": levels, "led": 1, "bits_taken": exact_log2(QUEUED_BITS)}),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        board, given, out = self._board, self.i.payload, self.o.payload

        # From the first slice on, the engine never pauses.
        powered, running = Signal(), self.i.valid & ~given.program
        m.domains.board = domain = ClockDomain(local=True)
        m.d.comb += [domain.clk.eq(ClockSignal()), domain.rst.eq(~powered)]
        m.d.sync += powered.eq(powered | running)
        m.submodules.board = DomainRenamer("board")(board)

        clock, level = Signal(range(self._divisor)), Signal(range(self._levels))
        ending = (clock == self._divisor - 1) & (level == self._levels - 1)
        with m.If(running):
            m.d.sync += clock.eq(clock + 1)
            with m.If(clock == self._divisor - 1):
                m.d.sync += [clock.eq(0), level.eq(level + 1)]
            with m.If(ending):
                m.d.sync += level.eq(0)
            with m.If(clock == 0):
                m.d.sync += out.tx.eq(Cat(out.tx[1:], board.tx | ~powered))
        m.d.comb += [
            board.rx.eq(given.word.bit_select(level, 1) | ~running),
            self.i.ready.eq(ending | given.program),
            self.o.valid.eq(ending),
            out.led.eq(board.led),
        ]

        if self._flash is not None:
            m.submodules.flash = flash = self._flash
            wiring.connect(m, board.flash, flash.pins)
            m.d.comb += [flash.program.eq(self.i.valid & given.program), flash.word.eq(given.word)]
        self._modulator(m, running & (clock == 0) & (level == 0) & given.has_bit)
        return m

    def _modulator(self, m: Module, arrives: Any) -> None:
        """The pin changes as its clock falls. A board without that pin uses the bits up at once."""
        front, taken = self._board.front, self.o.payload.bits_taken
        if not hasattr(front, "data"):
            m.d.sync += taken.eq(taken + arrives)
            return
        m.submodules.ring = ring = memory.Memory(shape=1, depth=QUEUED_BITS, init=[])
        writer, reader = ring.write_port(), ring.read_port(domain="comb")
        m.d.comb += [writer.en.eq(arrives), writer.data.eq(self.i.payload.bit)]
        m.d.comb += reader.addr.eq(taken)
        was_high, waiting = Signal(), taken != writer.addr
        m.d.sync += [was_high.eq(front.clock), writer.addr.eq(writer.addr + arrives)]
        with m.If(was_high & ~front.clock):
            m.d.sync += [front.data.eq(waiting & reader.data), taken.eq(taken + waiting)]
