from dataclasses import replace

import numpy as np
import pytest

from ecgate.models.common.errors import InputError
from ecgate.models.common.formats import MAX_AGE_MS, Tag, TShape, raw_samples
from ecgate.models.config import Config
from ecgate.models.delineate.slope import SlopeModel
from ecgate.models.delineate.slope_params import PParams, QrsParams, SlopeParams, TParams
from ecgate.models.monitor import MonitorModel
from support import assert_same, demo_mv, in_pieces
from support.drawn_beats import NORMAL, POINTS, QRS, P, T, announced, draw, records, rough_ride


def delineate(signal, positions, fs_hz=250, **options):
    tokens = announced(signal, positions, fs_hz=fs_hz, **options)
    return records(SlopeModel(SlopeParams(fs_hz=fs_hz)).feed(tokens))


def assert_near(beats, tolerance_ms, **truth):
    errors = {name: np.abs(beats[name].to_numpy() - ms).max() for name, ms in truth.items()}
    assert all(error <= tolerance_ms for error in errors.values()), errors


def assert_sound(beats, signal):
    """All points are in order, across beats too, and none is in a gap or outside the signal."""
    places = (beats[POINTS].to_numpy() / 4 + beats[["sample"]].to_numpy()).ravel()
    assert (np.diff(places[~np.isnan(places)]) > 0).all()
    found = np.delete(places.reshape(len(beats), -1), POINTS.index("r"), axis=1)
    found = found[~np.isnan(found)].astype(int)
    assert found.min() >= 0
    assert not np.isnan(signal[found]).any()


def demo_tokens(seconds):
    config = Config()
    return MonitorModel(config, config.blocks[:2]).feed(raw_samples(demo_mv(seconds)))


@pytest.mark.parametrize("fs_hz", [200, 250, 360, 500])
def test_a_normal_beat_is_marked_where_it_was_drawn(fs_hz):
    beats = delineate(*draw([NORMAL] * 8, fs_hz=fs_hz), fs_hz)
    assert_near(beats, 12, p_peak=-135, q_peak=-30, s_peak=32, t_peak=260)
    assert_near(beats, 12, p_on=-190, p_off=-80, qrs_on=-44, qrs_off=48)
    assert_near(beats, 20, t_on=150, t_off=370)
    assert (beats.t_shape == TShape.NORMAL).all()


def test_intervals_follow_from_the_points_and_the_rr_before():
    rr_ms = np.array([700, 1000, 640, 1500, 2900, 3100])
    beats = delineate(*draw([NORMAL] * 7, rr_ms))
    assert beats.pr_ms.equals(beats.qrs_on - beats.p_on)
    assert beats.qrs_ms.equals(beats.qrs_off - beats.qrs_on)
    assert beats.qt_ms.equals(beats.t_off - beats.qrs_on)
    assert beats.qtp_ms.equals(beats.t_peak - beats.qrs_on)
    known, root = beats[1:-1], np.sqrt(rr_ms[:-1] / 1000)
    assert_near(known, 1, qtc_ms=known.qt_ms.values / root, qtpc_ms=known.qtp_ms.values / root)
    assert beats.qtc_ms[[0, 6]].isna().all()


def test_140_beats_a_minute():
    beat = [(-150, -70, 150), *QRS, (90, 250, 300)]
    beats = delineate(*draw([beat] * 20, 428))[3:]
    assert_near(beats, 12, p_peak=-110, t_peak=170)
    assert_near(beats, 20, p_on=-150, t_off=250)


@pytest.mark.parametrize(
    ("waves", "shape", "peak", "end"),
    [
        ([(150, 370, -350)], TShape.INVERTED, 260, 370),
        ([(130, 290, -200), (230, 390, 200)], TShape.NORMAL, 310, 390),
        ([(130, 290, 200), (230, 390, -200)], TShape.INVERTED, 310, 390),
    ],
    ids=["inverted", "down-up", "up-down"],
)
def test_a_t_wave_is_named_and_ended_by_its_last_phase(waves, shape, peak, end):
    beats = delineate(*draw([P + QRS + waves] * 8))
    assert (beats.t_shape == shape).all()
    assert_near(beats, 20, t_peak=peak, t_off=end)


