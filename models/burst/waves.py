"""The burst core's search for the waves of a beat, in its histories of counts.

A position is an offset in sample periods from a beat's R, with every delay removed. ``reached`` is
the last point sent for the latest beat, or 0 if it had none; the next beat's points lie after it.
"""

from typing import NamedTuple

from numba import njit
from numpy.typing import NDArray

from ..common.formats import Items, Tag, TShape
from ..common.state import State, emit
from .constants import (
    ALIKE,
    BAZETT_RR,
    DENSITY_DELAY,
    EXAMPLE_AGE,
    HISTORY,
    LEVEL_DELAY,
    LEVEL_WINDOW,
    ONE_UV,
    ONES_SHIFT,
    TICKS,
    TURN_DELAY,
    UNLIKE,
    WEIGHT_LIMIT,
    WIDE_DELAY,
    Limits,
)

_MS = TICKS


class _Wave(NamedTuple):
    """Two opposite bursts, by the pulses in each. No wave has weights of 0."""

    onset: int
    peak: int
    end: int
    rise: int
    fall: int
    upright: bool


@njit(cache=True)
def at(history: NDArray, time: int) -> int:
    """A history's entry for a period."""
    return history[time & (HISTORY - 1)]


@njit(cache=True)
def unbroken(s: State, before: int, last: int) -> bool:
    """Whether all the periods after ``before`` up to ``last`` are in the recording and valid."""
    return at(s.seen, last) - at(s.seen, before) == last - before


@njit(cache=True)
def _follow(
    history: NDArray, origin: int, start: int, step: int, bound: int, least: int, zeros: int
) -> tuple[int, int]:
    """The far end of the pulses that run on from ``start``, with lulls of up to ``zeros``.

    Also where they first lead upwards, which is just past the trough beside an upright R; or 0.
    """
    edge, trough, k = start, 0, start
    while k != bound and abs(k - edge) <= zeros:
        k += step
        density = at(history, origin + k)
        if abs(density) >= least:
            edge = k
            if trough == 0 and density * step > 0:
                trough = k - step
    return edge, trough


@njit(cache=True)
def _find_wave(s: State, c: Limits, r: int, first: int, last: int, usual: tuple[int, int]) -> _Wave:
    """Split a window into bursts of alternating sign, and take the heaviest pair in a row.

    A burst weighs the most that its pulses were ever ahead of the opposite ones, and ends there.
    A pair is judged mostly by its lighter burst, and an upright one counts for half as much again.
    One that peaks outside the ``usual`` span counts half.
    """
    best = _Wave(0, 0, 0, 0, 0, False)
    if last <= first or not unbroken(s, r + first, r + last):
        return best
    origin = r + WIDE_DELAY
    sign, best_score = 1, 0
    balance = weight = steepest = weight_before = 0
    steepest_at = steepest_before = end = end_before = first
    for k in range(first, last + 1):
        density = sign * at(s.wide, origin + k)
        balance = min(balance + density, WEIGHT_LIMIT)
        if weight - balance > c.setback or k == last:
            score = min(weight, weight_before) + (max(weight, weight_before) >> 3)
            if sign < 0:
                score += score >> 1
            if not usual[0] <= end_before <= usual[1]:
                score >>= 1
            if score > best_score:
                best_score = score
                rise, fall = (weight_before, weight) if sign < 0 else (weight, weight_before)
                best = _Wave(steepest_before, end_before, steepest_at, rise, fall, sign < 0)
            weight_before, steepest_before, end_before = weight, steepest_at, end
            sign, density, balance, weight, steepest = -sign, -density, weight - balance, 0, 0
        if balance > weight:
            weight, end = balance, k
            if density > steepest:
                steepest, steepest_at = density, k
    if best_score == 0:
        return best

    # Each limb reaches out to where it has a quarter of its greatest density.
    onset, _ = _follow(
        s.wide, origin, best.onset, -1, first, abs(at(s.wide, origin + best.onset)) >> 2, 0
    )
    end, _ = _follow(s.wide, origin, best.end, 1, last, abs(at(s.wide, origin + best.end)) >> 2, 0)
    return _Wave(onset - 1, best.peak, end, best.rise, best.fall, best.upright)


@njit(cache=True)
def _find_p(s: State, c: Limits, r: int, qrs_on: int, rr: int, free: int) -> tuple[_Wave, bool]:
    """The P wave, and whether it is one: fibrillation has waves too, but never twice the same.

    The example to match is the last beat that came in time, so ectopic beats raise no doubt.
    """
    first = max(qrs_on - c.p_reach, -(rr >> 1), free)
    p = _find_wave(s, c, r, first, qrs_on - c.p_clearance, (qrs_on - c.p_usual, 0))
    s.example_age = min(s.example_age + rr, EXAMPLE_AGE)
    found = min(p.rise, p.fall) > c.p_weight
    if not found or c.p_trust == 0:
        return p, found

    lead = qrs_on - p.peak
    early = rr < s.rr - (s.rr >> 3)
    if s.example_age < EXAMPLE_AGE:
        apart = together = 0
        for time in range(r + WIDE_DELAY + p.onset, r + WIDE_DELAY + p.end + 1):
            here, example = at(s.wide, time), at(s.wide, time - s.example_age)
            apart = min(apart + abs(here - example), WEIGHT_LIMIT)
            together = min(together + abs(here + example), WEIGHT_LIMIT)
        alike = apart < together - (together >> 2) or abs(lead - s.example_lead) <= c.pr_jitter
        if alike and p.end - p.onset <= c.p_width:
            s.doubt = max(s.doubt + ALIKE, 0)
        elif early:
            found = False
        else:
            s.doubt = min(s.doubt + UNLIKE, 2 * c.p_trust)
    if not early:
        s.example_age, s.example_lead = 0, lead
    return p, found and s.doubt < c.p_trust


