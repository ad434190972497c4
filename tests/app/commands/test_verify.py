import re
import shutil

import numpy as np
import pytest

from ecgate import Config
from ecgate.cli import main
from ecgate.hdl import monitor
from ecgate.hdl.acquire.conditioning import Conditioning
from ecgate.hdl.sequencer import Interpreter
from ecgate.hdl.sequencer.listing import sequencers
from ecgate.models.acquire.conditioning_params import ConditioningParams
from ecgate.models.common.formats import Tag
from ecgate.testing import golden_model, hardware, stimulus
from support import DATA, needs_data


def verify(folder, *words):
    return main(["verify", *words, "--jobs", "1", "--out", str(folder)])


def changes(vcd, name):
    """The times in seconds and the values of one of the probes, as signed 16-bit numbers."""
    code = re.escape(re.search(rf"\$var \w+ +\d+ (\S+) {name} ", vcd)[1])
    time, found = 0, []
    for moment, bits in re.findall(rf"^(?:#(\d+)|b([01]+) {code})$", vcd, re.M):
        time = int(moment or time)
        found += [(time / 1e9, int(bits, 2))] if bits else []
    times, values = zip(*found, strict=True)
    return np.array(times), np.array(values).astype(np.int16)


def distinct(values):
    return [value for k, value in enumerate(values) if k == 0 or value != values[k - 1]]


def saved_traces(folder, core, vcd):
    """The save file's traces by their labels. Each must be in the waveform."""
    text = (folder / f"{core}.gtkw").read_text()
    traces = dict(re.findall(r"^\+\{(.*)\} bench\.top\.(\w+)", text, re.M))
    declared = set(re.findall(r"\$var \w+ +\d+ \S+ (\w+)", vcd.partition("$enddefinitions")[0]))
    assert set(traces.values()) <= declared
    return traces


@pytest.mark.slow
def test_every_block_and_the_chain_pass_on_the_demo(tmp_path, capsys):
    assert verify(tmp_path, "--duration", "62") == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[1] for line in lines] == [*Config().blocks, "monitor"]


@needs_data
def test_mitdb(tmp_path):
    records = [str(DATA / "mitdb" / record) for record in ("100", "108", "208")]
    assert verify(tmp_path, *records, "--duration", "70", "--block", "monitor") == 0


@pytest.mark.slow
def test_the_portable_monitor_starts_from_anything(tmp_path):
    assert verify(tmp_path, "--duration", "62", "--block", "monitor", "--portable") == 0


def test_one_altered_coefficient_fails_and_is_placed(monkeypatch, tmp_path, capsys):
    class Detuned(ConditioningParams):
        tuning = ConditioningParams().tuning + 1

    honest = monitor.block_core

    def altered(name, config):
        return Conditioning(Detuned()) if name == "conditioning" else honest(name, config)

    monkeypatch.setattr(monitor, "block_core", altered)
    assert verify(tmp_path, "--duration", "2", "--block", "conditioning", "--block", "lynn") == 1
    printed = capsys.readouterr()
    index = int(
        re.search(r"conditioning differs from its model at output item (\d+)", printed.err)[1]
    )
    assert "lynn equals its model" in printed.out
    waves = tmp_path / "demo" / "conditioning.vcd"
    assert str(waves) in printed.err
    vcd = waves.read_text()
    assert "hum1" in vcd

    assert "value" in saved_traces(waves.parent, "conditioning", vcd)
    marker = int(re.search(r"^\*\S+ (\d+)", waves.with_suffix(".gtkw").read_text(), re.M)[1])
    times, received = changes(vcd, "received")
    assert times[received == index + 1][0] == marker / 1e9


@pytest.mark.slow
def test_a_waveform_shows_samples_in_time_and_a_program_by_its_names(tmp_path, monkeypatch):
    which = shutil.which
    monkeypatch.setattr(
        shutil, "which", lambda x, **more: None if x == "vcd2fst" else which(x, **more)
    )
    words = ["--block", "gate", "--start", "10", "--duration", "6", "--waves-at", "13", "2"]
    assert verify(tmp_path, *words) == 0
    vcd = (tmp_path / "demo" / "gate.vcd").read_text()
    traces = saved_traces(tmp_path / "demo", "gate", vcd)

    tokens = stimulus("gate", start=10, duration=6)
    samples = tokens["value"][tokens["tag"] == Tag.SAMPLE]
    times, shown = changes(vcd, "in_sample")
    assert shown.tolist() == distinct(samples[749:1251].tolist())  # and one on either side
    assert times[np.argmax(shown)] == pytest.approx(
        13 + np.argmax(samples[750:1250]) / 250, abs=0.002
    )
    assert Tag.TYPICAL in golden_model("gate").feed(tokens)["tag"]
    assert "TYPICAL" in traces
    assert "8 BEAT\n" in (tmp_path / "demo" / "gate.out_tag.txt").read_text()

    # The interpreter knows what a register held, and which line set it.
    (sequencer,) = sequencers(hardware("gate")).values()
    interpreter = Interpreter(*sequencer.programs, trace=["r"])
    interpreter.feed(tokens)
    times, positions = changes(vcd, traces["r"])
    written = {change.value: change for change in interpreter.changes}
    assert len(positions) > 2
    table = (tmp_path / "demo" / f"gate.{traces['line']}.txt").read_text().splitlines()
    step_times, steps = changes(vcd, traces["line"])
    for time, position in zip(times[1:], positions[1:], strict=True):
        assert table[steps[step_times < time][-1]].split()[1] == str(written[position].source)


@pytest.mark.parametrize(
    ("stretch", "remedy"), [("9 1", "a stretch within 0.0 to 2.0 s"), ("0 61", "up to 60 s")]
)
def test_a_stretch_that_cannot_be_shown_is_refused(stretch, remedy, tmp_path, capsys):
    words = ["--block", "conditioning", "--duration", "2", "--waves-at", *stretch.split()]
    assert verify(tmp_path, *words) == 2
    assert remedy in capsys.readouterr().err


def test_a_core_that_gets_no_input_does_not_pass(tmp_path, capsys):
    assert verify(tmp_path, "--block", "perceptron", "--duration", "2") == 2
    assert "perceptron gets no input" in capsys.readouterr().err
