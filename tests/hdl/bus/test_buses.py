"""The exported wrappers equal the model on real ECG, under cocotbext's bus models."""

import numpy as np
import pytest

from ecgate.cli import main
from ecgate.models.common.formats import Tag
from ecgate.sim.bench.simulators import run_cocotb
from ecgate.sim.words import pack
from ecgate.testing import golden_model, hardware, stimulus
from support.verilog import needs_icarus


@needs_icarus
@pytest.mark.slow
@pytest.mark.parametrize(
    ("core", "bus", "options"),
    [
        ("lynn", "wishbone", ["--portable"]),  # with words of 43 bits
        ("monitor", "axis", []),
        ("monitor", "wishbone", []),
    ],
)
def test_a_wrapper_equals_the_model(core, bus, options, tmp_path, monkeypatch):
    monkeypatch.setenv("ECGATE_SIMULATOR", "icarus")
    assert main(["export", core, "--bus", bus, *options, "--out", str(tmp_path)]) == 0
    items, design = stimulus(core, duration=2.5 if core == "monitor" else 1.2), hardware(core)
    expected = golden_model(core).feed(items)
    assert core != "monitor" or Tag.DONE in expected["tag"]
    words = {"stimulus": pack(design.takes, items), "expected": pack(design.gives, expected)}
    np.savez(tmp_path / "job.npz", **words)
    sources = sorted(tmp_path.glob("*.v"))
    passed = run_cocotb(sources, f"ecgate_{core}_{bus}", "support.bus_benches", tmp_path)
    assert passed, (tmp_path / "simulator.log").read_text()
