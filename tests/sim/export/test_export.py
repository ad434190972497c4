import re
import subprocess
import sys
from pathlib import Path

import pytest

from ecgate import Config
from ecgate.cli import main
from ecgate.models.common.formats import Tag
from ecgate.models.registry import CORES
from ecgate.sim.toolchain import tools
from support.verilog import lint, needs_icarus, shell

EXAMPLES = Path(__file__).parents[3] / "examples"
EVERY_CORE = ["monitor", *CORES]


def export(folder, *words):
    assert main(["export", *words, "--out", str(folder)]) == 0


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exported")
    for core in EVERY_CORE:
        export(folder, core)
    return folder


def test_every_core_has_plain_ports_that_its_table_lists(exported):
    for core in EVERY_CORE:
        name = f"ecgate_{core}"
        text, manual = ((exported / f"{name}{end}").read_text() for end in (".v", ".md"))
        head = re.search(rf"^module {name} \((.*?)\);", text, re.M | re.S)[1]
        ports = re.findall(r"(in|out)put +(?:wire|reg) +(signed )?(?:\[(\d+):0\] )?(\w+)", head)
        rows = [
            f"| `{port}` | {flow} | {int(top or 0) + 1}{', signed' * bool(sign)} "
            for flow, sign, top, port in ports
        ]
        assert sorted(rows) == sorted(re.findall(r"^\| `\w+` \|.*?\|.*?(?=\|)", manual, re.M))
        assert {"clk", "rst", "i_valid", "i_ready", "o_valid", "o_ready"} < {x[3] for x in ports}
        assert ("table of tokens" in manual) <= ("| 8 | BEAT | the early announcement" in manual)

        assert "SPDX-License-Identifier: MIT" in text[:300]
        assert not re.search(r"\\|\$(?!signed|unsigned)|\b(_\d+_|net|signal)(_\d+)?\b *;", text)
        listed = "".join(path.read_text() for path in exported.glob(f"{name}.lst"))
        has_program = core == "monitor" or CORES[core].program_path is not None
        assert bool(re.search(r"^ +\d+  .* \w+\.py:\d+", listed, re.M)) == has_program


def test_all_cores_in_one_design_are_clean_under_lint(exported):
    files = sorted(exported.glob("*.v"))
    modules = re.findall(r"^module (\w+)", "".join(path.read_text() for path in files), re.M)
    assert len(set(modules)) == len(modules) > len(files)
    assert "%Warning" not in lint(exported, "-Wno-MULTITOP", *files)


def test_the_waivers_are_the_manuals_and_known_to_an_old_verilator(exported):
    """Debian 12's, 5.006, stops at a newer name such as PROCASSINIT."""
    waived = re.findall(r"lint_off (\w+)", (exported / "ecgate_monitor.v").read_text())
    assert waived == ["UNUSED", "DECLFILENAME"]
    manual = (EXAMPLES.parent / "docs" / "testing.md").read_text()
    assert all(f"| `{name}` |" in manual for name in waived)


def test_the_header_states_what_was_set(tmp_path):
    faster = "--set", "conditioning.fs_hz=500"
    export(tmp_path, "conditioning", "--mains", "50", "--name", "notch50", *faster)
    text = (tmp_path / "notch50.v").read_text()
    assert re.match(r"// Made by ecgate \d", text)
    assert "//   conditioning.mains_hz = 50\n" in text
    assert "//   conditioning.fs_hz = 500\n" in text
    assert "module notch50 (" in text


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--name", "wire"], "--name takes"),
        (["--name", "a;b"], "--name takes"),
        (["--bench", "missing.csv"], "missing.csv"),
        (["--bus", "apb"], "invalid choice"),
        (["--duration", "3"], "only with --bench"),
    ],
)
def test_bad_input_writes_nothing(words, cause, tmp_path, capsys):
    assert main(["export", "conditioning", *words, "--out", str(tmp_path / "out")]) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_core_after_bench_and_a_file_for_a_folder_get_a_remedy(tmp_path, capsys):
    assert main(["export", "--bench", "gate", "--out", str(tmp_path)]) == 2
    assert "ecgate export gate --bench" in capsys.readouterr().err
    (tmp_path / "file").touch()
    assert main(["export", "conditioning", "--out", str(tmp_path / "file")]) == 2
    assert "choose another folder" in capsys.readouterr().err


def test_vectors_that_do_not_suit_the_core_are_pointed_out(tmp_path, capsys):
    export(tmp_path, "conditioning", "--bench", "--duration", "1")
    export(tmp_path, "conditioning", "--bus", "axis")
    assert len(capsys.readouterr().out.splitlines()) == 2
    export(tmp_path, "conditioning", "--bus", "axis", "--mains", "50")
    left = capsys.readouterr().out.splitlines()[-1]
    assert ("_expected.hex" in left, "_axis.v" in left) == (True, False)
    export(tmp_path, "conditioning", "--bench", "--duration", "1", "--set=conditioning.fs_hz=500")
    assert "an ECG at 250 Hz, although the core is set to 500 Hz" in capsys.readouterr().out


def test_the_table_has_every_tag_and_what_holds_for_a_group(exported):
    manual = (exported / "ecgate_rhythm.md").read_text()
    assert re.findall(r"^\| \d+ \| (\w+) \| \S.* \|$", manual, re.M) == [
        x.name for x in sorted(Tag)
    ]
    assert re.search(r"^- From BIN on: .*Only SCORE is signed", manual, re.M)


