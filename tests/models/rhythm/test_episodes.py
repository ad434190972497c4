import csv

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from ecgate.models.common.errors import InputError
from ecgate.models.common.formats import Episode, Label, Tag, raw_samples, token_times
from ecgate.models.config import Config
from ecgate.models.monitor import MonitorModel
from ecgate.models.rhythm.episodes import EpisodesModel
from ecgate.models.rhythm.episodes_params import EpisodesParams
from support import DATA, assert_same, conditioned, in_pieces, needs_data, record_mv
from support.beat_streams import FS, announced, episodes, with_verdicts


def hiss(seconds):
    return np.random.default_rng(1).normal(0, 0.01, round(seconds * FS))


def stream(intervals_s, millivolts=None, **options):
    """A first beat at 1 s, and one after each interval."""
    times = 1 + np.cumsum([0, *intervals_s])
    millivolts = hiss(times[-1] + 0.5) if millivolts is None else millivolts
    return announced(conditioned(millivolts), np.rint(times * FS), **options)


def watch(tokens):
    return EpisodesModel(EpisodesParams()).feed(tokens)


def found(*args, **options):
    return episodes(watch(stream(*args, **options)))


def test_an_ordinary_rhythm_passes_untouched_even_with_bigeminy_and_a_missed_beat():
    tokens = stream([0.8] * 20 + [0.4, 1.3] * 20 + [1.6] + [0.8] * 20, fields={55: 7})
    assert_same(watch(tokens), tokens)


@pytest.mark.parametrize("ages", [50, 1375])
def test_slow_and_fast_spells_lie_where_their_beats_do_however_late_those_come(ages):
    intervals = [1] * 10 + [2] * 10 + [1] * 10 + [0.272] * 50 + [1] * 10
    assert found(intervals, ages=ages, pads=ages) == [
        (Episode.BRADYCARDIA, 11, 31, 30),
        (Episode.TACHYCARDIA, 41, 54.6, 221),
    ]


def test_the_rate_limits_and_that_one_odd_interval_is_not_the_peak():
    assert found([1.2] * 20 + [0.5] * 20) == []
    assert found([1.3] * 4 + [0.8] * 9 + [0.4] * 7) == []
    assert found([0.4] * 10 + [0.2] + [0.4] * 10) == [(Episode.TACHYCARDIA, 1, 9.2, 150)]


def test_three_markedly_slow_intervals_are_enough_but_not_the_pauses_of_bigeminy():
    assert found([1, 1.5, 1.5, 1.5, 1]) == [(Episode.BRADYCARDIA, 2, 6.5, 40)]
    assert found([1, 1.5, 1.5, 1] + [0.5, 1.6] * 20) == []


def test_five_markedly_fast_intervals_are_enough_but_not_doubled_beats():
    assert found([1] + [0.32] * 5 + [1]) == [(Episode.TACHYCARDIA, 2, 3.6, 188)]
    assert found([1] + [0.32] * 4 + [1] + [0.3, 0.6] * 20) == []


def test_runs_of_three_or_more_ventricular_beats():
    labels = [Label[name] for name in "NVVNVVVNVVQVNVVVVV"]
    assert found([0.6] * 17, fields={Tag.LABEL: labels}) == [
        (Episode.V_RUN, 3.4, 4.6, 3),
        (Episode.V_RUN, 8.8, 11.2, 5),
    ]


@pytest.mark.parametrize("pause", [4, 9, 300])
def test_asystole_runs_from_beat_to_beat(pause):
    assert found([1, 1, pause, 1]) == [(Episode.ASYSTOLE, 3, 3 + pause, None)]


def test_a_long_asystole_is_announced_within_ten_seconds():
    out = watch(stream([1, 60]))
    assert token_times(out)[out["tag"] == Tag.EPISODE_START] / FS == approx([11.75], abs=0.25)


def test_a_shorter_pause_is_no_asystole_though_its_beat_is_late_or_padding_follows():
    assert found([1, 3.9, 1], ages=1375, pads=1375) == []
    assert found([1], hiss(5.9), pads=1375) == []
    assert found([1], hiss(7), pads=1375) == [(Episode.ASYSTOLE, 2, approx(7, abs=0.01), None)]


@pytest.mark.parametrize("level", [np.nan, 0, 5, 600], ids=["missing", "zero", "step", "railed"])
def test_a_lost_signal_is_neither_asystole_nor_bradycardia(level):
    millivolts = hiss(60)
    millivolts[10 * FS : 50 * FS] = level
    assert found([1] * 8 + [42] + [1] * 8, millivolts) == [
        (Episode.NO_SIGNAL, approx(10.5, abs=0.5), approx(50, abs=0.2), None)
    ]


def test_a_smooth_pause_that_wanders_is_an_asystole():
    millivolts = hiss(22)
    millivolts[3 * FS : 20 * FS] = 0.015 * np.sin(np.arange(17 * FS) * (4 / FS))
    assert found([1, 18.5], millivolts) == [(Episode.ASYSTOLE, 2, 20.5, None)]


def test_a_lost_signal_ends_what_was_open():
    millivolts = hiss(40)
    millivolts[30 * FS :] = np.nan
    assert [e[:3] for e in found([0.4] * 10, millivolts)] == [
        (Episode.TACHYCARDIA, 1, 5),
        (Episode.ASYSTOLE, 5, 30),
        (Episode.NO_SIGNAL, 30, approx(40, abs=0.01)),
    ]


