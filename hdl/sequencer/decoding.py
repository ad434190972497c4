"""The control lines that each opcode raises in the datapath."""

from typing import Any

from amaranth.lib import data
from amaranth.utils import ceil_log2

from .linker import Image
from .steps import Op

_SUBTRACT = "invert_b carry"
_LINES = {
    Op.JUMP: "jump",
    Op.SUB: _SUBTRACT,
    Op.MIN: _SUBTRACT,
    Op.MAX: f"{_SUBTRACT} other",
    Op.DISTANCE: _SUBTRACT,
    Op.LOAD: "load",
    Op.LOOK_UP: "load",
    Op.STORE: "store ignore_b",
    Op.IF_LESS: f"{_SUBTRACT} if_less",
    Op.IF_NOT_LESS: f"{_SUBTRACT} if_not_less",
    Op.IF_EQUAL: "if_equal",
    Op.IF_NOT_EQUAL: "if_not_equal",
    Op.LOOP: "jump into_a ignore_b if_equal to_following",
    Op.SWAP: "into_a if_equal if_not_equal to_b",
    Op.PEEK: "wait",
    Op.TAKE: "wait take",
    Op.SEND: "send",
}
_SAME_RESULT = {Op.SUB: Op.ADD, Op.LOOP: Op.ADD, Op.MAX: Op.MIN, Op.TAKE: Op.PEEK}
_NO_RESULT = (Op.JUMP, Op.STORE, Op.SEND, Op.IF_LESS, Op.IF_NOT_LESS, Op.IF_EQUAL, Op.IF_NOT_EQUAL)


class Decoding:
    """The table from opcodes to control words. A word of zeros does nothing.

    Attributes
    ----------
    results
        The sources that a register can be written from, numbered from 1; 0 writes zero.
    """

    def __init__(self, image: Image) -> None:
        self.results: list[tuple[Op, Any]] = []
        self.controls = [self._control(op, detail) for op, detail in image.operations]
        address_bits = ceil_log2(max(image.ram_words, len(image.table_words), 1))
        self.layout = data.StructLayout(
            {
                "result": range(len(self.results) + 1),
                "write": 1,
                **dict.fromkeys(" ".join(_LINES.values()).split(), 1),
                "base": address_bits,
                "mask": address_bits,
            }
        )

    def _control(self, op: Op, detail: Any) -> dict[str, int]:
        control = dict.fromkeys(_LINES.get(op, "").split(), 1)
        if op is Op.LOOP:
            control["carry" if detail > 0 else "invert_b"] = 1
        if op in (Op.LOAD, Op.LOOK_UP, Op.STORE):
            control |= {"base": detail.base, "mask": detail.size - 1}
        if op not in _NO_RESULT:
            kind = _SAME_RESULT.get(op, op)
            source = kind, detail if kind in (Op.SHIFT, Op.PEEK) else None
            if source not in self.results:
                self.results.append(source)
            control |= {"write": 1, "result": self.results.index(source) + 1}
        return control
