"""Programs that use the whole language, and what they do in plain Python."""

import numpy as np

from ecgate.hdl.sequencer import Program, distance, larger, scale, smaller
from ecgate.models.common.formats import TOKEN


def wrap(value):
    return (value + 0x8000) % 0x10000 - 0x8000


def arithmetic(multiplies):
    p = Program()
    before = p.reg("before")
    with p.While():
        x = p.receive().value
        results = [x + before, 7 - x, x & before, x | 5, x ^ before, -x, abs(x), x << 1, x << 3]
        results += [x >> 1, x >> 15, smaller(x, before), larger(x, before), distance(x, before)]
        results += [(x - before) + (x & 3) - (before >> 2)]
        results += [x * before, scale(x, before)] * multiplies
        for tag, result in enumerate(results):
            p.send(tag, result)
        before.set(x)
    return p


def arithmetic_in_python(tokens, multiplies):
    before = 0
    for _, x in tokens:
        results = [x + before, 7 - x, x & before, x | 5, x ^ before, -x, abs(x), x << 1, x << 3]
        results += [x >> 1, x >> 15, min(x, before), max(x, before), abs(x - before)]
        results += [(x - before) + (x & 3) - (before >> 2)]
        results += [x * before, x * before >> 15] * multiplies
        yield from enumerate(map(wrap, results))
        before = x


def control():
    p = Program()
    now, k, total = p.regs("now k total")
    ring, counts = p.array("ring", 16), p.array("counts", 4)
    odd, squares = p.table("odd", [1, -3]), p.table("squares", [k * k for k in range(11)])

    @p.subroutine
    def sum_recent():
        total.set(0)
        with p.For(k, 0, 2 - (now & 7), -1):
            with p.If(ring[now + k] == 0):
                p.Continue()
            with p.If(ring[now + k] < -30000):
                p.Return()
            total.set(total + ring[now + k])
        total.set(total + 1)

    with p.While():
        token = p.receive()
        now.set(now + 1)
        ring[now] = token.value
        with p.If((token.tag < 3) & (token.value >= ring[now - 1])):
            sum_recent()
            p.send(1, total)
        with p.Elif((token.tag == 5) | ~(token.value <= 20000)):
            counts[token.tag] = counts[token.tag] + 1
            p.send(2, counts[token.tag])
        with p.Elif(token.tag != 7):
            with p.For(k, 1, 9):
                with p.If(k > token.tag):
                    p.Break()
            p.send(3, squares[k] + odd[k + 1])
        with p.Else():
            with p.While(token.value > 0):
                token.value.set(token.value - 9000)
            p.send(4, token.value)
    return p


def control_in_python(tokens):
    seen, counts = [0] * 8, [0] * 4
    for now, (tag, value) in enumerate(tokens, 1):
        seen.append(value)
        if tag < 3 and value >= seen[-2]:
            total = 0
            for back in range(now % 8 - 1):
                if seen[-1 - back] < -30000:
                    break
                total += seen[-1 - back]
            else:
                total += 1
            yield 1, wrap(total)
        elif tag == 5 or value > 20000:
            counts[tag % 4] += 1
            yield 2, counts[tag % 4]
        elif tag != 7:
            k = min(tag + 1, 10)
            yield 3, k * k + (1 if k % 2 else -3)
        else:
            while value > 0:
                value -= 9000
            yield 4, value


class InPython:
    def __init__(self, function):
        self.function = function

    def feed(self, tokens):
        return np.array(list(self.function(tokens.tolist())), TOKEN)


def awkward_tokens():
    rng = np.random.default_rng(1)
    values = [*rng.integers(-32768, 32768, 200), *rng.choice([-32768, -1, 0, 1, 32767], 100)]
    return np.array(list(zip(rng.integers(0, 12, 300), values, strict=True)), TOKEN)