def test_periods_without_a_value_are_not_flat():
    tokens = stream([1] * 10, np.zeros(12 * FS))
    assert [e[0] for e in episodes(watch(tokens))] == [Episode.NO_SIGNAL]
    tokens["tag"][tokens["tag"] == Tag.SAMPLE] = Tag.TICK
    assert episodes(watch(tokens)) == []


def with_st(*spells, **fields):
    """Beats a second apart, with each (seconds, µV) in turn on top of a resting level of -80 µV."""
    st = np.concatenate([np.full(seconds, uv - 80) for seconds, uv in spells])
    fields = {**{Tag[k]: v for k, v in fields.items()}, Tag.ST_UV: st}
    return [e for e in found([1] * (len(st) - 1), fields=fields) if e[0] < Episode.ST_HIGH]


def test_st_episodes_are_changes_from_the_first_level():
    assert with_st((60, 0), (60, 200), (60, 0), (60, -300), (10, 0)) == [
        (Episode.ST_ELEVATION, approx(65, abs=3), approx(126, abs=4), approx(200, abs=2)),
        (Episode.ST_DEPRESSION, approx(183, abs=3), 250, approx(-300, abs=2)),
    ]


def test_a_small_or_short_shift_is_no_episode_and_a_dip_splits_none():
    assert with_st((60, 0), (200, 95), (60, 0), (24, 200), (60, 0)) == []
    assert len(with_st((60, 0), (60, 120), (60, 80), (60, 120))) == 1


@pytest.mark.parametrize("tag", ["TYPICAL", "LABEL"])
def test_only_typical_normal_beats_count_for_st(tag):
    odd = np.arange(200) % 2 * (np.arange(200) >= 60)
    spells = [(1, 1000 * is_odd) for is_odd in odd]
    assert len(with_st(*spells)) == 1
    assert with_st(*spells, **{tag: 1 - odd if tag == "TYPICAL" else odd}) == []


def judged_by(unreadable_s, *args, **options):
    return episodes(watch(with_verdicts(stream(*args, **options), unreadable_s)))


def test_after_a_noisy_start_a_run_waits_for_some_normal_beats():
    fields = {Tag.LABEL: [Label[name] for name in "NNNNVVVNNNVVVN"]}
    first, second = (Episode.V_RUN, 5, 7, 3), (Episode.V_RUN, 11, 13, 3)
    assert judged_by([], [1] * 13, fields=fields) == [first, second]
    assert judged_by([(0, 3.5)], [1] * 13, fields=fields) == [second]


@pytest.mark.parametrize("ages", [50, 1375])
def test_waiting_for_verdicts_moves_no_episode(ages):
    intervals = [1] * 5 + [2] * 9 + [12] + [0.3] * 40 + [5, 1]
    millivolts = hiss(70)
    millivolts[56 * FS :] = np.nan
    options = {"fields": {Tag.LABEL: Label.V}, "ages": ages}
    plain = found(intervals, millivolts, **options)
    assert len({e[0] for e in plain}) == 5
    assert sorted(judged_by([], intervals, millivolts, **options)) == sorted(plain)


@pytest.mark.parametrize("spell", [[2] * 8, [0.25] * 64, [16]], ids=["slow", "fast", "pause"])
def test_unreadable_beats_and_pauses_make_no_episode(spell):
    intervals = [1] * 9 + spell + [1] * 9
    fields = {Tag.LABEL: [0] * 11 + [Label.V] * (len(spell) - 1) + [0] * 9}
    assert found(intervals, fields=fields)
    assert judged_by([(11, 27)], intervals, fields=fields) == []


def test_an_unreadable_stretch_cuts_what_was_open_and_a_pause_counts_from_its_end():
    assert [e[:3] for e in judged_by([(14, 20), (40, 50)], [2] * 15 + [30])] == [
        (Episode.BRADYCARDIA, 1, 13),
        (Episode.BRADYCARDIA, 21, 31),
        (Episode.ASYSTOLE, 31, 40),
        (Episode.ASYSTOLE, 50, 61),
    ]


def test_unreadable_beats_shift_no_st_level():
    fields = {Tag.ST_UV: np.repeat([0, 500, 0], 60)}
    assert len(judged_by([], [1] * 179, fields=fields)) == 2  # the change, and the level
    assert judged_by([(61, 121)], [1] * 179, fields=fields) == []


def test_the_same_however_the_input_is_cut():
    tokens = stream([2] * 9 + [12] + [0.3] * 40, fields={Tag.LABEL: Label.V})
    assert len(episodes(watch(tokens))) == 5
    assert_same(in_pieces(EpisodesModel(EpisodesParams()), tokens), watch(tokens))


@pytest.mark.parametrize("bad", [{"fs_hz": 1000}, {"st_release_uv": 101}, {"asystole_s": 0}])
def test_bad_parameters_are_refused(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        EpisodesParams(**bad)


@needs_data
def test_finds_the_four_st_episodes_of_e0103_and_no_others():
    with (DATA / "edb/st_episodes.csv").open() as file:
        labelled = [row for row in csv.DictReader(file) if row["local_record"] == "edb/e0103"]
    tokens = MonitorModel(Config()).feed(raw_samples(record_mv("edb/e0103", lead=1)))
    shifts = [e for e in episodes(tokens) if e[0] <= Episode.ST_DEPRESSION]
    assert len(shifts) == len(labelled) == 4
    for (kind, start_s, end_s, peak), row in zip(shifts, labelled, strict=True):
        assert kind == Episode.ST_ELEVATION
        assert start_s < int(row["peak"]) / FS < end_s
        assert peak == approx(int(row["peak_uV"]), abs=100)
