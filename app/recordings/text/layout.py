"""The shape of a table, worked out from its first lines."""

import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...models.common.errors import InputError
from ..columns import Column
from ..labels import is_unit, names_ecg, printable, split_unit
from ..options import MAX_COLUMNS
from ..words import LABEL, OCTAL_WARNING, radix_of
from .headings import damaged_rows, read_top
from .lines import (
    DECIMAL_COMMA,
    ONE_COLUMN,
    SPACES,
    bare,
    clock_seconds,
    grouping_of,
    is_filler,
    labelled,
    number,
    split,
    word_or_number,
)
from .preamble import Preamble, read_preamble

Parser = Callable[[str], float | None]

_DELIMITERS = ("\t", ";", "|", ",", SPACES)
_PROBE_ROWS = 200
_MIN_ROWS = 10
_WORD = re.compile(r"(?:0x|\d*'s?[bodh])?[\da-f_]+|\d+#[\da-f_]+#", re.IGNORECASE)
_HEAD_LINES = 6000


@dataclass(kw_only=True)
class Layout:
    """Where a table's rows begin, and how to read them."""

    delimiter: str
    first_line: int
    width: int
    places: list[int]
    """The cell of a row that each of the ``columns`` and ``parsers`` belongs to."""
    columns: list[Column]
    parsers: list[Parser]
    preamble: Preamble
    warnings: list[str]


