"""Doing the same work on many records, here or on a Dask cluster."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from importlib.util import find_spec
from multiprocessing import get_context
from typing import TypeVar

from .console import show_notices
from .models.common.errors import EcgateError, InputError, MissingToolError

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")

_CONNECT_S = 10
_SHARES = 50  # of a worker's records, each sent in one message; more keep the workers more even


def worker_count(jobs: int | None, records: int) -> int:
    return min(jobs or os.cpu_count() or 1, records)


def each(
    work: Callable[[_Job], _Result],
    items: Sequence[_Job],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Iterator[_Result | EcgateError]:
    """The results in order. A bad record gives its error, and does not stop the others."""
    guarded = partial(_guarded, work)
    if scheduler is not None:
        yield from _on_cluster(guarded, items, scheduler)
    elif (workers := worker_count(jobs, len(items))) <= 1:
        yield from map(guarded, items)
    else:
        pool = ProcessPoolExecutor(workers, get_context("spawn"), initializer=show_notices)
        try:
            yield from pool.map(guarded, items, chunksize=1 + len(items) // (workers * _SHARES))
        except BrokenProcessPool as error:
            raise EcgateError("a worker process died; try fewer at a time, with --jobs") from error
        finally:
            pool.shutdown(cancel_futures=True)


def _guarded(work: Callable[[_Job], _Result], item: _Job) -> _Result | EcgateError:
    try:
        return work(item)
    except MissingToolError:
        raise
    except EcgateError as error:
        return error
    except OSError as error:
        return InputError.from_os(error)


def _on_cluster(
    work: Callable[[_Job], _Result], items: Sequence[_Job], scheduler: str
) -> Iterator[_Result]:
    if find_spec("distributed") is None:
        from .sim.toolchain.extras import install_under_uv

        install_under_uv("cluster")
    try:
        from distributed import Client
    except ImportError:
        raise MissingToolError(
            "--scheduler needs Dask; install ecgate with its extra `cluster`"
        ) from None
    try:
        client = Client(scheduler, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from error
    with client:
        for future in client.map(work, list(items), pure=False):
            yield future.result()
