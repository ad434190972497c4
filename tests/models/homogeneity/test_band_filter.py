import numpy as np
import pytest
from scipy.signal import freqz

from ecgate.models.homogeneity.band_filter import BandFilterModel, reference
from ecgate.models.homogeneity.params import TAP_BITS, HomogeneityParams
from support.windows import DEFAULT, as_codes, hard_codes, tone

PRESETS = [DEFAULT, HomogeneityParams.preset("published")]


@pytest.mark.parametrize("params", PRESETS, ids=["default", "published"])
def test_of_the_sources_five_tones_only_the_middle_three_pass(params):
    def gain_db(hz):
        band = BandFilterModel(params).feed(as_codes(tone(hz, 1800, 12)))
        return 20 * np.log10(band["value"][-1280:].std() * np.sqrt(2) / 1800)

    assert all(abs(gain_db(hz)) < 1 for hz in (20, 21, 22))
    assert all(gain_db(hz) < -30 for hz in (18.5, 23.5))


@pytest.mark.parametrize("params", PRESETS, ids=["default", "published"])
def test_rejects_30_db_everywhere_outside_the_transitions(params):
    hz, response = freqz(np.array(params.band_taps) / 2**TAP_BITS, worN=4096, fs=128)
    assert abs(response[(hz <= 18.5) | (hz >= 23.5)]).max() < 10 ** (-30 / 20)


def test_is_within_rounding_of_the_reference_up_to_full_scale():
    codes = hard_codes(DEFAULT)
    band = BandFilterModel(DEFAULT).feed(codes)
    error = (band["value"] - reference(DEFAULT, codes["value"]))[band["invalid"] == 0]
    assert abs(error).max() < 0.6
    assert 3000 < abs(band["value"]).max() < 4096


def test_a_gap_spoils_exactly_the_outputs_that_it_reaches():
    codes = as_codes(tone(21, 100, 4))
    codes["invalid"][200] = 1
    spoilt = BandFilterModel(DEFAULT).feed(codes)["invalid"].nonzero()[0]
    assert spoilt.tolist() == [*range(DEFAULT.taps - 1), *range(200, 200 + DEFAULT.taps)]
