"""A folder of compiled results, shared safely between processes."""

import hashlib
import logging
import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from platformdirs import user_cache_path

from .errors import InputError

STARTED = time.time()
"""When this process began to load ecgate. Of a file changed since, it may hold the old code."""

_COMPLETE = "complete"
_step: ContextVar[str | None] = ContextVar("step", default=None)


def cache_folder() -> Path:
    """``ECGATE_CACHE`` if it is set, else the user's cache folder. Deleting it is always safe."""
    folder = Path(os.environ.get("ECGATE_CACHE") or user_cache_path("ecgate")).absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if not os.access(folder, os.W_OK):
            raise PermissionError(0, "it is read-only")
    except OSError as error:
        raise InputError(
            f"cannot write to the cache folder {folder} ({error.strerror}); "
            "set ECGATE_CACHE to another"
        ) from error
    return folder


def discard(folder: Path) -> None:
    """Have a damaged folder built again by whoever wants it next."""
    (folder / _COMPLETE).unlink(missing_ok=True)


def digest(inputs: list[str]) -> str:
    return hashlib.sha256("\0".join(inputs).encode()).hexdigest()[:20]


@contextmanager
def step(notice: str) -> Iterator[None]:
    """Name a piece of work. The user is told of it only if something in it has to be built."""
    token = _step.set(notice)
    try:
        yield
    finally:
        _step.reset(token)


def cached(
    kind: str, inputs: list[str], build: Callable[[Path], object], notice: str | None = None
) -> Path:
    """The folder that ``build`` filled for these inputs, building it if no one has.

    A second process that wants the same folder waits for the first. What an interrupted build
    leaves behind is built again. ``notice`` is shown unless a :func:`step` is under way.
    """
    folder = cache_folder() / f"{kind}-{digest(inputs)}"
    complete = folder / _COMPLETE
    if not complete.exists():
        from filelock import FileLock

        with FileLock(f"{folder}.lock"):
            if not complete.exists():
                if notice := _step.get() or notice:
                    logging.getLogger(__name__).info(notice)
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir()
                build(folder)
                complete.touch()
    return folder
