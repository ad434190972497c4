"""Conditioning: offset, baseline and mains removal."""

from amaranth import Module, Mux, Signal, signed
from amaranth.utils import exact_log2

from ...models.acquire.conditioning_params import HUM_FRACTION_BITS, TUNING_BITS, ConditioningParams
from ...models.common.formats import RAW_BITS, RAW_UV, SAMPLE_BITS, SAMPLE_UV
from ..common.fixed import fits, round_shift, saturate, times
from ..common.streams import RAW, SAMPLE, Core

__all__ = ["Conditioning"]


class Conditioning(Core):
    """RAW in, SAMPLE out, one for one and without a multiplier.

    A sample is offered two clocks after it was taken, and the next is taken once it has left.
    """

    def __init__(self, params: ConditioningParams) -> None:
        self._params = params
        super().__init__(RAW, SAMPLE)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        p = self._params
        raw = self.i.payload

        # The baseline is a weighted mean of raw samples, so it needs no headroom. The resonator's
        # impulse response sums to less than 2 in magnitude, so it needs one bit.
        baseline = Signal(signed(RAW_BITS + p.baseline_shift))
        lost = Signal(range(p.overload + 1), init=p.overload)
        level, x1, x2 = (Signal(signed(SAMPLE_BITS), name=n) for n in ("level", "x1", "x2"))
        hum1 = Signal(signed(SAMPLE_BITS + 1 + HUM_FRACTION_BITS))
        hum2 = Signal.like(hum1)
        invalid, last, filtering = Signal(), Signal(), Signal()

        # A restart takes a clock of its own, in which the waiting sample becomes the baseline.
        restart = lost == p.overload
        excess = raw.value - baseline.shift_right(p.baseline_shift)
        narrow = excess.shift_right(exact_log2(round(SAMPLE_UV / RAW_UV)))
        offered = self.i.valid & ~filtering & ~self.o.valid
        m.d.comb += self.i.ready.eq(offered & (raw.invalid | ~restart))

        with m.If(self.i.ready):
            m.d.sync += [invalid.eq(raw.invalid), last.eq(raw.last), filtering.eq(1)]
            with m.If(raw.invalid):
                m.d.sync += lost.eq(lost + ~restart)
            with m.Else():
                m.d.sync += [
                    baseline.eq(baseline + excess),
                    level.eq(saturate(narrow, SAMPLE_BITS)),
                    lost.eq(Mux(fits(narrow, SAMPLE_BITS), 0, lost + 1)),
                ]
        with m.Elif(offered):
            m.d.sync += [baseline.eq(raw.value.shift_left(p.baseline_shift)), lost.eq(0)]

        with m.If(filtering):
            drive = (level - x2).shift_left(HUM_FRACTION_BITS) + hum2.shift_left(1)
            turn = round_shift(times(hum1, p.tuning), TUNING_BITS)
            m.d.sync += [
                hum1.eq(round_shift(drive, p.notch_shift) + turn - hum2),
                hum2.eq(hum1),
                x1.eq(level),
                x2.eq(x1),
                filtering.eq(0),
                self.o.valid.eq(1),
            ]
        with m.Elif(self.o.ready):
            m.d.sync += self.o.valid.eq(0)

        clean = x1 - round_shift(hum1, HUM_FRACTION_BITS)
        m.d.comb += [
            self.o.payload.value.eq(saturate(clean, SAMPLE_BITS)),
            self.o.payload.invalid.eq(invalid | restart),
            self.o.payload.last.eq(last),
        ]
        return m
