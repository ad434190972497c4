"""The burst core on both of its paths: fed from samples, and from the analog front end's wires."""

import numpy as np
import pandas as pd
import pytest

from ecgate.fitting.drawn_cases import SHAPES, Drawing
from ecgate.fitting.splits import QT_TUNING
from ecgate.models.acquire.analog.ternary import TernaryFrontEnd
from ecgate.models.burst.detector import BurstModel
from ecgate.models.burst.params import BurstParams
from ecgate.models.burst.ternary import TernaryModel
from ecgate.models.common.errors import InputError
from ecgate.models.common.formats import Tag, TShape, beat_positions
from ecgate.scoring import beats, waves
from support import (
    DATA,
    assert_same,
    conditioned,
    demo_mv,
    full_scale,
    in_pieces,
    needs_data,
    record_mv,
)

DEFAULT, PUBLISHED = BurstParams(), BurstParams.preset("published")
POINTS = "p_on p_peak p_off qrs_on q_peak r s_peak qrs_off t_on t_peak t_off".split()
FIELDS = [tag for tag in Tag if Tag.P_ON <= tag < Tag.DONE]
SOURCES_SEVEN = "sel231 sel310 sele0107 sele0122 sele0211 sel853 sel16483".split()

# Corners of each wave: ms from R, and mV.
P = [(-200, 0), (-150, 0.15), (-100, 0)]
QRS = [(-48, 0), (-28, -0.2), (0, 1.2), (28, -0.3), (52, 0)]
T = [(160, 0), (260, 0.35), (340, 0)]


def from_samples(mv, params=DEFAULT):
    return BurstModel(params).feed(conditioned(mv))


def from_wires(mv, params=DEFAULT):
    return TernaryModel(params).feed(TernaryFrontEnd(params).feed(mv))


both_paths = pytest.mark.parametrize("path", [from_samples, from_wires])


def drawn(corners, intervals_ms=(1000,) * 12):
    """A recording of straight lines, and its R positions."""
    r_ms = np.cumsum(intervals_ms)
    time = np.arange(0, r_ms[-1] + 800, 4)
    mv = sum(np.interp(time - r, *zip(*corners, strict=True)) for r in r_ms)
    return mv + np.random.default_rng(1).normal(0, 0.002, len(mv)), r_ms // 4


def records(tokens):
    """A row per beat, once each record has been held to the grammar. Points are in ms from R."""
    rows, row = [], None
    for tag, value in tokens[tokens["tag"] > Tag.PAD].tolist():
        assert (row is None) == (tag in (Tag.BEAT, Tag.END))
        if tag == Tag.BEAT:
            row = {"r": 0}
        elif tag == Tag.DONE:
            rows.append(row)
            row = None
        elif tag != Tag.END:
            assert row.setdefault(Tag(tag).name.lower(), value) == value
    table = pd.DataFrame(rows, columns=["r", *(tag.name.lower() for tag in FIELDS)], dtype=float)
    table["sample"] = beat_positions(tokens)
    places = (table[POINTS].to_numpy() / 4 + table[["sample"]].to_numpy()).ravel()
    places = places[~np.isnan(places)]
    assert np.all(np.diff(places) >= 0), "points out of order"
    assert np.all((places >= 0) & (places < np.count_nonzero(tokens["tag"] < Tag.PAD)))
    return table


@both_paths
def test_every_point_of_a_drawn_beat(path):
    mv, r = drawn(P + QRS + T)
    table = records(path(mv))
    assert table["sample"].to_numpy() == pytest.approx(r, abs=1)
    assert table[POINTS].notna().all(axis=None)
    corners_ms = [ms for ms, _ in P + QRS + T]
    assert table[POINTS].median().to_numpy() == pytest.approx(corners_ms, abs=16)
    assert np.all(table.t_shape == TShape.NORMAL)


