"""The scores of ``docs/results.md``, from the RTL, on whole databases.

    uv run python benchmarks/databases.py DATA [RUN...]

Each run is one ``ecgate score``, which also checks that the RTL equals the model on every record.
Blocks that come after the one under test are left out where that saves time.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from ecgate.fitting.splits import DS2, QT_TUNING
from ecgate.scoring.beats import Tally

BURST_SEVEN = "sel231 sel310 sele0107 sele0122 sele0211 sel853 sel16483"

_DETECTOR = "--without rhythm,gate,classifier,slope,episodes,homogeneity"
_CLASSIFIER = "--without rhythm,gate,slope,episodes,homogeneity"
_DELINEATOR = "--without rhythm,gate,classifier,episodes,homogeneity"
_QT = f"qtdb --annotator q1c {_DELINEATOR}"
_PUBLISHED = "--preset published"
_NO_RULE = " ".join(f"--set pantompkins.{test}_weight=0" for test in ("level", "wave", "slope"))
_NO_LEVELS = "--set filterbank.verdict_points=0"

RUNS = {
    "default": "mitdb",
    "svdb": "svdb",
    "published": f"mitdb {_PUBLISHED} {_CLASSIFIER}",
    "filterbank": f"mitdb --detector filterbank {_DETECTOR}",
    "filterbank-published": f"mitdb --detector filterbank {_PUBLISHED} {_DETECTOR}",
    "filterbank-alone": f"mitdb --detector filterbank --set filterbank.evidence=none {_DETECTOR}",
    "alone": f"mitdb --set pantompkins.evidence=none {_DETECTOR}",
    "no-rule": f"mitdb {_NO_RULE} {_DETECTOR}",
    "filterbank-no-rule": f"mitdb --detector filterbank {_NO_LEVELS} {_DETECTOR}",
    "burst": f"mitdb --detector burst {_DETECTOR}",
    "cinc2014": f"cinc2014 --start 10 {_DETECTOR}",
    "cinc2014-filterbank": f"cinc2014 --start 10 --detector filterbank {_DETECTOR}",
    "cinc2014-burst": f"cinc2014 --start 10 --detector burst {_DETECTOR}",
    "noise": f"nstdb --only 118e_6 {_DETECTOR}",
    "noise-filterbank": f"nstdb --only 118e_6 --detector filterbank {_DETECTOR}",
    "noise-burst": f"nstdb --only 118e_6 --detector burst {_DETECTOR}",
    "qt": _QT,
    "qt-published": f"{_QT} --lead 0 {_PUBLISHED}",
    "qt-burst": f"{_QT} --lead 0 --detector burst",
    "qt-burst-published": f"{_QT} --lead 0 --detector burst {_PUBLISHED}",
    "ludb": f"ludb --annotator ii {_DELINEATOR}",
}

Json = dict[str, Any]


def beats(records: list[Json]) -> str:
    cells = []
    for kind in ("qrs", "veb", "sveb"):
        tp, fn, fp = (sum(record[kind][key] for record in records) for key in ("tp", "fn", "fp"))
        if tp:
            tally = Tally(tp, (0,) * fn, (0,) * fp)
            cells.append(f"{kind}: {tally}, F1 {tally.f1:.2f}")
    return "; ".join(cells)


def waves(records: list[Json]) -> str:
    """Found %, mean and SD in ms of each point, pooled from the records' own."""
    cells = []
    for point in records[0]["points"]:
        rows = [record["points"][point] for record in records]
        found = [row for row in rows if row["found"]]
        counts = np.array([row["marks"] * row["found"] / 100 for row in found])
        means, sds = (np.array([row[key] or 0 for row in found]) for key in ("mean_ms", "sd_ms"))
        if found:
            mean = np.average(means, weights=counts)
            sd = np.sqrt(np.average(sds**2 + (means - mean) ** 2, weights=counts))
            share = 100 * counts.sum() / sum(row["marks"] for row in rows)
            cells.append(f"{point} {share:.2f}, {mean:+.1f} ± {sd:.1f}")
    return "; ".join(cells)


def subsets(database: str, names: set[str]) -> dict[str, set[str]]:
    if database == "mitdb":
        return {"DS2": set(DS2), "100 to 105": {str(n) for n in range(100, 106)}}
    if database == "qtdb":
        return {"the other 57": names - set(QT_TUNING), "the seven": set(BURST_SEVEN.split())}
    return {}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the databases")
    parser.add_argument("runs", nargs="*", metavar="RUN", help=f"some of: {', '.join(RUNS)}")
    parser.add_argument("--out", type=Path, default=Path("out/databases"))
    parser.add_argument("--engine", choices=("rtl", "model"), default="rtl")
    args = parser.parse_args()
    if unknown := set(args.runs) - set(RUNS):
        parser.error(f"there is no run {min(unknown)}")

    for name in args.runs or RUNS:
        database, *options = RUNS[name].split()
        command = [sys.executable, "-m", "ecgate", "score", args.data / database, *options]
        command += ["--engine", args.engine, "--out", args.out / name]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        result = json.loads((args.out / name / "score.json").read_text())
        records = result["records"]
        names = {record["record"] for record in records}
        print(f"{name}: equal to the model: {result['equals_model']}")
        for title, chosen in {"all": names, **subsets(database, names)}.items():
            part = [record for record in records if record["record"] in chosen]
            figures = beats(part) if result["kind"] == "beats" else waves(part)
            print(f"  {title} ({len(part)}): {figures}", flush=True)


if __name__ == "__main__":
    main()
