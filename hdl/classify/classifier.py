"""The beat classifier, microsequenced. Its golden model describes the method."""

from ...models.classify.classifier_params import ClassifierParams
from ...models.classify.layout import (
    BROAD_POINTS,
    END_POINTS,
    HALF,
    NOVELTY_SHIFT,
    P_GAIN,
    P_POINTS,
    QRS_POINTS,
    QRS_SIZE,
    RATIO_ONE,
    SPREAD_SHIFT,
    STEEP_SHIFT,
    STEEPEST_SHIFT,
    Feature,
    Slot,
)
from ...models.classify.scorer import fitted_scorer
from ...models.common.formats import Aami, Label, Tag
from ...models.common.history import MISSING
from ..common.history import History
from ..sequencer import Expr, Program, Reg, Sequencer, smaller
from .beat_shape import Arithmetic, BeatShape, follow
from .scorer import Scorers
from .templates import SHIFTED, SPARE, Templates
from .timing import Timing

__all__ = ["Classifier", "classifier_program"]


class Classifier(Sequencer):
    """Passes on every token, and sends ``LABEL`` and ``AAMI`` straight after each ``BEAT``."""

    def __init__(self, params: ClassifierParams) -> None:
        super().__init__(classifier_program(params))


def classifier_program(params: ClassifierParams) -> Program:
    """The program of :class:`Classifier`, for a sequencer of its own or a shared one."""
    p = Program()
    history, arithmetic = History(p, params), Arithmetic(p)
    beat = BeatShape(p, history, arithmetic)
    timing = Timing(p, params, arithmetic)
    kind, last_kind = p.regs("kind last_kind")

    with history.each_beat():
        timing.time(history.rr)
        beat.measure(params.qrs_zone)
        beat.read(params.qrs_zone, Slot.QRS)
        last_kind.set(kind)
        kind.set(Aami.Q)
        with p.If(beat.highest < MISSING):
            kind.set(Aami.N)
            if params.templates:
                _ByTemplates(p, params, arithmetic, beat, timing, history.doubt).judge(
                    kind, last_kind
                )
            else:
                with p.If(timing.timing < params.premature_timing):
                    kind.set(Aami.S)
                    with p.If(_width(p, beat) > params.wide_points):
                        kind.set(Aami.V)
        label = p.temp("label", kind)
        with p.If(kind == Aami.S):
            label.set(Label.N)
        p.send(Tag.LABEL, label)
        p.send(Tag.AAMI, kind)
    return p


def _width(p: Program, beat: BeatShape) -> Expr:
    """From the first steep slope to the last, in strides."""
    steep = p.temp("steep", beat.largest_size(Slot.QRS, QRS_POINTS) >> STEEP_SHIFT)
    first, last = p.temp("first", QRS_POINTS), p.temp("last", 0)
    with p.For(k := p.temp("k"), 0, QRS_POINTS - 1):
        with p.If(abs(beat.words[k]) > steep):
            first.set(smaller(first, k))
            last.set(k)
    return last - first


