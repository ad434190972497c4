"""The bounds of a QRS complex. ``ecgate.models.delineate.slope_qrs`` describes the rules."""

from ...models.delineate.slope_constants import (
    FOOT_BITS,
    FULL_WEIGHT,
    NOISE_PROBES,
    PROBES,
    ROUGH_LIMIT,
    Edge,
)
from ..sequencer import Reg, distance, larger, scale, smaller
from .slope_search import Searches, limited

_PER_WEIGHT = (1 << 15) // FULL_WEIGHT


class QrsSearch:
    """Chooses the kind of beat, takes the complex into its average, and finds its bounds."""

    def __init__(self, searches: Searches) -> None:
        self._s, p = searches, searches.p
        # The sum of the complex's slopes at the probes, and the steepest of them.
        self._size, self._steep = p.regs("qrs_size qrs_steep")
        self._choose = p.subroutine(self._choose_kind)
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

    def _first_stroke(self, onset: Reg) -> None:
        """Put the onset at the outermost steep stroke before R."""
        s, p, rules = self._s, self._s.p, self._s.c.qrs
        span = rules.track.span
        least = p.temp("least", scale(self._steep, rules.first_stroke))
        limit = p.temp("limit", larger(s.first + 2 * span, -rules.reach) + s.r)
        at = p.temp("at", s.r - rules.core)
        onset.set(at)
        with p.While(at > limit):
            with p.If(abs(s.slope(at)) > least):
                before = p.temp("before", s.sums[at - span] - s.sums[at - 2 * span])
                step = distance(s.sums[at + 2 * span] - s.sums[at + span], before)
                with p.If((onset - at <= rules.lull) | (step > scale(self._size, rules.cliff))):
                    onset.set(at)
            at.set(at - rules.spacing)
        onset.set(onset - s.r)

    def _last_stroke(self, onset: Reg, end: Reg) -> None:
        """Put the end at the last stroke before the signal rests at the level of the onset."""
        s, p, rules, size = self._s, self._s.p, self._s.c.qrs, self._size
        span = rules.track.span
        at = p.temp("at", larger(onset, s.first + span) + s.r)
        base = p.temp("base", s.level(at, span))
        limit = p.temp("limit", smaller(s.last - 2 * span, rules.reach) + s.r)
        left = p.temp("left", rules.rest)
        at.set(s.r + rules.core)
        end.set(rules.core)
        with p.While(at < limit):
            rise, height = p.temp("rise", s.slope(at)), p.temp("height", s.level(at, span) - base)
            away, share = p.temp("away", abs(height)), p.temp("share", rules.last_stroke)
            returning = ((rise ^ height) < 0) & (away > scale(size, rules.return_height))
            with p.If(returning & (at - s.r - end <= rules.slur)):
                share.set(rules.slow_stroke)
            with p.If(abs(rise) > scale(size, share)):
                end.set(at - s.r)
                left.set(rules.rest)
            with p.Elif(away < scale(size, rules.rest_height)):
                left.set(left - rules.spacing)
                with p.If(left <= 0):
                    p.Break()
            at.set(at + rules.spacing)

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

    def _add_roughness(self, size: Reg, onset: Reg) -> None:
        """Add a multiple of the bends before the first stroke."""
        s, p, rules = self._s, self._s.p, self._s.c.qrs
        lag, at = rules.noise_lag, p.temp("at", onset - rules.lull + s.r)
        limit = p.temp("limit", larger(at - NOISE_PROBES * lag, s.first + 3 * lag + s.r))
        newer = p.temp("newer", s.level(at, lag))
        at.set(at - lag)
        middle = p.temp("middle", s.level(at, lag))
        with p.While(at + lag > limit):
            at.set(at - lag)
            older = p.temp("older", s.level(at, lag))
            bend = distance(limited(newer - middle), limited(middle - older))
            size.set(size + smaller(bend, ROUGH_LIMIT) * rules.noise_gain)
            newer.set(middle)
            middle.set(older)

    def _after_segment(self, front: Reg, bound: Reg) -> None:
        """Move ``front`` out to ``bound``, or only to a PR segment that lies between them."""
        s, p, rules = self._s, self._s.p, self._s.c.qrs
        at = p.temp("at", front + s.r)
        front.set(bound)
        limit = p.temp("limit", larger(front + rules.p_stroke, s.first + rules.segment) + s.r)
        with p.While(at >= limit):
            here, back = p.temp("here", s.level(at, 1)), p.temp("back", at - rules.segment)
            with p.While((back != at) & (distance(s.level(back, 1), here) < rules.still)):
                back.set(back + 1)
            with p.If(back == at):
                back.set(front + s.r)
                fall = p.temp("fall", s.level(back, 1) - here)
                with p.If((fall > 0) & (fall < rules.p_height)):
                    front.set(at - s.r)
                p.Break()
            at.set(at - 1)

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

    def _settle(self, bound: Reg, rules: Edge, step: int) -> None:
        """Move a bound from its edge to its foot, and then to the mean of its kind's."""
        s = self._s
        mean_word = s.LAST_FOOT if step > 0 else s.FIRST_FOOT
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
        self._first_stroke(onset)
        self._pass_top(onset)
        limit = p.temp("limit", onset - rules.head)
        s.low.set(larger(smaller(limit - rules.slack, -probed), -track.cells))
        s.low.set(larger(s.low, s.first + track.span))
        s.high.set(0)
        s.add_slopes(track.least_weight, 0)
        loud = p.temp("loud", self._size)
        self._add_roughness(loud, onset)
        limit.set(larger(limit, s.low + rules.onset.lag))
        self._after_segment(onset, s.edge(rules.onset, onset, limit, -1, loud))

        self._last_stroke(onset, end)
        limit.set(end + rules.tail)
        s.low.set(1)
        s.high.set(smaller(larger(limit + rules.slack, probed), track.cells))
        s.high.set(smaller(s.high, s.last - track.span))
        s.add_slopes(track.least_weight, 0)
        end.set(s.edge(rules.end, end, smaller(limit, s.high - rules.end.lag), 1, loud))
        self._settle(onset, rules.onset, -1)
        self._settle(end, rules.end, 1)
        if rules.usual:
            shortfall = p.temp("shortfall", larger(onset - end + rules.usual, 0))
            onset.set(onset - scale(shortfall, rules.widen_onset))
            end.set(end + scale(shortfall, rules.widen_end))
