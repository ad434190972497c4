"""The samples that wait for the monitor."""

from amaranth import Cat, Module, Signal
from amaranth.lib import data, memory
from amaranth.utils import exact_log2

from ...models.link.protocol import WINDOW
from ..common.streams import Core


class SampleQueue(Core):
    """A FIFO that stores each item in two halves, so that 128 raw samples fit one block RAM.

    An item takes two clocks to go in and three to come out.

    Attributes
    ----------
    received, taken
        The items that went in and came out, modulo twice the depth.
    full, crowded
        It has no room; it is at least three quarters full.
    """

    def __init__(self, layout: data.StructLayout, depth: int = WINDOW) -> None:
        self._depth = depth
        self.received = Signal(exact_log2(depth) + 1)
        self.taken = Signal.like(self.received)
        self.full, self.crowded = Signal(), Signal()
        super().__init__(layout, layout)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        width = (self.takes.size + 1) // 2
        m.submodules.halves = halves = memory.Memory(shape=width, depth=2 * self._depth, init=[])
        writer, reader = halves.write_port(), halves.read_port(domain="comb")
        writing_upper, reading_upper = Signal(), Signal()
        # A register behind the port, never loaded during a write, maps to a bare block RAM.
        lower, upper = Signal(width), Signal(width, reset_less=True)

        level = (self.received - self.taken)[: len(self.taken)]
        m.d.comb += [self.full.eq(level[-1]), self.crowded.eq(level[-1] | level[-3:-1].all())]

        m.d.comb += [
            writer.en.eq(self.i.valid & ~self.full),
            writer.addr.eq(Cat(writing_upper, self.received)),
            writer.data.eq(self.i.payload.as_value().word_select(writing_upper, width)),
            self.i.ready.eq(writing_upper),
        ]
        with m.If(writer.en):
            m.d.sync += Cat(writing_upper, self.received).eq(Cat(writing_upper, self.received) + 1)

        m.d.comb += [
            reader.addr.eq(Cat(reading_upper, self.taken)),
            self.o.payload.eq(Cat(lower, upper)),
        ]
        with m.If((level != 0) & ~self.o.valid & ~writer.en):
            m.d.sync += [
                Cat(lower, upper).eq(Cat(upper, reader.data)),
                reading_upper.eq(~reading_upper),
                self.o.valid.eq(reading_upper),
            ]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [self.o.valid.eq(0), self.taken.eq(self.taken + 1)]
        return m
