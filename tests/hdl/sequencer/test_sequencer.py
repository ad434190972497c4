from types import SimpleNamespace

import numpy as np
import pytest
from amaranth import Fragment
from amaranth.hdl import MemoryInstance
from amaranth.sim import Simulator

from ecgate.hdl.sequencer import Interpreter, Program, Sequencer
from ecgate.models.common.formats import TOKEN
from ecgate.sim.bench.verify import verify
from ecgate.sim.engine.cascade import Engine
from ecgate.sim.engine.netlist import netlist_library
from support import assert_same, slowly
from support.programs import (
    InPython,
    arithmetic,
    arithmetic_in_python,
    awkward_tokens,
    control,
    control_in_python,
)


@pytest.fixture
def tokens():
    return awkward_tokens()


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


@pytest.mark.slow
def test_a_ram_of_three_sprams_keeps_their_words_apart(tokens):
    """As the iCEBreaker's programs need it. Only a netlist has SPRAMs."""
    p = Program()
    banks = [p.array(name, size) for name, size in (("a", 16384), ("b", 16384), ("c", 4096))]
    with p.While():
        token = p.receive()
        for k, bank in enumerate(banks):
            p.send(k, bank[token.tag])
            bank[token.tag] = token.value ^ k
    core = Sequencer(p)
    assert_same(Engine(core, netlist_library(core)).run(tokens), Interpreter(p).feed(tokens))
