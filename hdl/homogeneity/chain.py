"""The homogeneity block: rate change, band filter, histogram, index and perceptron in a row."""

from amaranth import Module, Mux, Signal

from ...models.common.formats import Tag
from ...models.homogeneity.params import HomogeneityParams
from ..common.streams import TOKEN, Core, Pipeline
from .band_filter import BandFilter
from .histogram import Histogram
from .index import HomogeneityIndex
from .perceptron import Perceptron
from .rate_change import RateChange

__all__ = ["Homogeneity"]


class Homogeneity(Core):
    """TOKEN in and out. Each window's tokens follow its last SAMPLE or GAP.

    A token is offered a clock after it was taken, while the cores work on. The band filter sets
    the pace. At the end of a window the input is held for about 900 clocks, and for as long as the
    output takes over the window's tokens.
    """

    def __init__(self, params: HomogeneityParams) -> None:
        self._params = params
        super().__init__(TOKEN, TOKEN)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        p, token = self._params, self.i.payload
        m.submodules.chain = chain = Pipeline(
            rate_change=RateChange(p),
            band_filter=BandFilter(p),
            histogram=Histogram(p),
            index=HomogeneityIndex(p),
            perceptron=Perceptron(p),
        )

        position = Signal(range(p.window_samples))
        reporting = Signal()
        passing = ~self.o.valid & ~reporting
        period = (token.tag == Tag.SAMPLE) | (token.tag == Tag.GAP)
        m.d.comb += [
            self.i.ready.eq(passing & (chain.i.ready | ~period)),
            chain.i.valid.eq(passing & self.i.valid & period),
            chain.i.payload.value.eq(token.value),
            chain.i.payload.invalid.eq(token.tag == Tag.GAP),
            chain.i.payload.last.eq(position == p.window_samples - 1),
            chain.o.ready.eq(~self.o.valid),
        ]
        with m.If(chain.i.valid & chain.i.ready):
            m.d.sync += [
                position.eq(Mux(chain.i.payload.last, 0, position + 1)),
                reporting.eq(chain.i.payload.last),
            ]

        with m.If(~self.o.valid):
            m.d.sync += [
                self.o.payload.eq(Mux(reporting, chain.o.payload, token)),
                self.o.valid.eq(chain.o.valid | (self.i.valid & self.i.ready)),
            ]
            with m.If(chain.o.valid & (chain.o.payload.tag == Tag.MINUTE)):
                m.d.sync += reporting.eq(0)
        with m.Elif(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        return m
