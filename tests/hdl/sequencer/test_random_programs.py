"""Random programs with branches, loops and calls send what the same statements give in Python.

Each statement is written into the program, and also kept as a Python function of a dictionary in
which every register, temporary and result has an entry of its own.
"""

import random
from contextlib import suppress

import numpy as np
import pytest

from ecgate.hdl.sequencer import Interpreter, Program
from ecgate.models.common.formats import TOKEN

MASK = 1023


class Broke(Exception):
    pass


class Continued(Exception):
    pass


class Returned(Exception):
    pass


class RandomProgram:
    def __init__(self, rng):
        self.rng, self.p = rng, Program()
        self.state = self.p.regs("a b c")
        self.routines = []
        for _ in range(3):
            self._add_routine()
        with self.p.While():
            self._body = [self._receive(scope := list(self.state))]
            self._body.append(self._block(scope, 3, []))

    def feed(self, values):
        self.words, self.inbox, self.sent = {}, list(values), []
        with suppress(EOFError):
            while True:
                for statement in self._body:
                    statement()
        return self.sent

    def _read(self, reg):
        return self.words.get(id(reg), 0)

    def _write(self, reg, value):
        self.words[id(reg)] = value

    def _add_routine(self):
        homes, made = tuple(self.rng.sample(self.state, 2)), []

        def routine(x, y):
            made.extend([(x, y), self._block([*self.state, x, y], 2, [Returned])])
            return homes

        self.routines.append((self.p.subroutine(routine), homes, *made))

    def _value(self, scope):
        a, b = self.rng.choices(scope[-6:], k=2)
        if self.rng.random() < 0.4:
            return a, lambda: self._read(a)
        return (a + 3 * b + 1) & MASK, lambda: (self._read(a) + 3 * self._read(b) + 1) & MASK

    def _block(self, outer, depth, exits):
        scope, statements = self.rng.sample(outer, len(outer)), []
        for _ in range(self.rng.randrange(2, 7)):
            simple = [self._set, self._set, self._temp, self._receive, self._send, self._call]
            if depth and self.rng.random() < 0.3:
                statements.append(self.rng.choice([self._if, self._for])(scope, depth - 1, exits))
            else:
                statements.append(self.rng.choice(simple)(scope))
        statements.append(self._send(scope))
        # Results are not bound to a block, so these may be read on a way that did not make them.
        outer += [reg for reg in scope if hasattr(reg, "home") and self.rng.random() < 0.1]
        return lambda: [statement() for statement in statements]

    def _set(self, scope):
        target = self.rng.choice([reg for reg in scope if reg.name != "counter"])
        value, meaning = self._value(scope)
        target.set(value)
        return lambda: self._write(target, meaning())

    def _temp(self, scope):
        value, meaning = self._value(scope)
        scope.append(temp := self.p.temp("temp", value))
        return lambda: self._write(temp, meaning())

    def _receive(self, scope):
        scope.append(value := self.p.receive().value)

        def receive():
            if not self.inbox:
                raise EOFError
            self._write(value, self.inbox.pop(0))

        return receive

    def _send(self, scope):
        value, meaning = self._value(scope)
        self.p.send(0, value)
        return lambda: self.sent.append(meaning())

    def _call(self, scope):
        if not self.routines:
            return self._temp(scope)
        call, homes, parameters, body = self.rng.choice(self.routines)
        values, meanings = zip(self._value(scope), self._value(scope), strict=True)
        scope += (results := call(*values))

        def run():
            for parameter, meaning in zip(parameters, meanings, strict=True):
                self._write(parameter, meaning())
            with suppress(Returned):
                body()
            for result, home in zip(results, homes, strict=True):
                self._write(result, self._read(home))

        return run

    def _if(self, scope, depth, exits):
        p, (value, meaning), leaves = self.p, self._value(scope), self.rng.choice([None, *exits])
        with p.If(value & 2 == 0):
            first = self._block(scope, depth, exits)
            if leaves:
                {Broke: p.Break, Continued: p.Continue, Returned: p.Return}[leaves]()
        with p.Else():
            second = self._block(scope, depth, exits)

        def run():
            if meaning() & 2:
                second()
                return
            first()
            if leaves:
                raise leaves

        return run

    def _for(self, scope, depth, exits):
        value, meaning = self._value(scope)
        with self.p.For(counter := self.p.temp("counter"), 1, value & 3):
            inner = [*scope, counter]
            body = self._block(inner, depth, [*exits, Broke, Continued])
            scope += inner[len(scope) + 1 :]

        def run():
            with suppress(Broke):
                for turn in range(1, (meaning() & 3) + 1):
                    self._write(counter, turn)
                    with suppress(Continued):
                        body()

        return run


@pytest.mark.parametrize("seed", range(8))
def test_two_random_programs_on_one_sequencer(seed):
    rng = random.Random(seed)
    first, second = RandomProgram(rng), RandomProgram(rng)
    values = [rng.randrange(MASK) for _ in range(20)]
    sent = Interpreter(first.p, second.p).feed(np.array([(0, value) for value in values], TOKEN))
    assert sent["value"].tolist() == second.feed(first.feed(values)) != []
