"""The filter-bank detector: three features of four sub-bands, and a decision in five levels.

The features are P1 = |W1| + |W2| + |W3|, P2 = P1 + |W4| and P3 = P2 - |W1|. P1 is the tracker's
level, whose peaks are the events of level 1. P2 and P3 lie in the two words after it in the ring.
"""

import numpy as np
from numpy.typing import NDArray

from ..common.compiled import compiled, kernel
from ..common.fixed import approach, scale
from ..common.formats import Items
from ..common.state import State, emit
from . import tracker
from .evidence_params import FIRST_NOISE_SHIFT, EvidenceWeights
from .filterbank_params import BAND_LIMIT, FULL_STRENGTH, FilterBankParams, Rule
from .logarithms import shortfall
from .lynn import LynnModel, as_passed_on
from .subbands import SubbandModel
from .tracker import Event
from .tracker_params import Plan

__all__ = ["FilterBankModel"]

_EAGER, _CAUTIOUS, _RESCUE = range(3)


class FilterBankModel:
    """SAMPLE items in, tokens out."""

    def __init__(self, params: FilterBankParams, probe: bool = False) -> None:
        self._plan = params.plan
        self._constants = self._plan, params.weights, params.rule
        self._filters = LynnModel(params, None, self._plan.pads)
        self._bank = SubbandModel(params.subbands)
        self._state = tracker.tracker_state(self._plan, recent=(3, 4), signals=3, noises=3, shown=6)
        self._at_reset = self._state.copy()
        self._names = [*(f"band {band}" for band in params.bands), "feature P2", "threshold"]
        self._probe = probe
        self.probes: dict[str, NDArray[np.int16]] = {}

    def feed(self, samples: Items) -> Items:
        return self._decide(*self.filtered(samples), probed=len(samples) * self._probe)

    def filtered(self, samples: Items) -> tuple[Items, ...]:
        """What the filters give, which no weight changes."""
        items = as_passed_on(self._filters.feed(samples))
        return items, self._bank.feed(items)["value"].reshape(-1, 4).astype(np.int64)

    def afresh(self, *filtered: Items) -> Items:
        """The tokens that follow a reset, for a search that tries many weights on one signal."""
        self._state = self._at_reset.copy()
        return self._decide(*filtered, probed=0)

    def _decide(self, items: Items, bands: Items, *, probed: int) -> Items:
        tokens = tracker.room_for(items, self._plan)
        shown = np.empty((probed, len(self._names)), np.int16)
        count = _detect(self._state, items, bands, tokens, shown, *self._constants)
        if self._probe:
            self.probes = dict(zip(self._names, shown.T, strict=True))
        return tokens[:count]


@compiled
def _store_features(s: State, plan: Plan, rule: Rule, bands: NDArray[np.int64]) -> None:
    w1, w4 = min(abs(bands[0]), BAND_LIMIT), min(abs(bands[3]), BAND_LIMIT)
    middle = min(abs(bands[1]), BAND_LIMIT) + min(abs(bands[2]), BAND_LIMIT)
    slot = s.now // plan.hop % rule.average
    for k, feature in enumerate((w1 + middle, w1 + middle + w4, middle + w4)):
        s.recent[k, slot] = feature
        total = s.recent[k, 0] + s.recent[k, 1] + s.recent[k, 2] + s.recent[k, 3]
        s.levels[(s.now + k) & (plan.ring - 1)] = scale(total, rule.average_factor)


@compiled
def _feature(s: State, plan: Plan, channel: int) -> int:
    """What a channel judges at the peak: P2, or for level 4, P3."""
    return s.levels[(s.at + max(channel, 1)) & (plan.ring - 1)]


@compiled
def _strength(s: State, plan: Plan, channel: int) -> int:
    excess = _feature(s, plan, channel) - s.noises[channel]
    span = s.signals[channel] - s.noises[channel]
    if excess <= 0:
        return 0
    return FULL_STRENGTH if excess >= span else excess * FULL_STRENGTH // span


@compiled
def _remember(s: State, plan: Plan, rule: Rule, channel: int, beat: bool) -> None:
    history = s.signals if beat else s.noises
    history[channel] = approach(history[channel], _feature(s, plan, channel), rule.history_rate)


@compiled
def _five_levels(s: State, plan: Plan, rule: Rule) -> bool:
    # Level 2: two channels judge P2, each by its own history.
    eager = _strength(s, plan, _EAGER) - rule.eager
    cautious = _strength(s, plan, _CAUTIOUS) - rule.cautious
    _remember(s, plan, rule, _EAGER, eager > 0)
    _remember(s, plan, rule, _CAUTIOUS, cautious > 0)

    # Level 3: the one further from its threshold decides. When they agree, so does this sum.
    beat = eager * rule.cautious + cautious * (FULL_STRENGTH - rule.eager) > 0

    # Level 4: P3 may still make it a beat.
    rescue = _strength(s, plan, _RESCUE)
    beat = beat or rescue > rule.rescue
    _remember(s, plan, rule, _RESCUE, beat)

    # Level 5: right after a beat, one with nothing in the upper bands is dropped.
    return beat and (s.r - s.last >= rule.close or rescue > rule.close_strength)


@compiled
def _score(s: State, plan: Plan, rule: Rule) -> int:
    beat = _five_levels(s, plan, rule)
    if not plan.weighs:  # the verdict is final, so search-back must not take what it refused
        return rule.verdict if beat else -plan.doubt
    return (rule.verdict if beat else 0) + shortfall(s.peak, s.signal, rule.size_weight)


@kernel
def _detect(
    state: Items,
    items: Items,
    bands: NDArray[np.int64],
    tokens: Items,
    shown: NDArray[np.int16],
    plan: Plan,
    weights: EvidenceWeights,
    rule: Rule,
) -> int:
    s = state[0]
    count = frames = 0
    for n in range(len(items)):
        count = emit(tokens, count, items[n].tag, items[n].value)
        if n < len(shown):
            for k in range(len(s.shown)):
                shown[n, k] = s.shown[k]
        if not tracker.take(s, plan, items[n].tag, items[n].value, items[n].wave):
            continue
        _store_features(s, plan, rule, bands[frames])
        if len(shown):
            _show(s, plan, rule, bands[frames])
        frames += 1

        while s.cursor != s.now:
            event = tracker.next_peak(s, plan, weights)
            if event == Event.PEAK:
                tracker.propose(s, plan, weights, _score(s, plan, rule))
            elif event == Event.SMALL:
                for channel in range(3):
                    _remember(s, plan, rule, channel, False)

            event = tracker.settle(s, plan, weights)
            if event == Event.BEAT:
                count = tracker.announce(s, plan, tokens, count)
            elif event == Event.LEARNT:
                for channel in range(3):
                    s.signals[channel] = _feature(s, plan, channel)
                    s.noises[channel] = s.signals[channel] >> FIRST_NOISE_SHIFT
    return count


@compiled
def _show(s: State, plan: Plan, rule: Rule, bands: NDArray[np.int64]) -> None:
    """Hold the bands, P2 and the cautious channel's threshold for the probes."""
    for k in range(4):
        s.shown[k] = bands[k]
    s.shown[4] = s.levels[(s.now + 1) & (plan.ring - 1)]
    span = s.signals[_CAUTIOUS] - s.noises[_CAUTIOUS]
    s.shown[5] = s.noises[_CAUTIOUS] + span * rule.cautious // FULL_STRENGTH
