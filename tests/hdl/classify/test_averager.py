import numpy as np
import pytest

from ecgate.hdl.classify.averager import Averager, averager_program
from ecgate.hdl.sequencer import Interpreter
from ecgate.models.classify.averager import AveragerModel
from ecgate.models.classify.averager_params import WAITING, AveragerParams
from ecgate.models.common.formats import SAMPLE, TOKEN, Tag
from ecgate.sim.bench.verify import verify
from support import assert_same, full_scale
from support.beat_streams import announced, trying_stream, values


def with_refusals(tokens):
    """Tokens that refuse a beat or raise doubt: straight after some beats, and anywhere."""
    rng = np.random.default_rng(1)
    after_beats = np.flatnonzero(tokens["tag"] == Tag.BEAT) + 1
    places = np.r_[rng.choice(after_beats, 80), rng.integers(0, len(tokens), 40)]
    added = np.zeros(len(places), TOKEN)
    added["tag"] = rng.choice([Tag.TYPICAL, Tag.LABEL, Tag.DOUBT], len(places))
    added["value"] = rng.random(len(places)) < 0.3
    return np.insert(tokens, places, added)


@pytest.mark.slow
def test_equals_its_model_on_ecg_gaps_and_full_scale_under_stalls():
    params = AveragerParams()
    out = verify(Averager(params), AveragerModel(params), with_refusals(trying_stream()))
    assert len(values(out, Tag.MEAN_BEATS)) >= 4


def interpreted(params, tokens):
    out = Interpreter(averager_program(params)).feed(tokens)
    assert_same(out, AveragerModel(params).feed(tokens))
    return out


def test_at_another_rate_with_refusals():
    params = AveragerParams(fs_hz=128, beats=2, before_ms=440, slack_ms=40)
    out = interpreted(params, with_refusals(trying_stream(128)))
    assert len(values(out, Tag.MEAN_BEATS)) > 30


@pytest.mark.parametrize("rail", [-8192, 8191])
def test_no_sum_overflows(rail):
    samples = np.zeros(2700, SAMPLE)
    samples["value"] = rail
    params = AveragerParams(fs_hz=100, beats=256, before_ms=80, after_ms=80, slack_ms=0)
    out = interpreted(params, announced(samples, 20 + 10 * np.arange(256)))
    assert set(values(out, Tag.MEAN_UV)) == {2 * rail}


def test_more_beats_than_can_wait_and_one_that_is_too_old():
    params = AveragerParams(fs_hz=100, beats=2)
    beats = [100, 1200 - params.oldest, *range(1000, 1100)]
    tokens = announced(full_scale(1400), beats, np.r_[20, 1200 - np.array(beats[1:])])
    assert len(values(interpreted(params, tokens), Tag.MEAN_BEATS)) == WAITING // 2


@pytest.mark.slow
def test_a_long_mean_is_rounded_and_stops_learning_its_shape():
    params = AveragerParams(fs_hz=128, beats=32, slack_ms=40)
    assert len(values(interpreted(params, trying_stream(128)), Tag.MEAN_BEATS)) >= 2


def test_the_oldest_beat_that_fits_is_taken():
    params = AveragerParams(fs_hz=100, beats=2)
    samples = np.zeros(1400, SAMPLE)
    for age, means in ((params.oldest - 1, 1), (params.oldest, 0)):
        tokens = announced(samples, [100, 1200 - age], np.array([20, age]))
        assert len(values(interpreted(params, tokens), Tag.MEAN_BEATS)) == means
