"""The compiled engine: cores simulated clock by clock, fed from NumPy."""

import ctypes
import weakref
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from amaranth.lib import data

from ...hdl.common.streams import Core
from ...models.common.errors import MismatchError
from ...models.common.formats import Items
from ..toolchain.verilog import flat_rtlil, verilog
from ..words import Words, pack, unpack
from .compile import Backend, library

_STUCK_CLOCKS = 5_000_000
_SETTLED_CLOCKS = 200_000
_ROOM = 1 << 16
_PIECE = 2048
_NOTHING = np.zeros(0, np.uint32)


class _Progress(ctypes.Structure):
    _fields_ = [(name, ctypes.c_uint64) for name in ("taken", "given", "clocks", "quiet")]


class _Simulation:
    """One compiled core from power-up on. Its output is always taken at once."""

    def __init__(self, compiled: Path) -> None:
        self._library = ctypes.CDLL(str(compiled))
        self._library.ecgate_open.restype = ctypes.c_void_p
        self._design = ctypes.c_void_p(self._library.ecgate_open())
        weakref.finalize(self, self._library.ecgate_close, self._design)
        self.clocks = 0

    def play(self, words: Words, *, drain: bool) -> Words:
        out = [_NOTHING]
        while len(words):
            progress = self._run(words, out, _STUCK_CLOCKS, drain=False)
            if progress.quiet == _STUCK_CLOCKS:
                raise MismatchError(f"the RTL stopped taking input at clock {self.clocks}")
            words = words[progress.taken :]
        if drain:
            while self._run(_NOTHING, out, _SETTLED_CLOCKS, drain=True).given == _ROOM:
                pass
            self.clocks -= _SETTLED_CLOCKS
        return np.concatenate(out)

    def _run(self, words: Words, out: list[Words], patience: int, *, drain: bool) -> _Progress:
        room, progress = np.empty(_ROOM, np.uint32), _Progress()
        self._library.ecgate_run(
            self._design,
            ctypes.c_void_p(words.ctypes.data),
            ctypes.c_uint64(len(words)),
            ctypes.c_void_p(room.ctypes.data),
            ctypes.c_uint64(_ROOM),
            ctypes.c_uint64(patience),
            ctypes.c_int(drain),
            ctypes.byref(progress),
        )
        out.append(room[: progress.given].copy())
        self.clocks += progress.clocks
        return progress


class Cascade:
    """Compiled cores in a row, each clocked only while it has input.

    A queue stands in for the stream between two cores. That changes no item, as what a core gives
    does not depend on idles and stalls, and it spares the clocks that cores spend waiting for one
    another.
    """

    def __init__(
        self, compiled: Sequence[Path], takes: data.StructLayout, gives: data.StructLayout
    ) -> None:
        if max(takes.size, gives.size) > 32:
            raise ValueError("a simulated core's payloads must fit 32 bits")
        self._simulations = [_Simulation(path) for path in compiled]
        self._takes, self._gives = takes, gives

    @property
    def clocks(self) -> int:
        """Clocks so far, of all the cores, without the idle ones that :meth:`finish` waits."""
        return sum(simulation.clocks for simulation in self._simulations)

    def feed(self, items: Items) -> Items:
        """Play items in. Returns what came out meanwhile, which lags what they will cause."""
        return self._play(pack(self._takes, items), drain=False)

    def finish(self) -> Items:
        """Clock on until all has fallen silent, and return the rest of the output."""
        return self._play(_NOTHING, drain=True)

    def run(self, items: Items) -> Items:
        """All the output for a whole stream."""
        return np.concatenate([self.feed(items), self.finish()])

    def _play(self, words: Words, *, drain: bool) -> Items:
        """Pieces of the input move down the row, with a thread for each core."""
        *pieces, last = np.split(words, range(_PIECE, len(words), _PIECE))
        results = []
        with ExitStack() as stack:
            workers = [stack.enter_context(ThreadPoolExecutor(1)) for _ in self._simulations]
            for piece in (*pieces, last):
                result: Future[Words] = Future()
                result.set_result(piece)
                for worker, simulation in zip(workers, self._simulations, strict=True):
                    result = worker.submit(_play_on, simulation, result, drain and piece is last)
                results.append(result)
        return unpack(self._gives, np.concatenate([result.result() for result in results]))


def _play_on(simulation: _Simulation, words: Future[Words], drain: bool) -> Words:
    return simulation.play(words.result(), drain=drain)


def rtl_library(core: Core, backend: Backend | None = None) -> Path:
    return library([verilog(flat_rtlil(core))], backend)


class Engine(Cascade):
    """One core as a whole: its RTL, or the library ``compiled`` that was made from it."""

    def __init__(
        self, core: Core, compiled: Path | None = None, *, backend: Backend | None = None
    ) -> None:
        super().__init__([compiled or rtl_library(core, backend)], core.takes, core.gives)
