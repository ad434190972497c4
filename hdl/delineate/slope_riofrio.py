"""Riofrío's own rules for QRS and T. ``ecgate.models.delineate.slope_riofrio`` describes them."""

from ...models.common.formats import TShape
from ...models.delineate.slope_constants import FILTER_LIMIT
from ..sequencer import Reg, larger, scale, smaller
from .slope_search import Searches, direction
from .slope_waves import Waves


class RiofrioWaves(Waves):
    """The searches read d or f straight from the ring, by the ``span`` and ``sign`` in hand."""

    def __init__(self, searches: Searches) -> None:
        super().__init__(searches)
        p = searches.p
        self._newest = p.reg("newest")  # in the ring: the last sample in the filter at R
        self._filtered = p.subroutine(self._filter)
        self._extreme = p.subroutine(self._find_extreme)
        self._crossing = p.subroutine(self._find_crossing)
        self._bound = p.subroutine(self._find_bound)

    def _use_filter(self, span: int) -> None:
        s = self._s
        s.span.set(span)
        self._newest.set(s.r + (s.c.riofrio.lag + span) // 2)

    def _filter(self, at: Reg) -> Reg:
        s, value = self._s, self._s.p.reg("filtered")
        at.set(at + self._newest)
        value.set(s.sums[at] - s.sums[at - s.span])
        at.set(at - s.c.riofrio.lag)
        value.set(value - (s.sums[at] - s.sums[at - s.span]))
        value.set(larger(smaller(value, FILTER_LIMIT), -FILTER_LIMIT) * s.sign)
        return value

    def _find_extreme(self, at: Reg, limit: Reg) -> tuple[Reg, Reg]:
        p = self._s.p
        where, best = p.regs("extreme_at extreme")
        where.set(at)
        best.set(0)
        with p.While():
            value = self._filtered(at)
            with p.If(value > best):
                where.set(at)
                best.set(value)
            with p.If(at == limit):
                p.Break()
            at.set(at + direction(limit - at))
        return where, best

    def _find_crossing(self, start: Reg, limit: Reg, until: Reg) -> Reg:
        p = self._s.p
        at = p.reg("crossing")
        at.set(start)
        with p.While(at != limit):
            with p.If(self._filtered(at) <= until):
                p.Break()
            at.set(at + direction(limit - at))
        return at

    def _stroke(self, name: str, start: Reg | int, limit: Reg) -> tuple[Reg, Reg]:
        at, size = self._extreme(start, limit)
        return self._s.p.temp(f"{name}_at", at), self._s.p.temp(f"{name}_size", size)

    def _find_bound(self, step: Reg, valid: Reg, sign: Reg) -> Reg:
        s, p, rules = self._s, self._s.p, self._s.c.riofrio
        reach = p.temp("reach", smaller(valid - rules.lag, rules.reach))
        limit = p.temp("limit", reach * step)
        s.sign.set(sign)
        stroke, slope = self._stroke("r", 0, p.temp("near", step * rules.r_reach))
        until = p.temp("until", scale(slope, rules.r_share))
        q_peak = p.temp("q_peak", self._crossing(stroke, limit, 0))
        s.sign.set(-sign)
        q_stroke, q_slope = self._extreme(q_peak, smaller(q_peak * step + rules.lag, reach) * step)
        with p.If(q_slope > s.c.qrs.trough):
            stroke.set(q_stroke)
            until.set(scale(q_slope, rules.q_share))
        with p.Else():
            s.sign.set(sign)
        bound = p.reg("qrs_bound")
        bound.set(self._crossing(stroke, limit, until))
        return bound

    def _find_bounds(self) -> None:
        s, p, half = self._s, self._s.p, self._s.c.riofrio.half_lag
        self._use_filter(1)
        s.sign.set(1)
        upright = p.temp("upright", -1)
        with p.If(self._filtered(-half) > self._filtered(half)):
            upright.set(1)
        self.qrs_on.set(self._bound(-1, -s.first, upright))
        self.qrs_off.set(self._bound(1, s.last, -upright))

    def _find_t(self) -> None:
        s, p, rules, span = self._s, self._s.p, self._s.c.t, self._s.c.riofrio.span
        due, high, cut = p.temps("due high cut")
        self._t_window(due, high, cut, span)
        low = p.temp("low", self.qrs_off + rules.clearance)
        with p.If(high - low < 2 * span):
            p.Break()

        # The wave is taken as normal, with a rise first, until that proves wrong.
        self._use_filter(span)
        s.sign.set(1)
        first, before = self._stroke("first", low, high)
        s.sign.set(-1)
        last, steep = self._stroke("last", low, high)
        with p.If(before + steep < s.c.riofrio.floor):
            p.Break()
        with p.If(last < first):
            later, again = self._extreme(first, high)
            with p.If(again > scale(before, rules.lone_share)):
                last.set(later)
                steep.set(again)

        lone = p.temp("lone", scale(larger(before, steep), rules.lone_share))
        lone.set(lone - smaller(before, steep))
        rises_last = p.temp("rises_last", first - last)
        with p.If(lone > 0):
            rises_last.set(before - steep)
        share = p.temp("share", rules.fall_end_share)
        self.t_shape.set(TShape.NORMAL)
        with p.If(rises_last > 0):
            for one, other in (first, last), (before, steep):
                kept = p.temp("kept", one)
                one.set(other)
                other.set(kept)
            s.sign.set(1)
            share.set(rules.rise_end_share)
            self.t_shape.set(TShape.INVERTED)

        end = p.temp("end", self._crossing(last, high, scale(steep, share)))
        with p.If((cut > 0) & (end == high)):
            p.Break()
        self.t_peak.set(self._crossing(last, low, 0))
        s.sign.set(-s.sign)
        onset = self._crossing(first, low, scale(before, rules.onset_share))
        self.t_on.set(smaller(onset, self.t_peak - 1))
        with p.If(lone > 0):
            self.t_shape.set(TShape.ONLY_DOWN - self.t_shape)  # or ONLY_UP, if it was INVERTED
            self.t_on.set(0)
        with p.If((self.t_peak < end) & (self.t_peak > self.qrs_off + 1)):
            self.t_off.set(end)
