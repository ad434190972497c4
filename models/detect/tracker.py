"""The beat tracker: from the peaks of a detector's level to beats.

A cursor walks over the recent levels, a frame at a time. Each peak is placed on the band-passed
wave and scored. The best of close rivals is the *front*. When its time comes it is a beat if its
score is positive; otherwise it may become the *reserve*, which search-back takes when no beat
follows. Learning and search-back both end by moving the cursor back, so that what came after is
judged in their light.

A detector drives these functions and adds its own rule. Times count samples from reset.
"""

from enum import IntEnum

import numpy as np

from ..common.compiled import compiled, inlined
from ..common.fixed import FACTOR_ONE, approach, scale
from ..common.formats import TOKEN, Items, Tag
from ..common.state import State, emit, new_state
from .evidence import (
    head_start,
    is_edge,
    learn_shape,
    may_be_learnt,
    on_beat,
    slope_at,
    stands_out,
    weigh,
    weigh_lobe,
)
from .evidence_params import (
    FIRST_NOISE_SHIFT,
    FIRST_PROMINENCE,
    POINT,
    SHAPE_POINTS,
    EvidenceWeights,
)
from .tracker_params import NO_FRONT, Plan


class Event(IntEnum):
    """What the tracker tells its detector about the peak at ``s.at``."""

    NOTHING = 0
    SMALL = 1  # a peak too small to be placed and judged; only ``at`` and ``peak`` are set
    PEAK = 2  # one to judge and propose
    NOISE = 3  # the front was no beat; only ``peak`` and ``height`` are set
    BEAT = 4
    LEARNT = 5  # this peak was taken as the size of a beat


def tracker_state(plan: Plan, *scalars: str, **arrays: int | tuple[int, ...]) -> Items:
    """The tracker's state after reset, with room for a detector's own."""
    state = new_state(
        *"now frame cursor pads awake deadline previous top top_at".split(),
        *"signal noise height_mean last rr rr_deviation lean eagerness credit odd_run".split(),
        *"at peak r height steepest upright noisiness trust likeness".split(),
        *"echoing period period_life front_period familiarity prominence unrest".split(),
        *"sharpest tallest".split(),
        *"front_score front_at front_r front_height front_trust front_likeness".split(),
        *"reserve_score reserve_at reserve_trust reserve_likeness".split(),
        *scalars,
        # More than is used, so that all rates and presets share the compiled code.
        **dict.fromkeys(("samples", "waves", "levels"), max(plan.ring, 8192)),
        shapes=(2, 16),
        **arrays,
    )
    state["last"] = plan.wave_delay + 1 - plan.refractory  # so that no R lies before the start
    state["front_score"] = NO_FRONT
    state["prominence"] = FIRST_PROMINENCE
    state["rr"] = plan.rr_first
    state["rr_deviation"] = plan.rr_first // 4
    return state


