"""``ecgate fit --only rhythm`` on drawn records, and the figures of the shipped table."""

import json
import shutil

import numpy as np
import pytest
import wfdb

from ecgate.cli import main
from ecgate.fitting.frame import FITS, Job
from ecgate.fitting.records import labels
from ecgate.fitting.rhythm import made_up
from ecgate.fitting.rhythm.example import Example, heard
from ecgate.fitting.rhythm.figures import episodes_of, with_labels
from ecgate.fitting.rhythm.rows import NO_STRIP, Rows
from ecgate.models.common.errors import InputError
from ecgate.models.rhythm.network import Network
from ecgate.models.rhythm.rhythm_params import ATRIAL_FEATURES, SIGNAL_FEATURES
from support import assert_same
from support.beat_streams import FS, drawn, trying_stream
from support.rhythms import (
    atrial_fibrillation,
    hiss,
    irregular_intervals,
    sinus,
    ventricular_fibrillation,
)

KINDS = "N" * 26 + "NNVNNNANN" * 8


def write(record, millivolts=None, samples=(), symbols=(), notes=None, annotator="atr"):
    record.parent.mkdir(exist_ok=True)
    where = {"write_dir": str(record.parent)}
    if millivolts is not None:
        scale = {"fmt": ["16"], "adc_gain": [1000], "baseline": [0]}
        wfdb.wrsamp(record.name, FS, ["mV"], ["ECG"], millivolts[:, None], **scale, **where)
    if len(samples):
        marks = {"symbol": list(symbols), "aux_note": notes, "fs": FS}
        wfdb.wrann(record.name, annotator, np.asarray(samples), **marks, **where)


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    root = tmp_path_factory.mktemp("data")
    for k, name in enumerate(["mitdb/100", "mitdb/101", "svdb/800"]):
        write(root / name, *drawn(KINDS, rr_s=0.7 + 0.04 * k), KINDS)
    for name, top_hz in (("bw", 2), ("em", 10), ("ma", 60)):
        write(root / "nstdb" / name, hiss(20, 0.3, (0.5, top_hz)))
    strips = []
    for k in (1, 2):
        arrest = np.concatenate([sinus(20), k * ventricular_fibrillation(30)])
        write(root / f"vfdb/42{k}", arrest, [1, 20 * FS], "++", ["(N", "(VF"])
        intervals = [*[0.7 + 0.1 * k] * 400, *irregular_intervals(300)]
        beats = np.rint(FS * np.cumsum(intervals)).astype(int)
        write(root / f"afdb/0{k}", None, beats, "N" * len(beats), annotator="qrs")
        write(root / f"afdb/0{k}", None, [1, beats[399]], "++", ["(N", "(AFIB"])
    for k in range(4):
        strips += [("normal", sinus(30, 0.7 + 0.1 * k)), ("noisy", hiss(30, 0.3, (1, 30), seed=k))]
        strips += [("af", (1 + k / 4) * atrial_fibrillation(30))]
    for k, (_, millivolts) in enumerate(strips):
        write(root / f"cinc2017/A{k}", millivolts)
    rows = "".join(f"A{k},{label}\n" for k, (label, _) in enumerate(strips))
    (root / "cinc2017/labels.csv").write_text("record,rhythm\n" + rows)
    write(root / "cinc2015/b1", sinus(60, 1.6))
    write(root / "cinc2015/b2", sinus(60))
    rows = "b1,bradycardia,1\nb2,bradycardia,0\n"
    (root / "cinc2015/labels.csv").write_text("record,alarm,true\n" + rows)
    return root


def test_both_networks_are_fitted_and_judged_by_folds_without_ds2(data, tmp_path, monkeypatch):
    monkeypatch.setattr(made_up, "_EXCERPTS", 1)
    options = ["--only", "rhythm", "--effort", "0.04", "--folds", "2", "--out", str(tmp_path)]
    assert main(["fit", str(data), *options]) == 0
    table = json.loads((tmp_path / "rhythm_weights.json").read_text())
    assert table["fit"]["data"]["mitdb"] == "101"
    left_out = table["fit"]["left_out"]
    for name in ("VF windows of vfdb", "AF time in afdb's intervals"):
        assert min(left_out[f"{name}, Se"], left_out[f"{name}, specificity"]) > 70
    assert left_out["true alarms raised, %"] == left_out["false alarms not raised, %"] == 100

    networks = (
        Network.from_table(table["signal"], SIGNAL_FEATURES, 2),
        Network.from_table(table["atria"], ATRIAL_FEATURES, 1),
    )
    for millivolts, kinds in (
        (sinus(30, 0.75), []),
        (hiss(30, 0.2, (1, 30), seed=9), ["noise"]),
        (atrial_fibrillation(40), ["atrial_fibrillation"]),
    ):
        assert episodes_of(Example("", "", heard(millivolts)), networks).kind.tolist() == kinds


def test_an_unknown_label_is_named(data, tmp_path):
    shutil.copytree(data / "cinc2015", tmp_path / "cinc2015")
    (tmp_path / "cinc2015/labels.csv").write_text("record,alarm,true\nb1,bradicardia,1\n")
    with pytest.raises(InputError, match="did you mean bradycardia"):
        labels(Job(data=tmp_path), "cinc2015")


def test_runs_are_judged_with_the_scorer_that_is_given():
    millivolts, _ = drawn("N" * 30 + "V" * 8 + "NN", intervals_s=[0.8] * 30 + [0.55] * 8 + [1, 1])
    example = Example("", "", heard(millivolts))
    assert episodes_of(example).kind.tolist() == ["v_run"]
    assert episodes_of(example, scorer={"units": [], "per_logit": 100}).kind.tolist() == []


def test_given_the_shipped_scorer_the_figures_see_the_monitors_own_labels(pytestconfig):
    scorer = json.loads((pytestconfig.rootpath / FITS["classifier"].ships_as).read_text())
    tokens = trying_stream()
    assert_same(with_labels(tokens, scorer), with_labels(tokens, None))


def test_a_strips_least_agreeing_frames_give_their_weight_to_its_others():
    odds = np.array([[5, -5, 9, -9] * 3], np.int16).T
    noisy = np.repeat([True, False, True], 4)
    strips = np.repeat([0, 1, NO_STRIP], 4)
    rows = Rows(odds, np.column_stack([~noisy, noisy]), np.ones(12), np.zeros(12), strips)
    pilot = Network(np.array([[100, 32767]]), np.array([[-100, 32767]]))
    weights = rows.sparing(pilot, (0.25, 0.5)).reshape(3, 4)
    assert weights.tolist() == [[2, 0, 2, 0], [4 / 3, 4 / 3, 0, 4 / 3], [1, 1, 1, 1]]


def test_the_shipped_fit_reached_its_targets_on_patients_left_out(pytestconfig):
    made = json.loads((pytestconfig.rootpath / FITS["rhythm"].ships_as).read_text())["fit"]
    left_out = made["left_out"]
    least = {
        "VF windows of vfdb, Se": 90,
        "VF windows of vfdb, specificity": 96,
        "AF strips, F1": 80,
        "AF time in afdb's intervals, Se": 96,
        "AF time in afdb's intervals, specificity": 96,
        "noisy strips, F1": 55,
        "true alarms raised, %": 90,
        "false alarms not raised, %": 80,
    }
    assert [name for name, floor in least.items() if left_out[name] < floor] == []
    assert left_out["bradycardias that reach into labelled VF"] == 0
    assert left_out["false VF episodes in mitdb"] == 0
    alarming = left_out["normal strips with a run, an asystole or VF"]
    assert alarming < 0.005 * left_out["normal strips"]
