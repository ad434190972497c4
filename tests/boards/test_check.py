"""``ecgate build --check``. The other boards and front ends are in benchmarks/boards.py."""

import json
from dataclasses import replace

import pytest

from ecgate.boards import fpga, netlist
from ecgate.boards.targets import TARGETS
from ecgate.cli import main
from ecgate.models.config import Config

SMALL = ["--without", "rhythm,gate,classifier,slope,episodes,homogeneity", "--baud", "1000000"]


def build(out, *words, status=0):
    assert main(["build", "icebreaker", "--check", "--out", str(out), *words]) == status
    return out / "icebreaker"


@pytest.mark.slow
def test_the_icebreaker_holds_the_monitor_and_passes_its_check(tmp_path):
    folder = build(tmp_path)
    facts = json.loads((folder / "build.json").read_text())
    assert facts["blocks"] == [*Config(input="bitstream").blocks, "link"]
    assert facts["checked_beats"] >= 3
    assert 3000 < facts["logic_cells"] <= 5000
    assert facts["fmax_mhz"] >= facts["clock_mhz"] == 12
    assert "rhythm" in facts["blocks"]
    assert facts["ram"] <= 8

    image = (folder / facts["image"]).read_bytes()
    assert b"\x7e\xaa\x99\x7e" in image[:64]  # a bitstream's preamble
    assert len(image) >= facts["programs_offset"] + 2 * facts["program_words"]


@pytest.fixture
def _roms_in_block_ram(monkeypatch):
    ours = replace(TARGETS["icebreaker"], flash_offset=None, small_rom_words=0)
    monkeypatch.setitem(TARGETS, "icebreaker", ours)


@pytest.mark.slow
@pytest.mark.usefixtures("_roms_in_block_ram")
def test_one_wrong_bit_in_a_rom_fails_the_check_and_takes_that_image_away(
    tmp_path, monkeypatch, capsys
):
    folder = build(tmp_path, *SMALL)
    honest = netlist.gates_library

    def with_a_wrong_tap(core, netlist, cells):
        design = json.loads(netlist.read_text())
        (rom,) = (
            cell["parameters"]
            for name, cell in design["modules"]["ecgate"]["cells"].items()
            if "decimator.taps" in name and cell["type"] == "SB_RAM40_4K"
        )
        row = rom["INIT_0"]
        rom["INIT_0"] = row[:-2] + "10"[int(row[-2])] + row[-1]
        (changed := tmp_path / "changed.json").write_text(json.dumps(design))
        return honest(core, changed, cells)

    monkeypatch.setattr(netlist, "gates_library", with_a_wrong_tap)
    build(tmp_path, *SMALL, status=1)
    assert "from the front end's pins, token" in capsys.readouterr().err
    assert [path.name for path in folder.iterdir()] == ["nextpnr.log"]


@pytest.mark.slow
@pytest.mark.usefixtures("_roms_in_block_ram")
def test_so_does_the_fault_of_yosys_that_the_build_works_around(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(fpga, "ice40_flow", lambda dsp: ("-dsp", ""))
    assert not build(tmp_path, *SMALL, status=1).exists()
    assert "are undefined" in capsys.readouterr().err
