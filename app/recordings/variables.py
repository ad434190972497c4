"""Named arrays, of which the long ones are signals and the short ones say what those are."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..models.common.errors import InputError
from .columns import Column, apply_clock, time_column
from .facts import Facts
from .labels import impersonal, names_ecg, names_time, printable, split_unit
from .options import MAX_COLUMNS, ReadOptions
from .packets import MIN_PACKETS, are_packets, beat_together
from .source import Signal, Source

_MIN_SAMPLES = 16
_LONGEST_PACKET = 1024
_HEAD_ROWS = 20_000
_BLOCK_ROWS = 1 << 20


@dataclass(frozen=True)
class _Vector:
    """One of the ``count`` signals in a variable."""

    variable: str
    index: int
    count: int
    length: int
    read: Callable[[int, int], Signal]


def from_variables(
    variables: Mapping[str, Any], options: ReadOptions, *, private: bool = False
) -> Source:
    """Names are keys joined with dots. Of ``private`` ones, only technical words are shown."""
    facts = Facts(variables)
    vectors = [
        vector
        for name, array in variables.items()
        if array.dtype.kind in "iuf" and math.prod(array.shape) and name not in facts.names
        if max(array.shape, default=0) >= _MIN_SAMPLES
        for vector in _vectors(name, array, facts)
    ]
    # Beside other signals, a count or a list of channels is about them all.
    longest = max((vector.length for vector in vectors), default=0)
    long = [vector for vector in vectors if vector.length > longest / 20]
    held = [v for v in long[:3] if Column(name=v.variable, head=v.read(0, _HEAD_ROWS)).is_signal]
    if len(held) == 1 and len(long) <= 3 and held[0].count == 1:
        place, count = vectors.index(held[0]), facts.channels(held[0].variable, held[0].length)
        vectors[place : place + 1] = _channels(held[0], count)
    longest = max((vector.length for vector in vectors), default=0)
    columns = [_column(vector, facts, private) for vector in vectors]
    signals = [n for n, column in enumerate(columns) if column.is_signal]
    if not signals:
        raise InputError("it holds no vector or matrix of real numbers that could be a signal")

    source = Source(leads=[], ordered=len({vectors[n].variable for n in signals}) == 1, bare=True)
    for n in signals:
        lead, vector = columns[n].lead(), vectors[n]
        lead.length, lead.read = vector.length, vector.read
        lead.fs = facts.rate(vector.variable, vector.index, vector.count)
        lead.could_be_ecg &= lead.length > longest / 20
        source.leads.append(lead)
    repeated = {name for name, n in Counter(lead.name for lead in source.leads).items() if n > 1}

    lead = source.choose(options.lead)
    chosen = vectors[signals[source.leads.index(lead)]]
    if options.lead is None and lead.name in repeated and names_ecg(lead.name):
        source.warnings.append(
            f"several signals are named {lead.name}, and the first was taken; "
            "pass --lead INDEX for another"
        )
    alongside = [n for n, vector in enumerate(vectors) if vector.length == lead.length]
    time = time_column([columns[n] for n in alongside], alongside.index(vectors.index(chosen)))
    if time is not None:
        clock, read = columns[alongside[time]].clock(), vectors[alongside[time]].read
        for start in range(0, lead.length, _BLOCK_ROWS):
            clock.feed(read(start, start + _BLOCK_ROWS))
        apply_clock(clock, source, lead, options)
    facts.complete(chosen.variable, lead, source, options)
    return source


def _column(vector: _Vector, facts: Facts, private: bool) -> Column:
    keys = vector.variable.split(".")
    number = f" {vector.index}" if vector.count > 1 else ""
    heading = printable((keys[-1] if private else vector.variable) or "signal") + number
    name = _telling(keys) + number if private else heading
    head = vector.read(0, _HEAD_ROWS)
    label = facts.label(vector.variable, vector.index, vector.count)
    in_a_list = any(key.isdecimal() for key in keys[1:])
    if label and (vector.count > 1 or ((private or in_a_list) and not names_time(name))):
        name = impersonal(label) or name
    units = [split_unit(text)[1] for text in (label or "", printable(keys[-1]))]
    unit = next((unit for unit in units if unit and unit != "v"), None)
    column = Column(name=name, heading=heading, unit=unit, head=head)
    if unit is None and (column.is_signal or vector.count > 1):
        stated = facts.unit(vector.variable, vector.index, vector.count, column.is_signal)
        return replace(column, unit=stated)
    return column


def _telling(keys: list[str]) -> str:
    """The last key, or the one before it if that tells more, as in ``ecg.values``."""
    named = [impersonal(key) for key in keys if not key.isdecimal()]
    vague = r"(raw|signal|samples?|values?|data|voltage|amplitude)?"
    telling = [name for name in named[-2:] if not re.fullmatch(vague, name, re.IGNORECASE)]
    return (telling or named or [""])[-1] or "signal"


def _vectors(name: str, array: Any, facts: Facts) -> Iterator[_Vector]:
    """The signals along the array's longest axis."""
    shape = array.shape
    axis = int(np.argmax(shape))
    others = shape[:axis] + shape[axis + 1 :]
    count, length = math.prod(others), shape[axis]
    if sum(size > 1 for size in others) > 1 or count > MAX_COLUMNS:
        return

    def read(index: tuple[Any, ...], start: int, stop: int) -> Signal:
        part = np.asarray(array[(*index[:axis], slice(start, stop), *index[axis:])])
        return np.array(part.astype(np.int64) if part.dtype == np.uint64 else part, dtype=float)

    def rows(start: int, stop: int) -> Signal:
        return np.moveaxis(read((slice(None),) * len(others), start, stop), axis, 0).reshape(
            -1, count
        )

    def flat(start: int, stop: int) -> Signal:
        return rows(start // count, -(-stop // count)).ravel()[start % count :][: stop - start]

    lying = count >= MIN_PACKETS and length <= _LONGEST_PACKET and not facts.label(name, 0, count)
    if lying and not are_packets(table := rows(0, length)) and are_packets(table.T):
        joined = table.T.ravel()
        yield _Vector(name, 0, 1, len(joined), lambda start, stop: joined[start:stop].copy())
    elif count > 1 and not are_packets(rows(0, _HEAD_ROWS // count + 32)):
        for number, index in enumerate(np.ndindex(others)):
            yield _Vector(name, number, count, length, partial(read, index))
    else:
        yield _Vector(name, 0, 1, length * count, flat)


def _channels(vector: _Vector, count: int) -> Iterator[_Vector]:
    """A vector that is said to hold several channels has them end to end, or in turns."""
    length = vector.length // count
    head = vector.read(0, min(_HEAD_ROWS, length) * count)
    if count == 1 or vector.length % count:
        yield vector
        return
    with np.errstate(all="ignore"):
        in_turns = np.nansum(np.abs(head[count:] - head[:-count])) < np.nansum(
            np.abs(np.diff(head))
        )

    def read(index: int, start: int, stop: int) -> Signal:
        stop = min(stop, length)
        if in_turns:
            return vector.read(start * count, stop * count)[index::count].copy()
        return vector.read(index * length + start, index * length + stop)

    if not in_turns and _is_seamless(vector, length):
        yield vector
        return
    for index in range(count):
        yield _Vector(vector.variable, index, count, length, partial(read, index))


def _is_seamless(vector: _Vector, length: int) -> bool:
    """Whether its parts of this length are alike, follow on, and do not beat at the same times."""
    starts = range(0, vector.length, length)
    parts = np.array([vector.read(start, start + min(length, _HEAD_ROWS)) for start in starts])
    parts[~(np.abs(parts) < 1e30)] = 0
    steps = np.abs(np.diff(parts))
    if length < _MIN_SAMPLES or steps.mean(axis=1).max() > 2 * steps.mean(axis=1).min():
        return False
    seams = [np.ptp(vector.read(start - 1, start + 1)) for start in starts[1:]]
    return bool(np.median(seams) <= np.quantile(steps, 0.95)) and not beat_together(parts)
