"""Hum at the other frequency is reported, and ``--mains auto`` moves the notch to it."""

import json

import numpy as np
import pytest
import wfdb

import ecgate
from ecgate.cli import main
from ecgate.recordings import from_array
from support import demo_mv


def humming(hz, mv=0.2, fs=250, seconds=12):
    signal = demo_mv(seconds, fs_hz=fs)
    return signal + mv * np.sin(2 * np.pi * hz * np.arange(len(signal)) / fs)


@pytest.mark.parametrize("fs", [128, 360, 976.5625])
@pytest.mark.parametrize(("hz", "other"), [(50, 60), (49.7, 60), (60.2, 50)])
def test_hum_is_heard_at_any_rate(fs, hz, other):
    recording = from_array(humming(hz, 0.03, fs), fs, mains="auto")
    recording.read(0, recording.length)
    assert recording.mains_hz(other) == 110 - other
    assert f"--mains {110 - other}" in recording.mains_warnings(other)[0]
    assert recording.mains_warnings(110 - other) == []


def test_noise_is_no_hum_and_late_hum_is_only_reported():
    noise = np.random.default_rng(1).normal(0, 0.3, 250 * 40)
    for signal, warnings in ((noise, 0), (np.r_[noise, humming(50, seconds=40)], 1)):
        recording = from_array(signal, 250, mains="auto")
        recording.read(0, recording.length)
        assert (recording.mains_hz(60), len(recording.mains_warnings(60))) == (60, warnings)


def test_analyse_warns_or_listens():
    def run(mains):
        return ecgate.analyse(humming(50), 250, mains=mains, engine="model")

    usual, auto, told = run(None), run("auto"), run(50)
    assert "--mains 50" in str(usual.warnings)
    assert "--mains" not in str(auto.warnings)
    assert auto.config == told.config == ecgate.Config(mains_hz=50)
    assert auto.beats.equals(told.beats)
    assert not auto.beats.equals(usual.beats)
    with pytest.raises(ecgate.EcgateError, match="50, 60"):
        run(55)


@pytest.fixture
def records(tmp_path):
    for hz in (50, 60):
        signal = humming(hz)[:, None]
        wfdb.wrsamp(f"r{hz}", 250, ["mV"], ["II"], signal, fmt=["16"], write_dir=str(tmp_path))
        wfdb.wrann(f"r{hz}", "atr", np.array([500]), ["N"], write_dir=str(tmp_path))
    return tmp_path


def test_run_chooses_for_each_record_and_says_which(records):
    words = ["--engine", "model", "--no-report", "--jobs", "1", "--out", str(records / "out")]
    words += ["--mains", "auto", "--set", "conditioning.overload_ms=80"]
    assert main(["run", str(records / "r50"), str(records / "r60"), *words]) == 0
    for hz in (50, 60):
        summary = json.loads((records / f"out/r{hz}/summary.json").read_text())
        conditioning = summary["config"]["params"]["conditioning"]
        assert summary["mains_hz"] == conditioning["mains_hz"] == hz
        assert conditioning["overload_ms"] == 80


def test_score_warns_or_listens(records, capsys):
    words = ["score", str(records), "--engine", "model", "--no-report", "--jobs", "1"]
    words += ["--start", "0", "--out", str(records / "out")]
    main(words)
    assert "r50: it hums at 50 Hz" in capsys.readouterr().err
    main([*words, "--mains", "auto"])
    scored = json.loads((records / "out/score.json").read_text())["records"]
    assert {r["record"]: r["mains_hz"] for r in scored} == {"r50": 50, "r60": 60}


@pytest.mark.slow
def test_export_and_verify_warn_or_listen(records, capsys):
    def exported(*words):
        out = records / f"out{len(list(records.glob('out*')))}"
        words = ["conditioning", "--bench", str(records / "r50"), "--out", str(out), *words]
        assert main(["export", *words]) == 0
        return (out / "ecgate_conditioning_expected.hex").read_text()

    assert exported("--mains", "auto") == exported("--mains", "50")
    assert capsys.readouterr().err == ""
    assert exported() != exported("--mains", "50")
    assert "--mains 50" in capsys.readouterr().err
    words = ["verify", str(records / "r50"), "--block", "conditioning", "--duration", "2"]
    words += ["--jobs", "1", "--out", str(records / "verified")]
    for more, warned in (([], True), (["--mains", "auto"], False)):
        assert main([*words, *more]) == 0
        assert ("--mains 50" in capsys.readouterr().err) == warned


@pytest.mark.parametrize("command", [["blocks"], ["build", "icebreaker"]])
def test_a_command_without_a_recording_cannot_listen(command, capsys):
    assert main([*command, "--mains", "auto"]) == 2
    assert "pass 50 or 60" in capsys.readouterr().err
