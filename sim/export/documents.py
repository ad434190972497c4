"""What stands beside exported Verilog: its description, a C header and a FuseSoC core."""

import inspect
import re
from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum

from amaranth.lib import wiring

from ...hdl.bus import wishbone
from ...hdl.common.streams import Core
from ...hdl.ports import port_rows
from ...models.common import formats
from ...models.common.formats import Tag
from ..words import fields

_BUS_NOTES = {
    "axis": "One word a transfer. `aresetn` is synchronous. The input has no TLAST: `last` is a bit"
    " of TDATA. `m_axis_tlast`, if there, marks an `END` token or an item with `last`.",
    "wishbone": "Wishbone B4 classic, with 32-bit data and granularity, and byte addresses. A full"
    " queue stalls the core, so only an item written to an INPUT that is not free can be lost.",
}


def description(
    core: Core,
    name: str,
    bus: str | None,
    wrapper: wiring.Component | None,
    tags: Mapping[int, str],
) -> str:
    """Ports, words, tags and registers, in Markdown."""
    ports = [(f"`{port}`", *cells) for port, *cells in port_rows(core.takes, core.gives)]
    lines = [f"# {name}", *_table(("Port", "Direction", "Bits", "Meaning"), ports)]
    lines += ["", "## Words", "", "In hex vectors and on a bus, an item is one word."]
    places = [
        (f"{side}_{field.name}", f"{field.top}:{field.offset}")
        for side, layout in (("i", core.takes), ("o", core.gives))
        for field in fields(layout)
    ]
    lines += _table(("Field", "Bits"), places)
    if "tag" in (*core.takes.members, *core.gives.members):
        own = [(tag, word, "of a block of your own") for tag, word in tags.items()]
        lines += ["", "## Tokens", "", "An age counts sample periods back from the latest one."]
        rows, notes = _tag_rows()
        lines += [*_table(("Tag", "Name", "Value"), sorted([*rows, *own])), "", *notes]
        values = [
            (kind.__name__, ", ".join(f"{member.value} {member.name}" for member in kind))
            for kind in _enumerations()
            if kind is not Tag
        ]
        lines += _table(("Kind of value", "Numbers"), values)
    if bus and wrapper:
        lines += ["", f"## {name}_{bus}", "", _BUS_NOTES[bus]]
        pins = [
            (pin, member.flow.name.lower(), len(getattr(wrapper, pin)))
            for pin, member in wrapper.signature.members.items()
        ]
        clock = [("clk", "in", 1), ("rst", "in", 1)] * (bus == "wishbone")
        lines += _table(("Pin", "Direction", "Bits"), clock + pins)
    if bus == "wishbone":
        registers = [(f"0x{at:02X}", at.name, text) for at, text in wishbone.MEANINGS.items()]
        lines += _table(("Offset", "Register", "Meaning"), registers)
    return "\n".join(lines) + "\n"


