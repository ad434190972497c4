"""The burst core fed from samples."""

from amaranth import Module, Signal
from amaranth.lib import wiring

from ...models.burst.params import BurstParams
from ...models.common.formats import Tag
from ..common.streams import SAMPLE, TOKEN, Core
from .ternary import TernaryDetector
from .ternary_modulator import TernaryModulator

__all__ = ["BurstDetector"]


class BurstDetector(Core):
    """SAMPLE in, TOKEN out: the digital ternary modulator, then the burst-counter core.

    The core sees the wires only. Each sample waits in the modulator until the core's tick for it
    comes out, and takes that tick's place.
    """

    def __init__(self, params: BurstParams) -> None:
        self._params = params
        self._core = TernaryDetector(params)
        super().__init__(SAMPLE, TOKEN)

    @property
    def parts(self) -> tuple[Core, ...]:
        return (self._core,)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.modulator = modulator = TernaryModulator(self._params)
        m.submodules.core = core = self._core
        wiring.connect(m, modulator.o, core.i)
        wiring.connect(m, core.o, wiring.flipped(self.o))

        waiting = Signal()
        free = ~waiting & ~core.o.valid
        m.d.comb += [
            modulator.i.payload.eq(self.i.payload),
            modulator.i.valid.eq(self.i.valid & free),
            self.i.ready.eq(modulator.i.ready & free),
        ]
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += waiting.eq(1)
        with m.If(core.o.payload.tag <= Tag.PAD):
            m.d.comb += self.o.payload.value.eq(modulator.level)
            with m.If(self.o.valid & self.o.ready):
                m.d.sync += waiting.eq(0)
        with m.If(core.o.payload.tag == Tag.TICK):
            m.d.comb += self.o.payload.tag.eq(Tag.SAMPLE)
        return m
