"""Hex vectors, and the Verilog bench that plays them without Python."""

from pathlib import Path

from amaranth.lib import data
from jinja2 import Template

from ...hdl.common.streams import Core
from ...models.common.errors import InputError
from ...models.common.formats import Items
from ..words import fields, pack


def instance(core: Core, module: str) -> str:
    """An exported module, with its fields gathered in the words ``i_word`` and ``o_word``."""
    pins = [".clk(clk)", ".rst(rst)"]
    for side, layout in (("i", core.takes), ("o", core.gives)):
        pins += [f".{side}_{line}({side}_{line})" for line in ("valid", "ready")]
        pins += [f".{side}_{x.name}({side}_word[{x.top}:{x.offset}])" for x in fields(layout)]
    return f"{module} dut (\n        " + ",\n        ".join(pins) + "\n    );"


def bench_files(core: Core, name: str, stimulus: Items, expected: Items) -> dict[str, str]:
    if not len(expected):
        raise InputError("the core gives nothing for so short a stimulus; use a longer --duration")
    template = Template(Path(__file__).with_name("bench.v").read_text(), keep_trailing_newline=True)
    bench = template.render(
        name=name,
        takes=core.takes.size,
        bits=core.gives.size,
        # Wider than the file's words, so that a change to any of their bits is seen.
        gives=4 * _digits(core.gives) + 4,
        instance=instance(core, name),
    )
    return {
        f"{name}_bench.v": bench,
        f"{name}_stimulus.hex": _hex(core.takes, stimulus),
        f"{name}_expected.hex": _hex(core.gives, expected),
    }


def _digits(layout: data.StructLayout) -> int:
    return -(-layout.size // 4)


def _hex(layout: data.StructLayout, items: Items) -> str:
    digits = _digits(layout)
    return "".join(f"{word:0{digits}x}\n" for word in pack(layout, items).tolist())
