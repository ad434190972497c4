import json

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from ecgate import Config, analyse
from ecgate.analysis.pipeline import analyse_recording
from ecgate.models.common.errors import InputError
from ecgate.models.common.formats import Episode, Tag, raw_samples, token_times
from ecgate.models.common.tables import TABLES_VARIABLE
from ecgate.models.monitor import MonitorModel
from ecgate.models.rhythm.network import fitted_networks
from ecgate.models.rhythm.rhythm import RhythmModel
from ecgate.models.rhythm.rhythm_params import SIGNAL_FEATURES, RhythmParams
from ecgate.recordings import ReadOptions, open_recording
from support import DATA, assert_same, demo_mv, in_pieces, needs_data, record_mv
from support.beat_streams import FS, episodes, values
from support.rhythms import (
    P_WAVE,
    QRST,
    WIDE,
    atrial_fibrillation,
    beating,
    contact_swings,
    eventful_stream,
    hiss,
    sinus,
    ventricular_fibrillation,
)

NOISE, AF, VF = Episode.NOISE, Episode.ATRIAL_FIBRILLATION, Episode.VENTRICULAR_FIBRILLATION
NORMAL = [P_WAVE, *QRST]


def monitored(*parts, **choices):
    config = Config(without=("homogeneity",), **choices)
    return MonitorModel(config).feed(raw_samples(np.concatenate(parts)))


def found(*parts, **choices):
    return [episode[:3] for episode in episodes(monitored(*parts, **choices))]


def near(seconds, within=2.1):
    return approx(seconds, abs=within)


@pytest.mark.parametrize(
    "signal",
    [
        sinus(60),
        0.2 * sinus(60),
        np.concatenate([sinus(4), beating([0.4] + [0.5, 1.1] * 35, [NORMAL, WIDE])]),
        beating([0.8, 0.8, 0.8, 0.5, 1.0] * 15, [NORMAL]),
    ],
    ids=["sinus", "faint", "ventricular bigeminy", "atrial ectopics"],
)
def test_an_ordinary_rhythm_has_no_episode(signal):
    assert found(signal) == []


@pytest.mark.parametrize("detector", ["pantompkins", "filterbank", "burst"])
@pytest.mark.parametrize("gain", [0.4, 2])
def test_ventricular_fibrillation_is_named_whatever_the_detector_makes_of_it(detector, gain):
    parts = sinus(20), gain * ventricular_fibrillation(30), sinus(20)
    spells = [e for e in found(*parts, detector=detector) if e[0] != NOISE or e[2] - e[1] > 2.1]
    assert spells == [(VF, near(20), near(50))]


@pytest.mark.parametrize(("millivolts", "period_s"), [(5.5, 1.6), (2, 0.9), (12, 3)])
def test_swings_from_rail_to_rail_are_noise_and_no_asystole(millivolts, period_s):
    parts = sinus(12), contact_swings(10, millivolts, period_s), sinus(15)
    assert found(*parts) == [(NOISE, near(12, 3), near(22, 3))]


def test_it_is_announced_within_eight_seconds():
    out = monitored(sinus(20), ventricular_fibrillation(30))
    assert 20 < token_times(out)[out["tag"] == Tag.EPISODE_START][0] / FS < 28


def test_atrial_fibrillation_is_found_on_a_strip_and_between_normal_beats():
    assert found(atrial_fibrillation(30)) == [(AF, near(0, 5), near(30, 0.1))]
    assert found(sinus(60), atrial_fibrillation(60), sinus(60)) == [
        (AF, near(60, 15), near(120, 15))
    ]


@pytest.mark.parametrize("millivolts", [0.01, 0.1, 1])
def test_hum_and_hiss_alone_are_noise_and_nothing_else(millivolts):
    hum = np.sin(2 * np.pi * 50 * np.arange(60 * FS) / FS)
    assert found(millivolts * (hiss(60, 1) + hum)) == [(NOISE, 0, near(60, 0.1))]


def test_a_spell_of_noise_is_placed_and_puts_its_beats_in_doubt():
    signal = sinus(60)
    signal[20 * FS : 40 * FS] += hiss(20, 1, (0.5, 25))
    out = monitored(signal)
    assert [e[:3] for e in episodes(out)] == [(NOISE, near(20), near(40))]
    assert values(out, Tag.DOUBT).tolist() == [1, 0]
    assert Tag.DOUBT not in monitored(signal, preset="published")["tag"]