def test_the_usual_vectors_are_long_enough_for_a_window(tmp_path, capsys):
    export(tmp_path, "histogram", "--bench")
    minute = f"{60 << 6 | Tag.MINUTE:06x}"
    assert minute in (tmp_path / "ecgate_histogram_expected.hex").read_text().split()
    assert "hold no" not in capsys.readouterr().out
    export(tmp_path, "histogram", "--bench", "--duration", "5")
    assert "the vectors hold no BIN, MINUTE" in capsys.readouterr().out


def test_an_inner_core_by_the_released_path():
    from ecgate.hdl.burst.pulse_counter import PulseCounter
    from ecgate.hdl.export import export

    files = export(PulseCounter(Config().params_of("pulse_counter")), "counter", "1.2")
    assert sorted(files) == ["counter.core", "counter.md", "counter.v"]
    assert "| `o_density` | out |" in files["counter.md"]


def test_the_c_header_packs_and_unpacks_words(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES)
    export(tmp_path, "pause", "--with", "own_block:PAUSE", "--bus", "wishbone")
    export(tmp_path, "conditioning", "--bus", "axis", "--portable")
    export(tmp_path, "lynn", "--bus", "wishbone")
    assert "%Warning" not in lint(tmp_path, "-Wno-MULTITOP", *tmp_path.glob("*.v"))
    assert "| 12 | AFTER_PAUSE |" in (tmp_path / "ecgate_pause.md").read_text()
    (tmp_path / "main.c").write_text("""#include <stdio.h>
        #include "ecgate_pause.h"
        #include "ecgate_conditioning.h"
        #include "ecgate_lynn.h"
        int main(void) {
            uint32_t token = ECGATE_PAUSE_I_TAG(ECGATE_TAG_ST_UV) | ECGATE_PAUSE_I_VALUE(-120);
            uint32_t raw = ECGATE_CONDITIONING_I_VALUE(-1) | ECGATE_CONDITIONING_I_LAST(1);
            printf("%x %d ", token, ECGATE_PAUSE_O_TAG(token));
            printf("%d %x ", ECGATE_PAUSE_O_VALUE(token), raw);
            printf("%d %d %g ", ECGATE_PAUSE_TAG_AFTER_PAUSE, ECGATE_LABEL_V, 8 * ECGATE_RAW_UV);
            printf("%x %d", ECGATE_PAUSE_REG_OVERFLOW, ECGATE_LYNN_O_LEVEL((uint64_t)8191 << 30));
            return 0;
        }""")
    strict = ["-x", "c", "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    tools.run([tools.compiler(), *strict, "main.c", "-o", "main"], tmp_path)
    printed = tools.run([tmp_path / "main"], tmp_path).split()
    assert printed == [
        "3fe221",
        f"{Tag.ST_UV:d}",
        "-120",
        "2ffffff",
        "12",
        "1",
        "0.5",
        "20",
        "8191",
    ]


@needs_icarus
@pytest.mark.slow
def test_fusesoc_runs_the_sim_and_lint_targets(tmp_path):
    export(tmp_path, "conditioning", "--bench", "--duration", "2", "--bus", "wishbone")
    (tools_folder := tmp_path / "bin").mkdir()
    (tools_folder / "verilator").symlink_to(tools.verilator().program)
    homes = {f"XDG_{kind}_HOME": str(tmp_path / "home") for kind in ("CACHE", "CONFIG", "DATA")}

    def fusesoc(target):
        command = f"fusesoc --cores-root . run --clean --target {target} ecgate:cores:conditioning"
        return shell(f'PATH="$PWD/bin:$PATH" {command}', tmp_path, **homes, **tools.verilator().env)

    status, printed = fusesoc("sim")
    assert (status, "\nPASS\n" in printed) == (0, True), printed
    assert fusesoc("lint")[0] == 0

    (tmp_path / "ecgate_conditioning_expected.hex").write_text("1234\n")
    assert fusesoc("sim")[0] != 0
    source = tmp_path / "ecgate_conditioning.v"
    source.write_text(source.read_text().replace("lost <= 4'd0", "lost <= 5'd0"))
    assert fusesoc("lint")[0] != 0


@pytest.mark.slow
def test_synthesis_finds_the_block_rams_and_the_multiplier(tmp_path):
    export(tmp_path, "gate")
    script = "read_verilog ecgate_gate.v; synth_ice40 -dsp -run :map_ffram; tee -o cells stat"
    tools.yosys(script, tmp_path)
    cells = (tmp_path / "cells").read_text()
    assert "SB_MAC16" in cells
    assert "SB_RAM40_4K" in cells
    assert re.findall(r"(\d+) +\$mem_v2", cells) == ["1"]  # only the decoder is left for logic


def test_the_amaranth_example():
    printed = subprocess.check_output([sys.executable, EXAMPLES / "from_amaranth.py"], text=True)
    assert printed.splitlines() == ["300000 uV in: lit = 0", "301000 uV in: lit = 1"]


@needs_icarus
def test_the_verilog_example(tmp_path):
    export(tmp_path, "conditioning")
    tools.run(
        ["iverilog", "-g2005", EXAMPLES / "from_verilog.v", "ecgate_conditioning.v"], tmp_path
    )
    before, after = map(int, re.findall(r"(-?\d+) uV out", tools.run(["vvp", "a.out"], tmp_path)))
    assert before == 0
    assert after == pytest.approx(1000, abs=40)
