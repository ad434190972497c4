"""Items as the words that simulators exchange: of 32 bits, or of 64 for a wider payload."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..models.common.errors import InputError
from ..models.common.formats import Items, Tag

if TYPE_CHECKING:  # a cocotb bench, which has a Python of its own, starts sooner without
    from amaranth.lib import data

Words = NDArray[np.unsignedinteger[Any]]


class Field(NamedTuple):
    """Where a field of a payload lies in its word."""

    name: str
    offset: int
    width: int
    signed: bool

    @property
    def top(self) -> int:
        return self.offset + self.width - 1


def fields(layout: "data.StructLayout") -> list[Field]:
    return [
        Field(str(name), at.offset, at.width, getattr(at.shape, "signed", False))
        for name, at in layout
    ]


def pack(layout: "data.StructLayout", items: Items) -> Words:
    """Lay each item's fields out as its payload does."""
    words: Words = np.zeros(len(items), np.uint32 if layout.size <= 32 else np.uint64)
    for name, offset, width, signed in fields(layout):
        values = items[name]
        low = -(1 << (width - 1)) if signed else 0
        if len(values) and not low <= int(values.min()) <= int(values.max()) < low + 2**width:
            raise InputError(f"a value of {name} does not fit the core's {width} bits")
        words |= (values.astype(words.dtype) & (2**width - 1)) << offset
    return words


def unpack(layout: "data.StructLayout", words: Words) -> Items:
    """Items with a payload's fields, each of the smallest integer type that holds it."""
    return unpack_fields(fields(layout), words)


def unpack_fields(places: Sequence[Field], words: Words) -> Items:
    types = [
        (name, np.min_scalar_type(-(2 ** (width - 1)) if signed else 2**width - 1))
        for name, _, width, signed in places
    ]
    items = np.empty(len(words), types)
    bits = 8 * words.itemsize
    for name, offset, width, signed in places:
        top = words << (bits - offset - width)
        items[name] = (top.view(f"i{words.itemsize}") if signed else top) >> (bits - width)
    return items


def describe(items: Items, index: int) -> str:
    """One item in words, for a message."""
    if index >= len(items):
        return "nothing"
    item = items[index]
    if item.dtype.names == ("tag", "value") and item["tag"] in list(Tag):
        return f"{Tag(item['tag']).name} {item['value']}"
    return " ".join(f"{name}={item[name]}" for name in item.dtype.names)


def first_difference(a: Items, b: Items) -> int | None:
    """The index at which two streams part, if they do."""
    shared = min(len(a), len(b))
    differing = np.flatnonzero(a[:shared] != b[:shared])
    if len(differing):
        return int(differing[0])
    return None if len(a) == len(b) else shared
