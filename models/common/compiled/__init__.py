"""Compiling the golden models, which are plain Python, with Numba.

With ``NUMBA_DISABLE_JIT=1`` they run as they are written and give the same items, so a debugger can
step through them.

Every user's first run waits for the compiler, so compiled code keeps to loops over arrays that its
model made. Each NumPy function or array expression in it costs up to seconds.
"""

import os
from collections.abc import Callable
from typing import Any, TypeVar, cast

from .function import Compiled
from .uncompiled import uncompiled

__all__ = ["compiled", "float_kernel", "inlined", "kernel"]

_Function = TypeVar("_Function", bound=Callable[..., Any])

_DISABLED = os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")


def compiled(function: _Function) -> _Function:
    """For a function that compiled code calls."""
    return function if _DISABLED else cast(_Function, Compiled(function))


def inlined(function: _Function) -> _Function:
    """The same for one that runs on every sample, where a call would cost more than its work."""
    return function if _DISABLED else cast(_Function, Compiled(function, forceinline=True))


def kernel(function: _Function) -> _Function:
    """For a function that Python calls, with structured arrays of items and of state.

    A named tuple of constants must be read by its fields' names: a large one arrives as a record.
    """
    return cast(_Function, uncompiled(function) if _DISABLED else Compiled(function))


def float_kernel(function: _Function) -> _Function:
    """A kernel of the host whose floating-point sums may be taken in any order."""
    if _DISABLED:
        return function
    return cast(_Function, Compiled(function, fastmath={"reassoc", "contract"}))
