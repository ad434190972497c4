"""The ventricular classifier, microsequenced. Its golden model describes the method."""

from collections.abc import Callable

from ...models.classify.classifier_params import (
    BROAD_POINTS,
    P_GAIN,
    P_POINTS,
    QRS_POINTS,
    QRS_SIZE,
    RATIO_ONE,
    ClassifierParams,
    Feature,
    Slot,
    fitted_scorer,
)
from ...models.common.formats import Label, Tag
from ...models.common.history import MISSING
from ..common.history import History
from ..sequencer import Expr, Program, Reg, Sequencer, distance, larger, scale, smaller
from .beat_shape import Arithmetic, BeatShape
from .templates import SHIFTED, SPARE, Templates

__all__ = ["Classifier", "classifier_program"]


class Classifier(Sequencer):
    """Passes on every token, and sends ``LABEL`` straight after each ``BEAT``."""

    def __init__(self, params: ClassifierParams) -> None:
        super().__init__(classifier_program(params))


def classifier_program(params: ClassifierParams) -> Program:
    """The program of :class:`Classifier`, for a sequencer of its own or a shared one."""
    p = Program()
    history, arithmetic = History(p, params), Arithmetic(p)
    beat = BeatShape(p, history, arithmetic)
    rhythm = _Rhythm(p, params, arithmetic)
    label = p.reg("label")

    with history.each_beat():
        rhythm.time(history.rr)
        beat.measure(params.qrs_zone)
        beat.read(params.qrs_zone, Slot.QRS)
        label.set(Label.Q)
        with p.If(beat.highest < MISSING):
            label.set(Label.N)
            if params.templates:
                _by_templates(p, params, arithmetic, beat, rhythm, label)
            else:
                with p.If(rhythm.timing < params.premature_timing):
                    with p.If(_width(p, beat) > params.wide_points):
                        label.set(Label.V)
        p.send(Tag.LABEL, label)
    return p


class _Rhythm:
    """Sets each beat against the rhythm. The first, or one after a long pause, is on time."""

    def __init__(self, p: Program, params: ClassifierParams, arithmetic: Arithmetic) -> None:
        self._p, self._params, self._arithmetic = p, params, arithmetic
        self.timing, self.punctual, self.rr, self.last_rr = p.regs("timing punctual rr last_rr")
        self._mean, self._intervals = p.regs("mean_rr intervals")
        self._mean.set(params.fs_hz * params.rr_scale)

    def time(self, interval: Reg) -> None:
        p, params, rr, mean = self._p, self._params, self.rr, self._mean
        self.last_rr.set(rr)
        rr.set(mean)
        with p.If(interval < params.longest_rr):
            rr.set(interval * params.rr_scale)
            self._intervals.set(smaller(self._intervals + 1, params.rr_beats))
            averaging = self._arithmetic.average_over(self._intervals)
            mean.set(averaging.blended(mean, smaller(rr, mean << 1)))
        self.timing.set(self._arithmetic.ratio(rr, mean << 1))
        self.punctual.set(0)
        with p.If(rr >= scale(larger(mean, self.last_rr), params.punctual_fraction)):
            self.punctual.set(1)


def _width(p: Program, beat: BeatShape) -> Expr:
    """From the first to the last slope that is over an eighth of the steepest, in strides."""
    k, steepest, first, last = p.temps("k steepest first last")
    steepest.set(0)
    with p.For(k, 0, QRS_POINTS - 1):
        steepest.set(larger(steepest, abs(beat.words[k])))
    first.set(QRS_POINTS)
    last.set(0)
    with p.For(k, 0, QRS_POINTS - 1):
        with p.If(abs(beat.words[k]) > steepest >> 3):
            first.set(smaller(first, k))
            last.set(k)
    return last - first