def find_layout(lines: list[str], radix: int | None = None) -> Layout:
    """Work from the rows, which are most of the lines, up to the headings and the preamble."""
    # A bench may idle at zero for long, and zeros show no radix.
    beyond = lines[_HEAD_LINES : -1 : 1 + len(lines) // (4 * _PROBE_ROWS)]
    beyond, lines = [line for line in beyond if not is_filler(line)], lines[:_HEAD_LINES]
    numbers = [n for n, line in enumerate(lines) if not is_filler(line)]
    if not numbers:
        transcript = sum(bool(re.fullmatch(r"# +-?[\da-fA-F.]+\s*", line)) for line in lines) > 100
        raise InputError(
            "its samples are all in comments, as in a simulator's transcript; take the # away"
            if transcript
            else "it holds no samples"
        )
    digits = [n for n in numbers if re.search(r"\d|^[a-fA-F]+$", lines[n])]
    later = digits[len(digits) // 3 :]
    probe = [lines[n] for n in later[:: max(1, len(later) // _PROBE_ROWS)]]
    warnings: list[str] = []
    delimiter = _delimiter(probe)
    if (
        delimiter == ","
        and radix in (None, 10)
        and _commas_are_decimal([lines[n] for n in numbers], warnings)
    ):
        delimiter = ONE_COLUMN

    rows = [split(line, delimiter) for line in probe]
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    if width > MAX_COLUMNS:
        raise InputError(
            f"its lines have {width:,} cells, and the limit is {MAX_COLUMNS:,}; "
            "a table has one sample a line"
        )
    radixes = _radixes([lines[n] for n in numbers] + beyond, delimiter, width, radix)
    kinds = {n: kind for n in range(width) if (kind := _kind(_cells(rows, n), radixes.get(n)))}
    if radix is None and 8 in radixes.values():
        warnings.append(OCTAL_WARNING)
    if radix and not kinds:
        raise InputError(f"it has no column of words in radix {radix}; check --radix")
    first = _first_row(lines, numbers, delimiter, width, kinds)
    first -= damaged_rows(lines[:first], delimiter, width)

    headings, units, preamble = read_top(lines[:first], delimiter, width)
    while 0 < first < numbers[-1] and not headings and not bare(lines[first]):
        first += 1  # a spreadsheet's empty row under a title
    width = max(width, len(headings))
    body = [split(lines[n], delimiter) for n in numbers if n >= first]
    layout = Layout(
        delimiter=delimiter,
        first_line=first,
        width=width,
        places=[],
        columns=[],
        parsers=[],
        preamble=preamble,
        warnings=warnings,
    )
    for place in range(width):
        heading = printable(headings[place]) if place < len(headings) else ""
        cells = _cells(body, place)
        if place in kinds or (names_ecg(heading) and not any(cells)):
            clock_face = kinds.get(place) is clock_seconds
            grouping = grouping_of(cells)
            parser: Parser = partial(number, grouping=grouping) if grouping else number
            parser = kinds[place] if place in kinds and kinds[place] is not number else parser
            name, unit = split_unit(heading)
            under = units[place] if place < len(units) else ""
            label, beside = labelled(cells[len(cells) // 2])
            label = label or "".join(
                LABEL.findall(cells[len(cells) // 2]) if place in radixes else ()
            )
            layout.places.append(place)
            layout.parsers.append(parser)
            layout.columns.append(
                Column(
                    name=name or label or (f"column {place + 1}" if width > 1 else "signal"),
                    heading=heading,
                    unit=under if is_unit(under) else unit or beside,
                    head=np.array([parser(cell) for cell in cells], dtype=float),
                    clock_face=clock_face,
                    words=place in radixes,
                )
            )
        elif names_ecg(heading) and len({c for c in cells if re.search(r"\d", c)}) > 20:
            warnings.append(f"column {place + 1} is named as an ECG, but was left out as text")
    return layout


def _cells(rows: list[list[str]], place: int) -> list[str]:
    return [bare(row[place]) if place < len(row) else "" for row in rows]


def _is_value(cell: str) -> bool:
    value = number(cell)
    if value is None:
        return clock_seconds(cell) is not None or bool(_WORD.fullmatch(bare(cell)))
    return not math.isnan(value)


def _delimiter(probe: list[str]) -> str:
    """The first that parts most of the rows and leaves a value in them."""
    for delimiter in _DELIMITERS:
        rows = [split(line, delimiter)[: MAX_COLUMNS + 1] for line in probe]
        parted = sum(len(row) > 1 and any(map(_is_value, row)) for row in rows)
        if parted > len(rows) / 2:
            spaced = [line.split() for line in probe]
            if delimiter == "," and all(
                len(row) > 1 and all(map(DECIMAL_COMMA.fullmatch, row)) for row in spaced
            ):
                return SPACES
            return delimiter
    return ONE_COLUMN


def _commas_are_decimal(lines: list[str], warnings: list[str]) -> bool:
    """Whether lines such as ``12,345`` are one column and not two."""
    fits = [bool(DECIMAL_COMMA.fullmatch(line.strip())) for line in lines]
    if True not in fits or np.mean(fits[fits.index(True) :]) < 0.9:
        return False
    first = fits.index(True)
    pairs = [line.strip().partition(",") for line, fit in zip(lines, fits, strict=True) if fit]
    if any(whole == "-0" for whole, _, _ in pairs):
        return True
    wholes = np.array([number(whole) for whole, _, _ in pairs], dtype=float).clip(-1e30, 1e30)
    if len(pairs) > 1 and np.mean(np.diff(wholes) > 0) > 0.85:
        return False
    if any(re.match(r"0\d", part) for _, _, part in pairs):
        return True
    if first:
        above = lines[first - 1]
        if "," not in above:
            if not is_filler(above) and split_unit(bare(above))[1]:
                return True
        elif read_preamble([above]) == Preamble():
            return False
    if len(set(wholes)) <= 5 or all(len(part) <= 1 for _, _, part in pairs):
        warnings.append(
            "the comma in each line was read as a decimal comma; "
            "if it parts two columns, put a line of their names above them"
        )
        return True
    return sum(not comma for _, comma, _ in pairs) > len(pairs) / 50


def _radixes(lines: list[str], delimiter: str, width: int, given: int | None) -> dict[int, int]:
    """The places of the columns of words. Time and counters beside them stay decimal."""
    rows = [split(line, delimiter) for line in lines[len(lines) // 50 :]]
    found = {}
    for place in range(width):
        cells = _cells(rows, place)
        radix = given or radix_of(cells)
        if radix and width > 1:
            decimal = np.array([number(cell) for cell in cells[-500:]], float).clip(-1e30, 1e30)
            steps = np.diff(decimal)
            if np.mean(steps >= 0) > 0.95 and np.mean(steps > 0) > 0.2:
                continue
        if radix:
            found[place] = radix
    if given is None and found and (usual := Counter(found.values()).most_common(1)[0])[1] > 2:
        return _radixes(lines, delimiter, width, usual[0])  # a packet's columns have few rows
    return found


def _kind(cells: list[str], radix: int | None) -> Parser | None:
    """What reads most of the cells that are not empty."""
    filled = [cell for cell in cells if cell]
    kinds: tuple[Parser, ...] = (partial(word_or_number, radix=radix) if radix else number,)
    kinds += (clock_seconds,)
    for kind in kinds:
        if sum(kind(cell) is not None for cell in filled) > 0.6 * len(filled):
            return kind
    return None


def _first_row(
    lines: list[str], numbers: list[int], delimiter: str, width: int, kinds: dict[int, Parser]
) -> int:
    label = LABEL.findall(bare(split(lines[numbers[len(numbers) * 2 // 3]], delimiter)[0]))

    def is_row(line: str) -> bool:
        cells = split(line, delimiter)
        if [bare(cell) for cell in cells] == ["", *map(str, range(max(width - 1, 1)))]:
            return False  # the headings that pandas gives to columns without names
        if bare(line).lower() in ("adc", "dac"):
            return False  # a heading, though a hexadecimal number too
        used = [(cells[n], kind) for n, kind in kinds.items() if n < len(cells)]
        return (
            2 * len(cells) >= width
            and any(cell.strip() not in ("", "-") for cell, _ in used)
            and LABEL.findall(bare(cells[0])) == label  # "fs=360" is not a row
            and all(kind(cell) is not None or not bare(cell) for cell, kind in used)
        )

    for index, line in enumerate(numbers):
        if is_row(lines[line]):
            following = [is_row(lines[n]) for n in numbers[index : index + 2 * _MIN_ROWS]]
            if sum(following) >= _MIN_ROWS and all(following[:2]):
                return line
    raise InputError(f"it has no column of {_MIN_ROWS} or more numbers, so it is not a recording")
