"""The 1-10-2 perceptron. Its class is experimental."""

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import memory

from ...models.common.formats import VALUE_BITS, Tag
from ...models.homogeneity.params import FLAT_BITS, HomogeneityParams
from ...models.homogeneity.weights import INPUT_BITS, NEURONS, OUTPUT_BITS
from ..common.streams import TOKEN, Core

__all__ = ["Perceptron"]


class Perceptron(Core):
    """TOKEN in and out. SCORE and CLASS follow each HOMOGENEITY that is not a flat line's.

    The weights are a ROM of three words a neuron. It multiplies a bit a clock, and so holds its
    input for about 270 clocks. Tokens go straight through.
    """

    def __init__(self, params: HomogeneityParams) -> None:
        self._params = params
        super().__init__(TOKEN, TOKEN)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        weights, token = self._params.weights, self.o.payload
        level = self.i.payload.value.as_unsigned()

        neurons = zip(
            weights.hidden_weights, weights.hidden_biases, weights.score_weights, strict=True
        )
        m.submodules.rom = rom = memory.Memory(
            shape=signed(VALUE_BITS), depth=32, init=[word for words in neurons for word in words]
        )
        word = rom.read_port(domain="comb")

        # Each step adds the word or not, and halves: the low bits of a product fall away. The
        # halving after the bias turns the hidden layer's fraction bits into the activation's.
        product = Signal(signed(VALUE_BITS + 1))
        bit = Signal()
        step = Signal(range(INPUT_BITS + 1))
        activation = Signal(OUTPUT_BITS)
        score = Signal(signed(VALUE_BITS))
        m.d.sync += [product.eq((product + Mux(bit, word.data, 0)) >> 1), step.eq(step + 1)]
        restart = [product.eq(0), step.eq(0)]

        ignored = INPUT_BITS - FLAT_BITS
        living = level[ignored:] < self._params.flat_level >> ignored

        m.d.comb += token.eq(self.i.payload)
        with m.FSM():
            with m.State("take"):
                judged = (self.i.payload.tag == Tag.HOMOGENEITY) & living
                m.d.comb += [self.o.valid.eq(self.i.valid), self.i.ready.eq(self.o.ready & ~judged)]
                m.d.sync += [*restart, word.addr.eq(0), score.eq(weights.score_bias)]
                with m.If(self.i.valid & self.o.ready & judged):
                    m.next = "hidden"

            with m.State("hidden"):
                m.d.comb += bit.eq(Cat(level[:INPUT_BITS], 1).bit_select(step, 1))
                with m.If(step.matches(INPUT_BITS - 1, INPUT_BITS)):
                    m.d.sync += word.addr.eq(word.addr + 1)
                with m.If(step == INPUT_BITS):
                    m.next = "activate"

            with m.State("activate"):
                clipped = Mux(product[-1], 0, Mux(product[OUTPUT_BITS:].any(), -1, product))
                m.d.sync += [*restart, activation.eq(clipped)]
                m.next = "output"

            with m.State("output"):
                m.d.comb += bit.eq(activation.bit_select(step[: (OUTPUT_BITS - 1).bit_length()], 1))
                with m.If(step == OUTPUT_BITS - 1):
                    m.next = "add"

            with m.State("add"):
                m.d.sync += [*restart, word.addr.eq(word.addr + 1), score.eq(score + product)]
                with m.If(word.addr == 3 * NEURONS - 1):
                    m.next = "send score"
                with m.Else():
                    m.next = "hidden"

            with m.State("send score"):
                m.d.comb += [self.o.valid.eq(1), token.tag.eq(Tag.SCORE), token.value.eq(score)]
                with m.If(self.o.ready):
                    m.next = "send class"

            with m.State("send class"):
                m.d.comb += [
                    self.o.valid.eq(1),
                    token.tag.eq(Tag.CLASS),
                    token.value.eq(~score[-1] & score.any()),
                    self.i.ready.eq(self.o.ready),
                ]
                with m.If(self.o.ready):
                    m.next = "take"
        return m
