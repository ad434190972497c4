"""Compiling the golden models, which are plain Python, with Numba.

With ``NUMBA_DISABLE_JIT=1`` they run as they are written and give the same items, so a debugger can
step through them.
"""

from collections.abc import Callable
from functools import wraps
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
import numpy as np

__all__ = ["compiled", "inlined", "kernel"]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """For a function that compiled code calls."""
    return cast(_Function, numba.njit(cache=True)(function))


def inlined(function: _Function) -> _Function:
    """The same for one that runs on every sample, where a call would cost more than its work."""
    return cast(_Function, numba.njit(cache=True, inline="always")(function))


def kernel(function: _Function) -> _Function:
    """For a function that Python calls, with structured arrays of items and of state.

    Compiled code reaches a record's fields as attributes and widens them to 64 bits. To do the
    same uncompiled, each such array is passed as a list of objects with Python's integers.
    """
    if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return compiled(function)

    @wraps(function)
    def uncompiled(*arguments: Any) -> Any:
        passed = [_as_objects(x) if _has_fields(x) else x for x in arguments]
        result = function(*passed)
        for array, objects in zip(arguments, passed, strict=True):
            if objects is not array and array.flags.writeable:
                _write_back(objects, array)
        return result

    return cast(_Function, uncompiled)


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
