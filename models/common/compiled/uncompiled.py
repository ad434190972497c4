"""Running a kernel as the plain Python that it is."""

from collections.abc import Callable
from functools import wraps
from types import SimpleNamespace
from typing import Any

import numpy as np


def uncompiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compiled code reaches a record's fields as attributes and widens them to 64 bits.

    To do the same, each structured array is passed as a list of objects with Python's integers.
    """

    @wraps(function)
    def call(*arguments: Any) -> Any:
        passed = [_as_objects(x) if _has_fields(x) else x for x in arguments]
        result = function(*passed)
        for array, objects in zip(arguments, passed, strict=True):
            if objects is not array and array.flags.writeable:
                _write_back(objects, array)
        return result

    return call


def _has_fields(argument: Any) -> bool:
    return isinstance(argument, np.ndarray) and argument.dtype.names is not None


def _as_objects(array: Any) -> list[SimpleNamespace]:
    """A field that is itself an array stays a view of the original."""
    names = array.dtype.names
    columns = (array[name].tolist() if array[name].ndim == 1 else array[name] for name in names)
    rows = zip(*columns, strict=True)
    return [SimpleNamespace(**dict(zip(names, row, strict=True))) for row in rows]


def _write_back(objects: list[SimpleNamespace], array: Any) -> None:
    for name in array.dtype.names:
        if array[name].ndim == 1:
            array[name] = np.array([getattr(record, name) for record in objects], np.int64)
