"""The compiled engine of a whole monitor, as RTL or as the synthesised netlist."""

import hashlib
import os
import platform
import shutil
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from pathlib import Path

from ...hdl.common import streams
from ...models.common.cache import STARTED, step
from ...models.common.errors import BuildError
from ...models.common.tables import TABLES_VARIABLE
from ...models.config import Config
from ..toolchain import tools
from ..toolchain.cache import cached
from ..toolchain.verilog import flat_verilog
from .cascade import Cascade, Engine, rtl_library
from .compile import library, prepare_header, prepare_runtime

Work = Callable[[], object]


def monitor_engine(
    config: Config, *, netlist: bool = False, meanwhile: Work = lambda: None
) -> Cascade:
    """The netlist is one design; the RTL is simulated core by core, which is quicker.

    If the RTL has to be compiled, ``meanwhile`` is called while the compilers run.
    """
    if netlist:
        from ...hdl.monitor import Monitor
        from .netlist import netlist_library

        monitor = Monitor(config)
        return Engine(monitor, netlist_library(monitor))
    takes = config.cores[config.blocks[0]].takes
    if hasattr(streams, takes):
        layout = getattr(streams, takes)
    else:  # the table of all payloads imports their cores
        from ...hdl.payloads import PAYLOADS

        layout = PAYLOADS[takes][0]
    return Cascade(_libraries(config, meanwhile), layout, streams.TOKEN)


def _libraries(config: Config, meanwhile: Work) -> list[Path]:
    """Elaboration takes seconds, so it is skipped while sources and configuration are the same."""
    # The key below holds neither what lies outside this package, nor code that was imported and
    # then edited. Such cores are cached by their text.
    if (
        os.environ.get(TABLES_VARIABLE)
        or _edited()
        or any(block.foreign for block in config.added)
        or any(not type(params).__module__.startswith("ecgate.") for params in config.overrides)
    ):
        return _compile(config, meanwhile)

    def build(folder: Path) -> None:
        for k, compiled in enumerate(_compile(config, meanwhile)):
            shutil.copyfile(compiled, folder / f"{k:02}.so")

    kinds = [type(params).__name__ for params in config.overrides]
    inputs = [repr(asdict(config)), *kinds, *_sources()]
    return sorted(cached("monitor", inputs, build).glob("*.so"))


def _compile(config: Config, meanwhile: Work) -> list[Path]:
    """The outside tools run side by side, and this thread does what needs Python.

    The cores are written as ``ecgate export`` writes them, which spares a first run the compiling
    of Yosys. If that or Verilator fails, a core goes the longer way, which ends at CXXRTL.
    """
    from ...hdl.monitor import stages

    tools.compiler()  # a missing one is named before the slow steps
    cores = stages(config)

    def compile_core(k: int, name: str, text: str) -> Path:
        source = cached("source", [text], lambda to: (to / "core.v").write_text(text, "utf-8"))
        with step(f"compiling the simulator, {k} of {len(cores)}: {name}"):
            return library([source / "core.v"], "verilator", "-O1")

    def start(k: int, name: str) -> Future[Path] | None:
        try:
            text = flat_verilog(cores[name])
        except Exception:  # Amaranth's backend may know what ours does not, or else says why not
            return None
        return pool.submit(compile_core, k, name, text)

    def outcome(build: Future[Path] | None, core: streams.Core) -> Path:
        with suppress(BuildError):
            if build:
                return build.result()
        return rtl_library(core)

    pool = ThreadPoolExecutor(max(os.cpu_count() or 1, 2))
    try:
        pool.submit(_prepare, prepare_header)
        pool.submit(_prepare, prepare_runtime)
        builds = [start(k, name) for k, name in enumerate(cores, 1)]
        meanwhile()
        return list(map(outcome, builds, cores.values()))
    finally:
        pool.shutdown(cancel_futures=True)


def _prepare(part: Callable[[tools.Verilator], Path]) -> None:
    with suppress(BuildError):  # each core's build meets the failure again, and deals with it
        if verilator := tools.verilator():
            part(verilator)


@cache
def _files() -> list[Path]:
    """An editor's lock file is a link to nothing."""
    root = Path(__file__).parents[2]
    found = (path for name in ("hdl", "models", "sim") for path in sorted((root / name).rglob("*")))
    return [x for x in found if x.suffix in (".py", ".json", ".v", ".cpp") and x.is_file()]


def _edited() -> bool:
    """Whether a source changed while this process ran. A date in the future is not an edit."""
    now = time.time()
    try:
        return any(STARTED < path.stat().st_mtime <= now for path in _files())
    except FileNotFoundError:
        return True


@cache
def _sources() -> list[str]:
    digest = hashlib.sha256()
    for path in _files():
        digest.update(path.read_bytes())
    versions = [version(package) for package in ("amaranth", "numpy", "scipy")]
    return [digest.hexdigest(), platform.machine(), *versions]
