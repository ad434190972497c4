from functools import cache

import numpy as np
import pytest

from ecgate.hdl.acquire.decimator import Decimator
from ecgate.models.acquire.analog.converter import Converter
from ecgate.models.acquire.analog.modulator import Modulator, ModulatorParams, snr_db
from ecgate.models.acquire.decimator import DecimatorModel, reference
from ecgate.models.acquire.decimator_params import DecimatorParams
from ecgate.models.common.errors import MismatchError
from ecgate.models.common.formats import BIT, RAW_UV
from ecgate.sim.bench.verify import verify
from ecgate.sim.engine.cascade import Engine, rtl_library
from support import assert_same, demo_mv, in_pieces, slowly

PARAMS = DecimatorParams()


def as_bits(high):
    bits = np.zeros(len(high), BIT)
    bits["high"] = high
    return bits


def ecg_bits(params):
    converter = Converter(params)
    ecg = demo_mv(2, fs_hz=converter.input_hz)
    ecg[500:530] = np.nan
    return converter.feed(ecg)


@cache
def compiled():
    return rtl_library(Decimator(PARAMS))


def half_scale_tone_mv(hz, samples):
    """What the RTL makes of a tone, once it has settled."""
    clocks = np.arange((samples + 50) * PARAMS.ratio)
    volts = 0.45 * np.sin(2 * np.pi * hz / PARAMS.bit_hz * clocks)
    raw = Engine(Decimator(PARAMS), compiled()).run(
        as_bits(Modulator(ModulatorParams()).feed(volts) > 0)
    )
    return raw["value"][50:] * RAW_UV / 1000


@pytest.mark.parametrize("params", [PARAMS, slowly(DecimatorParams(fs_hz=300, ratio=100))], ids=str)
def test_equals_its_model_on_ecg_and_at_its_worst_case(params):
    # Bits that follow the signs of the taps give the largest sum there is.
    worst = np.repeat(np.array([1, *params.coefficients]) > 0, params.sinc_ratio)
    rails = np.repeat([1, 0], 40 * params.ratio)
    stimulus = np.concatenate([ecg_bits(params), as_bits([*worst, *~worst, *rails, 1, 0, 1])])
    stimulus["last"][-1] = 1
    raw = verify(Decimator(params), DecimatorModel(params), stimulus)
    bound_uv = np.abs(params.ideal).sum() * params.full_scale_mv * 1000
    assert 0.8 * bound_uv < raw["value"].max() * RAW_UV <= bound_uv
    assert len(raw) == -(-len(stimulus) // params.ratio)
    assert raw["last"].sum() == raw["last"][-1] == 1
    assert_same(in_pieces(DecimatorModel(params), stimulus), raw)


def test_the_model_is_within_half_a_microvolt_of_floating_point():
    bits = ecg_bits(PARAMS)
    exact = reference(PARAMS, 2.0 * bits["high"] - 1) * 1000
    assert np.abs(DecimatorModel(PARAMS).feed(bits)["value"] * RAW_UV - exact).max() < 0.5


@pytest.mark.parametrize("hz", [10, 75])
def test_a_half_scale_tone_keeps_80_db(hz):
    assert snr_db(half_scale_tone_mv(hz, 4000), 250, hz, 100) >= 80


def test_the_band_is_flat_within_a_fifth_of_a_decibel():
    gains_db = [
        20 * np.log10(half_scale_tone_mv(hz, 250).std() * 2**0.5 / 2.5) for hz in range(1, 101, 3)
    ]
    assert np.ptp([0, *gains_db]) < 0.2


@pytest.mark.slow
def test_one_altered_coefficient_is_caught_and_placed(tmp_path):
    class Altered(DecimatorParams):
        @property
        def coefficients(self):
            taps = super().coefficients
            taps[20] += 1
            return taps

    bits, waves = ecg_bits(PARAMS), tmp_path / "decimator.vcd"
    differing = DecimatorModel(Altered()).feed(bits) != DecimatorModel(PARAMS).feed(bits)
    place = f"decimator differs from its model at output item {differing.argmax()} "
    with pytest.raises(MismatchError, match=place) as caught:
        verify(Decimator(Altered()), DecimatorModel(PARAMS), bits, name="decimator", waves=waves)
    assert str(waves) in str(caught.value)
    assert "integral0" in waves.read_text()
