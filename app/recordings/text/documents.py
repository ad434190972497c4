"""From nested lists and records, as JSON has them, to named arrays."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from itertools import chain
from typing import Any

import numpy as np

from ...models.common.errors import InputError
from ..labels import impersonal, mentions_time, names_ecg, only_names_a_lead, plain, words_of
from ..options import MAX_COLUMNS, MAX_MEMBERS, ReadOptions
from ..packets import MIN_PACKETS, are_packets
from ..source import Signal, Source
from ..variables import from_variables
from ..words import OCTAL_WARNING, radix_of
from .flow import AROUND, is_list, is_run, radix_in, read_run
from .lines import clock_seconds, number, word_or_number

_CODED = re.compile(r'(\{\s*")|[\w+/]{1000}')
_MANY = 16  # items, and so samples or packets rather than channels

Variables = Iterator[tuple[str, Any]]
Fields = dict[str, list[Any]]


def from_document(document: Any, options: ReadOptions, stated: dict[str, Any]) -> Source:
    """``stated`` are values that stand beside the document. Its keys may be people's names."""
    walk = _Walk(options.base)
    variables: dict[str, Any] = {}
    for name, array in chain(walk.visit("", stated), walk.visit("", document)):
        variables[name] = array
        if len(variables) > MAX_MEMBERS:
            raise InputError(f"it holds more than {MAX_MEMBERS:,} named values, which is the limit")
    if walk.coded and all(array.size < 10 * _MANY for array in variables.values()):
        raise InputError(f"its samples seem to be {walk.coded}; save them as a list of numbers")
    source = from_variables(variables, options, private=True)
    if 8 in walk.radixes and options.radix is None:
        source.warnings.append(OCTAL_WARNING)
    for lead in source.leads:
        lead.counts = bool(walk.radixes)
    return source


def _inside(path: str, key: str) -> str:
    return f"{path}.{key}" if path else key


def _key(key: object) -> str:
    return str(key)[:100].replace(".", " ")