@njit(cache=True)
def _bazett(interval: int, rr: int) -> int:
    """An interval in periods over the root of RR in seconds, in steps of 2 ms."""
    root = 0
    while root * (root + 1) < 64 * rr:
        root += 1
    return 2 * ((253 * interval + (root >> 1)) // root)


@njit(cache=True)
def close_record(s: State, c: Limits, tokens: Items, count: int, rr: int, bound: int) -> int:
    """Send the T wave of the latest beat, which ends by ``bound``, and DONE."""
    if not s.open:
        return count
    s.open = 0
    last = min((rr >> 1) + c.t_margin, c.t_reach, bound)
    t = _find_wave(s, c, s.r, s.reached + c.t_clearance, last, (0, (rr >> 2) + c.t_usual))
    if s.reached and max(t.rise, t.fall) > c.t_weight:
        s.reached = t.end
        if t.fall < t.rise >> 2:
            shape = TShape.ONLY_UP
        elif t.rise < t.fall >> 2:
            shape = TShape.ONLY_DOWN
        else:
            shape = TShape.NORMAL if t.upright else TShape.INVERTED
        count = emit(tokens, count, Tag.T_ON, _MS * t.onset)
        count = emit(tokens, count, Tag.T_PEAK, _MS * t.peak)
        count = emit(tokens, count, Tag.T_OFF, _MS * t.end)
        count = emit(tokens, count, Tag.T_SHAPE, shape)
        count = emit(tokens, count, Tag.QTP_MS, _MS * (t.peak - s.qrs_on))
        count = emit(tokens, count, Tag.QT_MS, _MS * (t.end - s.qrs_on))
        if s.rr_before < BAZETT_RR:
            count = emit(tokens, count, Tag.QTPC_MS, _bazett(t.peak - s.qrs_on, s.rr_before))
            count = emit(tokens, count, Tag.QTC_MS, _bazett(t.end - s.qrs_on, s.rr_before))
    return emit(tokens, count, Tag.DONE, 0)


@njit(cache=True)
def _level(s: State, time: int) -> int:
    """The up/down count of the amplitude stream in the window centred on a period, in µV."""
    last = time + LEVEL_DELAY
    gain = (at(s.ones, last) - at(s.ones, last - LEVEL_WINDOW)) & 0xFFFF
    return ONE_UV * (gain >> ONES_SHIFT)


@njit(cache=True)
def open_record(s: State, c: Limits, tokens: Items, count: int, r: int) -> int:
    """Announce a beat and send all but its T wave. Its P wave first bounds the T before it."""
    rr = r - s.r
    free = s.reached - rr + 1
    turn = at(s.turns, r + TURN_DELAY)
    origin, least = r + DENSITY_DELAY, max(abs(turn) >> 6, c.qrs_density)
    qrs_on, q_peak = _follow(s.density, origin, -2, -1, max(-c.q_reach, free), least, c.q_zeros)
    qrs_off, s_peak = _follow(s.density, origin, 2, 1, c.s_reach, least, c.s_zeros)
    qrs_on -= 1
    p, has_p = _find_p(s, c, r, qrs_on, rr, free)

    count = close_record(s, c, tokens, count, rr, rr + (p.onset if has_p else qrs_on - 4))
    count = emit(tokens, count, Tag.BEAT, s.now - r)
    s.open, s.r, s.rr_before, s.qrs_on, s.reached = 1, r, rr, qrs_on, 0
    if not unbroken(s, r + qrs_on - LEVEL_WINDOW - 2, r + qrs_off + c.st_point + LEVEL_DELAY):
        return count

    s.reached = qrs_off
    if has_p:
        count = emit(tokens, count, Tag.P_ON, _MS * p.onset)
        count = emit(tokens, count, Tag.P_PEAK, _MS * p.peak)
        count = emit(tokens, count, Tag.P_OFF, _MS * p.end)
        count = emit(tokens, count, Tag.PR_MS, _MS * (qrs_on - p.onset))
    count = emit(tokens, count, Tag.QRS_ON, _MS * qrs_on)
    if turn < 0 and q_peak:
        count = emit(tokens, count, Tag.Q_PEAK, _MS * q_peak)
    if turn < 0 and s_peak:
        count = emit(tokens, count, Tag.S_PEAK, _MS * s_peak)
    count = emit(tokens, count, Tag.QRS_OFF, _MS * qrs_off)
    count = emit(tokens, count, Tag.QRS_MS, _MS * (qrs_off - qrs_on))
    st = _level(s, r + qrs_off + c.st_point) - _level(s, r + qrs_on - 3)
    return emit(tokens, count, Tag.ST_UV, st)
