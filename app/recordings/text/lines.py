"""From bytes to lines, and from a cell to a number."""

import codecs
import csv
import math
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from ...models.common.errors import InputError
from ..labels import millivolts_per, seconds_per
from ..options import MAX_DOCUMENT_BYTES, MAX_LINE_CHARS
from ..words import word

ONE_COLUMN = "\n"
SPACES = " "
"""The two delimiters that do not stand for themselves."""

_COMMENT = ("#", "%", "//")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?)")
_LABELLED = re.compile(r"(?:([A-Za-z]\w{0,15}) ?[:=] ?)?([-+]?\d[\d.,]*(?:e[-+]?\d+)?) ?(\w{1,2})?")
_AT_AN_END = re.compile(r"[\[({<]([-+]?[\d.]+)|([-+]?[\d.]+)(?:[\])}>]|\*[\dA-F]{2})")
"""The first or last number of a packet in brackets, or the one before a checksum."""
_ARROW = re.compile(r"(?<=\d:\d\d\.\d{3}) -> ")  # after the time, in Arduino's serial monitor
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1251", "gbk", "cp932", "cp949", "big5")
_TELLING_WORD = re.compile(
    r"\b(гц|герц|мк?в|экг|время)\b|μv|[采採取][样樣]|心[电電]|[毫微]伏|赫[兹茲]|サンプ|ヘルツ|샘플|심전도"
)
_START_CHARS = 1 << 19
_MISSING = {"", "nan", "na", "n/a", "null", "none", "-", "--", "?", "!", "."}
_PLAIN_DIGITS = str.maketrans({"−": "-", "–": "-", "’": "'", "٫": ".", "\u200e": "", "\u200f": ""})
_CLOCK_FACE = re.compile(
    r"\[?(?:[\d./-]{6,10}[ T])?(?:(\d{1,3}):)?(\d{1,4}):(\d\d(?:[.,]\d+)?)"
    r"(?: ?[AP]M)?(?: ?(?:Z|UTC|[+-]\d\d:?\d\d))?(?: [\d./-]{6,10})?\]?"
)
DECIMAL_COMMA = re.compile(r"[+−-]?\d+(,\d+)?([eE][+-]?\d+)?")
GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}({re.escape(mark)}\d{{3}})+([{decimal}]\d+)?")
    for mark, decimal in ((",", "."), (".", ","), (" ", ".,"), ("'", ".,"))
}
"""Numbers with a mark between their thousands."""


def read_lines(path: Path) -> Iterator[list[str]]:
    """The file's lines, a block at a time."""
    with path.open(encoding=_encoding(path), errors="replace") as file:
        rest, count = "", 0
        while block := file.read(MAX_LINE_CHARS):
            lines = (rest + block.replace("\ufeff", "")).split("\n")
            if len(lines[0]) > MAX_LINE_CHARS:
                raise InputError(
                    f"line {count + 1} is longer than {MAX_LINE_CHARS:,} characters; "
                    "a table has one sample a line"
                )
            rest = lines.pop()
            count += len(lines)
            yield lines
        yield [rest.rstrip("\x1a\0")]


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(1 << 16)
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    if encoding is None:
        even, odd = start[0::2].count(0), start[1::2].count(0)
        if max(even, odd) > 0.45 * len(start) and min(even, odd) < 0.01 * len(start):
            encoding = "utf-16-be" if even > odd else "utf-16-le"
    if encoding is None:
        try:
            codecs.getincrementaldecoder("utf-8")().decode(start)
            encoding = "utf-8"
        except UnicodeDecodeError:
            encoding = _code_page(start)
    text = start.decode(encoding, "replace").rstrip("\0")
    if len(re.findall(r"[\x00-\x08\x0e-\x1f]", text)) > 2 + len(text) / 100:
        raise InputError(
            "it is neither text nor in a format that is read; export the samples as CSV or EDF, "
            "or, if it is a WFDB signal file, put its .hea beside it"
        )
    return encoding


def _code_page(start: bytes) -> str:
    """The one in which a header's words appear. Those of Latin scripts agree on µ."""
    for code_page in _CODE_PAGES:
        if _TELLING_WORD.search(start[:4096].decode(code_page, "replace").lower()):
            return code_page
    return "cp1252"


