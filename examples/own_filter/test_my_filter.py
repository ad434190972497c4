"""Any module with these plain ports can be held to one of ecgate's models, or to one of yours."""

from typing import Any

import cocotb
from cocotb.clock import Clock

from ecgate.testing import Scoreboard, StreamSink, StreamSource, golden_model, reset, stimulus


@cocotb.test()
async def equals_the_conditioning_model(dut: Any) -> None:
    Clock(dut.clk, 10, unit="ns").start()
    source, sink = StreamSource(dut, idles=0.2), StreamSink(dut, stalls=0.2)
    await reset(dut)

    scoreboard = Scoreboard(golden_model("conditioning"), name="my_filter")
    await scoreboard.check(source, sink, stimulus("conditioning", duration=4))
