import numpy as np
import pytest

from ecgate.hdl.rhythm.episodes import Episodes
from ecgate.models.common.formats import SAMPLE, Episode, Label, Tag
from ecgate.models.rhythm.episodes import EpisodesModel
from ecgate.models.rhythm.episodes_params import MOST_BEATS, EpisodesParams
from ecgate.sim.bench.verify import verify
from ecgate.sim.engine.cascade import Engine
from support import assert_same, demo_mv, full_scale
from support.beat_streams import announced, detected, episodes, trying_stream, with_verdicts

PARAMS = EpisodesParams()


def eventful(spells, seed):
    """Spells of every rate, label and ST level, with pauses and lost signal between."""
    rng = np.random.default_rng(seed)
    lengths = rng.integers(1, 60, spells)

    def per_spell(*choices):
        return np.repeat(rng.choice(choices, spells), lengths)

    count = lengths.sum()
    intervals = per_spell(60, 110, 125, 200, 300, 330) + rng.integers(-20, 20, count)
    intervals += rng.integers(600, 3000, count) * (rng.random(count) < 0.005)
    beats = np.cumsum(intervals)
    samples = np.zeros(beats[-1] + 1, SAMPLE)
    samples["value"] = np.resize(full_scale()["value"] >> 9, len(samples)) + rng.integers(
        0, 9, len(samples)
    )
    for start in rng.integers(0, len(samples), spells // 5):
        samples[start : start + rng.integers(300, 3000)] = (5, rng.integers(2), 0)
    fields = {
        Tag.LABEL: np.where(rng.random(count) < 0.05, Label.Q, per_spell(0, 0, 0, 0, Label.V)),
        Tag.TYPICAL: rng.random(count) < 0.9,
        Tag.ST_UV: per_spell(0, 150, -150, 32000, -32000) + rng.integers(-99, 99, count),
    }
    return announced(samples, beats, rng.choice([50] * 30 + [1375], count), fields)


def run_both(tokens):
    out = Engine(Episodes(PARAMS)).run(tokens)
    assert_same(out, EpisodesModel(PARAMS).feed(tokens))
    return episodes(out)


def test_equals_its_model_on_ecg_gaps_and_full_scale_under_stalls():
    out = verify(Episodes(PARAMS), EpisodesModel(PARAMS), trying_stream()[11_000:])
    assert {Episode.NO_SIGNAL, Episode.TACHYCARDIA} <= {e[0] for e in episodes(out)}


def test_equals_its_model_on_every_kind_of_episode():
    kinds = {e[0] for seed in range(2) for e in run_both(eventful(80, seed))}
    assert kinds == {*range(Episode.V_RUN + 1), Episode.ST_HIGH, Episode.ST_LOW}


@pytest.mark.parametrize("lag_s", [3, 30, 50], ids=["usual", "filling the queue", "too late"])
def test_equals_its_model_behind_verdicts(lag_s):
    tokens = eventful(80, seed=lag_s)
    starts = np.random.default_rng(1).integers(0, 1500, 40)
    spans = [(start, start + 1 + start % 15) for start in starts]
    assert run_both(with_verdicts(tokens, spans, lag_s)) != run_both(tokens)


def test_equals_its_model_after_a_noisy_start():
    labels = {Tag.LABEL: [Label[name] for name in "NNNNVVVNNNVVVN"]}
    samples = np.resize(full_scale(), 4000)
    samples["invalid"] = samples["last"] = 0
    tokens = with_verdicts(announced(samples, 250 * np.arange(1, 15), 50, labels), [(0, 3.5)])
    assert [e[0] for e in run_both(tokens)].count(Episode.V_RUN) == 1


def test_equals_its_model_on_st_levels_at_their_limits():
    high, low = PARAMS.st_high_limits, PARAMS.st_low_limits
    spells = [*high, high[1] - 1, -2 * low[0], -low[1], 1 - low[1]]
    levels = np.repeat(spells, 70)
    samples = np.zeros(150 * (len(levels) + 1), SAMPLE)
    samples["value"][::2] = 50
    tokens = announced(samples, 150 * (1 + np.arange(len(levels))), 50, {Tag.ST_UV: levels})
    flags = [e[0] for e in run_both(tokens) if e[0] >= Episode.ST_HIGH]
    assert flags == [Episode.ST_HIGH, Episode.ST_LOW]


def test_equals_its_model_on_a_smooth_pause():
    wander = 0.015 * np.sin(np.maximum(np.linspace(60, -20, 5000), 0))
    assert {e[0] for e in run_both(detected(wander))} == {Episode.NO_SIGNAL, Episode.ASYSTOLE}


def test_equals_its_model_on_a_flat_recording():
    assert [e[0] for e in run_both(detected(0 * demo_mv(10)))] == [Episode.NO_SIGNAL]


def test_spans_and_counts_beyond_a_word_do_not_wrap():
    pause, run = 70_000, 33_000
    beats = [100, *(100 + pause + 40 * np.arange(run))]
    samples = np.zeros(beats[-1] + pause, SAMPLE)
    samples["value"][: beats[-1] : 2] = 50
    assert [e[::3] for e in run_both(announced(samples, beats, fields={Tag.LABEL: Label.V}))] == [
        (Episode.ASYSTOLE, None),
        (Episode.TACHYCARDIA, 375),
        (Episode.V_RUN, MOST_BEATS),
        (Episode.NO_SIGNAL, None),
    ]
