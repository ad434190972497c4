import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from ecgate.cli import main
from ecgate.models.registry import BLOCKS
from ecgate.sim.toolchain import tools

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize("block", ["monitor", *BLOCKS])
def test_every_block_exports_with_plain_ports_that_its_table_lists(block, tmp_path):
    assert main(["export", block, "--out", str(tmp_path)]) == 0
    name = f"ecgate_{block}"
    text = (tmp_path / f"{name}.v").read_text()
    ports = re.search(rf"^module {name}\((.*?)\);", text, re.M | re.S)[1].replace(",", " ").split()
    listed = re.findall(r"^\| `(\w+)`", (tmp_path / f"{name}.md").read_text(), re.M)
    assert sorted(ports) == sorted(listed)
    assert {"clk", "rst", "i_valid", "i_ready", "o_valid", "o_ready", "o_value"} < set(ports)
    assert "(* src" not in text
    listed_steps = "".join(path.read_text() for path in tmp_path.glob(f"{name}.lst"))
    has_program = block == "monitor" or BLOCKS[block].program_path is not None
    assert bool(re.search(r"^ +\d+  .* \w+\.py:\d+", listed_steps, re.M)) == has_program

    core = yaml.safe_load((tmp_path / f"{name}.core").read_text().removeprefix("CAPI=2:"))
    assert core["filesets"]["rtl"]["files"] == [f"{name}.v"]
    assert core["targets"]["default"]["toplevel"] == name


def test_the_amaranth_example():
    printed = subprocess.check_output([sys.executable, EXAMPLES / "from_amaranth.py"], text=True)
    assert printed.splitlines() == ["300000 uV in: lit = 0", "301000 uV in: lit = 1"]


def test_the_verilog_example(tmp_path):
    assert main(["export", "conditioning", "--out", str(tmp_path)]) == 0
    sources = [EXAMPLES / "from_verilog.v", "ecgate_conditioning.v"]
    if verilator := tools.verilator():
        make = f"PYTHON3={sys.executable} CFG_CXXFLAGS_PCH_I=-include OPT_FAST= OPT_GLOBAL="
        options = ["--binary", "-Wno-fatal", "-CFLAGS", "-std=c++20", "-MAKEFLAGS", make]
        tools.run([verilator.program, *options, *sources], tmp_path, verilator.env)
        printed = tools.run([tmp_path / "obj_dir" / "Vfrom_verilog"], tmp_path)
    else:
        tools.run(["iverilog", "-g2005", *sources], tmp_path)
        printed = tools.run(["vvp", "a.out"], tmp_path)
    before, after = map(int, re.findall(r"(-?\d+) uV out", printed))
    assert before == 0
    assert after == pytest.approx(1000, abs=40)