def test_a_pause_is_an_asystole_but_a_fading_lead_is_noise():
    assert found(sinus(20), hiss(12), sinus(10)) == [(Episode.ASYSTOLE, near(20, 1), near(32, 1))]
    gain = np.interp(np.arange(60 * FS) / FS, [20, 30, 45, 46], [1, 0, 0, 1])
    assert [e[0] for e in found(sinus(60) * gain + hiss(60, 0.006, seed=5))] == [NOISE]


def test_the_demos_saturated_amplifier_is_noise():
    assert found(demo_mv(45, 180)) == [(NOISE, near(29), near(34))]
    alone = MonitorModel(Config(without=("rhythm",))).feed(raw_samples(demo_mv(45, 180)))
    assert [e[0] for e in episodes(alone)] == [Episode.ASYSTOLE]


@pytest.mark.parametrize("level", [np.nan, 0.7])
def test_a_held_value_is_only_a_loss_of_signal(level):
    assert [e[0] for e in found(sinus(12), np.full(12 * FS, level), sinus(12))] == [
        Episode.NO_SIGNAL
    ]


@pytest.mark.parametrize("seconds", [0.1, 1.5, 3.5])
def test_a_recording_may_be_shorter_than_the_window(seconds):
    assert {e[0] for e in found(sinus(seconds))} <= {NOISE}


def test_every_period_gets_one_verdict_and_they_agree_with_the_episodes():
    out = RhythmModel(RhythmParams()).feed(eventful_stream())
    given = np.isin(out["tag"], [Tag.READABLE, Tag.UNREADABLE])
    until = (token_times(out) - out["value"])[given]
    unreadable = np.repeat(out["tag"][given] == Tag.UNREADABLE, np.diff(until, prepend=0))
    expected = np.zeros(np.count_nonzero(out["tag"] < Tag.PAD) - 1, bool)
    for kind, start, end, _ in episodes(out):
        expected[round(start * FS) : round(end * FS)] |= kind != AF
    assert expected.any()
    assert np.array_equal(unreadable, expected)


def test_the_same_however_the_input_is_cut():
    tokens = eventful_stream()
    whole = RhythmModel(RhythmParams()).feed(tokens)
    assert_same(in_pieces(RhythmModel(RhythmParams()), tokens), whole)


def test_the_ternary_front_end_finds_atrial_fibrillation_by_its_intervals():
    config = Config(input="ternary")
    for signal, kinds in ((atrial_fibrillation(40), ["atrial_fibrillation"]), (sinus(40), [])):
        assert analyse(signal, FS, config=config, engine="model").episodes.kind.tolist() == kinds


@pytest.mark.parametrize("bad", [{"fs_hz": 1000}, {"vf_lead": 0}, {"patience_frames": 13}])
def test_bad_parameters_are_refused(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        RhythmParams(**bad)


@pytest.mark.parametrize("row", ["1 2", " ".join(["32767"] * (SIGNAL_FEATURES + 1)), None])
def test_weights_of_another_shape_or_that_could_overflow_are_refused(tmp_path, monkeypatch, row):
    signal, atria = (network.to_table() for network in fitted_networks())
    signal["units"][0] = row
    table = {"format_version": 1, "signal": signal, "atria": atria}
    (tmp_path / "rhythm_weights.json").write_text(json.dumps(table))
    monkeypatch.setenv(TABLES_VARIABLE, str(tmp_path))
    with pytest.raises(InputError, match="damaged"):
        fitted_networks.__wrapped__()


@needs_data
@pytest.mark.parametrize(
    ("name", "options", "kind"),
    [("no_ecg.txt", {"fs": 360}, "noise"), ("held_value.npz", {}, "no_signal")],
)
def test_the_inputs_that_went_wrong(name, options, kind):
    recording = open_recording(DATA / "faults" / name, ReadOptions(**options))
    analysis = analyse_recording(recording, Config(), "model")
    assert analysis.episodes.kind.tolist() == [kind]
    assert kind == "no_signal" or not analysis.beats.readable.any()
    assert kind == "noise" or "V" not in set(analysis.beats.label)


@needs_data
def test_recorded_fibrillation_of_both_kinds():
    last = found(record_mv("vfdb/422", 200, 1500))[-1]
    assert (last[0], last[2]) == (VF, near(200, 0.1))
    atrial = [end - start for kind, start, end in found(record_mv("mitdb/201", 300)) if kind == AF]
    assert sum(atrial) > 270


@needs_data
@pytest.mark.parametrize("record", [106, 119, 205, 209, 223])
def test_ectopic_beats_and_tachycardia_are_no_fibrillation(record):
    assert not {e[0] for e in found(record_mv(f"mitdb/{record}"))} & {AF, VF}
