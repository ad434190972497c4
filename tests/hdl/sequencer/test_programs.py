"""Every program of every core on the interpreter: equal to its model, and never overflowing."""

from functools import cache
from itertools import product

import numpy as np
import pytest

from ecgate import Config
from ecgate.hdl.monitor import block_core
from ecgate.hdl.sequencer import Interpreter
from ecgate.hdl.sequencer.listing import sequencers
from ecgate.models.acquire.analog.ternary import TernaryFrontEnd
from ecgate.models.burst.params import BurstParams
from ecgate.models.burst.pulse_counter import PulseCounterModel
from ecgate.models.common.formats import SAMPLE_UV, Tag
from ecgate.models.detect.filterbank_params import FilterBankParams
from ecgate.models.detect.lynn import LynnModel
from ecgate.models.detect.lynn_params import WAVE_BITS
from ecgate.models.detect.pantompkins_params import PanTompkinsParams
from ecgate.models.detect.subbands import SubbandModel
from ecgate.models.monitor import MonitorModel, block_model
from ecgate.models.registry import BLOCKS
from support import assert_same, conditioned, demo_mv, full_scale
from support.disturbances import held, tachycardia

WITH_PROGRAMS = ["pantompkins", "filterbank", "ternary", "gate", "classifier", "slope", "episodes"]
WITH_PROGRAMS += ["rhythm", "averager"]


@cache
def samples(kind):
    if kind == "real":
        mv = demo_mv(40, 190)
        mv[5000:5700] = np.nan
        return conditioned(mv)
    if kind == "long":  # the count of samples wraps
        return conditioned(demo_mv(135))
    if kind == "fast":
        parts = tachycardia(250).mv[7000:11000], tachycardia(160, 0.6).mv[8000:10000], held(2).mv
        return conditioned(np.concatenate(parts)[:11500])
    ecg = conditioned(demo_mv(12, 155))
    clipped = ecg.copy()
    clipped["value"] = np.clip(ecg["value"].astype(int) * 24, -8192, 8191)
    joined = np.concatenate([clipped, full_scale(4000), ecg, clipped, full_scale(1500, seed=2)])
    joined["last"] = np.arange(len(joined)) == len(joined) - 1
    return joined


def with_bands(params, items):
    """Each frame's last period is followed by an item for each band."""
    bands = SubbandModel(params.subbands).feed(items)["value"]
    extra = np.zeros(len(bands), items.dtype)
    extra["wave"] = np.clip(bands, -(1 << WAVE_BITS - 1), (1 << WAVE_BITS - 1) - 1)
    after = np.repeat(params.hop * np.arange(1, len(bands) // 4 + 1), 4)
    return np.insert(items, after[after < len(items)], extra[after < len(items)])


def inputs(block, config, given):
    """What the block takes, and what its program does."""
    if block == "pantompkins":
        params = config.params(PanTompkinsParams)
        return given, LynnModel(params, params.integrator, params.plan.pads).feed(given)
    if block == "filterbank":
        params = config.params(FilterBankParams)
        return given, with_bands(params, LynnModel(params, None, params.plan.pads).feed(given))
    if block == "ternary":
        params = config.params(BurstParams)
        mv = np.where(given["invalid"], np.nan, given["value"] * (SAMPLE_UV / 1000))
        wires = TernaryFrontEnd(params).feed(mv)
        return wires, PulseCounterModel(params).feed(wires)
    chain = Config().holding(block).blocks
    before = chain[1 : chain.index(block)]
    tokens = MonitorModel(Config(), before).feed(given)
    return tokens, tokens


@pytest.mark.parametrize(
    ("block", "kind", "preset"),
    [
        *product(WITH_PROGRAMS, ["real", "full"], ["default"]),
        *product(WITH_PROGRAMS, ["full"], ["published"]),
        *product(["pantompkins", "classifier"], ["fast"], ["default"]),
        *product(["pantompkins", "ternary"], ["long"], ["default"]),
    ],
)
def test_a_program_equals_its_model_without_overflow(block, kind, preset):
    config = Config(preset=preset)
    (sequencer,) = sequencers(block_core(block, config)).values()
    outer, inner = inputs(block, config, samples(kind))
    expected = block_model(block, config).feed(outer)
    assert np.count_nonzero(expected["tag"] == Tag.BEAT) > 5
    assert_same(Interpreter(*sequencer.programs).feed(inner), expected)


def test_no_program_is_left_out():
    having = {name for name in BLOCKS if sequencers(block_core(name, Config()))}
    assert having == {*WITH_PROGRAMS, "burst"}  # which holds the program of `ternary`
