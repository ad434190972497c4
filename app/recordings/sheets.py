"""Excel workbooks, through openpyxl. A sheet is written out as text and read as any other."""

import math
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from ..models.common.errors import InputError
from .archives import Allowance
from .labels import names_ecg
from .markup import checked_root
from .options import ReadOptions
from .source import Source, blaming
from .text.forms import open_any_text
from .text.lines import number
from .text.preamble import read_preamble

_MAX_ROWS = 1 << 20  # Excel's own
_MAX_SHEETS = 64
_PROBE_ROWS = 200
_DAMAGED = "it is a workbook that is damaged; save it again, or as CSV"


def check_workbook(archive: zipfile.ZipFile, allowance: Allowance) -> None:
    """Refuse one that unpacks, or whose XML is nested, beyond the limits."""
    allowance.spend(sum(member.file_size for member in archive.infolist()))
    with blaming(_DAMAGED):
        for member in archive.infolist():
            with archive.open(member) as file:
                if member.filename.endswith((".xml", ".rels")) or file.peek(1)[:1] == b"<":  # type: ignore[attr-defined]
                    checked_root(iter(partial(file.read, 1 << 22), b""), math.inf)


def write_sheet(path: Path, notes: list[str], to: Path) -> Path:
    """The sheet of samples as text, under what the other sheets say of its rate and unit."""
    with blaming(_DAMAGED), warnings.catch_warnings(action="ignore"), path.open("rb") as file:
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        heads = {s: list(islice(_lines(s), _PROBE_ROWS)) for s in book.worksheets[:_MAX_SHEETS]}
        counts = {sheet: _numbers(head) for sheet, head in heads.items()}
        full = [
            sheet for sheet in heads if counts[sheet] >= min(_PROBE_ROWS / 2, max(counts.values()))
        ]
        named = [
            s
            for s in full
            if names_ecg(s.title) or any(map(names_ecg, "\t".join(heads[s][:20]).split("\t")))
        ]
        if not any(counts.values()):
            raise InputError("it is a workbook with no numbers in it")
        sheet = (named or full)[0]
        if len(named or full) > 1:
            notes.append(
                f"several sheets hold samples, and sheet {book.worksheets.index(sheet) + 1} was "
                "read; save another by itself to read that"
            )
        stated = read_preamble([line for s in heads if s not in full for line in heads[s]])
        own = read_preamble(heads[sheet])
        with (to / "sheet.tsv").open("w", encoding="utf-8") as text:
            text.write(f"# fs = {stated.fs:f}\n" if stated.fs and not own.fs else "")
            text.write(f"# unit = {stated.unit}\n" if stated.unit and not own.unit else "")
            text.writelines(f"{line}\n" for line in _lines(sheet))
    return to / "sheet.tsv"


def open_sheet(options: ReadOptions, notes: list[str], text: Path) -> Source:
    """Read what ``write_sheet`` wrote."""
    source = open_any_text(text, options)
    source.warnings += notes
    return source


def _numbers(lines: list[str]) -> int:
    cells = " ".join(lines).replace(";", " ").replace(",", " ").split()
    return sum(number(cell.strip("[]")) is not None for cell in cells[:5000])


def _lines(sheet: Any) -> Iterator[str]:
    sheet.reset_dimensions()  # those that a file states are often wrong
    width = cells = 0
    for count, row in enumerate(sheet.iter_rows(values_only=True)):
        cells += len(row)
        if count >= _MAX_ROWS or cells > 64 * _MAX_ROWS:
            raise InputError(
                f"its sheet has more than {_MAX_ROWS:,} rows or 64 times as many cells"
            )
        line = "\t".join(map(_text, row)).rstrip("\t")
        # Empty cells at a row's end are not stored, and each is an invalid sample.
        width = (
            max(width, line.count("\t")) if count < _PROBE_ROWS and line[:1].isdigit() else width
        )
        yield line + "\t" * (width - line.count("\t")) if line and width < 64 else line


def _text(value: Any) -> str:
    if isinstance(value, timedelta):
        value = (datetime.min + abs(value)).time()
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="milliseconds")
    return "" if value is None else " ".join(str(value).split())
