"""The slope delineator's rules for QRS, P and T. Points are in samples from R; 0 if absent."""

from collections.abc import Callable

from ...models.common.formats import TShape
from ...models.delineate.slope_constants import FULL_WEIGHT, MARGIN_UNIT, PROBES, SETTLED_BEATS
from ..sequencer import Expr, Reg, distance, larger, scale, smaller
from .slope_search import Searches, direction


class Waves:
    """The points of a beat, and the subroutines that find them."""

    def __init__(self, searches: Searches) -> None:
        self._s, p = searches, searches.p
        self.p_on, self.p_peak, self.p_off = p.regs("p_on p_peak p_off")
        self.qrs_on, self.qrs_off = p.regs("qrs_on qrs_off")
        self.t_on, self.t_peak, self.t_off, self.t_shape = p.regs("t_on t_peak t_off t_shape")
        self.erratic = p.reg("erratic")  # the margin that an irregular rhythm asks of a P wave
        self.choose_kind = p.subroutine(self._choose_kind)
        self.trough = p.subroutine(self._find_trough)

    def _attempt(self, steps: Callable[[], None]) -> None:
        """Write steps that may give up, with ``Break``."""
        with self._s.p.While():
            steps()
            self._s.p.Break()

    def find_p(self) -> None:
        self._attempt(self._find_p)

    def find_t(self) -> None:
        self._attempt(self._find_t)

    def _choose_kind(self) -> Reg:
        """Point ``kind`` at the average that the beat joins, and return the size of its complex."""
        s, p, rules = self._s, self._s.p, self._s.c.qrs
        size = p.reg("qrs_size")
        s.take_up(rules.track, s.qrs_origin)
        with p.For(p.temp("turn"), 1, 2):
            s.origin.set(s.kind + s.qrs_origin - s.r)
            at = p.temp("at", s.r - PROBES * rules.spacing)
            size.set(0)
            mismatch = p.temp("mismatch", 0)
            with p.For(p.temp("probe"), -PROBES, PROBES):
                slope = s.slope(at)
                size.set(size + abs(slope))
                usual = scale(s.averages[s.origin + at], (1 << 15) // FULL_WEIGHT)
                mismatch.set(mismatch + distance(slope, usual))
                at.set(at + rules.spacing)
            with p.If(mismatch < scale(size, rules.mismatch)):
                p.Return()
            s.kind.set(s.kind_words - s.kind)

        # It is like neither. The kind with fewer beats makes way; on a tie, the older.
        other = p.temp("other", s.kind_words - s.kind)
        with p.If(s.averages[s.kind + s.SEEN] >= s.averages[other + s.SEEN]):
            s.kind.set(other)
        with p.For(word := p.temp("word"), s.kind, s.kind + (s.kind_words - 1)):
            s.averages[word] = 0
        return size

    def find_qrs(self, size: Reg) -> None:
        s, p, c, rules = self._s, self._s.p, self._s.c, self._s.c.qrs
        track, onset, end, probed = rules.track, self.qrs_on, self.qrs_off, PROBES * rules.spacing
        s.origin.set(s.kind + s.qrs_origin)
        s.low.set(larger(s.first + track.span, -track.cells))
        s.high.set(smaller(s.last - track.span, track.cells))
        with p.If(s.seen != 0):
            s.low.set(larger(s.low, smaller(s.averages[s.kind + s.ONSET] - rules.slack, -probed)))
            s.high.set(smaller(s.high, larger(s.averages[s.kind + s.END] + rules.slack, probed)))
        s.blend(track.least_weight)
        bound = s.edge(rules.onset, -rules.core, s.low + rules.onset.lag, -1, size)
        s.averages[s.kind + s.ONSET] = bound
        onset.set(bound - rules.onset.shift)
        bound = s.edge(rules.end, rules.core, s.high - rules.end.lag, 1, size)
        s.averages[s.kind + s.END] = bound
        end.set(bound + rules.end.shift)

        shortfall = p.temp("shortfall", larger(onset - end + rules.usual, 0))
        onset.set(onset - scale(shortfall, rules.widen_onset))
        end.set(end + scale(shortfall, rules.widen_end))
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

    def _find_p(self) -> None:
        s, p, rules = self._s, self._s.p, self._s.c.p
        track = rules.track
        self.p_on.set(0)

        start = p.temp("start", -larger(scale(s.rr, rules.reach_share), rules.least_reach))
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
        s.blend(track.least_weight)
        # Without a crest `sign` is 0, and so are both strokes.
        top = p.temp("top", s.crest(rules.crest, self.qrs_on - rules.due))
        first, rise = self._steepest("rise", top - rules.first_stroke, top)
        s.sign.set(-s.sign)
        second, fall = self._steepest("fall", top, top + rules.second_stroke)
        s.sign.set(-s.sign)
        size = p.temp("size", rise + fall)

        margin = self._doubt()
        with p.If(
            scale(size - rules.floor, rules.to_noise)
            <= scale((s.noise + rules.least_noise) * MARGIN_UNIT, margin)
        ):
            p.Break()
        # The beat itself must show the strokes, and not only its average.
        own = s.slope(first * s.cell + s.r) - s.slope(second * s.cell + s.r)
        with p.If(own * s.sign < scale(size, rules.own_share)):
            p.Break()

        onset, end = p.temp("onset"), self.p_off
        self.p_peak.set(s.fade(first, second, 0, 0))
        onset.set((s.edge(rules.onset, first, s.low, -1, size) << track.stride) - rules.onset.shift)
        end.set((s.edge(rules.end, second, s.high, 1, size) << track.stride) + rules.end.shift)
        end.set(end + scale(self.qrs_on - end, rules.end_pull))
        shortfall = p.temp("shortfall", larger(onset - end + rules.usual, 0))
        onset.set(larger(larger(onset - scale(shortfall, rules.widen_onset), s.taken + 1), s.first))
        end.set(smaller(end + scale(shortfall, rules.widen_end), self.qrs_on - 1))
        with p.If((onset < self.p_peak) & (self.p_peak < end)):
            self.p_on.set(onset)

    def _t_window(self, due: Reg, stop: Reg, cut: Reg) -> None:
        """Find where T is due, where its window stops, and by how much a gap cuts that short."""
        s, p, c, rules = self._s, self._s.p, self._s.c, self._s.c.t
        track = rules.track
        due.set(self.qrs_on + rules.due + scale(s.mean_rr, rules.due_share))
        due.set(due + scale(self.qrs_off - self.qrs_on, rules.due_width_share))
        stop.set(smaller(scale(s.mean_rr, rules.reach_share) + rules.reach, rules.longest))
        stop.set(smaller(stop, s.next_rr + self.qrs_on - c.apart))
        with p.If(self.p_on != 0):
            least = scale(smaller(s.next_rr, s.mean_rr), rules.least_share)
            stop.set(smaller(stop, larger(s.next_rr + self.p_on - rules.p_clearance, least)))
        cut.set(stop + track.span - s.last)
        with p.If(cut > 0):
            stop.set(stop - cut)
            with p.If(stop < due + c.apart):
                p.Break()
        s.low.set(((self.qrs_off + rules.clearance) >> track.stride) + 1)
        s.high.set(stop >> track.stride)
        with p.If(s.high - s.low < rules.least_cells):
            p.Break()

    def _find_t(self) -> None:
        s, p, rules = self._s, self._s.p, self._s.c.t
        track = rules.track
        due, stop, cut, share = p.temps("due stop cut share")
        self._t_window(due, stop, cut)
        s.take_up(track, s.t_origin)
        s.seen.set(s.averages[s.kind + s.SEEN])
        s.blend(track.least_weight)
        top = s.crest(rules.crest, due)
        with p.If(s.sign == 0):
            p.Break()
        s.sign.set(-s.sign)
        last, steep = self._steepest("last", top, top + rules.second_stroke)
        s.sign.set(-s.sign)
        first, before = self._steepest("first", last - rules.first_stroke, last)
        third, after = self._steepest("third", last, last + rules.third_stroke)
        self.t_on.set(s.fade(first, s.low, scale(before, rules.onset_share), 0))
        # A strong stroke back makes the wave two-phase, and that stroke its last.
        overdue = smaller(larger(last * s.cell - due, rules.earliest), rules.latest)
        with p.If(after > scale(steep + before, overdue * rules.third_growth + rules.third_share)):
            for earlier, later in (first, last), (before, steep), (last, third), (steep, after):
                earlier.set(later)
        with p.Else():
            s.sign.set(-s.sign)  # from here on, of the last stroke
        with p.If(steep + before < rules.floor):
            p.Break()

        share.set(rules.fall_end_share)
        self.t_shape.set(TShape.NORMAL)
        with p.If(s.sign > 0):
            share.set(rules.rise_end_share)
            self.t_shape.set(TShape.INVERTED)
        knee = scale(steep, rules.knee_share)
        end = p.temp("end", s.fade(last, s.high, scale(steep, share), knee))
        with p.If((cut > 0) & (end >= s.high << track.stride)):
            p.Break()
        end.set(end + scale(last * s.cell - end, rules.tail_pull))
        end.set(smaller(end + rules.end_shift, stop))

        shoulder = larger(scale(steep, rules.shoulder_share) - before, 0)
        self.t_peak.set(s.fade(last, first, shoulder, 0) + rules.peak_shift)
        self.t_on.set(smaller(self.t_on, self.t_peak - 1))
        with p.If(before - s.sign * s.trend * FULL_WEIGHT <= scale(steep, rules.lone_share)):
            self.t_shape.set(TShape.ONLY_DOWN - self.t_shape)  # or ONLY_UP, if it was INVERTED
            self.t_on.set(0)
        with p.If((self.t_peak < end) & (self.t_peak > self.qrs_off + 1)):
            self.t_off.set(end)
