"""The front ends at their pins, against models of what is on the other side."""

import numpy as np
import pytest
from amaranth.sim import Simulator

from ecgate.hdl.acquire.front_ends.ads1292r import Ads1292r
from ecgate.hdl.acquire.front_ends.modulator import ModulatorPins
from ecgate.hdl.acquire.front_ends.ternary import TernaryPins
from ecgate.models.acquire.ads1292r import Ads1292rModel
from ecgate.models.acquire.ads1292r_params import Ads1292rParams
from ecgate.models.common.formats import RAW_UV
from support import demo_mv


def collected(core, clock_hz, count, *others, patience_s=1.0):
    """The first items that a front end gives, with other testbenches at its pins."""
    items = []

    async def sink(ctx):
        ctx.set(core.o.ready, 1)
        for _ in range(count):
            fell_silent, _ = await ctx.delay(patience_s).posedge(core.o.valid)
            assert not fell_silent
            items.append(ctx.get(core.o.payload))

    simulator = Simulator(core)
    simulator.add_clock(1 / clock_hz)
    simulator.add_testbench(sink)
    for other in others:
        simulator.add_testbench(other, background=True)
    simulator.run()
    return items


def source(clock, polarity, pin, levels):
    async def drive(ctx):
        for level in levels:
            ctx.set(pin, int(level))
            await ctx.edge(clock, polarity)

    return drive


@pytest.mark.parametrize(("clock_hz", "changes_on"), [(12e6, 1), (25e6, 0), (27e6, 1)])
def test_the_modulator_is_clocked_at_its_rate_and_read_on_either_edge(clock_hz, changes_on):
    core, edges = ModulatorPins(int(clock_hz), 32_000), []
    bits = [1, 0, 0, 1, 1, 1, 0, 1, 0, 1]

    async def count_clocks(ctx):
        clocks, before = 0, 1
        async for _, _, level in ctx.tick().sample(core.clock):
            edges.extend([clocks] * (level > before))
            clocks, before = clocks + 1, level

    levels = bits if changes_on else [0, *bits]
    drive = source(core.clock, changes_on, core.data, levels)
    assert [item.high for item in collected(core, clock_hz, 10, drive, count_clocks)] == bits
    assert edges[8] - edges[0] == 8 * clock_hz / 32_000


def test_the_ternary_wires_are_gathered_every_millisecond():
    core, rng = TernaryPins(100_000), np.random.default_rng(1)
    pos, neg, off = rng.integers(0, 2, (3, 20))
    amplitude = rng.integers(0, 2, (20, 10))
    slow = [(core.pos, pos), (core.neg, neg), (core.lead_off, off)]
    items = collected(
        core,
        100_000,
        20,
        source(core.amplitude_clock, 1, core.amplitude, amplitude.ravel()),
        *(source(core.slope_clock, 1, pin, levels) for pin, levels in slow),
        patience_s=1.02e-3,
    )
    assert [(i.pos, i.neg, i.invalid, i.last) for i in items] == list(
        zip(pos, neg, off, [0] * 20, strict=True)
    )
    assert [item.amplitude for item in items] == (amplitude @ 2 ** np.arange(10)).tolist()


