"""cocotb tests of the bus wrappers, with other people's bus models. ``job.npz`` has the words."""

import logging
import random

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge, Timer
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource
from cocotbext.wishbone.driver import WBOp, WishboneMaster

# From the manual, and not from the code under test.
ID, CONTROL, STATUS, IRQ_ENABLE, INPUT, OUTPUT, OUTPUT_HIGH, LEVEL, OVERFLOW = range(0, 36, 4)
READY, AVAILABLE, OVERFLOWED = 1, 2, 4
PINS = {"datwr": "dat_i", "datrd": "dat_o", "ack": "ack_o"}
PINS |= {name: f"{name}_i" for name in ("cyc", "stb", "we", "adr")}
PERIOD = 2
LIMIT = {"timeout_time": PERIOD * 3_000_000, "timeout_unit": "step"}


def job():
    words = np.load("job.npz")
    return words["stimulus"].tolist(), words["expected"].tolist(), random.Random(1)


async def pause_at_random(end, rng):
    while True:
        end.pause = rng.random() < 0.4
        await Timer(PERIOD * rng.choice([1, 1, 2, 5, 30, 200]), "step")


async def axis(dut):
    stimulus, expected, rng = job()
    logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.WARNING)
    dut.aresetn.value = 0
    Clock(dut.aclk, PERIOD, "step", impl="gpi").start(start_high=False)
    await ClockCycles(dut.aclk, 2)
    source, sink = (
        kind(AxiStreamBus.from_prefix(dut, prefix), dut.aclk, dut.aresetn, False, byte_lanes=1)
        for kind, prefix in ((AxiStreamSource, "s_axis"), (AxiStreamSink, "m_axis"))
    )
    await ClockCycles(dut.aclk, 2)
    assert dut.s_axis_tready.value == dut.m_axis_tvalid.value == 0
    dut.aresetn.value = 1
    await RisingEdge(dut.aclk)
    for end in (source, sink):
        cocotb.start_soon(pause_at_random(end, rng))
    await source.send(stimulus)
    # One frame: TLAST comes with the last word, and with no other.
    assert (await sink.recv()).tdata == expected
    await Timer(PERIOD * 2000, "step")
    assert (sink.empty(), sink.idle()) == (True, True)


async def wishbone(dut):
    stimulus, expected, rng = job()
    dut.rst.value = 1
    Clock(dut.clk, PERIOD, "step", impl="gpi").start(start_high=False)
    await ClockCycles(dut.clk, 2)
    master = WishboneMaster(dut, "wb", dut.clk, timeout=10, signals_dict=PINS)
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0

    async def read(*addresses):
        replies = await master.send_cycle([WBOp(x, idle=rng.randrange(2)) for x in addresses])
        return [int(reply.datrd) for reply in replies]

    async def write(address, *words):
        await master.send_cycle([WBOp(address, word) for word in words])

    async def interrupt(causes):
        await write(IRQ_ENABLE, causes)
        if not dut.irq.value:
            await RisingEdge(dut.irq)

    assert await read(ID, STATUS, IRQ_ENABLE, LEVEL, OUTPUT) == [0x45434701, READY, 0, 0, 2**32 - 1]
    assert not dut.irq.value

    # Written blindly and never read, it must drop items, and say so.
    await write(INPUT, *stimulus[:1] * 600)
    await interrupt(OVERFLOWED)
    status, dropped = await read(STATUS, OVERFLOW)
    assert status & OVERFLOWED
    assert 0 < dropped < 600
    await write(INPUT, *stimulus[:1] * 3)
    assert dropped < (await read(OVERFLOW))[0] <= dropped + 3
    await write(OVERFLOW, 0)
    assert await read(OVERFLOW) == [0]
    assert not dut.irq.value
    await write(CONTROL, 1)
    assert await read(STATUS, LEVEL) == [READY, 0]

    # A slow reader: at first it lets the queue fill, which stalls the core and loses nothing.
    wide = max(expected) >= 2**32
    got, sent, was_full = [], 0, False
    while len(got) < len(expected):
        status, level = await read(STATUS, LEVEL)
        was_full |= level == 256
        if status & READY and sent < len(stimulus):
            await write(INPUT, stimulus[sent])
            sent += 1
        elif level and was_full and (level == 256 or sent == len(stimulus) or rng.random() < 0.1):
            words = await read(*[OUTPUT_HIGH, OUTPUT][not wide :] * rng.randint(1, level))
            got += (
                [a << 32 | b for a, b in zip(words[::2], words[1::2], strict=True)]
                if wide
                else words
            )
        else:
            await Timer(PERIOD * rng.choice([10, 50, 200]), "step")
    assert got == expected
    await Timer(PERIOD * 2000, "step")
    assert await read(STATUS, OVERFLOW) == [READY, 0]


@cocotb.test(**LIMIT)
async def equals_its_model(dut):
    await (axis if hasattr(dut, "aclk") else wishbone)(dut)
