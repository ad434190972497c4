"""A signal as the rhythm block receives it, and what is known of each of its frames."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...models.classify.classifier import ClassifierModel
from ...models.classify.classifier_params import ClassifierParams
from ...models.common.formats import TOKEN, Items, Label, Tag, beat_positions, raw_samples
from ...models.common.params import CORE_HZ
from ...models.config import Config
from ...models.monitor import MonitorModel
from ...models.rhythm.rhythm_params import Condition, RhythmParams
from ...scoring.beats import Beats, compare
from ...scoring.episodes import Reference, covered

__all__ = ["FRAME_S", "Example", "heard", "ticks"]

FRAME = RhythmParams().frame
FRAME_S = FRAME / CORE_HZ
_EAGER = -1.5
"""The classifier was fitted on these strips, so it errs less on them than it will on others."""

Signal = NDArray[np.float64]
Frames = NDArray[np.bool_]


@dataclass(eq=False)
class Example:
    """The detector's tokens, with labels that start as "anything".

    Attributes
    ----------
    group
        Examples of one group share a weight in the fit.
    patient
        ``database/record``, which decides the fold.
    allowed
        For each frame and ``Condition``, whether that verdict would be right.
    decisive
        The frames among ventricular beats, true or false, where a wrong verdict hides a run or
        lets a false one by.
    af
        For each frame: 1 in atrial fibrillation, 0 outside it, and -1 if that is not known.
    reference, label
        For the figures: a record's rhythms, or what a strip or an alarm was.
    """

    group: str
    patient: str
    tokens: Items
    reference: Reference | None = None
    label: str = ""
    allowed: Frames = field(init=False)
    decisive: Frames = field(init=False)
    af: NDArray[np.int8] = field(init=False)

    def __post_init__(self) -> None:
        self.periods = int(np.count_nonzero(self.tokens["tag"] < Tag.PAD))
        self.allowed = np.ones((self.periods // FRAME, len(Condition)), bool)
        self.decisive = np.zeros(self.periods // FRAME, bool)
        self.af = np.full(self.periods // FRAME, -1, np.int8)

    @property
    def length_s(self) -> float:
        return self.periods / CORE_HZ

    def within(self, spans: ArrayLike, margin_s: float = 0) -> Frames:
        """The frames that lie mostly in these spans, once those are widened by a margin."""
        starts = FRAME_S * np.arange(len(self.af))
        wide = np.reshape(spans, (-1, 2)) + np.array([-margin_s, margin_s])
        return covered(wide, starts, starts + FRAME_S) > FRAME_S / 2

    def near(self, periods: ArrayLike, frames: int) -> NDArray[np.int64]:
        """For each frame, how many of these times lie in it or so many frames to either side."""
        times = np.sort(np.asarray(periods) // FRAME)
        own = np.arange(len(self.af))
        return np.searchsorted(times, own + frames, "right") - np.searchsorted(times, own - frames)

    def say(self, frames: Frames | slice, *conditions: Condition) -> None:
        """Make these the right verdicts for those frames."""
        self.allowed[frames] = np.isin(list(Condition), conditions)

    def calls(self, caution: float = 0) -> tuple[NDArray[np.int64], Frames]:
        """Where the detector put beats, and which of them the classifier calls ventricular."""
        tokens = ClassifierModel(ClassifierParams(caution=caution)).feed(self.tokens)
        return beat_positions(tokens), tokens["value"][tokens["tag"] == Tag.LABEL] == Label.V

    def in_runs(self, beats: NDArray[np.int64], is_v: Frames) -> Frames:
        """The frames that hold one of three ventricular beats in a row."""
        first = np.flatnonzero(is_v[:-2] & is_v[1:-1] & is_v[2:])
        return self.near(beats[np.concatenate([first, first + 1, first + 2])], 0) > 0

    def in_clusters(self, beats: ArrayLike) -> Frames:
        """The frames that hold one of these beats, with another in the same frame or the next."""
        return (self.near(beats, 1) >= 2) & (self.near(beats, 0) > 0)

    def in_artefacts(self) -> Frames:
        """For a heart without ventricular beats: where some are called so, or nearly, in a row."""
        beats, is_v = self.calls(_EAGER)
        return self.in_clusters(beats[is_v])

    def say_by_errors(self, truth: Beats, *, false_v: bool = False) -> None:
        """Noise is where the monitor errs again and again, and readable where it does not err.

        With ``false_v``, calling a beat ventricular that is not is an error too.
        """
        found, is_v = self.calls() if false_v else (beat_positions(self.tokens), None)
        symbols = None if is_v is None else np.where(is_v, "V", "N")
        score = compare(truth, found, symbols, start_s=0)
        errors = np.unique([*score.qrs.missed, *score.qrs.false, *score.veb.false])
        self.say(slice(None), Condition.READABLE, Condition.NOISE)
        self.say(self.near(errors, 1) == 0, Condition.READABLE)
        self.say((self.near(errors, 1) >= 2) & (self.near(errors, 2) >= 3), Condition.NOISE)
        true_runs = self.in_runs(truth.samples, truth.symbols == "V")
        self.decisive = true_runs & ~self.allowed[:, Condition.NOISE]
        if false_v:
            false_runs = self.in_clusters(score.veb.false)
            self.say(false_runs, Condition.NOISE)
            self.decisive |= false_runs


def heard(signal: Signal) -> Items:
    """The default detector's tokens."""
    config = Config()
    return MonitorModel(config, config.blocks[:2]).feed(raw_samples(signal))


def ticks(beats: NDArray[np.int64], age: int = 100) -> Items:
    """The tokens of a front end that gives beats and no samples."""
    periods = np.zeros(beats[-1] + age + 2, TOKEN)
    periods["tag"] = Tag.TICK
    periods["tag"][-1] = Tag.END
    return np.insert(periods, beats + age + 1, np.array((Tag.BEAT, age), TOKEN))
