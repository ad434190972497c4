"""The exported Pan–Tompkins detector on the demo ECG, against its golden model."""

from typing import Any

import cocotb
from cocotb.clock import Clock

from ecgate.models.common.formats import beat_positions
from ecgate.testing import Scoreboard, StreamSink, StreamSource, golden_model, reset, stimulus


@cocotb.test()
async def finds_the_beats_that_the_model_finds(dut: Any) -> None:
    Clock(dut.clk, 10, unit="ns").start()
    source, sink = StreamSource(dut, idles=0.3), StreamSink(dut, stalls=0.3)
    await reset(dut)

    samples = stimulus("pantompkins", duration=3)  # or stimulus("pantompkins", "my_ecg.edf")
    tokens = await Scoreboard(golden_model("pantompkins")).check(source, sink, samples)

    beats_s = beat_positions(tokens) / 250
    cocotb.log.info("beats at %s s", beats_s)
    assert len(beats_s) >= 4