@both_paths
def test_the_intervals_follow_from_the_points(path):
    table = records(path(demo_mv(60)))
    root = np.sqrt(table["sample"].diff() / 250)
    for interval, expected, error in [
        (table.pr_ms, table.qrs_on - table.p_on, 0),
        (table.qrs_ms, table.qrs_off - table.qrs_on, 0),
        (table.qt_ms, table.t_off - table.qrs_on, 0),
        (table.qtp_ms, table.t_peak - table.qrs_on, 0),
        (table.qtc_ms, table.qt_ms / root, 5),
        (table.qtpc_ms, table.qtp_ms / root, 5),
    ]:
        assert interval.count() > 40
        np.testing.assert_allclose(interval, expected, atol=error)


@pytest.mark.parametrize(
    ("t_wave", "shape"),
    [
        ([(160, 0), (260, -0.35), (340, 0)], TShape.INVERTED),
        ([(140, 0), (200, 0.1), (280, -0.3), (360, 0)], TShape.INVERTED),
        ([(140, 0), (200, -0.1), (280, 0.3), (360, 0)], TShape.NORMAL),
        ([(64, -0.3), (200, -0.33), (320, 0)], TShape.ONLY_UP),
        ([(64, 0.3), (200, 0.33), (320, 0)], TShape.ONLY_DOWN),
    ],
)
def test_the_shapes_of_t(t_wave, shape):
    table = records(from_samples(drawn(P + QRS + t_wave)[0]))
    assert np.all(table.t_shape == shape)
    assert table.t_off.median() == pytest.approx(t_wave[-1][0], abs=16)


@both_paths
@pytest.mark.parametrize(
    "qrs",
    [[(ms, -mv) for ms, mv in QRS], [(-40, 0), (0, -1), (40, 0)], [(-80, 0), (0, -2), (88, 0)]],
    ids=["inverted", "QS", "wide"],
)
def test_complexes_that_the_published_pattern_misses(path, qrs):
    mv, r = drawn(P + qrs + T)
    table = records(path(mv))
    assert table["sample"].to_numpy() == pytest.approx(r, abs=1)
    assert table.qrs_ms.median() == pytest.approx(qrs[-1][0] - qrs[0][0], abs=20)
    assert table[["q_peak", "s_peak"]].isna().all(axis=None)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("interval", "widths_ms", "tolerance_ms"),
    [
        ("qrs", (50, 80, 130, 180), 8),
        ("p", (60, 80, 120), 13),
        ("pr", (120, 200, 300), 12),
        ("qt", (300, 450, 600), 16),
    ],
)
def test_no_interval_is_drawn_towards_the_usual(shape, interval, widths_ms, tolerance_ms):
    for width_ms in widths_ms:
        drawing = Drawing(shape=shape, **{f"{interval}_ms": width_ms})
        table = records(from_samples(drawing.case().millivolts))
        read = table.p_off - table.p_on if interval == "p" else table[f"{interval}_ms"]
        assert read.mean() == pytest.approx(width_ms, abs=tolerance_ms)


def test_the_published_preset_finds_upright_beats_in_time_and_no_others():
    mv, r = drawn(P + QRS + T, [1000] * 12 + [560, 1440, 1000])
    assert beat_positions(from_samples(mv)) == pytest.approx(r, abs=1)
    assert beat_positions(from_samples(mv, PUBLISHED)) == pytest.approx(np.delete(r, 12), abs=1)
    assert not len(beat_positions(from_samples(drawn([(-40, 0), (0, -1), (40, 0)])[0], PUBLISHED)))


def test_at_140_a_minute():
    p_wave, t_wave = [(-140, 0), (-104, 0.15), (-68, 0)], [(100, 0), (180, 0.3), (248, 0)]
    table = records(from_samples(drawn(p_wave + QRS + t_wave, [428] * 30)[0]))
    assert len(table) == 30
    assert table.p_peak.to_numpy() == pytest.approx(-104, abs=12)
    assert table.t_peak.to_numpy() == pytest.approx(180, abs=12)


def test_waves_that_are_not_there_are_not_sent():
    table = records(from_samples(drawn(QRS)[0]))
    assert table.qrs_ms.count() == 12
    assert table[["p_peak", "pr_ms", "t_peak", "t_shape", "qt_ms"]].isna().all(axis=None)


