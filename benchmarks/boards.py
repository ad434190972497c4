"""Build each board with ``--check``, and print the table of docs/boards.md.

    uv run python benchmarks/boards.py [BOARD ...] [-- OPTION ...]

The options go to ``ecgate build``, for example ``--front-end ads1292r``. The time is the
processor's, and is only a build's own if its cache was empty.
"""

import json
import os
import subprocess
import sys
import tempfile
from itertools import takewhile
from pathlib import Path

_COLUMNS = {
    "Logic cells": "{logic_cells:,}",
    "Multipliers": "{dsp}",
    "Block RAMs": "{ram}",
    "SPRAMs": "{spram}",
    "Program RAM, words": "{memory_words:,}",
    "Fmax, MHz": "{fmax_mhz:.1f}",
    "Clock, MHz": "{clock_mhz:g}",
    "Beats checked": "{checked_beats}",
}


def _children_s() -> float:
    times = os.times()
    return times.children_user + times.children_system


def main() -> int:
    boards = list(takewhile(lambda word: word != "--", sys.argv[1:]))
    options = sys.argv[len(boards) + 2 :]
    print("| Board |", " | ".join(_COLUMNS), "| CPU time, min |")
    print("|---|" + "--:|" * (len(_COLUMNS) + 1), flush=True)
    failed = False
    for board in boards or ("icebreaker", "ulx3s", "tangnano9k"):
        with tempfile.TemporaryDirectory() as out:
            command = [sys.executable, "-m", "ecgate", "build", board, "--check", "--out", out]
            before_s = _children_s()
            if subprocess.run([*command, *options], stdout=sys.stderr).returncode:
                failed = True
                continue
            facts = json.loads(next(Path(out).glob("*/build.json")).read_text())
        cells = " | ".join(text.format(**facts) for text in _COLUMNS.values())
        print(f"| `{board}` | {cells} | {(_children_s() - before_s) / 60:.1f} |", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
