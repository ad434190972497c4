import numpy as np
import pytest
from amaranth import ClockSignal, Const, Instance, Module, Signal
from amaranth.lib import memory

from ecgate.hdl.common.streams import TOKEN, Core
from ecgate.models.common import formats
from ecgate.sim.gates.activity import Meter


class Tally(Core):
    """Each token flips a flip-flop. Tag 1 writes an SPRAM and tag 2 reads it; all read a ROM."""

    def __init__(self):
        super().__init__(TOKEN, TOKEN)

    def elaborate(self, platform):
        m = Module()
        token, valid, flipped, word = self.i.payload, self.i.valid, Signal(), Signal(16)
        m.d.comb += self.i.ready.eq(1)
        with m.If(valid):
            m.d.sync += flipped.eq(~flipped)
        m.submodules.rom = rom = memory.Memory(
            shape=16,
            depth=256,
            init=[0, *np.random.default_rng(1).integers(0, 2**16, 255).tolist()],
        )
        port = rom.read_port()
        m.d.comb += [port.addr.eq(token.value), port.en.eq(valid)]
        pins = {"ADDRESS": token.value[:14], "DATAIN": Const(0, 16), "MASKWREN": Const(15, 4)}
        pins |= {"WREN": token.tag[0], "CHIPSELECT": valid & (token.tag != 0)}
        pins |= {"CLOCK": ClockSignal(), "STANDBY": 0, "SLEEP": 0, "POWEROFF": 1}
        inputs = {f"i_{name}": value for name, value in pins.items()}
        m.submodules.ram = Instance("SB_SPRAM256KA", o_DATAOUT=word, **inputs)
        m.d.comb += [self.o.payload.tag.eq(flipped), self.o.payload.value.eq(word ^ port.data)]
        return m


@pytest.mark.slow
def test_it_counts_each_toggle_and_access_and_nothing_at_rest():
    meter = Meter(Tally())

    def activity(*tags):
        meter.run(np.array([(tag, 0) for tag in tags], formats.TOKEN))
        return meter.read()

    activity(1, 2)
    rest = activity()
    assert (rest.clocks > 1000, rest.toggles, rest.reads, rest.writes) == (True, 0, 0, 0)
    few, many = activity(*[0] * 10), activity(*[0] * 110)
    assert many.clocks - few.clocks == 100
    assert many.toggles - few.toggles == 2 * 100  # the flip-flop, and the table that inverts it
    mixed = activity(0, 0, 1, 1, 1, 2, 2, 2, 2)
    assert (mixed.reads, mixed.writes) == (9 + 4, 3)