@pytest.mark.parametrize(("height", "shape"), [(400, TShape.ONLY_DOWN), (-400, TShape.ONLY_UP)])
def test_a_t_wave_that_only_ends_a_plateau_has_no_onset(height, shape):
    signal, positions = draw([P + QRS] * 8)
    for r in positions:
        signal += np.interp(np.arange(len(signal)) - r, [0, 8, 65, 90], [0, height, height, 0])
    beats = delineate(signal, positions)
    assert (beats.t_shape == shape).all()
    assert beats.t_on.isna().all()
    assert_near(beats, 24, t_off=360)


@pytest.mark.parametrize(("rr_ms", "end"), [(1000, 260), (1000, 520), (700, 440), (1800, 680)])
def test_a_short_or_long_qt_is_read_as_it_is(rr_ms, end):
    beats = delineate(*draw([[*P, *QRS, (end - 180, end, 300)]] * 8, rr_ms))[1:]
    assert_near(beats, 20, t_off=end)


def test_a_u_wave_is_not_part_of_t():
    assert_near(delineate(*draw([[*NORMAL, (390, 560, 90)]] * 8, 1000)), 20, t_off=370)


def test_a_steady_drift_does_not_move_t():
    signal, positions = draw([[*P, *QRS, (150, 370, 100)]] * 8)
    level = delineate(signal, positions)
    drifting = delineate(signal + 2 * np.arange(len(signal)) - 2000, positions)
    assert_near(drifting[:-1], 8, t_peak=level.t_peak[3], t_off=level.t_off[3])


def test_a_change_of_qt_shows_within_four_beats():
    beats = delineate(*draw([NORMAL] * 20 + [[*P, *QRS, (210, 430, 350)]] * 10))
    assert_near(beats[23:], 12, qt_ms=beats.qt_ms[19] + 60)


def test_an_st_step_shows_in_its_first_beat():
    signal, positions = draw([NORMAL] * 20, noise_uv=0)
    for r in positions[10:]:
        signal += np.interp(np.arange(len(signal)) - r, [0, 8, 60, 90], [0, 100, 100, 0])
    assert_near(delineate(signal, positions), 8, st_uv=np.repeat([0, 100], 10))


def test_wide_early_beats_keep_their_own_marks_and_get_no_p():
    wide = [(-80, 50, 1500), (10, 90, -500), (130, 400, -600)]
    beats = delineate(*draw([NORMAL, wide] * 10, [600, 1200] * 9 + [600]))
    assert_near(beats[2::2], 20, p_on=-190, qrs_on=-44, qrs_off=48, t_off=370)
    assert_near(beats[1::2], 24, qrs_on=-80, qrs_off=90, t_peak=265)
    assert beats.p_on[1::2].isna().all()


def test_atrial_fibrillation_gets_hardly_any_p():
    rng = np.random.default_rng(1)
    signal, positions = draw([QRS + T] * 100, rng.uniform(500, 1100, 99))
    signal += 60 * np.sin(np.cumsum(rng.normal(2 * np.pi * 6 / 250, 0.15, len(signal))))
    beats = delineate(signal, positions)
    assert beats.p_on.notna().mean() <= 0.1
    assert np.nanmedian(np.abs(beats.t_off - 370)) <= 20


def test_waves_that_are_not_there_are_left_out():
    beats = delineate(*draw([QRS[1:2]] * 20, noise_uv=3))
    assert beats[["qrs_ms", "st_uv"]].notna().all(axis=None)
    assert beats[["p_on", "pr_ms", "q_peak", "s_peak", "t_off", "qt_ms"]].isna().all(axis=None)


