"""Linking programs into the contents of a control ROM and a register file."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..common.streams import TOKEN
from .expressions import Array, Reg
from .program import Program
from .steps import OPPOSITE, Code, Mark, Op, Scratch, Step


@dataclass(frozen=True)
class Region:
    """Where an array lies in the RAM; ``base`` is a multiple of ``size``."""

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


def link(programs: Sequence[Program]) -> Image:
    """Join programs so that each reads what the one before it sends."""
    regions: dict[Array, Region] = {}
    ram_words = 0
    for array in sorted((a for p in programs for a in p.arrays), key=lambda a: -a.size):
        regions[array] = Region(ram_words, array.size)
        ram_words += array.size

    code = _tidy(_clear_ram(ram_words) + _join(programs))
    steps, addresses = _locate(code)
    multiplies = any(step.op in (Op.MUL, Op.SCALE) for step in steps)
    steps = [_cheapest_shift(step, multiplies) for step in steps]

    def settled(operand: Any) -> Any:
        return addresses[operand] if isinstance(operand, Mark) else operand

    operands = [x for step in steps for x in (settled(step.a), settled(step.b), step.d)]
    variables = dict.fromkeys(x for x in operands if isinstance(x, Reg | Scratch))
    constants = sorted({x for x in operands if isinstance(x, int)})
    slots = {operand: slot for slot, operand in enumerate([*variables, *constants])}

    opcodes: dict[tuple[Op, Any], int] = {(Op.JUMP, None): 0}
    words = []
    for step in steps:
        operation = step.op, regions.get(step.detail, step.detail)
        words.append(
            {
                "op": opcodes.setdefault(operation, len(opcodes)),
                "a": slots[settled(step.a)],
                "b": slots[settled(step.b)],
                "d": addresses[step.d] if isinstance(step.d, Mark) else slots.get(step.d, 0),
            }
        )
    return Image(list(opcodes), words, len(variables), constants, ram_words)


def _clear_ram(words: int) -> Code:
    if not words:
        return []
    whole, address, top = Region(0, 1 << (words - 1).bit_length()), Scratch(0), Mark()
    return [top, Step(Op.STORE, address, 0, None, whole), Step(Op.LOOP, address, words - 1, top, 1)]


def _join(programs: Sequence[Program]) -> Code:
    """Make coroutines of the programs: a token is handed on in registers, with the control."""
    if any(program.takes != TOKEN for program in programs[1:]):
        raise ValueError("only the first program on a sequencer may read anything but tokens")
    starts = [Mark() for _ in programs]
    resume = [program.reg("resume") for program in programs]
    code: Code = [Step(Op.ADD, starts[k], 0, resume[k]) for k in range(len(programs) - 1)]
    code.append(Step(Op.JUMP, d=starts[-1]))

    for k, program in enumerate(programs):
        halt = Mark()
        for item in [starts[k], *program.main, halt, Step(Op.JUMP, d=halt), *program.subroutines]:
            if isinstance(item, Mark):
                code.append(item)
            elif item.op is Op.RECEIVE and k > 0:
                code.append(Step(Op.SWAP, resume[k], resume[k - 1]))
            elif item.op is Op.RECEIVE:
                *peeked, taken = program.inbox.values()
                code += [Step(Op.PEEK, d=reg, detail=reg.name) for reg in peeked]
                code.append(Step(Op.TAKE, d=taken, detail=taken.name))
            elif item.op is Op.SEND and k + 1 < len(programs):
                inbox = programs[k + 1].inbox
                code.append(Step(Op.ADD, item.a, 0, inbox["tag"]))
                code.append(Step(Op.ADD, item.b, 0, inbox["value"]))
                code.append(Step(Op.SWAP, resume[k], resume[k + 1]))
            else:
                code.append(Step(item.op, item.a, item.b, item.d, item.detail))
    return code


def _locate(code: Code) -> tuple[list[Step], dict[Mark, int]]:
    steps: list[Step] = []
    addresses = {}
    for item in code:
        if isinstance(item, Mark):
            addresses[item] = len(steps)
        else:
            steps.append(item)
    return steps, addresses


def _tidy(code: Code) -> Code:
    """Shorten chains of jumps, and drop the steps that do nothing or are never reached."""
    while True:
        steps, addresses = _locate(code)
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
        return Step(Op.ADD, step.a, step.a, step.d)
    if multiplies and step.detail < 0:
        return Step(Op.SCALE, step.a, 1 << (15 + step.detail), step.d)
    if multiplies and step.detail < 15:
        return Step(Op.MUL, step.a, 1 << step.detail, step.d)
    return step
