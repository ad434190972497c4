"""Threads, a scheduler and their data, laid out in the shared processor's one memory."""

from collections.abc import Sequence
from dataclasses import dataclass

from ....models.common.params import require
from ..steps import Mark
from .instructions import (
    OPERAND_BITS,
    WORD_BITS,
    Assembly,
    Instruction,
    Opcode,
    Operand,
    Port,
    Start,
    Variable,
    Window,
)
from .translator import SCHEDULER, Thread

SELECT = Port(None, "select")
"""The number of the chain to run, which is read once after reset."""

_FIRST_VARIABLE = 2  # behind the jump at which the processor starts


@dataclass(frozen=True)
class Layout:
    """From address 0: variables and constants, which an operand can name; code; tables; arrays."""

    contents: list[int]  # all but the arrays, which the threads clear
    words: int  # with the arrays
    inputs: list[Port]  # by number
    outputs: list[Port]
    named_words: int  # variables and constants
    code_words: int


def lay_out(chains: Sequence[Sequence[Thread]]) -> Layout:
    """Only one of the chains runs between two resets. A thread may stand in several."""
    threads = list(dict.fromkeys(thread for chain in chains for thread in chain))
    start, beyond_variables = Mark(), Mark()
    code = [start, *_clear_variables(beyond_variables), *_schedule(chains)]
    code += [item for thread in threads for item in thread.code]
    instructions = [item for item in code if isinstance(item, Instruction)]

    def ports(opcode: Opcode) -> list[Port]:
        used = (x.operand for x in instructions if x.opcode is opcode)
        return list(dict.fromkeys(port for port in used if isinstance(port, Port)))

    operands = dict.fromkeys(_canonical(x.operand) for x in instructions)
    variables = [x for x in operands if isinstance(x, Variable)]
    windows = [x for x in operands if isinstance(x, Window)]
    named: list[Operand | None] = [*[None] * _FIRST_VARIABLE, *variables]
    named += [None] * (len(named) % 2)
    marks = {beyond_variables: len(named)}
    named += [x for window in windows for x in (window, Start(window))]
    named += [x for x in operands if isinstance(x, int | Mark)]
    require(
        len(named) <= 1 << OPERAND_BITS,
        f"the programs have {len(named)} registers and different constants, and a board has room "
        f"for {1 << OPERAND_BITS}; leave blocks out with --without",
    )

    end = len(named)
    for item in code:
        if isinstance(item, Mark):
            marks[item] = end
        else:
            end += item.words
    code_words = end - len(named)
    for thread in threads:
        marks[thread.tables], end = end, end + len(thread.image.table_words)
    words = end
    for thread, offset in _overlay(threads, chains).items():
        marks[thread.ram] = end + offset
        words = max(words, end + offset + thread.image.ram_words)
    require(
        words <= 1 << WORD_BITS,
        f"the programs need {words} words, and a board has room for {1 << WORD_BITS} at most; "
        "leave blocks out with --without",
    )

    def value(operand: Operand | None) -> int:
        if isinstance(operand, Window):
            return operand.size - 1
        if isinstance(operand, Start):
            return marks[operand.window.block] + operand.window.offset
        if isinstance(operand, Mark):
            return marks[operand]
        return operand if isinstance(operand, int) else 0

    inputs, outputs = ports(Opcode.IN), ports(Opcode.OUT)
    numbers = {x: k for listed in (named, inputs, outputs) for k, x in enumerate(listed)}

    def encoded(instruction: Instruction) -> list[int]:
        opcode, operand, target = instruction
        word = opcode << OPERAND_BITS | numbers[_canonical(operand)]
        return [word] if target is None else [word, marks[target]]

    contents = encoded(Instruction(Opcode.JUMP, 0, start))
    contents += map(value, named[_FIRST_VARIABLE:])
    contents += [word for instruction in instructions for word in encoded(instruction)]
    contents += [word for thread in threads for word in thread.image.table_words]
    unsigned = [word % 2**WORD_BITS for word in contents]
    return Layout(unsigned, words, inputs, outputs, len(named), code_words)


def _canonical(operand: Operand) -> Operand:
    return operand % 2**WORD_BITS if isinstance(operand, int) else operand


def _clear_variables(beyond: Mark) -> Assembly:
    again = Mark()
    return [
        Instruction(Opcode.LOAD, _FIRST_VARIABLE),
        again,
        Instruction(Opcode.PUT, 0),
        Instruction(Opcode.ADD, 1),
        Instruction(Opcode.IF_LESS, beyond, again),
    ]


def _schedule(chains: Sequence[Sequence[Thread]]) -> Assembly:
    """Run each thread of the selected chain in turn, until it has to wait; then rest."""
    starts = [Mark() for _ in chains]
    code: Assembly = [Instruction(Opcode.IN, SELECT)] if len(chains) > 1 else []
    code += [Instruction(Opcode.IF_EQUAL, k, start) for k, start in enumerate(starts) if k]
    for start, chain in zip(starts, chains, strict=True):
        code.append(start)
        for thread in chain:
            code.append(Instruction(Opcode.LOAD, thread.entry))
            code.append(Instruction(Opcode.STORE, thread.resume))
        code.append(again := Mark())
        for thread in chain:
            code.append(Instruction(Opcode.LOAD, thread.resume))
            code.append(Instruction(Opcode.CALL, SCHEDULER))
        code += [Instruction(Opcode.REST), Instruction(Opcode.JUMP, 0, again)]
    return code


def _overlay(threads: list[Thread], chains: Sequence[Sequence[Thread]]) -> dict[Thread, int]:
    """Where each thread's arrays begin. Threads that never run together use the same words."""
    offsets: dict[Thread, int] = {}
    for thread in sorted(threads, key=lambda x: -sum(x in chain for chain in chains)):
        beside = [x for chain in chains if thread in chain for x in chain if x in offsets]
        offsets[thread] = max((offsets[x] + x.image.ram_words for x in beside), default=0)
    return offsets
