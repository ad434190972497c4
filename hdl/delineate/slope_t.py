"""The choice of a T wave's last stroke. ``ecgate.models.delineate.slope_t`` describes the rules."""

from ...models.common.fixed import FACTOR_ONE
from ...models.common.formats import TShape
from ...models.delineate.slope_constants import (
    HEIGHT_LIMIT,
    LEAST_UNIT,
    MOST_STROKES,
    SLOPE_SHIFT,
)
from ..sequencer import Expr, Reg, larger, scale, smaller
from .slope_search import Searches, direction, limited


class StrokeSearch:
    """Its steps are written where the window of T is known. The best stroke so far is kept."""

    def __init__(self, searches: Searches, qrs_on: Reg) -> None:
        self._s, self._qrs_on, p = searches, qrs_on, searches.p
        self._heights = p.array("heights", 1 << searches.c.t.track.cells.bit_length())
        # The window's steepest slope, the gain that brings it to `unit`, and twice the first.
        self._unit, self._gain, self._most = p.temps("unit gain most")

    def choose(self, due: Reg, peak: Reg, end: Reg) -> Reg:
        """The cell of the best stroke, or 0 if there is none. Sets its peak and end."""
        s, p, rules = self._s, self._s.p, self._s.c.t
        self._survey(self._take_in())
        least = p.temp("least", scale(self._most << SLOPE_SHIFT - 1, rules.least_stroke))
        best, chosen = p.temp("best", -FACTOR_ONE), p.temp("chosen", 0)
        left, here = p.temp("left", MOST_STROKES), p.temp("here", s.averages[s.origin + s.low])
        end.set(0)
        with p.For(cell := p.temp("cell"), s.low + 1, s.high):
            behind = p.temp("behind", here)
            here.set(s.averages[s.origin + cell])
            steep = p.temp("steep", abs(here))
            s.sign.set(direction(here))
            ahead = s.averages[s.origin + smaller(cell + 1, s.high)] * s.sign
            with p.If((steep > least) & (behind * s.sign < steep) & (steep >= ahead) & (left > 0)):
                left.set(left - 1)
                score, own_peak, own_end = self._judge(cell, steep, due)
                with p.If(score > best):
                    for kept, own in (
                        (best, score),
                        (chosen, cell),
                        (peak, own_peak),
                        (end, own_end),
                    ):
                        kept.set(own)
        return chosen

    def look_back(self, last: Reg, peak: Reg, onset: Reg, shape: Reg) -> Reg:
        """Find the wave's onset and shape. Returns the sum of its two strokes' slopes."""
        s, p, rules = self._s, self._s.p, self._s.c.t
        steep = p.temp("steep", s.averages[s.origin + last])
        s.sign.set(-direction(steep))
        steep.set(abs(steep))
        shape.set(TShape.NORMAL)
        with p.If(s.sign < 0):
            shape.set(TShape.INVERTED)
        cell, slope = s.steepest(last - rules.first_stroke, last)
        first, before = p.temp("first", cell), p.temp("before", slope)
        size = p.temp("size", steep + before)
        with p.If(before <= scale(steep, rules.lone_share)):
            shape.set(TShape.ONLY_DOWN - shape)  # or ONLY_UP, if it was INVERTED
            onset.set(0)
        with p.Else():
            s.sign.set(-s.sign)
            cell, slope = s.steepest(first - rules.third_stroke, first)
            with p.If(slope > scale(before, rules.phase_share)):
                first.set(cell)
                before.set(slope)
            with p.Else():
                s.sign.set(-s.sign)
            until, knee = scale(before, rules.onset_share), scale(before, rules.onset_knee)
            onset.set(smaller(s.fade(first, s.low, until, knee), peak - 1))
        return size

    def _take_in(self) -> Reg:
        """Add the beat to its average. Returns the mean level at the window's start."""
        s, p, c, track = self._s, self._s.p, self._s.c, self._s.c.t.track
        s.take_up(track, s.t_origin)
        s.seen.set(s.averages[s.kind + s.SEEN])
        pr = p.temp("pr", self._qrs_on - c.pr_level + s.r)
        s.trend.set(0)
        if track.detrend:
            timely = (scale(s.mean_rr, c.t.timely) < s.next_rr) & (s.next_rr <= s.last)
            with p.If(timely & (self._qrs_on - (c.pr_level + track.span) >= s.first)):
                s.find_trend(pr, pr + s.next_rr - track.span)
        s.add_slopes(track.least_weight, s.trend)
        at = p.temp("at", s.low * s.cell + s.r + c.level_span // 2)
        own = limited(s.level(at, c.level_span) - s.level(pr, c.level_span))
        word = p.temp("word", s.kind + s.ST)
        st = p.temp("st", scale(s.averages[word], s.kept) + own * s.weight)
        s.averages[word] = st
        return st

    def _survey(self, height: Reg) -> None:
        s, p, rules = self._s, self._s.p, self._s.c.t
        unit, gain = self._unit, self._gain
        height.set(scale(height, rules.st_height))
        self._heights[s.low] = height
        behind = p.temp("behind", s.averages[s.origin + s.low])
        unit.set(abs(behind))
        with p.For(cell := p.temp("cell"), s.low + 1, s.high):
            here = p.temp("here", s.averages[s.origin + cell])
            height.set(height + scale(behind + here, rules.cell_height))
            height.set(larger(smaller(height, HEIGHT_LIMIT), -HEIGHT_LIMIT))
            self._heights[cell] = height
            unit.set(larger(unit, abs(here)))
            behind.set(here)
        unit.set((unit >> SLOPE_SHIFT) + 1)
        self._most.set(unit + unit)
        gain.set(1)
        with p.While(unit < LEAST_UNIT):
            unit.set(unit + unit)
            gain.set(gain + gain)

    def _sized(self, value: Expr) -> Expr:
        """Of a slope, which cannot pass the unit."""
        return (value >> SLOPE_SHIFT) * self._gain

    def _held(self, value: Expr) -> Expr:
        """The same of a height, which can."""
        return smaller(value >> SLOPE_SHIFT, self._most) * self._gain

    def _judge(self, cell: Reg, steep: Reg, due: Reg) -> tuple[Reg, Reg, Reg]:
        """The score, peak and end of a stroke of ``sign``."""
        s, p, rules = self._s, self._s.p, self._s.c.t
        w, stride, unit = rules.weights, rules.track.stride, self._unit
        s.sign.set(-s.sign)
        before, climb = p.temp("before", 0), p.temp("climb", 0)
        with p.For(k := p.temp("k"), larger(cell - rules.first_stroke, s.low), cell):
            back = p.temp("back", s.averages[s.origin + k] * s.sign)
            with p.If(back > 0):
                before.set(larger(before, back))
                climb.set(smaller(climb + scale(back, rules.cell_height), HEIGHT_LIMIT))
        after = p.temp("after", self._sized(s.steepest(cell, cell + rules.third_stroke)[1]))
        undone = p.temp("undone", self._sized(s.steepest(cell, s.high)[1]))
        s.sign.set(-s.sign)

        shoulder = larger(scale(steep, rules.shoulder_share) - before, 0)
        peak = p.temp("peak", s.fade(cell, larger(cell - rules.peak_reach, s.low), shoulder, 0))
        share = p.temp("share", rules.fall_end_share)
        with p.If(s.sign > 0):
            share.set(rules.rise_end_share)
        knee = scale(steep, rules.knee_share)
        end = p.temp("end", s.fade(cell, s.high, scale(steep, share), knee))

        if rules.inverted_weight:
            with p.If(s.sign > 0):
                steep.set(steep - scale(steep, rules.inverted_weight))
        steep.set(self._sized(steep))
        top = larger((self._heights[peak >> stride] * -s.sign) >> SLOPE_SHIFT, -self._most)
        height = p.temp("height", smaller(top, self._most) * self._gain)
        landing = p.temp("landing", self._heights[smaller((end >> stride) + 1, s.high)] * s.sign)
        astray = p.temp("astray", self._held(abs(landing)))
        with p.If(landing <= 0):
            undone.set(0)
        at = p.temp("at", cell << stride)
        early = smaller(larger(due - at - rules.leeway, 0), rules.furthest) * rules.fading
        late = p.temp("late", smaller(larger(at - due - rules.leeway, 0), rules.furthest))
        late.set(late * rules.fading)
        near = smaller(larger(at - s.next_rr - self._qrs_on + rules.near, 0), rules.near)

        score = p.temp("score", scale(steep, w.steep))
        for feature, weight in (
            (smaller(steep, scale(unit, rules.clear_share)), w.clear),
            (smaller(steep, self._sized(before)), w.paired),
            (self._held(climb), w.climb),
            (larger(smaller(astray, undone) - abs(height), 0), w.undone),
            (height, w.height),
            (astray, w.astray),
            (scale(unit, early), w.early),
            (scale(unit, late), w.late),
            (scale(steep, late), w.late_steep),
            (scale(unit, near * rules.per_near), w.near_next),
        ):
            score.set(score + scale(feature, weight))
        with p.If(s.sign > 0):
            for feature, weight in (
                (unit, w.rising),
                (steep, w.rising_steep),
                (after, w.rising_answered),
                (height, w.rising_height),
            ):
                score.set(score + scale(feature, weight))
        return score, peak, end
