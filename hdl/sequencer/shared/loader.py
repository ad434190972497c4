"""Copying the programs from the configuration flash, for RAM that has no initial contents."""

import struct
from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import crc, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2, exact_log2

from .instructions import WORD_BITS

FLASH_PINS = wiring.Signature({"select": Out(1), "clock": Out(1), "copi": Out(1), "cipo": In(1)})
"""SPI in mode 0. ``select`` is high for a pin /CS that is low."""

WAKE, READ, SLEEP = 0xAB, 0x03, 0xB9
"""Release Power-down, Read Data and Power-down, as in Winbond's W25Q data sheets."""

_ADDRESS_BITS = 24
_HEADER_BITS = 8 + _ADDRESS_BITS
_CHECK = crc.catalog.CRC32_MPEG_2
# Before each command. A W25Q needs 3 µs to fall asleep or to wake, and other makes up to 100 µs.
_PAUSE_S = 0.5e-3


class Loader(wiring.Component):
    """Reads ``words`` from byte ``offset`` of the flash, once after reset, at half the clock.

    An iCE40 puts its flash into deep power-down when it is configured. So the loader wakes it
    first, and puts it back to sleep at the end. It knows the words only by their number and their
    CRC-32, so it refuses the programs of any other design, as it does a blank or damaged flash.

    Members
    -------
    write, address, data
        Each word as it comes.
    done, intact
        It has finished; and then, whether what it read was ``words``.

    Attributes
    ----------
    stored
        The bytes that the flash must hold at ``offset``.
    """

    def __init__(self, words: Sequence[int], *, offset: int, clock_hz: int) -> None:
        self.stored = struct.pack(f">{len(words)}H", *words)
        self.offset = offset
        if not 0 <= offset <= 2**_ADDRESS_BITS - len(self.stored):
            raise ValueError(f"the programs must lie in the flash's first 16 MiB, not at {offset}")
        self._words, self._pause = words, round(_PAUSE_S * clock_hz)
        super().__init__(
            {
                "flash": Out(FLASH_PINS),
                "write": Out(1),
                "address": Out(range(len(words))),
                "data": Out(WORD_BITS),
                "done": Out(1),
                "intact": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        flash, bits = self.flash, len(self._words) * WORD_BITS
        m.submodules.check = check = _CHECK(data_width=1).create()

        # Counts the clocks of a pause, and two for each bit of a command or of the words.
        pause_bit = ceil_log2(self._pause)
        count = Signal(max(ceil_log2(2 * bits + 1), pause_bit + 1))
        high, bit = count[0], count[1:]
        selecting, reading = Signal(), Signal()
        m.d.sync += count.eq(count + 1)

        def command(name: str, code: int, length: int, then: str) -> None:
            with m.State(f"before {name}"), m.If(count[pause_bit]):
                m.d.sync += count.eq(0)
                m.next = name
            with m.State(name):
                place = bit[: exact_log2(length)]
                m.d.comb += selecting.eq(1)
                m.d.sync += flash.copi.eq(Const(code, length)[::-1].bit_select(place, 1))
                with m.If(high & place.all()):
                    m.d.sync += count.eq(0)
                    m.next = then

        with m.FSM():
            command("wake", WAKE, 8, "before read")
            command("read", READ << _ADDRESS_BITS | self.offset, _HEADER_BITS, "words")
            with m.State("words"):
                m.d.comb += [selecting.eq(1), reading.eq(1)]
                with m.If(count == 2 * bits - 1):
                    m.d.sync += count.eq(0)
                    m.next = "before sleep"
            command("sleep", SLEEP, 8, "done")
            with m.State("done"):
                m.d.sync += self.done.eq(1)

        # The pins are registers, so that they do not glitch. `select` outlasts the clock's last
        # pulse, and a bit is taken as the clock rises, a whole clock after the flash was told.
        was_selecting = Signal()
        m.d.sync += [
            was_selecting.eq(selecting),
            flash.select.eq(selecting | was_selecting),
            flash.clock.eq(selecting & high),
            self.write.eq(reading & high & bit[: exact_log2(WORD_BITS)].all()),
            self.data.eq(Mux(reading & high, Cat(flash.cipo, self.data), self.data)),
            self.address.eq(self.address + self.write),
            check.valid.eq(reading & high),
            self.intact.eq(check.crc == _CHECK(data_width=WORD_BITS).compute(self._words)),
        ]
        # The pin is read once, so the check sees the very bit that is stored.
        m.d.comb += check.data.eq(self.data[0])
        return m
