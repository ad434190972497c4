"""The pins of the ternary front end: a pair of wires for the slope, and one for the amplitude."""

from typing import ClassVar

from amaranth import Cat, Module, Signal
from amaranth.lib.wiring import In, Member, Out

from ....models.burst.constants import AMPLITUDE_BITS, WIRE_HZ
from ...burst.pulse_counter import WIRES
from .base import FrontEndPins


class TernaryPins(FrontEndPins):
    """Clocks both modulators and gives WIRES every millisecond, to be taken within 100 µs.

    Each input is read just before the rising edge of its clock.
    """

    PINS: ClassVar[dict[str, Member]] = {
        "slope_clock": Out(1, init=1),
        "pos": In(1),
        "neg": In(1),
        "amplitude_clock": Out(1, init=1),
        "amplitude": In(1),
        "lead_off": In(1),
    }

    def __init__(self, clock_hz: int) -> None:
        super().__init__(WIRES, clock_hz, 2 * AMPLITUDE_BITS * WIRE_HZ)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pos, neg, amplitude, lead_off = (
            self._synchronised(m, name) for name in ("pos", "neg", "amplitude", "lead_off")
        )
        wires = self.o.payload
        half_periods = Signal(range(AMPLITUDE_BITS))

        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(self._tick(m)):
            m.d.sync += [
                self.amplitude_clock.eq(~self.amplitude_clock),
                half_periods.eq(half_periods + 1),
            ]
            with m.If(~self.amplitude_clock):
                m.d.sync += wires.amplitude.eq(Cat(wires.amplitude[1:], amplitude))
            with m.If(half_periods == AMPLITUDE_BITS - 1):
                m.d.sync += [half_periods.eq(0), self.slope_clock.eq(~self.slope_clock)]
                with m.If(~self.slope_clock):
                    m.d.sync += [wires.pos.eq(pos), wires.neg.eq(neg), wires.invalid.eq(lead_off)]
                    m.d.sync += self.o.valid.eq(1)
        return m
