"""What the slope delineator's three waves share: slopes, their averages, and searches in them.

Each method writes steps into the program. The searches stand once in the ROM; their methods load
the arguments, call them, and copy the results out.
"""

from ...models.common.fixed import FACTOR_ONE
from ...models.delineate.slope_constants import (
    FULL_WEIGHT,
    NOISE_LIMIT,
    SLOPE_LIMIT,
    THRESHOLD_LIMIT,
    TREND_BITS,
    Constants,
    Crest,
    Edge,
    Track,
)
from ..sequencer import Expr, Operand, Program, Reg, distance, larger, scale, smaller


def _limited(value: Expr) -> Expr:
    return larger(smaller(value, SLOPE_LIMIT), -SLOPE_LIMIT)


class Searches:
    """The memories, and the beat's surroundings in samples from its R.

    ``averages`` holds two kinds of beat. Each begins with its counts and bounds, at the offsets
    named here, and goes on with the cells of QRS, P and T; ``origin`` is the cell at R of the wave
    in hand, and ``low`` and ``high`` are the ends of its window.
    """

    SEEN, P_SEEN, ONSET, END = range(4)

    def __init__(self, p: Program, c: Constants) -> None:
        self.p, self.c = p, c
        self.qrs_origin = self.END + 1 + c.qrs.track.cells
        self.p_origin = self.qrs_origin + c.qrs.track.cells + 1 + c.p.track.cells
        self.t_origin = self.p_origin + 1
        self.kind_words = self.t_origin + c.t.track.cells + 1
        self.sums = p.array("sums", c.ring)
        self.averages = p.array("averages", 1 << (2 * self.kind_words - 1).bit_length())

        self.r, self.first, self.last, self.taken = p.regs("r first last taken")
        self.rr, self.next_rr, self.mean_rr = p.regs("rr next_rr mean_rr")
        self.kind, self.seen, self.origin, self.low, self.high = p.regs("kind seen origin low high")
        self.sign, self.trend, self.noise = p.regs("sign trend noise")
        self.span, self._minus_span = p.regs("span minus_span")
        self.cell, self._per_cell = p.regs("cell per_cell")
        # No value in these outlives a method.
        self.k, self.x, self.y, self.at = p.regs("k x y at")
        self._start, self._limit, self._step, self._where, self._best = p.regs(
            "start limit step where best"
        )
        self._rules = p.regs("rule0 rule1 rule2 rule3 rule4 rule5")

        self.slope = p.subroutine(self._one_slope_body)
        """Sets ``x`` to the slope just after the place ``at`` in the ring."""
        self._blend = p.subroutine(self._blend_body)
        self._crest = p.subroutine(self._crest_body)
        self._steepest = p.subroutine(self._steepest_body)
        self._fade = p.subroutine(self._fade_body)
        self._edge = p.subroutine(self._edge_body)

    def _call_with(self, *rules: Operand) -> None:
        for reg, value in zip(self._rules, rules, strict=False):
            reg.set(value)

    def level(self, at: Reg, span: int) -> Expr:
        """The sum of the ``span`` samples up to a place in the ring."""
        return self.sums[at] - self.sums[at - span]

    def _slope(self) -> Expr:
        ahead, behind = self.sums[self.at + self.span], self.sums[self.at + self._minus_span]
        self.y.set(self.sums[self.at])
        return _limited(ahead - self.y - self.y + behind)

    def _one_slope_body(self) -> None:
        self.x.set(self._slope())

    def take_up(self, track: Track, origin: int) -> None:
        """Make a wave the one in hand."""
        self.origin.set(self.kind + origin)
        self.span.set(track.span)
        self._minus_span.set(-track.span)
        self.cell.set(1 << track.stride)
        if track.stride:
            self._per_cell.set((FACTOR_ONE + 1) >> track.stride)

    def _find_trend(self, per_length: Reg) -> None:
        """Also finds, bit by bit, the share that a span is of the window."""
        p, at, stop, length, bit = self.p, self.at, self._limit, self._start, self.k
        stop.set(self.high * self.cell + self.r)
        length.set(stop - at + self.span)
        per_length.set(0)
        bit.set(1 << 14)
        with p.While(bit >= 1 << (15 - TREND_BITS)):
            self.x.set(per_length + bit)
            with p.If(scale(self.x, length) < self.span):
                per_length.set(self.x)
            bit.set(bit >> 1)
        if self.c.t.track.detrend:
            rise = self.sums[stop + self.span] - self.sums[stop]
            rise = rise - self.sums[at] + self.sums[at + self._minus_span]
            self.trend.set(_limited(scale(rise, per_length)))

    def _blend_body(self) -> None:
        p, k, at, stop, own, old = self.p, self.k, self.at, self._limit, self.x, self.y
        new, kept, per_length, *_ = self._rules
        new.set(larger(FULL_WEIGHT // 2 + 1 - self.seen, new))
        with p.If(self.seen == 0):
            new.set(FULL_WEIGHT)
        kept.set((FULL_WEIGHT - new) * ((FACTOR_ONE + 1) // FULL_WEIGHT))
        at.set(self.low * self.cell + self.r)
        self.trend.set(0)
        with p.If(self.cell > 1):  # not the QRS
            self._find_trend(per_length)

        self.noise.set(0)
        stop.set(self.origin + self.high)
        with p.For(k, self.origin + self.low, stop):
            own.set(self._slope() - self.trend)
            old.set(self.averages[k])
            astray = distance(own, scale(old, (FACTOR_ONE + 1) // FULL_WEIGHT))
            self.noise.set(self.noise + smaller(astray, NOISE_LIMIT))
            self.averages[k] = scale(old, kept) + own * new
            at.set(at + self.cell)
        self.noise.set(scale(self.noise, per_length))

    def blend(self, track: Track) -> None:
        """Take the beat's slopes into the window, and set ``trend`` and ``noise``."""
        self._call_with(track.least_weight)
        self._blend()

    def _crest_body(self) -> None:
        p, k, before, after = self.p, self.k, self.x, self.y
        half, symmetry, leeway, furthest, fading, inverted_weight = self._rules
        due, merit = self._start, self._step
        self._best.set(0)
        self.sign.set(0)
        self._limit.set(self.high - 1)
        with p.For(k, self.low + 1, self._limit):
            before.set(self.averages[self.origin + larger(k - half, self.low)])
            after.set(self.averages[self.origin + smaller(k + half, self.high)])
            merit.set(distance(before, after))
            with p.If(merit > self._best):  # the weights can only lower it
                astray = smaller(larger(distance(k * self.cell, due) - leeway, 0), furthest)
                merit.set(merit - scale(abs(before + after), symmetry))
                merit.set(scale(merit, FACTOR_ONE - astray * fading))
                with p.If(before < after):
                    merit.set(scale(merit, inverted_weight))
                with p.If(merit > self._best):
                    self._best.set(merit)
                    self._where.set(k)
                    self.sign.set(larger(smaller(before - after, 1), -1))

    def crest(self, top: Reg, rules: Crest, due: Operand) -> None:
        """Find where the slope turns most; ``sign`` is that of the stroke before, or 0."""
        self._start.set(due)
        self._call_with(
            rules.half,
            rules.symmetry,
            rules.leeway,
            rules.furthest,
            rules.fading,
            rules.inverted_weight,
        )
        self._crest()
        top.set(self._where)

    def _steepest_body(self) -> None:
        p = self.p
        self._where.set(larger(self._start, self.low))
        self._limit.set(smaller(self._limit, self.high))
        self._best.set(0)
        with p.For(self.k, self._where, self._limit):
            self.x.set(self.averages[self.origin + self.k] * self.sign)
            with p.If(self.x > self._best):
                self._best.set(self.x)
                self._where.set(self.k)

    def steepest(self, where: Reg, steep: Reg, low: Operand, high: Operand) -> None:
        """Find the steepest slope of ``sign`` in a part of the window."""
        self._start.set(low)
        self._limit.set(high)
        self._steepest()
        where.set(self._where)
        steep.set(self._best)

    def _fade_body(self) -> None:
        p, k, step, here, ahead = self.p, self.k, self._step, self.x, self.y
        until, knee, drop, *_ = self._rules
        step.set(larger(smaller(self._limit - k, 1), -1))
        here.set(self.averages[self.origin + k] * self.sign)
        self._where.set(k * self.cell)
        with p.While(k != self._limit):
            k.set(k + step)
            ahead.set(self.averages[self.origin + k] * self.sign)
            with p.If(ahead <= until):
                drop.set(scale(larger(here - ahead, 0), self._per_cell) + 1)
                here.set(here - (drop >> 1))
                with p.While(here > until):
                    here.set(here - drop)
                    self._where.set(self._where + step)
                p.Break()
            with p.If(here < smaller(ahead, knee)):
                p.Break()
            here.set(ahead)
            self._where.set(k * self.cell)

    def fade(self, point: Reg, start: Reg, limit: Reg, until: Operand, knee: Operand = 0) -> None:
        """Follow a stroke of ``sign`` until it has died down; the point is in samples."""
        self.k.set(start)
        self._limit.set(limit)
        self._call_with(until, knee)
        self._fade()
        point.set(self._where)

    def _edge_body(self) -> None:
        p, k, here, debt, price = self.p, self.k, self.x, self.y, self._best
        lagged, slope_weight, bend_weight, growth, patience, most = self._rules
        growth.set(scale(price, growth))
        most.set(price + price)
        patience.set(price * patience)
        debt.set(0)
        self._where.set(k)
        with p.While(k != self._limit):
            k.set(k + self._step)
            here.set(self.averages[self.origin + k])
            bend = distance(here, self.averages[lagged + k])
            activity = scale(abs(here), slope_weight) + scale(bend, bend_weight)
            price.set(price + growth)
            debt.set(debt + price - smaller(activity, most))
            with p.If(debt < 0):
                debt.set(0)
                self._where.set(k)
            with p.Elif(debt > patience):
                p.Break()

    def edge(self, rules: Edge, start: Operand, limit: Operand, step: int, size: Reg) -> Reg:
        """The cell at which a wave's activity ends, in a register that the next search reuses."""
        self.k.set(start)
        self._limit.set(limit)
        self._step.set(step)
        self._best.set(
            smaller(scale(size, rules.share), THRESHOLD_LIMIT - rules.floor) + rules.floor
        )
        self._call_with(
            self.origin + step * rules.lag,
            rules.slope_weight,
            rules.bend_weight,
            rules.growth,
            rules.patience,
        )
        self._edge()
        return self._where
