import pytest

from ecgate import Config
from ecgate.models.acquire.conditioning_params import ConditioningParams
from ecgate.models.common.errors import InputError


@pytest.mark.parametrize("choice", [{"detector": "burst"}, {"delineator": "burst"}])
def test_the_burst_core_is_chosen_for_both_jobs_and_keeps_gate_and_classifier(choice):
    expected = ("conditioning", "burst", "rhythm", "gate", "classifier", "episodes", "homogeneity")
    assert Config(**choice).blocks == expected


def test_blocks_follow_the_input_and_can_be_left_out():
    assert Config(input="bitstream").blocks == ("decimator", *Config().blocks)
    assert Config(input="ternary").blocks == ("ternary", "rhythm", "episodes")
    assert "gate" not in Config(without=("gate",)).blocks


def test_an_override_replaces_the_preset():
    assert Config(mains_hz=50).params(ConditioningParams).mains_hz == 50
    narrow = ConditioningParams(notch_width_hz=1)
    assert Config(overrides=(narrow,)).params(ConditioningParams) is narrow


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"detector": "burst", "delineator": "slope"}, "do not go together"),
        ({"detector": "pantompkins", "delineator": "burst"}, "do not go together"),
        ({"input": "ternary", "detector": "filterbank"}, "do not go together"),
        ({"detector": "wavelet"}, "not 'wavelet'"),
        ({"mains_hz": 55}, "not 55"),
        ({"without": ("conditioning",)}, "not 'conditioning'"),
        ({"overrides": (ConditioningParams(fs_hz=360),)}, "360 Hz"),
    ],
)
def test_what_makes_no_sense_is_refused(choice, message):
    with pytest.raises(InputError, match=message):
        Config(**choice)
