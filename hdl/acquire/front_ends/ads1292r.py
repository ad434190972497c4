"""An ADS1292R on SPI."""

from typing import ClassVar

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib.wiring import In, Member, Out

from ....models.acquire.ads1292r_params import (
    ADC_BITS,
    FRAME_BITS,
    SCALE,
    SCALE_BITS,
    Ads1292rParams,
)
from ....models.common.formats import RAW_BITS
from ...common.streams import RAW
from .base import FrontEndPins

# Half a period of SCLK. It is longer than the four chip clocks that decoding a byte takes and that
# CS must outlast SCLK by, so no byte needs a pause.
_TICK_HZ = 100_000
# The reset pin is low for the first of these periods of SCLK; the chip starts up in the rest.
_RESET_BITS = 16

# The first byte of a frame is 1100, RLD off, IN2N off, IN2P off, IN1N off.
_WANTED = Const(0b00000011, 8)
_CHECKED = Const(0b01101111, 8)


class Ads1292r(FrontEndPins):
    """Sets the chip up, then gives a RAW from channel 2 for each of its conversions.

    A sample is invalid when an electrode is off, when its frame is not marked as one, and while
    the chip settles. A chip that falls silent is reset and set up again.
    """

    PINS: ClassVar[dict[str, Member]] = {
        "cs_n": Out(1, init=1),
        "din": Out(1),
        "dout": In(1),
        "sclk": Out(1),
        "drdy_n": In(1, init=1),
        "reset_n": Out(1, init=1),
    }

    def __init__(self, clock_hz: int, params: Ads1292rParams) -> None:
        self._params = params
        super().__init__(RAW, clock_hz, _TICK_HZ)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        p = self._params
        tick = self._tick(m)
        dout, drdy_n = self._synchronised(m, "dout"), self._synchronised(m, "drdy_n")
        script = Cat(Const(byte, 8)[::-1] for byte in p.set_up)
        patience = round(p.power_up_ms * _TICK_HZ / 1000)
        settling = p.samples(p.settling_ms)

        ticks = Signal(range(max(patience, 2 * len(script)) + 1))
        falling, bit = ticks[0], ticks[1 : 1 + (len(script) - 1).bit_length()]
        frames = Signal(range(settling + 1))
        running, was_high, converted = Signal(), Signal(), Signal()

        m.d.sync += was_high.eq(drdy_n)
        with m.If(was_high & ~drdy_n & running):
            m.d.sync += converted.eq(1)
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(tick):
            m.d.sync += ticks.eq(ticks + 1)

        with m.FSM():
            with m.State("WAIT"), m.If(tick):
                m.d.sync += [self.cs_n.eq(1), self.din.eq(0)]
                with m.If(converted & self.cs_n):
                    m.d.sync += [converted.eq(0), self.cs_n.eq(0), ticks.eq(0)]
                    m.d.sync += self.o.payload.invalid.eq(frames != settling)
                    m.next = "READ"
                with m.Elif(ticks == patience):
                    m.d.sync += [running.eq(0), frames.eq(0), ticks.eq(0)]
                    m.next = "RESET"

            with m.State("RESET"), m.If(tick):
                m.d.sync += [self.reset_n.eq(bit != 0), converted.eq(0)]
                with m.If(bit == _RESET_BITS):
                    m.d.sync += [self.cs_n.eq(0), ticks.eq(0)]
                    m.next = "SET_UP"

            with m.State("SET_UP"), m.If(tick):
                m.d.sync += [self.sclk.eq(~falling), self.din.eq(script.bit_select(bit, 1))]
                with m.If(falling & (bit == len(script) - 1)):
                    m.d.sync += running.eq(1)
                    m.next = "WAIT"

            with m.State("READ"), m.If(tick):
                m.d.sync += self.sclk.eq(~falling)
                with m.If(falling):
                    self._take(m, bit, dout)
                    with m.If(bit == FRAME_BITS - 1):
                        m.d.sync += [self.o.valid.eq(1), frames.eq(frames + (frames != settling))]
                        m.next = "WAIT"
        return m

    def _take(self, m: Module, bit: Value, level: Value) -> None:
        """Check the status, and scale the last word as its bits come, the sign first."""
        with m.If((bit < 8) & _CHECKED.bit_select(bit[:3], 1)):
            with m.If(level != _WANTED.bit_select(bit[:3], 1)):
                m.d.sync += self.o.payload.invalid.eq(1)

        fraction = Signal(SCALE_BITS)
        product = Cat(fraction, self.o.payload.value)
        with m.If(bit == FRAME_BITS - ADC_BITS):
            m.d.sync += product.eq(Mux(level, Const(-SCALE, signed(RAW_BITS + SCALE_BITS)), 0))
        with m.Else():
            m.d.sync += product.eq(product.shift_left(1) + Mux(level, SCALE, 0))
