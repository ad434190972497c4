import numpy as np
import pytest

from ecgate.hdl.burst.detector import BurstDetector
from ecgate.hdl.burst.ternary import TernaryDetector
from ecgate.hdl.burst.ternary_modulator import TernaryModulator
from ecgate.models.acquire.analog.ternary import TernaryFrontEnd
from ecgate.models.burst.constants import AMPLITUDE_BITS, WIRES
from ecgate.models.burst.detector import BurstModel
from ecgate.models.burst.params import BurstParams
from ecgate.models.burst.ternary import TernaryModel
from ecgate.models.burst.ternary_modulator import TernaryModulatorModel
from ecgate.models.common.formats import Tag
from ecgate.sim.bench.verify import verify
from ecgate.sim.engine.cascade import Engine
from ecgate.sim.toolchain.synthesis import size
from support import assert_same, conditioned, demo_mv, full_scale, slowly

DEFAULT, PUBLISHED = BurstParams(), BurstParams.preset("published")


def ecg_then_full_scale(seconds, count):
    mv = demo_mv(seconds)
    mv[700:703] = mv[1000:1200] = np.nan
    samples = conditioned(mv)
    samples["last"] = 0
    return np.concatenate([samples, full_scale(count)])


def wild_wires(count):
    """Long runs and chatter, both wires at once, and an end in the middle of a period."""
    rng = np.random.default_rng(1)
    wires = np.zeros(count, WIRES)
    for name, states in ("pos", 2), ("neg", 2), ("amplitude", 1 << AMPLITUDE_BITS):
        runs = np.repeat(rng.integers(0, states, count), 2 ** rng.integers(0, 10, count))
        wires[name] = runs[:count]
    wires["neg"][: count // 2] = 1 - wires["pos"][: count // 2]
    wires["invalid"] = rng.random(count) < 0.0005
    wires["last"][-1] = 1
    return wires


def test_the_modulator_equals_its_model():
    stimulus = ecg_then_full_scale(6, 1000)
    wires = verify(TernaryModulator(DEFAULT), TernaryModulatorModel(DEFAULT), stimulus)
    assert len(wires) == 4 * len(stimulus)


def test_the_core_equals_its_model_on_analog_wires_and_on_wild_ones():
    wires = TernaryFrontEnd(DEFAULT).feed(demo_mv(12), last=False)
    stimulus = np.concatenate([wires, wild_wires(24_001)])
    tokens = verify(TernaryDetector(DEFAULT), TernaryModel(DEFAULT), stimulus)
    assert {Tag.TICK, Tag.GAP, Tag.P_ON, Tag.QTC_MS, Tag.ST_UV} <= set(tokens["tag"])


def test_fed_from_samples_it_equals_its_model_under_stalls():
    tokens = verify(BurstDetector(DEFAULT), BurstModel(DEFAULT), ecg_then_full_scale(12, 2000))
    assert {Tag.SAMPLE, Tag.GAP, Tag.PAD, Tag.P_ON, Tag.QTC_MS} <= set(tokens["tag"])


@pytest.mark.parametrize("params", [DEFAULT, slowly(PUBLISHED)], ids=["default", "published"])
def test_each_preset_equals_its_model_on_the_whole_demo(params):
    stimulus = ecg_then_full_scale(300, 10_000)
    tokens = Engine(BurstDetector(params)).run(stimulus)
    assert_same(tokens, BurstModel(params).feed(stimulus))
    assert {tag for tag in Tag if Tag.P_ON <= tag <= Tag.DONE} <= set(tokens["tag"])


@pytest.mark.slow
def test_the_core_keeps_to_900_cells_without_a_multiplier():
    used = size(TernaryDetector(DEFAULT))
    assert used.logic_cells <= 900
    assert used.dsp == 0
    assert used.ram <= 6
