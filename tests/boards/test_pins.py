"""What the pins do that no simulation shows: their pull resistors, and those held high."""

import re

import pytest

from ecgate.boards import fpga
from ecgate.boards.targets import TARGETS, find_target
from ecgate.boards.top import Top
from ecgate.hdl.burst.pulse_counter import WIRES
from ecgate.hdl.common.streams import RAW
from ecgate.hdl.link.board import Board
from ecgate.models.config import Config
from ecgate.models.link.design import Design
from support.stand_in import Wire


def planned(name, front_end):
    """The files for the tools, and the top level."""
    target, config = TARGETS[name], Config(detector="burst")
    design = Design(config=config, front_end=front_end)
    monitor = Wire(takes=WIRES if front_end == "ternary" else RAW)
    board = Board(design, clock_hz=12_000_000, baud=115_200, monitor=monitor)
    top = Top(board, target)
    return fpga._plan(target, target.platform(), top, 12_000_000).files, top


@pytest.mark.parametrize(
    ("board", "file", "pull"),
    [("ulx3s", "ecgate.lpf", "PULLMODE"), ("tangnano9k", "ecgate.cst", "PULL_MODE")],
)
@pytest.mark.parametrize(
    ("front_end", "pulls"),
    [
        ("ads1292r", {"rx": "UP", "drdy_n": "UP", "dout": "DOWN"}),
        ("ternary", {"rx": "UP"} | dict.fromkeys(["pos", "neg", "amplitude", "lead_off"], "DOWN")),
    ],
)
def test_an_open_input_rests_at_its_idle_level(board, file, pull, front_end, pulls):
    text = planned(board, front_end)[0][file]
    found = dict(re.findall(rf'_0__(\w+)__io".*{pull}=(\w+)', text))
    assert found == pulls | {"tx": "UP"}


def test_an_ice40_can_only_pull_up():
    files, top = planned("icebreaker", "ternary")
    pads = re.findall(r"cell \\SB_IO .*?\n  end", files["ecgate.il"], re.DOTALL)
    pulled = [pad for pad in pads if re.search(r"PULLUP \S*1\n", pad)]
    assert len(pulled) == sum(not pin.output for pin in top.pins) + 1 == 6  # and tx


def test_the_ulx3s_holds_the_esp32s_gpio0_high_on_every_revision():
    files, top = planned("ulx3s", "none")
    sites = dict(re.findall(r'LOCATE COMP "(\w+)" SITE "(\w+)"', files["ecgate.lpf"]))
    held = {
        sites[p.port]: (p.signal.value, p.output, p.inverted) for p in top.pins if "held" in p.port
    }
    assert held == dict.fromkeys(["L2", "F1"], (1, True, False))


@pytest.mark.parametrize(
    ("name", "size"),
    [("ulx3s", 12), ("ulx3s-12f", 12), ("ulx3s-25f", 25), ("ulx3s_45f", 45), ("ULX3S85F", 85)],
)
def test_each_size_of_ulx3s_has_a_name(name, size):
    target = find_target(name)
    assert (target.platform.device, target.held_high) == (f"LFE5U-{size}F", ("L2", "F1"))
