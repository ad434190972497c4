"""Time and peak memory of ``ecgate run``, report included, on the demo repeated for hours.

uv run python benchmarks/long_recording.py [HOURS...]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from ecgate.recordings import open_recording


def write_record(folder: Path, hours: float) -> Path:
    demo = open_recording(None)
    counts = np.rint(demo.read(0, demo.length) * 200).astype("<i2")
    repeats = max(1, round(hours * 3600 * demo.fs / len(counts)))
    with (folder / "long.dat").open("wb") as file:
        for _ in range(repeats):
            counts.tofile(file)
    header = f"long 1 {demo.fs:g} {repeats * len(counts)}\nlong.dat 16 200/mV 16 0 0 0 0 MLII\n"
    (folder / "long.hea").write_text(header)
    return folder / "long"


def measure(*words: str | Path) -> tuple[float, float]:
    """The seconds and the peak MB of one run."""
    start = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, "-m", "ecgate", "run", *words], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit("the run failed")
    return time.perf_counter() - start, usage.ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hours", nargs="*", type=float, default=[1, 6, 24])
    hours = parser.parse_args().hours
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        measure("--out", folder)  # compiles whatever is not compiled yet
        print("| Recording | Seconds | Peak MB |\n|---|--:|--:|")
        for length in hours:
            seconds, megabytes = measure(write_record(folder, length), "--out", folder)
            print(f"| {length:g} h | {seconds:.1f} | {megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    main()
