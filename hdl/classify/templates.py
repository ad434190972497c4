"""The classifier's templates: searching them, teaching them, and electing the dominant one."""

from collections.abc import Iterator
from contextlib import contextmanager

from ...models.classify.classifier_params import ClassifierParams
from ...models.classify.layout import (
    BEYOND_ALIGNING,
    FAMILIAR_SHIFT,
    HALF,
    QRS_POINTS,
    RATIO_ONE,
    VOTE,
    Slot,
)
from ...models.common.fixed import FACTOR_ONE
from ..sequencer import Expr, Operand, Program, Reg, distance, larger, scale, smaller
from .beat_shape import PAGE, RATIO_TO_FACTOR, Arithmetic, BeatShape

__all__ = ["SHIFTED", "SPARE", "Templates"]

SHIFTED = 64
"""Where in a beat's page its QRS lies as read 4 ms earlier; a word further on, 4 ms later."""
SPARE = 96
"""Where slopes are put of which only the sum is wanted."""

# A template's tallies follow its means: its beats, and fading counts of punctual ones and of all.
_BEATS, _VOTES, _USE = range(Slot.TAIL + 1, Slot.TAIL + 4)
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
    stray
        Whether the beat has no template, being near to none.
    """

    def __init__(
        self, p: Program, params: ClassifierParams, arithmetic: Arithmetic, beat: BeatShape
    ) -> None:
        self._p, self._params, self._arithmetic, self._beat = p, params, arithmetic, beat
        self.words = p.array("templates", params.templates * PAGE)
        self.dominant, self.own, self.previous = p.regs("dominant own previous")
        self.from_dominant, self.familiar, self.nearest = p.regs("from_dominant familiar nearest")
        self.stray = p.reg("stray")
        # Where in the beat's page the reading of its QRS lies that fits `own` best.
        self._own_offset = p.reg("own_offset")
        self._qrs_distance = p.subroutine(self._compare_qrs)
        self._size_gap = p.subroutine(self._compare_sizes)
        self._consider = p.subroutine(self._consider_template)
        self._mismatch = p.subroutine(self._compare_slopes)

    def beats(self, template: Reg) -> Expr:
        return self.words[template + _BEATS]

    def votes(self, template: Reg) -> Expr:
        return self.words[template + _VOTES]

    @contextmanager
    def _each_template(self) -> Iterator[Reg]:
        with self._p.For(number := self._p.temp("number"), 0, self._params.templates - 1):
            yield self._p.temp("template", number * PAGE)

    def _compare_qrs(self, template: Reg, offset: Reg) -> Reg:
        total, word = self._p.reg("qrs_distance"), self._p.temp("word")
        total.set(0)
        with self._p.For(word, template, template + (QRS_POINTS - 1)):
            total.set(total + distance(self.words[word], self._beat.words[word + offset]))
        return total

    def _compare_sizes(self, template: Reg) -> Reg:
        """What a difference in amplitude adds to a distance: 1/6 for a factor of two."""
        gap = self._p.reg("size_gap")
        sizes = self._beat.amplitude, self.words[template + Slot.AMPLITUDE]
        gap.set(distance(self._arithmetic.contrast(*sizes), HALF) >> 1)
        return gap

    def _meet(self, template: Reg) -> tuple[Reg, Reg]:
        return self._qrs_distance(template, Slot.QRS), self._size_gap(template)

    def glance(self) -> tuple[Reg, Reg]:
        """Take the beat for the dominant template's. Returns its distance in shape and in size."""
        self.own.set(self.dominant)
        return self._meet(self.dominant)

    def _consider_template(self, template: Reg, best: Reg, gap: Reg) -> None:
        """Try to better the distance ``best`` by a shift, and note the template if nearest."""
        p = self._p
        best_offset = p.temp("best_offset", Slot.QRS)
        with p.If((best < BEYOND_ALIGNING) | (template == self.dominant)):
            with p.For(offset := p.temp("offset"), SHIFTED, SHIFTED + 1):
                shifted = self._qrs_distance(template, offset)
                with p.If(shifted < best):
                    best.set(shifted)
                    best_offset.set(offset)
        best.set(smaller(best, RATIO_ONE))
        with p.If(self.votes(template) >= self.votes(self.dominant) >> FAMILIAR_SHIFT):
            self.familiar.set(smaller(self.familiar, best))
        with p.If(best + gap < self.nearest):
            self.nearest.set(best + gap)
            self.own.set(template)
            self._own_offset.set(best_offset)

    def search(self, glanced: tuple[Reg, Reg], novelty: Reg) -> None:
        """Make ``own`` the nearest template, and set ``stray`` if that is not near."""
        p, words = self._p, self._beat.words
        close, loose, _ = self._params.distances
        self.nearest.set(_FAR)
        self.familiar.set(RATIO_ONE)
        with p.If(self.beats(self.dominant) != 0):
            self._consider(self.dominant, *glanced)
        self.from_dominant.set(self.familiar)
        with p.If(self.nearest >= close), self._each_template() as template:
            with p.If((template != self.dominant) & (self.beats(template) != 0)):
                self._consider(template, *self._meet(template))

        usual = novelty + scale(novelty, self._params.margin_fraction)
        self.stray.set(0)
        with p.If(self.nearest > larger(close, smaller(loose, usual))):
            self.stray.set(1)
        with p.Elif(self._own_offset != Slot.QRS):
            with p.For(word := p.temp("word"), Slot.QRS, Slot.QRS + QRS_POINTS - 1):
                words[word] = words[word + self._own_offset]

    def replace(self) -> None:
        """Empty the least used template that is not the dominant one, and make it ``own``."""
        p = self._p
        least = p.temp("least", _FAR)
        with self._each_template() as template:
            worth = p.temp("worth", self.words[template + _USE] + self.beats(template))
            with p.If((worth < least) & (template != self.dominant)):
                least.set(worth)
                self.own.set(template)
        self.stray.set(0)
        for tally in (_BEATS, _VOTES, _USE):
            self.words[self.own + tally] = 0
        self.words[self.own + Slot.PAUSE] = HALF

    def mismatch(self, slot: Slot, points: int, size: Operand) -> Reg:
        """How unlike the dominant template's are the slopes from ``slot`` on, of sum ``size``."""
        return self._mismatch(self.dominant + slot, self.dominant + (slot + points - 1), size)

    def _compare_slopes(self, word: Reg, last: Reg, sizes: Reg) -> Reg:
        p = self._p
        apart, mismatch = p.temp("apart", 0), p.reg("mismatch")
        with p.For(word, word, last):
            usual = p.temp("usual", self.words[word])
            apart.set(apart + distance(usual, self._beat.words[word]))
            sizes.set(sizes + abs(usual))
        mismatch.set(self._arithmetic.ratio(apart, sizes))
        return mismatch

    def learn(self) -> None:
        """Blend the beat's page into its own template."""
        p = self._p
        beats = p.temp("beats", smaller(self.beats(self.own) + 1, self._params.template_beats))
        self.words[self.own + _BEATS] = beats
        averaging = self._arithmetic.average_over(beats)
        self._beat.words[Slot.PAUSE] = self.words[self.own + Slot.PAUSE]  # not known yet
        with p.For(word := p.temp("word"), self.own, self.own + Slot.TAIL):
            mean = p.temp("mean", self.words[word])
            self.words[word] = averaging.blended(mean, self._beat.words[word])

    def learn_pause(self, timing: Reg) -> None:
        """Teach the last beat's template the interval that followed it."""
        word = self._p.temp("word", self.previous + Slot.PAUSE)
        mean = self._p.temp("mean", self.words[word])
        averaging = self._arithmetic.average_over(self.beats(self.previous))
        self.words[word] = averaging.blended(mean, timing)

    def elect(self, punctual: Reg) -> None:
        """Count the beat for its template, which becomes dominant if it has the better claim."""
        p, words = self._p, self.words
        with self._each_template() as template:
            for tally in (_VOTES, _USE):
                words[template + tally] = scale(
                    words[template + tally], self._params.dominance_decay
                )
        for tally, vote in ((_VOTES, punctual * VOTE), (_USE, VOTE)):
            words[self.own + tally] = words[self.own + tally] + vote

        # Each claim is its votes over the square of its breadth.
        with p.If(self.own != self.dominant):
            breadths = words[self.own + Slot.BREADTH], words[self.dominant + Slot.BREADTH]
            mine = p.temp("mine", self._arithmetic.contrast(*breadths) * RATIO_TO_FACTOR)
            theirs = p.temp("theirs", FACTOR_ONE - mine)
            claim = scale(scale(self.votes(self.own), theirs), theirs)
            held = scale(scale(self.votes(self.dominant), mine), mine)
            with p.If((claim > held) | (self.beats(self.dominant) == 0)):
                self.dominant.set(self.own)
        self.previous.set(self.own)