def read_start(path: Path) -> str:
    """As much of the text as shows its form."""
    with path.open(encoding=_encoding(path), errors="replace") as file:
        return file.read(_START_CHARS).replace("\ufeff", "")


def read_whole(path: Path, what: str) -> str:
    """The text of a file that cannot be read piece by piece."""
    if path.stat().st_size > MAX_DOCUMENT_BYTES:
        raise InputError(
            f"it is larger than {MAX_DOCUMENT_BYTES >> 20} MiB, the limit for {what}; "
            "save it as a table with one sample a line"
        )
    text = path.read_text(_encoding(path), errors="replace")
    return text.replace("\ufeff", "").rstrip("\x1a\0")


def split(line: str, delimiter: str) -> list[str]:
    """A line's cells. A quote never reaches past its line."""
    if delimiter == ONE_COLUMN:
        return [line]
    if delimiter == SPACES:
        return line.split()
    if " -> " in line and delimiter in line:
        line = _ARROW.sub(delimiter, line, 1)
    if '"' in line:
        try:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            pass
    return line.split(delimiter)


def is_filler(line: str) -> bool:
    """Whether a line is blank or a comment."""
    line = line.lstrip()
    return not line or (line.startswith(_COMMENT) and not _SPREADSHEET_ERROR.match(line))


def bare(cell: str) -> str:
    """A cell without its padding and quotes."""
    return cell.strip().strip("'\"").strip()


def number(cell: str, grouping: str = "") -> float | None:
    """A cell's value: NaN if it says that there is none, and None if it is not a number.

    Both the point and the comma are decimal marks, but for the one that is ``grouping``.
    """
    if not grouping:
        try:
            return float(cell)
        except ValueError:
            pass
    cell = bare(cell)
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_PLAIN_DIGITS)
    if grouping and GROUPED[grouping].fullmatch(cell):
        cell = cell.replace(grouping, "")
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        for mark, pattern in GROUPED.items():
            if pattern.fullmatch(cell):
                return float(cell.replace(mark, "").replace(",", "."))
        if any(labelled(cell)):
            return number(_LABELLED.sub(r"\2", cell), grouping)
        if end := _AT_AN_END.fullmatch(cell):
            return number(end[1] or end[2], grouping)
        return math.nan if cell.lower() in _MISSING or _SPREADSHEET_ERROR.match(cell) else None


def grouping_of(cells: list[str]) -> str:
    """The mark between thousands, if these cells have 995 beside 1,005 and nothing like 0,5."""
    for mark in ",.":
        marked = [cell for cell in cells if mark in cell]
        odd = (cell for cell in marked if not GROUPED[mark].fullmatch(cell))
        if any(not math.isnan(value) for value in map(number, odd) if value is not None):
            continue
        if marked := list(filter(GROUPED[mark].fullmatch, marked)):
            hundreds = sum(
                bool(re.fullmatch(r"-?\d{3}([.,]\d+)?", c)) for c in cells if mark not in c
            )
            several = any(len(re.findall("[.,]", cell)) > 1 for cell in marked)
            if several or hundreds > sum(map(bool, cells)) / 100:
                return mark
    return ""


def word_or_number(cell: str, radix: int) -> float | None:
    """A cell's value in a column of words; NaN and None as for ``number``."""
    cell = bare(cell)
    value = word(cell, radix)
    if value is None and (radix == 10 or cell.lower() in _MISSING):
        return number(cell)
    return value


def labelled(cell: str) -> tuple[str | None, str | None]:
    """The label and the unit of a number written as ``ECG:512`` or ``0.25 mV``."""
    match = _LABELLED.fullmatch(bare(cell))
    if match is None or (match[3] and not (millivolts_per(match[3]) or seconds_per(match[3]))):
        return None, None
    return match[1], match[3]


def clock_seconds(cell: str) -> float | None:
    """The seconds in ``[date] [h:]m:s``; None for anything else. The date is left aside."""
    match = _CLOCK_FACE.fullmatch(bare(cell))
    if match is None:
        return None
    return int(match[1] or 0) * 3600 + int(match[2]) * 60 + float(match[3].replace(",", "."))
