"""The bounds of a QRS complex. ``ecgate.models.delineate.slope_qrs`` describes the rules."""

from ...models.delineate.slope_constants import FOOT_BITS, FULL_WEIGHT, PROBES, Edge
from ..sequencer import Reg, distance, larger, scale, smaller
from .slope_search import Searches

_PER_WEIGHT = (1 << 15) // FULL_WEIGHT


class QrsSearch:
    """Chooses the kind of beat, takes the complex into its average, and finds its bounds."""

    def __init__(self, searches: Searches) -> None:
        self._s, p = searches, searches.p
        # The sum of the complex's slopes at the probes, and the steepest of them.
        self._size, self._steep = p.regs("qrs_size qrs_steep")
        self._choose = p.subroutine(self._choose_kind)
        self._last_stroke = p.subroutine(self._find_last_stroke)
        self._foot = p.subroutine(self._find_foot)

    def _choose_kind(self) -> None:
        """Point ``kind`` at the average that the beat joins."""
        s, p, rules, size = self._s, self._s.p, self._s.c.qrs, self._size
        s.take_up(rules.track, s.qrs_origin)
        self._steep.set(0)
        with p.For(p.temp("turn"), 1, 2):
            s.origin.set(s.kind + s.qrs_origin - s.r)
            at = p.temp("at", s.r - PROBES * rules.spacing)
            size.set(0)
            mismatch = p.temp("mismatch", 0)
            with p.For(p.temp("probe"), -PROBES, PROBES):
                slope = s.slope(at)
                steepness = p.temp("steepness", abs(slope))
                size.set(size + steepness)
                self._steep.set(larger(self._steep, steepness))
                usual = scale(s.averages[s.origin + at], _PER_WEIGHT)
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

    def _find_last_stroke(self, reach: Reg, step: Reg, least: Reg) -> Reg:
        """How far from R the outermost steep stroke is."""
        s, p, rules = self._s, self._s.p, self._s.c.qrs
        span, furthest = rules.track.span, p.reg("last_stroke")
        furthest.set(rules.core)
        reach.set(smaller(reach - 2 * span, rules.reach))
        least.set(scale(self._steep, least))
        away = p.temp("away", rules.core)
        with p.While(away < reach):
            at = p.temp("at", away * step + s.r)
            with p.If(abs(s.slope(at)) > least):
                with p.If((step < 0) & (away - furthest > rules.lull)):
                    before = p.temp("before", s.sums[at - span] - s.sums[at - 2 * span])
                    after = s.sums[at + 2 * span] - s.sums[at + span]
                    with p.If(distance(after, before) > scale(self._steep * 4, rules.cliff)):
                        furthest.set(away)
                with p.Else():
                    furthest.set(away)
            away.set(away + rules.spacing)
        return furthest

    def _until_rest(self, onset: Reg) -> Reg:
        """How far past R the complex can reach."""
        s, p, rules = self._s, self._s.p, self._s.c.qrs
        span, reach = rules.track.span, p.temp("reach", s.last)
        at = p.temp("at", larger(onset - 2 * span, s.first + span) + s.r)
        first = p.temp("first", s.level(at, span))
        near = p.temp("near", scale(self._steep * 4, rules.rest_height))
        limit = p.temp("limit", smaller(s.last - 2 * span, rules.reach))
        away, left = p.temp("away", rules.core), p.temp("left", rules.rest)
        with p.While(away < limit):
            at.set(away + s.r)
            left.set(left - rules.spacing)
            with p.If(distance(s.level(at, span), first) >= near):
                left.set(rules.rest)
            with p.If(left <= 0):
                reach.set(away)
                p.Break()
            away.set(away + rules.spacing)
        return reach

    def _pass_top(self, onset: Reg) -> None:
        """Move the onset to the front of a clipped top that R lies on."""
        s, p, rules = self._s, self._s.p, self._s.c.qrs
        span = rules.track.span
        top, flat = p.temp("top", s.level(s.r, 1)), p.temp("flat", scale(self._steep, rules.flat))
        limit = p.temp("limit", larger(s.first + (rules.far + span), -rules.reach) + s.r)
        at = p.temp("at", s.r - rules.core)
        with p.While(at > limit):
            with p.If(distance(s.level(at, 1), top) > flat):
                top.set(top * span)
                near, far = p.temp("near", at - 2 * span), p.temp("far", at - rules.far)
                drop = smaller(
                    distance(s.level(near, span), top), distance(s.level(far, span), top)
                )
                with p.If(drop > scale(self._steep, rules.drop)):
                    onset.set(smaller(onset, at - s.r))
                p.Break()
            at.set(at - rules.spacing)

    def _find_foot(self, at: Reg, base_end: Reg, inwards: Reg, least: Reg, share: Reg) -> Reg:
        """``at`` is a place in the ring, and the base's span ends so far after it."""
        s, p, rules = self._s, self._s.p, self._s.c.qrs
        span, foot = rules.track.span, p.reg("foot")
        base_end.set(base_end + at)
        base = p.temp("base", s.level(base_end, span))
        enough, rise = p.temp("enough", scale(self._steep, rules.foot_rise)), p.temp("rise", 0)
        foot.set(at)
        with p.For(count := p.temp("count"), 1, rules.furthest_foot):
            at.set(at + inwards)
            rise.set(larger(rise, distance(s.level(at, 1) * span, base)))
            with p.If((count >= least) & (rise >= enough)):
                p.Break()
        rise.set(scale(rise, share))
        with p.While():
            at.set(foot + inwards)
            with p.If(distance(s.level(at, 1) * span, base) >= rise):
                p.Break()
            foot.set(at)
        foot.set(foot - s.r)
        return foot

    def _bound(self, bound: Reg, rules: Edge, limit: Reg, step: int) -> None:
        """Move a bound from the last stroke to its edge, and to its foot. The kind keeps both."""
        s = self._s
        word, mean_word = (s.END, s.LAST_FOOT) if step > 0 else (s.ONSET, s.FIRST_FOOT)
        bound.set(s.edge(rules, bound, limit - step * rules.lag, step, self._size))
        s.averages[s.kind + word] = bound
        if rules.foot_share:
            base_end = s.c.qrs.track.span - 1 if step > 0 else 0
            start = bound + s.r + step * rules.lead
            bound.set(self._foot(start, base_end, -step, rules.foot, rules.foot_share))
        elif rules.lead:
            bound.set(bound + step * rules.lead)
        at = s.p.temp("at", s.kind + mean_word)
        mean = s.p.temp("mean", s.averages[at])
        mean.set(mean + scale((bound * (1 << FOOT_BITS) - mean) * s.weight, _PER_WEIGHT))
        s.averages[at] = mean
        bound.set((mean + (1 << FOOT_BITS - 1)) >> FOOT_BITS)
        if rules.shift:
            bound.set(bound + step * rules.shift)

    def find(self, onset: Reg, end: Reg) -> None:
        s, p, rules = self._s, self._s.p, self._s.c.qrs
        track, probed = rules.track, PROBES * rules.spacing
        self._choose()
        s.seen.set(s.averages[s.kind + s.SEEN])
        s.origin.set(s.kind + s.qrs_origin)
        s.low.set(larger(s.first + track.span, -track.cells))
        s.high.set(smaller(s.last - track.span, track.cells))
        onset.set(-self._last_stroke(-s.first, -1, rules.first_stroke))
        self._pass_top(onset)
        end.set(self._last_stroke(self._until_rest(onset), 1, rules.last_stroke))
        with p.If(s.seen != 0):
            before = smaller(s.averages[s.kind + s.ONSET], onset) - rules.slack
            s.low.set(larger(s.low, smaller(before, -probed)))
            after = larger(s.averages[s.kind + s.END], end) + rules.slack
            s.high.set(smaller(s.high, larger(after, probed)))
        s.blend(track.least_weight)
        self._bound(onset, rules.onset, s.low, -1)
        self._bound(end, rules.end, s.high, 1)
        if rules.usual:
            shortfall = p.temp("shortfall", larger(onset - end + rules.usual, 0))
            onset.set(onset - scale(shortfall, rules.widen_onset))
            end.set(end + scale(shortfall, rules.widen_end))
