"""The compiled engine of a whole monitor, as RTL or as the synthesised netlist."""

import hashlib
import platform
import shutil
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

from ...hdl.common.streams import TOKEN
from ...hdl.monitor import Monitor, stages
from ...hdl.payloads import PAYLOADS
from ...models.config import Config
from ..toolchain import tools
from ..toolchain.cache import cached
from .cascade import Cascade, Engine, rtl_library
from .netlist import netlist_library


def monitor_engine(config: Config, *, netlist: bool = False) -> Cascade:
    """The netlist is one design; the RTL is simulated core by core, which is quicker."""
    if netlist:
        monitor = Monitor(config)
        return Engine(monitor, netlist_library(monitor))
    return Cascade(_libraries(config), PAYLOADS[config.cores[config.blocks[0]].takes][0], TOKEN)


def _libraries(config: Config) -> list[Path]:
    """Elaboration takes seconds, so it is skipped while sources and configuration are the same."""
    # Another package's sources are not in the key below; its cores are cached by their own text.
    if any(block.foreign for block in config.added) or any(
        not type(params).__module__.startswith("ecgate.") for params in config.overrides
    ):
        return [rtl_library(core) for core in stages(config).values()]

    def build(folder: Path) -> None:
        tools.compiler()  # a missing one is named before the slow steps
        for k, core in enumerate(stages(config).values()):
            shutil.copyfile(rtl_library(core), folder / f"{k}.so")

    kinds = [type(params).__name__ for params in config.overrides]
    inputs = [repr(asdict(config)), *kinds, _sources(), platform.machine()]
    inputs += [version(package) for package in ("amaranth", "numpy", "scipy")]
    return sorted(cached("monitor", inputs, build).glob("*.so"))


def _sources() -> str:
    root = Path(__file__).parents[2]
    digest = hashlib.sha256()
    for package in ("hdl", "models", "sim"):
        for path in sorted((root / package).rglob("*")):
            if path.suffix in (".py", ".json", ".v", ".cpp"):
                digest.update(path.read_bytes())
    return digest.hexdigest()
