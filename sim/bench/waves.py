"""From the simulator's dump to the waveform that is handed over, with its save file."""

import mmap
import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from ...models.common.errors import BuildError
from ..toolchain import tools
from .view import View

_BENCH_CLOCK_NS = 10
_SHOWN_CLOCK_NS = 1000 / 12
"""As on a board of 12 MHz."""


def write_waves(
    dump: Path,
    path: Path,
    view: View,
    *,
    times_s: NDArray[np.float64] | None = None,
    marked: int | None = None,
) -> None:
    """Each input is taken no sooner than its ``times_s``. Output ``marked`` gets the marker."""
    if not dump.exists() or not dump.stat().st_size:
        raise BuildError("the simulator wrote no waveform")
    path.parent.mkdir(parents=True, exist_ok=True)
    # Beside their places, from where the files can be moved in whole.
    with tempfile.TemporaryDirectory(prefix=".writing-", dir=path.parent) as scratch:
        made = Path(scratch, "waves.vcd").absolute()
        with dump.open("rb") as source, made.open("wb") as target:
            with mmap.mmap(source.fileno(), 0, access=mmap.ACCESS_READ) as text:
                start, stop, marker = _retime(text, target, times_s, marked)
        if path.suffix == ".fst":
            tools.run(["vcd2fst", made.name, "waves.fst"], made.parent)
            made = made.with_suffix(".fst")
        for place, content in view.files(path, start, stop, marker).items():
            (small := Path(scratch, "small")).write_text(content, encoding="utf-8")
            os.replace(small, place)
        os.replace(made, path)


def _retime(
    text: mmap.mmap, target: BinaryIO, times_s: NDArray[np.float64] | None, marked: int | None
) -> tuple[int, int, int | None]:
    """Copy a VCD to the shown time. Returns its first and last time, and the marked item's."""
    head = text[: text.find(b"$enddefinitions")] + b"$enddefinitions $end\n"
    target.write(head)
    taken, received = (_changes_of(head, name) for name in (b"taken", b"received"))
    times: list[int] = []
    pause, marker = 0, None
    for time, changes in _moments(text):
        now = round(time * _SHOWN_CLOCK_NS / _BENCH_CLOCK_NS)
        if times_s is not None and (found := taken.search(changes)):
            pause = max(pause, round(times_s[max(int(found[1], 2) - 1, 0)] * 1e9) - now)
        if marked is not None and marker is None and (found := received.search(changes)):
            marker = now + pause if int(found[1], 2) > marked else None
        times[1:] = [now + pause]  # the first and the latest
        target.write(b"#%d%b" % (now + pause, changes))
    return (times or [0])[0], (times or [0])[-1], marker


def _changes_of(head: bytes, name: bytes) -> re.Pattern[bytes]:
    """The first signal of that name is the wrapper's."""
    code = re.findall(rb"\$var \w+ +32 (\S+) " + name + rb" ", head)[0]
    return re.compile(rb"\nb([01]+) " + re.escape(code) + rb"\n")


def _moments(text: mmap.mmap) -> Iterator[tuple[int, bytes]]:
    """Each time, with its lines of changes after a line break."""
    start = text.find(b"\n#", text.find(b"$enddefinitions"))
    while start >= 0:
        line_end = text.find(b"\n", start + 1)
        following = text.find(b"\n#", line_end)
        yield int(text[start + 2 : line_end]), text[line_end : following + 1 or len(text)]
        start = following
