"""The shared processor does what the sequencers that it replaces would."""

import operator
from random import Random

import numpy as np
import pytest

from ecgate import Config, EcgateError
from ecgate.hdl.common.history import History
from ecgate.hdl.common.streams import Pipeline
from ecgate.hdl.link.board import Board
from ecgate.hdl.monitor import Monitor
from ecgate.hdl.sequencer import Interpreter, Program, Sequencer, distance, larger, scale, smaller
from ecgate.hdl.sequencer.linker import link
from ecgate.hdl.sequencer.shared import Shared, sequencers_in
from ecgate.models.common.formats import RAW, RAW_BITS, raw_samples
from ecgate.models.common.history import HistoryParams
from ecgate.models.link.design import Design
from ecgate.models.monitor import MonitorModel
from ecgate.sim.bench.verify import verify
from ecgate.sim.engine.cascade import Engine
from support import assert_same, demo_mv, full_scale
from support.programs import (
    InPython,
    arithmetic,
    arithmetic_in_python,
    awkward_tokens,
    control,
    control_in_python,
)

pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")

OPERATIONS = [operator.add, operator.sub] * 3 + [operator.and_, operator.or_, operator.xor]
OPERATIONS += [operator.mul, scale, smaller, larger, distance]
COMPARISONS = [operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne]


def at_random(seed):
    """Passes on every token. After each of tag 0 it runs random statements, and sends its state."""
    p, rng = Program(), Random(seed)
    state, ring, table = p.regs("a b c"), p.array("ring", 4), p.table("table", [9, -32768, 77])

    def value(regs, depth=2):
        x, kind = rng.choice(regs), rng.randrange(8) if depth else 0
        if kind < 2:
            return x
        x = value(regs, depth - 1)
        if kind == 2:
            return rng.choice([ring, table])[x]
        if kind == 3:
            return rng.choice([operator.lshift, operator.rshift])(x, rng.randint(1, 15))
        other = rng.choice([0, 1, -1, -32767, 32767, x, *regs, value(regs, depth - 1)])
        return rng.choice(OPERATIONS)(*rng.sample([x, other], 2))

    def statements(regs, count, calls=()):
        for _ in range(count):
            kind, x = rng.randrange(10), rng.choice(regs)
            if kind == 0 and count > 2:
                with p.If(rng.choice(COMPARISONS)(value(regs), rng.choice([0, *regs]))):
                    statements(regs, 2, calls)
                with p.Else():
                    statements(regs, 1, calls)
            elif kind == 1 and count > 2:
                step, last = rng.choice([1, -1]), rng.choice([2, value(regs) & 3])
                with p.For(k := p.temp("k"), 1 - step, last * step, step):
                    x.set(x + k)
                    statements(regs, 2, calls)
            elif kind == 2:
                ring[value(regs)] = value(regs)
            elif kind == 3:
                regs = [*regs, p.temp("t", value(regs))]
            elif kind == 4 and calls:
                x.set(calls[0](value(regs)) - calls[0](x))
            elif kind == 5:
                x.set(rng.choice([0, x - 5, x + 1, rng.choice(regs) + x, rng.choice(regs)]))
            else:
                x.set(value(regs))

    @p.subroutine
    def routine(argument):
        result = p.reg("result")
        statements([*state, argument], 3)
        result.set(value([*state, argument]))
        return result

    with p.While():
        token = p.receive()
        p.send(token.tag, token.value)
        with p.If(token.tag == 0):
            for reg in state:
                reg.set(reg + token.value)
                statements(state, 5, [routine])
                p.send(1, reg ^ rng.choice(state) + ring[reg])
    return p


def test_random_programs_on_three_threads_equal_the_interpreter():
    """They meet the translator's short cuts in every order, which the real programs may not yet."""
    rows = [[at_random(8 * row + k) for k in range(8)] for row in range(3)]
    tokens = awkward_tokens()[::3].copy()
    tokens["tag"] = np.arange(len(tokens)) % 5 == 4
    core = Shared(Pipeline(**{f"row{k}": Sequencer(*row) for k, row in enumerate(rows)}))
    expected = tokens
    for row in rows:
        expected = Interpreter(*row, overflow_stops=False).feed(expected)
    assert len(np.unique(expected["value"])) > 1000
    assert_same(Engine(core).run(tokens), expected)


@pytest.mark.slow
def test_it_equals_python_under_stalls_and_reset():
    first, second = Sequencer(control(), arithmetic(True)), Sequencer(control())
    model = InPython(lambda t: control_in_python(arithmetic_in_python(control_in_python(t), True)))
    verify(Shared(Pipeline(first=first, second=second)), model, awkward_tokens()[150:250])


@pytest.mark.slow
def test_the_monitor_on_it_equals_the_model_on_ecg_a_gap_and_full_scale():
    ecg = demo_mv(70, 170)
    ecg[5000:5700] = np.nan
    raw = np.concatenate([raw_samples(ecg, last=False), full_scale(3000, RAW, RAW_BITS)])
    assert_same(Engine(Shared(Monitor(Config()))).run(raw), MonitorModel(Config()).feed(raw))


@pytest.mark.slow
def test_detectors_that_never_run_together_keep_their_arrays_in_the_same_words():
    board = Board(Design(selectable=True), clock_hz=25_000_000, baud=115_200, programs="ram")
    layout = board.shared.layout
    largest = max(
        sum(x.image.ram_words for x in sequencers_in(Monitor(config)))
        for config in Design(selectable=True).choices.values()
    )
    assert layout.words - len(layout.contents) == largest


def with_history():
    p = Program()
    with History(p, HistoryParams()).each_beat():
        pass
    return p


def test_only_neighbours_share_a_history():
    ring = HistoryParams().ring
    assert link([with_history(), with_history(), with_history()]).ram_words == ring
    assert link([with_history(), arithmetic(False), with_history()]).ram_words == 2 * ring


def test_programs_beyond_its_addresses_are_refused():
    many, large = Program(), Program()
    for constant in range(2100):
        many.send(0, constant)
    for name in "abcde":
        large.array(name, 16384)
    with pytest.raises(EcgateError, match="registers and different constants"):
        Shared(Sequencer(many))
    with pytest.raises(EcgateError, match="room for 65536"):
        Shared(Sequencer(large))
