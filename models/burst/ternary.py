"""The burst-counter core: the wires of a ternary front end in, whole beat records out.

The pulse counter turns the wires into counts, and ``beats`` decides on those.
"""

import numpy as np
from numpy.typing import NDArray

from ..common.formats import TOKEN, Items
from ..common.state import new_state
from .beats import detect
from .constants import (
    FAR,
    HISTORY,
    TICKS,
)
from .params import BurstParams
from .pulse_counter import PulseCounterModel

__all__ = ["TernaryModel"]

_PROBES = ("density", "activity", "threshold")
_RECORD_TOKENS = 20


class TernaryModel:
    """WIRES items in, TOKEN items out, with a TICK or a GAP for every four.

    With ``probe``, ``probes`` holds the wires and the core's counts at each item of the last feed.
    """

    def __init__(self, params: BurstParams, probe: bool = False) -> None:
        self._limits = params.limits
        self._counter = PulseCounterModel(params)
        self._state = new_state(
            *("now", "valid", "turn", "activity", "peak", "peak_at", "search_from"),
            *("signal", "noise", "threshold", "rr", "spare", "spare_r", "latest", "searches"),
            *(
                "r",
                "open",
                "rr_before",
                "qrs_on",
                "reached",
                "doubt",
                "example_age",
                "example_lead",
            ),
            **dict.fromkeys(("density", "turns", "wide", "ones", "seen"), HISTORY),
        )
        self._state["r"] = -FAR
        self._state["doubt"] = params.p_trust - 1
        self._state["peak"] = -1
        self._state["signal"] = self._limits.first_signal
        self._state["rr"] = self._limits.first_rr
        self._probe = probe
        self._phase = 0
        self._latest = np.zeros((1, len(_PROBES)), np.int64)
        self.probes: dict[str, NDArray[np.int64]] = {}

    def feed(self, wires: Items) -> Items:
        counts = self._counter.feed(wires)
        beats = len(counts) // self._limits.spacing + 3
        tokens = np.empty(len(counts) + _RECORD_TOKENS * beats, TOKEN)
        trace = np.empty((len(counts) * self._probe, len(_PROBES)), np.int64)
        count = detect(self._state, self._limits, counts, tokens, trace)
        if self._probe:
            trace = np.concatenate([self._latest, trace])
            periods = (self._phase + 1 + np.arange(len(wires))) // TICKS
            self.probes = {name: wires[name].astype(np.int64) for name in ("pos", "neg")}
            self.probes |= dict(zip(_PROBES, trace[periods].T, strict=True))
            self._phase, self._latest = (self._phase + len(wires)) % TICKS, trace[-1:]
        return tokens[:count]
