"""Linking programs into the contents of a control ROM and a register file."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from amaranth.utils import ceil_log2

from ..common.streams import TOKEN
from .expressions import Array, Reg, Table
from .program import Program
from .registers import Allocation
from .steps import OPPOSITE, Code, Mark, Op, Scratch, Step, locate, source


@dataclass(frozen=True)
class Region:
    """Where an array lies in the RAM, or a table in its ROM; ``base`` is a multiple of ``size``."""

    base: int
    size: int


@dataclass(frozen=True)
class Image:
    """Linked programs."""

    operations: list[tuple[Op, Any]]  # by opcode, with their details; 0 is JUMP
    words: list[dict[str, int]]  # op, a, b and d of each step
    variables: int  # this many registers come first, and the constants follow
    constants: list[int]
    ram_words: int
    steps: list[Step]  # what each word was made from, with its names and its source line
    arrays: dict[Array, Region]
    tables: dict[Table, Region]

    @property
    def table_words(self) -> list[int]:
        return [word for table in self.tables for word in table.words]

    @property
    def register_bits(self) -> int:
        return ceil_log2(self.variables + len(self.constants))

    @property
    def rom_words(self) -> int:
        """The program counter also runs over the variables, to clear them, and one beyond."""
        return max(len(self.words), self.variables) + 1

    @property
    def field_bits(self) -> dict[str, int]:
        """The fields of a word of the ROM. ``d`` names a register or a step."""
        return {
            "op": ceil_log2(len(self.operations)),
            "a": self.register_bits,
            "b": self.register_bits,
            "d": max(self.register_bits, ceil_log2(self.rom_words)),
        }


def link(programs: Sequence[Program], traced: Collection[str] = ()) -> Image:
    """Join programs so that each reads what the one before it sends.

    Every write to a ``traced`` name has a step, also a copy within one word.
    """
    same = _shared_histories(programs)
    arrays = _lay_out([x for program in programs for x in program.arrays if x not in same])
    ram_words = sum(array.size for array in arrays)
    arrays |= {array: arrays[first] for array, first in same.items()}
    tables = _lay_out([table for program in programs for table in program.tables])
    regions = arrays | tables

    allocations: dict[Any, Allocation] = {program: Allocation(program) for program in programs}
    if len(allocations) < len(programs):
        raise ValueError("a program can stand only once on a sequencer; write it again")
    steps, addresses = locate(_tidy(_clear_ram(ram_words) + _join(allocations, traced)))
    multiplies = any(step.op in (Op.MUL, Op.SCALE) for step in steps)
    steps = [_cheapest_shift(step, multiplies) for step in steps]

    def place(operand: Any) -> Hashable:
        """A constant is its own place, and any other word of the register file is a tuple."""
        if isinstance(operand, Reg):
            if operand.program not in allocations:
                raise ValueError(f"the register {operand.name} belongs to another program")
            return (allocations[operand.program].word(operand),)
        if isinstance(operand, Scratch):
            return (operand,)
        return addresses[operand] if isinstance(operand, Mark) else operand

    places = [place(x) for s in steps for x in (s.a, s.b, None if isinstance(s.d, Mark) else s.d)]
    variables = dict.fromkeys(x for x in places if isinstance(x, tuple))
    constants = sorted({x for x in places if isinstance(x, int)})
    slots: dict[Hashable, int] = {x: slot for slot, x in enumerate([*variables, *constants])}

    opcodes: dict[tuple[Op, Any], int] = {(Op.JUMP, None): 0}
    words = []
    for step in steps:
        operation = step.op, regions.get(step.detail, step.detail)
        words.append(
            {
                "op": opcodes.setdefault(operation, len(opcodes)),
                "a": slots[place(step.a)],
                "b": slots[place(step.b)],
                "d": addresses[step.d] if isinstance(step.d, Mark) else slots.get(place(step.d), 0),
            }
        )
    return Image(list(opcodes), words, len(variables), constants, ram_words, steps, arrays, tables)


def _shared_histories(programs: Sequence[Program]) -> dict[Array, Array]:
    """Each history that can lie in the words of an earlier one, with that one.

    A program with a history passes every sample on unchanged before it takes another token. So
    whenever it or its neighbour looks back, both have stored the same samples at the same places.
    """
    same: dict[Array, Array] = {}
    for before, after in pairwise(program.history for program in programs):
        if before is not None and after is not None and before.size == after.size:
            same[after] = same.get(before, before)
    return same


def _lay_out(arrays: list[Any]) -> dict[Any, Region]:
    """The largest come first, so that each begins at a multiple of its size."""
    regions, base = {}, 0
    for array in sorted(arrays, key=lambda array: -array.size):
        regions[array] = Region(base, array.size)
        base += array.size
    return regions


def _clear_ram(words: int) -> Code:
    if not words:
        return []
    whole, address, top = Region(0, 1 << (words - 1).bit_length()), Scratch(0), Mark()
    last = (words - 1 ^ 0x8000) - 0x8000  # a register is signed
    return [
        top,
        Step(Op.STORE, address, 0, None, whole, source=source()),
        Step(Op.LOOP, address, last, top, 1, source=source()),
    ]


def _join(allocations: dict[Program, Allocation], traced: Collection[str]) -> Code:
    """Make coroutines of the programs: a token is handed on in registers, with the control."""
    programs = list(allocations)
    if any(program.takes != TOKEN for program in programs[1:]):
        raise ValueError("only the first program on a sequencer may read anything but tokens")
    resume = [program.reg("resume") for program in programs]
    code: Code = []
    for program, reg in zip(programs[:-1], resume, strict=False):
        code.append(Step(Op.ADD, program.main.entry, 0, reg, source=source()))
    code.append(Step(Op.JUMP, d=programs[-1].main.entry, source=source()))

    def expanded(step: Step, k: int) -> list[tuple[Any, ...]]:
        """The operations and operands that stand for a step of the k-th program."""
        if step.op is Op.CALL:
            return [(Op.SWAP, step.detail.link, step.detail.entry)]
        if step.op is Op.RECEIVE and k > 0:
            return [(Op.SWAP, resume[k], resume[k - 1])]
        if step.op is Op.RECEIVE:
            *peeked, taken = programs[k].inbox.values()
            return [
                *((Op.PEEK, 0, 0, x, x.name) for x in peeked),
                (Op.TAKE, 0, 0, taken, taken.name),
            ]
        if step.op is Op.SEND and k + 1 < len(programs):
            inbox = programs[k + 1].inbox
            return [
                (Op.ADD, step.a, 0, inbox["tag"]),
                (Op.ADD, step.b, 0, inbox["value"]),
                (Op.SWAP, resume[k], resume[k + 1]),
            ]
        return [(step.op, step.a, step.b, step.d, step.detail)]

    for k, (program, allocation) in enumerate(allocations.items()):
        halt = Mark()
        items = [
            *allocation.code(program.main, traced),
            halt,
            Step(Op.JUMP, d=halt, source=source()),
        ]
        for routine in program.subroutines:
            items += allocation.code(routine, traced)
        for item in items:
            if isinstance(item, Mark):
                code.append(item)
            else:
                code += [Step(*fields, source=item.source) for fields in expanded(item, k)]
    return code


def _tidy(code: Code) -> Code:
    """Shorten chains of jumps, and drop the steps that do nothing or are never reached."""
    while True:
        steps, addresses = locate(code)
        for step in steps:
            seen = set()
            while isinstance(step.d, Mark) and step.d not in seen:
                seen.add(step.d)
                if (landing := steps[addresses[step.d]]).op is Op.JUMP:
                    step.d = landing.d
        entered = {addresses[x] for s in steps for x in (s.a, s.b, s.d) if isinstance(x, Mark)}

        needless: set[Step] = set()
        for here, step in enumerate(steps):
            before = steps[here - 1]
            only_from_before = here > 0 and here not in entered and before not in needless
            goes_nowhere = step.op is Op.JUMP and addresses[step.d] == here + 1
            if goes_nowhere or (only_from_before and before.op is Op.JUMP):
                needless.add(step)
            elif (
                only_from_before
                and step.op is Op.JUMP
                and before.op in OPPOSITE
                and addresses[before.d] == here + 1
            ):
                before.op, before.d = OPPOSITE[before.op], step.d
                needless.add(step)
        if not needless:
            return code
        code = [item for item in code if item not in needless]


def _cheapest_shift(step: Step, multiplies: bool) -> Step:
    """Each distance of shift costs a multiplexer input, unless a multiplier is there anyway."""
    if step.op is not Op.SHIFT:
        return step
    if step.detail == 1:
        return replace(step, op=Op.ADD, b=step.a, detail=None)
    if multiplies and step.detail < 0:
        return replace(step, op=Op.SCALE, b=1 << (15 + step.detail), detail=None)
    if multiplies and step.detail < 15:
        return replace(step, op=Op.MUL, b=1 << step.detail, detail=None)
    return step
