"""A core as the simulators see it: one module, ``core``, with the same ports whatever it is."""

import re
from pathlib import Path

from amaranth import Module
from amaranth.back import rtlil
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...hdl.common.ram import UNDEFINED
from ...hdl.common.streams import Core
from . import tools
from .cache import cached


class _Flat(wiring.Component):
    def __init__(self, core: Core) -> None:
        self._core = core
        takes, gives = (max(layout.size, 32) for layout in (core.takes, core.gives))
        ports = {"i_valid": In(1), "i_ready": Out(1), "i_word": In(takes)}
        super().__init__(ports | {"o_valid": Out(1), "o_ready": In(1), "o_word": Out(gives)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.dut = core = self._core
        m.d.comb += [
            core.i.valid.eq(self.i_valid),
            core.i.payload.eq(self.i_word),
            self.i_ready.eq(core.i.ready),
            self.o_valid.eq(core.o.valid),
            self.o_word.eq(core.o.payload),
            core.o.ready.eq(self.o_ready),
        ]
        return m


def flat_rtlil(core: Core, platform: object = None) -> str:
    return str(rtlil.convert(_Flat(core), name="core", platform=platform, emit_src=False))


def flat_verilog(core: Core) -> str:
    """The text that ``ecgate export`` would write, behind the simulators' ports."""
    from ..verilog import convert

    return convert(_Flat(core), name="core")


def verilog(design: str) -> Path:
    """The Verilog file of a design in RTLIL, with its hierarchy and its names.

    The RTLIL lies beside it. RAM that starts undefined on the chip is given no contents.
    """
    design = "".join(map(_without_undefined_contents, re.split(r"(?m)^(?=module )", design)))
    script = "read_rtlil core.il; proc -nomux -norom; memory_collect; write_verilog -noattr core.v"

    def build(folder: Path) -> None:
        (folder / "core.il").write_text(design)
        tools.small_yosys(script, folder)

    return cached("verilog", [design, script], build) / "core.v"


def _without_undefined_contents(module: str) -> str:
    """Done on the text, as the small Yosys has no command that deletes a cell."""
    for memory in re.findall(
        rf"attribute \\{UNDEFINED} .*\n(?: *attribute .*\n)* *memory .* (\S+)", module
    ):
        name = re.escape(memory.replace("\\", "\\\\"))
        contents = rf' *cell \$meminit_v2 .*\n *parameter \\MEMID "{name}"\n(?:.*\n)*? *end\n'
        module = re.sub(contents, "", module)
    return module
