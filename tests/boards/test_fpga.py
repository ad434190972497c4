"""Bitstreams. The whole iCEBreaker is in test_check.py, the others in benchmarks/boards.py."""

import json
import os
import sys
from dataclasses import replace

import pytest

from ecgate.boards import fpga
from ecgate.boards.fpga import build, loader_command
from ecgate.boards.targets import TARGETS, find_target
from ecgate.cli import main
from ecgate.hdl.common.streams import Pipeline
from ecgate.hdl.link import board
from ecgate.hdl.monitor import Monitor
from ecgate.hdl.sequencer import Program, Sequencer
from ecgate.hdl.sequencer.shared import Shared, sequencers_in
from ecgate.models.common.errors import InputError
from ecgate.models.config import Config
from ecgate.models.link.design import Design
from support.stand_in import Wire, stand_in

OWN_BOARDS = """
from amaranth.build import Clock, Pins, Resource
from amaranth_boards.ice40_hx8k_b_evn import ICE40HX8KBEVNPlatform
from amaranth_boards.icebreaker import ICEBreakerPlatform
from amaranth_boards.icestick import ICEStickPlatform

class Stick(ICEStickPlatform):
    front_end_pins = "78 79 80 81 87 88"

class Breakout(ICE40HX8KBEVNPlatform):
    front_end_pins = "C16 D16 E16 F16 G16 H16"
    openfpgaloader_board = "ice40_generic"

class Hurried(ICEStickPlatform):
    resources = [
        Resource("clk12", 0, Pins("21", dir="i"), Clock(480e6)), *ICEStickPlatform.resources[1:]
    ]

class Mute(ICEStickPlatform):
    resources = ICEStickPlatform.resources[:1]

class Misplaced(ICEBreakerPlatform):
    flash_offset = -1

class Flashless(ICEBreakerPlatform):
    resources = [r for r in ICEBreakerPlatform.resources if "flash" not in r.name]

class Bootloaded(ICEBreakerPlatform):
    flash_offset = 0xA0000

class Clashing(Stick):
    front_end_pins = "21 9"
"""


@pytest.fixture
def own(tmp_path, monkeypatch):
    """A user's folder, with their boards in it, and a monitor that is quick to build."""
    (tmp_path / "own_boards.py").write_text(OWN_BOARDS)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.path", list(sys.path))
    monkeypatch.setattr(board, "Monitor", Wire)
    return tmp_path


def built(out, name):
    facts = json.loads((out / name / "build.json").read_text())
    assert facts["format_version"] == 1
    assert (out / name / facts["image"]).stat().st_size > 30_000
    assert facts["fmax_mhz"] >= facts["clock_mhz"]
    return facts


