"""Building and running the cocotb testbench, on Verilator or else on Icarus."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Literal

from cocotb_tools.check_results import get_results
from cocotb_tools.config import libs_dir, share_dir
from cocotb_tools.runner import get_runner

from ...models.common.errors import BuildError, MissingToolError
from ..toolchain import tools
from ..toolchain.cache import cached

Simulator = Literal["verilator", "icarus"]


def available() -> Simulator:
    """The simulator named by ``ECGATE_SIMULATOR``, or else the best one installed."""
    wanted = os.environ.get("ECGATE_SIMULATOR", "")
    if wanted in ("", "verilator") and tools.verilator():
        return "verilator"
    if wanted in ("", "icarus") and shutil.which("iverilog"):
        return "icarus"
    raise MissingToolError(
        f"{wanted or 'a simulator for cocotb'} was not found; "
        "install Verilator 5.036 or later, or Icarus Verilog (`apt install iverilog`)"
    )


def run_cocotb(
    sources: list[Path],
    top: str,
    module: str,
    folder: Path,
    *,
    waves: bool = False,
    public: bool = False,
) -> bool:
    """Run a cocotb module on Verilog sources, in ``folder``, and say whether it passed.

    Python sees only the signals that the sources mark as public, which lets Verilator optimise the
    rest. With ``public`` it sees them all, as under cocotb's own runner.
    """
    simulator = available()
    extra = " --trace" * waves + " --public-flat-rw" * public
    inputs = [Path(__file__).read_text(), simulator, version("cocotb"), str(libs_dir), extra]
    inputs += [top, *(path.read_text() for path in sources)]
    if simulator == "verilator":
        built = cached("bench", inputs, lambda into: _verilate(sources, top, extra, into))
    else:
        # As SystemVerilog, Amaranth's combinational blocks would stay undefined at time 0.
        command: list[str | Path] = ["iverilog", "-g2005", "-s", top, "-o", "sim.vvp", *sources]
        built = cached("bench", inputs, lambda into: tools.run(command, into))

    results, log = folder / "results.xml", folder / "simulator.log"
    runner = get_runner(simulator)
    runner.log.disabled = True
    runner.parameters = {}
    with _outside_pytest():
        try:
            runner.test(
                test_module=module,
                hdl_toplevel=top,
                hdl_toplevel_lang="verilog",
                build_dir=built,
                test_dir=folder,
                results_xml=str(results),
                log_file=log,
            )
            tests, failures = get_results(results)
        except (RuntimeError, SystemExit) as error:
            last = log.read_text(errors="replace").strip().splitlines()[-1:] if log.exists() else []
            raise BuildError(f"{simulator} stopped early: {last[0] if last else error}") from error
    return tests > 0 and not failures


@contextmanager
def _outside_pytest() -> Iterator[None]:
    """Under pytest the runner would exit at a failure, instead of reporting it."""
    test = os.environ.pop("PYTEST_CURRENT_TEST", None)
    try:
        yield
    finally:
        if test is not None:
            os.environ["PYTEST_CURRENT_TEST"] = test


def _verilate(sources: list[Path], top: str, extra: str, folder: Path) -> None:
    verilator = tools.verilator()
    assert verilator is not None
    options = f"--cc --exe --vpi --timing --prefix Vtop --top-module {top} -o {top} --Mdir ."
    options += " -O3 -Wno-fatal -Wno-lint -Wno-style --output-split 0 --timescale 1ns/1ns"
    options += " -CFLAGS -std=c++20" + extra
    link = ["-LDFLAGS", f"-Wl,-rpath,{libs_dir} -L{libs_dir} -lcocotbvpi_verilator"]
    main = share_dir / "lib" / "verilator" / "verilator.cpp"
    tools.run([verilator.program, *options.split(), *link, main, *sources], folder, verilator.env)

    compiler = tools.compiler()
    make = [tools.make(), "-f", "Vtop.mk", f"CXX={compiler}", f"LINK={compiler}", "OBJCACHE="]
    make += [f"PYTHON3={sys.executable}", "CFG_CXXFLAGS_PCH_I=-include"]
    make += ["OPT_FAST=-O1", "OPT_GLOBAL=-O1"]

    # Verilator's own library takes most of the compile time and is the same for every design.
    def keep_runtime(into: Path) -> None:
        tools.run([*make, "-j2"], folder, verilator.env)
        for path in folder.glob("verilated*.o"):
            shutil.copyfile(path, into / path.name)

    runtime = cached("bench-runtime", [verilator.version, options, *make], keep_runtime)
    for path in runtime.glob("*.o"):
        shutil.copyfile(path, folder / path.name)
    tools.run(make, folder, verilator.env)
    for path in [*folder.glob("*.[oad]"), *folder.glob("*.cpp")]:
        path.unlink()
