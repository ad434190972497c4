"""Evidence for a peak that does not depend on the detector: contrast, shape and rhythm."""

from ..common.compiled import compiled, inlined
from ..common.fixed import FACTOR_ONE, scale
from ..common.state import State
from .echo import find_period, sample_at, weigh_echo
from .evidence_params import (
    BACKGROUND_FRAMES,
    BACKGROUND_OCTAVES,
    BEATS_SHIFT,
    DRIFT_SHIFT,
    FAR_SMALLER_SHIFT,
    GAIN_SHIFT,
    OCTAVE,
    ODD_RUN,
    PEAKS_SHIFT,
    PERIOD_BEATS,
    POINT,
    QUIET_SHIFT,
    SETTLED_EAGERNESS,
    SHAPE_OCTAVES,
    SHAPE_POINTS,
    SIDE_FRAMES,
    SIDE_OCTAVES,
    STILL_OCTAVES,
    SUM_LIMIT,
    TALLEST_SHIFT,
    EvidenceWeights,
)
from .logarithms import log2, shortfall
from .tracker_params import Plan


@compiled
def _level_sum(s: State, plan: Plan, time: int, frames: int) -> int:
    """The octaves of a sum of spaced levels, from ``time`` backwards."""
    total = 0
    for k in range(frames):
        total += s.levels[(time - k * plan.spacing) & (plan.ring - 1)]
    return log2(min(total, SUM_LIMIT))


@compiled
def _background(s: State, plan: Plan, time: int) -> int:
    """The octaves of the mean level in the second up to ``time``."""
    return _level_sum(s, plan, time, BACKGROUND_FRAMES) - BACKGROUND_OCTAVES


@compiled
def stands_out(s: State, plan: Plan, weights: EvidenceWeights, time: int) -> int:
    """Octaves by which the peak passes the quarter second up to ``time``, less the limit."""
    contrast = log2(s.peak) - _level_sum(s, plan, time, SIDE_FRAMES) + SIDE_OCTAVES
    return min(contrast - weights.contrast_limit, 0)


@inlined
def slope_at(s: State, plan: Plan, point: int) -> int:
    """The wave's slope at one of the points around R, the latest first."""
    time = s.r + plan.shape_end - point * plan.shape_step
    return s.waves[time & (plan.ring - 1)] - s.waves[(time - plan.shape_step) & (plan.ring - 1)]


@compiled
def learn_shape(s: State, plan: Plan, shape: int, rate: int) -> None:
    for point in range(SHAPE_POINTS):
        slope = slope_at(s, plan, point)
        s.shapes[shape, point] += scale(slope - s.shapes[shape, point] + 4, rate)


@compiled
def _likeness(s: State, plan: Plan, shape: int, gain: int, size: int) -> int:
    """Octaves by which the peak's level plus ``size`` passes its distance from a learnt shape."""
    distance = 0
    for point in range(SHAPE_POINTS):
        distance += abs(slope_at(s, plan, point) - scale(s.shapes[shape, point], gain))
    return log2(s.peak + size) + SHAPE_OCTAVES - log2(min(distance, SUM_LIMIT))


@compiled
def is_edge(s: State, plan: Plan) -> bool:
    """Whether the front is the step into a held value or out of one."""
    time = s.front_r - plan.wave_delay
    step = abs(sample_at(s, plan, time + plan.edge) - sample_at(s, plan, time - plan.edge))
    if step < s.front_height:
        return False
    # A QRS also rises from a still line, but its foot takes longer than a held value's end.
    half = plan.edge // 2
    inner = abs(sample_at(s, plan, time + half) - sample_at(s, plan, time - half))
    sudden = inner + (inner >> 1) >= step
    still = max(log2(s.peak) - STILL_OCTAVES, OCTAVE)
    for side, far in ((-plan.edge, s.front_at - 2 * plan.guard), (plan.edge, s.cursor)):
        drift = abs(sample_at(s, plan, time + side) - sample_at(s, plan, time + 4 * side))
        held = drift <= step >> DRIFT_SHIFT and (sudden or side > 0)
        if held and _level_sum(s, plan, far, 2) <= still:
            return True
    return False


@compiled
def weigh_lobe(s: State, plan: Plan, w: EvidenceWeights) -> int:
    """Note the peak just placed. In a broad lead, give the points for the height of its lobe.

    That is measured from R, which on a smooth wave may lie at the top or at either foot.
    """
    s.sharpest = max(s.peak, s.sharpest)
    if s.sharpest >= w.broad_level:
        s.tallest = 0
        return 0
    r, lobe = s.r - plan.wave_delay, 0
    for time in range(r - plan.lobe_span, r + plan.lobe_span + 1, plan.lobe_step):
        lobe = max(lobe, abs(sample_at(s, plan, time) - sample_at(s, plan, r)))
    s.tallest = max(lobe, s.tallest - (s.tallest >> TALLEST_SHIFT))
    # In a tachycardia every stroke is tall.
    if s.period or s.sharpest >= scale(s.tallest, w.broad_share):
        return 0
    return scale(4 * (log2(lobe) - log2(s.tallest) - w.lobe_share), w.lobe)


