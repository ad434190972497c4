"""Options, the guessed gain and the warnings, whatever the format."""

import numpy as np
import pytest
from sleepecg import get_toy_ecg

from ecgate.models.common.errors import InputError
from ecgate.recordings import ReadOptions, from_array, open_recording
from support import demo_mv

MV = demo_mv(30)


def test_the_demo_is_sleepecgs_recording():
    signal, fs = get_toy_ecg()
    demo = open_recording(None)
    np.testing.assert_array_equal(demo.read(-5, 10**9), signal)
    assert (demo.name, demo.fs, demo.warnings) == ("demo", fs, [])


def test_a_stretch_is_counted_in_the_recordings_own_samples():
    assert open_recording(None, ReadOptions(start=10, duration=2.5)).first_sample == 3600
    assert open_recording(None, ReadOptions(start=10, duration=2.5)).length == 900
    assert open_recording(None, ReadOptions(start=299, duration=1e308)).length == 360
    with pytest.raises(InputError, match="past its end, at 300 s"):
        open_recording(None, ReadOptions(start=300))


def test_an_unknown_lead_lists_those_there_are():
    with pytest.raises(InputError, match=r"no lead 'V1'.* 0 \(MLII\)"):
        open_recording(None, ReadOptions(lead="V1"))


def test_a_rate_that_contradicts_the_file_is_used_and_reported():
    recording = open_recording(None, ReadOptions(fs=500))
    assert (recording.fs, recording.stated_fs) == (500, 360)
    assert "360 Hz" in recording.warnings[0]


@pytest.mark.parametrize(
    "options",
    [
        {"fs": 0},
        {"fs": 1e9},
        {"fs": float("nan")},
        {"fs": "360"},
        {"units": "mmHg"},
        {"gain": 0},
        {"gain": 200, "units": "mV"},
        {"start": -1},
        {"duration": 0},
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=f"--{next(iter(options))}"):
        ReadOptions(**options)


@pytest.mark.parametrize("scale", [1e-3, 1, 200, 3e5])
def test_an_unknown_scale_gets_a_power_of_two_from_the_first_seconds(scale):
    louder_later = np.r_[np.full(5000, 7.0), MV + 7, 50 * MV]
    recording = from_array(scale * louder_later, 250, units=None)
    gain = np.ptp(recording.read(5000, 12500)) / np.ptp(scale * MV)
    assert np.log2(gain) == pytest.approx(round(np.log2(gain)), abs=1e-9)
    assert 0.5 <= gain * scale <= 1.5
    assert not recording.scale_known
    assert "--gain" in recording.warnings[0]


@pytest.mark.parametrize(("units", "plausible"), [("V", False), ("mV", True), ("uV", False)])
def test_an_implausible_unit_is_reported(units, plausible):
    warnings = from_array(MV, 250, units=units).warnings
    assert ["--units" in warning for warning in warnings] == [True] * (not plausible)


@pytest.mark.parametrize("signal", [np.minimum(MV, 0.6), np.maximum(MV, -0.7), MV + 524])
def test_clipping_is_reported_once(signal):
    recording = from_array(signal, 250)
    recording.read(0, len(signal))
    recording.read(0, len(signal))
    assert ["clips" in warning for warning in recording.warnings] == [True]


@pytest.mark.parametrize("signal", [np.round(MV * 20) / 20, np.zeros(999), np.full(999, np.nan)])
def test_coarse_or_flat_signals_do_not_clip(signal):
    recording = from_array(signal, 250)
    np.testing.assert_array_equal(recording.read(0, len(signal)), signal)
    assert recording.warnings == []


def test_arrays_come_in_many_kinds_and_are_not_changed():
    given = np.array([1.0, np.inf, 3.0])
    for signal in (given, given[:, None], [1, None, 3], np.ma.array([1, 2, 3], mask=[0, 1, 0])):
        np.testing.assert_array_equal(from_array(signal, 250).read(0, 3), [1, np.nan, 3])
    assert given[1] == np.inf


@pytest.mark.parametrize("signal", [[], 1.0, np.ones((2, 9)), ["a"], [1j], [[1], [1, 2]]])
def test_what_is_not_one_lead_is_refused(signal):
    with pytest.raises(InputError):
        from_array(signal, 250)


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="folder"):
        open_recording(tmp_path)
