"""cocotb tests of the public kit, on a module whose input ``fault`` chooses what it does wrong."""

import cocotb
import numpy as np
import pytest
from cocotb.clock import Clock

from ecgate.models.common.errors import InputError, MismatchError
from ecgate.sim.bench.scoreboard import Scoreboard
from ecgate.sim.bench.streams import StreamSink, StreamSource, reset

VERILOG = """module negator (
    input clk, rst, input [2:0] fault,
    input a_valid, output a_ready, input [7:0] a_value,
    output reg b_valid, input b_ready, output reg [7:0] b_value
);
    assign a_ready = !b_valid && !(fault == 3 && b_value == 236);
    always @(posedge clk) begin
        if (b_ready && fault != 5 || fault == 1) b_valid <= 0;
        if (a_ready && (a_valid || fault == 4)) begin
            b_valid <= 1;
            b_value <= fault == 2 && a_value == 7 ? 8'bx : -a_value;
        end
        if (rst) {b_valid, b_value} <= 0;
    end
endmodule"""
ITEMS = np.array([(n,) for n in range(40)], [("value", "i1")])


class Negator:
    def feed(self, items):
        return np.array([(-n,) for n in items["value"]], items.dtype)


async def start(dut, fault):
    dut.fault.value = fault
    Clock(dut.clk, 2, "step").start()
    ends = StreamSource(dut, "a", idles=0.6), StreamSink(dut, "b", stalls=0.5)
    await reset(dut)
    return Scoreboard(Negator(), patience=60, settle=20), *ends


@cocotb.test()
async def a_sound_module_passes_in_pieces(dut):
    scoreboard, source, sink = await start(dut, 0)
    for piece in (ITEMS[:9], ITEMS[:0], ITEMS[9:]):
        assert (await scoreboard.check(source, sink, piece)).tolist() == Negator().feed(
            piece
        ).tolist()
    assert scoreboard.matched == source.count == sink.count == 40
    with pytest.raises(InputError, match="no port i_valid"):
        StreamSource(dut)


@cocotb.test()
@cocotb.parametrize(
    (
        ("fault", "count", "message"),
        [
            (1, 40, "an offer changed before it was taken"),
            (2, 40, r"item 7 \(after 8 inputs\): b_value is undefined, the model gave value=-7"),
            (3, 40, "item 21 .* fell silent"),
            (4, 40, "the RTL gave value="),  # it takes what is not offered
            (5, 1, "item 1 .* the RTL gave value=0, the model gave nothing"),
        ],
    )
)
async def a_fault_is_named(dut, fault, count, message):
    scoreboard, source, sink = await start(dut, fault)
    with pytest.raises(MismatchError, match=message):
        await scoreboard.check(source, sink, ITEMS[:count])
