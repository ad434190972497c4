"""What is wired to a front end's pins in a simulation. Each plays a stretch known beforehand."""

import math
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from amaranth import Const, Module, Signal, Value
from amaranth.lib import memory
from numpy.typing import ArrayLike

from ...models.acquire.ads1292r_params import Ads1292rParams
from ...models.burst.constants import AMPLITUDE_BITS, WIRE_HZ
from ...models.common.formats import Items


class Player(Protocol):
    def __call__(self, m: Module, pins: Any) -> None:
        """Add the logic that drives the inputs among a board's ``front`` pins."""


def modulator(bits: Items, bit_hz: int, clock_hz: int) -> Player:
    def add(m: Module, pins: Any) -> None:
        _play(m, _in_time(m, pins.clock, clock_hz / bit_hz, len(bits)), pins.data, bits["high"])

    return add


def ternary(wires: Items, clock_hz: int) -> Player:
    def add(m: Module, pins: Any) -> None:
        turn = _in_time(m, pins.slope_clock, clock_hz / WIRE_HZ, len(wires))
        for pin, field in ((pins.pos, "pos"), (pins.neg, "neg"), (pins.lead_off, "invalid")):
            _play(m, turn, pin, wires[field])
        bits = wires["amplitude"][:, None] >> np.arange(AMPLITUDE_BITS) & 1
        turn = _in_time(m, pins.amplitude_clock, clock_hz / (WIRE_HZ * AMPLITUDE_BITS), bits.size)
        _play(m, turn, pins.amplitude, bits.ravel())

    return add


def ads1292r(frames: Sequence[bytes], params: Ads1292rParams, clock_hz: int) -> Player:
    """The chip converts only once it has been reset and has then heard the right set-up."""
    script = _bits(bytes(params.set_up))

    def add(m: Module, pins: Any) -> None:
        heard, wrong = Signal(range(len(script) + 1)), Signal(init=1)
        set_up = heard == len(script)
        falls, rises = (_falls(m, level) & ~pins.cs_n for level in (pins.sclk, ~pins.sclk))
        wanted = Const(sum(bit << n for n, bit in enumerate(script)), len(script))
        with m.If(~pins.reset_n):
            m.d.sync += [heard.eq(0), wrong.eq(0)]
        with m.Elif(falls & ~set_up):
            m.d.sync += [
                heard.eq(heard + 1),
                wrong.eq(wrong | (pins.din != wanted.bit_select(heard, 1))),
            ]

        period = round(clock_hz / params.fs_hz)
        clocks = Signal(range(period))
        with m.If(set_up & ~wrong):
            m.d.sync += clocks.eq(clocks + 1)
        with m.If(clocks == period - 1):
            m.d.sync += [clocks.eq(0), pins.drdy_n.eq(0)]
        with m.If(falls):
            m.d.sync += pins.drdy_n.eq(1)
        _play(m, rises & set_up, pins.dout, _bits(b"".join(frames)))

    return add


def _bits(octets: bytes) -> list[int]:
    return list(np.unpackbits(np.frombuffer(octets, np.uint8)).tolist())


def _falls(m: Module, level: Value) -> Value:
    before = Signal()
    m.d.sync += before.eq(level)
    return before & ~level


def _in_time(m: Module, level: Value, period: float, count: int) -> Value:
    """The first ``count`` falls of a clock pin; they end where one is a whole clock out of time.

    A player that followed any pace would hide a wrong sample rate.
    """
    falls, left = _falls(m, level), Signal(range(count + 1), init=count)
    clocks = Signal(range(math.ceil(period) + 2))
    first, early, late = left == count, clocks < math.floor(period), clocks > math.ceil(period)
    turn = falls & left.any() & (first | ~(early | late))
    with m.If(turn):
        m.d.sync += [left.eq(left - 1), clocks.eq(1)]
    with m.Elif(falls | late):
        m.d.sync += left.eq(0)
    with m.Elif(left.any() & ~first):
        m.d.sync += clocks.eq(clocks + 1)
    return turn


def _play(m: Module, turn: Value, pin: Signal, levels: ArrayLike) -> None:
    """The pin takes the next level at each turn, and keeps the last."""
    init = np.asarray(levels).tolist()
    m.submodules += (rom := memory.Memory(shape=1, depth=len(init), init=init))
    reader = rom.read_port(domain="comb")
    with m.If(turn):
        m.d.sync += [
            pin.eq(reader.data),
            reader.addr.eq(reader.addr + (reader.addr != len(init) - 1)),
        ]