@pytest.mark.parametrize("rr", [(130, 260), (130, 170)], ids=["usual", "fast"])
def test_fibrillation_is_not_taken_for_p(rr):
    rng = np.random.default_rng(1)
    mv, r = drawn(QRS + T, 4 * rng.integers(*rr, 100))
    mv += 0.06 * np.sin(np.cumsum(rng.normal(6, 3, len(mv))) * 2 * np.pi / 250)
    table = records(from_samples(mv))
    assert len(table) == len(r)
    assert table.p_peak.count() <= 15


def test_bigeminy_keeps_the_p_waves_of_its_normal_beats():
    mv, r = drawn(P + QRS + T, [1000] * 3 + [1800] * 10)
    for early in r[2:-1] + 150:
        mv += np.interp(4 * (np.arange(len(mv)) - early), [-60, 0, 70, 300], [0, 1.5, -0.4, 0])
    table = records(from_samples(mv))
    assert len(table) == 2 * len(r) - 3
    assert table["sample"][table.p_peak.notna()].to_numpy() == pytest.approx(r, abs=1)


@both_paths
def test_beats_at_the_ends_and_beside_a_gap_keep_what_can_be_seen(path):
    mv, r = drawn(P + QRS + T)
    mv[r[5] + 50 : r[5] + 120] = np.nan
    table = records(path(mv[r[0] - 30 : r[-1] + 10]))
    assert len(table) == 12
    assert table.index[table.p_peak.isna()].tolist() == [0, 11]
    assert table.index[table.qrs_ms.isna()].tolist() == [11]
    assert table.index[table.t_peak.isna()].tolist() == [5, 11]


