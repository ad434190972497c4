"""The index H: the mean of 1 / (1 + j²) over a window's differences j."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.utils import ceil_log2

from ...models.common.formats import VALUE_BITS, Tag
from ...models.homogeneity.params import BAND_BITS, H_BITS, HomogeneityParams
from ..common.streams import TOKEN, Core

__all__ = ["HomogeneityIndex"]


class HomogeneityIndex(Core):
    """TOKEN in and out. It takes in DIFFERENCEs, passes on the rest, and puts H before each MINUTE.

    It has no multiplier: it squares and divides a bit a clock, 49 clocks for a difference. The same
    divider takes the mean. A token that is passed on goes straight through.
    """

    def __init__(self, params: HomogeneityParams) -> None:
        self._params = params
        super().__init__(TOKEN, TOKEN)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        p, tag, token = self._params, self.i.payload.tag, self.o.payload

        count = Signal(range(p.window_codes + 1))
        enough = Signal()
        total = Signal(len(count) + H_BITS)
        divisor = Signal(2 * BAND_BITS)
        remainder = Signal.like(divisor)  # inverted, so that the divisor is added as it stands
        # The dividend leaves by the top of this register as the quotient enters from below.
        shifter = Signal.like(total)
        step = Signal(range(len(total)))
        closing = tag == Tag.MINUTE

        # The divisor is built from its top bit down: 1 + j × j, or else the count. The sign bit of
        # j weighs negatively.
        width = max(BAND_BITS + 1, len(count))
        j = self.i.payload.value[:width].as_signed()
        place = step[: ceil_log2(width)]
        sign_step = place == width - 1
        bit = ~closing & j.bit_select(place, 1)
        term = Mux(bit, j ^ Mux(sign_step, -1, 0), 0)
        carry = Mux(closing, count.bit_select(place, 1), (bit & sign_step) | (step == 0))
        grown = (Cat(1, 0, divisor) + Cat(carry, term).as_signed())[1:]

        shifted = Cat(~shifter[-1], remainder)
        trial = shifted + divisor
        goes = ~trial[-1]

        forget = [count.eq(0), enough.eq(0), total.eq(0)]
        m.d.comb += token.eq(self.i.payload)
        with m.FSM():
            with m.State("take"):
                m.d.sync += [divisor.eq(0), step.eq(width - 1)]
                with m.If((tag == Tag.DIFFERENCE) | (closing & enough)):
                    with m.If(self.i.valid):
                        m.next = "build"
                with m.Else():
                    m.d.comb += [self.o.valid.eq(self.i.valid), self.i.ready.eq(self.o.ready)]
                    with m.If(self.i.valid & closing):
                        m.d.sync += forget

            with m.State("build"):
                m.d.sync += [
                    divisor.eq(grown),
                    step.eq(step - 1),
                    remainder.eq(-1),
                    shifter.eq(Mux(closing, total, 1 << (len(shifter) - 1))),
                ]
                with m.If(step == 0):
                    m.d.sync += step.eq(Mux(closing, len(total) - 1, H_BITS))
                    m.next = "divide"

            with m.State("divide"):
                m.d.sync += [
                    remainder.eq(Mux(goes, trial, shifted)),
                    shifter.eq(Cat(goes, shifter)),
                    step.eq(step - 1),
                ]
                with m.If((step == 0) & closing):
                    m.next = "send low"
                with m.Elif(step == 0):
                    m.next = "add"

            with m.State("add"):
                m.d.comb += self.i.ready.eq(1)
                m.d.sync += [count.eq(count + 1), total.eq(total + shifter)]
                with m.If(count == p.least_differences - 1):
                    m.d.sync += enough.eq(1)
                m.next = "take"

            with m.State("send low"):
                m.d.comb += [
                    self.o.valid.eq(1),
                    token.tag.eq(Tag.HOMOGENEITY_LOW),
                    token.value.eq(shifter),
                ]
                with m.If(self.o.ready):
                    m.next = "send high"

            with m.State("send high"):
                m.d.comb += [
                    self.o.valid.eq(1),
                    token.tag.eq(Tag.HOMOGENEITY),
                    token.value.eq(shifter[VALUE_BITS:]),
                ]
                # With the count gone, the waiting MINUTE passes like that of an empty window.
                m.d.sync += forget
                with m.If(self.o.ready):
                    m.next = "take"
        return m
