"""The burst-counter core: the wires of a ternary front end in, whole beat records out.

The pulse counter turns the wires into counts, and ``beats`` decides on those.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ..common.formats import TOKEN, Items
from ..common.state import new_state
from .beats import detect
from .constants import FAR, HISTORY, TICKS, Limits
from .params import BurstParams
from .pulse_counter import PulseCounterModel

__all__ = ["TernaryModel", "from_counts"]

_PROBES = ("density", "activity", "threshold")
_RECORD_TOKENS = 20


class TernaryModel:
    """WIRES items in, TOKEN items out, with a TICK or a GAP for every four.

    With ``probe``, ``probes`` holds the wires and the core's counts at each item of the last feed.
    """

    def __init__(self, params: BurstParams, probe: bool = False) -> None:
        self._limits = params.limits
        self._counter = PulseCounterModel(params)
        self._state = _new_state(self._limits)
        self._probe = probe
        self._phase = 0
        self._latest = np.zeros((1, len(_PROBES)), np.int64)
        self.probes: dict[str, NDArray[np.int64]] = {}

    def feed(self, wires: Items) -> Items:
        counts = self._counter.feed(wires)
        trace = np.empty((len(counts) * self._probe, len(_PROBES)), np.int64)
        tokens = _decide(self._state, self._limits, counts, trace)
        if self._probe:
            trace = np.concatenate([self._latest, trace])
            periods = (self._phase + 1 + np.arange(len(wires))) // TICKS
            self.probes = {name: wires[name].astype(np.int64) for name in ("pos", "neg")}
            self.probes |= dict(zip(_PROBES, trace[periods].T, strict=True))
            self._phase, self._latest = (self._phase + len(wires)) % TICKS, trace[-1:]
        return tokens


def from_counts(params: BurstParams, recordings: Iterable[Items]) -> Iterator[Items]:
    """The tokens of each recording, from what the pulse counter gave. A search keeps those."""
    limits = params.limits
    fresh, no_trace = _new_state(limits), np.empty((0, len(_PROBES)), np.int64)
    return (_decide(fresh.copy(), limits, counts, no_trace) for counts in recordings)


def _new_state(limits: Limits) -> Items:
    state = new_state(
        *("now", "valid", "turn", "activity", "peak", "peak_at", "search_from"),
        *("signal", "noise", "threshold", "rr", "spare", "spare_r", "latest", "searches"),
        *("r", "open", "rr_before", "qrs_on", "reached"),
        *("doubt", "example_age", "example_lead", "example_rr"),
        **dict.fromkeys(("density", "turns", "wide", "ones", "seen"), HISTORY),
    )
    state["r"] = -FAR
    state["doubt"] = limits.p_trust - 1
    state["peak"] = -1
    state["signal"] = limits.first_signal
    state["rr"] = limits.first_rr
    return state


def _decide(state: Items, limits: Limits, counts: Items, trace: NDArray[np.int64]) -> Items:
    beats = len(counts) // limits.spacing + 3
    tokens = np.empty(len(counts) + _RECORD_TOKENS * beats, TOKEN)
    return tokens[: detect(state, limits, counts, tokens, trace)]