def _by_templates(
    p: Program,
    params: ClassifierParams,
    arithmetic: Arithmetic,
    beat: BeatShape,
    rhythm: _Rhythm,
    label: Reg,
) -> None:
    templates = Templates(p, params, arithmetic, beat)
    # Running means: of the dominant beats' distance from their template and of their change in RR,
    # and of every beat's distance from its nearest template.
    spread, irregularity, novelty = p.regs("spread irregularity novelty")
    # The beats in a row that passed at a glance, and whether the last beat's pause is to be learnt.
    glanced, pause_due = p.regs("glanced pause_due")
    breadth, sharpness = p.temps("breadth sharpness")

    def features(youth: Reg) -> dict[Feature, Callable[[], Expr]]:
        """How to work out each feature."""

        def against_dominant(slot: Slot) -> Callable[[], Expr]:
            usual = templates.words[templates.dominant + slot]
            return lambda: arithmetic.contrast(beat.words[slot], usual)

        def usual(slot: Slot) -> Callable[[], Expr]:
            return lambda: templates.words[templates.own + slot]

        def earliness() -> Expr:
            half_late, margin = p.temps("half_late margin")
            half_late.set(rhythm.timing - RATIO_ONE // 2 >> 1)
            margin.set(abs(half_late) + irregularity + 16)
            return arithmetic.ratio(margin - half_late, margin << 1)

        return {
            Feature.YOUTH: lambda: youth,
            Feature.QRS_DISTANCE: lambda: templates.from_dominant,
            Feature.FAMILIAR_DISTANCE: lambda: smaller(templates.familiar << 1, RATIO_ONE),
            Feature.BREADTH: lambda: smaller(breadth, RATIO_ONE),
            Feature.SHARPNESS: lambda: smaller(sharpness << 1, RATIO_ONE),
            Feature.P_SIZE: lambda: beat.total >> 1,
            Feature.EARLINESS: earliness,
            Feature.NOVELTY: lambda: novelty << 1,
            Feature.VOTE_CONTRAST: lambda: arithmetic.contrast(
                templates.votes(templates.own) >> 1, templates.votes(templates.dominant) >> 1
            ),
            Feature.AMPLITUDE_CONTRAST: against_dominant(Slot.AMPLITUDE),
            Feature.BREADTH_CONTRAST: against_dominant(Slot.BREADTH),
            Feature.SHARPNESS_CONTRAST: against_dominant(Slot.SHARPNESS),
            Feature.QRS_CONTRAST: against_dominant(Slot.QRS_DISTANCE),
            Feature.BROAD_CONTRAST: against_dominant(Slot.BROAD_MISMATCH),
            Feature.P_CONTRAST: against_dominant(Slot.P_MISMATCH),
            Feature.USUAL_BROAD_MISMATCH: usual(Slot.BROAD_MISMATCH),
            Feature.USUAL_P_MISMATCH: usual(Slot.P_MISMATCH),
            Feature.USUAL_TIMING: usual(Slot.TIMING),
            Feature.USUAL_REPEATS: usual(Slot.REPEATS),
            Feature.USUAL_PAUSE: usual(Slot.PAUSE),
        }

    def examine() -> None:
        templates.search(glance, novelty)
        words = beat.words
        words[Slot.AMPLITUDE] = beat.amplitude
        words[Slot.BREADTH] = breadth
        words[Slot.SHARPNESS] = sharpness
        words[Slot.QRS_DISTANCE] = templates.from_dominant
        words[Slot.BROAD_MISMATCH] = templates.mismatch(Slot.BROAD, BROAD_POINTS, breadth)
        words[Slot.P_MISMATCH] = templates.mismatch(Slot.P, P_POINTS, beat.total)
        words[Slot.TIMING] = rhythm.timing
        words[Slot.REPEATS] = 0
        with p.If((templates.own == templates.previous) & (templates.beats(templates.own) != 0)):
            words[Slot.REPEATS] = RATIO_ONE
            with p.If(templates.own != templates.dominant):
                words[Slot.TIMING] = templates.words[templates.own + Slot.TIMING]
        score = _score(p, features(templates.learn()))
        with p.If((score > params.threshold) & (templates.beats(templates.dominant) != 0)):
            label.set(Label.V)
        novelty.set(novelty + (smaller(templates.nearest, QRS_SIZE) - novelty >> 3))

    with p.If(pause_due != 0):
        templates.learn_pause(rhythm.timing)
        pause_due.set(0)
    # A punctual beat that is as like the dominant template as usual is normal at a glance.
    glance = templates.glance()
    unlike = p.temp("unlike", smaller(glance[0] + glance[1], QRS_SIZE))
    with p.If(
        (rhythm.punctual != 0)
        & (glanced < params.glances)
        & (templates.beats(templates.dominant) == params.template_beats)
        & (unlike < smaller(params.distances[2], spread + (spread >> 1)))
    ):
        glanced.set(glanced + 1)
    with p.Else():
        beat.read(params.broad_zone, Slot.BROAD)
        breadth.set(beat.total)
        beat.read(params.shifted_zone, SHIFTED)
        beat.read(params.fine_zone, SPARE)
        sharpness.set(beat.total)
        beat.magnify(P_GAIN)
        beat.read(params.p_zone, Slot.P)
        with p.If(beat.highest < MISSING):
            glanced.set(0)
            pause_due.set(1)
            examine()
        with p.Else():
            label.set(Label.Q)

    with p.If(label != Label.Q):
        with p.If(templates.own == templates.dominant):
            spread.set(spread + (unlike - spread + 8 >> 4))
            with p.If(templates.own == templates.previous):
                change = distance(arithmetic.contrast(rhythm.rr, rhythm.last_rr), RATIO_ONE // 2)
                irregularity.set(
                    irregularity + (smaller(change, RATIO_ONE // 10) - irregularity + 8 >> 4)
                )
        templates.elect(rhythm.punctual)


def _score(p: Program, features: dict[Feature, Callable[[], Expr]]) -> Reg:
    """The fitted scorer. The weights are unrolled, and a zero costs nothing."""
    units = fitted_scorer().units
    sums = [p.temp(f"unit_{n}") for n in range(len(units))]
    so_far: list[Expr | int] = [unit.bias for unit in units]
    for feature, work_out in features.items():
        users = [n for n, unit in enumerate(units) if unit.weights[feature]]
        if not users:
            continue
        value = work_out()
        if not isinstance(value, Reg):
            value = p.temp(feature.name.lower(), value)
        for n in users:
            sums[n].set(scale(value, units[n].weights[feature]) + so_far[n])
            so_far[n] = sums[n]
    score = p.temp("score", 0)
    for unit, total in zip(units, so_far, strict=True):
        score.set(score + larger(total, 0) if unit.sign > 0 else score - larger(total, 0))
    return score
