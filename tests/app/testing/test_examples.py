"""The two cocotb projects in examples/, run as their Makefiles say."""

import re
import shutil
from pathlib import Path

import pytest

from support.verilog import needs_icarus, shell

pytestmark = [needs_icarus, pytest.mark.slow]


def make(project, folder, words=""):
    shutil.copytree(
        Path(__file__).parents[3] / "examples" / project, folder / "project", dirs_exist_ok=True
    )
    return shell(f"make -C project {words}", folder)


def test_an_exported_core_on_the_demo(tmp_path):
    status, printed = make("cocotb_project", tmp_path, "WAVES=1")
    assert (status, "TESTS=1 PASS=1" in printed) == (0, True), printed
    assert list(tmp_path.glob("project/sim_build/*.fst"))


def test_a_filter_of_ones_own_passes_and_its_fault_is_placed(tmp_path):
    status, printed = make("own_filter", tmp_path)
    assert (status, "TESTS=1 PASS=1" in printed) == (0, True), printed
    status, printed = make("own_filter", tmp_path, "ROUNDS=0")
    assert status != 0
    shown = re.search(r"my_filter differs from its model at .*", printed)[0]
    manual = (Path(__file__).parents[3] / "docs" / "testing.md").read_text()
    assert shown in " ".join(manual.split())
