import numpy as np
import pytest

from ecgate.models.classify.gate import GateModel
from ecgate.models.classify.gate_params import GateParams
from ecgate.models.common.errors import InputError
from ecgate.models.common.formats import Tag, beat_positions
from support import assert_same, conditioned, in_pieces, needs_data
from support.beat_streams import (
    DS1,
    FS,
    announced,
    detected_in_mitdb,
    drawn,
    in_doubt,
    trying_stream,
    values,
)

PARAMS = GateParams()


def refused(millivolts, beats, params=PARAMS, **options):
    tokens = announced(conditioned(millivolts, params.fs_hz), beats, **options)
    return list(np.flatnonzero(values(GateModel(params).feed(tokens), Tag.TYPICAL) == 0))


@pytest.mark.parametrize("preset", ["default", "published"])
@pytest.mark.parametrize("gain", [1, -1, 0.1, 5])
def test_refuses_the_first_beat_and_other_shapes_but_not_an_early_one(gain, preset):
    millivolts, beats = drawn("NNNNVNNANNINNBNN")
    assert refused(gain * millivolts, beats, GateParams.preset(preset)) == [0, 4, 10, 13]


def test_beats_in_doubt_are_judged_and_never_become_the_usual_ones():
    millivolts, beats = drawn("N" * 10 + "I" * 40 + "NN")
    tokens = in_doubt(announced(conditioned(millivolts), beats), beats[10] / FS, beats[50] / FS)
    typical = values(GateModel(PARAMS).feed(tokens), Tag.TYPICAL)
    assert list(np.flatnonzero(typical == 0)) == [0, *range(10, 50)]
    assert 51 in refused(millivolts, beats)


@pytest.mark.parametrize(("fs_hz", "ages"), [(128, 26), (250, 1375), (1000, 5500)])
def test_at_other_rates_and_for_late_beats(fs_hz, ages):
    ecg = drawn("NNNNVNNINNNNNNNNNN", fs_hz=fs_hz)
    assert refused(*ecg, GateParams(fs_hz=fs_hz), ages=ages, pads=ages) == [0, 4, 7]


def test_refuses_noise_a_gap_a_larger_beat_and_a_misplaced_r():
    millivolts, beats = drawn("N" * 12)
    millivolts[beats[3] - 50 : beats[3] + 50] += np.random.default_rng(1).normal(0, 0.15, 100)
    millivolts[beats[5] + 14 : beats[5] + 16] = np.nan
    millivolts[beats[7] - 50 : beats[7] + 30] *= 1.5
    beats[9] -= 12
    assert refused(millivolts, beats) == [0, 3, 5, 7, 9]


def test_gets_over_a_bad_first_beat_and_a_new_morphology():
    assert refused(*drawn("V" + "N" * 9)) == [0, 1]
    assert refused(*drawn("N" * 40 + "B" * 40)) == [0, *range(40, 41 + PARAMS.patience)]


def test_bigeminy_never_takes_over():
    assert refused(*drawn("VN" * 60)) == [0, 1, *range(2, 120, 2)]
    assert refused(*drawn("NV" * 60)) == [0, 1, 2, *range(3, 120, 2)]


def test_follows_a_slow_drift():
    millivolts, beats = drawn("N" * 200)
    assert refused(millivolts * np.geomspace(1, 4, len(millivolts)), beats) == [0]


def test_passes_everything_on_and_answers_at_once_however_the_input_is_cut():
    tokens = trying_stream()
    out = in_pieces(GateModel(PARAMS), tokens)
    assert_same(out, GateModel(PARAMS).feed(tokens))
    assert_same(out[out["tag"] != Tag.TYPICAL], tokens)
    assert np.array_equal(out["tag"][1:] == Tag.TYPICAL, out["tag"][:-1] == Tag.BEAT)


def test_bad_parameters_are_refused():
    with pytest.raises(InputError, match=r"width_tolerance must be .* not 15"):
        GateParams(width_tolerance=15)


def rates(records, params):
    """The percentage that pass, of the normally conducted beats and of the ventricular ones."""
    symbols, passed = [], []
    for reference, tokens in map(detected_in_mitdb, records):
        found = beat_positions(tokens) * reference.fs_hz / FS
        nearest = np.searchsorted((reference.samples[1:] + reference.samples[:-1]) / 2, found)
        paired = np.abs(reference.samples[nearest] - found) <= 0.15 * reference.fs_hz
        symbols += list(reference.symbols[nearest][paired])
        passed += list(values(GateModel(params).feed(tokens), Tag.TYPICAL)[paired])
    return [100 * np.mean(passed, where=np.isin(symbols, list(kind))) for kind in ("NLR", "VE")]


@needs_data
def test_rates_on_ds1():
    normal, ventricular = rates(DS1, PARAMS)
    assert normal > 95
    assert ventricular < 6
