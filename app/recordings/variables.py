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
from .packets import are_packets
from .source import Signal, Source

_MIN_SAMPLES = 16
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
    time = time_column([columns[n] for n in alongside])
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
    if label and (vector.count > 1 or (private and not names_time(name))):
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

    if count > 1 and not are_packets(rows(0, _HEAD_ROWS // count + 32)):
        for number, index in enumerate(np.ndindex(others)):
            yield _Vector(name, number, count, length, partial(read, index))
    else:
        yield from _channels(_Vector(name, 0, 1, length * count, flat), facts.channels(name))


def _channels(vector: _Vector, count: int) -> Iterator[_Vector]:
    """A vector that is said to hold several channels has them end to end, or in turns."""
    length = vector.length // count
    head = vector.read(0, min(_HEAD_ROWS, length) * count)
    if count == 1 or vector.length % count or not Column(name=vector.variable, head=head).is_signal:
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

    for index in range(count):
        yield _Vector(vector.variable, index, count, length, partial(read, index))
