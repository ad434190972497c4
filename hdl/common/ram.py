"""A single-port RAM for long histories."""

from collections.abc import Sequence

from amaranth import Array, Cat, ClockSignal, Const, Instance, Module, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

UNDEFINED = "ecgate_undefined"
"""An attribute of memories whose initial contents may be dropped."""

_SPRAM_WORDS = 16384
_SPRAMS = 4
_BLOCK_RAM_WORDS = 256


class Ram(wiring.Component):
    """16-bit words behind one address. On an iCE40 UltraPlus a deep one is made of SPRAMs.

    Its contents are undefined until written, and reset leaves them as they are. With ``init`` it
    begins with those words and then zeros, which only block RAM can. With ``spram`` a shallow one
    is an SPRAM too.

    Members
    -------
    address, write, write_data
        With ``write`` high the word is stored.
    read_data
        The word addressed one clock before; undefined if that clock wrote.
    """

    def __init__(self, depth: int, init: Sequence[int] = (), *, spram: bool = False) -> None:
        if not 2 <= depth <= _SPRAMS * _SPRAM_WORDS:
            raise ValueError(f"depth must be 2 to {_SPRAMS * _SPRAM_WORDS} words, not {depth!r}")
        self._depth, self._init = depth, init
        self._spram = (spram or depth > _BLOCK_RAM_WORDS) and not init
        super().__init__(
            {
                "address": In(range(depth)),
                "write": In(1),
                "write_data": In(16),
                "read_data": Out(16),
            }
        )

    def elaborate(self, platform: object) -> Module:
        if getattr(platform, "device", None) == "iCE40UP5K" and self._spram:
            return self._sprams()

        m = Module()
        # Without a platform every address exists, as simulators refuse a read beyond the end.
        depth = 1 << len(self.address) if platform is None else self._depth
        m.submodules.words = words = memory.Memory(
            shape=16, depth=depth, init=self._init, attrs={} if self._init else {UNDEFINED: 1}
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

    def _sprams(self) -> Module:
        m = Module()
        address = Signal(range(_SPRAM_WORDS))
        bank = self.address[len(address) :]
        words = [Signal(16, name=f"word{k}") for k in range(-(-self._depth // _SPRAM_WORDS))]
        bank_read = Signal(len(bank), reset_less=True)
        m.d.sync += bank_read.eq(bank)
        m.d.comb += [address.eq(self.address), self.read_data.eq(Array(words)[bank_read])]
        for k, word in enumerate(words):
            m.submodules[f"spram{k}"] = Instance(
                "SB_SPRAM256KA",
                i_CLOCK=ClockSignal(),
                i_ADDRESS=address,
                i_DATAIN=self.write_data,
                i_WREN=self.write,
                i_MASKWREN=Cat(1, 1, 1, 1),
                i_CHIPSELECT=bank == k,
                i_STANDBY=Const(0),
                i_SLEEP=Const(0),
                i_POWEROFF=Const(1),
                o_DATAOUT=word,
            )
        return m
