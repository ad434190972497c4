"""JSON, as one document or as one a line."""

import json
import re
from pathlib import Path

import numpy as np

from ...models.common.errors import InputError
from ..options import MAX_DEPTH, ReadOptions
from ..source import Source
from .documents import from_document
from .lines import read_whole

_START = re.compile(
    r"""\s*+(?:\{\s*+["}]|\[\s*+(?:[\[{\]]|(?:"[^"\n]*"|null|NaN|-?[\d.eE+-]+)\s*+[,\]]))"""
)
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+(?:"|\\?\Z)', re.DOTALL)
_REMARK = re.compile(r"^[ \t]*+(?://|#|```).*", re.MULTILINE)
_MOST_BRACKETS = 1 << 22
_BETWEEN = re.compile(r"[\s,]*")


def _respelt(text: str) -> str:
    """People add lines of comment, and a dictionary as Python prints it has other quotes."""
    if _REMARK.search(text) and re.match(r"[\s\[]*\{", plain := _REMARK.sub("", text)):
        text = plain
    return text.replace("'", '"') if re.match(r"\s*\[?\{'", text) else text


def is_json(start: str) -> bool:
    """A table may begin with a line of JSON, or have its stamps in brackets."""
    start = _respelt(start)
    if not _START.match(start):
        return False
    try:
        _, end = json.JSONDecoder().raw_decode(start.lstrip())
    except json.JSONDecodeError as error:
        # A list in Python's or NumPy's spelling is left to the other readers.
        return start.lstrip()[0] == "{" or not re.match(r"[\w.]", error.doc[error.pos :])
    except (ValueError, RecursionError):
        return True
    return start.lstrip()[end:].lstrip(" \t\n,")[:1] in ("", "[", "{")


def open_json(path: Path, options: ReadOptions) -> Source:
    """Lists of numbers are signals, and the values beside them may be their rate and unit."""
    text = _respelt(read_whole(path, "JSON"))
    _check_brackets(text)
    decoder, values, place = json.JSONDecoder(), [], 0
    while (place := _BETWEEN.match(text, place).end()) < len(text):  # type: ignore[union-attr]
        try:
            value, place = decoder.raw_decode(text, place)
        except ValueError as error:
            where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
            raise InputError(f"its JSON is cut short or damaged{where}; export it again") from None
        values.append(value)
    return from_document(values[0] if len(values) == 1 else values, options, {})


def _check_brackets(text: str) -> None:
    brackets = re.sub(r"[^\[\]{}]+", "", _STRING.sub("", text))
    codes = np.frombuffer(brackets.encode(), np.uint8)
    steps = np.where(np.isin(codes, tuple(b"[{")), np.int8(1), np.int8(-1))
    if len(codes) > 2 * _MOST_BRACKETS:
        raise InputError(f"its JSON has more than {_MOST_BRACKETS:,} lists and records, the limit")
    if np.cumsum(steps, dtype=np.int32).max(initial=0) > MAX_DEPTH:
        raise InputError(f"its JSON is nested more than {MAX_DEPTH} deep, which is the limit")
