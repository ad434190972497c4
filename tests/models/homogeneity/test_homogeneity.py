from dataclasses import replace

import numpy as np
import pytest

from ecgate.analysis.minutes import CLASS_NAMES, histograms, minutes_table
from ecgate.models.common.errors import InputError
from ecgate.models.common.formats import TOKEN, Tag
from ecgate.models.homogeneity import band_filter
from ecgate.models.homogeneity import index as homogeneity_index
from ecgate.models.homogeneity.band_filter import BandFilterModel
from ecgate.models.homogeneity.chain import CodeModel, HomogeneityModel
from ecgate.models.homogeneity.params import HomogeneityParams
from ecgate.models.homogeneity.perceptron import scores
from ecgate.models.homogeneity.rate_change import RateChangeModel
from support import assert_same, conditioned, demo_mv, in_pieces, needs_data, record_mv
from support.windows import (
    DEFAULT,
    EXTREME_WEIGHTS,
    as_codes,
    as_tokens,
    ecg_with_gaps,
    findings,
    tone,
)

MINUTE = DEFAULT.window_codes


def minutes_of(millivolts, params=DEFAULT):
    return minutes_table(HomogeneityModel(params).feed(as_tokens(conditioned(millivolts))))


def formula(band, lag=1):
    """H of each minute but the first, which the filter spends some of on filling."""
    differences = np.concatenate([np.zeros(lag), band[lag:] - band[:-lag]]).astype(int)
    windows = differences[MINUTE : len(band) // MINUTE * MINUTE].reshape(-1, MINUTE)
    return [homogeneity_index.reference(window) for window in windows]


def assert_follows_the_formula(millivolts):
    codes = RateChangeModel(DEFAULT).feed(conditioned(millivolts))
    got = minutes_of(millivolts)["homogeneity"][1:].tolist()
    assert got == pytest.approx(formula(BandFilterModel(DEFAULT).feed(codes)["value"]), rel=1e-7)
    # Unrounded taps tip a few outputs to the next integer, and each can move H by 0.1% or so.
    unrounded_taps = np.rint(band_filter.reference(DEFAULT, codes["value"]))
    assert got == pytest.approx(formula(unrounded_taps), rel=5e-3)


def test_the_reference_is_the_formula():
    assert homogeneity_index.reference(np.array([0, 1, -1, 3])) == pytest.approx(2.1 / 4)


def test_h_follows_the_formula_on_the_demo():
    assert_follows_the_formula(demo_mv())


@needs_data
@pytest.mark.parametrize("name", ["mitdb/203", "nsrdb/16265", "qtdb/sel35"])
def test_h_follows_the_formula_on_records(name):
    assert_follows_the_formula(record_mv(name, 600))


@pytest.mark.parametrize(("amplitude", "lag"), [(3, 1), (300, 1), (2047, 1), (2047, 3), (900, 64)])
def test_no_difference_is_dropped_however_large(amplitude, lag):
    params = replace(DEFAULT, lag=lag)
    codes = as_codes(tone(21, amplitude, 120))
    band = BandFilterModel(params).feed(codes)["value"]
    tokens = CodeModel(params).feed(codes)
    expected = np.bincount(
        np.clip(band[MINUTE:] - band[MINUTE - lag : -lag], -64, 63) + 64, None, 128
    )
    assert histograms(tokens).loc[60].tolist() == expected.tolist()
    assert expected.sum() == MINUTE
    assert minutes_table(tokens)["homogeneity"][1] == pytest.approx(formula(band, lag)[0], rel=1e-3)


@pytest.mark.parametrize("level", [0, -2048, 1234])
def test_a_constant_gives_exactly_1_and_no_class(level):
    table = minutes_table(CodeModel(DEFAULT).feed(as_codes(np.full(2 * MINUTE, level))))
    assert table["homogeneity"].tolist() == [1, 1]
    assert table[["score", "class"]].isna().all(axis=None)


def test_a_line_with_only_an_amplifiers_noise_has_an_h_but_no_class():
    table = minutes_of(np.random.default_rng(1).normal(0, 0.006, 15000))
    assert 0.94 < table["homogeneity"][0] < 1
    assert table["class"].isna().all()


def test_h_does_not_drift_with_the_windows_length_or_with_time():
    codes = as_codes(np.tile(tone(21, 12, 1) + tone(20, 7, 1), 1000))
    steady = {
        h
        for window_s in (2, 10, 60, 500)
        for h in minutes_table(CodeModel(replace(DEFAULT, window_s=window_s)).feed(codes))[
            "homogeneity"
        ][1:]
    }
    assert len(steady) == 1
    assert 0.05 < steady.pop() < 0.5


@pytest.mark.parametrize(("samples", "rows"), [(1, 0), (14999, 0), (15000, 1), (45000, 3)])
def test_there_is_a_row_for_each_whole_minute(samples, rows):
    assert minutes_of(demo_mv()[:samples])["start_s"].tolist() == [60 * n for n in range(rows)]


def test_a_minute_that_is_mostly_gap_has_no_h_and_one_with_a_short_gap_keeps_its_own():
    ecg = demo_mv(180)
    whole = minutes_of(ecg)
    ecg[16000:16500] = ecg[31000:39000] = np.nan
    table = minutes_of(ecg)
    assert table["homogeneity"][1] == pytest.approx(whole["homogeneity"][1], rel=0.05)
    assert table["class"][1] in CLASS_NAMES
    assert table.loc[2, ["homogeneity", "score", "class"]].isna().all()
    assert all("experimental" in name for name in CLASS_NAMES)


def test_passes_every_token_on_however_the_input_is_cut():
    params = replace(DEFAULT, window_s=3)
    tokens = as_tokens(ecg_with_gaps(30))
    others = np.array([(Tag.BEAT, 60), (Tag.PAD, 5), (Tag.TICK, 0), (47, -1)] * 10, TOKEN)
    tokens = np.insert(tokens, np.arange(40) * 150, others)
    out = HomogeneityModel(params).feed(tokens)
    assert_same(out[out["tag"] < Tag.BIN], tokens)
    assert_same(in_pieces(HomogeneityModel(params), tokens), out)
    assert_same(
        findings(out), findings(HomogeneityModel(params).feed(as_tokens(ecg_with_gaps(30))))
    )
    ends = np.cumsum(out["tag"] <= Tag.GAP)[out["tag"] == Tag.MINUTE]
    assert ends.tolist() == list(range(750, 7501, 750))


def test_the_tables_of_no_tokens_are_empty_and_a_window_that_lost_a_bin_has_no_histogram():
    assert minutes_table(np.zeros(0, TOKEN)).shape == (0, 4)
    assert histograms(np.zeros(0, TOKEN)).shape == (0, 128)
    tokens = CodeModel(DEFAULT).feed(as_codes(tone(21, 9, 120)))[1:]
    assert histograms(tokens).index.tolist() == [60]
    assert len(minutes_table(tokens)) == 2


@pytest.mark.parametrize("weights", [DEFAULT.weights, EXTREME_WEIGHTS], ids=["shipped", "extreme"])
def test_the_score_is_the_difference_of_a_two_layer_networks_outputs(weights):
    levels = np.arange(0, 2**15, 7)
    drive = (np.outer(levels / 2**15, weights.hidden_weights) + weights.hidden_biases) / 512
    outputs = np.clip(drive, 0, 1) @ np.transpose(weights.output_weights) + weights.output_biases
    error = scores(weights, levels) - (outputs[:, 1] - outputs[:, 0])
    assert abs(error).max() <= 10 + np.abs(weights.score_weights).sum() / 256


@pytest.mark.parametrize(
    "bad",
    [
        {"lag": 0},
        {"lag": 1.5},
        {"window_s": 501},
        {"lsb_uv": float("nan")},
        {"taps": 128},
        {"fs_hz": 100},
        {"weights": "weights.json"},
    ],
    ids=str,
)
def test_bad_parameters_are_refused_by_name(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        HomogeneityParams(**bad)


def test_weights_that_were_fitted_for_another_lsb_cause_a_warning():
    assert not DEFAULT.warnings
    assert "mean nothing" in replace(DEFAULT, lsb_uv=5).warnings[0]
