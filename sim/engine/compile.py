"""Compiling a design and the clock loop into a shared library, cached by the design."""

import logging
import platform
import shutil
import sys
from functools import cache
from pathlib import Path
from typing import Literal

from ...models.common.errors import BuildError
from ..toolchain import tools
from ..toolchain.cache import cached

Backend = Literal["verilator", "cxxrtl"]

_HERE = Path(__file__).parent
HARNESS, LOOP = _HERE / "harness.v", _HERE / "loop.cpp"
# Without VL_TIME_CONTEXT, Verilator's library calls an sc_time_stamp that nobody defines.
_FLAGS = ("-std=c++17", "-fPIC", "-fvisibility=hidden", "-w", "-DNDEBUG", "-DVL_TIME_CONTEXT")
_LIBRARY, _HEADER = "engine.so", "precompiled.h"

# Only Linux would let a symbol stay undefined, so it is told to be as strict as the others.
# Windows does not look on PATH for the compiler's own libraries.
_LINK = {"linux": ["-Wl,--no-undefined"], "win32": ["-static"]}.get(sys.platform, [])
_LINK += ["-shared", "-pthread", "-o", _LIBRARY]


def library(sources: list[Path], backend: Backend | None = None, optimise: str = "-O2") -> Path:
    """The engine for Verilog files that hold the module ``core``.

    Verilator is the faster on a whole monitor. Unless it is asked for by name, CXXRTL serves where
    there is none, and where its build fails.
    """
    tools.compiler()
    try:
        verilator = None if backend == "cxxrtl" else tools.verilator()
        if verilator:
            return _library(sources, verilator, optimise)
        if backend == "verilator" and not sources[0].with_suffix(".il").exists():
            raise BuildError("Verilator was not found")
    except BuildError as error:
        if backend == "verilator" or not sources[0].with_suffix(".il").exists():
            raise
        logging.getLogger(__name__).warning("%s; using the slower CXXRTL instead", error)
    return _library(sources, None, optimise)


def prepare_runtime(verilator: tools.Verilator) -> Path:
    """The folder with Verilator's own library, which is the same for every design.

    The clock loop never enters it, so it is not optimised.
    """
    include, compiler = verilator.root / "include", _compiler(verilator)

    def build(folder: Path) -> None:
        gather(folder, [include / "verilated.cpp", include / "verilated_threads.cpp"])
        tools.run([*compiler, "-O0", "-c", "all.cpp", "-o", "runtime.o"], folder)

    return cached("runtime", _installation(verilator), build)


def prepare_header(verilator: tools.Verilator) -> Path:
    """Verilator's header, precompiled: parsing it is over half of a core's compile time.

    That is done only for GCC, which reads the plain header whenever the other does not suit it.
    """

    def build(folder: Path) -> None:
        (folder / _HEADER).write_text('#include "verilated.h"\n')
        if "Free Software Foundation" in _compiler_version(tools.compiler()):
            tools.run([*_compiler(verilator), "-O2", "-x", "c++-header", _HEADER], folder)

    return cached("header", _installation(verilator), build) / _HEADER


def _installation(verilator: tools.Verilator) -> list[str]:
    return [verilator.version, _compiler_version(tools.compiler()), *_FLAGS, platform.machine()]


@cache
def _compiler_version(compiler: str) -> str:
    return tools.run([compiler, "--version"], _HERE)


def _library(sources: list[Path], verilator: tools.Verilator | None, optimise: str) -> Path:
    files = [*sources, HARNESS, LOOP]
    texts = [path.read_text("utf-8") for path in files]

    def build(folder: Path) -> None:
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


def _compiler(verilator: tools.Verilator) -> list[str]:
    include = verilator.root / "include"
    return [tools.compiler(), *_FLAGS, f"-I{include}", f"-I{include / 'vltstd'}"]


def _with_verilator(
    verilator: tools.Verilator, names: list[str], optimise: str, folder: Path
) -> None:
    options = "--cc --top-module harness --Mdir obj -O3 --x-assign fast --x-initial fast"
    options += " --no-timing --no-assert -Wno-fatal -Wno-lint -Wno-style --output-split 0"
    options += " -DNO_ICE40_DEFAULT_ASSIGNMENTS"
    tools.run([verilator.program, *options.split(), *names], folder, verilator.env)

    objects = compile_verilated(verilator, folder, folder / "loop.cpp", optimise)
    tools.run([tools.compiler(), *objects, *_LINK], folder)
    shutil.rmtree(folder / "obj")


def compile_verilated(
    verilator: tools.Verilator, folder: Path, loop: Path, *options: str
) -> list[Path]:
    """The objects to link for what Verilator wrote to ``obj`` in the folder, and a clock loop."""
    gather(folder, [*sorted((folder / "obj").glob("*.cpp")), loop])
    design = [*options, "-Iobj", "-include", str(prepare_header(verilator)), "-c", "all.cpp"]
    tools.run([*_compiler(verilator), *design, "-o", "obj/all.o"], folder)
    return [folder / "obj" / "all.o", prepare_runtime(verilator) / "runtime.o"]


def gather(folder: Path, sources: list[Path]) -> None:
    """Make one translation unit, which compiles sooner and inlines across the files."""
    (folder / "all.cpp").write_text("".join(f'#include "{p.as_posix()}"\n' for p in sources))


def _with_cxxrtl(optimise: str, folder: Path) -> None:
    script = "read_rtlil core.il; read_verilog harness.v; prep -flatten -nomem -top harness"
    tools.yosys(f"{script}; write_cxxrtl -g0 core.cpp", folder)
    runtime = tools.yosys_share() / "include" / "backends" / "cxxrtl" / "runtime"
    link_loop([optimise, f"-I{runtime}", "-DECGATE_CXXRTL", "-DCXXRTL_NDEBUG"], folder)


def link_loop(options: list[str], folder: Path) -> None:
    """Make the library of a folder in which the clock loop includes all that it needs."""
    tools.run([tools.compiler(), *_FLAGS, *options, LOOP.name, *_LINK], folder)