@pytest.mark.slow
def test_a_users_board_is_built_with_an_ads1292r_and_handed_to_the_loader(own, monkeypatch):
    loader = own / "openFPGALoader"
    loader.write_text('#!/bin/sh\ntest -s "$4" && echo "$@" > ../../loaded\n')
    loader.chmod(0o755)
    monkeypatch.setenv("PATH", f"{own}{os.pathsep}{os.environ['PATH']}")
    assert main(["build", "own_boards:Breakout", "--front-end", "ads1292r", "--program"]) == 0
    facts = built(own / "out", "Breakout")
    assert (facts["dsp"], facts["ram"], facts["clock_mhz"]) == (0, 1, 12)
    assert 500 < facts["logic_cells"] < 1200
    loaded = (own / "loaded").read_text()
    assert loaded == "--board ice40_generic --write-flash ecgate.bin --verify\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["own_boards:Hurried", "--front-end", "none"], "whose clock is 480 MHz"),
        (["own_boards:Stick"], "of 1280 logic cells"),
    ],
    ids=["too slow", "too large"],
)
def test_a_failed_build_says_why_and_leaves_nothing(own, capsys, words, message):
    assert main(["build", *words]) == 1
    assert message in capsys.readouterr().err
    assert not list((own / "out").iterdir())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["arty"], "there is no board 'arty'"),
        (["icebreaker12f"], "there is no board"),
        (["own_boards:Nothing"], "cannot load the board"),
        (["own_boards:Clock"], "not an Amaranth platform"),
        (["own_boards:Mute"], "no resource `uart`"),
        (["own_boards:Misplaced"], "`flash_offset` must be 0 to"),
        (["own_boards:Clashing"], "pins cannot be used"),
        (["own_boards:Clashing", "--front-end", "ads1292r"], "needs 6 pins"),
        (["own_boards:Hurried", "--program"], "openfpgaloader_board"),
        (["amaranth_boards.arty_a7:ArtyA7_35Platform"], "ecgate export"),
        (["icebreaker", "--baud", "9600"], "38400 baud or more"),
        (["icebreaker", "--baud", "2700000"], "cannot make 2700000 baud"),
        (["icebreaker", "--front-end", "ternary", "--detector", "pantompkins"], "do not go"),
        (["icebreaker", "--front-end", "ads1292r", "--input", "bitstream"], "does not give"),
        (["icebreaker", "--program"], "openFPGALoader was not found"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_built_is_refused_before_any_tool_runs(
    own, monkeypatch, capsys, words, message
):
    monkeypatch.setenv("PATH", str(own))
    assert main(["build", *words]) == 2
    assert message in capsys.readouterr().err


def test_a_variant_of_one_of_our_boards_has_its_pins_and_its_loader():
    ours, variant = TARGETS["ulx3s"], find_target("amaranth_boards.ulx3s:ULX3S_85F_Platform")
    assert (variant.pins, variant.loader) == (ours.pins, ours.loader)
    assert variant.platform.device == "LFE5U-85F"


def test_a_users_up5k_says_where_its_flash_holds_the_image(own, monkeypatch):
    monkeypatch.syspath_prepend(own)
    monkeypatch.setattr("shutil.which", lambda name: name)
    assert loader_command(find_target("own_boards:Bootloaded"))[-2:] == ["--offset", "655360"]
    with pytest.raises(InputError, match="no resource `spi_flash_1x`"):
        build(find_target("own_boards:Flashless"), Design(), own, monitor=stand_in())


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
def test_the_programs_fit_the_tang_nano_and_could_grow_to_8192_steps_on_the_icebreaker():
    """Known in a second, where a build takes minutes. Two block RAMs and an SPRAM are taken."""
    monitor = Monitor(Config())
    assert Shared(monitor).layout.words <= 24 * 1024
    p = Program()
    regs, ring = [p.reg(f"r{k}") for k in range(200)], p.array("ring", 8192)
    for k in range((8192 - sum(len(x.image.steps) for x in sequencers_in(monitor))) // 2):
        regs[k % 200].set(regs[k * 7 % 200] - ring[k % 300])
    assert Shared(Pipeline(monitor=monitor, more=Sequencer(p))).layout.words <= 3 * 16384


@pytest.mark.slow
@pytest.mark.parametrize(("name", "clock_mhz"), [("ulx3s", 25), ("tangnano9k", 27)])
def test_the_other_families_tools_take_our_pins(own, monkeypatch, caplog, name, clock_mhz):
    """With the smallest monitor. Its one block RAM is made one more than a 12F is sold with."""
    monkeypatch.setitem(fpga._SOLD_RAMS, "LFE5U-12F", 0)
    monkeypatch.setitem(TARGETS, name, replace(TARGETS[name], small_ram_words=0))
    (own / name).mkdir()
    build(TARGETS[name], Design(front_end="ads1292r"), own / name, monitor=Wire())
    facts = built(own, name)
    assert (facts["clock_mhz"], facts["checked_beats"]) == (clock_mhz, None)
    assert ("is sold with 0" in caplog.text) == (name == "ulx3s")
