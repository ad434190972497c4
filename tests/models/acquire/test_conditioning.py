import numpy as np
import pytest

from ecgate.models.acquire.conditioning import ConditioningModel, reference
from ecgate.models.acquire.conditioning_params import ConditioningParams
from ecgate.models.common.errors import InputError
from ecgate.models.common.formats import SAMPLE_UV, raw_samples
from support import assert_same, conditioned, demo_mv, in_pieces


def microvolts(millivolts, **params):
    samples = ConditioningModel(ConditioningParams(**params)).feed(raw_samples(millivolts))
    return samples["value"] * float(SAMPLE_UV)


def test_within_two_lsb_of_floating_point():
    ecg = demo_mv()
    assert np.abs(microvolts(ecg) - reference(ConditioningParams(), ecg * 1000)).max() <= 4


def test_pieces_give_what_the_whole_gives():
    raw = raw_samples(demo_mv(20))
    assert_same(in_pieces(ConditioningModel(ConditioningParams()), raw), conditioned(demo_mv(20)))


def test_an_offset_changes_nothing():
    assert_same(conditioned(demo_mv(20) + 300), conditioned(demo_mv(20)))


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_mains_falls_by_30_db_and_the_ecg_band_stays(mains_hz):
    def remaining(hz):
        tone = np.sin(2 * np.pi * hz / 250 * np.arange(10000))
        return microvolts(tone, mains_hz=mains_hz)[5000:].std() / (1000 * tone.std())

    assert remaining(mains_hz) < 10 ** (-30 / 20)
    assert [remaining(hz) for hz in (0.5, 10, 40)] == pytest.approx([1, 1, 1], abs=0.02)


def test_st_stays_level_after_a_large_qrs():
    """A triangle of 2 mV and 80 ms; droop and the notch's ringing both count."""
    qrs = np.interp(np.arange(500), [240, 250, 260], [0, 2, 0])
    assert np.abs(microvolts(qrs)[275:]).max() <= 25


def test_a_step_off_scale_is_flagged_and_gone_within_a_tenth_of_a_second():
    samples = conditioned(np.repeat([0, 300], 500))
    assert np.flatnonzero(samples["invalid"]).tolist() == [514]
    assert np.abs(samples["value"][525:]).max() * SAMPLE_UV < 2000  # the notch still rings
    assert np.abs(samples["value"][750:]).max() <= 1


def test_a_notch_beyond_the_band_is_refused():
    with pytest.raises(InputError, match="60 Hz notch"):
        ConditioningParams(fs_hz=110)
