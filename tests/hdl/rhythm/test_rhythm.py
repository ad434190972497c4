import numpy as np
import pytest

from ecgate.hdl.rhythm.episodes import episodes_program
from ecgate.hdl.rhythm.rhythm import Rhythm, rhythm_program
from ecgate.hdl.sequencer import Interpreter, Sequencer
from ecgate.models.common.formats import Episode, Tag, token_times
from ecgate.models.rhythm.episodes import EpisodesModel
from ecgate.models.rhythm.episodes_params import EpisodesParams
from ecgate.models.rhythm.rhythm import RhythmModel
from ecgate.models.rhythm.rhythm_params import FADING, FEATURES, RhythmParams
from ecgate.sim.bench.verify import verify
from ecgate.sim.engine.cascade import Engine
from support import assert_same, needs_data, record_mv
from support.beat_streams import detected, episodes, trying_stream, values
from support.rhythms import (
    atrial_fibrillation,
    contact_swings,
    eventful_stream,
    hiss,
    irregular_ticks,
    sinus,
    ventricular_fibrillation,
)

PARAMS = RhythmParams()
KINDS = {Episode.NOISE, Episode.ATRIAL_FIBRILLATION, Episode.VENTRICULAR_FIBRILLATION}


def gathered(changes):
    """The networks' inputs for each frame. Of those, the program writes ``FADING`` last."""
    words, rows = {}, []
    for change in changes:
        words[change.name] = change.value
        if change.name == f"words[{FADING}]":
            rows.append([words.get(f"words[{k}]", 0) for k in range(FEATURES)])
    return rows


def interpreted(params, tokens):
    """The features are compared too, as one that is a little off seldom tips a verdict."""
    program = Interpreter(rhythm_program(params), trace="words")
    model = RhythmModel(params, probe=True)
    out = program.feed(tokens)
    assert_same(out, model.feed(tokens))
    np.testing.assert_array_equal(gathered(program.changes), model.features[:, :FEATURES])
    return out


def test_the_program_equals_its_model_on_every_kind_of_episode():
    out = interpreted(PARAMS, eventful_stream())
    assert {e[0] for e in episodes(out)} == KINDS
    assert values(out, Tag.DOUBT)[:2].tolist() == [1, 0]


@pytest.mark.parametrize("fs_hz", [128, 500])
def test_the_program_equals_its_model_at_other_rates_and_at_full_scale(fs_hz):
    params = RhythmParams(fs_hz=fs_hz, noise_caution=-1, vf_caution=-1, af_caution=-1)
    out = interpreted(params, trying_stream(fs_hz)[85 * fs_hz :])
    assert Tag.UNREADABLE in out["tag"]


def test_the_program_equals_its_model_on_leaps_without_beats():
    out = interpreted(PARAMS, detected(np.concatenate([contact_swings(8), sinus(8)])))
    assert [e[0] for e in episodes(out)] == [Episode.NOISE]


@pytest.mark.slow
@pytest.mark.parametrize("odds", [0.5, 4])
def test_the_program_equals_its_model_where_each_frame_tips_a_verdict(odds):
    """Every lead is met exactly; and a pause ends in huge fibrillation without beats."""
    leads = "noise_lead vf_lead readable_lead af_lead af_end_lead".split()
    params = RhythmParams(frame_odds=odds, vf_end_lead=3 * odds, **dict.fromkeys(leads, odds))
    huge = 4 * np.sin(2 * np.pi * 6.3 * np.arange(3000) / 250)
    parts = atrial_fibrillation(20), hiss(8), huge, sinus(10), ventricular_fibrillation(8), sinus(8)
    tokens = detected(np.concatenate(parts))
    in_huge = abs(token_times(tokens) - 8500) < 1400
    out = interpreted(params, tokens[~(in_huge & (tokens["tag"] == Tag.BEAT))])
    assert {e[0] for e in episodes(out)} > {Episode.ATRIAL_FIBRILLATION}


def test_the_program_equals_its_model_without_samples():
    assert [e[0] for e in episodes(interpreted(PARAMS, irregular_ticks(40)))] == [
        Episode.ATRIAL_FIBRILLATION
    ]


@pytest.mark.slow
def test_equals_its_model_on_ecg_gaps_and_full_scale_under_stalls():
    out = verify(Rhythm(PARAMS), RhythmModel(PARAMS), trying_stream()[11_000:])
    assert Episode.NOISE in {e[0] for e in episodes(out)}


@pytest.mark.slow
def test_with_the_episodes_it_equals_their_models_after_every_count_has_wrapped():
    once = eventful_stream()
    body = once[~np.isin(once["tag"], [Tag.PAD, Tag.END])][: -2 * PARAMS.frame]
    tokens = np.concatenate([*[body] * 20, trying_stream()])
    core = Sequencer(rhythm_program(PARAMS), episodes_program(EpisodesParams()))
    out = Engine(core).run(tokens)
    assert_same(out, EpisodesModel(EpisodesParams()).feed(RhythmModel(PARAMS).feed(tokens)))
    assert {e[0] for e in episodes(out)} > KINDS


@pytest.mark.slow
@needs_data
def test_with_the_episodes_it_equals_their_models_on_recorded_fibrillation_and_noise():
    parts = record_mv("mitdb/201", 120), record_mv("vfdb/422", 200, 1500), record_mv("nstdb/em", 60)
    tokens = detected(np.concatenate([*parts, record_mv("vfdb/426", 900)]))
    core = Sequencer(rhythm_program(PARAMS), episodes_program(EpisodesParams()))
    out = Engine(core).run(tokens)
    assert_same(out, EpisodesModel(EpisodesParams()).feed(RhythmModel(PARAMS).feed(tokens)))
    assert {e[0] for e in episodes(out)} >= KINDS
