"""The steps that a program is made of, before they have addresses and opcodes."""

import contextlib
import sys
from dataclasses import dataclass, field
from enum import Enum, auto
from os.path import basename, dirname
from types import FrameType
from typing import Any, NamedTuple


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
    LOOK_UP = auto()  # the same from table detail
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
    # The linker turns these two into the steps above. Each gives the step's `results`.
    RECEIVE = auto()
    CALL = auto()  # the routine detail


OPPOSITE = {
    Op.IF_LESS: Op.IF_NOT_LESS,
    Op.IF_NOT_LESS: Op.IF_LESS,
    Op.IF_EQUAL: Op.IF_NOT_EQUAL,
    Op.IF_NOT_EQUAL: Op.IF_EQUAL,
}


class Source(NamedTuple):
    """The line of Python that wrote a step."""

    path: str
    line: int

    def __str__(self) -> str:
        return f"{basename(self.path)}:{self.line}"


def source() -> Source:
    """The line of the program, or of the linker, that is being run."""
    frame: FrameType = sys._getframe(1)
    while frame.f_back and _is_language(frame.f_code.co_filename):
        frame = frame.f_back
    return Source(frame.f_code.co_filename, frame.f_lineno)


def _is_language(path: str) -> bool:
    ours = dirname(path) == dirname(__file__) and basename(path) != "linker.py"
    return ours or path == contextlib.__file__


class Mark:
    """A place in the code. As an operand it is the constant that holds its address."""


@dataclass(frozen=True)
class Scratch:
    """A register that lives for one statement, and that all programs share."""

    index: int

    @property
    def name(self) -> str:
        return f"_{self.index}"


@dataclass(eq=False)
class Step:
    """One word of the control ROM. Operands are registers, integers or marks."""

    op: Op
    a: Any = 0
    b: Any = 0
    d: Any = None
    detail: Any = None
    results: tuple[Any, ...] = ()
    source: Source = field(kw_only=True)


Code = list[Step | Mark]


@dataclass(eq=False)
class Routine:
    """A subroutine, or the main code, which has no ``link`` register to return by."""

    name: str
    link: Any = None
    parameters: tuple[Any, ...] = ()
    entry: Mark = field(default_factory=Mark)
    exit: Mark = field(default_factory=Mark)
    code: Code = field(default_factory=list)


def locate(code: Code) -> tuple[list[Step], dict[Mark, int]]:
    """The steps of some code, and the index of the step that follows each mark."""
    steps: list[Step] = []
    addresses = {}
    for item in code:
        if isinstance(item, Mark):
            addresses[item] = len(steps)
        else:
            steps.append(item)
    return steps, addresses
