"""What ``build --check`` holds a board to, with stand-ins for the netlist."""

from types import SimpleNamespace

import numpy as np
import pytest
from amaranth import Const, Module
from amaranth.sim import Simulator

from ecgate.boards import fpga, netlist
from ecgate.boards.top import Pin
from ecgate.cli import main
from ecgate.hdl.acquire.front_ends.modulator import ModulatorPins
from ecgate.hdl.link.board import Board
from ecgate.live import check
from ecgate.models.common.formats import BIT, TOKEN, Tag
from ecgate.models.config import Config
from ecgate.models.link.design import BLOCKS_TAG, Design
from ecgate.models.link.packets import Encoder
from ecgate.models.link.protocol import Status
from ecgate.sim.gates import front_ends
from support.stand_in import Wire

DESIGN = Design()
STATUS = {
    Status.RESTART: 0,
    Status.RATE_HZ: 250,
    Status.LSB_NV: 2000,
    Status.DESIGN: DESIGN.word,
    Status.LOST_SAMPLES: 0,
    Status.ACK: 0,
    BLOCKS_TAG: DESIGN.blocks_word,
}
SAMPLES = [(Tag.SAMPLE, value) for value in range(20)]


class Talker:
    """A board that sends these tokens, a few at each read."""

    def __init__(self, tokens, lit, flashes):
        self._line = Encoder().feed(np.array(tokens, TOKEN))
        self.seconds, self.lit, self.flashes = 0.0, lit, flashes

    def read(self):
        self.seconds += 0.01
        line, self._line = self._line[:30], self._line[30:]
        return line


def checked(monkeypatch, status=(), samples=SAMPLES, lit=False, flashes=1):
    monkeypatch.setattr(check, "_front_end", lambda *_: (None, np.array(SAMPLES, TOKEN), 0.08))
    monkeypatch.setattr(check, "_replay", lambda *_: 5)
    said = [pair for pair in (STATUS | dict(status)).items() if pair[1] is not None]
    port = Talker([*said, *samples], lit, flashes)
    built = SimpleNamespace(clock_hz=12_000_000, has_led=True, power_up=lambda player: port)
    return check.check(DESIGN, built, 4)


def test_a_board_that_says_all_it_should_passes(monkeypatch):
    assert checked(monkeypatch) == 5


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"status": {Status.RESTART: None}}, "does not announce its start"),
        ({"status": {Status.RATE_HZ: 251}}, "status 57 is 251, not 250"),
        ({"status": {Status.LSB_NV: 2001}}, "status 58"),
        ({"status": {Status.DESIGN: 0}}, "status 59"),
        ({"status": {BLOCKS_TAG: None}}, "status 55 is None"),
        ({"status": {Status.LOST_SAMPLES: 1}}, "loses"),
        ({"samples": SAMPLES[:-1]}, "token 19"),
        ({"samples": [*SAMPLES[:7], (Tag.GAP, 7), *SAMPLES[8:]]}, "token 7"),
        ({"lit": True}, "lit from the start"),
        ({"flashes": 0}, "never lit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_and_any_other_fails(monkeypatch, fault, message):
    with pytest.raises(check.CheckError, match=message):
        checked(monkeypatch, **fault)


@pytest.mark.slow
@pytest.mark.parametrize(("front_end", "beats"), [("ternary", 2), ("ads1292r", 0)])
def test_the_stretch_on_the_pins_has_an_electrode_come_off(front_end, beats):
    design = Design(config=Config(detector="burst"), front_end=front_end)
    tags = check._front_end(design, 12_000_000)[1]["tag"]
    assert Tag.GAP in tags[tags <= Tag.PAD][-50:]
    assert np.count_nonzero(tags == Tag.BEAT) >= beats


@pytest.mark.parametrize(
    ("divided_hz", "heard"),
    [(1_000_000, True), (1_024_000, True), (960_000, False), (1_056_000, False)],
)
def test_the_modulator_plays_only_to_a_clock_of_the_right_rate(divided_hz, heard):
    """At 1 MHz a bit takes 31 or 32 clocks."""
    bits = np.zeros(12, BIT)
    bits["high"] = [1, 0, 1, 1, 0, 0, 1, 0, 1, 1, 0, 1]
    m, got = Module(), []
    m.submodules.pins = pins = ModulatorPins(divided_hz, 32_000)
    front_ends.modulator(bits, 32_000, 1_000_000)(m, pins)

    async def bench(ctx):
        ctx.set(pins.o.ready, 1)
        for _ in bits:
            got.extend(await ctx.tick().sample(pins.o.payload.high).until(pins.o.valid))

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert (got == bits["high"].tolist()) == heard


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
@pytest.mark.parametrize("level", [0, 1])
def test_a_chip_is_heard_only_while_it_holds_its_pins_high(monkeypatch, level):
    def cells(name, *ports):
        m, pads = Module(), {port: pad for _, port, pad in ports}
        m.d.comb += [pads["tx"].eq(0), pads["hold"].eq(level)]
        return m

    monkeypatch.setattr(netlist, "top_module", lambda path: ("top", {}))
    monkeypatch.setattr(netlist, "Instance", cells)
    board = Board(DESIGN, clock_hz=12_000_000, baud=115_200, monitor=Wire())
    pins = Pin("tx", board.tx, True, False), Pin("hold", Const(0), True, True)
    chip = netlist._Chip(SimpleNamespace(board=board, pins=pins, clock="clk", path=None), None)

    async def bench(ctx):
        assert ctx.get(chip.tx) == 1 - level

    simulator = Simulator(chip)
    simulator.add_testbench(bench)
    simulator.run()


@pytest.mark.parametrize("earlier", [b"failing", b"other"])
def test_a_failed_image_is_neither_left_nor_programmed(tmp_path, monkeypatch, capsys, earlier):
    def build(target, design, folder, *, baud, check):
        (folder / "ecgate.bin").write_bytes(b"failing")
        port = Talker([], lit=False, flashes=0)
        check(SimpleNamespace(clock_hz=12_000_000, power_up=lambda player: port))

    monkeypatch.setattr(fpga, "build", build)
    monkeypatch.setattr(fpga, "loader_command", lambda target: [])
    monkeypatch.setattr(fpga, "program", lambda *_: pytest.fail("it was programmed"))
    (folder := tmp_path / "icebreaker").mkdir()
    (folder / "ecgate.bin").write_bytes(earlier)
    words = ["--check", "--program", "--front-end", "none", "--out", str(tmp_path)]
    assert main(["build", "icebreaker", *words]) == 1
    assert [path.read_bytes() for path in folder.iterdir()] == [b"other"] * (earlier == b"other")
    assert ("earlier, different build" in capsys.readouterr().err) == (earlier == b"other")
