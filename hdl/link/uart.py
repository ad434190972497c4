"""A UART with 8 data bits, no parity and 1 stop bit."""

from amaranth import Cat, Module, Signal
from amaranth.lib import cdc, data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...models.common.params import require

BYTE = data.StructLayout({"byte": 8})

FEWEST_CLOCKS = 4
_TOLERANCE = 0.02


def clocks_per_bit(clock_hz: int, baud: int) -> int:
    """The divisor for a rate, if the clock can make that rate closely enough."""
    divisor = round(clock_hz / baud) if baud > 0 else 0
    require(
        divisor >= FEWEST_CLOCKS and abs(clock_hz / divisor / baud - 1) <= _TOLERANCE,
        f"a clock of {clock_hz / 1e6:g} MHz cannot make {baud!r} baud to within {_TOLERANCE:.0%}",
    )
    return divisor


class Receiver(wiring.Component):
    """Bytes from a pin, which is synchronised here.

    A byte is offered in the middle of its stop bit. Unless it is taken within half a bit, the next
    may be lost. The stop bit is not checked: the CRC finds what a broken line does.
    """

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({"rx": In(1, init=1), "o": Out(stream.Signature(BYTE))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        line = Signal(init=1)
        m.submodules.synchroniser = cdc.FFSynchronizer(self.rx, line, init=1)
        timer = Signal(range(self._divisor))
        bit = Signal(range(11))  # 0 when idle, 1 in the start bit, 10 in the stop bit
        byte = self.o.payload.byte

        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(bit == 0):
            m.d.sync += [timer.eq(self._divisor // 2 - 1), bit.eq(~line & ~self.o.valid)]
        with m.Elif(timer != 0):
            m.d.sync += timer.eq(timer - 1)
        with m.Elif(bit == 10):
            m.d.sync += [bit.eq(0), self.o.valid.eq(1)]
        with m.Elif((bit == 1) & line):  # a glitch
            m.d.sync += bit.eq(0)
        with m.Else():
            m.d.sync += [timer.eq(self._divisor - 1), bit.eq(bit + 1), byte.eq(Cat(byte[1:], line))]
        return m


class Transmitter(wiring.Component):
    """Bytes to a pin, with no gap between them. A byte is taken as its start bit begins."""

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({"i": In(stream.Signature(BYTE)), "tx": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        timer = Signal(range(self._divisor))
        rest = Signal(9)  # the bits still to send; the highest 1 is the stop bit

        m.d.sync += timer.eq(timer + 1)
        with m.If(timer == self._divisor - 1):
            m.d.sync += timer.eq(0)
            m.d.comb += self.i.ready.eq(rest == 0)
            with m.If(rest != 0):
                m.d.sync += Cat(self.tx, rest).eq(rest)
            with m.Elif(self.i.valid):
                m.d.sync += Cat(self.tx, rest).eq(Cat(0, self.i.payload.byte, 1))
        return m
