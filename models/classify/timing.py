"""Setting each beat against the rhythm: how early it is, and how much that says.

Intervals are multiplied by ``rr_scale``. The first beat, and one after a long pause, is on time.
"""

from typing import Any

from ..common.compiled import compiled
from ..common.fixed import approach, scale
from ..common.state import State
from .beat_shape import Words, blend, contrast, follow, ratio
from .classifier_params import (
    ATRIAL_SHARE_SHIFT,
    ATRIAL_TIMING_SHIFT,
    CALM_CHANGE,
    CALM_SHIFT,
    CHANGE_GAIN,
    EARLY_STEP,
    EARLY_USUAL,
    HURRIED,
    INTERVAL_SHIFT,
    LATE_STEP,
    LONGEST_RUN,
    MOST_CHANGE,
    MOST_SCATTER,
    PAROXYSMAL,
    RESTLESS,
    SCATTER_SHIFT,
    SETTLING,
    SLACK,
    SLOW_SHIFT,
    SUSTAINED,
    UNREST_SHIFT,
    USUAL_GROWTH_SHIFT,
    USUAL_RATE,
)
from .layout import HALF, RATIO_ONE, SPREAD_SHIFT, Feature

TIMING_STATE = (
    *("last_r", "intervals", "settled", "rr", "mean_rr", "usual_rr", "slow_rr", "clean_rr"),
    *("timing", "step", "against_usual", "punctual", "on_time", "early", "run", "slack"),
    *("paroxysm", "irregularity", "scatter", "calm", "unrest", "atrial_share", "atrial_timing"),
)


@compiled
def time_beat(s: State, c: Any, r: int) -> None:
    """Compare the beat's interval with those before, which :func:`learn_rhythm` then joins."""
    last_rr, s.rr = s.rr, s.mean_rr
    if r - s.last_r < c.longest_rr:
        s.rr = (r - s.last_r) * c.rr_scale
        s.intervals = min(s.intervals + 1, c.rr_beats)
        s.mean_rr = blend(s.mean_rr, min(s.rr, 2 * s.mean_rr), s.intervals)
    else:
        s.settled = 0
    s.last_r = r
    if s.settled < SETTLING:
        s.settled += 1
        s.usual_rr = s.slow_rr = s.clean_rr = s.mean_rr

    s.timing = ratio(s.rr, 2 * s.mean_rr)
    s.punctual = s.rr >= scale(max(s.mean_rr, last_rr), c.punctual_fraction)
    s.on_time = s.rr >= scale(max(s.mean_rr, last_rr), c.on_time_fraction)
    s.step, s.against_usual = contrast(s.rr, last_rr), contrast(s.rr, s.usual_rr)

    # A sustained run outlasts a lost beat or two.
    if s.rr < scale(s.usual_rr, HURRIED):
        s.run, s.slack = min(s.run + 1, LONGEST_RUN), min(s.slack + 1, SLACK)
    elif s.run >= SUSTAINED and s.slack > 1:
        s.slack -= 1
    else:
        s.run = s.slack = 0
    s.paroxysm = _is_fast(s, c) and s.run >= SUSTAINED and s.unrest < CALM_CHANGE * CHANGE_GAIN


@compiled
def _is_fast(s: State, c: Any) -> bool:
    return bool(s.rr < min(c.paroxysm_rr, scale(s.slow_rr, PAROXYSMAL)))


@compiled
def learn_rhythm(s: State, c: Any, usual_shape: bool) -> None:
    """Move the means. Those that a paroxysm is measured against stand still while it lasts."""
    sustained = s.run >= SUSTAINED
    if not (s.run and _is_fast(s, c)) or (sustained and s.unrest > RESTLESS):
        longest = s.usual_rr + (s.usual_rr >> USUAL_GROWTH_SHIFT)
        s.usual_rr = approach(s.usual_rr, min(s.rr, longest), USUAL_RATE)
    if not s.paroxysm:
        s.slow_rr = follow(s.slow_rr, s.rr, SLOW_SHIFT)

    after_early, s.early = s.early, s.step < EARLY_STEP or s.against_usual < EARLY_USUAL
    if not s.early and not after_early and s.step < LATE_STEP:
        miss = min(abs(s.against_usual - HALF), MOST_SCATTER)
        s.clean_rr, s.scatter = s.rr, follow(s.scatter, miss * CHANGE_GAIN, SCATTER_SHIFT)
    change = abs(s.step - HALF)
    s.calm = follow(s.calm, RATIO_ONE * (change < CALM_CHANGE), CALM_SHIFT)
    s.unrest = follow(s.unrest, min(change, MOST_CHANGE) * CHANGE_GAIN, UNREST_SHIFT)

    atrial = s.early and usual_shape
    s.atrial_share = follow(s.atrial_share, RATIO_ONE if atrial else 0, ATRIAL_SHARE_SHIFT)
    if atrial:
        s.atrial_timing = follow(s.atrial_timing, s.against_usual, ATRIAL_TIMING_SHIFT)


@compiled
def learn_irregularity(s: State) -> None:
    """For a beat of the dominant template that follows another."""
    s.irregularity = follow(s.irregularity, min(abs(s.step - HALF), RATIO_ONE // 10), SPREAD_SHIFT)


@compiled
def _surprise(late: int, usual: int) -> int:
    """Near 1 for a beat that is early by much more than is usual, and near 0 for a late one."""
    margin = abs(late >> 1) + usual + 16
    return ratio(margin - (late >> 1), 2 * margin)


@compiled
def timing_features(s: State, seen: Words) -> None:
    seen[Feature.EARLINESS.value] = _surprise(s.timing - HALF, s.irregularity)
    seen[Feature.SURPRISE.value] = _surprise(s.against_usual - HALF, s.scatter // CHANGE_GAIN)
    seen[Feature.INTERVAL.value] = s.rr >> INTERVAL_SHIFT
    seen[Feature.MEAN_INTERVAL.value] = s.mean_rr >> INTERVAL_SHIFT
    seen[Feature.STEP.value] = s.step
    seen[Feature.AGAINST_USUAL.value] = s.against_usual
    seen[Feature.AGAINST_SLOW.value] = contrast(s.rr, s.slow_rr)
    seen[Feature.AGAINST_CLEAN.value] = contrast(s.rr, s.clean_rr)
    seen[Feature.SCATTER.value] = s.scatter
    seen[Feature.CALM.value] = s.calm
    seen[Feature.UNREST.value] = s.unrest
    seen[Feature.RUN.value] = ratio(s.run, s.run + 4)
    seen[Feature.ATRIAL_SHARE.value] = s.atrial_share
    seen[Feature.ATRIAL_TIMING.value] = s.atrial_timing
