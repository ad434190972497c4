"""Evidence for a peak that does not depend on the detector: contrast, shape and rhythm."""

from numba import njit

from .config.tracker import (
    BACKGROUND_FRAMES,
    BACKGROUND_OCTAVES,
    OCTAVE,
    ONE,
    POINT,
    SHAPE_OCTAVES,
    SHAPE_POINTS,
    SIDE_FRAMES,
    SIDE_OCTAVES,
    SUM_LIMIT,
    Plan,
    Weights,
)
from .fixed import State
from .ratios import log2, scale


@njit(cache=True)
def _level_sum(s: State, plan: Plan, time: int, frames: int) -> int:
    """The octaves of a sum of spaced levels, from ``time`` backwards."""
    total = 0
    for k in range(frames):
        total += s.levels[(time - k * plan.spacing) & (plan.ring - 1)]
    return log2(min(total, SUM_LIMIT))


@njit(cache=True)
def stands_out(s: State, plan: Plan, weights: Weights, time: int) -> int:
    """Octaves by which the peak passes the quarter second up to ``time``, less the limit."""
    contrast = log2(s.peak) - _level_sum(s, plan, time, SIDE_FRAMES) + SIDE_OCTAVES
    return min(contrast - weights.contrast_limit, 0)


@njit(cache=True, inline="always")
def slope_at(s: State, plan: Plan, r: int, point: int) -> int:
    """The wave's slope at one of the points around an R, the latest first."""
    time = r + plan.shape_end - point * plan.shape_step
    return s.waves[time & (plan.ring - 1)] - s.waves[(time - plan.shape_step) & (plan.ring - 1)]


@njit(cache=True)
def learn_shape(s: State, plan: Plan, shape: int, rate: int) -> None:
    for point in range(SHAPE_POINTS):
        slope = slope_at(s, plan, s.r, point)
        s.shapes[shape, point] += scale(slope - s.shapes[shape, point] + 4, rate)


@njit(cache=True)
def _likeness(s: State, plan: Plan, weights: Weights, shape: int, size: int) -> int:
    """Octaves by which the peak's ``size`` passes its distance from a learnt shape."""
    distance = 0
    for point in range(SHAPE_POINTS):
        distance += abs(slope_at(s, plan, s.r, point) - s.shapes[shape, point])
    return min(log2(size) + SHAPE_OCTAVES - log2(min(distance, SUM_LIMIT)), weights.shape_limit)


@njit(cache=True)
def weigh(s: State, plan: Plan, w: Weights) -> int:
    """The points for the peak just placed. Also sets its ``likeness`` and ``trust``."""
    peak, signal = log2(s.peak), log2(s.signal)
    background = _level_sum(s, plan, s.at, BACKGROUND_FRAMES) - BACKGROUND_OCTAVES
    noise = min(max(background - signal - w.quiet, 0), w.noise_limit)

    score = w.bias + scale(noise, w.noisy_bias)
    score += scale(stands_out(s, plan, w, s.at - plan.guard), w.before)
    score += scale(min(peak - background, w.contrast_limit), w.background)
    score += scale(min(peak - w.faint_level, 0), w.faint)
    oversize = min(max(peak - signal, 0), 2 * OCTAVE)
    score -= scale(oversize, w.oversize + noise * w.noisy_oversize)
    if s.eagerness == ONE:  # no beat since learning, so no shape and no rhythm to go by
        return score

    s.likeness = _likeness(s, plan, w, 0, s.peak + s.signal)
    best = max(_likeness(s, plan, w, 1, s.peak + s.peak), s.likeness)
    score += scale(s.likeness - OCTAVE, w.shape + noise * w.noisy_shape)
    score += scale(best - s.likeness, w.other_shape)
    trust = POINT - scale(noise, w.noisy_distrust) + scale(max(best - w.unusual, 0), w.repeat_trust)
    s.trust = min(max(trust, w.least_trust), POINT)

    rr, interval = log2(s.rr), min(s.r - s.last, plan.rr_longest) * plan.rr_tick
    slack = scale(s.rr_deviation * 4, w.early_slack)
    score += scale(min(log2(interval + slack) - rr, 0), w.early)
    punctual = rr - log2(abs(interval - s.rr) + s.rr_deviation)
    punctual = min(max(punctual, w.punctual_low), w.punctual_high) - 2 * OCTAVE
    return score + scale(punctual, w.punctual + noise * w.noisy_punctual)
