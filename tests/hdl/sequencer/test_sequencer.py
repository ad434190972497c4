from types import SimpleNamespace

import numpy as np
import pytest
from amaranth import Fragment
from amaranth.hdl import MemoryInstance
from amaranth.sim import Simulator

from ecgate.hdl.sequencer import Interpreter, Program, Sequencer, distance, larger, scale, smaller
from ecgate.models.common.formats import TOKEN
from ecgate.sim.bench.verify import verify
from ecgate.sim.engine.cascade import Engine
from ecgate.sim.engine.netlist import netlist_library
from support import assert_same, slowly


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


@pytest.fixture
def tokens():
    rng = np.random.default_rng(1)
    values = [*rng.integers(-32768, 32768, 200), *rng.choice([-32768, -1, 0, 1, 32767], 100)]
    return np.array(list(zip(rng.integers(0, 12, 300), values, strict=True)), TOKEN)


def test_programs_in_a_row_equal_python_under_stalls_and_reset(tokens):
    core = Sequencer(control(), arithmetic(True), control())
    model = InPython(
        lambda t: control_in_python(arithmetic_in_python(control_in_python(t), True)),
    )
    assert len(verify(core, model, tokens)) == 17 * len(tokens)


@pytest.mark.parametrize("backend", ["verilator", slowly("cxxrtl")])
def test_without_a_multiplier_on_both_engines(tokens, backend):
    got = Engine(Sequencer(arithmetic(False), control()), backend=backend).run(tokens)
    model = InPython(lambda t: control_in_python(arithmetic_in_python(t, False)))
    assert_same(got, model.feed(tokens))


@pytest.mark.parametrize("multiplies", [False, True])
def test_the_interpreter_equals_python_too(tokens, multiplies):
    got = Interpreter(arithmetic(multiplies), control(), overflow_stops=False).feed(tokens)
    model = InPython(lambda t: control_in_python(arithmetic_in_python(t, multiplies)))
    assert_same(got, model.feed(tokens))


@pytest.mark.slow
def test_a_rom_that_fills_part_of_a_block_ram_survives_synthesis(tokens):
    core = Sequencer(control())
    got = Engine(core, netlist_library(core)).run(tokens)
    assert_same(got, InPython(control_in_python).feed(tokens))


def writable_memories(fragment):
    if isinstance(fragment, MemoryInstance) and fragment._write_ports:
        yield fragment._data
    for inner, *_ in fragment.subfragments:
        yield from writable_memories(inner)


@pytest.mark.parametrize("portable", [True, False])
def test_only_a_portable_sequencer_works_whatever_its_rams_held(tokens, portable):
    core, tokens, got = Sequencer(control()), tokens[:30].tolist(), []
    fragment = Fragment.get(core, SimpleNamespace(portable=portable))
    rng = np.random.default_rng(1)

    async def bench(ctx):
        for ram in writable_memories(fragment):  # as at power-up on an ASIC
            for address in range(ram.depth):
                ctx.set(ram[address], int(rng.integers(1 << 15)))
        waiting = list(tokens)
        ctx.set(core.o.ready, 1)
        for _ in range(1200):
            ctx.set(core.i.valid, bool(waiting))
            if waiting:
                ctx.set(core.i.payload, dict(zip(TOKEN.names, waiting[0], strict=True)))
            *_, taken, given, token = await ctx.tick().sample(
                core.i.ready, core.o.valid, core.o.payload
            )
            del waiting[:taken]
            got.extend([(token.tag, token.value)] * given)

    simulator = Simulator(fragment)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert (got == list(control_in_python(tokens))) == portable


def test_mistakes_in_a_program_are_refused():
    p = Program()
    x = p.reg("x")
    with pytest.raises(ValueError, match="40000"):
        x.set(x + 40000)
    with pytest.raises(ValueError, match="power of two"):
        p.array("ring", 100)
    with pytest.raises(TypeError, match="not known at elaboration"):
        bool(x < 3)
    with pytest.raises(SyntaxError, match="does not follow an If"), p.Else():
        pass
