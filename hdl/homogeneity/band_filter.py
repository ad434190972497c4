"""The least-squares FIR that keeps 20 to 22 Hz."""

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import data, memory
from amaranth.utils import ceil_log2

from ...models.homogeneity.params import BAND_BITS, CODE_BITS, TAP_BITS, HomogeneityParams
from ..common.streams import Core
from .rate_change import CODE

__all__ = ["BAND", "BandFilter"]

BAND = data.StructLayout({"value": signed(BAND_BITS), "invalid": 1, "last": 1})


class BandFilter(Core):
    """CODE in, BAND out, one for one. ``last`` is carried over, and calls for no reset.

    The two codes that share a factor are read at once, from two copies of the history, so a code
    takes half a clock a tap on one multiplier, and four more.
    """

    def __init__(self, params: HomogeneityParams) -> None:
        self._params = params
        super().__init__(CODE, BAND)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        taps, folded = self._params.taps, self._params.folded_band_taps

        head = Signal(range(taps))
        missing = Signal(range(taps + 1), init=taps)
        step = Signal(range(len(folded)))
        fetch, add, multiply = Signal(), Signal(), Signal()
        take = self.i.valid & self.i.ready
        m.d.comb += self.i.ready.eq(~(fetch | add | multiply | self.o.valid))

        codes = []
        for name, address in (("newer", head - 1 - step), ("older", head - taps + step)):
            m.submodules[name] = history = memory.Memory(
                shape=signed(CODE_BITS), depth=1 << len(head), init=[]
            )
            read, write = history.read_port(domain="comb"), history.write_port()
            m.d.comb += [
                write.en.eq(take),
                write.addr.eq(head),
                write.data.eq(self.i.payload.value),
                read.addr.eq(address),
            ]
            # Registered out here, a read is seen never to meet a write, and needs no bypass logic.
            codes.append(Signal.like(read.data, name=name, reset_less=True))
            with m.If(~take):
                m.d.sync += codes[-1].eq(read.data)
        m.submodules.factors = factors = memory.Memory(
            shape=signed(16),
            depth=1 << ceil_log2(len(folded)),
            init=folded,
            attrs={"rom_style": "block"},
        )
        rom = factors.read_port()
        m.d.comb += rom.addr.eq(step)

        pair = Signal(signed(CODE_BITS + 1), reset_less=True)
        factor = Signal(signed(16), reset_less=True)
        total = Signal(signed(BAND_BITS + TAP_BITS), reset_less=True)
        more = step != len(folded) - 1
        m.d.sync += [
            fetch.eq(take | (fetch & more)),
            add.eq(fetch),
            multiply.eq(add),
            step.eq(Mux(fetch & more, step + 1, 0)),
            pair.eq(codes[0] + codes[1]),
            factor.eq(rom.data),
        ]
        with m.If(take):
            m.d.sync += [
                head.eq(head + 1),
                missing.eq(Mux(self.i.payload.invalid, taps, missing - missing.any())),
                self.o.payload.last.eq(self.i.payload.last),
            ]
        with m.If(take | (multiply & ~self.o.payload.invalid)):
            m.d.sync += total.eq(Mux(take, 1 << (TAP_BITS - 1), total + pair * factor))
        with m.If(multiply & ~add):
            m.d.sync += self.o.valid.eq(1)
        with m.Elif(self.o.ready):
            m.d.sync += self.o.valid.eq(0)

        m.d.comb += [
            self.o.payload.value.eq(total[TAP_BITS:]),
            self.o.payload.invalid.eq(missing.any()),
        ]
        return m
