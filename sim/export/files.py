"""All the files of one exported core."""

import re
import textwrap
from collections.abc import Mapping

from ...hdl.bus.axis import AxiStream
from ...hdl.bus.wishbone import Wishbone
from ...hdl.common.streams import Core
from ...hdl.ports import Exported
from ...hdl.sequencer.listing import listing
from ...models.common.formats import Items
from ...models.common.params import require
from ..verilog import convert
from . import documents
from .vectors import bench_files

__all__ = ["export"]

_WRAPPERS = {"axis": AxiStream, "wishbone": Wishbone}


def export(
    core: Core,
    name: str,
    version: str,
    *,
    parameters: Mapping[str, str] | None = None,
    portable: bool = False,
    bus: str | None = None,
    vectors: tuple[Items, Items] | None = None,
    tags: Mapping[int, str] | None = None,
) -> dict[str, str]:
    """The texts of ``name.v``, ``.md`` and ``.core``, and ``.lst`` if it has programs, by name.

    ``parameters`` are stated in the Verilog's header. ``bus`` adds a wrapper and a C header, and
    ``vectors``, a stimulus and what the model makes of it, add a bench. ``tags`` names tags of
    your own.
    """

    def header(*paragraphs: str) -> str:
        lines = [f"Made by ecgate {version}. To change it, export it again."]
        lines += ["Copyright (c) 2026 The ecgate contributors", "SPDX-License-Identifier: MIT"]
        for paragraph in paragraphs:
            indent = re.sub(r"\S.*", "", paragraph, flags=re.S) * 2
            lines += textwrap.wrap(paragraph, 96, subsequent_indent=indent) or [""]
        return "".join(f"// {line}".rstrip() + "\n" for line in lines) + "\n"

    notes = ["", f"{name}.md describes the ports and the tokens."]
    notes.append(
        "Portable: nothing has an initial value, and one clock of rst must come first."
        if portable
        else "Memories must keep their initial contents; where they cannot, export with --portable."
    )
    if parameters:
        notes += ["", "Parameters:", *(f"  {key} = {value}" for key, value in parameters.items())]

    require(bus is None or bus in _WRAPPERS, f"the buses are axis and wishbone, not {bus!r}")
    bench = bench_files(core, name, *vectors) if vectors else {}
    wrapper = _WRAPPERS[bus](Exported(name, core.takes, core.gives)) if bus else None
    files = {
        f"{name}.v": header(*notes) + convert(core, name, portable=portable),
        f"{name}.md": documents.description(core, name, bus, wrapper, tags or {}),
        f"{name}.core": documents.fusesoc(name, version, bus, bool(bench)),
    }
    if programs := listing(core):
        files[f"{name}.lst"] = programs
    if bus and wrapper:
        top = f"{name}_{bus}"
        files[f"{top}.v"] = header() + convert(wrapper, top, portable=portable)
        files[f"{name}.h"] = header() + documents.c_header(core, name, bus, tags or {})
    return files | bench
