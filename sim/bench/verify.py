"""Checking a core's exported Verilog against its golden model with the cocotb testbench."""

import json
import pickle
import shutil
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...hdl.common.streams import Core
from ...models.common.errors import BuildError, MismatchError
from ...models.common.formats import Items, Model
from ...models.common.params import require
from ..export.vectors import instance
from ..verilog import convert
from ..words import fields, pack
from .job import Job
from .simulators import run_cocotb
from .view import View
from .waves import write_waves

_HERE = Path(__file__).parent
_BEFORE_RESET = 2_000
_TRACED_ITEMS = 96


def verify(
    core: Core,
    model: Model,
    stimulus: Items,
    *,
    name: str | None = None,
    waves: Path | None = None,
    seed: int = 1,
    portable: bool = False,
    tags: Mapping[int, str] | None = None,
) -> Items:
    """Play a stimulus into a core and a fresh model, and return the output that both gave.

    A difference raises :class:`MismatchError`, which names the core and the first differing item.
    With ``waves``, the clocks that lead up to it are also written to that VCD file, with a save
    file for GTKWave, in which ``tags`` names tags of your own. ``portable`` checks that export,
    with every register and RAM starting random.
    """
    plays = min(len(stimulus) * 2 // 3, _BEFORE_RESET), None
    job = _job(core, model, stimulus, name, seed=seed, plays=plays)
    with tempfile.TemporaryDirectory(prefix="ecgate-") as scratch:
        folder = Path(scratch)
        if not (failure := _run(core, job, folder, portable=portable)):
            return job.expected
        message, index = failure["message"], failure["index"]
        if waves is not None:
            view = View(core, stimulus, job.expected, tags)
            traced = replace(
                job, traces={failure["play"]: (max(index - _TRACED_ITEMS, 0), index + 2)}
            )
            _run(core, traced, folder, view, portable=portable)
            write_waves(folder / "waves.vcd", Path(waves), view, marked=index)
            message += f"\nwaveform: {waves}"
        raise MismatchError(message)


def waveform(
    core: Core,
    model: Model,
    stimulus: Items,
    path: Path,
    *,
    shown: slice = slice(None),
    times_s: ArrayLike | None = None,
    tags: Mapping[int, str] | None = None,
) -> Path:
    """Write the clocks in which a core takes ``stimulus[shown]``, without idles or stalls.

    With ``times_s``, one for each item, the clock stops until an item is due, so that the axis is
    the recording's. ``path`` ends in ``.vcd`` or ``.fst``; without GTKWave's ``vcd2fst`` it is
    a VCD all the same. Its path is returned, and a save file for GTKWave lies beside it.
    """
    start, stop, _ = shown.indices(len(stimulus))
    require(start < stop, "the stretch for the waveform holds no item")
    path = Path(path)
    require(path.suffix in (".vcd", ".fst"), f"a waveform ends in .vcd or .fst, not {path.name!r}")
    # The core has taken all but one of the items that the bench has sent.
    until = stop + 2 if stop + 2 < len(stimulus) else None
    traces = {0: (start, stop + 1)}
    job = _job(core, model, stimulus, path.stem, seed=1, plays=(until,), calm=True, traces=traces)
    view = View(core, stimulus, job.expected, tags)
    path = path if shutil.which("vcd2fst") else path.with_suffix(".vcd")
    with tempfile.TemporaryDirectory(prefix="ecgate-") as scratch:
        if failure := _run(core, job, Path(scratch), view):
            raise MismatchError(failure["message"])
        due = None if times_s is None else np.asarray(times_s, float)
        # At a finding near the middle, the marker shows a program at work.
        middle = (start + stop) / 2 * len(job.expected) / len(stimulus)
        marked = min(view.findings.tolist(), key=lambda index: abs(index - middle), default=None)
        write_waves(Path(scratch, "waves.vcd"), path, view, times_s=due, marked=marked)
    return path


def _job(core: Core, model: Model, stimulus: Items, name: str | None, **rest: Any) -> Job:
    widest = max(core.takes.size, core.gives.size)
    require(widest <= 64, f"a simulated core's payloads must fit 64 bits, not {widest}")
    return Job(
        name=name or type(core).__name__,
        stimulus=pack(core.takes, stimulus),
        expected=model.feed(stimulus),
        gives=fields(core.gives),
        **rest,
    )


def _run(
    core: Core, job: Job, folder: Path, view: View | None = None, *, portable: bool = False
) -> dict[str, Any] | None:
    """The failure that the bench reported, if any."""
    (folder / "job.pickle").write_bytes(pickle.dumps(job))
    design = folder / "core.v"
    design.write_text(_wrapper(core, view) + convert(core, "core", portable=portable), "utf-8")
    if run_cocotb(
        [design, _HERE / "bench.v"],
        "bench",
        "ecgate.sim.bench.testbench",
        folder,
        waves=view is not None,
        loop=_HERE / "loop.cpp",
        scramble=job.seed if portable else None,
    ):
        return None
    if not (folder / "failure.json").exists():
        log = (folder / "simulator.log").read_text(errors="replace").splitlines()
        cause = next((line for line in log if "Error" in line), "no cause given")
        raise BuildError(f"the testbench could not run: {cause.strip()}")
    return dict(json.loads((folder / "failure.json").read_text()))


def _wrapper(core: Core, view: View | None) -> str:
    takes, gives = (32 if layout.size <= 32 else 64 for layout in (core.takes, core.gives))
    spare = f"assign o_word[{gives - 1}:{core.gives.size}] = 0;" * (core.gives.size < gives)
    return f"""`timescale 1ns / 1ns
`define IN_BITS {takes}
`define OUT_BITS {gives}
module core_under_test (
    input clk, input rst, input [31:0] taken, input [31:0] received,
    input i_valid, output i_ready, input [{takes - 1}:0] i_word,
    output o_valid, input o_ready, output [{gives - 1}:0] o_word
);
    {instance(core, "core")}
    {spare}
{view.verilog if view else ""}
endmodule
"""
