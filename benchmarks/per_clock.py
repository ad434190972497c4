"""The usual kind of cocotb test, with Python awake on every clock. ``speed.py`` runs it."""

import time
from pathlib import Path
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge


@cocotb.test()
async def play(dut: Any) -> None:
    Clock(dut.clk, 10, unit="ns").start()
    edge = RisingEdge(dut.clk)
    dut.rst.value, dut.i_valid.value, dut.o_ready.value = 0, 0, 1
    await edge

    words, out = np.load("words.npy").tolist(), []
    start = time.perf_counter()
    dut.i_valid.value = 1
    for word in words:
        dut.i_word.value = word
        taken = False
        while not taken:
            await edge
            taken = bool(dut.i_ready.value)
            if dut.o_valid.value:
                out.append(int(dut.o_word.value))
    Path("seconds.txt").write_text(str(time.perf_counter() - start))
    assert len(out) > len(words) / 2, "the monitor passed on too few samples"