def room_for(items: Items, plan: Plan) -> Items:
    """Enough tokens for these items, and for every beat that they or learning can announce."""
    return np.empty(len(items) + (len(items) + plan.ring) // plan.refractory + 1, TOKEN)


@inlined
def take(s: State, plan: Plan, tag: int, value: int, wave: int) -> bool:
    """Note one sample period, and say whether it completes a frame."""
    if tag == Tag.END:
        return False
    if tag == Tag.PAD:
        s.pads += 1
        if s.pads == plan.pads - plan.hop and s.signal == 0:
            s.deadline = s.now  # a short strip is learnt from what there is
    s.now += 1
    s.samples[s.now & (plan.ring - 1)] = value
    s.waves[s.now & (plan.ring - 1)] = wave
    if s.now - s.frame < plan.hop:
        return False
    s.frame = s.now
    return True


@inlined
def next_peak(s: State, plan: Plan, weights: EvidenceWeights) -> Event:
    """Move the cursor on by a frame, which may confirm a peak."""
    s.cursor += plan.hop
    previous, s.previous = s.previous, s.levels[s.cursor & (plan.ring - 1)]
    if s.previous > s.top and s.previous > previous:
        s.top, s.top_at = s.previous, s.cursor
    elif s.top and s.cursor - s.top_at == plan.confirm:
        s.at, s.peak, s.top = s.top_at, s.top, 0
        return _consider(s, plan, weights)
    return Event.NOTHING


@compiled
def _consider(s: State, plan: Plan, weights: EvidenceWeights) -> Event:
    if s.signal == 0:
        if plan.weighs and s.peak >= plan.floor:  # learning must know whether the lead is broad
            place(s, plan)
            weigh_lobe(s, plan, weights)
        if not s.awake and s.peak >= plan.floor:  # the first sign of life starts the learning
            s.awake, s.deadline = 1, s.at + plan.learn - plan.confirm - plan.hop
    elif s.peak < _gate(s, plan):
        if s.at - s.last >= plan.skew + plan.refractory:
            s.noise = follow_noise(plan, s.noise, s.peak)
            return Event.SMALL
    else:
        place(s, plan)
        if s.r - s.last >= plan.refractory and s.now + plan.wave_delay - s.r >= s.pads:
            return Event.PEAK
    return Event.NOTHING


@compiled
def _gate(s: State, plan: Plan) -> int:
    """The least peak worth judging. It is doubled until a beat is due, which spares the T waves."""
    gate = scale(threshold(plan, s.signal, s.noise), plan.gate)
    if plan.weighs and s.at - s.last < scale(s.rr, plan.overdue):
        gate *= 2
    return max(gate, plan.floor)


@compiled
def threshold(plan: Plan, signal: int, noise: int) -> int:
    return approach(noise, signal, plan.threshold)


@compiled
def follow_noise(plan: Plan, noise: int, peak: int) -> int:
    return approach(noise, peak, plan.noise_rate) if plan.noise_falls or peak > noise else noise


@compiled
def _follow_signal(plan: Plan, signal: int, peak: int) -> int:
    step = peak - signal
    if plan.growth:
        step = min(step, scale(signal, plan.growth))
    return signal - scale(-step, plan.signal_rate)  # rounded up, or a faint lead would never grow


@compiled
def place(s: State, plan: Plan) -> None:
    """Put R on the wave's crest or trough near the peak at ``s.at``, keeping to its usual side."""
    s.peak = s.levels[s.at & (plan.ring - 1)]
    crest = trough = 0
    crest_at = trough_at = middle = s.at - plan.skew
    for time in range(middle - plan.reach, middle + plan.reach + 1):
        wave = s.waves[time & (plan.ring - 1)]
        if wave > crest:
            crest, crest_at = wave, time
        if wave < trough:
            trough, trough_at = wave, time
    depth = -trough
    s.height = max(crest, depth)
    s.upright = crest > scale(depth, plan.upright)
    if s.lean >= 0:
        s.r = crest_at if crest > scale(depth, plan.polarity) else trough_at
    else:
        s.r = trough_at if depth > scale(crest, plan.polarity) else crest_at
    s.steepest = 0
    for point in range(SHAPE_POINTS):
        s.steepest = max(s.steepest, abs(slope_at(s, plan, point)))


@compiled
def propose(s: State, plan: Plan, weights: EvidenceWeights, score: int) -> None:
    """Enter the peak just placed, with the points that its detector's rule gives it."""
    rank = score
    if plan.weighs:
        rank = score = score + weigh(s, plan, weights)
        if s.front_score != NO_FRONT:
            rank += head_start(s, plan, weights)
    if rank > s.front_score:
        s.front_score, s.front_at, s.front_r = score, s.at, s.r
        s.front_height, s.front_trust, s.front_likeness = s.height, s.trust, s.likeness
        s.front_period = s.echoing


@inlined
def settle(s: State, plan: Plan, weights: EvidenceWeights) -> Event:
    """Do the one thing that is due at the cursor, if any is."""
    if s.cursor >= s.deadline:
        return _learn(s, plan, weights)
    if s.front_score != NO_FRONT:
        # In a tachycardia the next peak is no rival, but the next beat.
        if s.cursor - s.front_r >= (plan.decide_soon if s.front_period else plan.decide):
            return _decide(s, plan, weights)
    elif s.reserve_score > -plan.doubt and s.cursor - s.last - plan.wait >= scale(
        s.rr, plan.overdue
    ):
        _rewind(s, plan, s.reserve_at + plan.confirm)
        return _accept(s, plan, weights)
    return Event.NOTHING


@compiled
def _decide(s: State, plan: Plan, weights: EvidenceWeights) -> Event:
    score, s.front_score = s.front_score, NO_FRONT
    s.peak, s.height = s.levels[s.front_at & (plan.ring - 1)], s.front_height
    if plan.weighs:
        score += scale(stands_out(s, plan, weights, s.cursor), weights.after)
        if is_edge(s, plan):
            score = -plan.doubt
    if score > s.reserve_score:
        s.reserve_score, s.reserve_at = score, s.front_at
        s.reserve_trust, s.reserve_likeness = s.front_trust, s.front_likeness
    if score > 0:
        return _accept(s, plan, weights)
    s.noise = follow_noise(plan, s.noise, s.peak)
    return Event.NOISE


@compiled
def _rewind(s: State, plan: Plan, time: int) -> None:
    s.cursor, s.previous = time, s.levels[time & (plan.ring - 1)]
    s.top, s.front_score = 0, NO_FRONT


@compiled
def _accept(s: State, plan: Plan, weights: EvidenceWeights) -> Event:
    """Make the reserve a beat, and learn from it as far as it is trusted."""
    s.at, s.reserve_score = s.reserve_at, -plan.doubt
    place(s, plan)
    interval, s.last = s.r - s.last, s.r
    s.deadline = s.r + plan.silence
    if plan.weighs:
        on_beat(s, plan, weights)
    else:
        s.credit = POINT

    if s.credit >= POINT:
        s.credit -= POINT
        s.signal = _follow_signal(plan, s.signal, s.peak)
        s.height_mean = _follow_signal(plan, s.height_mean, s.height)
        s.lean = approach(s.lean, 1024 if s.upright else -1024, FACTOR_ONE // 8)
        if plan.weighs:
            learn_shape(s, plan, 0, max(s.eagerness, FACTOR_ONE // 8))
        if s.eagerness < FACTOR_ONE and interval < plan.rr_longest:
            rate = max(s.eagerness, plan.rr_rate)
            miss = interval * plan.rr_tick - s.rr
            s.rr_deviation = approach(s.rr_deviation, min(abs(miss), s.rr >> 1), rate)
            s.rr += scale(min(miss, s.rr), rate)
    s.eagerness >>= 1
    return Event.BEAT


@inlined
def announce(s: State, plan: Plan, tokens: Items, count: int) -> int:
    return emit(tokens, count, Tag.BEAT.value, s.now - s.r + plan.wave_delay)


@compiled
def largest_peak(s: State, plan: Plan, start: int, limit: int) -> None:
    """Place the largest peak below ``limit`` in the learning period that follows ``start``."""
    best, s.at = 0, start
    for time in range(start + plan.confirm, start + plan.learn - plan.confirm + 1, plan.hop):
        level = s.levels[time & (plan.ring - 1)]
        if (
            best < level < limit
            and level > s.levels[(time - plan.confirm) & (plan.ring - 1)]
            and level >= s.levels[(time + plan.confirm) & (plan.ring - 1)]
        ):
            best, s.at = level, time
    place(s, plan)
    s.peak = best


@compiled
def _learn(s: State, plan: Plan, weights: EvidenceWeights) -> Event:
    """At the start, and after each silence, take the largest recent peak for a beat."""
    start = s.cursor - plan.learn
    s.last = max(s.last, s.cursor - plan.silence)
    s.deadline, s.reserve_score = s.cursor + (plan.learn >> 1), -plan.doubt
    if not s.awake:
        return Event.NOTHING
    largest_peak(s, plan, start, FACTOR_ONE)
    if s.peak < plan.floor or (plan.weighs and not may_be_learnt(s, plan, weights)):
        return Event.NOTHING
    s.signal, s.noise, s.height_mean = s.peak, s.peak >> FIRST_NOISE_SHIFT, s.height
    s.eagerness, s.credit = FACTOR_ONE, 0
    _rewind(s, plan, start)
    return Event.LEARNT
