"""Checking a core against its golden model with the cocotb testbench."""

import json
import shutil
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from ...hdl.common.streams import Core
from ...models.common.errors import BuildError, MismatchError
from ...models.common.formats import Items, Model
from ..toolchain.verilog import flat_rtlil, verilog
from ..words import describe, pack, unpack
from .simulators import run_cocotb

_BENCH = Path(__file__).with_name("bench.v")


def verify(
    core: Core,
    model: Model,
    stimulus: Items,
    *,
    name: str | None = None,
    waves: Path | None = None,
    seed: int = 1,
) -> Items:
    """Play a stimulus into a core and a fresh model, and return the output that both gave.

    A difference raises :class:`MismatchError`, which names the core and the first differing item.
    With ``waves``, the clocks that lead up to it are also written to that VCD file.
    """
    expected = model.feed(stimulus)
    sources = [_BENCH, verilog(flat_rtlil(core))]
    job = {"stimulus": pack(core.takes, stimulus), "expected": pack(core.gives, expected)}

    with tempfile.TemporaryDirectory(prefix="ecgate-") as scratch:
        folder = Path(scratch)

        def passes(trace: tuple[int, int] | None) -> bool:
            arrays: dict[str, Any] = {**job, "seed": seed, "trace": trace or (0, 0)}
            np.savez(folder / "job.npz", **arrays)
            return run_cocotb(
                sources, "bench", "ecgate.sim.bench.testbench", folder, waves=bool(trace)
            )

        if passes(None):
            return expected
        if not (folder / "failure.json").exists():
            log = (folder / "simulator.log").read_text(errors="replace").splitlines()
            cause = next((line for line in log if "Error" in line), "no cause given")
            raise BuildError(f"the testbench could not run: {cause.strip()}")

        failure = json.loads((folder / "failure.json").read_text())
        index, fault = failure["index"], failure["fault"]
        if not fault:
            got = unpack(core.gives, np.array([failure["got"]], np.uint32))
            fault = f"the RTL gave {describe(got, 0)}"
        message = (
            f"{name or type(core).__name__} differs from its model at output item {index} "
            f"(after {failure['sent']} inputs): {fault}, the model gave {describe(expected, index)}"
        )
        if waves is not None:
            passes((failure["play"], index))
            waves.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(folder / "waves.vcd", waves)
            message += f"\nwaveform: {waves}"
        raise MismatchError(message)
