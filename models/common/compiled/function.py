"""A function that is compiled on its first call. Numba is not imported before that."""

import inspect
from collections.abc import Callable, Hashable
from functools import cached_property, lru_cache, update_wrapper
from typing import Any

import numpy as np

_MOST_BY_VALUE = 8
"""Numbers in a named tuple. Numba hands each on by itself at every call, and compiles that."""


class Compiled:
    """Callable from Python and from compiled code. ``options`` are those of ``numba.njit``."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        update_wrapper(self, function)
        self.py_func, self.options = function, options
        self._entries: dict[Hashable, Callable[..., Any]] = {}
        self._count = function.__code__.co_argcount

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if named or len(arguments) != self._count:
            bound = inspect.signature(self.py_func).bind(*arguments, **named)
            bound.apply_defaults()
            arguments = bound.args
        passed = [_by_reference(x) if hasattr(x, "_fields") else x for x in arguments]
        kinds = tuple(map(_kind, passed))
        if kinds not in self._entries:
            from .native import entry_point

            self._entries[kinds] = entry_point(self.py_func, self.options, passed, repr(kinds))
        return self._entries[kinds](*passed)

    def __reduce__(self) -> str:
        return self.py_func.__qualname__

    @cached_property
    def _numba_type_(self) -> Any:
        """What Numba asks of a global that it does not know."""
        from .parts import part_type

        return part_type(self.py_func, self.options)


def _kind(value: Any) -> Hashable:
    """All that the compiled code depends on in an argument."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        # An array of one row, or of none, is in both orders, and Numba then takes it as C's.
        order = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
        return value.dtype, value.ndim, order, flags.writeable
    if isinstance(value, np.generic):
        return value.dtype
    if isinstance(value, tuple):
        return type(value), getattr(value, "_fields", ()), *map(_kind, value)
    if isinstance(value, int | float):
        return type(value).__qualname__

    from numba import typeof

    return str(typeof(value))


def _by_reference(constants: tuple[Any, ...]) -> Any:
    try:
        hash(constants)  # before the text, which is slow to make for an array
        return _as_record(constants, type(constants), repr(constants))
    except TypeError:  # it holds an array, or something else that a record cannot
        return constants


@lru_cache(maxsize=64)
def _as_record(constants: tuple[Any, ...], *_: Hashable) -> Any:
    """Its type and its text tell apart what compares equal, such as 1, 1.0 and True."""
    layout = _layout(constants)
    return np.array([constants], layout)[0] if layout.itemsize > 8 * _MOST_BY_VALUE else constants


def _layout(value: Any) -> np.dtype[Any]:
    if hasattr(value, "_fields"):
        return np.dtype(list(zip(value._fields, map(_layout, value), strict=True)), align=True)
    if isinstance(value, tuple) and set(map(type, value)) in ({int}, {float}):
        return np.dtype((_layout(value[0]), len(value)))
    if type(value) in (bool, int, float) or isinstance(value, np.number | np.bool_):
        return np.dtype(type(value))
    raise TypeError(f"a record cannot hold {value!r}")
