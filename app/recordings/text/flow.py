"""Samples that follow one another in a text, whatever parts them and wherever its lines end."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from ...models.common.errors import InputError
from ..source import Signal
from ..words import radix_of
from .lines import DECIMAL_COMMA, bare, grouping_of, number, word_or_number

AROUND = " \t\n[](){}\"',;|"
_PROBE_CHARS = 1 << 16
_SLICE_CHARS = 1 << 20


def _separator(text: str) -> re.Pattern[str]:
    probe = text[:_PROBE_CHARS]
    if probe.count('","') > 2:
        return re.compile(r'"\s*,\s*"')
    for mark in ";|":
        if probe.count(mark) > 2:
            return re.compile(rf"\s*+[{mark}]\s*+|\s++")
    spaced = probe.split()[:-1]
    decimal = len(spaced) > 2 and all(map(DECIMAL_COMMA.fullmatch, spaced))
    if "," in probe and not decimal:
        return re.compile(r"\s*+,\s*+|\s++")
    return re.compile(r" *\t *|\s++" if "\n" not in probe else r"\s++")


def cells_of(text: str) -> Iterator[list[str]]:
    """The text's cells, some thousands at a time."""
    text = text.strip(AROUND)
    separator, start = _separator(text), 0
    while start < len(text):
        cut = separator.search(text, start + _SLICE_CHARS)
        if cut:  # the first may have been entered in its middle
            cut = separator.search(text, cut.end() + 1)
        yield separator.split(text[start : cut.start() if cut else None])
        start = cut.end() if cut else len(text)


def radix_in(text: str) -> int | None:
    """The radix of the text's words; None for ordinary numbers."""
    return radix_of(map(bare, next(cells_of(text[:_SLICE_CHARS]), [])))


def is_run(text: str, least: int) -> bool:
    """Whether the text begins with so many numbers or words, and little else."""
    cells = next(cells_of(text[: max(400, 40 * least)]), [])[: max(2 * least, 24)]
    if len(cells) < least:
        return False
    values = [
        bool(c) and (number(c) is not None or word_or_number(c, 16) is not None) for c in cells
    ]
    return values[0] and sum(values) >= 0.9 * len(cells)


def is_list(text: str) -> bool:
    """Whether a cell holds several numbers. Without brackets, a few could be a date."""
    return is_run(text, 2 if text[:3].lstrip('" ')[:1] == "[" else 4)


def read_run(text: str, radix: int | None) -> Signal:
    """The values; an empty cell or a word with unknown bits is NaN."""
    parts = [np.empty(0)]
    for cells in cells_of(text):
        grouping = "" if radix else grouping_of(cells)
        parser = (
            partial(word_or_number, radix=radix) if radix else partial(number, grouping=grouping)
        )
        try:
            if radix or grouping:
                raise ValueError
            parts.append(np.array(cells, float))
        except ValueError:
            values = list(map(parser, cells))
            if None in values:
                place = sum(map(len, parts)) + values.index(None) + 1
                kind = f"a word in radix {radix}; check --radix" if radix else "a number; mend it"
                raise InputError(f"value {place} of its list of samples is not {kind}") from None
            parts.append(np.array(values, float))
    return np.concatenate(parts)
