"""The Pan–Tompkins detector: one adaptive threshold on the integrated slope, one on the wave.

The integrated signal's running levels are the tracker's own. This file adds the band-passed
signal's noise level, the slope test, and the score that the three tests give a peak.
"""

import numpy as np
from numpy.typing import NDArray

from ..common.compiled import compiled, kernel
from ..common.fixed import approach, scale
from ..common.formats import Items
from ..common.state import State, emit
from . import tracker
from .evidence_params import FIRST_NOISE_SHIFT, OCTAVE, POINT, EvidenceWeights
from .logarithms import log2, shortfall
from .lynn import LynnModel, as_passed_on
from .pantompkins_params import PanTompkinsParams, Rule
from .tracker import Event
from .tracker_params import Plan

__all__ = ["PanTompkinsModel"]


class PanTompkinsModel:
    """SAMPLE items in, tokens out."""

    def __init__(self, params: PanTompkinsParams, probe: bool = False) -> None:
        self._plan = params.plan
        self._constants = self._plan, params.weights, params.rule
        self._filters = LynnModel(params, params.integrator, self._plan.pads)
        self._state = tracker.tracker_state(self._plan, "height_noise", "slope")
        self._at_reset = self._state.copy()
        self._probe = probe
        self.probes: dict[str, NDArray[np.int16]] = {}

    def feed(self, samples: Items) -> Items:
        return self._decide(*self.filtered(samples), probed=len(samples) * self._probe)

    def filtered(self, samples: Items) -> tuple[Items, ...]:
        """What the filters give, which no weight changes."""
        return (as_passed_on(self._filters.feed(samples)),)

    def afresh(self, *filtered: Items) -> Items:
        """The tokens that follow a reset, for a search that tries many weights on one signal."""
        self._state = self._at_reset.copy()
        return self._decide(*filtered, probed=0)

    def _decide(self, items: Items, *, probed: int) -> Items:
        tokens = tracker.room_for(items, self._plan)
        thresholds = np.empty(probed, np.int16)
        count = _detect(self._state, items, tokens, thresholds, *self._constants)
        if self._probe:
            self.probes = {
                "band-passed": items["wave"][:probed],
                "integrated": items["level"][:probed],
                "threshold": thresholds,
            }
        return tokens[:count]


@compiled
def _score(s: State, plan: Plan, rule: Rule) -> int:
    level_threshold = tracker.threshold(plan, s.signal, s.noise)
    wave_threshold = tracker.threshold(plan, s.height_mean, s.height_noise)

    if not plan.weighs:
        if abs(s.steepest - s.slope) > scale(s.slope, rule.slope_tolerance):
            return -plan.doubt
        # An octave is a point, so search-back goes down to half of either threshold.
        margin = min(log2(s.peak) - log2(level_threshold), log2(s.height) - log2(wave_threshold))
        return min(margin // (OCTAVE // POINT), 1)

    score = shortfall(s.peak, level_threshold, rule.level_weight)
    score += shortfall(s.height, wave_threshold, rule.wave_weight)
    if s.r - s.last < rule.t_wave:
        score += shortfall(s.steepest, s.slope, rule.slope_weight)
    return score


@compiled
def _start(s: State, plan: Plan) -> None:
    """Complete the levels that the tracker has just learnt."""
    s.height_noise = s.height >> FIRST_NOISE_SHIFT
    s.slope = s.steepest
    if plan.first_noise:
        tracker.largest_peak(s, plan, s.cursor, scale(s.signal, plan.first_noise))
        s.noise, s.height_noise = s.peak, s.height


@kernel
def _detect(
    state: Items,
    items: Items,
    tokens: Items,
    thresholds: NDArray[np.int16],
    plan: Plan,
    weights: EvidenceWeights,
    rule: Rule,
) -> int:
    s = state[0]
    count = 0
    for n in range(len(items)):
        count = emit(tokens, count, items[n].tag, items[n].value)
        if n < len(thresholds):
            thresholds[n] = tracker.threshold(plan, s.signal, s.noise)
        if not tracker.take(s, plan, items[n].tag, items[n].value, items[n].wave):
            continue
        s.levels[s.now & (plan.ring - 1)] = items[n].level

        while s.cursor != s.now:
            event = tracker.next_peak(s, plan, weights)
            if event == Event.PEAK:
                tracker.propose(s, plan, weights, _score(s, plan, rule))
            elif event == Event.SMALL and plan.noise_falls:
                # Its height was not measured, but is much the same as its level.
                s.height_noise = tracker.follow_noise(plan, s.height_noise, s.peak)

            event = tracker.settle(s, plan, weights)
            if event == Event.BEAT:
                count = tracker.announce(s, plan, tokens, count)
                s.slope = approach(s.slope, s.steepest, rule.slope_rate)
            elif event == Event.NOISE:
                s.height_noise = tracker.follow_noise(plan, s.height_noise, s.height)
            elif event == Event.LEARNT:
                _start(s, plan)
    return count
