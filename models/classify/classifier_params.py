"""Parameters of the classifier, the layout of its templates, and its fitted scorer."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from importlib.resources import files
from typing import Any, ClassVar, NamedTuple

from ..common.errors import InputError
from ..common.history import HistoryParams
from ..common.params import require

RATIO_ONE = 4096
"""Stands for 1 in a ratio or a feature."""
QRS_SIZE = 2048
"""A beat is scaled so that its QRS slopes add up to this, so distances are parts of it."""
CLIP = 20480
"""No scaled slope passes 5/16 of ``QRS_SIZE``, so no sum wraps. In 2**-15 of the amplitude."""
BEYOND_ALIGNING = 3 * QRS_SIZE // 4
"""A shift cannot make a match of this distance, so it is tried only on the dominant template."""
AMPLITUDE_RANGE = 32, 16_000
"""Of half the summed QRS slopes: a QRS of about 0.02 to 10 mV."""
VOTE = 96
"""What a beat adds to its template's tallies; 256 of them fit a word."""

P_GAIN = 4
"""The P zone is magnified, or its running mean would be lost in rounding."""

QRS_POINTS, BROAD_POINTS, P_POINTS = 23, 10, 12

WEIGHTS_FILE = "classifier_weights.json"
WEIGHTS_VERSION = 1
WEIGHT_UNIT = 256
"""A stored weight of 1 multiplies by this many 2**-15."""


class Zone(NamedTuple):
    """``points`` slopes, ``stride`` samples apart from ``first`` on, each across ``lag``."""

    first: int
    stride: int
    lag: int
    points: int


class Slot(IntEnum):
    """Where each thing lies in a beat's description. A template is a running mean of these."""

    QRS = 0
    BROAD = QRS + QRS_POINTS
    P = BROAD + BROAD_POINTS
    AMPLITUDE = P + P_POINTS
    BREADTH = AMPLITUDE + 1  # the sum of the broad slopes: large for a wide beat
    SHARPNESS = AMPLITUDE + 2  # the sum of the fine slopes
    QRS_DISTANCE = AMPLITUDE + 3  # these three are from the dominant template
    BROAD_MISMATCH = AMPLITUDE + 4
    P_MISMATCH = AMPLITUDE + 5
    TIMING = AMPLITUDE + 6  # the interval before, over twice the mean; in a run, the first beat's
    REPEATS = AMPLITUDE + 7  # RATIO_ONE when the beat before had the same template
    PAUSE = AMPLITUDE + 8  # the timing of the beat after, so it is learnt a beat later


class Feature(IntEnum):
    """What the scorer sees, each from 0 to ``RATIO_ONE``. A contrast of a with b is a / (a + b)."""

    QRS_DISTANCE = 0
    FAMILIAR_DISTANCE = 1  # from the nearest template that is often punctual
    BREADTH = 2
    SHARPNESS = 3
    P_SIZE = 4
    EARLINESS = 5  # the timing, measured against the rhythm's own irregularity
    NOVELTY = 6  # how far recent beats were from any template: noise
    YOUTH = 7  # 1 / the number of beats in the beat's own template
    VOTE_CONTRAST = 8  # that template's votes, with the dominant one's
    AMPLITUDE_CONTRAST = 9  # these six: the beat, with the dominant template's mean
    BREADTH_CONTRAST = 10
    SHARPNESS_CONTRAST = 11
    QRS_CONTRAST = 12
    BROAD_CONTRAST = 13
    P_CONTRAST = 14
    USUAL_BROAD_MISMATCH = 15  # these five are the means of the beat's own template
    USUAL_P_MISMATCH = 16
    USUAL_TIMING = 17
    USUAL_REPEATS = 18
    USUAL_PAUSE = 19


class Unit(NamedTuple):
    """A term of the score: ``sign * max(0, bias + the weighted features)``."""

    sign: int
    bias: int
    weights: tuple[int, ...]


class Scorer(NamedTuple):
    """A beat is ventricular when the sum of the units is above 0, give or take ``caution``."""

    units: tuple[Unit, ...]
    per_logit: int  # this much score multiplies the odds by e


@cache
def fitted_scorer() -> Scorer:
    """The scorer that ``benchmarks/fit_classifier.py`` made."""
    stored = json.loads(files(__package__).joinpath(WEIGHTS_FILE).read_text())
    if stored["format_version"] != WEIGHTS_VERSION:
        raise InputError(f"{WEIGHTS_FILE} has the unknown version {stored['format_version']!r}")
    units = tuple(
        Unit(
            unit["sign"],
            unit["bias"],
            tuple(WEIGHT_UNIT * unit["weights"].get(f.name.lower(), 0) for f in Feature),
        )
        for unit in stored["units"]
    )
    return Scorer(units, stored["per_logit"])


