"""Compiling a design and the clock loop into a shared library, cached by the design."""

import platform
import shutil
from pathlib import Path
from typing import Literal

from ..toolchain import tools
from ..toolchain.cache import cached

Backend = Literal["verilator", "cxxrtl"]

_HERE = Path(__file__).parent
_SOURCES = ("harness.v", "loop.cpp")
_FLAGS = ("-std=c++17", "-fPIC", "-fvisibility=hidden", "-w", "-DNDEBUG")
_LIBRARY = "engine.so"


def library(sources: list[Path], backend: Backend | None = None, optimise: str = "-O2") -> Path:
    """The engine for Verilog files that hold the module ``core``.

    Verilator is the faster on a whole monitor; CXXRTL serves where there is none.
    """
    verilator = None if backend == "cxxrtl" else tools.verilator()
    files = [*sources, *(_HERE / name for name in _SOURCES)]
    texts = [path.read_text() for path in files]

    def build(folder: Path) -> None:
        tools.compiler()
        for path in files:
            shutil.copyfile(path, folder / path.name)
        names = [path.name for path in files if path.suffix == ".v"]
        if verilator:
            _with_verilator(verilator, names, optimise, folder)
        else:
            shutil.copyfile(sources[0].with_suffix(".il"), folder / "core.il")
            _with_cxxrtl(optimise, folder)

    recipe = [Path(__file__).read_text(), platform.machine(), optimise]
    recipe.append(verilator.version if verilator else "cxxrtl")
    return cached("engine", recipe + texts, build) / _LIBRARY


def _with_verilator(
    verilator: tools.Verilator, names: list[str], optimise: str, folder: Path
) -> None:
    options = "--cc --top-module harness --Mdir obj -O3 --x-assign fast --x-initial fast"
    options += " --no-timing --no-assert -Wno-fatal -Wno-lint -Wno-style --output-split 0"
    options += " -DNO_ICE40_DEFAULT_ASSIGNMENTS"
    tools.run([verilator.program, *options.split(), *names], folder, verilator.env)

    include = verilator.root / "include"
    compiler = [tools.compiler(), *_FLAGS, f"-I{include}", f"-I{include / 'vltstd'}"]

    def build_runtime(folder: Path) -> None:
        _gather(folder, [include / "verilated.cpp", include / "verilated_threads.cpp"])
        tools.run([*compiler, "-O1", "-c", "all.cpp", "-o", "runtime.o"], folder)

    runtime = cached("runtime", [verilator.version, *compiler], build_runtime) / "runtime.o"
    _gather(folder, [*sorted((folder / "obj").glob("*.cpp")), folder / "loop.cpp"])
    link = ["-shared", "-pthread", "-o", _LIBRARY]
    tools.run([*compiler, optimise, "-Iobj", "all.cpp", runtime, *link], folder)
    shutil.rmtree(folder / "obj")


def _gather(folder: Path, sources: list[Path]) -> None:
    """Make one translation unit, which compiles sooner and inlines across the files."""
    (folder / "all.cpp").write_text("".join(f'#include "{p.as_posix()}"\n' for p in sources))


def _with_cxxrtl(optimise: str, folder: Path) -> None:
    script = "read_rtlil core.il; read_verilog harness.v; prep -flatten -nomem -top harness"
    tools.yosys(f"{script}; write_cxxrtl -g0 core.cpp", folder)
    runtime = tools.yosys_share() / "include" / "backends" / "cxxrtl" / "runtime"
    options = [optimise, f"-I{runtime}", "-DECGATE_CXXRTL", "-DCXXRTL_NDEBUG", "-shared"]
    tools.run([tools.compiler(), *_FLAGS, *options, "loop.cpp", "-o", _LIBRARY], folder)
