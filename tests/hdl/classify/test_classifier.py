"""The gate and the classifier, which the monitor runs on one sequencer."""

import numpy as np
import pytest

from ecgate.hdl.classify.classifier import Classifier, classifier_program
from ecgate.hdl.classify.gate import Gate, gate_program
from ecgate.hdl.classify.scorer import Scorers
from ecgate.hdl.sequencer import Interpreter, Sequencer
from ecgate.models.classify.classifier import ClassifierModel
from ecgate.models.classify.classifier_params import ClassifierParams
from ecgate.models.classify.gate import GateModel
from ecgate.models.classify.gate_params import GateParams
from ecgate.models.classify.layout import Feature
from ecgate.models.classify.scorer import fitted_scorer
from ecgate.models.common.formats import Aami, Label, Tag
from ecgate.models.config import Config
from ecgate.models.monitor import MonitorModel
from ecgate.sim.bench.verify import verify
from ecgate.sim.engine.cascade import Engine
from support import assert_same, conditioned, demo_mv
from support.beat_streams import announced, detected, drawn, trying_stream, values

KINDS = "ventricular", "supraventricular"


def both():
    return Sequencer(gate_program(GateParams()), classifier_program(ClassifierParams()))


def both_models():
    return MonitorModel(Config(), ["gate", "classifier"])


def run_both(tokens):
    out = Engine(both()).run(tokens)
    assert_same(out, both_models().feed(tokens))
    return out


def test_equal_their_models_on_ecg_gaps_and_full_scale_under_stalls():
    out = verify(both(), both_models(), trying_stream())
    assert set(values(out, Tag.LABEL)) == set(Label)
    assert set(values(out, Tag.TYPICAL)) == {0, 1}


def test_equal_their_models_on_the_demo_in_noise_and_at_any_size():
    ecg = demo_mv()
    noise = np.convolve(np.random.default_rng(1).normal(0, 0.05, len(ecg)), np.hanning(15), "same")
    for millivolts in (ecg, ecg + noise, 8 * ecg, ecg / 10):
        assert Label.V in values(run_both(detected(millivolts)), Tag.LABEL)


def test_a_pause_that_would_wrap_a_word_is_not_taken_for_an_early_beat():
    millivolts, beats = drawn("N" * 41 + "VNNNNANNNN" + "I" * 300)
    cut, pause = beats[20] - 100, (1 << 16) - 90
    samples = conditioned(np.insert(millivolts, cut, np.zeros(pause)))
    classes = values(run_both(announced(samples, beats + pause * (beats > cut))), Tag.AAMI)
    assert "".join(Aami(kind).name for kind in classes[:50]) == "N" * 41 + "VNNNNSNNN"


def test_every_feature_and_score_is_exact_and_not_only_on_the_right_side(monkeypatch):
    """A label hides small errors, so this program is made to send what it scores too."""
    score, params = Scorers.score, ClassifierParams(fs_hz=360)
    feature_tag, score_tag = 53, 54

    def score_aloud(self, scorer):
        if scorer == fitted_scorer():
            for feature in Feature:
                self._p.send(feature_tag, self.seen[feature])
            for kind in KINDS:
                self._p.send(score_tag, score(self, fitted_scorer(kind)))
        return score(self, scorer)

    monkeypatch.setattr(Scorers, "score", score_aloud)
    tokens, model = trying_stream(params.fs_hz), ClassifierModel(params)
    out = Interpreter(classifier_program(params)).feed(tokens)
    assert_same(out[~np.isin(out["tag"], [feature_tag, score_tag])], model.feed(tokens))
    seen = model.features[model.features[:, 0] >= 0]
    assert len(seen) > 150
    assert np.array_equal(values(out, feature_tag), seen.ravel())
    for k, kind in enumerate(KINDS):
        expected = sum(
            unit.sign * np.maximum(0, unit.bias + (seen * unit.weights >> 15).sum(axis=1))
            for unit in fitted_scorer(kind).units
        )
        assert np.array_equal(values(out, score_tag)[k::2], expected)


@pytest.mark.parametrize(
    ("core", "model", "params", "tag"),
    [
        (Gate, GateModel, GateParams.preset("published", fs_hz=1000), Tag.TYPICAL),
        (Classifier, ClassifierModel, ClassifierParams.preset("published", fs_hz=360), Tag.LABEL),
    ],
    ids=["gate", "classifier"],
)
def test_published_presets_at_other_rates(core, model, params, tag):
    tokens = trying_stream(params.fs_hz)
    out = Engine(core(params)).run(tokens)
    assert_same(out, model(params).feed(tokens))
    assert {0, 1} <= set(values(out, tag))


def test_they_fit_the_memories_planned_for_them():
    image = both().image
    assert len(image.words) <= 1024
    assert image.variables + len(image.constants) <= 256
    assert image.ram_words <= 8192
