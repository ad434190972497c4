"""Every detector under every disturbance that users of detectors report."""

import numpy as np
import pytest
import wfdb

from ecgate.hdl.burst.detector import BurstDetector
from ecgate.hdl.detect.filterbank import FilterBankDetector
from ecgate.hdl.detect.pantompkins import PanTompkinsDetector
from ecgate.models.burst.detector import BurstModel
from ecgate.models.burst.params import BurstParams
from ecgate.models.detect.filterbank import FilterBankModel
from ecgate.models.detect.filterbank_params import FilterBankParams
from ecgate.models.detect.pantompkins import PanTompkinsModel
from ecgate.models.detect.pantompkins_params import PanTompkinsParams
from ecgate.scoring.beats import read_beats
from ecgate.sim.engine.cascade import Engine
from support import DATA, assert_same, conditioned, full_scale, in_pieces, needs_data, record_mv
from support.disturbances import CASES, FS, START_S, Case, checked_beats, clean, interrupted

DETECTORS = {
    "burst": (BurstParams, BurstModel, BurstDetector),
    "filterbank": (FilterBankParams, FilterBankModel, FilterBankDetector),
    "pantompkins": (PanTompkinsParams, PanTompkinsModel, PanTompkinsDetector),
}


@pytest.fixture(params=DETECTORS)
def detector(request):
    return DETECTORS[request.param]


def errors(detector, case):
    params, model, _ = detector
    samples = conditioned(case.mv)
    return case.errors(checked_beats(model(params()).feed(samples), samples))


@pytest.mark.parametrize("name", CASES)
def test_no_beat_is_missed_or_invented(detector, name):
    assert errors(detector, CASES[name]()) == [[], []]


def test_the_same_however_the_input_is_cut(detector):
    params, model, _ = detector
    samples = conditioned(CASES["noise in the middle"]().mv)
    assert_same(in_pieces(model(params()), samples), model(params()).feed(samples))


def test_the_rtl_equals_the_model_through_them_all_and_across_the_wrap_of_time(detector):
    """Both the beats and the flat line last longer than a 16-bit count of samples."""
    params, model, core = detector
    signals = [CASES[name]().mv[-20 * FS :] for name in CASES]
    flat = np.zeros((1 << 16) + 100)
    ecg = conditioned(np.concatenate([*signals, flat, clean().mv]))
    ecg["last"] = 0
    samples = np.concatenate([ecg, full_scale()])
    tokens = Engine(core(params())).run(samples)
    assert_same(tokens, model(params()).feed(samples))

    resumes = len(ecg) - len(clean().mv)
    beats = checked_beats(tokens, samples) - resumes
    after = Case(clean().mv, clean().beats, ((-0.4, 5), (31.5, 99)))
    assert resumes > 2 << 16
    assert after.errors(beats[beats > 2 * FS - len(flat)]) == [[], []]


@needs_data
def test_the_known_beats_are_the_cardiologists():
    labelled = (read_beats(DATA / "mitdb/208").samples - 422_820) * FS / 360 - START_S * FS
    case = clean()
    assert case.errors(labelled[(labelled >= 0) & (labelled < len(case.mv))]) == [[], []]


@needs_data
@pytest.mark.parametrize("record", ["vfdb/418", "vfdb/421", "vfdb/426", "vfdb/430"])
def test_back_after_fibrillation(detector, record):
    marks = wfdb.rdann(str(DATA / record), "atr")
    lengths = np.diff(marks.sample) * [note.startswith("(V") for note in marks.aux_note[:-1]]
    longest = lengths.argmax()
    episode = record_mv(record, lengths[longest] / marks.fs, marks.sample[longest] / marks.fs)
    assert errors(detector, interrupted(episode)) == [[], []]


@needs_data
@pytest.mark.parametrize("record", ["nstdb/em", "nstdb/ma", "nstdb/bw"])
def test_back_after_hours_of_recorded_noise(detector, record):
    assert errors(detector, interrupted(np.tile(record_mv(record), 4))) == [[], []]


@needs_data
def test_the_first_beats_of_short_strips_are_reported(detector):
    missed = marked = 0
    for header in sorted((DATA / "ludb").glob("*.hea"))[::4]:
        beats = read_beats(header.with_suffix(""), "ii").samples[:2] // 2
        case = Case(record_mv(f"ludb/{header.stem}", lead=1), beats)
        missed += len(errors(detector, case)[0])
        marked += len(beats)
    assert (missed, marked) == (0, 50)