def test_one_beat_without_p_does_not_borrow_it_from_the_others():
    beats = delineate(*draw([NORMAL] * 20 + [QRS + T] + [NORMAL] * 3))
    assert np.flatnonzero(beats.p_on.isna()).tolist() == [20]


@pytest.mark.parametrize(
    ("first_ms", "tail_ms", "has"),
    [(0, 0, ""), (40, 40, ""), (120, 120, "qrs"), (160, 320, "qrs"), (560, 480, "p qrs t")],
)
def test_beats_at_the_ends_keep_the_waves_that_are_whole(first_ms, tail_ms, has):
    signal, positions = draw([NORMAL] * 5, first_ms=first_ms, tail_ms=tail_ms)
    beats = delineate(signal, positions)
    assert_sound(beats, signal)
    cells = beats.p_on[0], beats.qrs_on[0], beats.qrs_off[4], beats.t_off[4]
    assert np.isfinite(cells).tolist() == [w in has.split() for w in ("p", "qrs", "qrs", "t")]


def test_a_gap_takes_the_waves_it_touches_and_the_rr_across_it():
    signal, positions = draw([NORMAL] * 9)
    signal[[positions[2] - 35, positions[4] + 60, positions[7]]] = np.nan
    beats = delineate(signal, positions)
    assert_sound(beats, signal)
    assert np.flatnonzero(beats.p_on.isna()).tolist() == [2, 7]
    assert np.flatnonzero(beats.t_off.isna()).tolist() == [4, 7]
    assert np.flatnonzero(beats.qtc_ms.isna()).tolist() == [0, 2, 4, 5, 7, 8]


@pytest.mark.parametrize("age_ms", [MAX_AGE_MS, [200, MAX_AGE_MS] * 5], ids=["all", "some"])
def test_beats_announced_late_get_the_same_records(age_ms):
    recording = draw([NORMAL] * 10, [900, 400, 900, 1050, 7000, 900, 700, 500, 900])
    prompt = delineate(*recording)
    assert prompt.qrs_ms.notna().all()
    assert delineate(*recording, age_ms=age_ms).equals(prompt)


def test_a_record_is_sent_when_no_beat_follows():
    tokens = announced(*draw([NORMAL], tail_ms=7000))[:-1]
    assert Tag.DONE in SlopeModel(SlopeParams()).feed(tokens)["tag"]


@pytest.mark.parametrize("preset", ["default", "published"])
@pytest.mark.parametrize("seed", range(10))
def test_points_are_sound_whatever_comes(seed, preset):
    signal, tokens = rough_ride(seed)
    out = SlopeModel(SlopeParams.preset(preset)).feed(tokens)
    assert_sound(records(out), signal)
    assert_same(out[out["tag"] < Tag.P_ON], tokens)
    frames = out["tag"][np.isin(out["tag"], [Tag.BEAT, Tag.DONE, Tag.END])].tolist()
    assert frames == [Tag.BEAT, Tag.DONE] * (len(frames) // 2) + [Tag.END]


def test_the_demo_is_delineated_the_same_in_pieces():
    tokens = demo_tokens(120)
    out = SlopeModel(SlopeParams()).feed(tokens)
    assert_same(in_pieces(SlopeModel(SlopeParams()), tokens), out)
    beats = records(out)
    assert_sound(beats, demo_mv(120))
    assert beats.qt_ms.between(280, 480).mean() > 0.9


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: SlopeParams(fs_hz=128), "200 to 500 Hz, not 128"),
        (lambda: SlopeParams(st_delay_ms=0), "st_delay_ms must be"),
        (lambda: QrsParams(beats=2.5), "beats must be a whole number"),
        (
            lambda: TParams(lone_share=float("nan")),
            "lone_share must be a number from 0 to 1, not nan",
        ),
        (lambda: SlopeParams(p=PParams(end=replace(PParams.end, bend_weight=1))), "bend_weight"),
    ],
)
def test_bad_parameters_are_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
