"""The analysis filter bank, on one multiplier."""

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, memory
from amaranth.utils import bits_for, ceil_log2

from ...models.common.formats import SAMPLE_BITS, VALUE_BITS
from ...models.detect.subbands_params import SUBBAND_TAP_BITS, SubbandParams
from ..common.fixed import saturate
from ..common.streams import SAMPLE, Core

__all__ = ["SUBBAND", "Subbands"]

SUBBAND = data.StructLayout({"index": 6, "value": signed(VALUE_BITS)})


class Subbands(Core):
    """SAMPLE in; after every ``decimation`` of them, a SUBBAND item for each band in turn.

    A band takes a clock for each tap and three more. ``i.ready`` is high whenever no band is being
    worked out or offered, and does not wait for ``i.valid``. The flags of a sample are not used.
    """

    def __init__(self, params: SubbandParams) -> None:
        self._params = params
        super().__init__(SAMPLE, SUBBAND)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        p, taps = self._params, self._params.taps
        index = Signal(range(len(taps)))
        tap = Signal(ceil_log2(p.length))
        newest = Signal.like(tap)
        stride = 1 << len(tap)

        m.submodules.history = history = memory.Memory(
            shape=signed(SAMPLE_BITS), depth=stride, init=[]
        )
        m.submodules.rom = rom = memory.Memory(
            shape=signed(SUBBAND_TAP_BITS + 1),
            depth=stride << len(index),
            init=[value for band in taps for value in band + [0] * (stride - p.length)],
        )
        store, sample, coefficient = history.write_port(), history.read_port(), rom.read_port()
        m.d.comb += [
            store.addr.eq(newest + 1),
            store.data.eq(self.i.payload.value),
            store.en.eq(self.i.valid & self.i.ready),
            sample.addr.eq(newest - tap),
            coefficient.addr.eq(Cat(tap, index)),
        ]

        # Reset does not clear the history, so words that have not been written since are left out.
        filled = Signal(range(p.length + 1))
        phase = Signal(range(p.decimation))
        largest = max(sum(map(abs, band)) for band in taps) << (SAMPLE_BITS - 1)
        half = 1 << (SUBBAND_TAP_BITS - 1)
        total = Signal(signed(bits_for(largest + half) + 1))
        product = Signal(signed(SAMPLE_BITS + SUBBAND_TAP_BITS + 1))
        read, multiplied = Signal(), Signal()
        m.d.sync += [
            read.eq(0),
            multiplied.eq(read),
            product.eq(sample.data * coefficient.data),
            total.eq(Mux(multiplied, total + product, total)),
        ]
        m.d.comb += [
            self.o.payload.index.eq(index),
            self.o.payload.value.eq(saturate(total.shift_right(SUBBAND_TAP_BITS), VALUE_BITS)),
        ]

        with m.FSM():
            with m.State("taking"):
                m.d.comb += self.i.ready.eq(1)
                with m.If(self.i.valid):
                    m.d.sync += [
                        newest.eq(newest + 1),
                        filled.eq(filled + (filled != p.length)),
                        phase.eq(phase + 1),
                    ]
                    with m.If(phase == p.decimation - 1):
                        m.d.sync += phase.eq(0)
                        m.next = "reading"
            with m.State("reading"):
                m.d.sync += [read.eq(1), tap.eq(tap + 1)]
                with m.If(~read):
                    m.d.sync += total.eq(half)
                with m.If(tap + 1 == filled):
                    m.d.sync += tap.eq(0)
                    m.next = "adding"
            with m.State("adding"), m.If(~read):
                m.next = "offering"
            with m.State("offering"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready & (index == len(taps) - 1)):
                    m.d.sync += index.eq(0)
                    m.next = "taking"
                with m.Elif(self.o.ready):
                    m.d.sync += index.eq(index + 1)
                    m.next = "reading"
        return m
