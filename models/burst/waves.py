"""The burst core's search for the waves of a beat, in its histories of counts.

A position is an offset in sample periods from a beat's R, with every delay removed. ``reached`` is
the last point sent for the latest beat, or 0 if it had none; the next beat's points lie after it.
"""

from typing import NamedTuple

from numpy.typing import NDArray

from ..common.compiled import compiled
from ..common.formats import Items, Tag, TShape
from ..common.state import State, emit
from ..delineate.intervals import bazett_by_counting
from .constants import (
    BAZETT_RR,
    DENSITY_DELAY,
    EXAMPLE_AGE,
    HEAVIER_SHIFT,
    HISTORY,
    LEVEL_DELAY,
    LEVEL_WINDOW,
    LIMB_SHIFT,
    LONE_SHIFT,
    ONE_UV,
    ONES_SHIFT,
    P_ALIKE_SHIFT,
    P_EARLY_SHIFT,
    P_ROOM,
    P_STEADY_SHIFT,
    PR_POINT,
    QRS_CORE,
    QRS_EDGE_SHIFT,
    SMEAR,
    T_USUAL_SHIFT,
    TICKS,
    TURN_DELAY,
    UNUSUAL_SHIFT,
    UPRIGHT_SHIFT,
    WEIGHT_LIMIT,
    WIDE_DELAY,
    WINDOW_SHIFT,
    Limits,
)

_MS = TICKS  # in a period, as the wires run at 1 kHz


class _Wave(NamedTuple):
    """Two opposite bursts, by the pulses in each. No wave has weights of 0."""

    onset: int
    peak: int
    end: int
    rise: int
    fall: int
    upright: bool


@compiled
def at(history: NDArray, time: int) -> int:
    """A history's entry for a period."""
    return history[time & (HISTORY - 1)]


@compiled
def unbroken(s: State, before: int, last: int) -> bool:
    """Whether all the periods after ``before`` up to ``last`` are in the recording and valid."""
    return at(s.seen, last) - at(s.seen, before) == last - before


@compiled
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


@compiled
def _limb(s: State, origin: int, steepest_at: int, step: int, bound: int) -> int:
    """The far end of a wave's limb, where it has a share of its greatest density."""
    least = abs(at(s.wide, origin + steepest_at)) >> LIMB_SHIFT
    return _follow(s.wide, origin, steepest_at, step, bound, least, 0)[0]


@compiled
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
            score = min(weight, weight_before) + (max(weight, weight_before) >> HEAVIER_SHIFT)
            if sign < 0:
                score += score >> UPRIGHT_SHIFT
            if not usual[0] <= end_before <= usual[1]:
                score >>= UNUSUAL_SHIFT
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

    onset, end = _limb(s, origin, best.onset, -1, first), _limb(s, origin, best.end, 1, last)
    return _Wave(onset - 1, best.peak, end, best.rise, best.fall, best.upright)


@compiled
def _likeness(s: State, r: int, p: _Wave) -> int:
    """A grade from 0 to 3 for how closely a wave follows the example's pulses, from R."""
    apart = together = 0
    for time in range(r + WIDE_DELAY + p.onset, r + WIDE_DELAY + p.end + 1):
        here, example = at(s.wide, time), at(s.wide, time - s.example_age)
        apart = min(apart + abs(here - example), WEIGHT_LIMIT)
        together = min(together + abs(here + example), WEIGHT_LIMIT)
    share = together >> P_ALIKE_SHIFT
    return (apart < share) + (apart < 2 * share) + (apart < 3 * share)


@compiled
def _find_p(s: State, c: Limits, r: int, qrs_on: int, rr: int, free: int) -> tuple[_Wave, bool]:
    """The P wave, and whether it is one: fibrillation has waves too, but never twice the same.

    Each beat adds points to the doubt, or takes some off, by how its wave, that wave's place and
    its RR agree with the example's. The example is the last beat that came in time. An early beat
    that is unlike it is ectopic: it has no P, and only its RR raises doubt.
    """
    first = max(qrs_on - c.p_reach, -(rr >> WINDOW_SHIFT), free)
    last = qrs_on - c.p_clearance
    p = _find_wave(s, c, r, first, last, (qrs_on - c.p_usual, 0))
    s.example_age = min(s.example_age + rr, EXAMPLE_AGE)
    found = min(p.rise, p.fall) > c.p_weight
    if c.p_trust == 0 or not unbroken(s, r + first, r + last):
        return p, found

    has_example = s.example_age < EXAMPLE_AGE
    usual_rr = min(s.rr, s.example_rr)
    early = has_example and rr < usual_rr - (usual_rr >> P_EARLY_SHIFT)
    lead, points = qrs_on - p.peak, 0
    if not found:
        points = c.p_absent
    elif has_example:
        points = c.p_unlike
        if p.end - p.onset <= c.p_width:
            points -= c.p_alike * _likeness(s, r, p)
            points -= c.p_in_place * (abs(lead - s.example_lead) <= c.pr_jitter)
    if early and points > 0:
        found, points = False, 0
    if has_example and s.example_rr and abs(rr - s.example_rr) > rr >> P_STEADY_SHIFT:
        points += c.p_unsteady
    s.doubt = max(0, min(s.doubt + points, c.most_doubt))
    if found and not early:
        s.example_age, s.example_lead, s.example_rr = 0, lead, rr if rr < EXAMPLE_AGE else 0
    return p, found and s.doubt < c.p_trust


