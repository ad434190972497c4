"""A model of a board's SPI flash, as far as a design that only reads it can tell."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In

from ...hdl.common.ram import UNDEFINED
from ...hdl.sequencer.shared import FLASH_PINS

__all__ = ["Flash"]

# From Winbond's W25Q data sheets, and not taken from the loader, which they are to check.
_RELEASE_POWER_DOWN, _READ_DATA, _POWER_DOWN = 0xAB, 0x03, 0xB9
_WAKING_S = 100e-6  # tRES1 is 3 µs there; this is the longest of other makes


class Flash(wiring.Component):
    """A serial NOR flash in deep power-down, as an iCE40 leaves it after configuration.

    Asleep, it obeys only Release Power-down, and it ignores any command that begins before it has
    woken. Those two commands count only if the select ends after exactly eight bits. Whenever it
    has nothing to say, and wherever it was not programmed, it reads as ones.

    It looks at its pins once a clock, so each half of the SPI clock must last as long.

    Parameters
    ----------
    start, size
        The bytes that can be programmed, so that the rest of the chip needs no memory.
    held
        What those bytes hold at first.

    Members
    -------
    program, word
        With ``program`` high, the next two bytes from ``start`` on are set, the first from the
        word's high half.
    """

    def __init__(self, *, start: int, size: int, clock_hz: int, held: bytes = b"") -> None:
        self._held = [
            int.from_bytes(held[n : n + 2].ljust(2, b"\xff")) for n in range(0, len(held), 2)
        ]
        self.start, self.size = start, size
        self._waking = round(_WAKING_S * clock_hz)
        super().__init__({"pins": In(FLASH_PINS), "program": In(1), "word": In(16)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pins, depth = self.pins, 1 << (self.size // 2).bit_length()
        m.submodules.words = words = memory.Memory(
            shape=16, depth=depth, init=self._held, attrs={} if self._held else {UNDEFINED: 1}
        )
        writer, reader = words.write_port(), words.read_port(domain="comb")
        m.d.comb += [writer.en.eq(self.program), writer.data.eq(self.word)]
        filled = Signal(range(depth), init=len(self._held))
        m.d.comb += writer.addr.eq(filled)
        m.d.sync += filled.eq(filled + self.program)

        asleep, waking = Signal(init=1), Signal(range(self._waking + 1))
        heard, count, too_soon = Signal(32), Signal(range(33)), Signal()
        place = Signal(24 + 3)  # of the next bit to give, counted from `start`
        was_high, given = Signal(), Signal(init=1)
        m.d.sync += [was_high.eq(pins.clock), waking.eq(waking - waking.any())]

        with m.If(~pins.select):
            m.d.sync += [count.eq(0), too_soon.eq(waking.any())]
            with m.If((count == 8) & ~too_soon & (heard[:8] == _RELEASE_POWER_DOWN)):
                m.d.sync += [asleep.eq(0), waking.eq(self._waking)]
            with m.If((count == 8) & ~too_soon & (heard[:8] == _POWER_DOWN)):
                m.d.sync += asleep.eq(1)
        with m.Elif(pins.clock & ~was_high):
            with m.If(count == 32):
                m.d.sync += place.eq(place + 1)
            with m.Else():
                more = Cat(pins.copi, heard)
                m.d.sync += [heard.eq(more), count.eq(count + 1)]
                m.d.sync += place.eq((more[:24] - self.start) * 8)

        # The output changes as the clock falls.
        reading = (count == 32) & (heard[24:] == _READ_DATA) & ~asleep & ~too_soon
        programmed = place[4:] < filled
        m.d.comb += reader.addr.eq(place[4:])
        bit = Mux(reading & programmed, reader.data.bit_select(~place[:4], 1), 1)
        m.d.comb += pins.cipo.eq(Mux(pins.clock, given, bit) | ~pins.select)
        m.d.sync += given.eq(pins.cipo)
        return m
