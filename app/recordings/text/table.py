"""Reading one column of a table, once, into a temporary file that can be read at any place."""

import math
import re
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ...models.common.errors import InputError
from ..columns import Column, apply_clock, time_column
from ..labels import millivolts_per, names_ecg
from ..options import MAX_TEXT_BYTES, ReadOptions
from ..source import Lead, Signal, Source
from .layout import Layout, Parser, find_layout
from .lines import SPACES, is_filler, number, read_lines, split
from .packet_rows import Packet, find_packets, inner_mark
from .preamble import Preamble, keyed_rate
from .streams import Streams, find_streams

_HEAD_LINES = 6000
_HEAD_CHARS = 1 << 20
_MAX_UNREADABLE = 0.05  # of the rows; and ten are always borne


def open_text(path: Path, options: ReadOptions) -> Source:
    """Open a table. Only the lead that the options choose gets its samples."""
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise InputError(f"it is larger than {MAX_TEXT_BYTES >> 30} GiB, the limit for text")
    blocks = read_lines(path)
    lines = _head(blocks)
    if mark := inner_mark(lines):
        lines, blocks = _with_commas(mark, lines), map(partial(_with_commas, mark), blocks)
    if streams := find_streams(lines[:_HEAD_LINES]):
        return _open_stream(streams, lines, blocks, options)
    return _open_table(lines, blocks, options)


def _with_commas(mark: str, lines: list[str]) -> list[str]:
    return [re.sub(rf"(?<=\d)[{mark}](?=[-\d])", ",", line) for line in lines]


def _open_stream(
    streams: Streams, lines: list[str], blocks: Iterator[list[str]], options: ReadOptions
) -> Source:
    """``--lead`` names a stream, or else a column of the first stream that is an ECG."""
    source = Source(leads=[Lead(name=name) for name in streams.names.values()], bare=True)
    try:
        stream, column = source.choose(options.lead), None
    except InputError:
        stream, column = source.choose(None), options.lead
    index = source.leads.index(stream)
    only = partial(streams.only, list(streams.names)[index])
    table = _open_table(
        only(lines, streams.first_line), map(only, blocks), replace(options, lead=column)
    )
    lead = table.choose(column)
    stream.length, stream.read, stream.counts = lead.length, lead.read, lead.counts
    stream.fs, stream.step, stream.unit = lead.fs, lead.step, lead.unit
    stream.heading = "" if column is None else str(column)
    source.warnings += table.warnings
    source.why_no_rate = table.why_no_rate
    return source


def _open_table(lines: list[str], blocks: Iterator[list[str]], options: ReadOptions) -> Source:
    layout = find_layout(lines, options.base)
    packets = find_packets(layout, lines, options.fs)
    packed = {n for packet in packets for n in packet.members}
    signals = [
        n
        for n, column in enumerate(layout.columns)
        if column.is_signal and n not in packed and (not packets or names_ecg(column.name))
    ]
    columns = [*(packet.column for packet in packets), *(layout.columns[n] for n in signals)]
    if not columns:
        raise InputError("its columns hold text, counters or the time; none is a signal")
    preamble = layout.preamble
    preamble.fs = preamble.fs or _rate_column(layout.columns)
    source = text_source(columns, preamble, options)
    source.warnings += layout.warnings

    lead = source.choose(options.lead)
    readable: list[Packet | int] = [*packets, *signals]
    chosen = readable[source.leads.index(lead)]
    place = chosen.members[0] if isinstance(chosen, Packet) else chosen
    others = [n for n in range(len(layout.columns)) if n == place or n not in packed]
    time = time_column([layout.columns[n] for n in others], others.index(place))
    time = None if time is None else others[time]
    clock = None if time is None else layout.columns[time].clock()
    rows = _Rows(layout, chosen, time, lines[: layout.first_line])
    store = _Store()
    for block in chain([lines[layout.first_line :]], blocks):
        values, stamps = rows.parse(block)
        store.append(values)
        if clock:
            clock.feed(stamps)
    lead.length, lead.read = rows.length, store.read
    source.warnings += rows.warnings()
    untimed = time is not None and math.isnan(layout.columns[time].head[0])
    firsts = np.array([column.head[0] for column in layout.columns])
    counted = _starts_with_a_count(lead, untimed or (len(firsts) > 1 and not np.ptp(firsts)))
    if clock:
        apply_clock(clock, source, lead, options)
    if counted:
        read = lead.read
        lead.length, lead.read = lead.length - 1, lambda start, stop: read(start + 1, stop + 1)
    return source


