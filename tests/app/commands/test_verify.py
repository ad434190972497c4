import pytest

from ecgate import Config
from ecgate.cli import main
from ecgate.hdl import monitor
from ecgate.hdl.acquire.conditioning import Conditioning
from ecgate.models.acquire.conditioning_params import ConditioningParams
from support import DATA, needs_data

ONLY_DETECTOR = ["--without", "gate,classifier,slope,episodes,homogeneity"]


def test_every_block_and_the_chain_pass_on_the_demo(capsys):
    assert main(["verify", "--duration", "65", "--jobs", "1"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[1] for line in lines] == [*Config().blocks, "monitor"]


@needs_data
@pytest.mark.parametrize("record", ["100", "108", "208"])
def test_mitdb(record):
    assert main(["verify", str(DATA / "mitdb" / record), "--duration", "70", "--jobs", "1"]) == 0


def test_one_altered_coefficient_fails_and_is_placed(monkeypatch, tmp_path, capsys):
    class Detuned(ConditioningParams):
        tuning = ConditioningParams().tuning + 1

    honest = monitor.block_core

    def altered(name, config):
        return Conditioning(Detuned()) if name == "conditioning" else honest(name, config)

    monkeypatch.setattr(monitor, "block_core", altered)
    words = ["--duration", "5", "--jobs", "1", "--out", str(tmp_path), *ONLY_DETECTOR]
    assert main(["verify", *words]) == 1
    printed = capsys.readouterr()
    assert "conditioning differs from its model at output item" in printed.err
    assert f"{Config().detector} equals its model" in printed.out
    assert str(waves := tmp_path / "demo" / "conditioning.vcd") in printed.err
    assert "hum1" in waves.read_text()
