import numpy as np
import pytest

from ecgate.models.homogeneity.params import HomogeneityParams
from ecgate.models.homogeneity.rate_change import RateChangeModel, reference
from support import assert_same, conditioned, demo_mv, in_pieces
from support.windows import DEFAULT, DIRECT, as_codes, ecg_with_gaps, hard_codes, tone

RATES = [128, 200, 250, 256, 333, 360, 1000]


def codes_of(params, values):
    codes = RateChangeModel(params).feed(as_codes(values))
    return codes["value"][codes["invalid"] == 0]


@pytest.mark.parametrize("fs_hz", RATES)
def test_is_within_rounding_of_the_reference(fs_hz):
    params = HomogeneityParams(fs_hz=fs_hz)
    samples = conditioned(demo_mv(10, fs_hz=fs_hz), fs_hz)
    codes = RateChangeModel(params).feed(samples)
    assert len(codes) == 1280
    assert codes["last"].nonzero()[0].tolist() == [1279]
    assert not codes["invalid"][4:].any()
    assert abs(codes["value"] - reference(params, samples["value"]))[4:].max() <= 0.5


@pytest.mark.parametrize("fs_hz", RATES)
def test_a_constant_stays_constant_and_the_kernel_is_symmetric(fs_hz):
    params = HomogeneityParams(fs_hz=fs_hz, lsb_uv=5)
    assert set(codes_of(params, np.full(2 * fs_hz, 5000))) == {2000}
    assert params.kernel == params.kernel[::-1]


@pytest.mark.parametrize("fs_hz", [250, 360])
def test_passes_the_band_and_stops_what_would_alias_into_it(fs_hz):
    def gain_db(hz):
        codes = codes_of(HomogeneityParams(fs_hz=fs_hz), tone(hz, 4000, 20, fs_hz))
        return 20 * np.log10(codes.std() * np.sqrt(2) / 2000)

    assert all(abs(gain_db(hz)) < 0.2 for hz in (18.5, 21, 23.5))
    assert all(gain_db(hz) < -40 for hz in (104.5, 107, 109.5))


def test_at_128_hz_and_the_samples_own_lsb_it_changes_nothing():
    codes = hard_codes(DIRECT)
    assert_same(RateChangeModel(DIRECT).feed(codes), codes)


def test_saturates_at_the_rails_of_the_adc():
    assert set(codes_of(DEFAULT, np.full(100, 8191))) == {2047}
    assert set(codes_of(DEFAULT, np.full(100, -8192))) == {-2048}


def test_does_not_depend_on_how_the_input_is_cut():
    samples = ecg_with_gaps(20)
    assert_same(
        in_pieces(RateChangeModel(DEFAULT), samples), RateChangeModel(DEFAULT).feed(samples)
    )
