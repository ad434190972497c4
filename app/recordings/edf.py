"""EDF, EDF+ and BDF, through edfio.

edfio loads a BDF file whole, so it is handed a few data records at a time, behind a copy of the
header. The fields that identify the patient are never read.
"""

import re
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from ..models.common.errors import InputError
from .clock import insert_gaps
from .labels import printable
from .options import MAX_DAYS, ReadOptions
from .source import Lead, Signal, Source, blaming

_BLOCK_BYTES = 1 << 23
_MAX_RECORD_BYTES = 1 << 28
_HEADER_SIZE = slice(184, 192)
_RECORD_COUNT = slice(236, 244)
_ONSET = re.compile(rb"[+-]\d+(\.\d*)?(?=\x14)")


def open_edf(path: Path, options: ReadOptions) -> Source:
    """Open a file that starts like an EDF or a BDF header."""
    with blaming("its EDF header is damaged or cut short"):
        file = _File(path)
        source = Source(leads=file.leads())
    lead = source.choose(options.lead)
    per_record = lead.length // file.records
    if padding := _padding(lead, per_record):
        lead.length -= padding
        source.warnings.append(f"its last {padding} samples only fill a record, and were left out")
    if file.interrupted:
        with blaming("its data records' start times are damaged"):
            gaps = file.gaps(per_record)
        if gaps:
            source.warnings.append(insert_gaps(lead, gaps))
    return source


def _padding(lead: Lead, per_record: int) -> int:
    """Converters fill the last data record with the lowest value, after a jump no signal makes."""
    if not (lead.rails and per_record):
        return 0
    last = lead.read(max(0, lead.length - per_record - 1), lead.length)
    low, high = lead.rails
    real = np.flatnonzero(last != low)
    if not len(real) or last[real[-1]] - low < (high - low) / 4:
        return 0
    return len(last) - 1 - int(real[-1])


class _File:
    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            fixed = file.read(256)
            count = max(int(fixed[252:256]), 0)
            self._header = fixed + file.read(256 * count)
        self._is_bdf = fixed[0] == 0xFF
        self.interrupted = fixed[192:197] in (b"EDF+D", b"BDF+D")
        self._labels = self._fields(256, 16, count)
        sizes = [int(field) for field in self._fields(256 + 216 * count, 8, count)]
        self._offsets = np.cumsum([0, *sizes]) * (3 if self._is_bdf else 2)
        self._record_bytes = int(self._offsets[-1])
        if min(sizes, default=0) < 0 or not 0 < self._record_bytes <= _MAX_RECORD_BYTES:
            raise InputError(f"its data records are {self._record_bytes} bytes long")
        self._record_s = float(fixed[244:252])

        stored = (path.stat().st_size - len(self._header)) // self._record_bytes
        announced = int(fixed[_RECORD_COUNT])  # -1 while it is being recorded
        if stored < announced:
            raise InputError(
                f"it is truncated: it holds {max(stored, 0)} of the {announced} data records "
                "that its header announces"
            )
        self.records = announced if announced > 0 else stored
        if self.records <= 0:
            raise InputError("it holds no samples")

    def _fields(self, start: int, width: int, count: int) -> list[bytes]:
        return [self._header[start + width * n :][:width] for n in range(count)]

    def _blocks(self, first: int, last: int) -> Iterator[bytes]:
        per_block = max(1, _BLOCK_BYTES // self._record_bytes)
        with self._path.open("rb") as file:
            file.seek(len(self._header) + first * self._record_bytes)
            for record in range(first, last, per_block):
                yield file.read(min(per_block, last - record) * self._record_bytes)

    def _signals(self, block: bytes) -> Any:
        header = bytearray(self._header)
        header[_HEADER_SIZE] = b"%-8d" % len(header)
        header[_RECORD_COUNT] = b"%-8d" % (len(block) // self._record_bytes)
        read = edfio.read_bdf if self._is_bdf else edfio.read_edf
        with warnings.catch_warnings(action="ignore"):
            return read(bytes(header) + block, header_encoding="latin-1").signals

    def leads(self) -> list[Lead]:
        leads = []
        for index, signal in enumerate(self._signals(next(self._blocks(0, 1)))):
            counts = signal.digital_max - signal.digital_min
            span = signal.physical_max - signal.physical_min
            calibrated = counts != 0 and 1e-30 < abs(span) < 1e30
            step = span / counts if calibrated else 1.0
            per_record = signal.samples_per_data_record
            leads.append(
                Lead(
                    name=printable(signal.label) or f"signal {index}",
                    length=self.records * per_record,
                    read=partial(self._read, index, per_record),
                    fs=float(f"{per_record / self._record_s:.10g}"),
                    unit=signal.physical_dimension if calibrated else None,
                    counts=not calibrated or step != 1,
                    step=step,
                    offset=signal.physical_min - signal.digital_min * step if calibrated else 0,
                    rails=(signal.digital_min, signal.digital_max),
                )
            )
        return leads

    def _read(self, index: int, per_record: int, start: int, stop: int) -> Signal:
        first, last = start // per_record, -(-stop // per_record)
        with blaming("its data records are damaged"):
            blocks = [self._signals(block)[index].digital for block in self._blocks(first, last)]
        return np.concatenate(blocks)[start - first * per_record :][: stop - start].astype(float)

    def gaps(self, per_record: int) -> list[tuple[int, int]]:
        """In an interrupted file, each data record's annotations begin with its start time."""
        notes = next(n for n, label in enumerate(self._labels) if b"DF Annotations" in label)
        onsets = []
        for block in self._blocks(0, self.records):
            for start in range(int(self._offsets[notes]), len(block), self._record_bytes):
                onset = _ONSET.match(block, start)
                if onset is None:
                    raise InputError("one of its data records has no start time")
                onsets.append(float(onset[0]))
        if not max(onsets) - min(onsets) <= MAX_DAYS * 86400:
            raise InputError(f"its data records are spread over more than {MAX_DAYS} days")
        places = np.rint((np.array(onsets) - onsets[0]) / self._record_s * per_record)
        missing = np.diff(places) - per_record
        if (missing < -1).any():
            raise InputError("its data records overlap or are out of order")
        return [((int(n) + 1) * per_record, int(missing[n])) for n in np.flatnonzero(missing > 1)]
