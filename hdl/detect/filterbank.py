"""The filter-bank detector."""

from functools import reduce
from operator import add

from amaranth import Module, Mux
from amaranth.lib import wiring

from ...models.detect.evidence_params import FIRST_NOISE_SHIFT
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
_SIGNAL = 4
"""A channel's noise level is at its number, and its signal level this many words on."""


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
        self._histories = p.array("histories", 2 * _SIGNAL)
        self._strength = p.subroutine(self._measure_strength)
        self._remember = p.subroutine(self._update_history)

    def store_frame(self) -> None:
        """Put the features P1, P2 and P3, each averaged over some frames, in ``levels``."""
        p = self.p
        w1, w2, w3, w4 = bands = p.temps("w1 w2 w3 w4")
        for band in bands:
            band.set(smaller(abs(p.receive().wave), BAND_LIMIT))
        middle = p.temp("middle", w2 + w3)
        for k, feature in enumerate((w1 + middle, w1 + middle + w4, middle + w4)):
            recent = [p.reg(f"p{k + 1}_{age}") for age in range(self._rule.average)]
            for age in range(len(recent) - 1, 0, -1):
                recent[age].set(recent[age - 1])
            recent[0].set(feature)
            total = reduce(add, recent)
            self.levels[self.now + k if k else self.now] = scale(total, self._rule.average_factor)

    def _feature(self, channel: Reg) -> Reg:
        """What a channel judges at the peak: P2, or for level 4, P3."""
        return self.p.temp("feature", self.levels[self.at + larger(channel, 1)])

    def _measure_strength(self, channel: Reg) -> Reg:
        """Where the feature lies between the channel's noise and signal, by long division."""
        p, strength = self.p, self.p.reg("strength")
        noise = p.temp("noise", self._histories[channel])
        excess = p.temp("excess", self._feature(channel) - noise)
        span = p.temp("span", self._histories[channel + _SIGNAL] - noise)
        strength.set(0)
        with p.If(excess <= 0):
            p.Return()
        with p.If(excess >= span):
            strength.set(FULL_STRENGTH)
            p.Return()
        with p.For(p.temp("bit"), 1, STRENGTH_BITS):
            excess.set(excess << 1)
            strength.set(strength << 1)
            with p.If(excess >= span):
                excess.set(excess - span)
                strength.set(strength + 1)
        return strength

    def _update_history(self, channel: Reg, lead: Reg) -> None:
        """The feature joins the channel's signal history if ``lead > 0``, else its noise."""
        feature = self._feature(channel)
        with self.p.If(lead > 0):
            channel.set(channel + _SIGNAL)
        level = self.p.temp("level", self._histories[channel])
        self._histories[channel] = approach(level, feature, self._rule.history_rate)

    def judge(self) -> None:
        p, rule = self.p, self._rule
        # Level 2: two channels judge P2. Level 3: the one further from its threshold decides.
        eager = p.temp("eager", self._strength(_EAGER) - rule.eager)
        self._remember(_EAGER, eager)
        cautious = p.temp("cautious", self._strength(_CAUTIOUS) - rule.cautious)
        self._remember(_CAUTIOUS, cautious)
        lead = p.temp("lead", eager * rule.cautious + cautious * (FULL_STRENGTH - rule.eager))
        # Level 4: P3 may still make it a beat. Level 5: not a weak one right after a beat.
        rescue = self._strength(_RESCUE)
        lead.set(larger(lead, rescue - rule.rescue))
        self._remember(_RESCUE, lead)
        clear = (self.r - self.last >= rule.close) | (rescue > rule.close_strength)
        self.score.set(0 if self.plan.weighs else -self.plan.doubt)
        with p.If((lead > 0) & clear):
            self.score.set(rule.verdict)
        if self.plan.weighs:
            self.shortfall(self.peak, self.signal, rule.size_weight)

    def on_small(self) -> None:
        with self.p.For(channel := self.p.temp("channel"), _EAGER, _RESCUE):
            self._remember(channel, 0)

    def on_learnt(self) -> None:
        with self.p.For(channel := self.p.temp("channel"), _EAGER, _RESCUE):
            feature = self._feature(channel)
            self._histories[channel] = feature >> FIRST_NOISE_SHIFT
            self._histories[channel + _SIGNAL] = feature
