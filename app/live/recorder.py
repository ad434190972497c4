"""A WFDB record that is readable at every moment while it grows."""

import shutil
import time
from itertools import count
from pathlib import Path

import numpy as np

from ..folders import writable

_INVALID = -32768


class Recorder:
    """One signal in format 16, with its beats, in a new folder under ``out``.

    The header first leaves the length open, so the record is whole even if the process is killed.
    ``close`` adds the length, and writes the beats as the annotation file ``.ecg``.
    """

    def __init__(self, out: Path, fs_hz: int, lsb_nv: int) -> None:
        folder = new_folder(out)
        self.path = folder / folder.name
        self.length = 0
        self._fs_hz, self._lsb_nv = fs_hz, lsb_nv
        self._sum = 0
        self._first: int | None = None
        self._beats: dict[int, str] = {}
        self._signal = self.path.with_suffix(".dat").open("wb", buffering=0)
        self._write_header(complete=False)

    def sample(self, index: int, value: int | None) -> None:
        """Add a sample, or ``None`` for an invalid one. Any that were skipped are invalid too."""
        values = np.full(index + 1 - self.length, _INVALID, "<i2")
        values[-1] = _INVALID if value is None else max(value, _INVALID + 1)
        self._signal.write(values.tobytes())
        self._first = int(values[0]) if self._first is None else self._first
        self._sum += int(values.sum(dtype=np.int64))
        self.length += len(values)

    def beat(self, index: int, symbol: str) -> None:
        """Mark a beat, or change its symbol."""
        if 0 <= index < self.length:
            self._beats[index] = symbol

    def close(self) -> None:
        self._signal.close()
        # Ctrl-C may have come between writing a sample and counting it.
        self._write_header(complete=self.path.with_suffix(".dat").stat().st_size == 2 * self.length)
        if self._beats:
            import wfdb

            samples, symbols = zip(*sorted(self._beats.items()), strict=True)
            wfdb.wrann(
                self.path.name,
                "ecg",
                np.array(samples),
                list(symbols),
                fs=self._fs_hz,
                write_dir=str(self.path.parent),
            )

    def discard(self) -> None:
        self._signal.close()
        shutil.rmtree(self.path.parent)

    def _write_header(self, *, complete: bool) -> None:
        name = self.path.name
        length = f" {self.length}" if complete else ""
        first, checksum = (
            (self._first or 0, (self._sum + 32768) % 65536 - 32768) if complete else (0, 0)
        )
        draft = self.path.with_suffix(".draft")
        draft.write_text(
            f"{name} 1 {self._fs_hz}{length}\n"
            f"{name}.dat 16 {1e6 / self._lsb_nv:.10g}/mV 16 0 {first} {checksum} 0 ECG\n"
            "# The conditioned signal, as `ecgate live` received it\n"
        )
        draft.replace(self.path.with_suffix(".hea"))


def new_folder(out: Path) -> Path:
    """An empty folder that is named after the time."""
    writable(out)
    stem = time.strftime("live_%Y%m%d_%H%M%S")
    for attempt in count(1):
        name = stem if attempt == 1 else f"{stem}_{attempt}"
        try:
            (out / name).mkdir()
        except FileExistsError:
            continue
        break
    return out / name
