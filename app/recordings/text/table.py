"""Reading one column of a table, once, into a temporary file that can be read at any place."""

import math
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from ...models.common.errors import InputError
from ..columns import apply_clock, time_column
from ..labels import millivolts_per
from ..options import MAX_TEXT_BYTES, ReadOptions
from ..source import Signal, Source
from .layout import Layout, Parser, find_layout
from .lines import SPACES, is_filler, number, read_lines, split

_HEAD_LINES = 6000
_HEAD_CHARS = 1 << 20
_MAX_UNREADABLE = 0.05  # of the rows; and ten are always borne


def open_text(path: Path, options: ReadOptions) -> Source:
    """Open a table. Only the lead that the options choose gets its samples."""
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise InputError(f"it is larger than {MAX_TEXT_BYTES >> 30} GiB, the limit for text")
    blocks = read_lines(path)
    lines = _head(blocks)
    layout = find_layout(lines[:_HEAD_LINES])
    signals = [n for n, column in enumerate(layout.columns) if column.is_signal]
    if not signals:
        raise InputError("its columns hold text, counters or the time; none is a signal")
    source = Source(
        leads=[layout.columns[n].lead() for n in signals], ordered=False, warnings=layout.warnings
    )
    preamble = layout.preamble
    for column, lead in zip(signals, source.leads, strict=True):
        lead.fs, lead.unit = preamble.fs, lead.unit or preamble.unit
        head = layout.columns[column].head
        in_counts = np.array_equal(head, np.rint(head), equal_nan=True)
        if preamble.gain and in_counts and millivolts_per(lead.unit) in (None, 1):
            lead.step, lead.unit = 1 / preamble.gain, "mV"
        if len(signals) == 1 and not lead.heading:
            lead.name = preamble.lead or lead.name

    lead = source.choose(options.lead)
    time = time_column(layout.columns)
    clock = None if time is None else layout.columns[time].clock()
    rows = _Rows(layout, signals[source.leads.index(lead)], time, lines[: layout.first_line])
    store = _Store()
    for block in chain([lines[layout.first_line :]], blocks):
        values, stamps = rows.parse(block)
        store.append(values)
        if clock:
            clock.feed(stamps)
    lead.length, lead.read = rows.length, store.read
    source.warnings += rows.warnings()
    if clock:
        apply_clock(clock, source, lead, options)
    return source


def _head(blocks: Iterator[list[str]]) -> list[str]:
    lines: list[str] = []
    for block in blocks:
        lines += block
        if len(lines) >= _HEAD_LINES or sum(map(len, lines)) >= _HEAD_CHARS:
            break
    return lines


class _Store:
    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(1 << 25)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, values: Signal) -> None:
        self._file.write(values.tobytes())

    def read(self, start: int, stop: int) -> Signal:
        self._file.seek(8 * start)
        return np.frombuffer(self._file.read(8 * (stop - start))).copy()


class _Rows:
    """Turns lines into samples.

    A row that cannot be read is an invalid sample, so that those after it keep their time. At the
    end of the file such rows are a footer, and ``length`` leaves them out.
    """

    def __init__(self, layout: Layout, signal: int, time: int | None, top: Iterable[str]) -> None:
        self._layout = layout
        self._signal, self._time = signal, time
        self._top = {line for line in top if number(line) is None}
        self._line = layout.first_line
        self._rows = self._valid = 0
        self._unreadable: list[tuple[int, int]] = []  # row and line
        self._blank_rows: set[int] = set()
        self.length = 0

    def parse(self, lines: list[str]) -> tuple[Signal, Signal]:
        """The samples and the time stamps in the next lines."""
        try:
            values, stamps = self._parse_tidy(lines)
        except ValueError:
            values, stamps = self._parse_each(lines)
        self._line += len(lines)
        self._rows += len(values)
        self._valid += int(np.isfinite(values).sum())
        if len(self._unreadable) > 1000 + _MAX_UNREADABLE * self._rows:
            raise self._too_damaged()
        return values, stamps

    def _parse_tidy(self, lines: list[str]) -> tuple[Signal, Signal]:
        """Lines that hold nothing but whole rows of plain numbers can be cut up all at once."""
        layout = self._layout
        wanted = [self._signal] if self._time is None else [self._signal, self._time]
        delimiter = "\0" if layout.width == 1 else layout.delimiter
        if (
            delimiter == SPACES
            or any(layout.parsers[n] is not number for n in wanted)
            or {line.count(delimiter) for line in lines} != {layout.width - 1}
        ):
            raise ValueError
        text = delimiter.join(lines)
        if any(mark in text for mark in ('"', "#", "%", "//")):
            raise ValueError
        cells = (text if delimiter == "," else text.replace(",", ".")).split(delimiter)
        parsed = [np.array(cells[layout.places[n] :: layout.width], float) for n in wanted]
        self.length = self._rows + len(lines)
        return parsed[0], parsed[-1]

    def _parse_each(self, lines: list[str]) -> tuple[Signal, Signal]:
        layout = self._layout
        values: list[float] = []
        stamps: list[float] = []
        for line_number, line in enumerate(lines, self._line + 1):
            row = self._rows + len(values)
            if is_filler(line) or line in self._top:
                if layout.width == 1 and not line.strip() and len(self._blank_rows) < 1000:
                    self._blank_rows.add(row)
                continue
            cells = split(line, layout.delimiter)
            empty = layout.width > 1 and not line.strip(layout.delimiter + '" ')
            if empty and self._time is not None:
                continue
            value = self._cell(cells, self._signal)
            timed = self._time is not None and len(cells) > layout.places[self._signal]
            stamp = self._cell(cells, self._time or 0) if timed else math.nan
            if value is None or stamp is None or "".join(cells[layout.width :]).strip():
                self._unreadable.append((row, line_number))
                value = stamp = math.nan
            elif not empty:
                self.length = row + 1
            values.append(value)
            stamps.append(stamp)
        return np.array(values, float), np.array(stamps, float)

    def _cell(self, cells: list[str], column: int) -> float | None:
        place = self._layout.places[column]
        parser: Parser = self._layout.parsers[column]
        if place >= len(cells):
            return (
                None if self._layout.delimiter == SPACES or number(cells[0]) is None else math.nan
            )
        return parser(cells[place]) if cells[place] else math.nan

    def _too_damaged(self) -> InputError:
        return InputError(
            f"{len(self._unreadable)} of its first {self._rows} rows cannot be read, starting at "
            f"line {self._unreadable[0][1]}; each needs the same cells as the rows before it"
        )

    def warnings(self) -> list[str]:
        """What was amiss, once all is parsed. No line is quoted: it may name someone."""
        inside = [line for row, line in self._unreadable if row < self.length]
        footer = [line for row, line in self._unreadable if row >= self.length]
        blanks = [row for row in self._blank_rows if 0 < row < self.length]
        if len(inside) > 10 + _MAX_UNREADABLE * self.length:
            raise self._too_damaged()
        if not self._valid:
            raise InputError("its signal column holds no numbers")
        found = []
        if inside:
            found.append(
                f"rows that cannot be read count as invalid samples: {len(inside)}, "
                f"the first on line {inside[0]}"
            )
        if footer:
            found.append(f"the text from line {footer[0]} on is not part of the table")
        if blanks and len(blanks) < min(self.length, 1000) - 2:
            found.append(
                f"blank lines between the samples were skipped, the first before sample "
                f"{min(blanks)}; write nan where a sample is missing"
            )
        return found
