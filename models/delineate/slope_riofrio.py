"""Riofrío's own rules for QRS and T, on each beat alone. Points are in samples from R.

At 250 Hz his filters are d[k] = x[k] - x[k-6] and f[k] = f[k-1] + d[k] - d[k-8]. Both are read here
without their delay. He has no QRS end and no T onset; they are his onset and his end, mirrored.
"""

from ..common.compiled import compiled
from ..common.fixed import scale
from ..common.formats import TShape
from .slope_constants import FILTER_LIMIT, Constants, Riofrio
from .slope_search import ABSENT, Beat, level
from .slope_t import t_window


@compiled
def filtered(beat: Beat, at: int, span: int, rules: Riofrio) -> int:
    """d for a span of 1, and f, which is a sum of d, for ``rules.span``."""
    newest = at + (rules.lag + span) // 2
    value = level(beat, newest, span) - level(beat, newest - rules.lag, span)
    return max(-FILTER_LIMIT, min(FILTER_LIMIT, value))


@compiled
def _extreme(
    beat: Beat, start: int, limit: int, sign: int, span: int, rules: Riofrio
) -> tuple[int, int]:
    """The place and size of the steepest slope of this sign; the nearest to ``start`` on a tie."""
    step = 1 if limit > start else -1
    where, best = start, 0
    for k in range(start, limit + step, step):
        value = sign * filtered(beat, k, span, rules)
        if value > best:
            where, best = k, value
    return where, best


@compiled
def _crossing(
    beat: Beat, start: int, limit: int, sign: int, until: int, span: int, rules: Riofrio
) -> int:
    """The first place where a slope of this sign is down to ``until``."""
    for k in range(start, limit, 1 if limit > start else -1):
        if sign * filtered(beat, k, span, rules) <= until:
            return k
    return limit


@compiled
def qrs_bound(beat: Beat, step: int, c: Constants) -> int:
    """The onset for a step of -1: from Q's steepest point, or from R's if there is no Q."""
    rules = c.riofrio
    limit = step * min(rules.reach, (beat.last if step > 0 else -beat.first) - rules.lag)
    upright = filtered(beat, -rules.half_lag, 1, rules) > filtered(beat, rules.half_lag, 1, rules)
    sign = -step if upright else step
    r_stroke, r_slope = _extreme(beat, 0, step * rules.r_reach, sign, 1, rules)
    q_peak = _crossing(beat, r_stroke, limit, sign, 0, 1, rules)
    q_limit = step * min(step * q_peak + rules.lag, step * limit)
    q_stroke, q_slope = _extreme(beat, q_peak, q_limit, -sign, 1, rules)
    if q_slope > c.qrs.trough:
        return _crossing(beat, q_stroke, limit, -sign, scale(q_slope, rules.q_share), 1, rules)
    return _crossing(beat, r_stroke, limit, sign, scale(r_slope, rules.r_share), 1, rules)


@compiled
def t_wave(
    beat: Beat, p_on: int, qrs_on: int, qrs_off: int, c: Constants
) -> tuple[int, int, int, int]:
    """Onset, peak, end and shape, from the extremes of f."""
    rules, span, nothing = c.riofrio, c.riofrio.span, (ABSENT, ABSENT, ABSENT, 0)
    low = qrs_off + c.t.clearance
    _, high, cut = t_window(beat, p_on, qrs_on, qrs_off, span, c)
    if high - low < 2 * span:
        return nothing

    up, rise = _extreme(beat, low, high, 1, span, rules)
    down, fall = _extreme(beat, low, high, -1, span, rules)
    if rise + fall < rules.floor:
        return nothing
    if down < up:
        later, again = _extreme(beat, up, high, -1, span, rules)
        if again > scale(rise, c.t.lone_share):
            down, fall = later, again

    lone = min(rise, fall) < scale(max(rise, fall), c.t.lone_share)
    if rise > fall if lone else up > down:
        sign, first, before, last, steep, share = 1, down, fall, up, rise, c.t.rise_end_share
        shape = TShape.ONLY_UP if lone else TShape.INVERTED
    else:
        sign, first, before, last, steep, share = -1, up, rise, down, fall, c.t.fall_end_share
        shape = TShape.ONLY_DOWN if lone else TShape.NORMAL
    end = _crossing(beat, last, high, sign, scale(steep, share), span, rules)
    peak = _crossing(beat, last, low, sign, 0, span, rules)
    if (cut and end == high) or peak >= end or peak <= qrs_off + 1:
        return nothing
    onset = _crossing(beat, first, low, -sign, scale(before, c.t.onset_share), span, rules)
    return ABSENT if lone else min(onset, peak - 1), peak, end, shape.value
