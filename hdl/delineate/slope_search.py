"""What the slope delineator's three waves share: slopes, their averages, and searches in them.

Each method writes steps into the program. The searches stand once in the ROM, as subroutines.
"""

from ...models.common.fixed import FACTOR_BITS, FACTOR_ONE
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


def limited(value: Expr) -> Expr:
    return larger(smaller(value, SLOPE_LIMIT), -SLOPE_LIMIT)


def direction(value: Expr) -> Expr:
    """-1, 0 or 1, by the sign of a value."""
    return larger(smaller(value, 1), -1)


class Searches:
    """The memories, and the beat's surroundings in samples from its R.

    ``averages`` holds two kinds of beat. Each begins with its counts and means, at the offsets
    named here, and goes on with the cells of QRS, P and T; ``origin`` is the cell at R of the wave
    in hand, and ``low`` and ``high`` are the ends of its window.
    """

    SEEN, P_SEEN, ST, FIRST_FOOT, LAST_FOOT = range(5)

    def __init__(self, p: Program, c: Constants) -> None:
        self.p, self.c = p, c
        self.qrs_origin = self.LAST_FOOT + 1 + c.qrs.track.cells
        self.p_origin = self.qrs_origin + c.qrs.track.cells + 1 + c.p.track.cells
        self.t_origin = self.p_origin + 1
        self.kind_words = self.t_origin + c.t.track.cells + 1
        self.sums = p.array("sums", c.ring)
        self.averages = p.array("averages", 1 << (2 * self.kind_words - 1).bit_length())

        # R's place in the ring; the valid samples around it; the last point of the beat before.
        self.r, self.first, self.last, self.taken = p.regs("r first last taken")
        self.rr, self.next_rr, self.mean_rr = p.regs("rr next_rr mean_rr")
        self.kind, self.seen, self.origin, self.low, self.high = p.regs("kind seen origin low high")
        self.sign, self.trend, self.noise = p.regs("sign trend noise")
        # The weight of the beat in hand, what its average keeps, and a span's share of a trend's.
        self.weight, self.kept, self.per_length = p.regs("weight kept per_length")
        # The samples in a slope's two sums, and those in a cell.
        self.span, self._minus_span = p.regs("span minus_span")
        self.cell, self._per_cell = p.regs("cell per_cell")
        # What the searches return: a place, and how well it did.
        self._where, self._best = p.regs("where best")

        self.slope = p.subroutine(self._one_slope)
        """``slope(at)`` is the slope just after a place in the ring."""
        self.find_trend = p.subroutine(self._find_trend)
        """``find_trend(start, stop)``, between two places in the ring, also sets per_length."""
        self.add_slopes = p.subroutine(self._add_slopes)
        """``add_slopes(least_weight, trend)`` adds the beat to the window; it sums the noise."""
        self.steepest = p.subroutine(self._find_steepest)
        """``steepest(low, high)`` is the cell and the size of the steepest slope of ``sign``."""
        self.fade = p.subroutine(self._follow_stroke)
        """``fade(cell, limit, until, knee)`` is the sample where a stroke of ``sign`` has died."""
        self._edge = p.subroutine(self._find_edge)

    def level(self, at: Reg, span: int) -> Expr:
        """The sum of the ``span`` samples up to a place in the ring."""
        return self.sums[at] - self.sums[at - span]

    def _slope(self, at: Reg) -> Expr:
        middle = self.p.temp("middle", self.sums[at])
        return limited(
            self.sums[at + self.span] - middle - middle + self.sums[at + self._minus_span]
        )

    def _one_slope(self, at: Reg) -> Reg:
        slope = self.p.reg("slope")
        slope.set(self._slope(at))
        return slope

    def take_up(self, track: Track, origin: int) -> None:
        """Make a wave the one in hand."""
        self.origin.set(self.kind + origin)
        self.span.set(track.span)
        self._minus_span.set(-track.span)
        self.cell.set(1 << track.stride)
        if track.stride:
            self._per_cell.set((FACTOR_ONE + 1) >> track.stride)

    def _find_trend(self, start: Reg, stop: Reg) -> None:
        p, per_length = self.p, self.per_length
        length = p.temp("length", stop - start + self.span)
        bit = p.temp("bit", 1 << FACTOR_BITS - 1)
        per_length.set(0)
        with p.While(bit >= 1 << FACTOR_BITS - TREND_BITS):
            trial = p.temp("trial", per_length + bit)
            with p.If(scale(trial, length) < self.span):
                per_length.set(trial)
            bit.set(bit >> 1)
        if self.c.t.track.detrend:
            rise = self.sums[stop + self.span] - self.sums[stop]
            rise = rise - self.sums[start] + self.sums[start + self._minus_span]
            self.trend.set(limited(scale(rise, per_length)))

    def _add_slopes(self, least: Reg, trend: Reg) -> None:
        p, weight, per_weight = self.p, self.weight, (FACTOR_ONE + 1) // FULL_WEIGHT
        # The first beats count about as in a plain mean, and later ones by the least weight.
        weight.set(larger(FULL_WEIGHT // 2 + 1 - self.seen, least))
        with p.If(self.seen == 0):
            weight.set(FULL_WEIGHT)
        self.kept.set((FULL_WEIGHT - weight) * per_weight)
        at = p.temp("at", self.low * self.cell + self.r)
        self.noise.set(0)
        with p.For(word := p.temp("word"), self.origin + self.low, self.origin + self.high):
            own = p.temp("own", self._slope(at) - trend)
            old = p.temp("old", self.averages[word])
            astray = distance(own, scale(old, per_weight))
            self.noise.set(self.noise + smaller(astray, NOISE_LIMIT))
            self.averages[word] = scale(old, self.kept) + own * weight
            at.set(at + self.cell)

    def crest(self, rules: Crest, due: Reg) -> Reg:
        """The cell where the slope turns most. Sets ``sign`` to that of the stroke before, or 0."""
        p, half = self.p, rules.half
        self._best.set(0)
        self.sign.set(0)
        with p.For(cell := p.temp("cell"), self.low + 1, self.high - 1):
            before = p.temp("before", self.averages[self.origin + larger(cell - half, self.low)])
            after = p.temp("after", self.averages[self.origin + smaller(cell + half, self.high)])
            merit = p.temp("merit", distance(before, after))
            with p.If(merit > self._best):  # the weights can only lower it
                astray = larger(distance(cell * self.cell, due) - rules.leeway, 0)
                merit.set(merit - scale(abs(before + after), rules.symmetry))
                merit.set(scale(merit, FACTOR_ONE - smaller(astray, rules.furthest) * rules.fading))
                with p.If(before < after):
                    merit.set(scale(merit, rules.inverted_weight))
                with p.If(merit > self._best):
                    self._best.set(merit)
                    self._where.set(cell)
                    self.sign.set(direction(before - after))
        return self._where

    def _find_steepest(self, low: Reg, high: Reg) -> tuple[Reg, Reg]:
        p = self.p
        self._where.set(larger(low, self.low))
        self._best.set(0)
        with p.For(cell := p.temp("cell"), self._where, smaller(high, self.high)):
            slope = p.temp("slope", self.averages[self.origin + cell] * self.sign)
            with p.If(slope > self._best):
                self._best.set(slope)
                self._where.set(cell)
        return self._where, self._best

    def _follow_stroke(self, cell: Reg, limit: Reg, until: Reg, knee: Reg) -> Reg:
        """It ends where its slope is down to ``until``, or steepens again below ``knee``."""
        p = self.p
        step = p.temp("step", direction(limit - cell))
        here = p.temp("here", self.averages[self.origin + cell] * self.sign)
        self._where.set(cell * self.cell)
        with p.While(cell != limit):
            cell.set(cell + step)
            ahead = p.temp("ahead", self.averages[self.origin + cell] * self.sign)
            with p.If(ahead <= until):
                # It ends between two cells: go down the line that joins them, a sample at a time.
                drop = p.temp("drop", scale(larger(here - ahead, 0), self._per_cell) + 1)
                here.set(here - (drop >> 1))
                with p.While(here > until):
                    here.set(here - drop)
                    self._where.set(self._where + step)
                p.Break()
            with p.If(here < smaller(ahead, knee)):
                p.Break()
            here.set(ahead)
            self._where.set(cell * self.cell)
        return self._where

    def _find_edge(
        self,
        cell: Reg,
        limit: Reg,
        step: Reg,
        price: Reg,
        lagged_origin: Reg,
        slope_weight: Reg,
        bend_weight: Reg,
        growth: Reg,
        patience: Reg,
    ) -> Reg:
        """Each cell outwards costs a growing price, and pays with its activity, up to a limit.

        The edge is the last cell at which all is paid. The search ends when the debt is too high.
        """
        p = self.p
        growth.set(scale(price, growth))
        most = p.temp("most", price + price)
        patience.set(price * patience)
        debt = p.temp("debt", 0)
        self._where.set(cell)
        with p.While(cell != limit):
            cell.set(cell + step)
            here = p.temp("here", self.averages[self.origin + cell])
            bend = distance(here, self.averages[lagged_origin + cell])
            activity = scale(abs(here), slope_weight) + scale(bend, bend_weight)
            price.set(price + growth)
            debt.set(debt + price - smaller(activity, most))
            with p.If(debt < 0):
                debt.set(0)
                self._where.set(cell)
            with p.Elif(debt > patience):
                p.Break()
        return self._where

    def edge(self, rules: Edge, start: Operand, limit: Operand, step: int, size: Reg) -> Reg:
        """The cell at which the activity of a wave of this size ends."""
        price = smaller(scale(size, rules.share), THRESHOLD_LIMIT - rules.floor) + rules.floor
        return self._edge(
            start,
            limit,
            step,
            price,
            self.origin + step * rules.lag,
            rules.slope_weight,
            rules.bend_weight,
            rules.growth,
            rules.patience,
        )
