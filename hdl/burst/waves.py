"""The part of the burst core's program that finds a beat's waves and sends its record."""

from functools import reduce
from operator import add
from typing import NamedTuple

from amaranth.utils import exact_log2

from ...models.burst.constants import (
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
from ...models.common.formats import Tag, TShape
from ..delineate.intervals import CountedBazett
from ..sequencer import Expr, Program, Reg, distance, larger, smaller

__all__ = ["WIDE", "Records"]

WIDE = HISTORY
"""The wide view of the slope lies this far on from the density, in the same ring."""


def _ms(periods: Expr) -> Expr:
    return periods << exact_log2(TICKS)


class _Wave(NamedTuple):
    """Two opposite bursts. Points are in periods from R; without a wave both weights are 0."""

    onset: Reg
    peak: Reg
    end: Reg
    leading: Reg  # the weight of the first burst
    trailing: Reg
    upright: Reg


class Records:
    """The histories, and the record of the latest beat, which lies at ``r``.

    Attributes
    ----------
    slopes, turns
        The density at each period, and the turn from stroke to stroke.
    ones, seen
        Running counts of the amplitude stream's ones, and of the valid periods.
    open
        ``open(r, rr)`` closes the last record, announces a beat, and sends all but its T wave.
    close
        ``close(rr, bound)`` sends the T wave, which ends by ``bound``, and ``DONE``.
    """

    def __init__(self, p: Program, c: Limits) -> None:
        self._p, self._c = p, c
        self.slopes, self.turns = p.array("slopes", 2 * HISTORY), p.array("turns", HISTORY)
        self.ones, self.seen = (p.array(name, HISTORY, wraps=True) for name in ("ones", "seen"))
        self.now = p.reg("now", wraps=True)
        self.r, self.mean_rr = p.regs("r mean_rr")
        self._is_open, self._rr_before, self._qrs_on = p.regs("is_open rr_before qrs_on")
        self._reached = p.reg("reached")  # the last point that was sent, or 0 if none was
        self.doubt = p.reg("doubt")  # in P waves
        # The P wave that others are compared with: its age, its lead on its QRS, and its beat's RR.
        self._example_age, self._example_lead, self._example_rr = p.regs(
            "example_age example_lead example_rr"
        )
        self._origin = p.reg("origin")  # the place in `slopes` that a search's offsets count from

        self._bazett = CountedBazett(p)
        self._follow = p.subroutine(self._follow_pulses)
        self._find_wave = p.subroutine(self._heaviest_pair)
        self.close = p.subroutine(self._close_record)
        self.open = p.subroutine(self._open_record)

    def _follow_pulses(
        self, offset: Reg, step: Reg, stop: Reg, least: Reg, zeros: Reg
    ) -> tuple[Reg, Reg]:
        """The far end of the densities that reach ``least``, with lulls of up to ``zeros``.

        Also where they first lead upwards, which is the trough beside an upright R; or 0.
        """
        p = self._p
        edge, trough = p.regs("edge trough")
        trough.set(0)
        edge.set(offset)
        with p.While((offset != stop) & (distance(offset, edge) <= zeros)):
            offset.set(offset + step)
            density = p.temp("density", self.slopes[self._origin + offset])
            with p.If(abs(density) >= least):
                edge.set(offset)
                same_sign = distance(density, step) < abs(density)
                with p.If((trough == 0) & same_sign):
                    trough.set(offset - step)
        return edge, trough

    def _heaviest_pair(self, r: Reg, first: Reg, last: Reg, early: Reg, late: Reg) -> _Wave:
        """Split a window into bursts of alternating sign, and take the heaviest pair in a row.

        A burst weighs the most that its pulses were ever ahead of the opposite ones, and ends
        there. A pair usually peaks between ``early`` and ``late``.
        """
        p, c, origin = self._p, self._c, self._origin
        best = _Wave(*p.regs("wave_onset wave_peak wave_end leading trailing upright"))
        best.leading.set(0)
        best.trailing.set(0)
        with p.If(self.seen[r + last] - self.seen[r + first] != last - first):
            p.Return()

        origin.set(r + (WIDE + WIDE_DELAY))
        best_score = p.temp("best_score", 0)
        # The burst in hand, with its densities negated while it is a falling one.
        falling, balance, weight, steepest = (
            p.temp(name, 0) for name in ("falling", "balance", "weight", "steepest")
        )
        steepest_at, end = p.temp("steepest_at", first), p.temp("end", first)
        # The burst before it.
        weight_before = p.temp("weight_before", 0)
        steepest_before, end_before = p.temp("steepest_before", first), p.temp("end_before", first)
        with p.For(offset := p.temp("offset"), first, last):
            density = p.temp("density", self.slopes[origin + offset])
            with p.If(falling != 0):
                density.set(-density)
            balance.set(smaller(balance + density, WEIGHT_LIMIT))
            with p.If((weight - balance > c.setback) | (offset == last)):
                heavier = larger(weight, weight_before)
                score = p.temp("score", smaller(weight, weight_before) + (heavier >> HEAVIER_SHIFT))
                with p.If(falling != 0):
                    score.set(score + (score >> UPRIGHT_SHIFT))
                with p.If((end_before < early) | (end_before > late)):
                    score.set(score >> UNUSUAL_SHIFT)
                with p.If(score > best_score):
                    best_score.set(score)
                    pair = steepest_before, end_before, steepest_at, weight_before, weight, falling
                    for reg, value in zip(best, pair, strict=True):
                        reg.set(value)
                weight_before.set(weight)
                steepest_before.set(steepest_at)
                end_before.set(end)
                falling.set(1 - falling)
                density.set(-density)
                balance.set(weight - balance)
                weight.set(0)
                steepest.set(0)
            with p.If(balance > weight):
                weight.set(balance)
                end.set(offset)
                with p.If(density > steepest):
                    steepest.set(density)
                    steepest_at.set(offset)

        with p.If(best_score != 0):  # so far the two bounds are the steepest points
            best.onset.set(self._limb(best.onset, -1, first) - 1)
            best.end.set(self._limb(best.end, 1, last))
        return best

    def _limb(self, steepest_at: Reg, step: int, stop: Reg) -> Reg:
        """The far end of a wave's limb, where it has a share of its greatest density."""
        least = abs(self.slopes[self._origin + steepest_at]) >> LIMB_SHIFT
        return self._follow(steepest_at, step, stop, least, zeros=0)[0]

    def _close_record(self, rr: Reg, bound: Reg) -> None:
        p, c = self._p, self._c
        with p.If(self._is_open == 0):
            p.Return()
        self._is_open.set(0)
        last = smaller(smaller((rr >> WINDOW_SHIFT) + c.t_margin, c.t_reach), bound)
        late = (rr >> T_USUAL_SHIFT) + c.t_usual
        t = _Wave(*self._find_wave(self.r, self._reached + c.t_clearance, last, 0, late))
        with p.If((self._reached != 0) & (larger(t.leading, t.trailing) > c.t_weight)):
            self._reached.set(t.end)
            self._send_t(t)
        p.send(Tag.DONE)

    def _send_t(self, t: _Wave) -> None:
        p = self._p
        shape = p.temp("shape")
        # Shapes are numbered in pairs, so `upright`, 0 or 1, chooses within a pair.
        with p.If(t.trailing < t.leading >> LONE_SHIFT):
            shape.set(TShape.ONLY_DOWN - t.upright)
        with p.Elif(t.leading < t.trailing >> LONE_SHIFT):
            shape.set(TShape.ONLY_UP + t.upright)
        with p.Else():
            shape.set(TShape.INVERTED - t.upright)
        p.send(Tag.T_ON, _ms(t.onset))
        p.send(Tag.T_PEAK, _ms(t.peak))
        p.send(Tag.T_OFF, _ms(t.end))
        p.send(Tag.T_SHAPE, shape)
        to_peak = p.temp("to_peak", t.peak - self._qrs_on)
        p.send(Tag.QTP_MS, _ms(to_peak))
        p.send(Tag.QT_MS, _ms(t.end - self._qrs_on))
        with p.If(self._rr_before < BAZETT_RR):
            self._bazett.start(self._rr_before)
            p.send(Tag.QTPC_MS, self._bazett.extend(to_peak))
            p.send(Tag.QTC_MS, self._bazett.extend(t.end - t.peak))

    def _weigh_likeness(self, wave: _Wave, lead: Reg, points: Reg) -> None:
        """Take points off for each grade of likeness to the example, and for lying in its place."""
        p, c = self._p, self._c
        apart, together = p.temp("apart", 0), p.temp("together", 0)
        with p.For(offset := p.temp("offset"), wave.onset, wave.end):
            density = p.temp("density", self.slopes[self._origin + offset])
            example = p.temp("example", self.slopes[self._origin - self._example_age + offset])
            apart.set(smaller(apart + distance(density, example), WEIGHT_LIMIT))
            together.set(smaller(together + abs(density + example), WEIGHT_LIMIT))
        with p.For(p.temp("grade"), 1, 3):
            apart.set(apart - (together >> P_ALIKE_SHIFT))
            with p.If(apart < 0):
                points.set(points - c.p_alike)
        with p.If(distance(lead, self._example_lead) <= c.pr_jitter):
            points.set(points - c.p_in_place)

    def _trust_p(self, wave: _Wave, has_p: Reg, qrs_on: Reg, rr: Reg) -> None:
        """Compare the beat with the example; ``has_p`` stays positive if its wave counts as P.

        Fibrillation has waves too, but never twice the same.
        """
        p, c, doubt, example_rr = self._p, self._c, self.doubt, self._example_rr
        lead = p.temp("lead", qrs_on - wave.peak)
        points, in_time = p.temp("points", 0), p.temp("in_time", 0)
        with p.If(has_p <= 0):
            points.set(c.p_absent)
        with p.If(self._example_age < EXAMPLE_AGE):
            with p.If(has_p > 0):
                points.set(c.p_unlike)
                with p.If(wave.end - wave.onset <= c.p_width):
                    self._weigh_likeness(wave, lead, points)
            in_time.set(smaller(self.mean_rr, example_rr))
            in_time.set(in_time - (in_time >> P_EARLY_SHIFT))
            with p.If((rr < in_time) & (points > 0)):
                has_p.set(0)
                points.set(0)
            with p.If((example_rr != 0) & (distance(rr, example_rr) > rr >> P_STEADY_SHIFT)):
                points.set(points + c.p_unsteady)
        doubt.set(larger(smaller(doubt + points, c.most_doubt), 0))
        with p.If((has_p > 0) & (rr >= in_time)):
            self._example_age.set(0)
            self._example_lead.set(lead)
            example_rr.set(rr)
            with p.If(rr >= EXAMPLE_AGE):  # a first beat has no RR to compare with
                example_rr.set(0)
        has_p.set(smaller(has_p, c.p_trust - doubt))

    def _open_record(self, r: Reg, rr: Reg) -> None:
        p, c = self._p, self._c
        free = p.temp("free", self._reached - rr + 1)  # the first period after the last waves
        turn = p.temp("turn", self.turns[r + TURN_DELAY])
        self._origin.set(r + DENSITY_DELAY)
        least = p.temp("least", larger(abs(turn) >> QRS_EDGE_SHIFT, c.qrs_density))
        edge, q_peak = self._follow(-QRS_CORE, -1, larger(free, -c.q_reach), least, c.q_zeros)
        qrs_on = p.temp("qrs_on", edge + (SMEAR - 1))
        edge, s_peak = self._follow(QRS_CORE, 1, c.s_reach, least, c.s_zeros)
        qrs_off = p.temp("qrs_off", edge - SMEAR)

        first = p.temp("first", larger(larger(qrs_on - c.p_reach, -(rr >> WINDOW_SHIFT)), free))
        last = p.temp("last", qrs_on - c.p_clearance)
        wave = _Wave(*self._find_wave(r, first, last, qrs_on - c.p_usual, 0))
        self._example_age.set(smaller(self._example_age + rr, EXAMPLE_AGE))
        has_p = p.temp("has_p", smaller(wave.leading, wave.trailing) - c.p_weight)
        if c.p_trust:
            with p.If(self.seen[r + last] - self.seen[r + first] == last - first):
                self._trust_p(wave, has_p, qrs_on, rr)

        # This beat's first point bounds the T wave of the last.
        begins = p.temp("begins", qrs_on - P_ROOM)
        with p.If(has_p > 0):
            begins.set(wave.onset)
        self.close(rr, rr + begins)

        p.send(Tag.BEAT, self.now - r)
        self._is_open.set(1)
        self.r.set(r)
        self._rr_before.set(rr)
        self._qrs_on.set(qrs_on)
        self._reached.set(0)
        # Where the two windows end whose levels give ST. No point is sent if a gap lies between.
        pr = p.temp("pr_end", r + qrs_on + (LEVEL_DELAY - PR_POINT))
        st = p.temp("st_end", r + qrs_off + (c.st_point + LEVEL_DELAY))
        span = LEVEL_WINDOW + 1
        with p.If(self.seen[st] - self.seen[pr - span] != st - pr + span):
            p.Return()

        self._reached.set(qrs_off)
        with p.If(has_p > 0):
            begins.set(begins + SMEAR)
            p.send(Tag.P_ON, _ms(begins))
            p.send(Tag.P_PEAK, _ms(wave.peak))
            p.send(Tag.P_OFF, _ms(wave.end - SMEAR))
            p.send(Tag.PR_MS, _ms(qrs_on - begins))
        p.send(Tag.QRS_ON, _ms(qrs_on))
        with p.If(turn < 0):  # only an upright R has troughs beside it
            for tag, peak in (Tag.Q_PEAK, q_peak), (Tag.S_PEAK, s_peak):
                with p.If(peak != 0):
                    p.send(tag, _ms(peak))
        p.send(Tag.QRS_OFF, _ms(qrs_off))
        p.send(Tag.QRS_MS, _ms(qrs_off - qrs_on))
        p.send(Tag.ST_UV, self._microvolts(self._ones_before(st) - self._ones_before(pr)))

    def _ones_before(self, end: Reg) -> Expr:
        return self.ones[end] - self.ones[end - LEVEL_WINDOW]

    def _microvolts(self, ones: Expr) -> Expr:
        """A difference of two counts of ones, as the sum of a shift for each bit of ONE_UV."""
        shifts = [ONES_SHIFT - bit for bit in range(ONE_UV.bit_length()) if ONE_UV >> bit & 1]
        least = min(shifts)
        part = self._p.temp("ones", ones >> least)
        return reduce(add, (part >> shift - least for shift in shifts))
