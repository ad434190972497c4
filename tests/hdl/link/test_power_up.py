"""A board that takes its programs from the flash, from power-up on and through its pins."""

import numpy as np
import pytest
from amaranth.sim import Simulator

from ecgate.hdl.link.board import PROGRAMS_OFFSET
from ecgate.live.greeting import greet
from ecgate.live.ports import Line
from ecgate.models.common.errors import InputError
from ecgate.models.common.formats import Tag
from ecgate.models.link.design import NO_PROGRAMS, Design
from ecgate.models.link.packets import encode_command
from ecgate.models.link.protocol import Command, Status
from ecgate.models.monitor import MonitorModel
from ecgate.sim.engine.board import SimulatedBoard
from ecgate.sim.engine.flash import Flash
from support import assert_same, demo_mv
from support.pins import bits_of, listen, tokens_for, tokens_of, values
from support.stand_in import stand_in, stand_in_tokens


def small_board(*bits, tamper=bytes):
    design = Design()
    return SimulatedBoard(design, bits, monitor=stand_in(), programs="flash", tamper=tamper)


def flipped(at, bit):
    def tamper(image):
        changed = bytearray(image)
        changed[at] ^= 1 << bit
        return bytes(changed)

    return tamper


def test_the_right_programs_run():
    bits = bits_of(demo_mv(1))
    port = small_board(bits)
    packets = listen(port, 0.9)
    assert values(packets, Status.DESIGN) == [Design().word]
    got = tokens_of(packets)
    assert len(got) > 200
    assert_same(got, tokens_for(bits, got, stand_in_tokens)[: len(got)])


@pytest.mark.parametrize(
    "tamper",
    [
        pytest.param(lambda image: b"", id="blank"),
        pytest.param(flipped(-1, 0), id="last bit"),
        pytest.param(flipped(PROGRAMS_OFFSET, 7), id="first bit", marks=pytest.mark.slow),
        pytest.param(lambda image: bytes(len(image)), id="zeros", marks=pytest.mark.slow),
        pytest.param(lambda image: image[:-8], id="cut short", marks=pytest.mark.slow),
        pytest.param(lambda image: image[2:], id="misplaced", marks=pytest.mark.slow),
    ],
)
def test_any_others_are_reported_and_never_run(tamper):
    port = small_board(tamper=tamper)
    packets = listen(port, 0.1)
    port.write(b"\0" + encode_command(Command.LIVE))  # a restart does not let them run either
    packets += listen(port, 0.1)
    assert values(packets, Status.DESIGN) == [Design().word | NO_PROGRAMS] * 2
    assert not len(tokens_of(packets))
    assert port.lit
    with pytest.raises(InputError, match="did not find its programs"):
        greet(Line(port))


@pytest.mark.parametrize(
    ("commands", "answers"),
    [
        ([], False),
        ([("ab", 20)], True),
        ([("ab", 2)], False),
        ([("ab00", 20)], False),
        ([("ab", 20), ("b9", 20)], False),
    ],
    ids=["asleep", "woken", "still waking", "woken wrongly", "asleep again"],
)
def test_the_flash_model_answers_only_when_a_chip_would(commands, answers):
    flash, heard = Flash(start=0x20000, size=2, clock_hz=100_000), []

    async def bench(ctx):
        ctx.set(flash.word, 0x1234)
        ctx.set(flash.program, 1)
        await ctx.tick()
        ctx.set(flash.program, 0)
        for command, pause in [*commands, ("03020000000000", 1)]:
            ctx.set(flash.pins.select, 1)
            for bit in np.unpackbits(np.frombuffer(bytes.fromhex(command), np.uint8)).tolist():
                ctx.set(flash.pins.copi, bit)
                for level in (0, 1):
                    ctx.set(flash.pins.clock, level)
                    heard.extend([ctx.get(flash.pins.cipo)] * level)
                    await ctx.tick()
            ctx.set(flash.pins.select, 0)
            await ctx.tick().repeat(pause)

    simulator = Simulator(flash)
    simulator.add_clock(1e-5)
    simulator.add_testbench(bench)
    simulator.run()
    assert np.packbits(heard[-24:]).tobytes().hex() == ("1234ff" if answers else "ffffff")


@pytest.mark.slow
def test_the_icebreaker_at_its_own_clock_and_baud_loses_nothing_at_a_racing_start():
    """The beats of the learning period come together, and are the longest burst of work."""
    design, bits = Design(), bits_of(demo_mv(9)[::2])  # over 200 a minute
    port = SimulatedBoard(design, [bits], clock_hz=12_000_000, baud=115_200)
    packets = listen(port, 4.2)
    assert values(packets, Status.LOST_SAMPLES) == values(packets, Status.LOST_TOKENS) == [0] * 5
    assert len(values(packets, Tag.BEAT)) >= 5
    got = tokens_of(packets)
    expected = tokens_for(bits, got, lambda raw: MonitorModel(design.config).feed(raw))
    assert_same(got, expected[: len(got)])
