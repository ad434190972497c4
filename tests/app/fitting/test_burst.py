"""The fit of the burst core, on a few drawn records."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
import wfdb

from ecgate.cli import main
from ecgate.fitting.burst import beats, fit, waves
from ecgate.fitting.drawn_cases import Drawing
from ecgate.fitting.frame import Job
from ecgate.models.burst.params import BurstParams

MARKS = "p_on p_peak p_off qrs_on sample qrs_off t_on t_peak t_off".split()


def write(path, drawing, annotator):
    case = drawing.case()
    marks = case.marks | {"sample": (case.marks["qrs_on"] + case.marks["qrs_off"]) / 2}
    found = sorted(
        (round(at), symbol)
        for name, symbol in zip(MARKS, "(p)(N)(t)", strict=True)
        for at in marks[name]
    )
    path.parent.mkdir(exist_ok=True)
    leads = np.column_stack([case.millivolts, -case.millivolts])
    scale = {"fmt": ["16"] * 2, "adc_gain": [1000] * 2, "baseline": [0] * 2}
    wfdb.wrsamp(path.name, 250, ["mV"] * 2, ["ii", "v1"], leads, **scale, write_dir=path.parent)
    samples, symbols = zip(*found, strict=True)
    wfdb.wrann(path.name, "atr", np.array(samples), list(symbols), write_dir=path.parent)
    path.with_suffix(".atr").rename(path.with_suffix(f".{annotator}"))  # wfdb refuses digits


@pytest.fixture
def data(tmp_path, monkeypatch):
    """With short ladders, on one of which the search starts where it trusts no P wave."""
    monkeypatch.setattr(waves, "_DRAWN", 2)
    monkeypatch.setattr(waves, "FITTED", {"p_unlike": (4, 20, 40), "p_absent": (1, 2, 4)})
    monkeypatch.setattr(waves, "FIXED", {"least_t_uv": (16, 400, 500)})
    for name in ("qtdb/sel102", "qtdb/sel114", "qtdb/sel100"):
        write(tmp_path / name, Drawing(t_mv=0.2), "q1c")
    write(tmp_path / "ludb/1", Drawing(t_mv=0.2), "ii")
    for name in ("mitdb/100", "mitdb/101", "cinc2014/1", "cinc2017/A1"):
        write(tmp_path / name, Drawing(p_mv=0), "atr")
    (tmp_path / "cinc2017/labels.csv").write_text("record,rhythm\nA1,af\n")
    return tmp_path


def test_the_command_learns_from_the_tuning_records_alone_whatever_the_folds(data):
    assert main(["fit", str(data), "--only", "burst", "--folds", "2", "--out", str(data)]) == 0
    table = json.loads((data / "burst_limits.json").read_text())
    assert (table["fit"]["data"]["mitdb"], table["fit"]["data"]["qtdb"]) == ("101", "sel102 sel114")
    assert table["values"] == {"p_unlike": 4, "p_absent": 2}
    judged = table["fit"]["left_out"]["waves"]
    assert judged["qtdb"]["p_on"].startswith("100.0%")
    assert judged["the loss that fitting saves"]["p_unlike"] > 100
    assert judged["and would save of the fixed"]["least_t_uv"] > 100
    assert fit(Job(data=data, folds=0, say=str)).table["values"] == table["values"]


def test_what_is_fixed_is_the_default():
    for name, ladder in (beats.FIXED | waves.FIXED).items():
        assert getattr(BurstParams(), name) == ladder[len(ladder) // 2], name


def test_a_users_table_is_used_and_one_that_lacks_a_value_is_refused(tmp_path):
    def described(values):
        table = {"format_version": 1, "values": values}
        (tmp_path / "burst_limits.json").write_text(json.dumps(table))
        command = [sys.executable, "-m", "ecgate", "blocks", "burst"]
        env = {**os.environ, "ECGATE_TABLES": str(tmp_path)}
        return subprocess.run(command, env=env, text=True, capture_output=True)

    shipped = {name: getattr(BurstParams(), name) for name in beats.FITTED | waves.FITTED}
    assert "p_trust = 44 " in described(shipped | {"p_trust": 44}).stdout
    refused = described({})
    assert (refused.returncode, "make it again with `ecgate fit`" in refused.stderr) == (2, True)