class _ByTemplates:
    def __init__(
        self,
        p: Program,
        params: ClassifierParams,
        arithmetic: Arithmetic,
        beat: BeatShape,
        timing: Timing,
        doubt: Reg,
    ) -> None:
        self._p, self._params, self._arithmetic = p, params, arithmetic
        self._beat, self._timing, self._doubt = beat, timing, doubt
        self._templates = Templates(p, params, arithmetic, beat)
        self._v, self._s = fitted_scorer(), fitted_scorer("supraventricular")
        self._scorers = Scorers(p, self._v, self._s)
        # This beat's distance from the dominant template, and the last beat's.
        self._unlike, self._last_unlike = p.regs("unlike last_unlike")
        # Running means: of that distance in dominant beats, and of any beat's from its nearest.
        self._spread, self._novelty = p.regs("spread novelty")
        # The beats in a row that passed at a glance, and whether a pause is still to be learnt.
        self._glanced, self._pause_due = p.regs("glanced pause_due")

    def judge(self, kind: Reg, last_kind: Reg) -> None:
        p, params, timing, templates = self._p, self._params, self._timing, self._templates
        unlike, spread, novelty = self._unlike, self._spread, self._novelty
        with p.If((self._pause_due != 0) & (self._doubt == 0)):
            templates.learn_pause(timing.timing)
        self._pause_due.set(0)
        with p.If(timing.paroxysm != 0):
            kind.set(Aami.S)

        glance = templates.glance()
        self._last_unlike.set(unlike)
        unlike.set(smaller(glance[0] + glance[1], QRS_SIZE))
        mature = templates.beats(templates.dominant) == params.template_beats
        near = unlike < smaller(params.distances[2], spread + (spread >> 1))
        plain = p.temp("plain", 0)
        with p.If((timing.on_time != 0) & mature & near):
            plain.set(1)
        with p.If((plain != 0) & (self._glanced < params.glances)):
            self._glanced.set(self._glanced + 1)
        with p.Else():
            self._read()
            with p.If(self._beat.highest < MISSING):
                self._glanced.set(0)
                templates.search(glance, novelty)
                self._examine()
                # An early beat of the dominant shape may be atrial, and must not blur the sinus P.
                sinus = (timing.punctual != 0) | (templates.own != templates.dominant) | ~mature
                with p.If((self._doubt == 0) & sinus):
                    templates.learn()
                    self._pause_due.set(1)
                with p.If((plain == 0) & (templates.beats(templates.dominant) != 0)):
                    self._score(kind, last_kind)
                nearest = smaller(templates.nearest, QRS_SIZE)
                novelty.set(novelty + (nearest - novelty >> NOVELTY_SHIFT))
            with p.Else():
                kind.set(Aami.Q)

        with p.If(kind != Aami.Q):
            timing.learn(unlike < smaller(params.distances[2], spread << 1))
            with p.If(self._doubt == 0):
                with p.If(templates.own == templates.dominant):
                    follow(spread, unlike, SPREAD_SHIFT)
                    with p.If(templates.own == templates.previous):
                        timing.learn_irregularity()
                templates.elect(timing.punctual)

    def _read(self) -> None:
        params, beat = self._params, self._beat
        beat.words[Slot.AMPLITUDE] = beat.amplitude
        beat.read(params.broad_zone, Slot.BROAD)
        beat.words[Slot.BREADTH] = beat.total
        beat.read(params.shifted_zone, SHIFTED)
        beat.read(params.fine_zone, SPARE)
        beat.words[Slot.SHARPNESS] = beat.total
        beat.magnify(P_GAIN)
        beat.read(params.p_zone, Slot.P)
        beat.words[Slot.P_SIZE] = beat.total

    def _examine(self) -> None:
        """Give the beat a template, and complete its description."""
        p, beat, templates, words = self._p, self._beat, self._templates, self._beat.words
        own = templates.own
        with p.If((templates.stray != 0) & (self._doubt == 0)):
            templates.replace()
        words[Slot.QRS_DISTANCE] = templates.from_dominant
        words[Slot.BROAD_MISMATCH] = templates.mismatch(
            Slot.BROAD, BROAD_POINTS, words[Slot.BREADTH]
        )
        words[Slot.P_MISMATCH] = templates.mismatch(Slot.P, P_POINTS, words[Slot.P_SIZE])
        words[Slot.HEAD] = beat.total_size(Slot.QRS, END_POINTS)
        words[Slot.TAIL] = beat.total_size(Slot.QRS + QRS_POINTS - END_POINTS, END_POINTS)
        words[Slot.TIMING] = self._timing.timing
        words[Slot.REPEATS] = 0
        words[Slot.PAUSE] = HALF
        with p.If(
            (templates.stray == 0) & (own == templates.previous) & (templates.beats(own) != 0)
        ):
            words[Slot.REPEATS] = RATIO_ONE
            with p.If(own != templates.dominant):
                words[Slot.TIMING] = templates.words[own + Slot.TIMING]

    def _score(self, kind: Reg, last_kind: Reg) -> None:
        p, params = self._p, self._params
        self._describe_beat()
        self._describe_template()
        self._timing.describe(self._scorers.seen)
        needed = p.temp("needed", params.threshold)
        quick = self._timing.faster_than(params.run_rr) & (self._timing.paroxysm == 0)
        with p.If((last_kind == Aami.V) & quick):
            needed.set(params.run_threshold)
        with p.If(self._scorers.score(self._v) > needed):
            kind.set(Aami.V)
        with p.Else():
            with p.If(self._scorers.score(self._s) > params.s_threshold):
                kind.set(Aami.S)

    def _dominant(self, slot: Expr | int) -> Expr:
        return self._templates.words[self._templates.dominant + slot]

    def _describe_beat(self) -> None:
        p, seen, templates, words = self._p, self._scorers.seen, self._templates, self._beat.words
        contrast, dominant = self._arithmetic.contrast, self._dominant
        with p.For(slot := p.temp("slot"), Slot.AMPLITUDE, Slot.P_MISMATCH):
            feature = slot + (Feature.AMPLITUDE_CONTRAST - Slot.AMPLITUDE)
            seen[feature] = contrast(words[slot], dominant(slot))
        with p.For(slot, Slot.HEAD, Slot.TAIL):
            seen[slot + (Feature.HEAD - Slot.HEAD)] = smaller(words[slot], RATIO_ONE)
            seen[slot + (Feature.DOMINANT_HEAD - Slot.HEAD)] = smaller(dominant(slot), RATIO_ONE)
        seen[Feature.QRS_DISTANCE] = templates.from_dominant
        seen[Feature.FAMILIAR_DISTANCE] = smaller(templates.familiar << 1, RATIO_ONE)
        seen[Feature.NEAREST] = smaller(templates.nearest, QRS_SIZE) << 1
        seen[Feature.LAST_DISTANCE] = self._last_unlike << 1
        seen[Feature.BREADTH] = smaller(words[Slot.BREADTH], RATIO_ONE)
        seen[Feature.SHARPNESS] = smaller(words[Slot.SHARPNESS] << 1, RATIO_ONE)
        seen[Feature.STEEPEST] = self._beat.largest_size(SPARE, QRS_POINTS) << STEEPEST_SHIFT
        seen[Feature.P_SIZE] = words[Slot.P_SIZE] >> 1
        seen[Feature.P_SIZE_CONTRAST] = contrast(words[Slot.P_SIZE], dominant(Slot.P_SIZE))
        seen[Feature.P_MISMATCH] = words[Slot.P_MISMATCH]
        seen[Feature.DOMINANT_P_MISMATCH] = dominant(Slot.P_MISMATCH)
        seen[Feature.NOVELTY] = self._novelty << 1

    def _describe_template(self) -> None:
        """The template's means replace the beat's own measures, unless it has none."""
        p, seen, templates, words = self._p, self._scorers.seen, self._templates, self._beat.words
        slot, beats, votes = p.temp("slot"), p.temp("beats", 1), p.temp("votes", 0)
        with p.If(templates.stray == 0):
            beats.set(templates.beats(templates.own))
            votes.set(templates.votes(templates.own))
            with p.For(slot, Slot.AMPLITUDE, Slot.PAUSE):
                words[slot] = templates.words[templates.own + slot]
        with p.For(slot, Slot.BROAD_MISMATCH, Slot.PAUSE):
            seen[slot + (Feature.USUAL_BROAD_MISMATCH - Slot.BROAD_MISMATCH)] = words[slot]
        with p.For(slot, Slot.AMPLITUDE, Slot.BREADTH):
            feature = slot + (Feature.USUAL_AMPLITUDE_CONTRAST - Slot.AMPLITUDE)
            seen[feature] = self._arithmetic.contrast(words[slot], self._dominant(slot))
        seen[Feature.YOUTH] = self._arithmetic.ratio(1, beats)
        rival = templates.votes(templates.dominant)
        seen[Feature.VOTE_CONTRAST] = self._arithmetic.contrast(votes >> 1, rival >> 1)
