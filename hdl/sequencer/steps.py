"""The steps that a program is made of, before they have addresses and opcodes."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Any


class Op(Enum):
    """What a step does with its operands a and b, its destination d and its detail."""

    JUMP = auto()  # to d
    ADD = auto()
    SUB = auto()
    AND = auto()
    OR = auto()
    XOR = auto()
    MIN = auto()
    MAX = auto()
    DISTANCE = auto()
    SHIFT = auto()  # a, to the left by detail or to the right by minus detail
    MUL = auto()  # the low word of the product
    SCALE = auto()  # the product >> 15
    LOAD = auto()  # from array detail, at a + b
    STORE = auto()  # b into array detail, at a
    IF_LESS = auto()  # these four go to d
    IF_NOT_LESS = auto()
    IF_EQUAL = auto()
    IF_NOT_EQUAL = auto()
    LOOP = auto()  # back to d unless a equals b; a moves by detail
    SWAP = auto()  # a takes the next step's address, and control goes to the address in b
    PEEK = auto()  # wait for an input item and read its field detail
    TAKE = auto()  # the same, and accept the item
    SEND = auto()  # the token of tag a and value b
    RECEIVE = auto()  # stands for PEEKs and a TAKE, or a SWAP, until the programs are linked


OPPOSITE = {
    Op.IF_LESS: Op.IF_NOT_LESS,
    Op.IF_NOT_LESS: Op.IF_LESS,
    Op.IF_EQUAL: Op.IF_NOT_EQUAL,
    Op.IF_NOT_EQUAL: Op.IF_EQUAL,
}


class Mark:
    """A place in the code. As an operand it is the constant that holds its address."""


@dataclass(frozen=True)
class Scratch:
    """A register that lives for one statement, and that all programs share."""

    index: int


@dataclass(eq=False)
class Step:
    """One word of the control ROM. Operands are registers, integers or marks."""

    op: Op
    a: Any = 0
    b: Any = 0
    d: Any = None
    detail: Any = None


Code = list[Step | Mark]
