import pytest
from amaranth import Module

from ecgate.hdl.burst.pulse_counter import PulseCounter
from ecgate.hdl.burst.ternary_modulator import TernaryModulator
from ecgate.hdl.common.streams import RAW, TOKEN, Core
from ecgate.hdl.detect.lynn import Lynn, LynnParams
from ecgate.hdl.detect.subbands import Subbands
from ecgate.hdl.homogeneity.band_filter import BandFilter
from ecgate.hdl.homogeneity.histogram import Histogram
from ecgate.hdl.homogeneity.index import HomogeneityIndex
from ecgate.hdl.homogeneity.perceptron import Perceptron
from ecgate.hdl.homogeneity.rate_change import RateChange
from ecgate.hdl.link import Deframer, PacketQueue, SampleQueue
from ecgate.hdl.link.reporter import Reporter
from ecgate.hdl.monitor import block_core, stages
from ecgate.models.burst.params import BurstParams
from ecgate.models.config import Config
from ecgate.models.detect.filterbank_params import FilterBankParams
from ecgate.models.homogeneity.params import HomogeneityParams
from ecgate.models.registry import BLOCKS
from ecgate.sim.formal.contracts import NothingLostUnreported, StreamRules
from ecgate.sim.formal.proofs import ProofError, prove

pytestmark = pytest.mark.slow  # the full Yosys compiles itself for over a minute


def test_every_core_keeps_the_stream_rules():
    cores = {name: block_core(name, Config()) for name in BLOCKS} | stages(Config())
    cores |= {"deframer": Deframer(), "sample_queue": SampleQueue(RAW)}
    contracts = {name: StreamRules(core) for name, core in cores.items()}
    reporter = Reporter(250)
    free = [reporter.report, reporter.acknowledge, reporter.refuse, *reporter.values.values()]
    prove({**contracts, "reporter": StreamRules(reporter, *free)}, depth=3)


def test_so_do_the_cores_inside_them():
    homogeneity, burst = HomogeneityParams(), BurstParams()
    contracts = {
        "rate_change": StreamRules(RateChange(homogeneity), survey_clocks=2000),
        "band_filter": StreamRules(BandFilter(homogeneity), survey_clocks=2000),
        "histogram": StreamRules(Histogram(homogeneity)),
        "index": StreamRules(HomogeneityIndex(homogeneity)),
        "perceptron": StreamRules(Perceptron(homogeneity)),
        "modulator": StreamRules(TernaryModulator(burst), survey_clocks=4000),
        "lynn": StreamRules(Lynn(LynnParams(), None, 3), survey_clocks=2000),
        "filter_bank": StreamRules(Subbands(FilterBankParams().subbands)),
        "pulse_counter": StreamRules(PulseCounter(burst)),
    }
    prove(contracts, depth=4)


def test_the_packet_queue_loses_nothing_unreported():
    prove({f"queue{n}": NothingLostUnreported(PacketQueue(slots=n)) for n in (2, 8)}, depth=2)


class Register(Core):
    """One item of storage, with a fault."""

    def __init__(self, fault):
        self._fault = fault
        super().__init__(TOKEN, TOKEN)

    def elaborate(self, platform):
        m = Module()
        m.d.comb += self.i.ready.eq(~self.o.valid | self.o.ready)
        if self._fault == "waits for ready":
            m.d.comb += self.o.valid.eq(self.i.valid & self.o.ready)
            return m
        with m.If(self.i.ready):
            m.d.sync += [self.o.valid.eq(self.i.valid), self.o.payload.eq(self.i.payload)]
        with m.Elif(self.i.valid & (self.i.payload.value == 12345)):
            m.d.sync += self.o.payload.eq(self.i.payload)
        return m


@pytest.mark.parametrize(
    ("fault", "message"),
    [("overwrites on one value", "faulty is broken"), ("waits for ready", "depends on `ready`")],
)
def test_a_broken_core_is_refuted(fault, message):
    with pytest.raises(ProofError, match=message) as caught:
        prove({"sound": StreamRules(Deframer()), "faulty": StreamRules(Register(fault))}, depth=4)
    assert caught.value.refuted


def test_a_queue_that_does_not_count_its_losses_is_refuted():
    class Silent(PacketQueue):
        def elaborate(self, platform):
            m = super().elaborate(platform)
            m.d.sync += self.lost.eq(0)
            return m

    with pytest.raises(ProofError, match="queue is broken"):
        prove({"queue": NothingLostUnreported(Silent())}, depth=24)
