"""The wires of a ternary front end, and the counters at them."""

from amaranth import Cat, Const, Module, Mux, Signal, signed
from amaranth.lib import data

from ...models.burst.constants import AMPLITUDE_BITS, FULL_DENSITY, ONES_SHIFT, PULSE_WINDOW, TICKS
from ...models.burst.params import BurstParams
from ...models.common.formats import Tag
from ..common.streams import Core

__all__ = ["COUNTS", "WIRES", "PulseCounter"]

WIRES = data.StructLayout(
    {"pos": 1, "neg": 1, "amplitude": AMPLITUDE_BITS, "invalid": 1, "last": 1}
)
COUNTS = data.StructLayout(
    {"density": signed(FULL_DENSITY.bit_length() + 1), "ones": 16, "tag": range(Tag.END + 1)}
)


class PulseCounter(Core):
    """WIRES in, a COUNTS item out for every four; after the last, PADs and then END.

    It takes an item a clock, and none while its output waits.
    """

    def __init__(self, params: BurstParams) -> None:
        self._pads = params.pads
        super().__init__(WIRES, COUNTS)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        wire, out = self.i.payload, self.o.payload
        ended, invalid, padding = Signal(), Signal(), Signal()
        ticks = Signal(range(TICKS))
        pads = Signal(range(self._pads + 2))

        # The history holds two windows. A pulse adds to the density's rate of change as it enters,
        # takes twice that as it passes the middle, and adds once more as it leaves.
        history = Signal(data.ArrayLayout(signed(2), 2 * PULSE_WINDOW))
        pulse = Signal(signed(2))
        rate = Signal(range(-2 * PULSE_WINDOW, 2 * PULSE_WINDOW + 1))
        next_rate = Signal.like(rate)
        m.d.comb += [
            pulse.eq(Mux(~ended & ~wire.invalid, wire.pos - wire.neg, 0)),
            next_rate.eq(rate + (pulse + history[-1] - history[PULSE_WINDOW - 1].shift_left(1))),
        ]

        ones = Signal(range(AMPLITUDE_BITS + 1))
        total = out.ones[ONES_SHIFT:]
        count, next_count = Signal(len(total)), Signal(len(total))
        m.d.comb += [
            ones.eq(Mux(ended, 0, sum(wire.amplitude, Const(0)))),
            next_count.eq(count + ones),
        ]

        m.d.comb += self.i.ready.eq(~self.o.valid & ~ended)
        with m.If(self.o.valid):
            with m.If(self.o.ready):
                m.d.sync += [self.o.valid.eq(0), total.eq(0), invalid.eq(0)]
                m.d.sync += [padding.eq(ended), pads.eq(pads + padding)]
        with m.Elif(Mux(ended, pads != self._pads + 1, self.i.valid)):
            m.d.sync += [
                history.eq(Cat(pulse, history)),
                rate.eq(next_rate),
                out.density.eq(out.density + next_rate),
                count.eq(next_count),
                total.eq(total + next_count),
                ticks.eq(ticks + 1),
                self.o.valid.eq(ticks == TICKS - 1),
            ]
            with m.If(~ended):
                m.d.sync += [ended.eq(wire.last), invalid.eq(invalid | wire.invalid)]

        after = Mux(pads == self._pads, Tag.END, Tag.PAD)
        m.d.comb += out.tag.eq(Mux(padding, after, Mux(invalid, Tag.GAP, Tag.TICK)))
        return m
