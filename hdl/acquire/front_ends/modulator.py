"""The pins of a 1-bit delta-sigma modulator."""

from typing import ClassVar

from amaranth import Module
from amaranth.lib.wiring import In, Member, Out

from ...common.streams import BIT
from .base import FrontEndPins


class ModulatorPins(FrontEndPins):
    """Clocks the modulator and gives its BITs.

    ``data`` is read just before each rising edge, so it may change on either edge.
    """

    PINS: ClassVar[dict[str, Member]] = {"clock": Out(1, init=1), "data": In(1)}

    def __init__(self, clock_hz: int, bit_hz: int) -> None:
        super().__init__(BIT, clock_hz, 2 * bit_hz)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        level = self._synchronised(m, "data")
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(self._tick(m)):
            m.d.sync += self.clock.eq(~self.clock)
            with m.If(~self.clock):
                m.d.sync += [self.o.valid.eq(1), self.o.payload.high.eq(level)]
        return m
