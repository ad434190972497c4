"""The beat averager, microsequenced. ``ecgate.models.classify.averager`` describes the method."""

from amaranth.utils import exact_log2

from ...models.classify.averager_params import (
    MOST_MISMATCH,
    SHAPE_BEATS,
    SHAPE_SHIFT,
    WAITING,
    AveragerParams,
)
from ...models.common.formats import SAMPLE_UV, Label, Tag
from ...models.common.history import MISSING
from ..sequencer import Expr, Program, Reg, Sequencer, distance, smaller

__all__ = ["Averager", "averager_program"]

_LOW_BITS = 7
"""A sum is two words, of the samples' high and low bits. Neither overflows in 256 beats."""


class Averager(Sequencer):
    """Passes on every token, and sends a mean beat after the period that completes it."""

    def __init__(self, params: AveragerParams) -> None:
        super().__init__(averager_program(params))


def averager_program(params: AveragerParams) -> Program:
    """The program of :class:`Averager`, for a sequencer of its own or a shared one."""
    p = Program()
    sums = _Sums(p, params)
    now, head = sums.now, p.reg("head", wraps=True)
    queue = p.array("queue", WAITING, wraps=True)  # the times of the Rs that wait
    waiting, fresh, doubt = p.regs("waiting fresh doubt")  # fresh: the last can still be refused

    with p.For(slot := p.temp("slot"), 0, params.ring - 1):
        sums.samples[slot] = MISSING
    with p.While():
        token = p.receive()
        tag, value = token.tag, token.value
        p.send(tag, value)
        with p.If(tag <= Tag.PAD):
            with p.If(tag != Tag.SAMPLE):
                value.set(MISSING)
            now.set(now + 1)
            sums.samples[now] = value
            fresh.set(0)
            with p.While(waiting != 0):
                age = p.temp("age", now - queue[head])
                with p.If(age < params.after + params.slack):
                    p.Break()
                head.set(head + 1)
                waiting.set(waiting - 1)
                with p.If(age <= params.oldest):
                    sums.take(age)
        with p.Elif(tag == Tag.BEAT):
            fresh.set(0)
            with p.If((doubt == 0) & (waiting < WAITING)):
                queue[head + waiting] = now - value
                waiting.set(waiting + 1)
                fresh.set(1)
        with p.Elif((tag == Tag.TYPICAL) & (value == 0) | (tag == Tag.LABEL) & (value != Label.N)):
            waiting.set(waiting - fresh)
            fresh.set(0)
        with p.Elif(tag == Tag.DOUBT):
            doubt.set(value)
    return p


class _Sums:
    """The history, the sum at each point of the window, and the slopes that a beat must match."""

    def __init__(self, p: Program, params: AveragerParams) -> None:
        self._p, self._params = p, params
        self.samples = p.array("samples", params.ring)
        size = 1 << (params.before + params.after).bit_length()
        self._high, self._low = p.array("high", size), p.array("low", size)
        self._shape = p.array("shape", 1 << (2 * params.qrs).bit_length())
        self.now, self._r = p.regs("now r", wraps=True)
        self._count = p.reg("count")
        self.take = p.subroutine(self._take)

    def _take(self, age: Reg) -> None:
        """Add the beat whose R has this age, unless a sample near it is missing."""
        p, c, r, count = self._p, self._params, self._r, self._count
        r.set(self.now - age)
        with p.For(point := p.temp("point"), -c.before - c.slack, c.after + c.slack):
            with p.If(self.samples[r + point] == MISSING):
                p.Return()
        with p.If(count != 0):
            r.set(r + self._best_shift())
        with p.If(count < SHAPE_BEATS):
            self._learn_shape()
        with p.For(point, -c.before, c.after):
            sample = p.temp("sample", self.samples[r + point])
            self._high[point] = self._high[point] + (sample >> _LOW_BITS)
            self._low[point] = self._low[point] + (sample & (1 << _LOW_BITS) - 1)
        count.set(count + 1)
        with p.If(count == c.beats):
            self._send_mean()

    def _slope(self, at: Reg) -> Expr:
        span = self._params.slope
        return self.samples[at + span] - self.samples[at - span] >> 1

    def _best_shift(self) -> Reg:
        """Among equals the smaller shift wins, and then the earlier."""
        p, c = self._p, self._params
        best, least = p.temp("best", 0), p.temp("least", 2 * MOST_MISMATCH)
        with p.For(shift := p.temp("shift"), -c.slack, c.slack):
            mismatch = p.temp("mismatch", 0)
            with p.For(point := p.temp("point"), -c.qrs, c.qrs):
                slope = self._slope(p.temp("at", self._r + shift + point))
                mismatch.set(smaller(distance(slope, self._shape[point]) + mismatch, MOST_MISMATCH))
            mismatch.set(mismatch + abs(shift))
            with p.If(mismatch < least):
                least.set(mismatch)
                best.set(shift)
        return best

    def _learn_shape(self) -> None:
        p, c, shape = self._p, self._params, self._shape
        with p.For(point := p.temp("point"), -c.qrs, c.qrs):
            step = p.temp("step", self._slope(p.temp("at", self._r + point)) - shape[point])
            with p.If(self._count != 0):
                step.set(step >> SHAPE_SHIFT)
            shape[point] = shape[point] + step

    def _send_mean(self) -> None:
        """Send the sums divided by their number and rounded to 1 µV, and clear them."""
        p, c = self._p, self._params
        down = exact_log2(c.beats // SAMPLE_UV)
        with p.For(point := p.temp("point"), -c.before, c.after):
            with p.If(point == 0):
                p.send(Tag.MEAN_R, self.now - self._r)
            rest = self._low[point] + (1 << down >> 1) >> down
            p.send(Tag.MEAN_UV, (self._high[point] << _LOW_BITS - down) + rest)
            self._high[point] = 0
            self._low[point] = 0
        p.send(Tag.MEAN_BEATS, c.beats)
        self._count.set(0)
