"""The digital ternary modulator, which lets any front end feed the burst core."""

from math import gcd

from amaranth import Cat, Module, Mux, Signal, Value, signed

from ...models.burst.constants import AMPLITUDE_BITS, AMPLITUDE_UV, TICKS
from ...models.burst.params import BurstParams
from ...models.common.formats import SAMPLE_BITS, SAMPLE_UV
from ..common.fixed import saturate
from ..common.streams import SAMPLE, Core
from .pulse_counter import WIRES

__all__ = ["TernaryModulator"]


def _clamped(m: Module, total: Value, bits: int) -> Signal:
    """A saturated sum, on wires of its own so that the Verilog has one adder for it."""
    wide, held = Signal(total.shape()), Signal(signed(bits))
    m.d.comb += [wide.eq(total), held.eq(saturate(wide, bits))]
    return held


class TernaryModulator(Core):
    """SAMPLE in, four WIRES items out for each, at one amplitude bit a clock.

    Attributes
    ----------
    level
        The sample taken last.
    """

    def __init__(self, params: BurstParams) -> None:
        self._params = params
        self.level = Signal(signed(SAMPLE_BITS))
        super().__init__(SAMPLE, WIRES)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        feedback, step = self._params.feedback, self._params.quantiser_step
        bits = feedback.bit_length()
        coarse = (gcd(step, feedback)).bit_length() - 1  # low bits that the quantiser need not see
        sample, out = self.i.payload, self.o.payload
        rise1, rise2, slope = (Signal(signed(bits), name=n) for n in ("rise1", "rise2", "slope"))
        first, second = Signal(signed(bits + 1)), Signal(signed(bits + 2))
        charge = Signal(signed(SAMPLE_BITS))
        busy, linked, last = Signal(), Signal(), Signal()
        tick, bit = Signal(range(TICKS)), Signal(range(AMPLITUDE_BITS))

        m.d.comb += [
            self.i.ready.eq(~busy),
            out.pos.eq(second.shift_right(coarse) >= step >> coarse),
            out.neg.eq(second.shift_right(coarse) < -step >> coarse),
            out.invalid.eq(~linked),
            out.last.eq(last & (tick == TICKS - 1)),
        ]
        rise = Mux(linked & ~sample.invalid, _clamped(m, sample.value - self.level, bits), 0)
        next_slope = _clamped(m, rise + rise1.shift_left(1) + rise2, bits)

        def fed_back(value: Value) -> Value:
            """Less the pulse's level, which touches the top bits only."""
            top = value.shift_right(bits - 1) + Cat(out.pos | out.neg, out.pos).as_signed()
            return Cat(value[: bits - 1], top).as_signed()

        next_first = _clamped(m, first + fed_back(slope), bits + 1)
        next_second = _clamped(m, second + fed_back(next_first), bits + 2)
        high, rail = ~charge[-1], AMPLITUDE_UV // SAMPLE_UV
        error = Signal(signed(SAMPLE_BITS + 1))
        m.d.comb += error.eq(self.level + Mux(high, -rail, rail))
        next_charge = _clamped(m, charge + error, SAMPLE_BITS)

        with m.If(~busy):
            with m.If(self.i.valid):
                m.d.sync += [
                    slope.eq(next_slope),
                    rise1.eq(rise),
                    rise2.eq(rise1),
                    self.level.eq(sample.value),
                    linked.eq(~sample.invalid),
                    last.eq(sample.last),
                    busy.eq(1),
                ]
        with m.Elif(~self.o.valid):
            done = bit == AMPLITUDE_BITS - 1
            m.d.sync += [
                charge.eq(next_charge),
                out.amplitude.eq(Cat(out.amplitude[1:], high)),
                bit.eq(Mux(done, 0, bit + 1)),
                self.o.valid.eq(done),
            ]
        with m.Elif(self.o.ready):
            m.d.sync += [
                first.eq(next_first),
                second.eq(next_second),
                tick.eq(tick + 1),
                busy.eq(tick != TICKS - 1),
                self.o.valid.eq(0),
            ]
        return m
