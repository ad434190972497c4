"""Items as the 32-bit words that simulators exchange."""

import numpy as np
from amaranth.lib import data
from numpy.typing import NDArray

from ..models.common.errors import InputError
from ..models.common.formats import Items, Tag

Words = NDArray[np.uint32]


def pack(layout: data.StructLayout, items: Items) -> Words:
    """Lay each item's fields out as its payload does."""
    words = np.zeros(len(items), np.uint32)
    for name, field in layout:
        values = items[str(name)]
        low = -(1 << (field.width - 1)) if _is_signed(field) else 0
        if len(values) and not low <= int(values.min()) <= int(values.max()) < low + 2**field.width:
            raise InputError(f"a value of {name} does not fit the core's {field.width} bits")
        words |= (values.astype(np.uint32) & np.uint32(2**field.width - 1)) << field.offset
    return words


def unpack(layout: data.StructLayout, words: Words) -> Items:
    """Items with a payload's fields, each of the smallest integer type that holds it."""
    fields = [
        (str(name), np.min_scalar_type(-(2 ** (f.width - 1)) if _is_signed(f) else 2**f.width - 1))
        for name, f in layout
    ]
    items = np.empty(len(words), fields)
    for name, field in layout:
        top = words << (32 - field.offset - field.width)
        items[str(name)] = (top.view(np.int32) if _is_signed(field) else top) >> (32 - field.width)
    return items


def describe(items: Items, index: int) -> str:
    """One item in words, for a message."""
    if index >= len(items):
        return "nothing"
    item = items[index]
    if "tag" in item.dtype.names and item["tag"] in list(Tag):
        return f"{Tag(item['tag']).name} {item['value']}"
    return " ".join(f"{name}={item[name]}" for name in item.dtype.names)


def first_difference(a: Items, b: Items) -> int | None:
    """The index at which two streams part, if they do."""
    shared = min(len(a), len(b))
    differing = np.flatnonzero(a[:shared] != b[:shared])
    if len(differing):
        return int(differing[0])
    return None if len(a) == len(b) else shared


def _is_signed(field: data.Field) -> bool:
    return bool(getattr(field.shape, "signed", False))
