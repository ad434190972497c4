"""All that a function's machine code is made from.

Numba's own cache looks only at the function's file, and so goes stale when a callee or a constant
in another file changes. This follows the names that the code uses, wherever they lead.
"""

from collections.abc import Iterator
from enum import Enum
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_VERSIONED = ("numpy", "numba")
"""Packages whose version stands for their contents."""


def fingerprint(function: Any) -> list[str]:
    return list(_describe(function, (), set()))


def _describe(value: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[str]:
    """``names`` are the globals and attributes that the code which uses the value mentions."""
    if callable(value) and hasattr(value, "py_func"):
        yield from _describe(getattr(value, "options", None), names, seen)
        value = value.py_func

    if isinstance(value, FunctionType):
        yield f"{value.__module__}:{value.__qualname__}"
        if value not in seen and str(value.__module__).partition(".")[0] not in _VERSIONED:
            seen.add(value)
            yield from _function(value, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if (value, names) not in seen and value.__name__.partition(".")[0] not in _VERSIONED:
            seen.add((value, names))
            yield from _describe([vars(value).get(name) for name in names], names, seen)
    elif isinstance(value, CodeType):
        yield repr((value.co_code, value.co_exceptiontable, value.co_names, value.co_varnames))
        yield from _describe(value.co_consts, names, seen)
    elif isinstance(value, type):
        members = list(value.__members__.items()) if issubclass(value, Enum) else None
        fields = getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
        yield repr((value, members, fields))
    elif isinstance(value, np.ndarray | np.generic):
        yield repr((value.dtype, value.shape, value.tobytes()))
    elif isinstance(value, tuple | list):
        yield repr((type(value), getattr(value, "_fields", None), len(value)))
        for item in value:
            yield from _describe(item, names, seen)
    elif isinstance(value, dict):
        yield from _describe(sorted(value.items(), key=repr), names, seen)
    elif isinstance(value, set | frozenset):
        yield repr(sorted(map(repr, value)))
    else:
        yield repr(value)


def _function(function: FunctionType, seen: set[Any]) -> Iterator[str]:
    names = tuple(_names(function.__code__))
    closure = [cell.cell_contents for cell in function.__closure__ or ()]
    used = [function.__globals__.get(name) for name in names]
    yield from _describe([function.__code__, function.__defaults__, closure, used], names, seen)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
