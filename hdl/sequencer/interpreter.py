"""Running programs in Python, step by step, to trace their registers and to find overflows.

A register or array made with ``wraps=True`` holds a *count* that runs round, such as a time. A sum
or a difference with a count may wrap. It is a count in turn, unless both terms were: the time
between two times is a plain number again. Any other result must fit a signed 16-bit word.
"""

from collections.abc import Callable, Iterable, Iterator
from difflib import get_close_matches
from operator import add, and_, mul, or_, sub, xor
from typing import NamedTuple

import numpy as np

from ...models.common.errors import EcgateError, InputError
from ...models.common.formats import TAG_BITS, TOKEN, Items
from .expressions import Array, Reg
from .linker import link
from .listing import describe
from .program import Program
from .steps import Op, Scratch, Source, Step

__all__ = ["Change", "Interpreter", "ProgramError"]

_STUCK_STEPS = 2_000_000
_ARITHMETIC: dict[Op, Callable[[int, int], int]] = {
    Op.ADD: add,
    Op.SUB: sub,
    Op.AND: and_,
    Op.OR: or_,
    Op.XOR: xor,
    Op.MIN: min,
    Op.MAX: max,
    Op.DISTANCE: lambda a, b: abs(a - b),
    Op.MUL: mul,
    Op.SCALE: lambda a, b: a * b >> 15,
}
_BRANCHES: dict[Op, Callable[[int, int], bool]] = {
    Op.JUMP: lambda a, b: True,
    Op.IF_LESS: int.__lt__,
    Op.IF_NOT_LESS: int.__ge__,
    Op.IF_EQUAL: int.__eq__,
    Op.IF_NOT_EQUAL: int.__ne__,
}
_WAIT = -1

Action = Callable[[], int]
"""Does one step, and returns the address of the next, or ``_WAIT`` if it has no input."""


class ProgramError(EcgateError):
    """A program overflowed or hung. The message names its line."""


class Change(NamedTuple):
    """A write to a traced register or array, after ``taken`` input items."""

    taken: int
    source: Source
    name: str
    value: int

    def __str__(self) -> str:
        return f"item {self.taken}, {self.source}: {self.name} = {self.value}"


def _wrapped(value: int) -> int:
    return (value + 0x8000 & 0xFFFF) - 0x8000