def c_header(core: Core, name: str, bus: str, tags: Mapping[int, str]) -> str:
    """What all cores share has a guard of its own, so that several headers can be included."""
    prefix = name.upper()
    lines = ["#ifndef ECGATE_FORMATS_H", "#define ECGATE_FORMATS_H", ""]
    lines += ["/* Microvolts per LSB. */", f"#define ECGATE_RAW_UV {formats.RAW_UV}"]
    lines += [f"#define ECGATE_SAMPLE_UV {formats.SAMPLE_UV}"]
    for kind in _enumerations():
        word = re.sub(r"(?<!^)(?=[A-Z])", "_", kind.__name__).upper()
        lines += ["", *(f"#define ECGATE_{word}_{x.name} {x.value}" for x in kind)]
    lines += ["", "#endif", "", f"#ifndef {prefix}_H", f"#define {prefix}_H", ""]
    lines += ["#include <stdint.h>"]
    lines += [f"#define {prefix}_TAG_{word} {tag}" for tag, word in tags.items()]
    lines += ["", "/* The fields of an input word; join them with |. */"]
    for at in fields(core.takes):
        packed = f"((uint32_t)(x) & {2**at.width - 1:#x}u) << {at.offset}"
        lines.append(f"#define {prefix}_I_{at.name.upper()}(x) ({packed})")
    lines += ["", "/* The fields of an output word. */"]
    for at in fields(core.gives):
        value = f"(int32_t)((word) >> {at.offset} & {2**at.width - 1:#x}u)"
        if at.signed:
            value = f"({value} ^ {2 ** (at.width - 1):#x}) - {2 ** (at.width - 1):#x}"
        lines.append(f"#define {prefix}_O_{at.name.upper()}(word) ({value})")
    if bus == "wishbone":
        lines += ["", "/* Registers, as byte offsets. */"]
        for register, text in wishbone.MEANINGS.items():
            lines.append(f"#define {prefix}_REG_{register.name} 0x{register:02X}u /* {text} */")
        constants = {f"STATUS_{bit.name}": bit.value for bit in wishbone.Status}
        constants |= {"CONTROL_RESET": 1, "ID": wishbone.IDENTITY, "EMPTY": wishbone.EMPTY}
        constants["QUEUE_ITEMS"] = wishbone.QUEUE_ITEMS
        lines += ["", *(f"#define {prefix}_{key} {value:#x}u" for key, value in constants.items())]
    return "\n".join([*lines, "", "#endif", ""])


def fusesoc(name: str, version: str, bus: str | None, bench: bool) -> str:
    top = f"{name}_{bus}" if bus else name
    sources = ", ".join(f"{module}.v" for module in dict.fromkeys([name, top]))
    lines = ["CAPI=2:", f"name: ecgate:cores:{name.removeprefix('ecgate_')}:{version}"]
    lines += ["filesets:", "  rtl:", f"    files: [{sources}]", "    file_type: verilogSource"]
    if bench:
        lines += ["  bench:", "    files:", f"      - {name}_bench.v: {{file_type: verilogSource}}"]
        for file in (f"{name}_stimulus.hex", f"{name}_expected.hex"):
            lines.append(f"      - {file}: {{file_type: user, copyto: {file}}}")
    lines += ["targets:", "  default:", "    filesets: [rtl]", f"    toplevel: {top}"]
    lines += ["  lint:", "    filesets: [rtl]", f"    toplevel: {top}", "    flow: lint"]
    lines += ["    flow_options: {tool: verilator, verilator_options: [-Wall]}"]
    if bench:
        lines += ["  sim:", "    filesets: [rtl, bench]", f"    toplevel: {name}_bench"]
        lines += ["    flow: sim", "    flow_options: {tool: icarus, iverilog_options: [-g2005]}"]
    return "\n".join(lines) + "\n"


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    head, *body = (f"| {' | '.join(map(str, row))} |" for row in (headings, *rows))
    return ["", head, "|---" * len(headings) + "|", *body]


def _enumerations() -> list[type[IntEnum]]:
    kinds = [x for x in vars(formats).values() if isinstance(x, type) and issubclass(x, IntEnum)]
    return [kind for kind in kinds if len(kind)]


def _tag_rows() -> tuple[list[tuple[int, str, str]], list[str]]:
    """Each tag's meaning, and as a list in Markdown, what else holds for a group of tags.

    Both are written once: in the comment beside a tag, and in the one above its group.
    """
    rows, notes = [], []
    for paragraph in inspect.getsource(Tag).split("\n\n"):
        group = " ".join(re.findall(r"^ *# (.*)", paragraph, re.M))
        members = re.findall(r"^ *(\w+) = \d+(?: *# (.*))?", paragraph, re.M)
        for name, comment in members:
            unit = {"MS": "ms", "UV": "µV"}.get(name.rpartition("_")[2], "")
            rows.append((Tag[name].value, name, comment or unit or group))
        if group and any(comment for _, comment in members):
            notes.append(f"- From {members[0][0]} on: {group}")
    return rows, notes
