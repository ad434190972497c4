import numpy as np
import pytest

from ecgate import Config, EcgateError, testing
from ecgate.sim.bench.simulators import run_cocotb
from support import demo_mv
from support.verilog import needs_icarus


@needs_icarus
def test_source_sink_and_scoreboard_on_plain_ports(tmp_path, monkeypatch):
    from support.kit_benches import VERILOG

    monkeypatch.setenv("ECGATE_SIMULATOR", "icarus")
    (source := tmp_path / "negator.v").write_text(VERILOG)
    passed = run_cocotb([source], "negator", "support.kit_benches", tmp_path)
    log = (tmp_path / "simulator.log").read_text()
    assert (passed, "TESTS=6 PASS=6" in log) == (True, True), log


def test_stimulus_from_an_array_or_a_file_follows_the_configuration(tmp_path):
    signal, reading = demo_mv(2), {"fs": 250, "units": "mV"}
    np.save(tmp_path / "ecg.npy", signal)
    raw = testing.stimulus("conditioning", signal, **reading)
    assert np.abs(raw["value"] / 16_000 - signal).max() < 1e-4
    assert raw.tolist() == testing.stimulus("monitor", tmp_path / "ecg.npy", **reading).tolist()

    config = Config(mains_hz=50)
    samples = testing.stimulus("subbands", signal, config=config, **reading).tolist()
    assert samples == testing.golden_model("conditioning", config).feed(raw).tolist()
    assert samples != testing.golden_model("conditioning").feed(raw).tolist()


@pytest.mark.parametrize("function", [testing.stimulus, testing.golden_model, testing.hardware])
def test_a_misspelt_core_is_refused(function):
    with pytest.raises(EcgateError, match="pantompkins"):
        function("pantomkins")
