"""Compiling Verilog for cocotb with Verilator, as one translation unit beside a cached library."""

import shutil
from pathlib import Path

from cocotb_tools.config import libs_dir, share_dir

from ..engine.compile import prepare_runtime
from ..toolchain import tools
from ..toolchain.cache import cached

_COCOTB_LOOP = share_dir / "lib" / "verilator" / "verilator.cpp"


def recipe(loop: Path | None) -> list[str]:
    """All that a build depends on, but for its sources and options."""
    verilator = tools.verilator()
    assert verilator is not None
    return [verilator.version, *(x.read_text() for x in (Path(__file__), loop or _COCOTB_LOOP))]


def build(
    sources: list[Path], top: str, options: list[str], loop: Path | None, folder: Path
) -> None:
    """Leave the program ``top`` in the folder. Delays in the design need cocotb's loop."""
    verilator, traces = tools.verilator(), "--trace" in options
    assert verilator is not None
    usual = f"--cc --vpi --prefix Vtop --top-module {top} --Mdir obj -O3 --output-split 0"
    usual += " -Wno-fatal -Wno-lint -Wno-style --timescale 1ns/1ns"
    timing = "--no-timing" if loop else "--timing"
    tools.run(
        [verilator.program, *usual.split(), timing, *options, *sources], folder, verilator.env
    )

    include = verilator.root / "include"
    flags = [tools.compiler(), "-w", f"-I{include}", f"-I{include / 'vltstd'}"]
    flags += ["-DVL_TIME_CONTEXT"] if loop else []  # cocotb's loop keeps the time itself
    delays = "VM_TIMING = 1" in (folder / "obj" / "Vtop_classes.mk").read_text()
    standard = "-std=c++20" if delays else "-std=c++17"

    def library(optimise: str, *names: str) -> Path:
        command = [*flags, "-std=c++20" if "timing" in names[0] else "-std=c++17", optimise]

        def compile_it(into: Path) -> None:
            _gather(into, [include / f"{name}.cpp" for name in names])
            tools.run([*command, "-c", "all.cpp", "-o", "library.o"], into)

        key = [verilator.version, *command, *names]
        return cached("bench-runtime", key, compile_it) / "library.o"

    # Hardly any time is spent within the library, but for writing a waveform.
    objects = [library("-O0", "verilated_vpi", "verilated_dpi")]
    if loop:
        objects.append(prepare_runtime(verilator) / "runtime.o")
    else:
        objects.append(library("-O0", "verilated", "verilated_threads"))
    objects += [library("-O1", "verilated_vcd_c")] if traces else []
    objects += [library("-O0", "verilated_timing")] if delays else []

    _gather(folder, [*sorted((folder / "obj").glob("*.cpp")), loop or _COCOTB_LOOP])
    link = ["-pthread", f"-Wl,-rpath,{libs_dir}", f"-L{libs_dir}", "-lcocotbvpi_verilator"]
    own = [standard, "-O1", "-Iobj", f"-DVM_TRACE={traces:d}", "all.cpp"]
    tools.run([*flags, *own, *objects, *link, "-o", top], folder)
    shutil.rmtree(folder / "obj")


def _gather(folder: Path, sources: list[Path]) -> None:
    (folder / "all.cpp").write_text("".join(f'#include "{p.as_posix()}"\n' for p in sources))