class Interpreter:
    """Items in, tokens out, as a :class:`Sequencer` of the same programs gives them.

    It runs the linked steps, so it is a debugger of the hardware and never a golden model.

    Parameters
    ----------
    trace
        The names of the registers and arrays whose writes are added to ``changes``. Copies to
        them that the chip does without get a step, which moves the addresses after it.
    overflow_stops
        Whether an unintended overflow raises :class:`ProgramError`, or wraps as on the chip.

    Attributes
    ----------
    changes
        The traced writes so far.
    runs
        How often the step at each address of the listing has run.
    """

    def __init__(
        self, *programs: Program, trace: Iterable[str] = (), overflow_stops: bool = True
    ) -> None:
        self._traced = {trace} if isinstance(trace, str) else set(trace)
        image = self._image = link(programs, self._traced)
        self._overflow_stops = overflow_stops
        self._words = [0] * image.variables + image.constants
        self._ram = [0] * (1 << image.ram_words.bit_length())
        self._is_count = [False] * len(self._words)
        self._ram_is_count = [False] * len(self._ram)
        self._inbox: Iterator[dict[str, int]] = iter(())
        self._offered: dict[str, int] | None = None
        self._sent: list[tuple[int, int]] = []
        self._address = self._taken = 0
        self.changes: list[Change] = []
        self.runs = [0] * len(image.steps)

        names = {target.name for step in image.steps if (target := _target(step)) is not None}
        for name in sorted(self._traced - names):
            near = ", ".join(get_close_matches(name, names, cutoff=0))
            raise InputError(f"no step sets {name!r}; the nearest names are {near}")
        self._actions = [self._action(address) for address in range(len(image.steps))]

    def feed(self, items: Items) -> Items:
        """Run until the program waits for more input, or has ended."""
        fields = items.dtype.names or ()
        self._inbox = (dict(zip(fields, item, strict=True)) for item in items.tolist())
        self._offered, self._sent = next(self._inbox, None), []
        actions, runs, address = self._actions, self.runs, self._address
        while True:
            taken = self._taken
            for _ in range(_STUCK_STEPS):
                following = actions[address]()
                if following == _WAIT:
                    self._address = address
                    return np.array(self._sent, TOKEN)
                runs[address] += 1
                address = following
            if self._taken == taken:
                raise self._error(address, f"no input was taken for {_STUCK_STEPS:,} steps")

    def _error(self, address: int, fault: str) -> ProgramError:
        return ProgramError(
            f"{self._image.steps[address].source}: {fault}, at step {address} "
            f"(`{describe(self._image, address)}`), after {self._taken} input items"
        )

    def _action(self, address: int) -> Action:
        step = self._image.steps[address]
        if step.op in _BRANCHES or step.op is Op.SWAP:
            action = self._control(address)
        elif step.op in (Op.PEEK, Op.TAKE, Op.SEND):
            action = self._transfer(address)
        elif step.op in (Op.LOAD, Op.LOOK_UP, Op.STORE):
            action = self._access(address)
        else:
            action = self._arithmetic(address)
        target = _target(step)
        if target is not None and target.name in self._traced:
            return self._with_trace(address, action, target)
        return action

    def _fields(self, address: int) -> tuple[Step, int, int, int]:
        word = self._image.words[address]
        return self._image.steps[address], word["a"], word["b"], word["d"]

    def _control(self, address: int) -> Action:
        (step, a, b, d), words = self._fields(address), self._words

        def swap() -> int:
            following, words[a] = words[b], address + 1
            return following

        def halt() -> int:
            if self._offered is not None:
                raise self._error(address, "the program has ended, and takes no more input")
            return _WAIT

        if step.op is Op.SWAP:
            return swap
        if step.op is Op.JUMP and d == address:
            return halt
        holds = _BRANCHES[step.op]
        return lambda: d if holds(words[a], words[b]) else address + 1

    def _transfer(self, address: int) -> Action:
        (step, a, b, d), words = self._fields(address), self._words

        def send() -> int:
            self._sent.append((words[a] % 2**TAG_BITS, words[b]))
            return address + 1

        def receive() -> int:
            if self._offered is None:
                return _WAIT
            words[d], self._is_count[d] = _wrapped(self._offered[step.detail]), False
            if step.op is Op.TAKE:
                self._offered = next(self._inbox, None)
                self._taken += 1
            return address + 1

        return send if step.op is Op.SEND else receive

    def _access(self, address: int) -> Action:
        (step, a, b, d), words, ram = self._fields(address), self._words, self._ram
        is_count, ram_is_count = self._is_count, self._ram_is_count

        def look_up() -> int:
            words[d], is_count[d] = (
                step.detail.words[(words[a] + words[b]) % step.detail.size],
                False,
            )
            return address + 1

        if step.op is Op.LOOK_UP:
            return look_up
        region = self._image.arrays.get(step.detail, step.detail)
        base, mask, wraps = region.base, region.size - 1, _wraps(step.detail)

        def load() -> int:
            at = base + (words[a] + words[b] & mask)
            words[d], is_count[d] = ram[at], wraps or ram_is_count[at]
            return address + 1

        def store() -> int:
            at = base + (words[a] & mask)
            ram[at], ram_is_count[at] = words[b], is_count[b] or _wraps(step.b)
            return address + 1

        return load if step.op is Op.LOAD else store

    def _arithmetic(self, address: int) -> Action:
        (step, a, b, d), words, is_count = self._fields(address), self._words, self._is_count
        a_wraps, b_wraps, may_wrap = _wraps(step.a), _wraps(step.b), _wraps(step.d)
        sums = step.op in (Op.ADD, Op.SUB)
        clears = isinstance(step.a, Scratch)  # the loop over the RAM, whose addresses are unsigned

        def overflow(exact: int, intended: bool) -> int:
            if self._overflow_stops and not intended:
                terms = f"{words[a]} and {words[b]}"
                raise self._error(address, f"{terms} give {exact}, which overflows 16 bits")
            return _wrapped(exact)

        def count() -> int:
            first, last = words[a], words[b]
            words[a] = first + step.detail
            if not -0x8000 <= words[a] < 0x8000:
                words[a] = overflow(words[a], clears or a_wraps or is_count[a] or first == last)
            return address + 1 if first == last else d

        if step.op is Op.LOOP:
            return count
        left = step.detail
        work = _ARITHMETIC.get(step.op) or (lambda x, _: x << left if left > 0 else x >> -left)

        def compute() -> int:
            exact = work(words[a], words[b])
            first, second = a_wraps or is_count[a], b_wraps or is_count[b]
            if not -0x8000 <= exact < 0x8000:
                exact = overflow(exact, may_wrap or (sums and (first or second)))
            words[d], is_count[d] = exact, sums and first != second
            return address + 1

        return compute

    def _with_trace(self, address: int, action: Action, target: Reg | Array) -> Action:
        step, a, b, d = self._fields(address)

        def traced() -> int:
            following = action()
            name, slot = target.name, a if step.op is Op.LOOP else d
            if isinstance(target, Array):
                name, slot = f"{name}[{self._words[a] % target.size}]", b
            if following != _WAIT:
                self.changes.append(Change(self._taken, step.source, name, self._words[slot]))
            return following

        return traced


def _wraps(operand: object) -> bool:
    return isinstance(operand, Reg | Array) and operand.wraps


def _target(step: Step) -> Reg | Array | None:
    """The named thing that a step writes."""
    target = {Op.STORE: step.detail, Op.LOOP: step.a}.get(step.op, step.d)
    return target if isinstance(target, Reg | Array) else None
