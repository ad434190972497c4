"""The classifier's templates: searching them, teaching them, and electing the dominant one."""

from ...models.classify.classifier_params import (
    BEYOND_ALIGNING,
    QRS_POINTS,
    RATIO_ONE,
    VOTE,
    ClassifierParams,
    Slot,
)
from ..sequencer import Expr, Operand, Program, Reg, distance, larger, scale, smaller
from .beat_shape import PAGE, Arithmetic, BeatShape

__all__ = ["SHIFTED", "SPARE", "Templates"]

SHIFTED = 64
"""Where in a beat's page its QRS lies as read 4 ms earlier; a word further on, 4 ms later."""
SPARE = 96

_BEATS, _VOTES, _USE = range(Slot.PAUSE + 1, Slot.PAUSE + 4)
_FAR = 32767


class Templates:
    """A page of RAM for each template, which goes by the index of its first word.

    Attributes
    ----------
    dominant, own, previous
        The dominant template, the present beat's and the last beat's.
    from_dominant, familiar, nearest
        What ``search`` found: the distance from the dominant template, from the nearest that is
        often punctual, and from the nearest of all with the amplitude counted in.
    """

    def __init__(
        self, p: Program, params: ClassifierParams, arithmetic: Arithmetic, beat: BeatShape
    ) -> None:
        self._p, self._params, self._arithmetic, self._beat = p, params, arithmetic, beat
        self.words = p.array("templates", params.templates * PAGE)
        self.dominant, self.own, self.previous = p.regs("dominant own previous")
        self.from_dominant, self.familiar, self.nearest = p.regs("from_dominant familiar nearest")
        self._t, self._turn, self._k, self._last, self._x = p.regs("t turn k last x")
        self._offset, self._best_offset, self._own_offset = p.regs("offset best_at own_at")
        self._distance, self._best, self._gap = p.regs("distance best gap")
        self._compare = p.subroutine(self._qrs_distance)
        self._find_gap = p.subroutine(self._size_gap)
        self._consider = p.subroutine(self._consider_template)
        self._sum_mismatch = p.subroutine(self._mismatch)

    def beats(self, template: Reg) -> Expr:
        return self.words[template + _BEATS]

    def votes(self, template: Reg) -> Expr:
        return self.words[template + _VOTES]

    def _qrs_distance(self) -> None:
        k, total = self._k, self._distance
        total.set(0)
        with self._p.For(k, self._t, self._t + (QRS_POINTS - 1)):
            total.set(total + distance(self.words[k], self._beat.words[k + self._offset]))

    def _size_gap(self) -> None:
        sizes = self._beat.amplitude, self.words[self._t + Slot.AMPLITUDE]
        self._gap.set(distance(self._arithmetic.contrast(*sizes), RATIO_ONE // 2) >> 1)

    def _meet(self) -> None:
        self._offset.set(Slot.QRS)
        self._compare()
        self._find_gap()

    def glance(self) -> Expr:
        """The distance from the dominant template, unaligned. ``search`` carries on from it."""
        self._t.set(self.dominant)
        self.own.set(self.dominant)
        self._meet()
        return self._distance + self._gap

    def _consider_template(self) -> None:
        p, t, best = self._p, self._t, self._best
        best.set(self._distance)
        self._best_offset.set(Slot.QRS)
        with p.If((best < BEYOND_ALIGNING) | (t == self.dominant)):
            with p.For(self._offset, SHIFTED, SHIFTED + 1):
                self._compare()
                with p.If(self._distance < best):
                    best.set(self._distance)
                    self._best_offset.set(self._offset)
        best.set(smaller(best, RATIO_ONE))
        with p.If(self.votes(t) >= self.votes(self.dominant) >> 2):
            self.familiar.set(smaller(self.familiar, best))
        with p.If(best + self._gap < self.nearest):
            self.nearest.set(best + self._gap)
            self.own.set(t)
            self._own_offset.set(self._best_offset)

    def search(self, novelty: Reg) -> None:
        """Make ``own`` the nearest template or, when none is near, a new one."""
        p, t = self._p, self._t
        close, loose, _ = self._params.distances
        self.nearest.set(_FAR)
        self.familiar.set(RATIO_ONE)
        with p.If(self.beats(t) != 0):
            self._consider()
        self.from_dominant.set(self.familiar)
        with p.If(self.nearest >= close):
            with p.For(self._turn, 0, self._params.templates - 1):
                t.set(self._turn * PAGE)
                with p.If((t != self.dominant) & (self.beats(t) != 0)):
                    self._meet()
                    self._consider()

        usual = novelty + scale(novelty, self._params.margin_fraction)
        with p.If(self.nearest > larger(close, smaller(loose, usual))):
            self._replace()
        with p.Elif(self._own_offset != Slot.QRS):
            with p.For(self._k, Slot.QRS, Slot.QRS + QRS_POINTS - 1):
                self._beat.words[self._k] = self._beat.words[self._k + self._own_offset]

    def _replace(self) -> None:
        p, t, worth, least = self._p, self._t, self._x, self._best
        least.set(_FAR)
        with p.For(self._turn, 0, self._params.templates - 1):
            t.set(self._turn * PAGE)
            worth.set(self.words[t + _USE] + self.beats(t))
            with p.If((worth < least) & (t != self.dominant)):
                least.set(worth)
                self.own.set(t)
        for tally in (_BEATS, _VOTES, _USE):
            self.words[self.own + tally] = 0
        self.words[self.own + Slot.PAUSE] = RATIO_ONE // 2

    def mismatch(self, slot: Slot, points: int, size: Operand) -> Reg:
        """How unlike the dominant template's are the slopes from ``slot`` on, of sum ``size``."""
        self._k.set(self.dominant + slot)
        self._last.set(self._k + (points - 1))
        self._best.set(size)
        self._sum_mismatch()
        return self._distance

    def _mismatch(self) -> None:
        k, x, apart, sizes = self._k, self._x, self._distance, self._best
        apart.set(0)
        with self._p.For(k, k, self._last):
            x.set(self.words[k])
            apart.set(apart + distance(x, self._beat.words[k]))
            sizes.set(sizes + abs(x))
        apart.set(self._arithmetic.ratio(apart, sizes))

    def learn(self) -> Reg:
        """Blend the beat's page into its own template, and return 1 / that template's beats."""
        k, x = self._k, self._x
        x.set(smaller(self.beats(self.own) + 1, self._params.template_beats))
        self.words[self.own + _BEATS] = x
        youth = self._arithmetic.average_over(x)
        with self._p.For(k, self.own, self.own + Slot.REPEATS):
            x.set(self.words[k])
            self.words[k] = self._arithmetic.blended(x, self._beat.words[k])
        return youth

    def learn_pause(self, timing: Reg) -> None:
        """Teach the last beat's template the interval that followed it."""
        self._k.set(self.previous + Slot.PAUSE)
        self._x.set(self.words[self._k])
        self._arithmetic.average_over(self.beats(self.previous))
        self.words[self._k] = self._arithmetic.blended(self._x, timing)

    def elect(self, punctual: Reg) -> None:
        """Count the beat for its template, which becomes dominant if it has the better claim."""
        p, k, words = self._p, self._k, self.words
        with p.For(self._turn, 0, self._params.templates - 1):
            k.set(self._turn * PAGE + _VOTES)
            words[k] = scale(words[k], self._params.dominance_decay)
            words[k + 1] = scale(words[k + 1], self._params.dominance_decay)
        k.set(self.own + _VOTES)
        words[k] = words[k] + punctual * VOTE
        words[k + 1] = words[k + 1] + VOTE

        with p.If(self.own != self.dominant):
            mine, theirs = self._x, self._best
            breadths = words[self.own + Slot.BREADTH], words[self.dominant + Slot.BREADTH]
            mine.set(self._arithmetic.contrast(*breadths) * (2**15 // RATIO_ONE))
            theirs.set(32767 - mine)
            claim = scale(scale(words[k], theirs), theirs)
            held = scale(scale(self.votes(self.dominant), mine), mine)
            with p.If((claim > held) | (self.beats(self.dominant) == 0)):
                self.dominant.set(self.own)
        self.previous.set(self.own)
