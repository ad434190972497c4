"""The names of a table's columns, which must not be mixed up with a title or a person's name."""

import re
from itertools import zip_longest

from ..labels import is_unit, millivolts_per, names_ecg, plain, printable, split_unit
from ..options import MAX_COLUMNS
from .lines import SPACES, bare, is_filler, number, split
from .preamble import Preamble, only_names_a_lead, read_preamble, stated_rate

_PERSONAL = re.compile(r"\W*(\w+ )?(name|patient|subject|date of birth|birth\w*|dob|born)\b")
_MOST_DAMAGED_ROWS = 4
_RATE_IN_HEADING = re.compile(r"\W*[\d.]+ ?k?hz\W*", re.IGNORECASE)


def damaged_rows(lines: list[str], delimiter: str, width: int) -> int:
    """How many of the last of these lines lie between sure headings and the first good row."""
    for count, line in enumerate(reversed(lines[-_MOST_DAMAGED_ROWS - 1 :])):
        cells = _heading_cells(line, delimiter, width)
        if _are_known(cells) or _is_unit_row(cells, under_headings=True):
            return count
        personal = _PERSONAL.match(plain(line[:100]))
        if personal or not re.search(r"\d", line) or read_preamble([line]) != Preamble():
            break
    return 0


def read_top(lines: list[str], delimiter: str, width: int) -> tuple[list[str], list[str], Preamble]:
    """The headings, the units under them, and what the lines above those say."""
    listed = _labchart_channels(lines, delimiter, width) or _biopac_channels(
        lines, delimiter, width
    )
    lines = [line for line in lines if re.search(r"\w", line)]
    if listed:
        return [n for n, _ in listed], [u for _, u in listed], Preamble(fs=read_preamble(lines).fs)
    rows = [_heading_cells(line, delimiter, width) for line in lines[-2:]]
    units: list[str] = []
    if rows and _is_unit_row(rows[-1], len(rows) > 1 and bool(rows[0])):
        units = [cell.strip("()[]") for cell in rows.pop()]
        lines.pop()
    headings = rows[-1] if rows else []
    in_heading = read_preamble(lines[-1:]).fs
    sure = (
        len(headings) == width and _are_known(headings) and all(number(h) is None for h in headings)
    )
    if headings and (in_heading is None or sure) and not _is_key_and_value(headings):
        lines.pop()
    else:
        headings = []

    preamble = read_preamble(lines)
    preamble.fs = preamble.fs or in_heading
    for heading, unit in zip(headings, units, strict=False):
        preamble.fs = preamble.fs or stated_rate(plain(f"{heading} {unit}"))
    if not headings and preamble.headings and len(preamble.headings) <= width:
        headings = preamble.headings
    return headings, units, preamble


def _labchart_channels(lines: list[str], delimiter: str, width: int) -> list[tuple[str, str]]:
    """Each column's name and unit, from lines whose key stands where the time would."""
    rows = [list(map(bare, split(line, delimiter))) for line in lines[-20:]]
    keyed = {row[0]: row for row in rows if row}
    titles = keyed.get("ChannelTitle=", [])
    units = keyed.get("UnitName=") or [cell.rpartition(" ")[2] for cell in keyed.get("Range=", [])]
    listed = list(zip_longest(titles[1:], units[1 : len(titles)], fillvalue=""))
    return [("", ""), *listed] if 0 < len(listed) < width else listed


def _biopac_channels(lines: list[str], delimiter: str, width: int) -> list[tuple[str, str]]:
    """AcqKnowledge counts its channels, gives each a line of name and of unit, then heads them."""
    texts = [printable(line.strip('",;\t ')) for line in lines[-2 * MAX_COLUMNS :]]
    for start, text in enumerate(texts, 1):
        if count := re.fullmatch(r"(\d{1,3}) (?:channels?|[ck]an[aä]\w{1,3})", text):
            end, rest = 2 * int(count[1]), texts[start:]
            rest = list(filter(None, rest)) if sum(map(bool, rest)) > end else rest
            channels = list(zip(rest[0:end:2], rest[1:end:2], strict=False))
            last = next((line for line in reversed(lines) if re.search(r"CH\d", line)), "")
            if not last and len(channels) == width:
                return channels
            return [
                channels.pop(0) if channels and re.fullmatch(r"CH\d+", cell) else (cell, "")
                for cell in map(bare, split(last, delimiter) if last else ())
            ]
    return []


