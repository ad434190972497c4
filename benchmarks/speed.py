"""How many times faster than real time each way of analysing one recording is.

    uv run --extra benchmark python benchmarks/speed.py RECORD

Everything runs in this process, one after another, after a short warm-up. Reading the file and
compiling are not timed. The ecgate rows include the change of rate to 250 Hz.
"""

import argparse
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ecgate import Config
from ecgate.analysis.stimulus import stimulus
from ecgate.hdl.monitor import Monitor
from ecgate.models.common.formats import Items
from ecgate.models.monitor import MonitorModel
from ecgate.recordings import from_array, open_recording
from ecgate.sim.bench.simulators import run_cocotb
from ecgate.sim.engine.cascade import Cascade, Engine
from ecgate.sim.engine.monitor import monitor_engine
from ecgate.sim.toolchain.verilog import flat_rtlil, verilog
from ecgate.sim.words import pack

Signal = NDArray[np.float64]

_WARM_UP_S = 30
_COCOTB_S = 30
_CXXRTL_S = 60
_REPEATS = 3


def items_of(signal: Signal, fs: float) -> Items:
    return np.concatenate([chunk for chunk, _ in stimulus(from_array(signal, fs), Config())])


def seconds_taken(
    prepare: Callable[[], Callable[[Signal], object]], signal: Signal, fs: float
) -> float:
    """The best of a few runs; ``prepare`` makes a fresh analyser outside the timing."""
    prepare()(signal[: round(_WARM_UP_S * fs)])
    times = []
    for _ in range(_REPEATS):
        analyse = prepare()
        start = time.perf_counter()
        analyse(signal)
        times.append(time.perf_counter() - start)
    return min(times)


def per_clock_cocotb(signal: Signal, fs: float) -> float:
    """Seconds that the loop in ``per_clock.py`` takes over the same monitor."""
    core = Monitor(Config())
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        np.save(folder / "words.npy", pack(core.takes, items_of(signal, fs)))
        if not run_cocotb([verilog(flat_rtlil(core))], "core", "per_clock", folder, public=True):
            raise SystemExit((folder / "simulator.log").read_text())
        return float((folder / "seconds.txt").read_text())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("record", nargs="?", help="default: the demo recording")
    recording = open_recording(parser.parse_args().record)
    signal, fs = recording.read(0, recording.length), recording.fs

    warnings.simplefilter("ignore")
    import neurokit2
    import sleepecg
    from wfdb import processing

    def on(engine: Cascade) -> Callable[[Signal], object]:
        return lambda x: engine.run(items_of(x, fs))

    ways: dict[str, Callable[[], Callable[[Signal], object]]] = {
        "ecgate, RTL core by core on Verilator (`ecgate run`)": lambda: on(
            monitor_engine(Config())
        ),
        "ecgate, RTL as one design on Verilator": lambda: on(Engine(Monitor(Config()))),
        "ecgate, golden model": lambda: lambda x: MonitorModel(Config()).feed(items_of(x, fs)),
        "neurokit2.ecg_process": lambda: lambda x: neurokit2.ecg_process(x, sampling_rate=fs),
        "wfdb xqrs (detection only)": lambda: (
            lambda x: processing.xqrs_detect(x, fs, verbose=False)
        ),
        "sleepecg (detection only)": lambda: lambda x: sleepecg.detect_heartbeats(x, fs),
    }
    print(f"{recording.name}: {len(signal) / fs:.0f} s at {fs:g} Hz\n")
    print("| Way | Seconds | Times real time |\n|---|--:|--:|")

    def row(name: str, part: Signal, taken: float) -> None:
        name += f" (first {len(part) / fs:.0f} s)" * (len(part) < len(signal))
        print(f"| {name} | {taken:.3g} | {len(part) / fs / taken:,.1f} |", flush=True)

    for name, prepare in ways.items():
        row(name, signal, seconds_taken(prepare, signal, fs))
    part = signal[: round(_COCOTB_S * fs)]
    row("ecgate, RTL on per-clock cocotb", part, per_clock_cocotb(part, fs))
    part = signal[: round(_CXXRTL_S * fs)]
    taken = seconds_taken(lambda: on(Engine(Monitor(Config()), backend="cxxrtl")), part, fs)
    row("ecgate, RTL as one design on CXXRTL", part, taken)


if __name__ == "__main__":
    main()
