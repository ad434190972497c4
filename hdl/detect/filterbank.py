"""The filter-bank detector."""

from functools import reduce
from operator import add

from amaranth import Module, Mux
from amaranth.lib import wiring

from ...models.detect.filterbank_params import (
    BAND_LIMIT,
    FULL_STRENGTH,
    STRENGTH_BITS,
    FilterBankParams,
)
from ..common.fixed import saturate
from ..common.streams import SAMPLE, Core, Pipeline
from ..sequencer import Program, Reg, Sequencer, approach, larger, scale, smaller
from .lynn import FILTERED, Lynn
from .subbands import Subbands
from .tracker import Tracker

__all__ = ["FilterBankDetector", "filterbank_program"]

_EAGER, _CAUTIOUS, _RESCUE = range(3)


class FilterBankDetector(Pipeline):
    """SAMPLE in, TOKEN out: the filter bank beside Lynn's band-pass, and a sequencer that decides.

    A beat is announced ``announce_ms`` after its R, or up to a frame later. Those of the learning
    period come together at its end, while the input waits.
    """

    def __init__(self, params: FilterBankParams) -> None:
        super().__init__(filters=_Filters(params), decision=Sequencer(filterbank_program(params)))


class _Filters(Core):
    """A FILTERED item for each period, and after a frame's last, one for each band in ``wave``."""

    def __init__(self, params: FilterBankParams) -> None:
        self._params = params
        super().__init__(SAMPLE, FILTERED)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.lynn = lynn = Lynn(self._params, None, self._params.plan.pads)
        m.submodules.bank = bank = Subbands(self._params.subbands)
        wiring.connect(m, wiring.flipped(self.i), lynn.i)

        # A period goes out and into the bank in the same clock, so it waits while the bank works.
        out, period = self.o.payload, lynn.o.payload
        band = saturate(bank.o.payload.value, len(out.wave))
        m.d.comb += [
            self.o.valid.eq(bank.o.valid | (lynn.o.valid & bank.i.ready)),
            out.tag.eq(Mux(bank.o.valid, 0, period.tag)),
            out.value.eq(Mux(bank.o.valid, 0, period.value)),
            out.wave.eq(Mux(bank.o.valid, band, period.wave)),
            lynn.o.ready.eq(self.o.ready & bank.i.ready),
            bank.o.ready.eq(self.o.ready),
            bank.i.valid.eq(lynn.o.valid & self.o.ready),
            bank.i.payload.value.eq(period.value),
        ]
        return m


def filterbank_program(params: FilterBankParams) -> Program:
    """Reads the FILTERED items of the detector's filters."""
    return _FiveLevels(params).program()


class _FiveLevels(Tracker):
    def __init__(self, params: FilterBankParams) -> None:
        super().__init__(params)
        p = self.p
        self._rule = params.rule
        # A channel's noise level is at its number, and its signal level four words on.
        self._histories = p.array("histories", 8)
        self._channel, self._feature, self._strength = p.regs("channel feature strength")
        self._rate_channel = p.subroutine(self._measure_strength)
        self._remember = p.subroutine(self._update_history)

    def store_frame(self) -> None:
        p = self.p
        w1, middle, w4 = p.regs("w1 middle w4")
        for band in (w1, middle, self.x, w4):
            band.set(smaller(abs(p.receive().wave), BAND_LIMIT))
        middle.set(middle + self.x)
        for k, feature in enumerate((w1 + middle, w1 + middle + w4, middle + w4)):
            recent = [p.reg(f"p{k + 1}_{age}") for age in range(self._rule.average)]
            for age in range(len(recent) - 1, 0, -1):
                recent[age].set(recent[age - 1])
            recent[0].set(feature)
            total = reduce(add, recent)
            self.levels[self.now + k if k else self.now] = scale(total, self._rule.average_factor)

    def _read_feature(self) -> None:
        self._feature.set(self.levels[self.at + larger(self._channel, 1)])

    def _measure_strength(self) -> None:
        p, strength, excess, span = self.p, self._strength, self.x, self.y
        self._read_feature()
        noise = self._histories[self._channel]
        excess.set(self._feature - noise)
        span.set(self._histories[self._channel + 4] - noise)
        strength.set(0)
        with p.If(excess <= 0):
            p.Return()
        with p.If(excess >= span):
            strength.set(FULL_STRENGTH)
            p.Return()
        with p.For(self.k, 1, STRENGTH_BITS):
            excess.set(excess << 1)
            strength.set(strength << 1)
            with p.If(excess >= span):
                excess.set(excess - span)
                strength.set(strength + 1)

    def _update_history(self) -> None:
        """The feature joins the channel's signal history if ``score > 0``, else its noise."""
        with self.p.If(self.score > 0):
            self._channel.set(self._channel + 4)
        self.x.set(self._histories[self._channel])
        self._histories[self._channel] = approach(self.x, self._feature, self._rule.history_rate)

    def _strength_of(self, channel: int) -> Reg:
        self._channel.set(channel)
        self._rate_channel()
        return self._strength

    def judge(self) -> None:
        p, rule, score = self.p, self._rule, self.score
        fused = p.reg("fused")

        # Levels 2 and 3.
        score.set(self._strength_of(_EAGER) - rule.eager)
        self._remember()
        fused.set(score * rule.cautious)
        score.set(self._strength_of(_CAUTIOUS) - rule.cautious)
        self._remember()
        fused.set(fused + score * (FULL_STRENGTH - rule.eager))

        # Levels 4 and 5.
        rescue = self._strength_of(_RESCUE)
        score.set(larger(fused, rescue - rule.rescue))
        self._remember()
        clear = (self.r - self.last >= rule.close) | (rescue > rule.close_strength)
        with p.If((score > 0) & clear):
            score.set(rule.verdict)
        with p.Else():
            score.set(0)

        if self.plan.weighs:
            self.shortfall(self.peak, self.signal, rule.size_weight)

    def on_small(self) -> None:
        self.score.set(0)
        with self.p.For(self._channel, _EAGER, _RESCUE):
            self._read_feature()
            self._remember()

    def on_learnt(self) -> None:
        with self.p.For(self._channel, _EAGER, _RESCUE):
            self._read_feature()
            self._histories[self._channel] = self._feature >> 3
            self._histories[self._channel + 4] = self._feature
