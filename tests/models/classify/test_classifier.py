import numpy as np
import pytest

from ecgate.models.classify.classifier import ClassifierModel
from ecgate.models.classify.classifier_params import ClassifierParams
from ecgate.models.classify.layout import RATIO_ONE
from ecgate.models.classify.scorer import fitted_scorer
from ecgate.models.common.errors import InputError
from ecgate.models.common.formats import Aami, Label, Tag, beat_positions
from ecgate.scoring.beats import BeatScore, compare, read_beats
from support import DATA, assert_same, conditioned, demo_mv, in_pieces, needs_data, record_mv
from support.beat_streams import (
    DS1,
    DS2,
    FS,
    announced,
    detected,
    detected_in_mitdb,
    drawn,
    in_doubt,
    trying_stream,
    values,
)
from support.databases import records
from support.disturbances import noise

PARAMS = ClassifierParams()
PUBLISHED = ClassifierParams.preset("published")


def labels(tokens, params=PARAMS):
    return "".join(Label(v).name for v in values(ClassifierModel(params).feed(tokens), Tag.LABEL))


def classify(millivolts, beats, params=PARAMS, **options):
    return labels(announced(conditioned(millivolts, params.fs_hz), beats, **options), params)


def classes(tokens, params=PARAMS):
    return "".join(Aami(v).name for v in values(ClassifierModel(params).feed(tokens), Tag.AAMI))


def classes_of(kinds, params=PARAMS, **options):
    millivolts, beats = drawn(kinds, **options)
    return classes(announced(conditioned(millivolts), beats), params)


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


@pytest.mark.parametrize("params", [PARAMS, PUBLISHED], ids=["default", "published"])
def test_an_early_beat_of_the_usual_shape_is_supraventricular(params):
    kinds = "N" * 30 + "ANNNNVNNNN" * 3 + "AN" * 10
    assert classes_of(kinds, params) == kinds.replace("A", "S")


def test_s_caution_trades_only_s_beats():
    kinds = "N" * 30 + "ANNNNVNNNN"
    assert classes_of(kinds, ClassifierParams(s_caution=10)) == expected(kinds)


def test_few_beats_of_atrial_fibrillation_are_supraventricular():
    intervals = np.random.default_rng(1).lognormal(np.log(0.7), 0.22, 300).clip(0.4)
    found = classes_of("F" * 300, intervals_s=intervals)
    assert found.count("S") < 15
    assert "V" not in found


def test_a_sudden_fast_run_is_supraventricular_to_its_end_and_a_gradual_one_is_not():
    kinds, slow, fast = "N" * 60 + "F" * 400 + "N" * 30, [0.8] * 60, [0.42] * 400
    found = classes_of(kinds, intervals_s=slow + fast + slow[:30])
    assert set(found[70:460]) == {"S"}
    assert set(found[461:]) == {"N"}
    gradual = [*slow, *np.linspace(0.8, 0.42, 60), *fast]
    assert classes_of("N" * len(gradual), intervals_s=gradual).count("S") <= 2


def test_beats_in_doubt_are_labelled_and_teach_no_template():
    kinds = "N" * 40 + "B" * 20 + "V" + "I" * 400 + "N" * 5
    millivolts, beats = drawn(kinds)
    tokens = announced(conditioned(millivolts), beats)

    def first_distance_after(tokens):
        """Of a normal beat from the dominant template."""
        model = ClassifierModel(ClassifierParams(glances=0, glance_match=0))
        assert values(model.feed(tokens), Tag.LABEL)[60] == Label.V
        return model.features[-5, 0] / RATIO_ONE

    assert first_distance_after(in_doubt(tokens, beats[40] / FS, beats[-5] / FS)) < 0.05
    assert first_distance_after(tokens) > 0.5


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


def test_the_bonus_of_a_run_goes_only_to_quick_beats_after_a_v():
    tokens = detected(demo_mv(120) + noise(120 * FS, 0.6, corner_hz=10))
    plain, eager = (
        np.array(list(labels(tokens, ClassifierParams(run_bonus=b)))) == "V" for b in (0, 5)
    )
    gained = np.flatnonzero(plain != eager)
    assert len(gained)
    assert (eager[gained] & eager[gained - 1]).all()
    assert np.diff(beat_positions(tokens))[gained - 1].max() < 0.6 * FS


def test_passes_everything_on_and_answers_at_once_however_the_input_is_cut():
    millivolts, beats = drawn("N" * 20 + "ANN")
    tokens = np.concatenate([announced(conditioned(millivolts), beats)[:-1], trying_stream()])
    out = in_pieces(ClassifierModel(PARAMS), tokens)
    assert_same(out, ClassifierModel(PARAMS).feed(tokens))
    assert_same(out[~np.isin(out["tag"], [Tag.LABEL, Tag.AAMI])], tokens)
    assert np.array_equal(out["tag"][1:] == Tag.AAMI, out["tag"][:-1] == Tag.LABEL)
    assert labels(tokens) == classes(tokens).replace("S", "N") != classes(tokens)
    assert np.array_equal(out["tag"][1:] == Tag.LABEL, out["tag"][:-1] == Tag.BEAT)


def test_no_features_can_make_the_score_wrap():
    model = ClassifierModel(PARAMS)
    model.feed(trying_stream())
    scored = model.features[(model.features != -1).any(axis=1)]
    assert 0 <= scored.min() <= scored.max() <= RATIO_ONE

    for kind in ("ventricular", "supraventricular"):
        sides = {1: 0, -1: 0}
        for unit in fitted_scorer(kind).units:
            terms = np.array(unit.weights) * RATIO_ONE >> 15
            assert unit.bias + terms[terms < 0].sum() >= -(2**15)
            sides[unit.sign] += max(0, unit.bias + terms[terms > 0].sum())
        assert 0 < max(sides.values()) < 2**15


@pytest.mark.parametrize("bad", [{"templates": 3}, {"caution": np.nan}, {"close_match": 0.9}])
def test_bad_parameters_are_refused(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        ClassifierParams(**bad)


def total_score(numbers, params):
    total = BeatScore()
    for reference, tokens in map(detected_in_mitdb, numbers):
        found = beat_positions(tokens) * reference.fs_hz / FS
        total += compare(reference, found, list(classes(tokens, params)))
    return total


@needs_data
@pytest.mark.parametrize(
    ("numbers", "params", "se", "ppv"),
    [(DS1, PARAMS, 93.5, 94.5), (DS2, PARAMS, 97, 97), (DS1, PUBLISHED, 38, 72)],
    ids=["DS1", "DS2", "DS1 published"],
)
def test_scores_on_mitdb(numbers, params, se, ppv):
    score = total_score(numbers, params).veb
    assert score.se >= se, score
    assert score.ppv >= ppv, score


@needs_data
def test_supraventricular_scores():
    assert total_score(DS1, PARAMS).sveb.f1 > 75
    total = BeatScore()
    for name in records("svdb"):
        tokens, reference = detected(record_mv(name)), read_beats(DATA / name)
        found = beat_positions(tokens) * reference.fs_hz / FS
        total += compare(reference, found, list(classes(tokens)))
    assert total.sveb.f1 > 80, total.sveb
    assert total.veb.f1 > 88, total.veb
