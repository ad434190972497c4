"""``ecgate score``, on folders made from the demo and on the sample detections."""

import json

import numpy as np
import pandas as pd
import pytest
import wfdb
from sleepecg import get_toy_ecg

import ecgate
from ecgate.cli import main
from support import DATA, needs_data


def score(out, *words, status=0):
    assert main(["score", *map(str, words), "--out", str(out)]) == status
    return json.loads((out / "score.json").read_text())


def counts(tally):
    return tally["tp"], tally["fn"], tally["fp"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two records labelled by the model itself; "spoilt" lacks one label and has one too many."""
    folder = tmp_path_factory.mktemp("records")
    ecg = get_toy_ecg()[0][: 30 * 360]
    beats = ecgate.analyse(ecg, 360, engine="model").beats["sample"].to_numpy()
    spoilt = np.sort([*np.delete(beats, 20), (beats[30] + beats[31]) // 2])
    for name, samples in (("clean", beats), ("spoilt", spoilt)):
        wfdb.wrsamp(name, 360, ["mV"], ["II"], ecg[:, None], fmt=["16"], write_dir=str(folder))
        wfdb.wrann(name, "atr", samples, ["N"] * len(samples), write_dir=str(folder))
    return folder, beats


def test_the_worst_record_comes_first_with_the_times_of_its_errors(folder, tmp_path, capsys):
    folder, beats = folder
    result = score(tmp_path, folder, "--start", "0")
    assert [entry["record"] for entry in result["records"]] == ["spoilt", "clean"]
    assert counts(result["total"]["qrs"]) == (2 * len(beats) - 1, 1, 1)
    assert result["records"][0]["qrs"]["false_s"] == [round(beats[20] / 360, 3)]
    assert result["equals_model"] is True
    assert f"{beats[20] / 360:.1f}" in capsys.readouterr().out
    assert (tmp_path / "score.html").exists()


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_score(folder, tmp_path):
    from distributed import LocalCluster

    words = [folder[0], "--start", "0", "--engine", "model", "--no-report", "--jobs", "1"]
    with LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        remote = score(tmp_path, *words, "--scheduler", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks == 2
    assert remote == score(tmp_path, *words)


def test_a_broken_record_is_named_and_the_rest_are_scored(folder, tmp_path):
    for path in folder[0].iterdir():
        (tmp_path / path.name).write_bytes(b"" if path.name == "clean.dat" else path.read_bytes())
    result = score(tmp_path, tmp_path, "--engine", "model", "--jobs", "1", status=2)
    assert (list(result["failed"]), len(result["records"])) == (["clean"], 1)


def test_episodes_are_scored_by_count_and_duration(tmp_path, capsys):
    """The reference marks only rhythms, so the beat that was found counts neither way."""
    where = {"write_dir": str(tmp_path)}
    wfdb.wrsamp("r", 100, ["mV"], ["II"], np.sin(np.arange(10_000))[:, None], fmt=["16"], **where)
    for annotator, changes in (
        ("atr", {0: "(N", 10: "(VF", 30: "(N", 50: "(VFL", 60: "(AFIB"}),
        ("tst", {5: "", 15: "(VF", 35: "(N", 40: "(VF", 45: "(N", 80: "(AFIB"}),
    ):
        notes = list(changes.values())
        symbols = ["+" if note else "N" for note in notes]
        wfdb.wrann("r", annotator, 100 * np.array([*changes]), symbols, aux_note=notes, **where)
    result = score(tmp_path, tmp_path, "--detections", tmp_path / "tst", "--start", "0")

    assert counts(result["total"]["qrs"]) == (0, 0, 0)
    scores = result["total"]["episodes"]
    assert scores == result["records"][0]["episodes"]
    vf = scores["ventricular_fibrillation"]
    assert list(vf["count"].values()) == [2, 1, 2, 1, 50, 50]
    assert (counts(vf["seconds"]), counts(vf["windows"])) == ((15, 15, 10), (3, 3, 2))
    assert counts(scores["atrial_fibrillation"]["seconds"]) == (20, 20, 0)
    assert scores["noise"]["seconds"]["se"] is None
    assert "ventricular_fibrillation 1 of 2 1 of 2" in " ".join(capsys.readouterr().out.split())
    assert "<td>1 of 2</td>" in (tmp_path / "score.html").read_text()


def test_marks_of_quality_alone_score_no_fibrillation(tmp_path):
    where = {"write_dir": str(tmp_path)}
    wfdb.wrsamp("r", 100, ["mV"], ["II"], np.sin(np.arange(1000))[:, None], fmt=["16"], **where)
    times = np.array([100, 500])
    wfdb.wrann("r", "atr", times, ["N", "~"], subtype=np.array([0, 1]), **where)
    wfdb.wrann("r", "tst", times, ["N", "+"], aux_note=["", "(AFIB"], **where)
    result = score(tmp_path, tmp_path, "--detections", tmp_path / "tst", "--start", "0")
    assert list(result["total"]["episodes"]) == ["noise"]
    assert counts(result["total"]["episodes"]["noise"]["seconds"]) == (0, 5, 0)


@pytest.mark.parametrize(
    ("words", "cause"), [(["--annotator", "q1c"], ".q1c"), (["--only", "clean,other"], "other")]
)
def test_nothing_to_score_is_an_error(words, cause, folder, capsys):
    assert main(["score", str(folder[0]), *words]) == 2
    assert cause in capsys.readouterr().err


@needs_data
def test_the_sample_detections_get_the_counts_of_bxb(tmp_path):
    words = ["--detections", DATA / "scoring" / "tst", "--jobs", "1"]
    records = score(tmp_path, DATA / "mitdb", *words)["records"]
    ours = sorted([int(r["record"]), *counts(r["qrs"]), *counts(r["veb"])] for r in records)
    assert ours == pd.read_csv(DATA / "scoring" / "bxb.csv").to_numpy().tolist()


@needs_data
def test_waves_are_scored_on_the_right_leads(tmp_path):
    quick = ["--engine", "model", "--jobs", "1"]
    qt = score(tmp_path, DATA / "qtdb", "--annotator", "q1c", "--only", "sel16483", *quick)
    assert qt["total"]["t_off"]["found"] == qt["better_lead"]["t_off"]["found"] == 100
    assert qt["total"]["t_off"]["ppv"] is None

    lu = score(tmp_path, DATA / "ludb", "--annotator", "ii", "--only", "1", *quick)
    assert (lu["records"][0]["lead"], lu["better_lead"]) == ("ii", None)
    assert lu["total"]["sample"]["ppv"] == 100
