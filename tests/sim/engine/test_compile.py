import logging
import subprocess
import sys
import time
from pathlib import Path

import pytest

from ecgate import Config
from ecgate.hdl.monitor import block_core
from ecgate.models.common.errors import BuildError
from ecgate.models.common.formats import raw_samples
from ecgate.models.config import OPTIONAL_BLOCKS
from ecgate.models.monitor import MonitorModel, block_model
from ecgate.sim.engine import compile as compiling
from ecgate.sim.engine import monitor
from ecgate.sim.engine.cascade import Engine, rtl_library
from ecgate.sim.toolchain import tools
from ecgate.sim.toolchain.verilog import flat_rtlil, verilog
from support import assert_same, demo_mv


def core(name="conditioning"):
    return block_core(name, Config())


@pytest.mark.skipif(sys.platform != "linux", reason="the other linkers refuse it by themselves")
def test_the_engine_leaves_no_symbol_for_the_loader_to_forgive(tmp_path):
    """``--no-undefined`` alone lets a weak one through, and that is what macOS stumbled on."""
    undefined = subprocess.check_output(["nm", "-DuC", rtl_library(core())], text=True)
    assert "GLIBC" in undefined
    assert "time_stamp" not in undefined

    (tmp_path / "a.cpp").write_text("void absent(); void present() { absent(); }")
    with pytest.raises(BuildError):
        tools.run([tools.compiler(), "-fPIC", "a.cpp", *compiling._LINK], tmp_path)


@pytest.fixture
def broken_verilator(monkeypatch, tmp_path):
    """A program that refuses every design, as Python does Verilator's options."""
    broken = tools.Verilator(Path(sys.executable), tmp_path, "0.0")
    monkeypatch.setattr(tools, "verilator", lambda: broken)


@pytest.mark.slow
def test_cxxrtl_stands_in_when_verilator_fails(broken_verilator, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("ecgate"), "propagate", True)
    raw = raw_samples(demo_mv(10))
    assert_same(Engine(core()).run(raw), block_model("conditioning", Config()).feed(raw))
    assert "failed" in caplog.text
    assert "using the slower CXXRTL" in caplog.text


@pytest.mark.slow
def test_and_for_a_whole_monitor(broken_verilator, monkeypatch):
    monkeypatch.setattr(monitor, "_sources", lambda: ["not the engine that Verilator built"])
    config = Config(without=OPTIONAL_BLOCKS)
    raw = raw_samples(demo_mv(10))
    assert_same(monitor.monitor_engine(config).run(raw), MonitorModel(config).feed(raw))


def test_but_not_when_verilator_was_asked_for(broken_verilator):
    with pytest.raises(BuildError, match="failed"):
        Engine(core(), backend="verilator")


def test_only_ram_that_starts_undefined_loses_its_contents():
    design = flat_rtlil(core("gate"))
    kept = verilog(design).with_suffix(".il").read_text()
    assert 0 < kept.count("$meminit_v2") == design.count("$meminit_v2") - design.count("undefined")


def test_code_edited_after_its_import_is_not_cached_as_the_new(tmp_path, monkeypatch):
    (source := tmp_path / "core.py").write_text("imported")
    (built := tmp_path / "engine.so").write_text("of the imported code")
    monkeypatch.setenv("ECGATE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(monitor, "_files", lambda: [source])
    monkeypatch.setattr(monitor, "_sources", lambda: [source.read_text()])
    monkeypatch.setattr(monitor, "_compile", lambda *_: [built])
    source.write_text("edited")
    assert monitor._libraries(Config(), print) == [built]

    built.write_text("of the edited code")
    monkeypatch.setattr(monitor, "STARTED", time.time())  # the next process
    (kept,) = monitor._libraries(Config(), print)
    assert (kept.parents[1].name, kept.read_text()) == ("cache", "of the edited code")
