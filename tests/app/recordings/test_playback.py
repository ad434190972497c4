import numpy as np
import pytest

from ecgate.recordings import ReadOptions, Recording, from_array, open_recording, playback
from ecgate.recordings.playback import play
from ecgate.recordings.source import Lead, Source
from support import demo_mv

RATES = [100, 128, 256.31, 360, 1000, 44_100]


def played(signal, fs, fs_hz=250):
    chunks = list(play(from_array(signal, fs), fs_hz))
    assert all(map(len, chunks))
    return np.concatenate(chunks)


def tone(hz, fs, seconds=4):
    return np.sin(2 * np.pi * hz * np.arange(round(seconds * fs)) / fs)


def test_equal_rates_leave_the_signal_untouched():
    signal = demo_mv(10)
    signal[100] = np.nan
    np.testing.assert_array_equal(played(signal, 250), signal)


@pytest.mark.parametrize("fs", RATES)
def test_a_tone_comes_out_in_place(fs):
    np.testing.assert_allclose(played(tone(30, fs), fs)[50:950], tone(30, 250)[50:950], atol=3e-3)


@pytest.mark.parametrize("fs", [360, 1000, 44_100])
def test_what_would_alias_is_removed(fs):
    assert np.abs(played(tone(160, fs), fs)[50:-50]).max() < 3e-3


@pytest.mark.parametrize("fs", RATES)
def test_an_offset_leaves_no_trace_at_the_ends_or_beside_a_gap(fs):
    signal = np.full(round(4 * fs), 300.0)
    signal[round(fs) : round(2 * fs)] = signal[round(3 * fs)] = np.nan
    out = played(signal, fs)
    invalid = np.flatnonzero(np.isnan(out))
    np.testing.assert_allclose(np.delete(out, invalid), 300, atol=1e-9)
    assert {*range(251, 498), 750} <= set(invalid) <= {*range(248, 501), 749, 750, 751}


@pytest.mark.parametrize("fs", RATES[:-1])
def test_the_size_of_the_chunks_does_not_matter(fs, monkeypatch):
    signal = demo_mv(10)
    signal[::97] = np.nan
    whole = played(signal, fs)
    monkeypatch.setattr(playback, "_CHUNK", 101)
    np.testing.assert_array_equal(played(signal, fs), whole)


@pytest.mark.parametrize("fs", RATES)
def test_one_sample_is_enough(fs):
    np.testing.assert_allclose(played([1.5], fs), 1.5)


def test_a_stretch_plays_like_a_file_of_its_own():
    stretch = open_recording(None, ReadOptions(start=7, duration=3))
    out = np.concatenate(list(play(stretch, 250)))
    assert len(out) == 750
    np.testing.assert_array_equal(out, played(stretch.read(2520, 3600), 360))


def test_a_day_does_not_drift_and_is_never_read_whole():
    fs, longest = 257.123, []

    def ramp(start, stop):
        longest.append(stop - start)
        return np.arange(start, stop) / fs / 1000

    lead = Lead(name="ECG", length=round(86_400 * fs), read=ramp, fs=fs, unit="mV")
    count = 0
    for chunk in play(Recording("day", Source(leads=[lead]), ReadOptions()), 250):
        assert 1000 * chunk[20] == pytest.approx((count + 20) / 250, abs=1e-4)
        count += len(chunk)
    assert count == 86_400 * 250
    assert max(longest) < 2_000_000
