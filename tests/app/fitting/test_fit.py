"""``ecgate fit``: the frame, and the fits of the detectors and the classifier on drawn records."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
import wfdb

from ecgate.cli import main
from ecgate.fitting import classifier, evidence, splits
from ecgate.fitting.cases import Case
from ecgate.fitting.clips import Clip
from ecgate.fitting.frame import FITS, Job
from ecgate.models.classify.scorer import Scorer
from support import DATA, needs_data
from support.beat_streams import FS, drawn
from support.disturbances import noise

KINDS = "N" * 20 + "NNVNNNANN" * 5


def write(folder, name, millivolts, samples=(), symbols=(), notes=None):
    folder.mkdir(exist_ok=True)
    scale = {"fmt": ["16"], "adc_gain": [1000], "baseline": [0], "write_dir": str(folder)}
    wfdb.wrsamp(name, FS, ["mV"], ["ECG"], millivolts[:, None], **scale)
    if len(samples):
        marks = {"symbol": list(symbols), "aux_note": notes, "fs": FS, "write_dir": str(folder)}
        wfdb.wrann(name, "atr", np.asarray(samples), **marks)


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    root = tmp_path_factory.mktemp("data")
    for k, name in enumerate(["mitdb/100", "mitdb/101", "mitdb/106", "svdb/800", "cinc2014/1"]):
        millivolts, beats = drawn(KINDS, rr_s=0.7 + 0.04 * k)
        write(root / name.split("/")[0], name.split("/")[1], millivolts, beats, KINDS)
    for k, name in enumerate(["bw", "em", "ma"]):
        write(root / "nstdb", name, noise(20 * FS, 0.3, corner_hz=(1, 10, 60)[k]))
    run = np.sin(2 * np.pi * 3.3 * np.arange(20 * FS) / FS)
    millivolts = np.concatenate([drawn("N" * 12)[0], run])
    write(root / "vfdb", "418", millivolts, [1, 11 * FS], "++", ["(N", "(VT"])
    write(root / "cinc2017", "A1", drawn("N" * 30)[0])
    irregular = np.random.default_rng(1).uniform(0.45, 1, 30)
    write(root / "cinc2017", "A2", drawn("F" * 30, intervals_s=irregular)[0])
    (root / "cinc2017/labels.csv").write_text("record,rhythm\nA1,normal\nA2,af\n")
    alarm, _ = drawn("N" * 60 + "V" * 8, intervals_s=[0.8] * 60 + [0.4] * 8)
    write(root / "cinc2015", "v1", alarm)
    (root / "cinc2015/labels.csv").write_text("record,alarm,true\nv1,ventricular_tachycardia,1\n")
    return root


def test_the_splits_share_no_record_and_folds_are_even_and_seeded():
    assert len({*splits.DS1, *splits.DS2, *splits.PACED}) == 48
    dealt = splits.folds(splits.DS1, 5, seed=1)
    assert sorted(np.bincount(list(dealt.values()))) == [4, 4, 4, 5, 5]
    assert dealt == splits.folds(reversed(splits.DS1), 5, seed=1) != splits.folds(splits.DS1, 5, 2)


@needs_data
def test_the_committed_qt_split_is_the_listed_one():
    assert set(splits.QT_TUNING) == set((DATA / "qtdb/TUNING").read_text().split())


def test_the_classifier_is_fitted_and_judged_by_folds_without_ds2(data, tmp_path, capsys):
    options = ["--only", "classifier", "--effort", "0.03", "--folds", "2", "--out", str(tmp_path)]
    assert main(["fit", str(data), *options]) == 0
    table = json.loads((tmp_path / "classifier_weights.json").read_text())
    assert table["fit"]["data"]["mitdb"] == "101 106"
    assert Scorer.of(table).fits
    assert Scorer.of(table["supraventricular"]).fits
    assert min(table["fit"]["left_out"]["sum"][f"{k} F1"] for k in "VS") > 80
    assert "on patients left out" in capsys.readouterr().out

    job = Job(data=data, effort=0.03, folds=0, say=str)
    assert classifier.fit(job).table["units"] == table["units"]


def test_the_evidence_is_searched_for_both_detectors(data, tmp_path):
    options = ["--only", "evidence", "--effort", "0.03", "--folds", "2", "--out", str(tmp_path)]
    assert main(["fit", str(data), *options]) == 0
    table = json.loads((tmp_path / "evidence_weights.json").read_text())
    assert set(table["pantompkins"]) > set(evidence.START) < set(table["filterbank"])
    assert table["fit"]["left_out"]["first lead"]["F1"] > 99

    table["filterbank"]["crest"] = 1.25
    (tmp_path / "evidence_weights.json").write_text(json.dumps(table))
    code = "import ecgate; print(ecgate.Config().params_of('filterbank').evidence.crest)"
    env = {**os.environ, "ECGATE_TABLES": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", code], env=env, text=True) == "1.25\n"


def test_the_search_mends_a_bad_weight(data):
    millivolts, beats = drawn(KINDS)
    case = Case(millivolts, beats, np.array(list(KINDS)))
    clips = [Clip.of("first lead", data / "101", case.times(gain)) for gain in (0.5, 1, 2)]
    search, every = evidence.Search("pantompkins", clips), np.arange(len(clips))
    search.start = {"bias": -12, **{n: w for n, w in search.start.items() if n != "bias"}}
    found = search.run(every, [2], Job(data=data))
    assert search.tallies(search.start, every)[:, 1:].sum() > 10
    assert search.tallies(found, every)[:, 1:].sum() == 0


@pytest.mark.parametrize("name", FITS)
def test_a_shipped_table_is_a_whole_fit_that_saw_no_held_out_record(name, pytestconfig):
    made = json.loads((pytestconfig.rootpath / FITS[name].ships_as).read_text())["fit"]
    assert (made["seed"], made["effort"]) == (Job.seed, 1)
    assert set(made["data"]) == set(FITS[name].databases)
    for database, allowed in splits.TUNING.items():
        assert set(made["data"].get(database, "").split()) <= set(allowed)


@pytest.mark.parametrize(
    ("options", "says"),
    [
        (["--only", "clasifier"], "did you mean classifier"),
        (["--folds", "1"], "--folds must be"),
        (["--effort", "nan"], "--effort must be"),
        (["--seed", "-1"], "--seed must be"),
        ([], "holds no WFDB records"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, capsys, options, says):
    assert main(["fit", str(tmp_path), "--out", str(tmp_path / "out"), *options]) == 2
    assert says in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
