"""Building and running the cocotb testbench, on Verilator or else on Icarus."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Literal

from cocotb_tools.check_results import get_results
from cocotb_tools.config import libs_dir
from cocotb_tools.runner import get_runner

from ...models.common.errors import BuildError, MissingToolError
from ..toolchain import tools
from ..toolchain.cache import cached
from . import verilate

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
    loop: Path | None = None,
    scramble: int | None = None,
) -> bool:
    """Run a cocotb module on Verilog sources, in ``folder``, and say whether it passed.

    Python sees only the signals that the sources mark as public, which lets Verilator optimise the
    rest. With ``public`` it sees them all, as under cocotb's own runner. ``loop`` replaces cocotb's
    main loop for Verilator. ``scramble`` seeds random values there for all that has no initial
    value; on Icarus that is always undefined.
    """
    simulator = available()
    options = ["--trace"] * waves + ["--public-flat-rw"] * public
    inputs = [simulator, version("cocotb"), str(libs_dir), top, *options]
    inputs += [path.read_text(encoding="utf-8") for path in sources]
    if simulator == "verilator":
        inputs += verilate.recipe(loop)
        built = cached("bench", inputs, partial(verilate.build, sources, top, options, loop))
    else:
        # As SystemVerilog, Amaranth's combinational blocks would stay undefined at time 0.
        command: list[str | Path] = ["iverilog", "-g2005", "-s", top, "-o", "sim.vvp", *sources]
        inputs.append(tools.run(["iverilog", "-V"], folder).partition("\n")[0])
        built = cached("bench", inputs, lambda into: tools.run(command, into))

    results, log = folder / "results.xml", folder / "simulator.log"
    runner = get_runner(simulator)
    runner.log.disabled = True
    runner.parameters = {}
    plusargs = []
    if scramble is not None:
        plusargs = ["+verilator+rand+reset+2", f"+verilator+seed+{scramble % 2**30 + 1}"]
    # The runner would switch Icarus's waveform off, or make it an FST.
    suffix = "-vcd" if waves and simulator == "icarus" else os.environ.get("SIM_CMD_SUFFIX", "")
    # Under pytest it would exit at a failure, instead of reporting it. To rewrite assertions it
    # would load every plug-in of pytest, and compile NumPy anew.
    with _environment(
        PYTEST_CURRENT_TEST=None, COCOTB_REWRITE_ASSERTION_FILES="", SIM_CMD_SUFFIX=suffix
    ):
        try:
            runner.test(
                test_module=module,
                hdl_toplevel=top,
                hdl_toplevel_lang="verilog",
                build_dir=built,
                test_dir=folder,
                results_xml=str(results),
                log_file=log,
                plusargs=plusargs,
            )
            tests, failures = get_results(results)
        except (RuntimeError, SystemExit) as error:
            last = log.read_text(errors="replace").strip().splitlines()[-1:] if log.exists() else []
            raise BuildError(f"{simulator} stopped early: {last[0] if last else error}") from error
    return tests > 0 and not failures


@contextmanager
def _environment(**values: str | None) -> Iterator[None]:
    """Set variables, or with None remove them, for a while. These win over the runner's own."""

    def apply(changes: dict[str, str | None]) -> None:
        for name, value in changes.items():
            os.environ.pop(name, None)
            os.environ.update({} if value is None else {name: value})

    before = {name: os.environ.get(name) for name in values}
    apply(values)
    try:
        yield
    finally:
        apply(before)