def short_headings(lines: list[str], delimiter: str, count: int) -> list[str]:
    """The headings above rows that have more cells than the ``count`` of those."""
    lines = [line for line in lines if re.search(r"\w", line)]
    cells = _heading_cells(lines[-1], delimiter, count) if lines else []
    sure = len(cells) == count and _are_known(cells[-1:]) and not _is_key_and_value(cells)
    return cells if sure else []


def _heading_cells(line: str, delimiter: str, width: int) -> list[str]:
    """The line as one heading for each column, or nothing if it cannot be that."""
    comment = is_filler(line)
    line = line[:100_000].lstrip("#%/ ") if comment else line[:100_000]
    cells = [bare(cell) for cell in split(line, delimiter)]
    if delimiter == SPACES and len(cells) != width:
        spaced = re.split(r"\t|  +", line.strip()), re.split(r"(?<!\s)\s+(?![\s(\[])", line.strip())
        cells = next((list(map(bare, cells)) for cells in spaced if len(cells) == width), cells)
    if width == 1:
        name, unit = split_unit(printable(cells[0])) if len(cells) == 1 else ("", None)
        name = _RATE_IN_HEADING.sub("", name)
        if unit and re.search("[,;:=：，]", cells[0]) and not only_names_a_lead(name):
            # "Run 1:EKG(mV)" is a heading, and "Unidad,µV" a key with its value.
            titled = names_ecg(name) or re.fullmatch(r"[^,;=]*\w ?[(\[]\w+[)\]]", cells[0])
            return [f"signal ({unit})"] if titled and not comment else []
        one_word = not comment and re.fullmatch(r"[^\s\d,;:=][^\s,;:=]*|0", name)
        if one_word or only_names_a_lead(name):
            return cells
        return [f"signal ({unit})"] if unit and not re.search("[,;:=]", name) else []
    has_values = any(re.fullmatch(r"-?\d+[.,]\d+|-\d+|\d{3,}", cell) for cell in cells)
    sure = len(cells) == width and not re.search(r"[:=]\s", line) and _are_known(cells)
    if not sure and (comment or has_values or delimiter == SPACES):
        return []
    if len(cells) == width - 1 and '"' in line and width > 2:
        return ["", *cells]  # R leaves out the heading of its row numbers
    return cells if len(cells) >= max(2, width - 1) else []


def _is_unit_row(cells: list[str], under_headings: bool) -> bool:
    filled = [cell for cell in cells if cell]
    if not under_headings or not filled or cells == ["V"]:
        return False
    known = [is_unit(re.sub(r"^[\d.,]+ ?", "", cell)) for cell in filled]
    return any(known) and not any(
        names_ecg(cell) or plain(cell) in ("unit", "units")
        for cell, unit in zip(filled, known, strict=True)
        if not unit
    )


def _is_key_and_value(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    if len(filled) > 2 or not filled:
        return bool(filled) and plain(filled[0]) == "unit" and bool(millivolts_per(filled[1]))
    key = plain(filled[0][:100])
    personal = _PERSONAL.match(key) and not only_names_a_lead(split_unit(printable(filled[-1]))[0])
    return bool(personal) or (len(filled) == 2 and key in ("unit", "units", "lead"))


def _are_known(cells: list[str]) -> bool:
    """Whether one of these could only be a column's heading."""
    named = [split_unit(printable(cell)) for cell in cells if number(cell) is None]
    return any(
        (unit and number(name) is None)
        or only_names_a_lead(name)
        or plain(name) in ("time", "timestamp")
        for name, unit in named
    )
