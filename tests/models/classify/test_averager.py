import numpy as np
import pytest

from ecgate.models.classify.averager import AveragerModel
from ecgate.models.classify.averager_params import AveragerParams
from ecgate.models.classify.gate import GateModel
from ecgate.models.classify.gate_params import GateParams
from ecgate.models.common.errors import InputError
from ecgate.models.common.formats import Label, Tag, token_times
from support import assert_same, conditioned, in_pieces, needs_data, record_mv
from support.beat_streams import announced, detected, trying_stream, values
from support.drawn_beats import NORMAL, draw
from support.drawn_beats import announced as as_they_are


def means(tokens, **changes):
    params = AveragerParams(**changes)
    out = AveragerModel(params).feed(tokens)
    return values(out, Tag.MEAN_UV).reshape(-1, params.before + 1 + params.after)


def window(microvolts, r):
    return microvolts[r - 75 : r + 126]


@pytest.mark.parametrize("beats", [2, 16, 256])
def test_the_mean_is_that_of_the_samples_to_half_a_microvolt(beats):
    r = 100 + 90 * np.arange(2 * beats + 1)
    signal = 2.0 * np.random.default_rng(1).integers(-8192, 8192, r[-1] + 200)
    expected = np.reshape([window(signal, at) for at in r[:-1]], (2, beats, -1)).mean(axis=1)
    assert np.abs(means(as_they_are(signal, r), beats=beats, slack_ms=0) - expected).max() <= 0.5


def test_it_says_where_r_is_and_how_many_beats_it_took():
    signal, r = draw([NORMAL] * 9)
    out = AveragerModel(AveragerParams(beats=4)).feed(as_they_are(signal, r))
    marks = np.flatnonzero(out["tag"] == Tag.MEAN_R)
    assert list(token_times(out)[marks] - out["value"][marks]) == [r[3], r[7]]
    assert out["value"][marks + 1] == pytest.approx(1200, abs=10)
    assert list(values(out, Tag.MEAN_BEATS)) == [4, 4]


def test_misplaced_beats_are_aligned_on_a_wandering_baseline():
    signal, r = draw([NORMAL] * 16, noise_uv=0)
    wander = 800 * np.sin(np.arange(len(signal)) / 250)
    expected = np.mean([window(signal + wander, at) for at in r], axis=0)
    tokens = as_they_are(signal + wander, r + np.resize([0, 3, -3, 1, -2], 16))
    assert np.abs(means(tokens) - expected).max() <= 2
    assert np.abs(means(tokens, slack_ms=0) - expected).max() > 200


def test_only_whole_typical_normal_beats_outside_doubt_are_summed():
    signal, r = draw([NORMAL] * 12, noise_uv=0, first_ms=200, tail_ms=400)
    for odd in (0, 2, 4, 6, 8, 11):
        signal[r[odd] + 30] += 4000
    samples = conditioned(signal / 1000)
    samples["value"], samples["invalid"][r[8] + 100] = np.rint(signal / 2), 1
    beat = np.arange(12)
    fields = {Tag.TYPICAL: beat != 2, Tag.LABEL: Label.V * (beat == 4), Tag.DOUBT: beat == 5}
    found = means(announced(samples, r, fields=fields), beats=2)
    assert len(found) == 3
    assert np.abs(found - window(signal, r[1])).max() <= 1


def noise_left(clean_mv, noise_mv, counts, points=slice(None)):
    """For each count, the RMS in µV by which noise moves the means, behind detector and gate.

    Each mean's own level is taken off, as it is from a single beat, which comes first.
    """
    noisy = GateModel(GateParams()).feed(detected(clean_mv + noise_mv))
    clean = noisy.copy()
    clean["value"][clean["tag"] == Tag.SAMPLE] = conditioned(clean_mv)["value"]
    added = 2.0 * (values(noisy, Tag.SAMPLE) - values(clean, Tag.SAMPLE))
    moved = [added[: len(added) // 201 * 201].reshape(-1, 201)]
    moved += [means(noisy, beats=n) - means(clean, beats=n) for n in counts]
    return np.array([np.sqrt(rows[:, points].var(axis=1).mean()) for rows in moved])


def test_white_noise_falls_as_the_root_of_the_number_of_beats():
    rng = np.random.default_rng(1)
    beat = draw([NORMAL], noise_uv=0, first_ms=300)[0]
    signal = np.concatenate([beat[:length] for length in rng.integers(210, 240, 1100)])
    counts = [4, 16, 64, 256]
    left = noise_left(signal / 1000, rng.normal(0, 0.05, len(signal)), counts)
    print(f"white noise, µV in 1 and {counts} beats: {left.round(1)}")
    assert left[1:] == pytest.approx(left[0] / np.sqrt(counts), rel=0.1)


@needs_data
def test_so_does_recorded_muscle_noise_on_a_recorded_ecg():
    ecg, noise = record_mv("mitdb/101", 1800), record_mv("nstdb/ma", 1800)
    counts = [4, 16, 64, 256]
    # Noise can tip a recorded beat's alignment by a sample, which within the QRS is no noise.
    left = noise_left(ecg, 0.5 * noise, counts, np.r_[:60, 91:201])
    print(f"muscle noise, µV in 1 and {counts} beats: {left.round(1)}")
    assert left[1:] == pytest.approx(left[0] / np.sqrt(counts), rel=0.25)


@needs_data
def test_a_long_sum_does_not_smear_the_qrs():
    tokens = GateModel(GateParams()).feed(detected(record_mv("mitdb/101", 1800)))
    short, long = (np.ptp(means(tokens, beats=n)[:, 60:91], axis=1).mean() for n in (4, 256))
    print(f"height of the QRS in means of 4 and 256: {short:.0f} and {long:.0f} µV")
    assert long == pytest.approx(short, rel=0.02)


def test_passes_everything_on_however_the_input_is_cut():
    tokens, params = trying_stream(), AveragerParams(beats=4)
    out = in_pieces(AveragerModel(params), tokens)
    assert_same(out, AveragerModel(params).feed(tokens))
    assert_same(out[(out["tag"] < Tag.MEAN_UV) | (out["tag"] > Tag.MEAN_BEATS)], tokens)
    assert len(values(out, Tag.MEAN_BEATS)) > 30


def test_a_number_of_beats_that_needs_a_divider_is_refused():
    with pytest.raises(InputError, match=r"beats must be one of 2, 4, .* not 10"):
        AveragerParams(beats=10)
