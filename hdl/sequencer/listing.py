"""Linked programs as text: every step with its names and its source line, and the room left."""

import linecache
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from amaranth import Elaboratable, Fragment

from . import linker
from .datapath import Sequencer
from .expressions import Array
from .linker import Image
from .steps import Mark, Op, Step

__all__ = ["listing", "sequencers", "source_text", "variables"]

_FEWEST_WORDS = 256
"""A block RAM has this many words, so a smaller memory has as much room at no cost."""

_FORMS = {
    Op.JUMP: "go to {to}",
    Op.ADD: "{d} = {a} + {b}",
    Op.SUB: "{d} = {a} - {b}",
    Op.AND: "{d} = {a} & {b}",
    Op.OR: "{d} = {a} | {b}",
    Op.XOR: "{d} = {a} ^ {b}",
    Op.MIN: "{d} = smaller({a}, {b})",
    Op.MAX: "{d} = larger({a}, {b})",
    Op.DISTANCE: "{d} = distance({a}, {b})",
    Op.SHIFT: "{d} = {a} {shift}",
    Op.MUL: "{d} = {a} * {b}",
    Op.SCALE: "{d} = scale({a}, {b})",
    Op.LOAD: "{d} = {array}[{a} + {b}]",
    Op.LOOK_UP: "{d} = {array}[{a} + {b}]",
    Op.STORE: "{array}[{a}] = {b}",
    Op.IF_LESS: "if {a} < {b} go to {to}",
    Op.IF_NOT_LESS: "if {a} >= {b} go to {to}",
    Op.IF_EQUAL: "if {a} == {b} go to {to}",
    Op.IF_NOT_EQUAL: "if {a} != {b} go to {to}",
    Op.LOOP: "if {a} != {b} go to {to}; {a} += {detail}",
    Op.SWAP: "call {b}; {a} = the next step",
    Op.PEEK: "{d} = input.{detail}",
    Op.TAKE: "{d} = input.{detail}; take it",
    Op.SEND: "send {a}, {b}",
}


def sequencers(core: Elaboratable) -> dict[str, Sequencer]:
    """The sequencers in a core, by their paths in its hierarchy; the core's own path is ``""``."""

    def walk(fragment: Fragment, path: tuple[str, ...]) -> Iterator[tuple[str, Sequencer]]:
        for origin in fragment.origins or ():
            if isinstance(origin, Sequencer):
                yield ".".join(path), origin
        for inner, name, _ in fragment.subfragments:
            yield from walk(inner, (*path, str(name)))

    return dict(walk(Fragment.get(core, None), ()))


def listing(core: Elaboratable) -> str:
    """The programs of every sequencer in a core. It is empty if the core has none."""
    parts = []
    for path, sequencer in sequencers(core).items():
        image = sequencer.image
        head = [path or type(sequencer).__name__, *_room(image), "", *_words(image)]
        steps = [
            f"{address:4}  {describe(image, address):<44}  {step.source!s:<22}  {source_text(step)}"
            for address, step in enumerate(image.steps)
        ]
        parts.append("".join(f"{line.rstrip()}\n" for line in (*map(_comment, head), "", *steps)))
    return "\n".join(parts)


def describe(image: Image, address: int) -> str:
    """One step, in the names that its program gave."""
    step, word = image.steps[address], image.words[address]

    def name(operand: Any, slot: int) -> str:
        if isinstance(operand, Mark):
            return str(image.constants[slot - image.variables])
        return str(getattr(operand, "name", operand))

    a, b = name(step.a, word["a"]), name(step.b, word["b"])
    form = _FORMS[step.op].replace(" + {b}", "") if b == "0" else _FORMS[step.op]
    if step.op is Op.SWAP and word["a"] == word["b"]:
        form = "return by {a}"
    bits = step.detail if step.op is Op.SHIFT else 0
    return form.format(
        a=a,
        b=b,
        d=getattr(step.d, "name", ""),
        to=word["d"],
        detail=step.detail,
        array=step.detail.name if isinstance(step.detail, Array) else "RAM",
        shift=f"<< {bits}" if bits > 0 else f">> {-bits}",
    )


def _comment(line: str) -> str:
    return f"; {line}"


def source_text(step: Step) -> str:
    if step.source.path == linker.__file__:
        return "(added by the linker)"
    return linecache.getline(*step.source).strip()


def _room(image: Image) -> list[str]:
    rom = max(1 << (image.rom_words - 1).bit_length(), _FEWEST_WORDS)
    used = image.variables + len(image.constants)
    registers = max(1 << image.register_bits, _FEWEST_WORDS)
    return [
        f"ROM: {image.rom_words} of {rom} words used, {rom - image.rom_words} left; "
        f"a word has {sum(image.field_bits.values())} bits",
        f"Registers: {used} of {registers} used, {registers - used} left; "
        f"{image.variables} variables and {len(image.constants)} constants",
        f"RAM: {image.ram_words} words",
        *(f"  {at.base:5}  {array.name}[{at.size}]" for array, at in image.arrays.items()),
        *(f"Table: {table.name}[{table.size}]" for table in image.tables),
    ]


def _words(image: Image) -> list[str]:
    words = variables(image).items()
    return ["Variables:", *(f"  {slot:5}  {', '.join(names)}" for slot, names in words)]


def variables(image: Image) -> dict[int, list[str]]:
    """The names in each word of the register file that is not a constant."""
    names: dict[int, dict[str, None]] = defaultdict(dict)
    for step, word in zip(image.steps, image.words, strict=True):
        for field in "abd":
            if hasattr(operand := getattr(step, field), "name"):
                names[word[field]][operand.name] = None
    return {slot: list(names[slot]) for slot in sorted(names)}