class _Walk:
    def __init__(self, radix: int | None) -> None:
        self._given = radix
        self.radixes: set[int] = set()
        self.coded: str | None = None

    def visit(self, path: str, value: Any) -> Variables:
        """Every array and single value in it, under its keys joined with dots."""
        if isinstance(value, dict):
            yield from self._mapping(path, value)
        elif (vector := self._vector(value)) is not None:
            yield path, vector
        elif isinstance(value, list):
            yield from self._list(path, value)
        elif isinstance(value, str):
            if len(value) > 1000 and (coded := _CODED.match(value)):
                self.coded = "JSON in a text" if coded[1] else "base64 or unbroken hex"
            read = number(value[:100])
            yield path, np.array(value[:100] if read is None or math.isnan(read) else read)
        elif isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300:
            yield path, np.array(float(value))

    def _mapping(self, path: str, mapping: dict[str, Any]) -> Variables:
        if len(mapping) >= _MANY and list(mapping) == [str(n) for n in range(len(mapping))]:
            yield from self.visit(path, list(mapping.values()))  # a column, as pandas writes it
            return
        stamps = [number(key) for key in mapping] if len(mapping) >= _MANY else [None]
        if None not in stamps and (values := self._vector(list(mapping.values()))) is not None:
            yield path, values
            yield _inside(path, "time"), np.array(stamps)
            return
        for key, value in mapping.items():
            yield from self.visit(_inside(path, _key(key)), value)

    def _vector(self, value: Any) -> Signal | None:
        """The numbers of a list, or of a text that is one."""
        if isinstance(value, str) and is_list(value):
            try:
                return read_run(value, self._radix(radix_in(value)))
            except InputError:
                if len(value) > 1000:
                    raise
        if not isinstance(value, list) or not value:
            return None
        kinds = set(map(type, value)) - {type(None)}
        if kinds <= {int, float}:
            with suppress(OverflowError):
                return np.array(value, float)
        if kinds & {list, dict}:
            return None
        cells = ["" if item is None else str(item) for item in value]
        is_time = bool(np.all(np.diff(np.array(list(map(number, cells[:200])), float)) > 0))
        radix = None if is_time else self._given or radix_of(cells[:20_000])
        values = [word_or_number(cell, radix) if radix else number(cell) for cell in cells]
        if None not in values:
            self.radixes |= {radix} if radix else set()
            return np.array(values, float) if any(cells) else None
        if len(values) > 10 * values.count(None) + values.count(math.nan) + _MANY:
            raise InputError(f"value {values.index(None) + 1} of a list is not a number; mend it")
        return None

    def _radix(self, found: int | None) -> int | None:
        radix = self._given or found
        self.radixes |= {radix} if radix else set()
        return radix

    def _list(self, path: str, items: list[Any]) -> Variables:
        if not items:
            return
        if all(isinstance(item, dict) for item in items):
            yield from self._records(path, items)
        elif (seconds := _moments(items)) is not None:
            yield _inside(path, "time (s)"), seconds
        elif (joined := self._joined(items, timed=False)) is not None:
            yield path, joined[0]
        elif all(isinstance(item, str) and not is_list(item) for item in items):
            if len(items) <= MAX_COLUMNS:
                yield path, np.array([item[:100] for item in items])
        elif len(items) >= _MANY and all(isinstance(i, list) and len(i) < _MANY for i in items):
            yield from self._records(path, [dict(enumerate(item)) for item in items])
        elif any(isinstance(item, list | dict) or is_list(str(item)) for item in items[:_MANY]):
            yield from self._each(path, items)

    def _each(self, path: str, items: list[Any]) -> Variables:
        for index, item in enumerate(items):
            yield from self.visit(_inside(path, str(index)), item)

    def _joined(self, items: list[Any], *, timed: bool) -> tuple[Signal, list[int] | None] | None:
        """Packets end to end, with the length of each; or else rows of channels as a matrix."""
        vectors = self._rows([item or [] for item in items])
        lengths = list(map(len, vectors))
        if not any(lengths):
            return None
        if are_packets(vectors) or (timed and len(items) > 1 and max(lengths) > _MANY):
            return np.concatenate(vectors), lengths
        return (np.array(vectors), None) if len(set(lengths)) == 1 else None

    def _rows(self, items: list[Any]) -> list[Signal]:
        """Each item as a vector, or none. One alone has too few words to show their radix."""
        if all(isinstance(item, list) for item in items):
            values = self._vector([value for item in items for value in item])
            ends = np.cumsum(list(map(len, items)))
            return [] if values is None else np.split(values, ends[:-1])
        if not all(isinstance(item, str) or not item for item in items):
            return []
        texts = [item or "" for item in items]
        if not any(map(is_list, texts[:_MANY])):
            return []
        radix = self._radix(radix_in(" ".join(text.strip(AROUND) for text in texts[:2000])))
        try:
            return [read_run(text, radix) for text in texts]
        except InputError as error:
            if sum(map(is_list, texts[:100])) > 0.9 * len(texts[:100]) >= MIN_PACKETS:
                raise InputError(f"in one of its packets, {error}") from None
            return []

    def _records(self, path: str, records: list[dict[Any, Any]]) -> Variables:
        """A record may be a sample, a packet, or a whole lead."""
        fields = _fields(records)
        if streams := _streams(fields, records):
            for name, members in streams.items():
                yield from self.visit(_inside(path, name), members)
            return
        # A header or a footer in a log of one record a line has only fields of its own.
        shared = [values for values in fields.values() if values.count(None) < len(records) - 1]
        alone = {n for n in (0, len(records) - 1) if all(values[n] is None for values in shared)}
        if alone and shared:
            yield from self._records(path, [r for n, r in enumerate(records) if n not in alone])
            for n in alone:
                yield from self.visit(path, records[n])
            return

        packets = list(self._packets(path, fields)) if len(records) > 1 else []
        if not packets and (len(records) < _MANY or any(map(_has_a_signal, fields.values()))):
            yield from self._each(path, records)
            return
        yield from packets
        for key, values in fields.items():
            given = [value for value in values if value is not None]
            if given and not isinstance(given[0], list) and given.count(given[0]) == len(given):
                yield from self.visit(_inside(path, key), given[0])
            elif not packets:
                yield from self.visit(_inside(path, key), values)

    def _packets(self, path: str, fields: Fields) -> Variables:
        """Each field that holds packets, with a time of its own: their lengths may differ."""
        if not any(isinstance(v, list | str) for values in fields.values() for v in values[:_MANY]):
            return
        time = self._time(fields)
        for key, values in fields.items():
            joined = self._joined(values, timed=time is not None)
            if joined and joined[1]:
                yield _inside(path, key), joined[0]
                if time:
                    yield f"{_inside(path, key)}.{time[0]}", _at_starts(time[1], joined[1])

    def _time(self, fields: Fields) -> tuple[str, Signal] | None:
        """The name and the values of the field that stamps the records."""
        for key, values in fields.items():
            name, stamps = "time (s)", _moments(values)
            if stamps is None and mentions_time(" ".join(words_of(key))):
                name, stamps = key.rpartition(".")[2], self._vector(values)
            if stamps is not None and np.mean(np.diff(stamps, append=np.inf) > 0) > 0.6:
                return name, stamps
        return None


