"""What the two detectors that share the tracker promise, and their scores on the databases."""

from dataclasses import asdict

import numpy as np
import pytest
from scipy.signal import resample_poly

from ecgate.fitting.disturbances import counted_bpm
from ecgate.fitting.drawn_cases import SHAPES, Drawing
from ecgate.models.common.errors import InputError
from ecgate.models.common.formats import Tag
from ecgate.models.config import Config
from ecgate.models.detect.evidence_params import OCTAVE, Evidence
from ecgate.models.detect.filterbank import FilterBankModel
from ecgate.models.detect.filterbank_params import FilterBankParams
from ecgate.models.detect.logarithms import log2
from ecgate.models.detect.pantompkins import PanTompkinsModel
from ecgate.models.detect.pantompkins_params import PanTompkinsParams
from support import assert_same, conditioned, demo_mv, needs_data, record_mv
from support.databases import records, scored
from support.disturbances import (
    FS,
    LENGTH_S,
    START_S,
    at_rate,
    checked_beats,
    clean,
    held,
    noise,
    tachycardia,
)

FILTER_BANK = pytest.param(FilterBankParams, FilterBankModel, id="filterbank")
PAN_TOMPKINS = pytest.param(PanTompkinsParams, PanTompkinsModel, id="pantompkins")
both = pytest.mark.parametrize(("params", "model"), [FILTER_BANK, PAN_TOMPKINS])


def run(model, params, mv):
    """Each beat's position at 250 Hz, and its age in ms."""
    samples = conditioned(mv, params.fs_hz)
    tokens = model(params).feed(samples)
    ages = tokens["value"][tokens["tag"] == Tag.BEAT] * (1000 / params.fs_hz)
    return checked_beats(tokens, samples, params.fs_hz) * FS / params.fs_hz, ages


def with_one_scaled(gain, beat=20):
    case = at_rate(75, 30)
    case.mv[case.beats[beat] - 50 : case.beats[beat] + 95] *= gain
    return case


def test_the_logarithm_is_within_a_tenth_of_an_octave():
    values = np.arange(0, 32767, 3)
    error = np.array([log2(value) for value in values]) / OCTAVE - np.log2(values + 1)
    assert -0.095 < error.min() < error.max() <= 0


@both
def test_r_is_placed_on_the_peak_and_announced_within_400_ms(params, model):
    case = clean()
    beats, ages = run(model, params(), case.mv)
    assert np.median(abs(beats - case.beats)) <= 1
    assert ages[beats > 2.5 * FS].max() <= 400


@both
def test_r_keeps_to_one_side_of_a_complex_with_two_equal_ones(params, model):
    time = np.arange(-100, 100)
    r_wave, s_wave = (np.exp(-0.5 * ((time - centre) / 3) ** 2) for centre in (0, 8))
    depths = np.random.default_rng(1).uniform(0.8, 1.2, 40)
    beats, _ = run(model, params(), np.concatenate([r_wave - depth * s_wave for depth in depths]))
    assert len(beats) == 40
    assert np.ptp(beats % 200) <= 1


@pytest.mark.parametrize(
    ("params", "model", "fs_hz"),
    [(FilterBankParams, FilterBankModel, 360), (PanTompkinsParams, PanTompkinsModel, 1000)],
)
def test_at_the_rate_of_its_source(params, model, fs_hz):
    beats, _ = run(model, params(fs_hz=fs_hz), demo_mv(LENGTH_S, START_S, fs_hz))
    assert clean().errors(beats) == [[], []]

    regular = at_rate(75, 30)
    published = params.preset("published", fs_hz=fs_hz)
    beats, _ = run(model, published, resample_poly(regular.mv, fs_hz, FS))
    assert regular.errors(beats) == [[], []]


def test_published_search_back_finds_a_beat_under_the_threshold():
    case = with_one_scaled(0.45)
    params = PanTompkinsParams.preset("published", slope_tolerance=1, first_noise=0)
    beats, ages = run(PanTompkinsModel, params, case.mv)
    assert case.errors(beats) == [[], []]
    assert ages[20] > ages[19] + 200


@pytest.mark.parametrize(("gain", "dropped"), [(1.2, 0), (1.4, 1)])
def test_the_published_slope_test_drops_a_beat_of_another_slope(gain, dropped):
    case = with_one_scaled(gain)
    beats, _ = run(PanTompkinsModel, PanTompkinsParams.preset("published"), case.mv)
    assert case.errors(beats) == [[case.beats[20] / FS] * dropped, []]


@pytest.mark.parametrize(("rescue", "dropped"), [(0.22, 0), (1, 1)])
def test_level_four_takes_a_small_beat_that_level_three_rejects(rescue, dropped):
    case = with_one_scaled(0.37)
    params = FilterBankParams.preset("published", rescue=rescue, frame_ms=32, announce_ms=376)
    beats, _ = run(FilterBankModel, params, case.mv)
    assert case.errors(beats) == [[case.beats[20] / FS] * dropped, []]


