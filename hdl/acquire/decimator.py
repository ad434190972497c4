"""The decimator: sinc³ by integrators and combs, then a FIR on one multiplier."""

from amaranth import Module, Mux, Shape, Signal, Value
from amaranth.lib import memory
from amaranth.utils import ceil_log2

from ...models.acquire.decimator_params import FIR_RATIO, DecimatorParams
from ..common.streams import BIT, RAW, Core

__all__ = ["Decimator"]


def _within(magnitude: int) -> Shape:
    return Shape.cast(range(-magnitude, magnitude + 1))


class Decimator(Core):
    """BIT in, a RAW out for every ``ratio`` bits and for the last.

    It takes a bit on every clock, as the FIR works meanwhile. A sample is offered ``taps + 3``
    clocks after its last bit; the bit that would complete the next waits until it has left.
    After reset the history takes up to 256 clocks to clear.
    """

    def __init__(self, params: DecimatorParams) -> None:
        self._params = params
        super().__init__(BIT, RAW)

    def _sinc(self, m: Module, take: Value, dump: Value) -> Value:
        """The integrators wrap by design: the combs' differences are right all the same."""
        shape = _within(self._params.sinc_ratio**3)
        stage: Value = Mux(self.i.payload.high, 1, -1)
        for k in range(3):
            integral = Signal(shape, name=f"integral{k}")
            with m.If(take):
                m.d.sync += integral.eq(integral + stage)
            stage = integral
        for k in range(3):
            before = Signal(shape, name=f"before{k}")
            with m.If(dump):
                m.d.sync += before.eq(stage)
            stage = (stage - before)[: shape.width].as_signed()
        return stage.shift_right(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        p = self._params
        bit = self.i.payload
        largest = (p.sinc_ratio**3 + 1) // 2
        coefficients = p.coefficients

        depth = 1 << ceil_log2(p.taps + FIR_RATIO)
        m.submodules.history = history = memory.Memory(shape=_within(largest), depth=depth, init=[])
        m.submodules.taps = taps = memory.Memory(
            shape=_within(max(map(abs, coefficients))), depth=depth, init=coefficients
        )
        store = history.write_port()
        recall, coefficient = history.read_port(transparent_for=[store]), taps.read_port()

        phase = Signal(range(p.sinc_ratio))
        clearing = Signal(init=1)
        reading, adding, busy, invalid = (
            Signal(name=n) for n in ["reading", "adding", "busy", "invalid"]
        )
        due = phase == p.sinc_ratio - 1
        completes = (due & (store.addr % FIR_RATIO == FIR_RATIO - 1)) | bit.last
        take = self.i.valid & self.i.ready
        m.d.comb += [
            self.i.ready.eq(~clearing & ~(busy & completes)),
            store.data.eq(self._sinc(m, take, take & due)),  # zero while clearing
            store.en.eq(clearing | (take & due)),
        ]
        m.d.sync += store.addr.eq(store.addr + store.en)
        with m.If(store.addr == depth - 1):
            m.d.sync += clearing.eq(0)
        with m.If(take):
            m.d.sync += [phase.eq(Mux(due, 0, phase + 1)), invalid.eq(invalid | bit.invalid)]

        # Starting the sum at half an LSB rounds it.
        half = 1 << p.shift >> 1
        total = Signal(_within(largest * sum(map(abs, coefficients)) + half))
        m.d.sync += adding.eq(reading)
        m.d.comb += [self.o.valid.eq(busy & ~reading & ~adding)]
        m.d.comb += self.o.payload.value.eq(total.shift_right(p.shift))
        with m.If(reading):
            m.d.sync += [
                recall.addr.eq(recall.addr - 1),
                coefficient.addr.eq(coefficient.addr + 1),
                reading.eq(coefficient.addr != p.taps - 1),
            ]
        with m.If(adding):
            m.d.sync += total.eq(total + recall.data * coefficient.data)
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += busy.eq(0)
        with m.If(take & completes):
            m.d.sync += [
                recall.addr.eq(store.addr - ~due),
                coefficient.addr.eq(0),
                total.eq(half),
                reading.eq(1),
                busy.eq(1),
                invalid.eq(0),
                self.o.payload.invalid.eq(invalid | bit.invalid),
                self.o.payload.last.eq(bit.last),
            ]
        return m
