"""What switches for each second of ECG, on the burst path and on the sample path.

    uv run python benchmarks/activity.py [RECORD]

Both paths go from a modulator's wires to beats with their waves. Each core's iCE40 netlist is
simulated alone, is clocked only while it has work, and must give its golden model's output.
"""

import argparse
from dataclasses import astuple

import numpy as np
from numpy.typing import NDArray

from ecgate import Config
from ecgate.models.common.formats import TOKEN, Tag
from ecgate.sim.gates.activity import Meter
from ecgate.sim.words import first_difference
from ecgate.testing.references import golden_model, hardware, stimulus

PATHS = {
    "Burst path": Config(input="ternary", without=("rhythm", "episodes")),
    "Sample path": Config(
        input="bitstream", without=("rhythm", "gate", "classifier", "episodes", "homogeneity")
    ),
}
SETTLING_S = 5


def measure(
    block: str, config: Config, record: str | None, seconds: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Clocks, toggles, reads and writes for each second of ECG, and for each idle clock."""
    duration = SETTLING_S + seconds + 1
    items = stimulus(block, record, config=config, duration=duration)
    periods = np.flatnonzero(
        items["tag"] <= Tag.GAP if items.dtype == TOKEN else np.ones(len(items))
    )
    start, stop = (periods[round(len(periods) * s / duration)] for s in (SETTLING_S, duration - 1))

    meter = Meter(hardware(block, config))
    out = [meter.feed(items[:start])]
    meter.read()
    out.append(meter.feed(items[start:stop]))
    busy = np.array(astuple(meter.read()))
    out.append(meter.finish())
    meter.read()
    meter.finish()
    idle = np.array(astuple(meter.read()))
    expected = golden_model(block, config).feed(items[:stop])
    if first_difference(np.concatenate(out), expected) is not None:
        raise SystemExit(f"the netlist of {block} differs from its model")
    return busy / seconds, idle / idle[0]


def row(title: str, busy: NDArray[np.float64], idle: NDArray[np.float64]) -> str:
    cells = [title, *(f"{x / 1000:,.1f}" for x in busy), ", ".join(f"{x:.3g}" for x in idle[1:])]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("record", nargs="?", help="default: the demo")
    parser.add_argument("--seconds", type=float, default=20, help="that are counted (default: 20)")
    args = parser.parse_args()
    if not args.seconds >= 1:
        parser.error("--seconds must be 1 or more")

    print("| Thousands a second | Clocks | Toggles | RAM reads | RAM writes | At each idle clock |")
    print("|---|--:|--:|--:|--:|---|")
    for title, config in PATHS.items():
        counts = []
        for block in config.blocks:
            counts.append(measure(block, config, args.record, args.seconds))
            print(row(f"`{block}`", *counts[-1]), flush=True)
        print(row(f"**{title}**", *np.sum(counts, axis=0)), flush=True)


if __name__ == "__main__":
    main()
