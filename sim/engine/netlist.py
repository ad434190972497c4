"""The compiled engine of a core's synthesised netlist."""

from pathlib import Path

from ...hdl.common.streams import Core
from ...models.common.errors import MissingToolError
from ..toolchain import tools
from ..toolchain.synthesis import synthesise
from .compile import library


def netlist_library(core: Core) -> Path:
    """The compiled engine of the core's netlist, on Yosys's models of the iCE40 cells."""
    if tools.verilator() is None:
        raise MissingToolError("the netlist engine needs Verilator 5.036 or later; install it")
    cells = tools.yosys_share() / "ice40" / "cells_sim.v"
    return library([cells, synthesise(core) / "netlist.v"], optimise="-O1")
