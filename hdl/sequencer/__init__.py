"""Microsequenced control for the cores that decide per beat.

A decision that is made once a second does not deserve its own registers, adders and comparators.
Such a core is written as a :class:`Program` and elaborated as a :class:`Sequencer`: a control ROM,
a register file in block RAM, and a 16-bit datapath with only the operations that program uses.
``docs/sequencer.md`` teaches the language.
"""

from .datapath import Sequencer
from .expressions import (
    Array,
    Condition,
    Expr,
    Operand,
    Reg,
    approach,
    distance,
    larger,
    scale,
    smaller,
)
from .interpreter import Interpreter, ProgramError
from .program import Program

__all__ = [
    "Array",
    "Condition",
    "Expr",
    "Interpreter",
    "Operand",
    "Program",
    "ProgramError",
    "Reg",
    "Sequencer",
    "approach",
    "distance",
    "larger",
    "scale",
    "smaller",
]
