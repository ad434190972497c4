"""Options, the guessed gain and the warnings, whatever the format."""

import re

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
        {"radix": 7},
        {"bits": 1},
        {"mains": 55},
        {"start": -1},
        {"duration": 0},
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=f"--{next(iter(options))}"):
        ReadOptions(**options)


def contact(kind, count):
    """What putting electrodes on looks like, in mV."""
    rng, seconds = np.random.default_rng(1), np.arange(count) / 250
    return {
        "rails": 5.5 * np.sign(np.sin(9 * seconds)),
        "steps": np.repeat(rng.normal(0, 20, count // 25), 25),
        "swell": 30 * np.sin(7 * seconds) + rng.normal(0, 1, count),
        "hum": 40 * np.sin(2 * np.pi * 50 * seconds + 1),
        "nothing": np.full(count, 7.0),
        "hiss": rng.normal(0, 0.004, count),
    }[kind]


@pytest.mark.parametrize("kind", ["rails", "steps", "swell", "hum", "nothing", "hiss"])
@pytest.mark.parametrize(("unit", "per_mv"), [("mV", 1), ("uV", 1e3), ("V", 1e-3)])
def test_an_unknown_scale_is_the_unit_that_suits_the_beats(kind, unit, per_mv):
    signal = np.r_[contact(kind, 5000), MV[:4000] / 4]
    recording = from_array(per_mv * signal, 250, units=None)
    np.testing.assert_allclose(recording.read(0, len(signal)), signal, atol=1e-9)
    assert not recording.scale_known
    assert re.search(f"so {unit} was guessed.*--gain", recording.warnings[0])


@pytest.mark.parametrize(("scale", "level"), [(20, 512), (100, 1024), (800, 2048), (3e5, 0)])
@pytest.mark.parametrize("kind", [None, "steps"])
def test_counts_get_a_power_of_two_from_their_beats(scale, level, kind):
    before = 100 * contact(kind, 5000).clip(0) if kind else []
    recording = from_array(np.rint(scale * np.r_[before, MV] + level), 250, units=None)
    gain = np.ptp(recording.read(len(before), 10**6)) / np.ptp(np.rint(scale * MV))
    assert np.log2(gain) == pytest.approx(round(np.log2(gain)), abs=1e-9)
    assert 0.5 <= gain * scale <= 1.5


def test_contact_that_recurs_more_than_the_beats_does_not_set_the_scale():
    seconds = np.arange(5000) / 250
    signal = np.r_[90 * np.exp(-4 * (seconds % 1.3)) + MV[:5000], np.tile(MV[500:1000], 7)]
    np.testing.assert_array_equal(from_array(signal, 250, units=None).read(0, 10**6), signal)


def test_contact_swings_do_not_make_a_stated_unit_implausible():
    assert from_array(np.r_[contact("swell", 3000), MV], 250).warnings == []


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
