import numpy as np
import pytest

from ecgate.models.acquire.analog.board import INPUT_HZ, AnalogBoard, AnalogBoardParams
from ecgate.models.common.errors import InputError
from support import assert_same, demo_mv, in_pieces
from support.windows import tone


def through(millivolts):
    return AnalogBoard(AnalogBoardParams()).feed(millivolts)


@pytest.mark.parametrize(
    ("hz", "low_db", "high_db"),
    [(0.5, -3.2, -2.8), (10, -0.1, 0.1), (21, -0.2, 0), (60, -99, -60), (150, -3.4, -2.8)],
)
def test_gain_band_and_notch(hz, low_db, high_db):
    codes = through(tone(hz, 4, 12, INPUT_HZ))["value"][-512:]
    assert low_db < 20 * np.log10(codes.std() * np.sqrt(2) / 1000 + 1e-4) < high_db


def test_an_offset_is_removed_until_it_saturates_the_first_amplifier():
    signal = tone(21, 1, 4, INPUT_HZ)
    assert abs(through(signal + 300)["value"] - through(signal)["value"]).max() <= 1
    assert set(through(signal + 500)["value"]) == {2048}


def test_the_adc_clips():
    codes = through(tone(5, 20, 2, INPUT_HZ))["value"]
    assert (codes.min(), codes.max()) == (0, 4095)


def test_a_lead_that_is_off_is_flagged_however_the_input_is_cut():
    ecg = demo_mv(10, fs_hz=INPUT_HZ)
    ecg[2 * INPUT_HZ : 5 * INPUT_HZ] = np.nan
    items = through(ecg)
    assert items["invalid"].nonzero()[0].tolist() == list(range(256, 640))
    assert_same(in_pieces(AnalogBoard(AnalogBoardParams()), ecg), items)


def test_a_bad_parameter_is_refused():
    with pytest.raises(InputError, match="low_pass_hz"):
        AnalogBoardParams(low_pass_hz=5000)
