"""The digital modulator and the analog front end, which must give the same kind of wires."""

import numpy as np
import pytest

from ecgate.models.acquire.analog.ternary import TernaryFrontEnd
from ecgate.models.burst.constants import AMPLITUDE_BITS, AMPLITUDE_UV
from ecgate.models.burst.params import BurstParams
from ecgate.models.burst.ternary_modulator import TernaryModulatorModel
from ecgate.models.common.errors import InputError
from ecgate.models.common.formats import SAMPLE, SAMPLE_UV
from support import assert_same, conditioned, demo_mv, in_pieces

PARAMS = BurstParams()
TIME = np.arange(1000) / 250


def digital(mv):
    samples = np.zeros(len(mv), SAMPLE)
    samples["value"] = np.rint(np.nan_to_num(mv) * 1000 / SAMPLE_UV)
    samples["invalid"] = np.isnan(mv)
    return TernaryModulatorModel(PARAMS).feed(samples)


def analog(mv, **options):
    return TernaryFrontEnd(PARAMS, **options).feed(mv)


def pulses(wires):
    return wires["pos"].astype(int) - wires["neg"]


def gain(modulator, hz):
    """The tone in the pulses over the slope of a 0.1 mV tone, in the last two seconds."""
    train = pulses(modulator(0.1 * np.sin(2 * np.pi * hz * TIME)))[2000:]
    tone = abs(train @ np.exp(2j * np.pi * hz * np.arange(2000) / 1000)) / 1000
    return tone * PARAMS.full_scale_mv_s / (0.1 * 2 * np.pi * hz)


both = pytest.mark.parametrize("modulator", [digital, analog])


@both
def test_the_pulse_density_is_the_slope_up_to_45_hz(modulator):
    assert gain(modulator, 3) == pytest.approx(1, abs=0.04)
    assert gain(modulator, 10) == pytest.approx(1, abs=0.04)
    assert gain(modulator, 45) == pytest.approx(0.6, abs=0.08)


def test_the_analog_front_end_rejects_wander_and_its_mains():
    assert gain(analog, 0.5) == pytest.approx(0.71, abs=0.1)
    assert gain(analog, 60) < 0.02
    assert gain(lambda mv: analog(mv, mains_hz=50), 50) < 0.02
    assert gain(analog, 50) > 0.4


@both
def test_the_wires_are_silent_at_rest_and_across_a_gap(modulator):
    wires = modulator(np.repeat([1.0, np.nan, -3.0], 100))
    assert not pulses(wires).any()
    assert np.array_equal(wires["invalid"], np.repeat([0, 1, 0], 400))


@both
def test_overload_is_a_burst_that_ends_with_the_slope(modulator):
    train = pulses(modulator(np.interp(TIME, [1, 1.04], [0, 6])))
    assert np.all(train[1012:1044] == 1)
    assert train[1064:1084].sum() <= 2


@both
@pytest.mark.parametrize("level_mv", [-2, 0.1, 1.5])
def test_the_amplitude_stream_holds_the_level(modulator, level_mv):
    ones = np.bitwise_count(modulator(np.where(TIME > 1, level_mv, 0))["amplitude"][1010:1110])
    level_uv = AMPLITUDE_UV * (2 * ones.mean() / AMPLITUDE_BITS - 1)
    assert level_uv == pytest.approx(1000 * level_mv, abs=25)


def test_the_same_however_the_input_is_cut():
    mv = demo_mv(8)
    mv[500:600] = np.nan
    samples = conditioned(mv)
    whole = TernaryModulatorModel(PARAMS).feed(samples)
    assert_same(in_pieces(TernaryModulatorModel(PARAMS), samples), whole)

    front_end = TernaryFrontEnd(PARAMS)
    pieces = [front_end.feed(piece, last=False) for piece in np.split(mv, [0, 1, 550, 600, 2000])]
    assert_same(np.concatenate(pieces), TernaryFrontEnd(PARAMS).feed(mv, last=False))


@pytest.mark.parametrize("option", [{"source_hz": 360}, {"source_hz": 0}, {"mains_hz": 55}])
def test_the_front_end_refuses_what_it_cannot_do(option):
    with pytest.raises(InputError, match=f"not {next(iter(option.values()))}"):
        TernaryFrontEnd(PARAMS, **option)
