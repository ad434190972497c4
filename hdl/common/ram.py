"""A single-port RAM for long histories."""

from amaranth import Cat, ClockSignal, Const, Instance, Module, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

UNDEFINED = "ecgate_undefined"
"""An attribute of memories whose initial contents may be dropped."""

_SPRAM_WORDS = 16384
_BLOCK_RAM_WORDS = 256


class Ram(wiring.Component):
    """16-bit words behind one address. On an iCE40 UltraPlus a deep one is an SPRAM.

    Its contents are undefined until written, and reset leaves them as they are.

    Members
    -------
    address, write, write_data
        With ``write`` high the word is stored.
    read_data
        The word addressed one clock before; undefined if that clock wrote.
    """

    def __init__(self, depth: int) -> None:
        if not 2 <= depth <= _SPRAM_WORDS:
            raise ValueError(f"depth must be 2 to {_SPRAM_WORDS} words, not {depth!r}")
        self._depth = depth
        super().__init__(
            {
                "address": In(range(depth)),
                "write": In(1),
                "write_data": In(16),
                "read_data": Out(16),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        if getattr(platform, "device", None) == "iCE40UP5K" and self._depth > _BLOCK_RAM_WORDS:
            address = Signal(range(_SPRAM_WORDS))
            m.d.comb += address.eq(self.address)
            m.submodules.spram = Instance(
                "SB_SPRAM256KA",
                i_CLOCK=ClockSignal(),
                i_ADDRESS=address,
                i_DATAIN=self.write_data,
                i_WREN=self.write,
                i_MASKWREN=Cat(1, 1, 1, 1),
                i_CHIPSELECT=Const(1),
                i_STANDBY=Const(0),
                i_SLEEP=Const(0),
                i_POWEROFF=Const(1),
                o_DATAOUT=self.read_data,
            )
            return m

        # Without a platform every address exists, as simulators refuse a read beyond the end.
        depth = 1 << len(self.address) if platform is None else self._depth
        m.submodules.words = words = memory.Memory(
            shape=16, depth=depth, init=[], attrs={UNDEFINED: 1}
        )
        # Registering the word by hand lets Yosys see that a read and a write never collide, which
        # saves about 50 cells.
        reader, writer = words.read_port(domain="comb"), words.write_port()
        word = Signal(16, reset_less=True)
        with m.If(~self.write):
            m.d.sync += word.eq(reader.data)
        m.d.comb += [
            reader.addr.eq(self.address),
            self.read_data.eq(word),
            writer.addr.eq(self.address),
            writer.en.eq(self.write),
            writer.data.eq(self.write_data),
        ]
        return m
