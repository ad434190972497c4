"""The slope delineator's rules for QRS, P and T. Points are in samples from R; 0 if absent."""

from collections.abc import Callable

from ...models.delineate.slope_constants import (
    FULL_WEIGHT,
    HEIGHT_LIMIT,
    MARGIN_UNIT,
    MEAN_NOISE_LIMIT,
    SETTLED_BEATS,
    TAIL_SHIFT,
    Edge,
)
from ..sequencer import Expr, Reg, larger, scale, smaller
from .slope_qrs import QrsSearch
from .slope_search import Searches, direction
from .slope_t import StrokeSearch


class Waves:
    """The points of a beat, and the subroutines that find them."""

    def __init__(self, searches: Searches) -> None:
        self._s, p = searches, searches.p
        self.p_on, self.p_peak, self.p_off = p.regs("p_on p_peak p_off")
        self.qrs_on, self.qrs_off = p.regs("qrs_on qrs_off")
        self.t_on, self.t_peak, self.t_off, self.t_shape = p.regs("t_on t_peak t_off t_shape")
        self.erratic = p.reg("erratic")  # the margin that an irregular rhythm asks of a P wave
        self.trough = p.subroutine(self._find_trough)
        self._p_foot = p.subroutine(self._find_p_foot)

    def _attempt(self, steps: Callable[[], None]) -> None:
        """Write steps that may give up, with ``Break``."""
        with self._s.p.While():
            steps()
            self._s.p.Break()

    def find_p(self) -> None:
        self._attempt(self._find_p)

    def find_t(self) -> None:
        self._attempt(self._find_t)

    def _find_bounds(self) -> None:
        QrsSearch(self._s).find(self.qrs_on, self.qrs_off)

    def find_qrs(self) -> None:
        s, p, c, onset, end = self._s, self._s.p, self._s.c, self.qrs_on, self.qrs_off
        self._find_bounds()
        with p.If((onset - (c.level_span + c.pr_level) < s.first) | (end + c.level_span > s.last)):
            onset.set(0)
            end.set(1)
        with p.Else():
            onset.set(smaller(larger(onset, s.taken + 1), -1))
            end.set(larger(smaller(end, s.next_rr - c.apart), 1))

    def _find_trough(self, bound: Reg) -> Reg:
        """Q or S: the lowest sample between R and a bound, if it lies well below both."""
        s, p = self._s, self._s.p
        trough = p.reg("trough")
        step = p.temp("step", direction(bound))
        bound.set(bound + s.r)
        lowest = p.temp("lowest", smaller(s.level(s.r, 1), s.level(bound, 1)) - s.c.qrs.trough)
        trough.set(0)
        at = p.temp("at", s.r + step)
        with p.While(at != bound):
            level = p.temp("level", s.level(at, 1))
            with p.If(level < lowest):
                lowest.set(level)
                trough.set(at - s.r)
            at.set(at + step)
        return trough

    def _steepest(self, name: str, low: Expr, high: Expr) -> tuple[Reg, Reg]:
        """The cell and the slope of a stroke, in temporaries that outlast the next search."""
        cell, slope = self._s.steepest(low, high)
        return self._s.p.temp(f"{name}_cell", cell), self._s.p.temp(f"{name}_slope", slope)

    def _doubt(self) -> Reg:
        """How many times the noise a P wave must be."""
        s, p, rules = self._s, self._s.p, self._s.c.p
        margin = p.temp("margin", larger(FULL_WEIGHT // 2 + 1 - s.seen, 0) * rules.young_margin)
        with p.If(s.seen == 0):
            margin.set(rules.lone_margin)
        margin.set(margin + rules.margin)
        for doubt, more in (
            (s.sign < 0, rules.inverted_margin),
            (s.mean_rr < rules.fast, rules.fast_margin),
            (self.qrs_off - self.qrs_on > rules.wide, rules.wide_margin),
        ):
            with p.If(doubt):
                margin.set(margin + more)
        with p.If(s.seen == SETTLED_BEATS):
            margin.set(scale(margin, rules.settled_share))
        margin.set(margin + self.erratic)
        return margin

    def _find_p_foot(self, edge: Reg, stroke: Reg, limit: Reg, inside: Reg, share: Reg) -> Reg:
        """The sample where a stroke of ``sign`` is down to a share of its slope inside an edge."""
        s, p = self._s, self._s.p
        foot = p.reg("p_foot")
        stroke.set(larger(smaller(stroke, edge + inside), edge - inside))
        cell, steep = s.steepest(smaller(stroke, edge), larger(stroke, edge))
        share.set(scale(steep, share))
        foot.set(edge * s.cell)
        with p.If(share != 0):
            foot.set(s.fade(cell, edge + direction(limit - edge), share, 0))
        return foot

    def _p_bound(self, bound: Reg, rules: Edge, stroke: Reg, step: int, size: Reg) -> None:
        limit = self._s.high if step > 0 else self._s.low
        edge = self._s.edge(rules, stroke, limit, step, size)
        bound.set(self._p_foot(edge, stroke, limit, rules.foot, rules.foot_share))
        if rules.shift:
            bound.set(bound + step * rules.shift)

    def _find_p(self) -> None:
        s, p, rules = self._s, self._s.p, self._s.c.p
        track = rules.track
        self.p_on.set(0)

        start = p.temp("start", -larger(scale(s.rr, rules.reach_share), rules.least_reach))
        start.set(start + smaller(self.qrs_on + s.c.apart, 0))
        start.set(larger(larger(start, self.qrs_on - rules.reach), s.taken - rules.overlap))
        first_valid = p.temp("first_valid", s.first + track.span)
        with p.If(first_valid > larger(start, -rules.least_reach)):
            p.Break()
        s.low.set((larger(start, first_valid) >> track.stride) + 1)
        s.high.set((self.qrs_on - rules.clearance) >> track.stride)
        with p.If(s.high - s.low < rules.least_cells):
            p.Break()

        s.take_up(track, s.p_origin)
        s.seen.set(s.averages[s.kind + s.P_SEEN])
        s.averages[s.kind + s.P_SEEN] = smaller(s.seen + 1, SETTLED_BEATS)
        s.find_trend(s.low * s.cell + s.r, s.high * s.cell + s.r)
        s.add_slopes(track.least_weight, s.trend)
        noise = p.temp("noise", smaller(scale(s.noise, s.per_length), MEAN_NOISE_LIMIT))
        low, high = p.temp("low", s.low), p.temp("high", s.high)
        last = p.temp("last", larger((self.qrs_on - track.span) >> track.stride, high))
        with p.If(last > high):  # cells that only the last stroke may need
            s.low.set(high + 1)
            s.high.set(last)
            s.add_slopes(track.least_weight, s.trend)
            s.low.set(low)
            s.high.set(high)
        # Without a crest `sign` is 0, and so are both strokes.
        top = p.temp("top", s.crest(rules.crest, p.temp("due", self.qrs_on - rules.due)))
        first, rise = self._steepest("rise", top - rules.first_stroke, top)
        s.sign.set(-s.sign)
        second, fall = self._steepest("fall", top, top + rules.second_stroke)
        s.sign.set(-s.sign)
        with p.If(
            (first <= s.low + 1) & (fall - s.sign * s.trend * FULL_WEIGHT < rise >> TAIL_SHIFT)
        ):
            p.Break()
        size = p.temp("size", rise + fall)

        margin = self._doubt()
        with p.If(
            scale(size - rules.floor, rules.to_noise)
            <= scale((noise + rules.least_noise) * MARGIN_UNIT, margin)
        ):
            p.Break()
        # The beat itself must show the strokes, and not only its average.
        own = s.slope(first * s.cell + s.r) - s.slope(second * s.cell + s.r)
        with p.If(own * s.sign < scale(size, rules.own_share)):
            p.Break()

        onset, end = p.temp("onset"), self.p_off
        self.p_peak.set(s.fade(first, second, 0, 0))
        size.set(smaller(size, HEIGHT_LIMIT) + noise * rules.noise_gain)
        self._p_bound(onset, rules.onset, first, -1, size)
        s.sign.set(-s.sign)
        with p.If(s.averages[s.origin + high] * s.sign > scale(fall, rules.cut_share)):
            s.high.set(last)
        self._p_bound(end, rules.end, second, 1, size)
        if rules.end_pull:
            end.set(end + scale(self.qrs_on - end, rules.end_pull))
        if rules.usual:
            shortfall = p.temp("shortfall", larger(onset - end + rules.usual, 0))
            onset.set(onset - scale(shortfall, rules.widen_onset))
            end.set(end + scale(shortfall, rules.widen_end))
        onset.set(larger(larger(onset, s.taken + 1), s.first))
        end.set(smaller(end, self.qrs_on - 1))
        with p.If((onset < self.p_peak) & (self.p_peak < end)):
            self.p_on.set(onset)

    def _t_window(self, due: Reg, stop: Reg, cut: Reg, span: int) -> None:
        """Find where T is due, where its window stops, and by how much a gap cuts that short."""
        s, p, c, rules = self._s, self._s.p, self._s.c, self._s.c.t
        due.set(self.qrs_on + rules.due + scale(s.mean_rr, rules.due_share))
        due.set(due + scale(self.qrs_off - self.qrs_on, rules.due_width_share))
        stop.set(smaller(scale(s.mean_rr, rules.reach_share) + rules.reach, rules.longest))
        stop.set(smaller(stop, s.next_rr + self.qrs_on - c.apart))
        with p.If(self.p_on != 0):
            least = scale(smaller(s.next_rr, s.mean_rr), rules.least_share)
            stop.set(smaller(stop, larger(s.next_rr + self.p_on - rules.p_clearance, least)))
        cut.set(stop + span - s.last)
        with p.If(cut > 0):
            stop.set(stop - cut)
            with p.If(stop < due + c.apart):
                p.Break()

    def _find_t(self) -> None:
        s, p, rules = self._s, self._s.p, self._s.c.t
        track = rules.track
        due, stop, cut, end = p.temps("due stop cut end")
        self._t_window(due, stop, cut, track.span)
        s.low.set(((self.qrs_off + rules.clearance) >> track.stride) + 1)
        s.high.set(stop >> track.stride)
        with p.If(s.high - s.low < rules.least_cells):
            p.Break()

        search = StrokeSearch(s, self.qrs_on)
        last = search.choose(due, self.t_peak, end)
        with p.If((last == 0) | ((cut > 0) & (end >= s.high << track.stride))):
            p.Break()
        if rules.tail_pull:
            end.set(end + scale(last * s.cell - end, rules.tail_pull))
        end.set(smaller(end + rules.end_shift, stop))
        if rules.peak_shift:
            self.t_peak.set(self.t_peak + rules.peak_shift)
        size = search.look_back(last, self.t_peak, self.t_on, self.t_shape)
        with p.If((size >= rules.floor) & (self.t_peak < end) & (self.t_peak > self.qrs_off + 1)):
            self.t_off.set(end)
