"""The conditioning core inside a design of your own: a lamp that is lit above 0.5 mV."""

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator, SimulatorContext

from ecgate.hdl.acquire.conditioning import Conditioning
from ecgate.hdl.common.streams import RAW
from ecgate.models.acquire.conditioning_params import ConditioningParams
from ecgate.models.common.formats import RAW_UV, SAMPLE_UV


class Lamp(wiring.Component):
    def __init__(self) -> None:
        super().__init__({"raw": In(stream.Signature(RAW)), "lit": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = Conditioning(ConditioningParams(fs_hz=500, mains_hz=50))
        wiring.connect(m, wiring.flipped(self.raw), core.i)
        m.d.comb += core.o.ready.eq(1)
        with m.If(core.o.valid):
            m.d.sync += self.lit.eq(core.o.payload.value > 500 // SAMPLE_UV)
        return m


def main() -> None:
    lamp = Lamp()

    async def play(ctx: SimulatorContext) -> None:
        for microvolts in (300_000, 301_000):
            ctx.set(lamp.raw.payload.value, round(microvolts / RAW_UV))
            ctx.set(lamp.raw.valid, 1)
            for _ in range(20):
                await ctx.tick().until(lamp.raw.ready)
            print(f"{microvolts} uV in: lit = {ctx.get(lamp.lit)}")

    simulator = Simulator(lamp)
    simulator.add_clock(1 / 12e6)
    simulator.add_testbench(play)
    simulator.run()


if __name__ == "__main__":
    main()
