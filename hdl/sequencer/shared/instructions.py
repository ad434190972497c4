"""The shared processor's instructions: 5 bits of opcode above 11 of operand."""

from collections.abc import Hashable
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from ..steps import Mark

OPERAND_BITS = 11
WORD_BITS = 16


class Opcode(IntEnum):
    """``acc`` is the accumulator, and ``x`` the word whose address is the operand."""

    STORE = 0  # x = acc
    LOAD = 1
    ADD = 2
    SUB = 3
    SUB_FROM = 4  # acc = x - acc
    AND = 5
    OR = 6
    XOR = 7
    MIN = 8
    MAX = 9
    DISTANCE = 10
    MUL = 11
    SCALE = 12
    GET = 13  # acc = the word at (acc & x) + the word after x, whose address is odd
    PUT = 14  # the word at acc = x
    CALL = 15  # x = the next instruction's address, and control goes to acc
    IN = 16  # acc = the port whose number is the operand
    OUT = 17
    ADD_TO = 18  # acc = x = acc + x
    CLEAR = 19  # acc = x = 0
    REST = 20  # wait, unless a stream has changed since the last REST
    # These compare acc with x, and the next word is where they go. The low bits stand for less,
    # equal and greater.
    IF_LESS = 25
    IF_EQUAL = 26
    IF_NOT_GREATER = 27
    IF_GREATER = 28
    IF_NOT_EQUAL = 29
    IF_NOT_LESS = 30
    JUMP = 31


@dataclass(frozen=True)
class Variable:
    """A word that is 0 after reset."""

    owner: Hashable
    name: Hashable


@dataclass(frozen=True)
class Window:
    """An array or a table, as two constants: the mask of its index, and then its address."""

    block: Mark
    offset: int
    size: int


@dataclass(frozen=True)
class Start:
    """The second of a window's two constants."""

    window: Window


@dataclass(frozen=True)
class Port:
    """A signal outside the processor: one of a sequencer's streams, or the choice of a chain."""

    owner: Hashable
    name: str


Operand = int | Mark | Variable | Window | Start | Port
"""An integer or a mark stands for the constant that holds it."""


class Instruction(NamedTuple):
    opcode: Opcode
    operand: Operand = 0
    target: Mark | None = None

    @property
    def words(self) -> int:
        return 1 if self.target is None else 2


Assembly = list[Instruction | Mark]