@compiled
def close_record(s: State, c: Limits, tokens: Items, count: int, rr: int, bound: int) -> int:
    """Send the T wave of the latest beat, which ends by ``bound``, and DONE."""
    if not s.open:
        return count
    s.open = 0
    last = min((rr >> WINDOW_SHIFT) + c.t_margin, c.t_reach, bound)
    usual = 0, (rr >> T_USUAL_SHIFT) + c.t_usual
    t = _find_wave(s, c, s.r, s.reached + c.t_clearance, last, usual)
    if s.reached and max(t.rise, t.fall) > c.t_weight:
        s.reached = t.end
        if t.fall < t.rise >> LONE_SHIFT:
            shape = TShape.ONLY_UP
        elif t.rise < t.fall >> LONE_SHIFT:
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
            for tag, point in ((Tag.QTPC_MS, t.peak), (Tag.QTC_MS, t.end)):
                count = emit(tokens, count, tag, bazett_by_counting(point - s.qrs_on, s.rr_before))
    return emit(tokens, count, Tag.DONE, 0)


@compiled
def _level(s: State, time: int) -> int:
    """The up/down count of the amplitude stream in the window centred on a period, in µV."""
    last = time + LEVEL_DELAY
    gain = (at(s.ones, last) - at(s.ones, last - LEVEL_WINDOW)) & 0xFFFF
    return ONE_UV * (gain >> ONES_SHIFT)


@compiled
def open_record(s: State, c: Limits, tokens: Items, count: int, r: int) -> int:
    """Announce a beat and send all but its T wave. Its P wave first bounds the T before it."""
    rr = r - s.r
    free = s.reached - rr + 1
    turn = at(s.turns, r + TURN_DELAY)
    origin, least = r + DENSITY_DELAY, max(abs(turn) >> QRS_EDGE_SHIFT, c.qrs_density)
    qrs_on, q_peak = _follow(
        s.density, origin, -QRS_CORE, -1, max(-c.q_reach, free), least, c.q_zeros
    )
    qrs_off, s_peak = _follow(s.density, origin, QRS_CORE, 1, c.s_reach, least, c.s_zeros)
    qrs_on, qrs_off = qrs_on - 1 + SMEAR, qrs_off - SMEAR
    p, has_p = _find_p(s, c, r, qrs_on, rr, free)

    count = close_record(s, c, tokens, count, rr, rr + (p.onset if has_p else qrs_on - P_ROOM))
    count = emit(tokens, count, Tag.BEAT, s.now - r)
    s.open, s.r, s.rr_before, s.qrs_on, s.reached = 1, r, rr, qrs_on, 0
    before_pr = r + qrs_on - PR_POINT + LEVEL_DELAY - LEVEL_WINDOW - 1
    if not unbroken(s, before_pr, r + qrs_off + c.st_point + LEVEL_DELAY):
        return count

    s.reached = qrs_off
    if has_p:
        count = emit(tokens, count, Tag.P_ON, _MS * (p.onset + SMEAR))
        count = emit(tokens, count, Tag.P_PEAK, _MS * p.peak)
        count = emit(tokens, count, Tag.P_OFF, _MS * (p.end - SMEAR))
        count = emit(tokens, count, Tag.PR_MS, _MS * (qrs_on - p.onset - SMEAR))
    count = emit(tokens, count, Tag.QRS_ON, _MS * qrs_on)
    if turn < 0 and q_peak:
        count = emit(tokens, count, Tag.Q_PEAK, _MS * q_peak)
    if turn < 0 and s_peak:
        count = emit(tokens, count, Tag.S_PEAK, _MS * s_peak)
    count = emit(tokens, count, Tag.QRS_OFF, _MS * qrs_off)
    count = emit(tokens, count, Tag.QRS_MS, _MS * (qrs_off - qrs_on))
    st = _level(s, r + qrs_off + c.st_point) - _level(s, r + qrs_on - PR_POINT)
    return emit(tokens, count, Tag.ST_UV, st)
