"""A tiny monitor, for testing what stands around a monitor, and lines that do damage."""

import numpy as np
from amaranth import Module

from ecgate.hdl.acquire.conditioning import Conditioning
from ecgate.hdl.common import streams
from ecgate.hdl.common.streams import SAMPLE, Core, Pipeline
from ecgate.hdl.sequencer import Program, Sequencer
from ecgate.models.acquire.conditioning import ConditioningModel
from ecgate.models.acquire.conditioning_params import ConditioningParams
from ecgate.models.common.formats import TOKEN, Tag

LEVEL = 400
CHATTER, STALL = 1900, -1900
"""Crossing the first causes a flood of tokens; crossing the second, a long pause."""
FLOOD = 6000
PAUSE_TURNS = 60


class Wire(Core):
    """The smallest monitor."""

    def __init__(self, config=None, takes=streams.RAW):
        super().__init__(takes, streams.TOKEN)

    def elaborate(self, platform):
        m = Module()
        m.d.comb += [self.o.valid.eq(self.i.valid), self.i.ready.eq(self.o.ready)]
        m.d.comb += self.o.payload.value.eq(self.i.payload.as_value() >> 8)
        return m


def stand_in():
    p = Program(SAMPLE)
    before, k, turn = p.regs("before k turn")
    with p.While():
        sample = p.receive()
        p.send(sample.invalid, sample.value)
        with p.If((sample.value > LEVEL) & (before <= LEVEL)):
            p.send(Tag.BEAT, 0)
        with p.If((sample.value > CHATTER) & (before <= CHATTER)), p.For(k, 1, FLOOD):
            p.send(Tag.BIN, k)
        with p.If((sample.value < STALL) & (before >= STALL)), p.For(turn, 1, PAUSE_TURNS):
            with p.For(k, 1, 30_000):
                pass
        with p.If(sample.last == 1):
            p.send(Tag.END)
        before.set(sample.value)
    return Pipeline(conditioning=Conditioning(ConditioningParams()), rest=Sequencer(p))


def stand_in_tokens(raw):
    tokens, before = [], 0
    for value, invalid, last in ConditioningModel(ConditioningParams()).feed(raw).tolist():
        tokens.append((Tag.GAP if invalid else Tag.SAMPLE, value))
        tokens += [(Tag.BEAT, 0)] * (before <= LEVEL < value)
        tokens += [(Tag.BIN, k + 1) for k in range(FLOOD * (before <= CHATTER < value))]
        tokens += [(Tag.END, 0)] * last
        before = value
    return np.array(tokens, TOKEN)


class Noisy:
    """A port that changes, loses or adds about one byte in so many, in each direction."""

    def __init__(self, port, *, there=None, back=None, seed=1):
        self._port, self._there, self._back = port, there, back
        self._rng = np.random.default_rng(seed)
        self.close = port.close

    @property
    def seconds(self):
        return self._port.seconds

    def write(self, line):
        self._port.write(self._damage(line, self._there))

    def read(self):
        return self._damage(self._port.read(), self._back)

    def _damage(self, line, one_in):
        line = bytearray(line)
        hits = np.flatnonzero(self._rng.random(len(line)) * one_in < 1) if one_in else []
        for at in reversed(hits):
            flipped = line[at] ^ 1 << self._rng.integers(8)
            line[at : at + 1] = [[flipped], [], [0], [line[at], flipped]][self._rng.integers(4)]
        return bytes(line)