def st_steps_uv(path, mv, step_mv):
    """What a step on the ST segments of the narrow beats reads, as means of 16."""
    before = records(path(mv))
    before = before[before.qrs_ms < 110]
    time = np.arange(len(mv))
    for j in before["sample"] + before.qrs_off / 4:
        mv = mv + np.interp(time - j, [-8, -2, 45, 70], [0, step_mv, step_mv, 0])
    pairs = pd.merge_asof(before, records(path(mv)), on="sample", direction="nearest")
    change = (pairs.st_uv_y - pairs.st_uv_x).dropna().to_numpy()
    return change[: len(change) // 16 * 16].reshape(-1, 16).mean(axis=1)


@both_paths
@pytest.mark.parametrize("step_mv", [0.1, -0.1])
def test_a_step_of_st_on_a_real_recording(path, step_mv):
    read = st_steps_uv(path, demo_mv(60, 155), step_mv)
    assert read[:3] == pytest.approx([1000 * step_mv] * 3, abs=25)


@needs_data
@pytest.mark.parametrize("step_mv", [0.1, -0.1])
def test_a_step_of_st_on_the_tuning_records(step_mv):
    means = [st_steps_uv(from_samples, record_mv(f"qtdb/{n}", 60), step_mv) for n in QT_TUNING]
    read = np.concatenate(means)
    close = np.count_nonzero(np.abs(read - 1000 * step_mv) <= 25)
    print(
        f"{step_mv} mV: {read.mean():.1f} ± {read.std():.1f} µV, {close} of {len(read)} within 25"
    )
    assert close >= 0.9 * len(read) > 100


@pytest.mark.parametrize("params", [DEFAULT, PUBLISHED], ids=["default", "published"])
def test_points_stay_in_order_on_any_input(params):
    noise = np.random.default_rng(1).normal(0, 0.3, 20_000)
    assert len(records(from_samples(np.concatenate([demo_mv(), noise]), params))) > 100
    records(BurstModel(params).feed(full_scale(20_000)))


def test_a_faint_beat_found_late_still_bounds_the_t_wave_before_it():
    mv, r = drawn(P + QRS, [1400] * 20 + [2800, 1400])
    faint = r[19] + 120
    mv += 0.25 * np.interp(4 * (np.arange(len(mv)) - faint), *zip(*QRS, strict=True))
    assert records(from_samples(mv))["sample"].sub(faint).abs().min() <= 1


def test_wires_give_a_tick_a_period_however_they_are_cut():
    mv = demo_mv(20)
    mv[1000:1010] = np.nan
    wires = TernaryFrontEnd(DEFAULT).feed(mv)
    tokens = TernaryModel(DEFAULT).feed(wires)
    assert_same(in_pieces(TernaryModel(DEFAULT), wires), tokens)
    periods = tokens["tag"][tokens["tag"] < Tag.PAD]
    assert np.array_equal(periods, np.where(np.isnan(mv), Tag.GAP, Tag.TICK))


def test_probes_have_a_value_per_sample_and_change_nothing():
    samples = conditioned(demo_mv(10))
    model = BurstModel(DEFAULT, probe=True)
    tokens = np.concatenate([model.feed(samples[:333]), model.feed(samples[333:])])
    assert_same(tokens, BurstModel(DEFAULT).feed(samples))
    assert {len(signal) for signal in model.probes.values()} == {len(samples) - 333}
    r = beat_positions(tokens)[5] - 333
    assert model.probes["pos"][r - 3 : r].sum() > 8 < model.probes["neg"][r + 3 : r + 6].sum()
    assert model.probes["activity"][r + 20] > model.probes["threshold"][r + 20] > 0


@pytest.mark.parametrize(
    "change", [{"fs_hz": 360}, {"full_scale_mv_s": 50}, {"hold_ms": 100}, {"least_p_uv": -1}]
)
def test_bad_parameters_are_refused(change):
    ((name, value),) = change.items()
    with pytest.raises(InputError, match=f"{name}.*not {value}"):
        BurstParams(**change)


def wave_scores(name, path=from_samples):
    table = records(path(record_mv(f"qtdb/{name}")))
    marks = {point: table["sample"] + table[point] / 4 for point in POINTS}
    reference = waves.load_marks(DATA / "qtdb" / name, "q1c")
    return waves.compare(reference, marks | {"sample": table["sample"]}, 250)


@needs_data
def test_scores_on_the_qt_database():
    scores = {header.stem: wave_scores(header.stem) for header in (DATA / "qtdb").glob("*.hea")}
    chosen, every = waves.pool(scores[name] for name in SOURCES_SEVEN), waves.pool(scores.values())
    for point, of_seven, of_all, sd_ms in [
        ("sample", 99.5, 99.5, 18),
        ("p_peak", 99, 92, 20),
        ("t_peak", 97.8, 96.5, 40),
        ("qrs_on", 99.5, 99.5, 15),
        ("t_off", 97.8, 95.5, 40),
    ]:
        assert chosen[point].found_percent >= of_seven, point
        assert every[point].found_percent >= of_all, point
        assert every[point].sd_ms <= sd_ms, point


@needs_data
def test_the_analog_front_end_keeps_the_waves_of_the_sources_records():
    scores = waves.pool(wave_scores(name, from_wires) for name in SOURCES_SEVEN)
    for point in ("p_peak", "t_off"):
        print(f"{point} from the wires: {scores[point].found_percent:.1f}% found")
        assert scores[point].found_percent >= 96, point


@needs_data
def test_few_beats_without_a_p_get_one():
    names = [f"ludb/{n}" for n in (35, 45, 51, 83, 93, 95, 101, 103, 109, 111, 129, 173)]
    table = pd.concat(records(from_samples(record_mv(name, lead=1))) for name in names)
    print(f"P where there is none: {table.p_peak.count()} of {len(table)}")
    assert table.p_peak.notna().mean() < 0.2


@needs_data
def test_scores_on_the_hardest_tuning_records_of_mitdb():
    total = beats.BeatScore()
    for name in "104 108 201 203 207 208".split():
        found = beat_positions(from_samples(record_mv(f"mitdb/{name}")))
        total += beats.compare(beats.read_beats(DATA / "mitdb" / name), found * 360 / 250)
    assert total.qrs.se > 99.3
    assert total.qrs.ppv > 99.0