class Chip:
    """An ADS1292R as its data sheet, SBAS502C, describes it, stepped every 2.5 µs.

    ``signal`` holds the mV on channel 2 and the LOFF_STAT bits, for each conversion. "dead" in
    place of the bits leaves DOUT low, and "brown-out" has the chip lose its state.
    """

    STEP_S = 2.5e-6
    CLOCK_S = 1 / 512e3
    GAINS = (6, 1, 2, 3, 4, 8, 12)

    def __init__(self, core, signal):
        self.core, self.signal, self.frames, self.resets = core, iter(signal), [], 0
        self.forget()

    def forget(self):
        self.registers = [0x73, 0x02, 0x80, 0x10, 0, 0, 0, 0, 0, 0, 0x02, 0x0C]
        self.continuous, self.due, self.command, self.out = True, None, [], 0

    def obey(self, now):
        first, *rest = self.command
        assert not self.continuous or first in (0, 0x11), f"{first:#x} while reading continuously"
        if first >> 5 == 0b010:
            if not rest or len(rest) < rest[0] + 2:
                return
            self.registers[first & 31 : (first & 31) + rest[0] + 1] = rest[1:]
        elif first in (0x10, 0x11):
            self.continuous = first == 0x10
        elif first == 0x08:
            self.due = now
        else:
            assert first == 0, f"unknown command {first:#x}"
        self.command = []

    def convert(self):
        _, _, config2, loff, _, ch2set, _, loff_sens, loff_stat, resp1, resp2, _ = self.registers
        assert (config2 & 0x84, loff & 0x12, loff_stat & 0xE0) == (0x80, 0x10, 0)
        assert (resp1 & 2, resp2 & 0x79) == (2, 1), "bits that must be set or clear"
        assert (config2 & 0x30, ch2set & 0x8F) == (0x20, 0), "2.42 V reference, and electrodes"
        millivolts, leads = next(self.signal)
        if leads == "brown-out":
            return self.forget()
        code = round(millivolts / 2420 * self.GAINS[ch2set >> 4] * (2**23 - 1))
        code = min(max(code, -(2**23)), 2**23 - 1)
        if leads == "dead":
            self.out = 0
        else:
            sensed = leads & (loff_sens | 0x10) if config2 & 0x40 else 0
            self.out = 0b1100 << 68 | sensed << 63 | 0xA5A5A5 << 24 | code % 2**24
        self.frames.append(self.out.to_bytes(9, "big"))

    async def run(self, ctx):
        core, now, bits = self.core, 0.0, []
        before, changed, awake = (1, 0, 1), 0.0, np.inf
        async for _, _, cs_n, sclk, reset_n, din in ctx.tick().sample(
            core.cs_n, core.sclk, core.reset_n, core.din
        ):
            now += self.STEP_S
            if (cs_n, sclk, reset_n) != before:
                assert now - changed >= 4 * self.CLOCK_S, "every level lasts four chip clocks"
                if reset_n > before[2]:
                    assert now - changed < 1e-3, "a long pulse would power the chip down"
                    self.forget()
                    self.resets, awake = self.resets + 1, now + 36 * self.CLOCK_S
                if cs_n:
                    assert (bits, self.command, sclk) == ([], [], 0), "CS is low for whole commands"
                elif sclk > before[1]:
                    assert now > awake
                    ctx.set(core.dout, self.out >> 71 & 1)
                    self.out <<= 1
                elif sclk < before[1]:
                    ctx.set(core.drdy_n, 1)
                    bits.append(din)
                    if len(bits) == 8:
                        self.command.append(int(np.packbits(bits)[0]))
                        bits = []
                        self.obey(now)
                before, changed = (cs_n, sclk, reset_n), now
            if self.due is not None and now - self.due >= 1 / (125 << (self.registers[1] & 7)):
                assert cs_n, "a frame is read before the next is due"
                self.due = now
                self.convert()
                ctx.set(core.drdy_n, self.due is None or not self.continuous)


def test_the_ads1292r_is_set_up_read_scaled_and_set_up_again_after_a_brown_out():
    params = Ads1292rParams(power_up_ms=40, settling_ms=4)
    ecg = [(millivolts + 250, 0) for millivolts in demo_mv(0.02, start=0.32)]
    signal = [*ecg, (500, 0), (-500, 0), (-0.001, 0b10011), (1, 0b01000), (1, 0b00100), (1, "dead")]
    core = Ads1292r(400_000, params)
    chip = Chip(core, [*signal, (0, "brown-out"), (2, 0), (3, 0), (4, 0)])
    items = collected(core, 400_000, len(signal) + 2, chip.run, patience_s=0.06)

    runs = chip.frames[: len(signal)], chip.frames[len(signal) :]
    expected = np.concatenate([Ads1292rModel(params).feed(frames) for frames in runs])
    assert [(item.value, item.invalid, item.last) for item in items] == expected.tolist()
    assert expected["invalid"].tolist() == [1, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 0]
    played = np.clip([millivolts for millivolts, _ in signal[:8]], -403.33, 403.33)
    assert expected["value"][:8] * RAW_UV / 1000 == pytest.approx(played, rel=4e-4, abs=1e-4)
    assert (chip.resets, chip.registers[1]) == (2, 1)
