"""The histogram of differences, in RAM."""

from amaranth import Module, Signal, signed
from amaranth.utils import ceil_log2

from ...models.common.formats import Tag
from ...models.homogeneity.params import BAND_BITS, BIN_BITS, HomogeneityParams
from ..common.fixed import saturate
from ..common.ram import Ram
from ..common.streams import TOKEN, Core
from .band_filter import BAND

__all__ = ["Histogram"]


class Histogram(Core):
    """BAND in, TOKEN out.

    Each difference between two valid items is counted and sent on as a DIFFERENCE, in four clocks.
    After an item marked ``last`` the bins are sent and cleared, MINUTE follows, and the next window
    begins without a reset. Reset is followed by a clock for each bin.
    """

    def __init__(self, params: HomogeneityParams) -> None:
        self._params = params
        super().__init__(BAND, TOKEN)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        p, item, token = self._params, self.i.payload, self.o.payload
        m.submodules.bins = bins = Ram(2**BIN_BITS, spram=True)  # spares an iCE40 a block RAM

        values = [Signal(signed(BAND_BITS), name=f"value_{n}") for n in range(p.lag)]
        valid = Signal(p.lag)
        difference = Signal(signed(BAND_BITS + 1))
        closing = Signal()
        cursor = Signal(signed(BIN_BITS), init=-(2 ** (BIN_BITS - 1)))
        at_end = cursor == 2 ** (BIN_BITS - 1) - 1
        count = bins.read_data[: ceil_log2(p.window_codes + 1)]
        own_bin = saturate(difference, BIN_BITS).as_unsigned()

        m.d.comb += [bins.address.eq(cursor.as_unsigned()), token.value.eq(difference)]
        with m.FSM():
            with m.State("clear"):
                m.d.comb += bins.write.eq(1)
                m.d.sync += cursor.eq(cursor + 1)
                with m.If(~at_end & closing):
                    m.next = "read bin"
                with m.Elif(at_end & closing):
                    m.next = "send minute"
                with m.Elif(at_end):
                    m.next = "take"

            with m.State("take"):
                m.d.comb += self.i.ready.eq(1)
                with m.If(self.i.valid):
                    m.d.sync += [
                        *(a.eq(b) for a, b in zip(values, [item.value, *values], strict=False)),
                        valid.eq(valid << 1 | ~item.invalid),
                        difference.eq(item.value - values[-1]),
                        closing.eq(item.last),
                    ]
                    with m.If(valid[-1] & ~item.invalid):
                        m.next = "read count"
                    with m.Elif(item.last):
                        m.next = "read bin"

            with m.State("read count"):
                m.d.comb += bins.address.eq(own_bin)
                m.next = "write count"

            with m.State("write count"):
                m.d.comb += [
                    bins.address.eq(own_bin),
                    bins.write.eq(1),
                    bins.write_data.eq((count + 1)[: len(count)]),
                ]
                m.next = "send difference"

            with m.State("send difference"):
                m.d.comb += [self.o.valid.eq(1), token.tag.eq(Tag.DIFFERENCE)]
                with m.If(self.o.ready & closing):
                    m.next = "read bin"
                with m.Elif(self.o.ready):
                    m.next = "take"

            with m.State("read bin"):
                m.next = "send bin"

            with m.State("send bin"):
                m.d.comb += [self.o.valid.eq(1), token.tag.eq(Tag.BIN), token.value.eq(count)]
                with m.If(self.o.ready):
                    m.next = "clear"

            with m.State("send minute"):
                m.d.comb += [
                    self.o.valid.eq(1),
                    token.tag.eq(Tag.MINUTE),
                    token.value.eq(p.window_s),
                ]
                with m.If(self.o.ready):
                    m.next = "take"
        return m
