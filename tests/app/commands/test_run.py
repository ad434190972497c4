"""``ecgate run`` and the Python API, from a recording to the files."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import wfdb
from sleepecg import get_toy_ecg

import ecgate
from ecgate.cli import main
from ecgate.sim.engine.cascade import Cascade
from support import DATA, needs_data

COLUMNS = (
    "sample time_s label rr_ms typical p_on p_peak p_off qrs_on q_peak s_peak qrs_off t_on t_peak "
    "t_off t_shape pr_ms qrs_ms qt_ms qtc_ms qtp_ms qtpc_ms st_uv aami readable"
).split()
QUICK = ["--engine", "model", "--no-report", "--jobs", "1"]


def run(out, *words):
    return main(["run", "--out", str(out), *map(str, words)])


def beats_in(folder):
    return pd.read_csv(folder / "beats.csv")


def save(path, millivolts):
    path.parent.mkdir(exist_ok=True)
    np.save(path, millivolts)
    return [path, "--fs", "360", "--units", "mV"]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    out = tmp_path_factory.mktemp("demo")
    command = [sys.executable, "-m", "ecgate", "run"]
    printed = subprocess.run(command, cwd=out, text=True, capture_output=True, check=True).stdout
    return out / "out" / "demo", printed


def test_the_demo_goes_through_the_rtl_and_equals_the_model(demo):
    folder, printed = demo
    assert "the RTL equals the model" in printed
    assert sorted(path.name for path in folder.iterdir()) == [
        *("beats.csv", "demo.ecg", "episodes.csv", "minutes.csv", "report.html", "summary.json")
    ]
    summary = json.loads((folder / "summary.json").read_text())
    assert (summary["format_version"], summary["engine"], summary["equals_model"]) == (
        1,
        "rtl",
        True,
    )
    # The database labels 509 beats here, 93 of them ventricular and more as fusion.
    assert 495 <= summary["beats"] <= 515
    assert 85 <= summary["labels"]["V"] <= 160
    assert pd.read_csv(folder / "minutes.csv")["start_s"].tolist() == [0, 60, 120, 180, 240]


def test_beats_are_in_the_recordings_own_samples_and_points_are_in_order(demo):
    beats, signal = beats_in(demo[0]), get_toy_ecg()[0]
    assert list(beats.columns) == COLUMNS
    assert np.allclose(beats["time_s"], beats["sample"] / 360, atol=1e-4)
    assert np.nanmax(np.abs(beats["rr_ms"] - beats["time_s"].diff() * 1000)) < 4

    peaks = beats["sample"][(beats["typical"] == 1) & (beats["sample"] > 20)].to_numpy()
    apexes = np.array([signal[r - 20 : r + 21].argmax() - 20 for r in peaks])
    assert np.median(np.abs(apexes)) <= 1

    ordered = [*COLUMNS[5:10], "sample", *COLUMNS[10:15]]
    for row in beats[ordered].to_numpy():
        assert (np.diff(row[~np.isnan(row)]) >= 0).all()
    assert np.nanmax(np.abs((beats["t_off"] - beats["qrs_on"]) / 0.36 - beats["qt_ms"])) < 4


def test_the_annotation_file_holds_the_same_beats(demo):
    marks, beats = wfdb.rdann(str(demo[0] / "demo"), "ecg"), beats_in(demo[0])
    marked = [(at, s) for at, s in zip(marks.sample, marks.symbol, strict=True) if s in "NSVQ"]
    assert marked == list(zip(beats["sample"], beats["aami"], strict=True))
    assert list(beats["aami"].replace("S", "N")) == list(beats["label"])
    assert marks.fs == 360


def test_the_api_returns_the_tables_of_the_command(demo):
    result = ecgate.analyse(get_toy_ecg()[0] * 1000, 360, units="uV")
    assert result.equals_model
    for name in ("beats", "minutes", "episodes"):
        written = (demo[0] / f"{name}.csv").read_text()
        assert getattr(result, name).to_csv(index=False, lineterminator="\n") == written


@pytest.mark.parametrize(
    "words",
    [
        ["--input", "bitstream", "--without", "rhythm,gate,classifier,slope,episodes,homogeneity"],
        ["--start", "20", "--engine", "model"],
        ["--input", "ternary", "--engine", "model"],
    ],
    ids=lambda words: words[1],
)
def test_another_way_in_puts_the_beats_in_the_same_places(words, demo, tmp_path):
    assert run(tmp_path, "--duration", "20", "--no-report", *words) == 0
    found, known = beats_in(tmp_path / "demo")["sample"], beats_in(demo[0])["sample"].to_numpy()
    errors = [known[np.abs(known - sample).argmin()] - sample for sample in found]
    assert len(errors) >= 30
    assert abs(np.median(errors)) <= (3 if "ternary" in words else 0.5)


def test_a_difference_from_the_model_is_reported_and_the_rtl_result_is_kept(
    monkeypatch, tmp_path, capsys
):
    honest = Cascade.feed

    def one_sample_off(self, items):
        items = items.copy()
        items["value"][2500:2501] += 16000
        return honest(self, items)

    monkeypatch.setattr(Cascade, "feed", one_sample_off)
    assert run(tmp_path, "--duration", "20", "--no-report") == 1
    assert "DIFFERS from the model" in capsys.readouterr().out
    summary = json.loads((tmp_path / "demo" / "summary.json").read_text())
    assert summary["equals_model"] is False
    assert "10.000 s in" in summary["mismatch"]


@pytest.mark.parametrize("signal", [np.zeros(3600), np.full(3600, np.nan), np.zeros(20)], ids=len)
def test_no_beats_is_a_result(signal, tmp_path):
    assert run(tmp_path, *save(tmp_path / "in" / "my flat.line.npy", signal)) == 0
    (annotations,) = tmp_path.glob("*/*.ecg")
    assert beats_in(annotations.parent).empty
    assert set(wfdb.rdann(str(annotations.with_suffix("")), "ecg").symbol) <= set("+~")


def test_a_bad_record_does_not_stop_the_others(tmp_path, capsys):
    good = save(tmp_path / "in" / "good.npy", get_toy_ecg()[0][:3600])
    assert run(tmp_path, tmp_path / "absent.npy", *good, *QUICK[:3], "--jobs", "2") == 2
    assert "absent.npy" in capsys.readouterr().err
    assert len(beats_in(tmp_path / "good")) > 10
    assert not (tmp_path / "absent").exists()


def test_two_records_of_one_name_keep_their_own_folders_across_runs(tmp_path):
    ecg, out = get_toy_ecg()[0], tmp_path / "out"
    short, long = (
        save(tmp_path / "a" / "x.npy", ecg[:3600]),
        save(tmp_path / "b" / "x.npy", ecg[:7200]),
    )
    assert run(out, short[0], *long, *QUICK) == 0
    (out / "x-2" / "notes.txt").write_text("mine")
    assert run(out, *long, *QUICK) == 0
    assert sorted(path.name for path in out.iterdir()) == ["x", "x-2"]
    assert len(beats_in(out / "x")) < 25 < len(beats_in(out / "x-2"))
    assert (out / "x-2" / "notes.txt").read_text() == "mine"


def test_a_run_that_fails_while_writing_leaves_the_earlier_files(tmp_path, monkeypatch, capsys):
    def disk_full(*_, **__):
        raise OSError(28, "No space left on device")

    assert run(tmp_path, "--duration", "10", *QUICK) == 0
    before = {path: path.read_bytes() for path in (tmp_path / "demo").iterdir()}
    monkeypatch.setattr("ecgate.analysis.outputs.write_marks", disk_full)
    assert run(tmp_path, "--duration", "20", *QUICK) == 2
    assert "No space left" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in (tmp_path / "demo").iterdir()} == before


def test_an_unknown_scale_gives_beats_but_no_microvolts(tmp_path, capsys):
    path = save(tmp_path / "in" / "counts.npy", get_toy_ecg()[0][:36000] * 200)[0]
    assert run(tmp_path, path, "--fs", "360", *QUICK) == 0
    assert "guessed" in capsys.readouterr().out
    beats = beats_in(tmp_path / "counts")
    assert beats["qt_ms"].count() > 100
    assert beats["st_uv"].count() == 0


def test_a_wrong_rate_is_warned_of(tmp_path, capsys):
    assert run(tmp_path, "--fs", "70", "--duration", "200", *QUICK) == 0
    assert "heart rate comes out as" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--detector", "burst", "--delineator", "slope"], "do not go together"),
        (["--engine", "abacus"], "invalid choice"),
        (["--start", "-1"], "--start"),
        (["--duration", "0"], "--duration"),
        (["--jobs", "0"], "--jobs"),
        (["--plot", "strip.bmp"], ".png"),
        (["--lead", "V9"], "MLII"),
        (["--out", f"{__file__}/out"], "cannot write"),
    ],
)
def test_bad_input_is_one_line_and_status_2(words, cause, tmp_path, capsys):
    assert run(tmp_path, *words) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


@pytest.mark.parametrize("command", "run verify score build export live train sizes".split())
def test_help_loads_no_numerical_or_hardware_library(command):
    script = (
        "import atexit, sys; from ecgate.cli import main; "
        "heavy = {'numba', 'scipy', 'pandas', 'amaranth'}; "
        f"atexit.register(lambda: print(heavy & set(sys.modules))); main(['{command}', '--help'])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).endswith("set()\n")


@needs_data
def test_the_netlist_equals_the_model_on_a_minute_of_record_208(tmp_path, capsys):
    words = ["--engine", "netlist", "--duration", "60", "--no-report"]
    assert run(tmp_path, DATA / "mitdb" / "208", *words) == 0
    assert "the netlist equals the model" in capsys.readouterr().out
    assert len(beats_in(tmp_path / "208")) > 90
