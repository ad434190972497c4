"""Temporaries and results: no value is lost in silence."""

import random

import numpy as np
import pytest

from ecgate.hdl.detect.logarithms import Logarithms
from ecgate.hdl.sequencer import Interpreter, Program, Sequencer
from ecgate.models.common.formats import TOKEN


def sent(p, *values):
    return Interpreter(p).feed(np.array([(0, v) for v in values], TOKEN))["value"].tolist()


def test_two_results_of_one_subroutine_are_both_kept():
    p = Program()
    logs = Logarithms(p, p.reg("score"))
    a, b = p.receive().value, p.receive().value
    p.send(0, logs.log2(a) - logs.log2(b))
    first = logs.log2(a)
    p.send(0, logs.ratio(b, a))  # which calls log2 in turn
    p.send(0, first)
    assert sent(p, 1023, 15) == [6 * 256, -6 * 256, 10 * 256]


def test_a_result_outlasts_a_later_turn_of_a_loop_and_another_routine():
    p = Program()
    first = p.receive().value
    again = p.subroutine(lambda: p.send(0, first))
    with p.While():
        p.send(0, first)
        p.send(0, p.receive().value)
        again()
    assert sent(p, 1, 2, 3) == [1, 2, 1, 1, 3, 1, 1]


def test_setting_a_result_leaves_the_state_of_its_subroutine_alone():
    p = Program()
    count = p.reg("count")
    next_number = p.subroutine(lambda: count.set(count + 1) or count)
    with p.For(p.temp("turn"), 1, 3):
        number = next_number()
        number.set(10 * number)
        p.send(0, number)
    assert sent(p) == [10, 20, 30]


def test_a_call_in_the_condition_of_a_loop_is_refused():
    p = Program()
    with pytest.raises(SyntaxError, match="only once"), p.While(p.receive().value > 0):
        p.send(0)


def test_a_copy_within_one_word_is_traced():
    p = Program()
    show = p.subroutine(lambda shown: p.send(0, shown))
    show(7)
    show(p.temp("eight", 8))
    interpreter = Interpreter(p, trace=["shown"])
    interpreter.feed(np.zeros(0, TOKEN))
    assert [change.value for change in interpreter.changes] == [7, 8]


def test_an_array_cannot_be_unpacked():
    with pytest.raises(TypeError, match="not iterable"):
        _first, _second = Program().array("pair", 2)


def test_a_result_that_is_used_at_once_costs_no_copy():
    def steps(keep):
        p = Program()
        a, b = p.receive().value, p.reg("b")
        b.set(a)
        p.send(0, p.receive().value + (a if keep else b))
        return len(Sequencer(p).image.words)

    assert steps(keep=True) == steps(keep=False) + 1


@pytest.mark.parametrize("seed", range(30))
def test_temporaries_share_words_without_losing_a_value(seed):
    """Random straight code and calls, with each value worked out in Python beside it."""
    rng, p = random.Random(seed), Program()
    routines = []

    def write(values):
        """Adds (register, function of the arguments) pairs, and returns the last."""
        for _ in range(8):
            (a, f), (b, g) = rng.choice(values), rng.choice(values)
            choice = rng.randrange(3)
            if choice == 0 and routines:
                call, h = rng.choice(routines)
                values.append((call(a, b), lambda *x, f=f, g=g, h=h: h(f(*x), g(*x))))
            elif choice == 1:
                values.append((p.temp("copy", a), f))
            else:
                mixed = p.temp("mixed", (a + 3 * b + 1) & 1023)
                values.append((mixed, lambda *x, f=f, g=g: (f(*x) + 3 * g(*x) + 1) & 1023))
        return values

    def add_routine():
        result, meaning = p.reg("result"), []

        @p.subroutine
        def routine(x, y):
            (a, f), (b, g) = rng.sample(write([(x, lambda x, y: x), (y, lambda x, y: y)]), 2)
            result.set(a ^ b)
            x.set(0)  # a parameter is the routine's own
            meaning.append(lambda *x: f(*x) ^ g(*x))
            return result

        routines.append((routine, meaning[0]))

    for _ in range(3):
        add_routine()
    values = write([(p.receive().value, lambda x, y: x), (p.receive().value, lambda x, y: y)])
    for value, _ in values:
        p.send(0, value)
    assert sent(p, 700, 45) == [f(700, 45) for _, f in values]


def test_temporaries_of_blocks_that_do_not_meet_take_one_word():
    def variables(blocks):
        p = Program()
        value = p.receive().value
        for k in range(blocks):
            with p.If(value > k):
                p.send(0, p.temp("twice", value + value))
        return Sequencer(p).image.variables

    assert variables(10) == variables(1)


def test_a_temporary_is_refused_outside_its_block():
    p = Program()
    with p.If(p.receive().value > 0):
        inner = p.temp("inner", 1)
    with pytest.raises(SyntaxError, match=r"test_registers.py:\d+: the temporary inner, made at"):
        p.send(0, inner)
    outer = p.temp("outer", 1)
    with pytest.raises(SyntaxError, match=r"outer.* is out of scope"):
        p.subroutine(lambda: outer.set(2))


def test_a_temporary_that_may_be_unset_is_refused():
    p = Program()
    with p.While():
        latest = p.temp("latest")
        with p.If(p.receive().value > 0):
            latest.set(1)
        p.send(0, latest)
    with pytest.raises(SyntaxError, match="latest of main may be read before it is set"):
        Sequencer(p)


def test_a_loop_whose_counter_a_subroutine_sets_is_refused():
    p = Program()
    k = p.reg("k")
    spoil = p.subroutine(lambda: k.set(0))
    with p.For(k, 0, 3):
        spoil()
    with pytest.raises(SyntaxError, match="this sets k, by which the loop"):
        Sequencer(p)


def test_a_register_of_another_program_is_refused():
    p = Program()
    p.send(0, Program().reg("stray"))
    with pytest.raises(ValueError, match="stray belongs to another program"):
        Sequencer(p)


def test_shifts_are_made_of_the_distances_that_a_program_names():
    p = Program(shifts=(2, -1, -3))
    value = p.receive().value
    for result in (value << 6, value >> 7, value >> 2):
        p.send(0, result)
    assert sent(p, -300) == [-300 << 6, -300 >> 7, -300 >> 2]
    assert {bits for op, bits in Sequencer(p).image.operations if op.name == "SHIFT"} == {2, -1, -3}
