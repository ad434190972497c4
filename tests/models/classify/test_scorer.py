"""Stored weights of the user's own, in place of those that ship."""

import json
from pathlib import Path

import pytest

from ecgate.hdl.classify.classifier import classifier_program
from ecgate.hdl.sequencer import Interpreter
from ecgate.models.classify.classifier import ClassifierModel
from ecgate.models.classify.classifier_params import ClassifierParams
from ecgate.models.classify.scorer import WEIGHTS_FILE, fitted_scorer
from ecgate.models.common.errors import InputError
from ecgate.models.common.formats import Aami, Tag
from support import assert_same, conditioned
from support.beat_streams import announced, drawn, values

RELEASED = Path(__file__).parents[2] / "fixtures/version1" / WEIGHTS_FILE


@pytest.fixture
def use(monkeypatch, tmp_path):
    def store(text):
        (tmp_path / WEIGHTS_FILE).write_text(text)
        monkeypatch.setenv("ECGATE_TABLES", str(tmp_path))
        fitted_scorer.cache_clear()

    yield store
    fitted_scorer.cache_clear()


def test_the_released_weights_still_find_ventricular_beats_and_know_no_s(use):
    use(RELEASED.read_text())
    millivolts, beats = drawn("NNNNNNVNNNANNN")
    tokens, params = announced(conditioned(millivolts), beats), ClassifierParams()
    out = ClassifierModel(params).feed(tokens)
    assert "".join(Aami(v).name for v in values(out, Tag.AAMI)) == "NNNNNNVNNNNNNN"
    assert_same(Interpreter(classifier_program(params)).feed(tokens), out)


def with_unit(**unit):
    units = [{"sign": 1, "bias": 0, "weights": {}} | unit]
    return json.dumps({"format_version": 1, "per_logit": 100, "units": units})


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("{", "is not a fitted table"),
        ("[1]", "is not a fitted table"),
        ('{"format_version": 3}', "unknown version 3"),
        ('{"format_version": 2}', "holds no ventricular scorer"),
        (with_unit(weights={"height": 1}), "HEIGHT"),
        (with_unit(weights={"breadth": 128}), "overflow"),
        (with_unit(bias=32000, weights={"breadth": 100}), "overflow"),
        (with_unit(sign=2), "overflow"),
    ],
)
def test_a_bad_file_is_refused(use, text, says):
    use(text)
    with pytest.raises(InputError, match=says):
        fitted_scorer()