def _fields(records: list[dict[Any, Any]]) -> Fields:
    """Each field's value in every record, or None."""
    fields: Fields = defaultdict(lambda: [None] * len(records))
    for index, record in enumerate(records):
        for key, value in _leaves("", record):
            fields[key][index] = value
            if len(fields) > 100 and len(fields) * len(records) > 1 << 20:
                raise InputError("its records have too many fields, or too few in common")
    return fields


def _has_a_signal(values: list[Any]) -> bool:
    return any(
        len(value) > _MANY if isinstance(value, list) else is_run(str(value), _MANY + 1)
        for value in values[:100]
    )


def _leaves(path: str, record: dict[Any, Any]) -> Variables:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _leaves(_inside(path, _key(key)), value)
        else:
            yield _inside(path, _key(key)), value


def _streams(fields: Fields, records: list[Any]) -> dict[str, list[Any]] | None:
    """The records by the field that names their lead or sensor, if several take turns."""
    for values in fields.values():
        texts = {value for value in values if isinstance(value, str)}
        if not 1 < len(texts) < min(2 * _MANY, len(records) / 2):
            continue
        if any(only_names_a_lead(text) and names_ecg(text) for text in texts):
            names = {text: impersonal(plain(text).strip(". ")) for text in texts}
            streams = defaultdict(list)
            for value, record in zip(values, records, strict=True):
                streams[(isinstance(value, str) and _key(names[value])) or "0"].append(record)
            return streams if len(streams) > 1 else None
    return None


def _moments(items: list[Any]) -> Signal | None:
    """The seconds from the first of these dates with times of day, or times of day."""
    if not all(isinstance(item, str) and re.search(r"\d:\d\d", item[:40]) for item in items):
        return None
    try:
        moments = [datetime.fromisoformat(item) for item in items]
        moments = [m if m.tzinfo else m.replace(tzinfo=UTC) for m in moments]
        return np.array([(moment - moments[0]).total_seconds() for moment in moments])
    except ValueError:
        seconds = list(map(clock_seconds, items))
        return None if None in seconds else np.unwrap(np.array(seconds), period=86400)


def _at_starts(stamps: Signal, lengths: list[int]) -> Signal:
    """A stamp for the first sample of each packet, and NaN for the others."""
    spread, filled = np.full(sum(lengths), np.nan), np.array(lengths) > 0
    spread[np.cumsum([0, *lengths[:-1]])[filled]] = stamps[filled]
    return spread
