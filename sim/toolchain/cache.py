"""The cache of what the outside tools make, with what the user is told while they run."""

from collections.abc import Callable
from pathlib import Path

from ...models.common import cache
from ...models.common.cache import cache_folder

__all__ = ["cache_folder", "cached"]

_NOTICES = {
    "yosys": "preparing Yosys for this machine",
    "runtime": "compiling Verilator's library for this machine",
    "header": "compiling Verilator's header for this machine",
    "engine": "compiling the simulator for this design; later runs reuse it",
    "bench": "compiling the testbench for this design; later runs reuse it",
    "gates": "preparing the simulation of the netlist",
    "netlist": "synthesising the design for the iCE40 (a machine's first time takes minutes)",
}


def cached(kind: str, inputs: list[str], build: Callable[[Path], object]) -> Path:
    """The folder that ``build`` filled for these inputs, building it if no one has."""
    return cache.cached(kind, inputs, build, _NOTICES.get(kind))