def text_source(columns: list[Column], preamble: Preamble, options: ReadOptions) -> Source:
    """Leads without samples yet, with what the lines above them say."""
    source = Source(leads=[column.lead() for column in columns], ordered=False, bare=True)
    for column, lead in zip(columns, source.leads, strict=True):
        lead.fs, lead.unit = preamble.fs, lead.unit or preamble.unit
        in_counts = np.array_equal(column.head, np.rint(column.head), equal_nan=True)
        if preamble.gain and in_counts and millivolts_per(lead.unit) in (None, 1):
            lead.step, lead.unit = 1 / preamble.gain, "mV"
        if len(columns) == 1 and not lead.heading:
            lead.name = preamble.lead or lead.name
    if preamble.doubt and options.fs is None:
        source.warnings.append(preamble.doubt)
    return source


def _rate_column(columns: list[Column]) -> float | None:
    """Some loggers repeat the rate in every row, or give it in the first."""
    for column in columns:
        values = np.unique(column.head[~np.isnan(column.head)])
        if len(values) == 1 and (rate := keyed_rate(column.heading, values[0])):
            return rate
    return None


def _starts_with_a_count(lead: Lead, odd_row: bool) -> bool:
    """Whether the first row says how many follow. In a cut file it is only out of place."""
    start = lead.read(0, min(lead.length, 4000))
    first, rest = start[0], start[1:][np.abs(start[1:]) < 1e30]
    if len(rest) < 9 or not (9 < first < 1e30 and first % 1 == 0):
        return False
    if first == lead.length - 1:
        return bool(abs(first - rest[0]) > 4 * np.abs(np.diff(rest[:10])).max())
    return odd_row and bool(abs(first - rest[0]) > 2 * np.ptp(rest))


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

    def __init__(
        self, layout: Layout, signal: int | Packet, time: int | None, top: Iterable[str]
    ) -> None:
        self._layout = layout
        self._packet = signal if isinstance(signal, Packet) else None
        self._signal = signal.members[0] if isinstance(signal, Packet) else signal
        self._time = time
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
            or self._packet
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
            more = self._rest_of_packet(cells)
            too_long = "".join(cells[layout.width :]).strip() and not self._ragged
            if value is None or stamp is None or too_long or None in more:
                self._unreadable.append((row, line_number))
                value, stamp, more = math.nan, math.nan, [math.nan] * len(more)
            elif not (empty or (timed and math.isnan(value) and math.isnan(stamp))):
                self.length = row + 1 + len(more)
                while more and math.isnan(more[self.length - row - 2]) and self.length > row + 1:
                    self.length -= 1  # the last packet may be short
            values += [value, *more]
            stamps += [stamp, *[math.nan] * len(more)]
        return np.array(values, float), np.array(stamps, float)

    @property
    def _ragged(self) -> bool:
        return self._packet is not None and self._packet.ragged

    def _rest_of_packet(self, cells: list[str]) -> list[Any]:
        if self._packet is None:
            return []
        return [self._packet.parser(cell) for cell in self._packet.cells(cells, self._layout)[1:]]

    def _cell(self, cells: list[str], column: int) -> float | None:
        place = self._layout.places[column]
        parser: Parser = self._layout.parsers[column]
        if self._packet and column == self._signal:
            parser = self._packet.parser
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
        if len(inside) > 10 + _MAX_UNREADABLE * min(self.length, self._line):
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