@both
@pytest.mark.parametrize("bpm", [150, 190, 220, 250])
def test_a_smooth_tachycardia_is_counted_at_its_true_rate(params, model, bpm):
    case = tachycardia(bpm)
    beats, _ = run(model, params(), case.mv)
    assert counted_bpm(beats) == pytest.approx(bpm, rel=0.05)
    assert case.errors(beats) == [[], []]


@both
@pytest.mark.parametrize("level_mv", [0.7, -1.5, 4])
def test_the_edges_of_a_held_value_are_no_beats(params, model, level_mv):
    case = held(level_mv)
    assert case.errors(run(model, params(), case.mv)[0])[1] == []


@both
def test_a_small_lead_is_found_after_the_swings_of_settling_electrodes(params, model):
    case = clean()
    case.mv /= 6
    case.mv[: 4 * FS] += noise(4 * FS, 2, corner_hz=8)
    case.excused = ((0, 9),)
    assert case.errors(run(model, params(), case.mv)[0]) == [[], []]


@both
@pytest.mark.parametrize(("qrs_ms", "qrs_mv"), [(180, 1), (140, 0.6)])
def test_a_simulators_wide_smooth_complexes_are_found(params, model, qrs_ms, qrs_mv):
    for shape in SHAPES:
        drawing = Drawing(shape=shape, complex="R", qrs_ms=qrs_ms, qrs_mv=qrs_mv, t_mv=0.3 * qrs_mv)
        beats, _ = run(model, params(), drawing.case(8).millivolts)
        assert beats / FS == pytest.approx(0.6 + qrs_ms / 2000 + np.arange(8), abs=0.1)


@both
@pytest.mark.parametrize("qrs_ms", [80, 100, 150])
def test_the_foot_of_a_qrs_on_a_perfectly_still_line_is_no_edge(params, model, qrs_ms):
    drawing = Drawing(complex="R", qrs_ms=qrs_ms, p_mv=0, noise_mv=0)
    assert len(run(model, params(), drawing.case(8).millivolts)[0]) == 8


def test_without_evidence_the_five_levels_verdict_is_final():
    case = clean()
    missed, false = case.errors(run(FilterBankModel, FilterBankParams(evidence=None), case.mv)[0])
    assert len(missed) + len(false) <= 2


@both
def test_probes_follow_the_input_and_change_nothing(params, model):
    samples = conditioned(demo_mv(10))
    probed = model(params(), probe=True)
    assert_same(probed.feed(samples), model(params()).feed(samples))
    assert "threshold" in probed.probes
    for values in probed.probes.values():
        assert len(values) == len(samples)
        assert np.ptp(values) > 50


@pytest.mark.parametrize(
    ("kind", "bad"),
    [
        (PanTompkinsParams, {"integration_ms": 0}),
        (PanTompkinsParams, {"learn_ms": 5000, "high_pass_ms": 1000, "announce_ms": 900}),
        (PanTompkinsParams, {"announce_ms": 300, "high_pass_ms": 1000}),
        (PanTompkinsParams, {"reach_ms": 120}),
        (PanTompkinsParams, {"threshold": float("nan")}),
        (FilterBankParams, {"bands": (1, 2, 3)}),
        (FilterBankParams, {"bands": (1, 2, 3, 40)}),
        (Evidence, {"crest": 9}),
        (Evidence, {"noisy_early": 5}),
    ],
)
def test_bad_parameters_are_named(kind, bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        kind(**bad)


def test_parameters_can_be_made_again_from_their_record():
    params = FilterBankParams.preset("published")
    assert FilterBankParams(**asdict(params)) == params


@needs_data
def test_pan_tompkins_on_mit_bih():
    assert Config().detector == "pantompkins"
    score, ages = scored(PanTompkinsModel, PanTompkinsParams(), records("mitdb"))
    assert min(score.qrs.se, score.qrs.ppv) > 99.9
    assert np.median(np.abs(score.offsets_ms)) < 5
    assert np.mean(ages > 400) < 0.005


@needs_data
def test_the_p_waves_of_a_pause_in_a_broad_lead_are_no_beats():
    beats, _ = run(PanTompkinsModel, PanTompkinsParams(), record_mv("cinc2015/a142s"))
    assert beats[-1] / FS == pytest.approx(55.1, abs=0.1)


@needs_data
def test_pan_tompkins_on_hard_recordings():
    params = PanTompkinsParams()
    assert scored(PanTompkinsModel, params, records("cinc2014"), 10)[0].qrs.f1 > 87
    assert scored(PanTompkinsModel, params, ["nstdb/118e_6"])[0].qrs.f1 > 84


@needs_data
def test_the_filter_bank_on_mit_bih():
    score, _ = scored(FilterBankModel, FilterBankParams(), records("mitdb"))
    assert min(score.qrs.se, score.qrs.ppv) > 99.85
    assert np.median(np.abs(score.offsets_ms)) < 5
    first_six = scored(FilterBankModel, FilterBankParams(), records("mitdb")[:6])[0].qrs
    assert min(first_six.se, first_six.ppv) > 99.7