@dataclass(frozen=True, kw_only=True)
class ClassifierParams(HistoryParams):
    """With no templates, the width-and-prematurity rule; with them, the fitted scorer.

    Distances are between QRS shapes: 0 for the same shape, 2 for its inverse. The scorer was fitted
    with these defaults, so fit it again after changing anything but ``caution``.
    """

    templates: int = 8  # more remember rarer shapes, and take longer to search
    caution: float = 0  # in log odds; above 0 fewer beats are called V, rightly or wrongly
    # A beat starts a template when it is further from all than `match_margin` times what has been
    # usual of late, within two limits. Lower tells subtler shapes apart, and fills up in noise.
    match_margin: float = 1.75
    close_match: float = 0.22  # this near the dominant template, the others are not searched
    loose_match: float = 0.5
    glance_match: float = 0.4  # a punctual beat nearer than this and than usual is N at a glance
    glances: int = 7  # in a row; more saves clocks, and the dominant template learns from fewer
    template_beats: int = 16  # a template's memory; longer is steadier, and slower to follow
    dominance_beats: int = 256  # longer outlasts longer V runs, and is slower to accept a change
    rr_beats: int = 16  # the memory of the mean interval
    punctual: float = 0.86  # of the interval before, and of the mean

    wide_ms: float = 80  # the published rule: steep for longer than this, and earlier than
    premature: float = 0.7  # this part of the mean interval

    # A running mean of 128 beats is about as old as a plain one of 200 s.
    PUBLISHED: ClassVar[Mapping[str, Any]] = {"templates": 0, "rr_beats": 128}

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            self.templates in (0, 2, 4, 8, 16),
            f"templates must be 0, 2, 4, 8 or 16, not {self.templates!r}",
        )
        for name, low, high in (
            ("caution", -10, 10),
            ("match_margin", 1, 1.99),
            ("loose_match", 0.05, 1),
            ("close_match", 0, self.loose_match),
            ("glance_match", 0, 1),
            ("glances", 0, 100),
            ("template_beats", 2, 64),
            ("dominance_beats", 16, 256),
            ("rr_beats", 2, 128),
            ("punctual", 0, 0.99),
            ("wide_ms", 40, 150),
            ("premature", 0.1, 0.99),
        ):
            value = getattr(self, name)
            require(low <= value <= high, f"{name} must be {low} to {high}, not {value!r}")

    def _zone(self, last_ms: float, stride_ms: float, lag_ms: float, points: int) -> Zone:
        """Placed by its end, so that at no rate it needs a sample that has not arrived."""
        stride, lag = self.samples(stride_ms), self.samples(lag_ms)
        return Zone(self.samples(last_ms) - lag - (points - 1) * stride, stride, lag, points)

    @property
    def qrs_zone(self) -> Zone:
        return self._zone(108, 8, 24, QRS_POINTS)

    @property
    def shifted_zone(self) -> Zone:
        """The points between those of the QRS, which read it 4 ms earlier or later."""
        return self._zone(112, 8, 24, QRS_POINTS + 1)

    @property
    def fine_zone(self) -> Zone:
        """The QRS again, with a lag that favours its sharp edges."""
        return self._zone(100, 8, 8, QRS_POINTS)

    @property
    def broad_zone(self) -> Zone:
        """The QRS and the ST segment, with a lag that favours slow waves."""
        return self._zone(184, 24, 128, BROAD_POINTS)

    @property
    def p_zone(self) -> Zone:
        return self._zone(-72, 16, 32, P_POINTS)

    @property
    def distances(self) -> tuple[int, ...]:
        """``close_match``, ``loose_match`` and ``glance_match`` in the hardware's unit."""
        matches = self.close_match, self.loose_match, self.glance_match
        return tuple(round(match * QRS_SIZE) for match in matches)

    @property
    def margin_fraction(self) -> int:
        """What ``match_margin`` has over 1, in units of 2**-15."""
        return round((self.match_margin - 1) * 2**15)

    @property
    def rr_scale(self) -> int:
        """Intervals are multiplied by this, for a mean with a fraction."""
        return (1 << 14) // (self.longest_rr + 1)

    @property
    def punctual_fraction(self) -> int:
        return round(self.punctual * 2**15)

    @property
    def dominance_decay(self) -> int:
        return round((1 - 1 / self.dominance_beats) * 2**15)

    @property
    def premature_timing(self) -> int:
        return round(self.premature * RATIO_ONE / 2)

    @property
    def wide_points(self) -> int:
        """``wide_ms`` as a span of QRS slopes, which the lag draws out."""
        zone = self.qrs_zone
        return (self.samples(self.wide_ms) + zone.lag // 2) // zone.stride

    @property
    def threshold(self) -> int:
        return round(self.caution * fitted_scorer().per_logit)
