"""The counters at the wires of a ternary front end: wire items in, one item out per period.

``density`` is the balance of ``pos`` over ``neg`` pulses in a short history of bits, which follows
the slope. ``ones`` is a count of the amplitude stream that runs on and wraps; its gain over
``LEVEL_WINDOW`` periods measures the mean level in that time.
"""

import numpy as np

from ..common.compiled import compiled, kernel
from ..common.formats import Items, Tag
from ..common.state import State, new_state
from .constants import AMPLITUDE_BITS, ONES_SHIFT, PULSE_WINDOW, TICKS
from .params import BurstParams

__all__ = ["COUNTS", "PulseCounterModel"]

COUNTS = np.dtype([("density", "i1"), ("ones", "u2"), ("tag", "u1")])


class PulseCounterModel:
    """WIRES in, COUNTS out, tagged TICK or GAP; after the last item, PADs and then END."""

    def __init__(self, params: BurstParams) -> None:
        self._pads = params.pads
        self._state = new_state(
            *("ticks", "invalid", "balance", "density", "count", "ones"),
            pulses=PULSE_WINDOW,
            balances=PULSE_WINDOW,
        )

    def feed(self, wires: Items) -> Items:
        counts = np.empty(len(wires) // TICKS + self._pads + 3, COUNTS)
        return counts[: _count(self._state, wires, counts, self._pads)]


@compiled
def _tick(s: State, pulse: int, ones: int) -> None:
    oldest = s.ticks % PULSE_WINDOW
    s.balance += pulse - s.pulses[oldest]
    s.density += s.balance - s.balances[oldest]
    s.pulses[oldest], s.balances[oldest] = pulse, s.balance
    s.count += ones << ONES_SHIFT
    s.ones += s.count
    s.ticks += 1


@compiled
def _report(s: State, counts: Items, n: int, tag: int) -> int:
    counts[n].density, counts[n].ones, counts[n].tag = s.density, s.ones & 0xFFFF, tag
    s.ones = s.invalid = 0
    return n + 1


@kernel
def _count(state: Items, wires: Items, counts: Items, pads: int) -> int:
    s = state[0]
    n = 0
    for wire in wires:
        ones = 0
        for bit in range(AMPLITUDE_BITS):
            ones += wire.amplitude >> bit & 1
        s.invalid |= wire.invalid
        _tick(s, 0 if wire.invalid else (1 if wire.pos else 0) - (1 if wire.neg else 0), ones)
        while wire.last and s.ticks % TICKS:
            _tick(s, 0, 0)
        if s.ticks % TICKS == 0:
            n = _report(s, counts, n, Tag.GAP if s.invalid else Tag.TICK)
        if wire.last:
            for pad in range(pads + 1):
                for _ in range(TICKS):
                    _tick(s, 0, 0)
                n = _report(s, counts, n, Tag.PAD if pad < pads else Tag.END)
            break
    return n
