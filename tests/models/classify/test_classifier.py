import numpy as np
import pytest

from ecgate.models.classify.classifier import ClassifierModel
from ecgate.models.classify.classifier_params import RATIO_ONE, ClassifierParams, fitted_scorer
from ecgate.models.common.errors import InputError
from ecgate.models.common.formats import Label, Tag, beat_positions
from ecgate.scoring.beats import BeatScore, compare
from support import assert_same, conditioned, demo_mv, in_pieces, needs_data
from support.beat_streams import (
    DS1,
    DS2,
    FS,
    announced,
    detected,
    detected_in_mitdb,
    drawn,
    trying_stream,
    values,
)

PARAMS = ClassifierParams()
PUBLISHED = ClassifierParams.preset("published")


def labels(tokens, params=PARAMS):
    return "".join(Label(v).name for v in values(ClassifierModel(params).feed(tokens), Tag.LABEL))


def classify(millivolts, beats, params=PARAMS, **options):
    return labels(announced(conditioned(millivolts, params.fs_hz), beats, **options), params)


def expected(kinds):
    return kinds.translate(str.maketrans("ABI", "NNN"))


@pytest.mark.parametrize("gain", [1, -1, 0.1, 5])
def test_finds_single_beats_bigeminy_and_couplets_but_not_atrial_beats(gain):
    kinds = "NNNVNNNNANNNN" + "VN" * 40 + "NNVVNNANN"
    millivolts, beats = drawn(kinds)
    assert classify(gain * millivolts, beats) == expected(kinds)


@pytest.mark.parametrize(("fs_hz", "ages"), [(128, 26), (250, 1375), (360, 72), (1000, 5500)])
def test_at_other_rates_and_for_late_beats(fs_hz, ages):
    kinds = "NNNNNVNNNANNNVNNNNNNNNN"
    params = ClassifierParams(fs_hz=fs_hz)
    assert classify(*drawn(kinds, fs_hz=fs_hz), params, ages=ages, pads=ages) == expected(kinds)


def test_a_recording_that_opens_on_a_ventricular_beat_recovers():
    assert classify(*drawn("VN" * 20))[4:] == "VN" * 18


@pytest.mark.parametrize("new", "BI")
def test_a_conduction_block_or_a_swapped_lead_is_not_a_ventricular_run(new):
    kinds = "N" * 100 + new * 20 + "V" + new * 300 + "V" + new * 3
    assert classify(*drawn(kinds))[103:] == expected(kinds)[103:]


def test_a_sudden_change_of_gain_is_not_a_ventricular_run():
    kinds = "N" * 80 + "V" + "N" * 9
    millivolts, beats = drawn(kinds)
    millivolts[beats[50] - 70 :] *= 5
    assert classify(millivolts, beats) == kinds


@pytest.mark.parametrize("params", [PARAMS, PUBLISHED], ids=["default", "published"])
def test_a_beat_with_missing_samples_is_unknown(params):
    millivolts, beats = drawn("NNNNNNNNVNN")
    millivolts[beats[4] + 4 : beats[4] + 12] = np.nan
    assert classify(millivolts[: beats[-1] + 9], beats, params) == "NNNNQNNNVNQ"


def test_the_published_rule_needs_both_width_and_prematurity():
    kinds = "N" * 20 + "ANNNBNNNVNN"
    assert classify(*drawn(kinds), PUBLISHED) == expected(kinds)


def test_the_demo_has_about_its_93_ventricular_beats_and_caution_trades_them():
    tokens = detected(demo_mv())
    eager, usual, wary = (
        labels(tokens, ClassifierParams(caution=c)).count("V") for c in (-4, 0, 4)
    )
    assert eager > usual > wary
    assert 85 <= usual <= 125  # there are fusion beats too, which may go either way


def test_passes_everything_on_and_answers_at_once_however_the_input_is_cut():
    tokens = trying_stream()
    out = in_pieces(ClassifierModel(PARAMS), tokens)
    assert_same(out, ClassifierModel(PARAMS).feed(tokens))
    assert_same(out[out["tag"] != Tag.LABEL], tokens)
    assert np.array_equal(out["tag"][1:] == Tag.LABEL, out["tag"][:-1] == Tag.BEAT)


def test_no_features_can_make_the_score_wrap():
    model = ClassifierModel(PARAMS)
    model.feed(trying_stream())
    scored = model.features[(model.features != -1).any(axis=1)]
    assert 0 <= scored.min() <= scored.max() <= RATIO_ONE

    sides = {1: 0, -1: 0}
    for unit in fitted_scorer().units:
        terms = np.array(unit.weights) * RATIO_ONE >> 15
        assert unit.bias + terms[terms < 0].sum() >= -(2**15)
        sides[unit.sign] += max(0, unit.bias + terms[terms > 0].sum())
    assert max(sides.values()) < 2**15


@pytest.mark.parametrize("bad", [{"templates": 3}, {"caution": np.nan}, {"close_match": 0.9}])
def test_bad_parameters_are_refused(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        ClassifierParams(**bad)


def ventricular_score(records, params):
    total = BeatScore()
    for reference, tokens in map(detected_in_mitdb, records):
        found = beat_positions(tokens) * reference.fs_hz / FS
        total += compare(reference, found, list(labels(tokens, params)))
    return total.veb


@needs_data
@pytest.mark.parametrize(
    ("records", "params", "se", "ppv"),
    [(DS1, PARAMS, 93.5, 94.5), (DS2, PARAMS, 95, 95.5), (DS1, PUBLISHED, 38, 72)],
    ids=["DS1", "DS2", "DS1 published"],
)
def test_scores_on_mitdb(records, params, se, ppv):
    score = ventricular_score(records, params)
    assert score.se >= se, score
    assert score.ppv >= ppv, score