@compiled
def may_be_learnt(s: State, plan: Plan, w: EvidenceWeights) -> bool:
    """Whether the largest peak of a silence is a beat, and not hiss or the P wave of a pause."""
    peak, s.period = log2(s.peak), 0
    if s.signal:  # the lobes of the beats before a pause say nothing of what is in it
        s.tallest = 0
    if peak - _background(s, plan, s.cursor) < w.hiss_contrast:
        # Nothing stands out, in hiss or in a tachycardia. Only the second has a period.
        find_period(s, plan, w)
        if s.period:
            return True
        # A wide, smooth QRS has little level.
        if log2(max(s.peak, s.height, s.tallest // 2)) < w.hiss_level:
            return False
    steady = s.eagerness <= SETTLED_EAGERNESS and s.familiarity >= w.familiar
    if peak >= w.faint_level or not steady or s.signal >> FAR_SMALLER_SHIFT <= s.peak:
        return True

    # A steady rhythm has given way to something far smaller. A change of gain keeps the shape.
    gain = FACTOR_ONE // 2
    while scale(s.signal, gain) > s.peak:
        gain -= gain >> GAIN_SHIFT
    if _likeness(s, plan, 0, gain, s.peak) >= w.faint_likeness:
        return True
    s.signal -= s.signal >> GAIN_SHIFT  # if it lasts, it is all that this lead has
    return False


@compiled
def weigh(s: State, plan: Plan, w: EvidenceWeights) -> int:
    """The points for the peak just placed. Also sets ``noisiness``, ``likeness`` and ``trust``."""
    peak, height, signal = log2(s.peak), log2(s.height), log2(s.signal)
    background = _background(s, plan, s.at)
    noise = min(max(background - signal - w.quiet, 0), w.noise_limit)
    s.unrest += noise - s.unrest >> (PEAKS_SHIFT if noise else QUIET_SHIFT)
    s.noisiness = noise = max(noise, scale(s.unrest, w.lingering))

    score = w.bias + scale(noise, w.noisy_bias) + weigh_echo(s, plan, w) + weigh_lobe(s, plan, w)
    # Rhythm and search-back would find a beat in anything. Such beats do not stand out.
    score += scale(min(s.prominence - w.prominent, 0), w.strangeness)
    score += scale(stands_out(s, plan, w, s.at - plan.guard), w.before)
    score += scale(min(peak - background, w.contrast_limit), w.background)
    score += scale(min(peak - min(signal, w.faint_level), 0), w.faint)
    score -= scale(min(max(peak - signal, 0), 2 * OCTAVE), noise * w.noisy_oversize)
    score += scale(height - peak, w.crest)
    score += scale(min(log2(s.steepest) - height - w.blunt_slope, 0), w.blunt)
    if s.eagerness == FACTOR_ONE:  # no beat since learning, so no shape and no rhythm to go by
        return score

    s.likeness = _likeness(s, plan, 0, FACTOR_ONE, s.signal)
    best = max(_likeness(s, plan, 1, FACTOR_ONE, s.peak), s.likeness)
    score += scale(s.likeness - OCTAVE, w.shape + noise * w.noisy_shape)
    score += scale(best - s.likeness, w.other_shape)
    trust = POINT - scale(noise, w.noisy_distrust) + scale(max(best - w.unusual, 0), w.repeat_trust)
    s.trust = min(max(trust, w.least_trust), POINT)

    interval = min(s.r - s.last, plan.rr_longest) * plan.rr_tick
    slack = scale(s.rr_deviation * 4, w.early_slack)
    score += shortfall(interval + slack, s.rr, w.early + noise * w.noisy_early)
    punctual = log2(s.rr) - log2(abs(interval - s.rr) + s.rr_deviation)
    punctual = min(max(punctual, w.punctual_low), w.punctual_high) - 2 * OCTAVE
    return score + scale(punctual, w.punctual + noise * w.noisy_punctual)


@compiled
def head_start(s: State, plan: Plan, w: EvidenceWeights) -> int:
    """The points by which the peak just weighed may fall short of the front, and still oust it."""
    points = 0
    if s.r - s.front_r >= plan.one_complex:
        ahead = log2(s.peak) - log2(s.levels[s.front_at & (plan.ring - 1)]) - w.rival_share
        points = scale(max(ahead, 0), w.rival - s.noisiness * w.noisy_rival)

    time, mask = s.front_r - plan.wave_delay, plan.ring - 1
    sides = s.samples[(time - plan.shape_step) & mask] + s.samples[(time + plan.shape_step) & mask]
    bend = log2(abs(2 * s.samples[time & mask] - sides)) - log2(s.front_height)
    return points + scale(2 * max(bend - w.spike_bend, 0), w.spike)


@compiled
def on_beat(s: State, plan: Plan, w: EvidenceWeights) -> None:
    """Remember an unusual shape, notice a change of gain, and credit the beat's trust."""
    s.period_life = PERIOD_BEATS if s.front_period else max(s.period_life - 1, 0)
    s.period = s.front_period or (s.period if s.period_life else 0)
    s.prominence += log2(s.peak) - _background(s, plan, s.at) - s.prominence >> BEATS_SHIFT
    s.familiarity += s.reserve_likeness - s.familiarity >> BEATS_SHIFT
    if s.reserve_likeness < w.unusual and s.unrest < w.calm:
        learn_shape(s, plan, 1, FACTOR_ONE)
    usual = abs(log2(s.peak) - log2(s.signal) - w.usual_size) <= w.usual_spread
    s.odd_run = 0 if usual else s.odd_run + 1
    if s.odd_run == ODD_RUN:
        s.odd_run, s.eagerness, s.deadline = 0, FACTOR_ONE // 2, s.now
    s.credit += POINT if s.eagerness > SETTLED_EAGERNESS else s.reserve_trust
