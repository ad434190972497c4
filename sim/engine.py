"""The compiled engine: a core simulated clock by clock, fed from NumPy."""

import ctypes
import weakref
from pathlib import Path

import numpy as np

from ..hdl.streams import Core
from ..models.errors import MismatchError
from ..models.formats import Items
from .compile import Backend, library
from .design import flat_rtlil, verilog
from .words import Words, pack, unpack

_STUCK_CLOCKS = 5_000_000
_SETTLED_CLOCKS = 200_000
_ROOM = 1 << 16


class _Progress(ctypes.Structure):
    _fields_ = [(name, ctypes.c_uint64) for name in ("taken", "given", "clocks", "quiet")]


class Engine:
    """A core from power-up on. The next item is offered as soon as the core is ready for it.

    Parameters
    ----------
    core
        What to simulate.
    compiled
        A library made from it by :func:`ecgate.sim.compile.library`; by default, of its RTL.

    Attributes
    ----------
    clocks
        Clocks simulated so far, without the idle ones that :meth:`finish` waits.
    """

    def __init__(
        self, core: Core, compiled: Path | None = None, *, backend: Backend | None = None
    ) -> None:
        self._takes, self._gives = core.takes, core.gives
        self._library = ctypes.CDLL(str(compiled or library([verilog(flat_rtlil(core))], backend)))
        self._library.ecgate_open.restype = ctypes.c_void_p
        self._design = ctypes.c_void_p(self._library.ecgate_open())
        weakref.finalize(self, self._library.ecgate_close, self._design)
        self.clocks = 0

    def feed(self, items: Items) -> Items:
        """Play items in. Returns what came out meanwhile, which lags what they will cause."""
        words = pack(self._takes, items)
        out = [words[:0]]
        while len(words):
            progress = self._run(words, out, _STUCK_CLOCKS, drain=False)
            if progress.quiet == _STUCK_CLOCKS:
                raise MismatchError(f"the RTL stopped taking input at clock {self.clocks}")
            words = words[progress.taken :]
        return unpack(self._gives, np.concatenate(out))

    def finish(self) -> Items:
        """Clock on until the core has fallen silent, and return the rest of its output."""
        out: list[Words] = []
        while self._run(np.zeros(0, np.uint32), out, _SETTLED_CLOCKS, drain=True).given == _ROOM:
            pass
        self.clocks -= _SETTLED_CLOCKS
        return unpack(self._gives, np.concatenate(out))

    def run(self, items: Items) -> Items:
        """All the output for a whole stream."""
        return np.concatenate([self.feed(items), self.finish()])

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
        out.append(room[: progress.given])
        self.clocks += progress.clocks
        return progress
