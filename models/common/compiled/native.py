"""A kernel's machine code, from the cache if any process has compiled it before."""

import gc
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from ..cache import cached, digest, discard
from ..errors import InputError
from .fingerprint import fingerprint
from .parts import compile_kernel

_FILE = "kernel.pickle"


def entry_point(
    kernel: Callable[..., Any], options: dict[str, Any], arguments: list[Any], described: str
) -> Callable[..., Any]:
    """The kernel for arguments like these, which ``described`` tells from all others."""
    inputs = [*_compiler(), described, *fingerprint((kernel, options))]
    fresh = []

    def compile_now() -> None:
        kinds = tuple(map(numba.typeof, arguments))
        with _rarely_collecting():
            fresh.append(compile_kernel(_renamed(kernel, digest(inputs)), kinds, **options))

    def build(folder: Path) -> None:
        compile_now()
        # Code that holds an address is of no use to another process.
        if not fresh[0].library.has_dynamic_globals:
            (folder / _FILE).write_bytes(dumps(fresh[0]._reduce()))

    with global_compiler_lock:
        try:
            folder = cached("model", inputs, build)
            if not fresh:
                fresh.append(_load(folder))
        except (InputError, OSError, EOFError, pickle.UnpicklingError):
            if not fresh:  # the models work without a cache
                compile_now()
    entry: Callable[..., Any] = fresh[0].entry_point
    return entry


def _load(folder: Path) -> Any:
    # Loading needs only the runtime, and not the half second of Numba's registries.
    rtsys.initialize(cpu_target.target_context)
    try:
        stored = pickle.loads((folder / _FILE).read_bytes())
    except (EOFError, pickle.UnpicklingError):
        discard(folder)
        raise
    return CompileResult._rebuild(cpu_target.target_context, *stored)


@contextmanager
def _rarely_collecting() -> Iterator[None]:
    """The compiler makes millions of objects that live until it is done."""
    before = gc.get_threshold()
    gc.set_threshold(before[0] and max(before[0], 200_000))
    try:
        yield
    finally:
        gc.set_threshold(*before)


@cache
def _compiler() -> list[str]:
    versions = [sys.version, numba.__version__, llvmlite.__version__, np.__version__]
    settings = sorted(f"{key}={os.environ[key]}" for key in os.environ if key.startswith("NUMBA_"))
    processor = repr(cpu_target.target_context.codegen().magic_tuple())
    return [*versions, *settings, processor, Path(__file__).with_name("parts.py").read_text()]


def _renamed(function: Callable[..., Any], suffix: str) -> Callable[..., Any]:
    """Machine code is found by name, and two processes would give two kernels the same one."""
    copy = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    copy.__qualname__, copy.__module__ = f"{function.__qualname__}_{suffix}", function.__module__
    return copy
