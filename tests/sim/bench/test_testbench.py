"""The testbench must catch each kind of fault that it is there for."""

import re

import numpy as np
import pytest
from amaranth import Module, Signal

from ecgate.hdl.common.streams import TOKEN as TOKEN_LAYOUT
from ecgate.hdl.common.streams import Core
from ecgate.models.common.errors import MismatchError, MissingToolError
from ecgate.models.common.formats import TOKEN
from ecgate.sim.bench import simulators
from ecgate.sim.bench.verify import verify
from ecgate.sim.toolchain import tools
from support.verilog import needs_icarus

FAULTS = {"none": 0, "drops when stalled": 1, "ignores reset": 2, "goes deaf": 3}


class Counter(Core):
    """Numbers its tokens. Their tag chooses a fault, so that one build serves every test."""

    def __init__(self):
        super().__init__(TOKEN_LAYOUT, TOKEN_LAYOUT)

    def elaborate(self, platform):
        m = Module()
        count, stale, fault = Signal(16), Signal(16, reset_less=True), Signal(2)
        m.d.comb += self.i.ready.eq(~self.o.valid & ~((fault == 3) & (count == 150)))
        with m.If(self.o.ready | (fault == 1)):
            m.d.sync += self.o.valid.eq(0)
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [count.eq(count + 1), stale.eq(stale + 1), fault.eq(self.i.payload.tag)]
            m.d.sync += [self.o.valid.eq(1), self.o.payload.value.eq(count)]
            with m.If(self.i.payload.tag == 2):
                m.d.sync += self.o.payload.value.eq(stale)
        return m


class CounterModel:
    def __init__(self, extra=0):
        self.extra = extra

    def feed(self, tokens):
        return np.array([(0, n) for n in range(len(tokens) + self.extra)], TOKEN)


def check(fault, extra=0, **options):
    stimulus = np.array([(FAULTS[fault], 0)] * 200, TOKEN)
    return verify(Counter(), CounterModel(extra), stimulus, **options)


def test_a_sound_core_passes():
    assert len(check("none")) == 200


@pytest.mark.parametrize(
    ("fault", "extra", "message"),
    [
        ("drops when stalled", 0, "an offer changed before it was taken"),
        ("ignores reset", 0, r"item 0 .* the RTL gave SAMPLE \d+, the model gave SAMPLE 0"),
        ("goes deaf", 0, "item 150 .* fell silent"),
        ("none", 1, "item 200 .* fell silent"),
        ("none", -1, "item 199 .* the model gave nothing"),
    ],
)
def test_a_fault_is_named(fault, extra, message):
    with pytest.raises(MismatchError, match=message):
        check(fault, extra)


def test_a_portable_core_starts_from_values_that_follow_the_seed():
    def first_value(seed):
        with pytest.raises(MismatchError, match=r"item 0 \(after 1 inputs") as caught:
            check("ignores reset", portable=True, seed=seed)
        return int(re.search(r"RTL gave SAMPLE (-?\d+)", str(caught.value))[1])

    assert abs(first_value(1) - first_value(2)) > 200


@needs_icarus
@pytest.mark.slow
def test_icarus_stands_in_for_verilator(monkeypatch, tmp_path):
    monkeypatch.setattr(tools, "verilator", lambda: None)
    assert simulators.available() == "icarus"
    assert len(check("none")) == 200
    with pytest.raises(MismatchError, match="item 0"):
        check("ignores reset", waves=tmp_path / "counter.vcd")
    assert " stale " in (tmp_path / "counter.vcd").read_text()
    with pytest.raises(MismatchError, match=r"item 0 .* undefined"):
        check("ignores reset", portable=True)


@pytest.mark.slow
def test_a_usual_cocotb_test_runs_on_verilator_too(tmp_path):
    from support.kit_benches import VERILOG

    (source := tmp_path / "negator.v").write_text(VERILOG.replace("8'bx", "8'd0"))
    assert not simulators.run_cocotb(
        [source], "negator", "support.kit_benches", tmp_path, public=True
    )
    # Verilator has no undefined values, so that one fault goes by another name.
    assert "TESTS=6 PASS=5" in (tmp_path / "simulator.log").read_text()


@pytest.mark.parametrize(("tool", "name"), [(tools.compiler, "compiler"), (tools.make, "make")])
def test_a_missing_tool_is_named_with_its_remedy(tool, name, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CXX", raising=False)
    with pytest.raises(MissingToolError, match=f"{name} was not found.*apt install"):
        tool()
