"""How long a user waits: the first ``ecgate run``, a later one, and a thousand short records.

    uv run --extra benchmark python benchmarks/first_run.py [DATA/mitdb/100]

Every cache starts empty. As machines differ, times are also given in units of what
``neurokit2.ecg_process`` takes for the record. The exit status is 1 if a target is missed.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

from ecgate.recordings import open_recording

_STRIPS, _STRIP_S = 1000, 30
_WARM_RUNS = 3
_MOST_COLD_UNITS, _MOST_WARM_UNITS, _LEAST_STRIP_SPEED = 2, 0.12, 1 / 3
_CACHES = ("ECGATE_CACHE", "NUMBA_CACHE_DIR", "YOWASP_CACHE_DIR", "XDG_CACHE_HOME")
_LIBRARIES = "import numpy, pandas, numba, amaranth, jinja2, tqdm, os; os._exit(0)"


def unit_seconds(record: str) -> float:
    warnings.simplefilter("ignore")
    import neurokit2

    recording = open_recording(record)
    signal = recording.read(0, recording.length)
    neurokit2.ecg_process(signal[: round(30 * recording.fs)], sampling_rate=recording.fs)
    start = time.perf_counter()
    neurokit2.ecg_process(signal, sampling_rate=recording.fs)
    return time.perf_counter() - start


def seconds_of(folder: Path, *words: str) -> float:
    """Of one Python process, whose caches are all in the folder. It may keep its bytecode."""
    caches = {name: str(folder / "caches" / name) for name in _CACHES}
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, *words],
        cwd=folder,
        env=os.environ | caches | {"PYTHONDONTWRITEBYTECODE": ""},
        stdout=subprocess.DEVNULL,
        check=True,
    )
    return time.perf_counter() - start


def write_records(folder: Path) -> list[str]:
    """Strips of the demo as WFDB records, and ``long``, which is all of them in a row."""
    demo = open_recording(None)
    counts = np.rint(demo.read(0, demo.length) * 200).astype("<i2")
    strips = np.resize(counts, (_STRIPS, round(_STRIP_S * demo.fs)))
    records = {f"s{k}": strip for k, strip in enumerate(strips)}
    for name, values in (records | {"long": strips.ravel()}).items():
        values.tofile(folder / f"{name}.dat")
        header = f"{name} 1 {demo.fs:g} {len(values)}\n{name}.dat 16 200/mV 16 0 0 0 0 MLII\n"
        (folder / f"{name}.hea").write_text(header)
    return list(records)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("record", nargs="?", default="physionet:mitdb/100", help="sets the unit")
    unit = unit_seconds(parser.parse_args().record)

    with tempfile.TemporaryDirectory() as scratch:
        folder, run = Path(scratch), ("-m", "ecgate", "run")
        cold = seconds_of(folder, *run)
        warm = min(seconds_of(folder, *run) for _ in range(_WARM_RUNS))
        imports = min(seconds_of(folder, "-c", _LIBRARIES) for _ in range(_WARM_RUNS))
        on_model = (*run, "--engine", "model", "--no-report")
        strips = seconds_of(folder, *on_model, *write_records(folder))
        long = seconds_of(folder, *on_model, "long")

    print("| | Seconds | Units |\n|---|--:|--:|")
    for name, seconds in {
        "`neurokit2.ecg_process`": unit,
        "the first `ecgate run`": cold,
        f"a later one, the best of {_WARM_RUNS}": warm,
        "of that, starting Python and importing its libraries": imports,
        f"{_STRIPS:,} strips of {_STRIP_S} s, on the model": strips,
        "one recording of the same length": long,
    }.items():
        print(f"| {name} | {seconds:.1f} | {seconds / unit:.2f} |")
    print(f"\nThe strips run at {long / strips:.2f} of the speed of the one recording.")

    met = {
        f"the first run takes over {_MOST_COLD_UNITS} units": cold <= _MOST_COLD_UNITS * unit,
        f"a later run takes over {_MOST_WARM_UNITS} units": warm <= _MOST_WARM_UNITS * unit,
        "the strips run at under a third of that speed": long / strips > _LEAST_STRIP_SPEED,
    }
    for fault in (fault for fault, good in met.items() if not good):
        print(f"Missed: {fault}.")
    return int(not all(met.values()))


if __name__ == "__main__":
    raise SystemExit(main())
