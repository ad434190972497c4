"""Compiling Verilog for cocotb with Verilator, as one translation unit beside a cached library."""

import shutil
from pathlib import Path

from cocotb_tools.config import libs_dir, share_dir

from ..engine.compile import compile_verilated, gather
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
    compiler = [tools.compiler(), "-w", f"-I{include}", f"-I{include / 'vltstd'}"]
    # cocotb's loop keeps the time itself, so it cannot share the engine's library.
    compiler += ["-std=c++17", "-DVL_TIME_CONTEXT"] if loop else ["-std=c++20"]

    def library(optimise: str, *names: str) -> Path:
        def compile_it(into: Path) -> None:
            gather(into, [include / f"{name}.cpp" for name in names])
            tools.run([*compiler, optimise, "-c", "all.cpp", "-o", "library.o"], into)

        key = [verilator.version, *compiler, optimise, *names]
        return cached("bench-runtime", key, compile_it) / "library.o"

    # Hardly any time is spent within the library, but for writing a waveform.
    parts = [library("-O0", "verilated_vpi", "verilated_dpi")]
    parts += [library("-O1", "verilated_vcd_c")] if traces else []
    if loop:
        parts += compile_verilated(verilator, folder, loop, "-O1", f"-DTRACES={traces:d}")
    else:
        gather(folder, [*sorted((folder / "obj").glob("*.cpp")), _COCOTB_LOOP])
        parts += [
            folder / "all.cpp",
            library("-O0", "verilated", "verilated_threads", "verilated_timing"),
        ]
    link = ["-pthread", f"-Wl,-rpath,{libs_dir}", f"-L{libs_dir}", "-lcocotbvpi_verilator"]
    tools.run(
        [*compiler, "-O1", "-Iobj", f"-DVM_TRACE={traces:d}", *parts, *link, "-o", top], folder
    )
    shutil.rmtree(folder / "obj")
