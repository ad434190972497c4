"""Tables in which leads or sensors take turns, with a cell that says whose each row is."""

import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

from ..labels import impersonal, names_ecg, names_other_signal, only_names_a_lead, plain
from .lines import SPACES, bare, is_filler, split

_HEADING = re.compile(r"(channel|chan|ch|lead|sensor|stream|[ck]anal) ?(id|name|no|number|index)?")
_PROBE_ROWS = 400
_MOST_CELLS = 8
_MOST_STREAMS = 32


@dataclass
class Streams:
    """The cell that tells the rows apart, and the name of the lead for each text in it."""

    delimiter: str
    place: int
    names: dict[str, str]
    first_line: int

    def only(self, wanted: str, lines: list[str], start: int = 0) -> list[str]:
        """The other rows from ``start`` on become comments, so that each line keeps its number."""
        return lines[:start] + [
            line if _text(line, self.delimiter, self.place) == wanted else "#"
            for line in lines[start:]
        ]


def find_streams(lines: list[str]) -> Streams | None:
    """The cell is known by its heading, or by holding the names of signals."""
    middle = len(lines) // 3
    probe = [line for line in lines[middle : middle + _PROBE_ROWS] if not is_filler(line)][:-1]
    for delimiter in ("\t", ";", "|", ",", SPACES):
        if len(probe) < 16 or not all(delimiter in line for line in probe):
            continue
        rows = [split(line, delimiter)[:_MOST_CELLS] for line in probe]
        for place, cells in enumerate(zip(*rows, strict=False)):
            if not 1 < len(texts := {*map(bare, cells)}) <= _MOST_STREAMS or "" in texts:
                continue
            spelt = {_spelt(text): text for text in sorted(texts)}
            runs = [(text, len(list(run))) for text, run in groupby(map(_spelt, cells))]
            if len(runs) < 3 * len(spelt) or len(spelt) < 2:
                continue
            column = [_text(line, delimiter, place) for line in lines[: middle + _PROBE_ROWS]]
            first = min(map(column.index, spelt))
            # Channels come round like clockwork; a contact's state and a quiet signal do not.
            regular = len(set(runs[1:-1])) <= len(spelt) + 1 and _is_headed(column[:first])
            if regular or _are_signals(list(spelt)):
                names = {text: _name(spelt[text]) for text in sorted(spelt, key=column.index)}
                return Streams(delimiter, place, names, first)
    return None


def _text(line: str, delimiter: str, place: int) -> str:
    return "".join(map(_spelt, split(line, delimiter)[place : place + 1]))


@lru_cache(maxsize=256)
def _spelt(cell: str) -> str:
    return plain(bare(cell)[:60]).strip(". ")


def _is_headed(above: list[str]) -> bool:
    return any(map(_HEADING.fullmatch, above))


def _are_signals(texts: list[str]) -> bool:
    leads = [text for text in texts if only_names_a_lead(text) and names_ecg(text)]
    if any(re.search(r"e[ck]g", text) for text in leads):
        return not any(re.search(r"[:=] ?-?\d", text) for text in texts)
    named = all(text in leads or names_other_signal(text) for text in texts)
    return named and any(not re.fullmatch(r"(d|cc) ?\d?", text) for text in leads)


def _name(text: str) -> str:
    return f"channel {text}" if text.isdecimal() else impersonal(text) or "signal"
