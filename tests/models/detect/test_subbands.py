import numpy as np
import pytest
from scipy.signal import firwin, freqz

from ecgate.models.common.errors import InputError
from ecgate.models.detect.subbands import SubbandModel, reference
from ecgate.models.detect.subbands_params import SubbandParams
from support import assert_same, conditioned, demo_mv, in_pieces

SOURCE = SubbandParams(fs_hz=360, decimation=32, blocks_dc=False)


def test_the_sources_filters_are_a_kaiser_design_of_71_taps():
    for band, response in zip(SOURCE.bands, SOURCE.responses, strict=True):
        edges = [band * 5.625, (band + 1) * 5.625]
        expected = firwin(71, edges, window=("kaiser", 5.65), pass_zero=False, fs=360)
        np.testing.assert_allclose(response, expected, atol=1e-12)


def test_blocking_dc_keeps_the_middle_of_the_band():
    def gains(params):
        return abs(freqz(params.responses[0], worN=[0, 1.5 * 5.625], fs=params.fs_hz)[1])

    assert gains(SOURCE)[0] > 0.1
    np.testing.assert_allclose(gains(SubbandParams()), [0, 1], atol=1e-9)


@pytest.mark.parametrize("params", [SubbandParams(), SOURCE, SubbandParams(bands=(0, 21, 7))])
def test_stays_within_an_lsb_of_floating_point_however_the_input_is_cut(params):
    samples = conditioned(demo_mv(20, fs_hz=params.fs_hz), params.fs_hz)
    out = SubbandModel(params).feed(samples)
    expected = reference(params, samples["value"].astype(float))
    assert abs(out["value"].reshape(expected.shape) - expected).max() < 1
    assert np.all(out["index"].reshape(expected.shape) == range(len(params.bands)))
    assert_same(in_pieces(SubbandModel(params), samples), out)


@pytest.mark.parametrize(
    "bad", [{"bands": ()}, {"bands": (22,)}, {"decimation": 0}, {"length_ms": 5}, {"band_hz": 0}]
)
def test_bad_parameters_are_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        SubbandParams(**bad)
