"""The part of the burst core's program that finds a beat's waves and sends its record."""

from ...models.burst.constants import (
    ALIKE,
    BAZETT_RR,
    DENSITY_DELAY,
    EXAMPLE_AGE,
    HISTORY,
    LEVEL_DELAY,
    LEVEL_WINDOW,
    TURN_DELAY,
    UNLIKE,
    WEIGHT_LIMIT,
    WIDE_DELAY,
    Limits,
)
from ...models.common.formats import Tag, TShape
from ..sequencer import Operand, Program, Reg, distance, larger, smaller

__all__ = ["WIDE", "Records"]

WIDE = HISTORY
"""The wide view of the slope lies this far on from the density, in the same ring."""


def _ms(periods: Operand) -> Operand:
    return periods << 2


class Records:
    """The histories, and two subroutines on them.

    ``open`` takes a new beat at ``new_r``. ``close`` ends the record of the beat at ``r``, given
    the ``rr`` after it and the ``bound`` of its T wave.
    """

    def __init__(self, p: Program, c: Limits) -> None:
        self._p, self._c = p, c
        self.slopes = p.array("slopes", 2 * HISTORY)
        self.turns, self.ones, self.seen = (p.array(n, HISTORY) for n in ("turns", "ones", "seen"))
        self.now, self.r, self.new_r, self.mean_rr = p.regs("now r new_r mean_rr")
        self.rr, self.bound, self.doubt = p.regs("rr bound doubt")

        self._k, self._density, self._origin = p.regs("k density origin")
        self._edge, self._step, self._stop, self._least = p.regs("edge step stop least")
        self._zeros, self._trough = p.regs("zeros trough")
        self._around, self._first, self._last = p.regs("around first last")
        self._early, self._late = p.regs("early late")
        self._onset, self._peak, self._leading, self._trailing = p.regs(
            "onset peak leading trailing"
        )
        self._upright, self._is_open, self._rr_before = p.regs("upright is_open rr_before")
        self._qrs_on, self._reached, self._example_age = p.regs("qrs_on reached example_age")

        self._follow = p.subroutine(self._follow_pulses)
        self._find_wave = p.subroutine(self._heaviest_pair)
        self.close = p.subroutine(self._close_record)
        self.open = p.subroutine(self._open_record)

    def _follow_pulses(self) -> None:
        """Move ``edge`` on by ``step`` while the density reaches ``least``, and note a trough."""
        p, k, density = self._p, self._k, self._density
        self._trough.set(0)
        k.set(self._edge)
        with p.While((k != self._stop) & (distance(k, self._edge) <= self._zeros)):
            k.set(k + self._step)
            density.set(self.slopes[self._origin + k])
            with p.If(abs(density) >= self._least):
                self._edge.set(k)
                with p.If((self._trough == 0) & (distance(density, self._step) < abs(density))):
                    self._trough.set(k - self._step)

    def _heaviest_pair(self) -> None:
        """The wave from ``first`` to ``last`` about ``around``. Its end is left in ``edge``."""
        p, c, k, density, origin = self._p, self._c, self._k, self._density, self._origin
        first, last, leading, trailing = self._first, self._last, self._leading, self._trailing
        falling, score, best_score, best_end = p.regs("falling score best_score best_end")
        balance, weight, steepest, steepest_at, end = p.regs(
            "balance weight steepest steepest_at end"
        )
        weight_before, steepest_before, end_before = p.regs("weight0 steepest_at0 end0")

        leading.set(0)
        trailing.set(0)
        valid = self.seen[self._around + last] - self.seen[self._around + first]
        with p.If(valid != last - first):
            p.Return()
        origin.set(self._around + (WIDE + WIDE_DELAY))
        for register in falling, best_score, balance, weight, steepest, weight_before:
            register.set(0)
        for register in steepest_at, steepest_before, end, end_before:
            register.set(first)
        with p.For(k, first, last):
            density.set(self.slopes[origin + k])
            with p.If(falling != 0):
                density.set(-density)
            balance.set(smaller(balance + density, WEIGHT_LIMIT))
            with p.If((weight - balance > c.setback) | (k == last)):
                score.set(smaller(weight, weight_before) + (larger(weight, weight_before) >> 3))
                with p.If(falling != 0):
                    score.set(score + (score >> 1))
                with p.If((end_before < self._early) | (end_before > self._late)):
                    score.set(score >> 1)
                with p.If(score > best_score):
                    best_score.set(score)
                    self._edge.set(steepest_before)
                    self._peak.set(end_before)
                    best_end.set(steepest_at)
                    self._upright.set(falling)
                    leading.set(weight_before)
                    trailing.set(weight)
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
                end.set(k)
                with p.If(density > steepest):
                    steepest.set(density)
                    steepest_at.set(k)
        with p.If(best_score == 0):
            p.Return()

        self._zeros.set(0)
        self._follow_limb(-1, first)
        self._onset.set(self._edge - 1)
        self._edge.set(best_end)
        self._follow_limb(1, last)

    def _follow_limb(self, step: int, stop: Operand) -> None:
        self._least.set(abs(self.slopes[self._origin + self._edge]) >> 2)
        self._step.set(step)
        self._stop.set(stop)
        self._follow()

    def _follow_qrs(self, step: int, stop: Operand, zeros: int) -> None:
        self._edge.set(2 * step)
        self._step.set(step)
        self._stop.set(stop)
        self._zeros.set(zeros)
        self._follow()

    def _close_record(self) -> None:
        p, c = self._p, self._c
        with p.If(self._is_open == 0):
            p.Return()
        self._is_open.set(0)
        self._around.set(self.r)
        self._first.set(self._reached + c.t_clearance)
        self._early.set(0)
        self._late.set((self.rr >> 2) + c.t_usual)
        self._last.set(smaller(smaller((self.rr >> 1) + c.t_margin, c.t_reach), self.bound))
        self._find_wave()
        with p.If((self._reached != 0) & (larger(self._leading, self._trailing) > c.t_weight)):
            self._reached.set(self._edge)
            self._send_t()
        p.send(Tag.DONE)

    def _send_t(self) -> None:
        p, upright = self._p, self._upright
        shape, interval, root, rest, corrected = p.regs("shape interval root rest corrected")
        # Shapes are numbered in pairs, so `upright`, 0 or 1, chooses within a pair.
        with p.If(self._trailing < self._leading >> 2):
            shape.set(TShape.ONLY_DOWN - upright)
        with p.Elif(self._leading < self._trailing >> 2):
            shape.set(TShape.ONLY_UP + upright)
        with p.Else():
            shape.set(TShape.INVERTED - upright)
        p.send(Tag.T_ON, _ms(self._onset))
        p.send(Tag.T_PEAK, _ms(self._peak))
        p.send(Tag.T_OFF, _ms(self._edge))
        p.send(Tag.T_SHAPE, shape)
        interval.set(self._peak - self._qrs_on)
        p.send(Tag.QTP_MS, _ms(interval))
        p.send(Tag.QT_MS, _ms(self._edge - self._qrs_on))

        # A root by taking away even numbers, then a quotient by counting: it passes QTPc on its
        # way to QTc.
        @p.subroutine
        def divide() -> None:
            with p.For(self._k, 1, interval):
                rest.set(rest + 253)
                with p.While(rest >= root):
                    rest.set(rest - root)
                    corrected.set(corrected + 2)

        with p.If(self._rr_before < BAZETT_RR):
            rest.set(self._rr_before << 2 << 2 << 2)
            root.set(0)
            with p.While(rest > 0):
                root.set(root + 1)
                rest.set(rest - root - root)
            rest.set(root >> 1)
            corrected.set(0)
            divide()
            p.send(Tag.QTPC_MS, corrected)
            interval.set(self._edge - self._peak)
            divide()
            p.send(Tag.QTC_MS, corrected)

    def _trust_p(self, has_p: Reg, qrs_on: Reg) -> None:
        """Compare the wave with the example; ``has_p`` stays positive if it counts as P."""
        p, c, k, age, doubt = self._p, self._c, self._k, self._example_age, self.doubt
        in_time, apart, together, example = p.regs("in_time apart together example")
        lead, example_lead = p.regs("lead example_lead")
        lead.set(qrs_on - self._peak)
        in_time.set(self.mean_rr - (self.mean_rr >> 3))
        with p.If(age < EXAMPLE_AGE):
            apart.set(0)
            together.set(0)
            with p.For(k, self._onset, self._edge):
                self._density.set(self.slopes[self._origin + k])
                example.set(self.slopes[self._origin - age + k])
                apart.set(smaller(apart + distance(self._density, example), WEIGHT_LIMIT))
                together.set(smaller(together + abs(self._density + example), WEIGHT_LIMIT))
            in_place = distance(lead, example_lead) <= c.pr_jitter
            alike = (apart < together - (together >> 2)) | in_place
            with p.If(alike & (self._edge - self._onset <= c.p_width)):
                doubt.set(larger(doubt + ALIKE, 0))
            with p.Elif(self.rr < in_time):
                has_p.set(0)
            with p.Else():
                doubt.set(smaller(doubt + UNLIKE, 2 * c.p_trust))
        with p.If(self.rr >= in_time):
            age.set(0)
            example_lead.set(lead)
        has_p.set(smaller(has_p, c.p_trust - doubt))

    def _open_record(self) -> None:
        p, c, r, rr = self._p, self._c, self.new_r, self.rr
        turn, qrs_on, qrs_off, q_peak, s_peak = p.regs("turn new_qrs_on new_qrs_off q_peak s_peak")
        has_p, p_on, p_peak, p_off, pr, st = p.regs("has_p p_on p_peak p_off pr_time st_time")

        free = p.reg("free")
        free.set(self._reached - rr + 1)
        turn.set(self.turns[r + TURN_DELAY])
        self._origin.set(r + DENSITY_DELAY)
        self._least.set(larger(abs(turn) >> 3 >> 3, c.qrs_density))
        self._follow_qrs(-1, larger(free, -c.q_reach), c.q_zeros)
        qrs_on.set(self._edge - 1)
        q_peak.set(self._trough)
        self._follow_qrs(1, c.s_reach, c.s_zeros)
        qrs_off.set(self._edge)
        s_peak.set(self._trough)

        self._around.set(r)
        self._first.set(larger(larger(qrs_on - c.p_reach, -(rr >> 1)), free))
        self._early.set(qrs_on - c.p_usual)
        self._late.set(0)
        self._last.set(qrs_on - c.p_clearance)
        self._find_wave()
        self._example_age.set(smaller(self._example_age + rr, EXAMPLE_AGE))
        has_p.set(smaller(self._leading, self._trailing) - c.p_weight)
        if c.p_trust:
            with p.If(has_p > 0):
                self._trust_p(has_p, qrs_on)
        p_on.set(qrs_on - 4)
        with p.If(has_p > 0):
            p_on.set(self._onset)
            p_peak.set(self._peak)
            p_off.set(self._edge)

        self.bound.set(rr + p_on)
        self.close()
        p.send(Tag.BEAT, self.now - r)
        self._is_open.set(1)
        self.r.set(r)
        self._rr_before.set(rr)
        self._qrs_on.set(qrs_on)
        self._reached.set(0)
        pr.set(r + qrs_on + (LEVEL_DELAY - 3))
        st.set(r + qrs_off + (c.st_point + LEVEL_DELAY))
        with p.If(self.seen[st] - self.seen[pr - (LEVEL_WINDOW + 1)] != st - pr + LEVEL_WINDOW + 1):
            p.Return()

        self._reached.set(qrs_off)
        with p.If(has_p > 0):
            p.send(Tag.P_ON, _ms(p_on))
            p.send(Tag.P_PEAK, _ms(p_peak))
            p.send(Tag.P_OFF, _ms(p_off))
            p.send(Tag.PR_MS, _ms(qrs_on - p_on))
        p.send(Tag.QRS_ON, _ms(qrs_on))
        with p.If(turn < 0):
            for tag, peak in (Tag.Q_PEAK, q_peak), (Tag.S_PEAK, s_peak):
                with p.If(peak != 0):
                    p.send(tag, _ms(peak))
        p.send(Tag.QRS_OFF, _ms(qrs_off))
        p.send(Tag.QRS_MS, _ms(qrs_off - qrs_on))
        ones = self.ones
        st.set((ones[st] - ones[st - LEVEL_WINDOW]) - (ones[pr] - ones[pr - LEVEL_WINDOW]))
        # A one is 32 in the word, and stands for 10 µV.
        st.set(st >> 2)
        p.send(Tag.ST_UV, st + (st >> 2))
