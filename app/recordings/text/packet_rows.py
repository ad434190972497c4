"""Tables whose rows each hold a packet of consecutive samples, as radio loggers write them."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..columns import Column, time_column
from ..labels import printable, seconds_per, split_unit
from ..options import MIN_HZ
from ..packets import are_packets
from ..source import Signal
from .headings import short_headings
from .layout import Layout, Parser
from .lines import bare, grouping_of, is_filler, number, split

_PLACE_IN_PACKET = re.compile(r"[\W_]*\d+[\])]?(?=\D*$)")
_MOST_OTHER_CELLS = 4  # after the samples, or between the time and them
_HEAD_ROWS = 400


@dataclass
class Packet:
    """The columns of a layout that are one signal."""

    column: Column
    members: list[int]
    parser: Parser
    ragged: bool = False
    """The samples run to the end of each row, however long that is."""

    def cells(self, row: list[str], layout: Layout) -> list[str]:
        """The row's samples, with an empty cell for each that it should have and has not."""
        if not self.ragged:
            return [row[p] if (p := layout.places[n]) < len(row) else "" for n in self.members]
        cells = row[layout.places[self.members[0]] :]
        while cells and not bare(cells[-1]):
            cells.pop()
        return cells


def inner_mark(lines: list[str]) -> str | None:
    """What parts a short packet in the last cell of a table with commas, as in ``8,955;960``.

    Such a row could be one with a decimal comma, so the headings must show that it is not.
    """
    for mark in ";| ":
        row = re.compile(rf"(?:[^,{mark}]*,)+([-\d.]+(?:[{mark}][-\d.]+){{1,15}})")
        found = [row.fullmatch(line.strip()) for line in lines[:_HEAD_ROWS]]
        first = next((n for n, match in enumerate(found) if match), 0)
        rows = [match for match in found if match]
        if not first or len(rows) < 0.9 * (len(found) - first):
            continue
        headings = short_headings(lines[:first], ",", rows[0][0].count(",") + 1)
        packets = [np.array(list(map(number, match[1].split(mark))), float) for match in rows]
        if headings and are_packets(packets):
            return mark
    return None


def find_packets(layout: Layout, lines: list[str], fs: float | None) -> list[Packet]:
    """Columns whose headings differ only in a number are tried together, or else all of them."""
    columns = layout.columns
    signals = [n for n, column in enumerate(columns) if column.is_signal]
    if not signals or len(columns) < 2:
        return []
    groups = defaultdict(list)
    stem = ""
    for n in range(signals[0], signals[-1] + 1):
        if columns[n].heading:  # one heading may stand for the cells after it too
            stem = _PLACE_IN_PACKET.sub("", columns[n].name, 1)
        groups[stem].append(n)

    body = [line for line in lines[layout.first_line :][:_HEAD_ROWS] if not is_filler(line)]
    rows = [split(line, layout.delimiter) for line in body]
    found = (_packet(layout, rows, stem, members, fs) for stem, members in groups.items())
    packets = [packet for packet in found if packet]
    if not packets and len(groups) > 1:
        packet = _packet(layout, rows, "", list(range(signals[0], signals[-1] + 1)), fs)
        return [packet] if packet else []
    if len(packets) == 1 and not any(column.heading for column in columns):
        _name(layout, packets[0], lines[: layout.first_line])
    return packets


def _packet(
    layout: Layout, rows: list[list[str]], stem: str, members: list[int], fs: float | None
) -> Packet | None:
    columns = layout.columns
    members = _alike(columns, members)
    if len(members) < 2:
        return None
    places = [re.findall(r"\d{1,9}", columns[n].name)[-1:] for n in members]
    if stem and all(places):  # sorted as text, s10 comes before s2
        members = [n for _, n in sorted(zip((int(p[0]) for p in places), members, strict=True))]
    first = replace(columns[members[0]], name=stem or "signal", heading=stem)
    packet = Packet(first, members, layout.parsers[members[0]], ragged=True)
    lengths = [len(packet.cells(row, layout)) for row in rows[1:-1]]
    last = members == list(range(members[0], len(columns)))
    last &= None not in map(packet.parser, packet.cells(rows[len(rows) // 2], layout))
    packet.ragged = last and sum(n != len(members) for n in lengths) > len(lengths) / 20
    values: list[Signal] | Signal = np.column_stack([columns[n].head for n in members])
    # One column alone may have too few rows to show a mark between thousands.
    grouping = grouping_of([bare(cell) for row in rows for cell in packet.cells(row, layout)])
    if grouping:
        packet.parser = partial(number, grouping=grouping)
    if packet.ragged or grouping:
        values = [
            np.array(list(map(packet.parser, packet.cells(row, layout))), float) for row in rows
        ]
    first.head = np.concatenate(values)
    if are_packets(values):
        return packet
    if not _paced_as_packets(columns, members, fs):
        return None
    layout.warnings.append(
        f"each row was read as {len(members)} consecutive samples, as its stamps call for, though "
        "the values do not show it; if they are channels, pass the rate of the rows as --fs"
    )
    return packet


def _paced_as_packets(columns: list[Column], members: list[int], fs: float | None) -> bool:
    """Whether the rows come too seldom to be samples, or just as seldom as ``fs`` needs."""
    time = time_column(columns, members[0]) if len(members) >= 4 else None
    if time is None:
        return False
    stamps = columns[time].head[np.abs(columns[time].head) < 1e30]
    if len(stamps) < 2 or not stamps[-1] - stamps[0] > 1e-12:
        return False
    unit_s = 1.0 if columns[time].clock_face else seconds_per(columns[time].unit)
    per_unit = (len(stamps) - 1) / (stamps[-1] - stamps[0])
    if fs is None:
        return bool(unit_s and per_unit / unit_s < 0.99 * MIN_HZ < len(members) * per_unit / unit_s)
    units = [unit_s] if unit_s else [1, 1e-3, 1e-6, 1e-9]
    return any(abs(len(members) * per_unit / unit / fs - 1) < 0.03 for unit in units)


def _alike(columns: list[Column], members: list[int]) -> list[int]:
    """Without the columns at either end that lie elsewhere, such as a length or a checksum."""
    if len(members) < 3:
        return members
    quartiles = []
    for n in members:
        head = columns[n].head[np.abs(columns[n].head) < 1e30]
        quartiles.append(np.quantile(head, (0.1, 0.5, 0.9)) if len(head) else np.zeros(3))
    low, level, high = np.array(quartiles).T
    spread, middle = high - low, len(members) // 2
    usual = float(np.median(spread)) if len(members) > 3 else spread[middle]
    if not usual:
        return members
    fits = (np.abs(level - np.median(level)) <= 2 * usual) & (spread >= usual / 8)
    fits &= spread <= 4 * usual + math.ulp(usual)
    kept = np.flatnonzero(fits)
    if not len(kept) or max(kept[0], len(members) - 1 - kept[-1]) > _MOST_OTHER_CELLS:
        return members
    return members[kept[0] : kept[-1] + 1]


def _name(layout: Layout, packet: Packet, top: list[str]) -> None:
    """One heading often stands for all of a packet's cells."""
    first = layout.places[packet.members[0]]
    headings = short_headings(top, layout.delimiter, first + 1)
    named = [*zip(layout.places, layout.columns, strict=True), (first, packet.column)]
    for place, column in named:
        if place < len(headings):
            column.heading = printable(headings[place])
            column.name, column.unit = split_unit(column.heading)
