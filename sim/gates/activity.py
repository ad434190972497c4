"""Counting what switches in a core's iCE40 netlist while it runs."""

import ctypes
from dataclasses import dataclass

from ...hdl.common.streams import Core
from ..engine.cascade import Engine
from ..toolchain.synthesis import synthesise
from .library import gates_library

__all__ = ["Activity", "Meter"]


@dataclass(frozen=True)
class Activity:
    """Counts over some clocks.

    A toggle is a change of a cell's output from one clock to the next, so glitches and the clock's
    own net are not among them. A read or a write is a clock at which a block RAM or an SPRAM is
    enabled for one; a word that spans two RAMs counts twice.
    """

    clocks: int
    toggles: int
    reads: int
    writes: int


class Meter(Engine):
    """The engine of a core's netlist. Meters of one design share their counters."""

    def __init__(self, core: Core) -> None:
        compiled = gates_library(None, synthesise(core) / "netlist.json", "ice40", counted=True)
        super().__init__(core, compiled)
        self._counters = ctypes.CDLL(str(compiled))
        self.read()

    def read(self) -> Activity:
        """The activity since the last reading."""
        counts = (ctypes.c_uint64 * 4)()
        self._counters.ecgate_activity(counts)
        return Activity(*counts)
