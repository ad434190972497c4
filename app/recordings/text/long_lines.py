"""Text with many samples on a line: all of them, a lead's, or a list in one of its cells."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ...models.common.errors import InputError
from ..labels import only_names_a_lead, printable, split_unit
from ..options import MAX_COLUMNS, ReadOptions
from ..packets import MIN_PACKETS, are_packets
from ..source import Source
from .documents import from_document
from .flow import AROUND, cells_of, is_list, is_run, radix_in, read_run
from .lines import bare, is_filler, number, read_whole
from .preamble import keyed_rate, read_preamble

_DELIMITERS = ",;\t|"
_LONG = 100  # numbers, on a line that cannot be a table's row as it has too few like it
_LEAST_ROWS = 10
_MOST_CELLS = 64
_INDEXED = re.compile(r"([,;\t])\D{0,9}0\1\D{0,9}1\1\D{0,9}2\1")  # as pandas heads a wide table
_LABEL = re.compile(r"""([^\d\[{]{1,60}?\d{0,2}[^\d\[{]{0,12}?)["']?\s*[,;:=\t|]\s*""")


def has_long_lines(start: str) -> bool:
    """Whether a text that begins so has its samples along its lines."""
    lines = [line for line in start.split("\n", 3000)[:3000] if not is_filler(line)]
    if not lines:
        return False
    longest = max(lines, key=len)
    long = [line for line in lines if len(line) > max(2 * _LONG, len(longest) / 8)]
    runs = [line for line in long[:2] + long[-1:] if is_run(_middle(line), _LONG)]
    no_table = runs and (len(long) < _LEAST_ROWS or sum(map(len, cells_of(runs[0]))) > MAX_COLUMNS)
    if no_table and 2 * sum(map(len, long)) > sum(map(len, lines)):
        return True
    rows = lines[len(lines) // 4 : -1][:400]
    for delimiter in _DELIMITERS if len(rows) >= MIN_PACKETS else ():
        for place, cell in enumerate(_cells(rows[0], delimiter) or ()):
            if is_list(cell) and (cell != rows[0] or cell[0] in '["'):
                lists = [(_cells(row, delimiter) or [])[place:][:1] for row in rows]
                if _follow_on([found[0] for found in lists if found]):
                    return True
    return False


def _middle(line: str) -> str:
    """From a third of the way on, and from the start of a cell."""
    return re.sub(r"^.*?(?:[\s;|]|,(?![^\s;|]*[\s;|]))", "", line[len(line) // 3 :][:8000], count=1)


def _follow_on(texts: list[str]) -> bool:
    radix = radix_in(" ".join(text.strip(AROUND) for text in texts))
    try:
        return are_packets([read_run(text, radix) for text in texts])
    except InputError:
        return False


def _cells(line: str, delimiter: str, most: int = _MOST_CELLS) -> list[str] | None:
    """A line's cells, of which a list in quotes or brackets is one; None if there are too many."""
    mark = re.escape(delimiter)
    cell = re.compile(rf""" *+("(?:[^"]++|"")*+"|\[[^\]]*+\]|[^{mark}]*+) *+(?:{mark}|$)""")
    cells, place = [], 0
    while place < len(line):
        found = cell.match(line, place) or re.compile(rf"([^{mark}]*){mark}?").match(line, place)
        assert found is not None
        cells.append(found[1].replace('""', '"'))
        place = found.end()
        if len(cells) > most:
            return None
    return cells


def open_long_lines(path: Path, options: ReadOptions) -> Source:
    """Each line becomes a record under the headings above it, or a list under its own label."""
    lines = [line for line in read_whole(path, "many samples a line").split("\n") if line.strip()]
    if len(lines) > 1 and _INDEXED.match(lines[0]):
        lines = [line.partition(lines[0][0])[2] for line in lines[1:]]
    delimiter, width = _shape([line for line in lines if not is_filler(line)])
    records: list[dict[str, Any]] = []
    top: list[str] = []
    headings: list[str] = []
    for line in lines:
        record = None if is_filler(line) else _record(line, delimiter, width)
        if record is None:
            top.append(line[:4000])
            continue
        if not records and top:
            headings = _headings(top[-1], delimiter, len(record))
        cells = list(record.values())
        named = len(headings) == len(cells) and "" not in record and "0" in record
        records.append(dict(zip(headings, cells, strict=True)) if named else record)

    preamble = read_preamble([line for line in top if _cells(line, delimiter) != headings])
    stated = {"sample rate": preamble.fs, "unit": preamble.unit, "lead": preamble.lead}
    source = from_document(_gathered(records), options, stated)
    source.ordered = False
    for lead in source.leads:
        if preamble.gain and np.all(lead.read(0, 6000) % 1 == 0):
            lead.step, lead.unit = 1 / preamble.gain, "mV"
    return source


def _shape(lines: list[str]) -> tuple[str, int]:
    """The delimiter that leaves the longest line's list in one cell, and the number of cells."""
    longest = max(lines, key=lambda line: len(line) * _holds_a_list(line))
    _whole(longest)
    found = [
        (len(cells), delimiter)
        for delimiter in _DELIMITERS
        if (cells := _cells(longest, delimiter)) and any(is_list(cell) for cell in cells)
    ]
    width, delimiter = max(found, key=lambda pair: pair[0], default=(1, ","))
    if width > 1:
        return delimiter, width
    # Under few headings, the last stands for the rest of the line.
    above = lines[lines.index(longest) - 1][:4000]
    for delimiter in _DELIMITERS:
        cells = _cells(above, delimiter) or []
        if len(cells) > 1 and delimiter in longest and _headings(above, delimiter, len(cells)):
            return delimiter, -len(cells)
    return "\n", 1


def _holds_a_list(line: str) -> bool:
    return is_run(_middle(line), 2) or ("[" in line and is_list(line[line.index("[") :]))


def _record(line: str, delimiter: str, width: int) -> dict[str, Any] | None:
    """The line's cells by their place or its list by its label; None if it holds no list."""
    if width != 1:
        cells = _cells(line, delimiter) if width > 0 else line.split(delimiter, -width - 1)
        if not cells or not any(is_list(cell) or cell.strip('"')[:1] == "[" for cell in cells):
            return None
        if len(cells) == 2 and _is_label(bare(cells[0])):
            return {bare(cells[0]): _whole(cells[1])}
        return {str(n): _whole(cell) for n, cell in enumerate(cells)}
    label = None if is_run(line, 4) else _LABEL.match(line)
    run = line[label.end() :] if label else line
    if not is_run(run, 4):
        return None
    return {bare(label[1]) if label else "0": _whole(run)}


def _whole(cell: str) -> str:
    cell = cell.strip()
    if cell.count("[") > cell.count("]") or cell.count('"') % 2:
        raise InputError("it is cut short: its list of samples has no closing bracket or quote")
    return bare(cell) if len(cell) < 100 or '","' not in cell else cell


def _is_label(cell: str) -> bool:
    return only_names_a_lead(split_unit(printable(cell))[0])


def _headings(line: str, delimiter: str, count: int) -> list[str]:
    """One of them must name a signal, since ``Name,Jane Doe`` has the same form."""
    cells = [bare(cell) for cell in _cells(line.lstrip("# "), delimiter) or ()]
    if len(cells) != count or any(number(cell) is not None for cell in cells if cell):
        return []
    if count == 2 and cells[0].lower() in ("lead", "unit", "units", "name", "channel"):
        return cells if cells[1].lower() in ("samples", "signal", "data", "values") else []
    known = any(_is_label(cell) or keyed_rate(cell, 100.0) for cell in cells) or count > 2
    return [cell or str(n) for n, cell in enumerate(cells)] if known else []


def _gathered(records: list[dict[str, Any]]) -> Any:
    """Lines with a label each, such as the time and a lead, belong side by side."""
    labels = [label for record in records for label in record]
    if len(set(labels)) == len(labels):
        return {label: cell for record in records for label, cell in record.items()}
    return records
