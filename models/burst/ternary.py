"""The burst-counter core: the wires of a ternary front end in, whole beat records out.

After Esperanza Hernández (2022). A burst is a run of pulses on one wire, and an R wave is a turn
from a burst on one wire to a burst on the other. The turns in a QRS's span, whichever way they go,
add up to the *activity*, whose peaks are judged against the beats and the noise before them.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ..common.formats import TOKEN, Items, Tag
from ..common.state import State, emit, new_state
from .constants import (
    ACTIVITY,
    DENSITY_DELAY,
    FAR,
    FULL_DENSITY,
    HISTORY,
    SEARCH,
    STROKE,
    TICKS,
    TURN_DELAY,
    Limits,
)
from .params import BurstParams
from .pulse_counter import PulseCounterModel
from .waves import at, close_record, open_record, unbroken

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
        count = _detect(self._state, self._limits, counts, tokens, trace)
        if self._probe:
            trace = np.concatenate([self._latest, trace])
            periods = (self._phase + 1 + np.arange(len(wires))) // TICKS
            self.probes = {name: wires[name].astype(np.int64) for name in ("pos", "neg")}
            self.probes |= dict(zip(_PROBES, trace[periods].T, strict=True))
            self._phase, self._latest = (self._phase + len(wires)) % TICKS, trace[-1:]
        return tokens[:count]


@njit(cache=True)
def _detect(state: Items, c: Limits, counts: Items, tokens: Items, trace: NDArray) -> int:
    s = state[0]
    count = 0
    for n in range(len(counts)):
        item = counts[n]
        if item.tag == Tag.END:
            count = close_record(s, c, tokens, count, s.rr, FAR)
            return emit(tokens, count, Tag.END, 0)
        count = emit(tokens, count, item.tag, 0)

        s.now += 1
        s.valid += item.tag == Tag.TICK
        # The latest stroke less the one before it. Its running sum is a wide view of the slope.
        s.turn += item.density - 2 * at(s.density, s.now - STROKE)
        s.turn += at(s.density, s.now - 2 * STROKE)
        s.activity += abs(s.turn) - abs(at(s.turns, s.now - ACTIVITY))
        slot = s.now & (HISTORY - 1)
        s.density[slot], s.turns[slot] = item.density, s.turn
        s.wide[slot] = at(s.wide, s.now - 1) + s.turn
        s.ones[slot], s.seen[slot] = item.ones, s.valid

        if s.activity > s.peak and s.now - s.search_from < SEARCH:
            s.peak, s.peak_at = s.activity, s.now
        elif s.now == s.peak_at + c.hold:
            count = _judge(s, c, tokens, count)
            s.peak, s.search_from = -1, s.now
        if len(trace):
            trace[n, 0], trace[n, 1], trace[n, 2] = item.density, s.activity, s.threshold
    return count


@njit(cache=True)
def _judge(s: State, c: Limits, tokens: Items, count: int) -> int:
    """Decide on a peak of activity that nothing has outgrown."""
    s.r = max(s.r, s.peak_at - FAR)
    if s.spare and s.peak_at - s.r > s.rr + (s.rr >> 1) + ACTIVITY:
        s.searches = min(s.searches + 1, 2)
        count = _accept(s, c, tokens, count, s.spare_r, s.spare)

    r, located = _locate(s, c)
    possible = located and s.peak > c.least_activity
    if c.adaptive and s.peak < s.latest >> 2:
        # When the beats stop, P waves may go on. A QRS that has only faded is sharper than they.
        sharp = abs(at(s.turns, r + TURN_DELAY)) > (s.peak - (s.peak >> 2)) >> 3
        possible = possible and sharp
    if c.upright_only:
        possible = possible and _has_pattern(s, c, r)
    early = r - s.r < s.rr - (s.rr >> 2)
    if c.adaptive:
        s.threshold = s.noise + ((s.signal - s.noise) >> (1 if early else 2))
        if r - s.r < c.t_wave:
            s.threshold = max(s.threshold, s.latest - (s.latest >> 2))
    if possible and (s.peak > s.threshold if c.adaptive else not early):
        s.searches = 0
        return _accept(s, c, tokens, count, r, s.peak)

    if c.adaptive:
        s.noise += (s.peak - s.noise) >> 3
        if possible and r - s.r >= c.search_back and s.peak > max(s.spare, s.noise, s.signal >> 3):
            s.spare, s.spare_r = s.peak, r
    if s.peak_at - s.r > c.silence:
        s.signal -= s.signal >> 3
        s.latest -= s.latest >> 6
        if not s.spare:
            count = close_record(s, c, tokens, count, s.rr, FAR)
    return count


@njit(cache=True)
def _accept(s: State, c: Limits, tokens: Items, count: int, r: int, activity: int) -> int:
    """Learn from a beat. A long wait for it, or a second search back, means the gain has moved."""
    if r - s.r > c.lost or s.searches == 2:
        s.signal, s.noise = activity, min(s.noise, activity >> 2)
    s.signal += (activity - s.signal) >> (1 if activity >> 1 > s.signal else 3)
    if c.adaptive or r - s.r <= c.longest_rr:
        s.rr += (min(r - s.r, c.longest_rr) - s.rr) >> 3
    s.spare, s.latest = 0, activity
    return open_record(s, c, tokens, count, r)


@njit(cache=True)
def _locate(s: State, c: Limits) -> tuple[int, bool]:
    """R is the sharpest turn behind the peak of activity; a crest counts for more than a trough."""
    last = s.peak_at - TURN_DELAY
    r, sharpest = last, 0
    for time in range(max(last - ACTIVITY + 1, s.r + c.spacing), last + 1):
        turn = at(s.turns, time + TURN_DELAY)
        sharpness = max(-turn - (turn >> 2), 0 if c.upright_only else turn)
        if sharpness > sharpest and unbroken(s, time - 1, time):
            r, sharpest = time, sharpness
    return r, sharpest > 0


@njit(cache=True)
def _longest_run(s: State, first: int, last: int, sign: int) -> tuple[int, int]:
    """The length and the end of the longest run of periods that are mostly ones on a wire."""
    run = longest = 0
    end = first
    for time in range(first, last + 1):
        run = run + 1 if sign * at(s.density, time + DENSITY_DELAY) >= FULL_DENSITY // 2 else 0
        if run > longest:
            longest, end = run, time
    return longest, end


@njit(cache=True)
def _has_pattern(s: State, c: Limits, r: int) -> bool:
    """The published QRS: a burst up, a burst down, and a Q burst before or an S burst after."""
    rise, top = _longest_run(s, r - c.longest_rise - 1, r + 2, 1)
    fall, bottom = _longest_run(s, top, top + c.fall_window, -1)
    q_wave, _ = _longest_run(s, top - rise - c.q_window, top - rise, -1)
    s_wave, _ = _longest_run(s, bottom, bottom + c.q_window, 1)
    return c.rise <= rise <= c.longest_rise and fall >= c.fall and q_wave + s_wave > 0
