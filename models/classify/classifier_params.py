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
from ..common.params import param, require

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

    templates: int = param(
        8,
        "the shapes kept, or 0 for the published rule; more remember rarer shapes, and take "
        "longer to search",
        among=(0, 2, 4, 8, 16),
    )
    caution: float = param(
        0,
        "the score that a V needs, in log odds; above 0 fewer beats are called V, rightly or "
        "wrongly",
        -10,
        10,
    )
    match_margin: float = param(
        1.75,
        "a beat starts a template when further from all than this times the usual distance; "
        "lower tells subtler shapes apart, and fills up in noise",
        1,
        1.99,
    )
    close_match: float = param(
        0.22, "this near the dominant template, the others are not searched", 0, 1
    )
    loose_match: float = param(
        0.5, "a beat further than this from every template always starts a new one", 0.05, 1
    )
    glance_match: float = param(
        0.4, "a punctual beat nearer than this and than usual is N at a glance", 0, 1
    )
    glances: int = param(
        7,
        "beats judged at a glance in a row; more saves clocks, and the dominant template learns"
        " from fewer",
        0,
        100,
    )
    template_beats: int = param(
        16, "a template's memory; longer is steadier, and slower to follow", 2, 64
    )
    dominance_beats: float = param(
        256, "longer outlasts longer V runs, and is slower to accept a change", 16, 256
    )
    rr_beats: int = param(16, "the memory of the mean interval", 2, 128)
    punctual: float = param(
        0.86,
        "a punctual beat comes after this share of the interval before, and of the mean",
        0,
        0.99,
    )

    wide_ms: float = param(80, "the published rule: a V is steep for longer than this", 40, 150)
    premature: float = param(
        0.7, "the published rule: a V is earlier than this part of the mean interval", 0.1, 0.99
    )

    # A running mean of 128 beats is about as old as a plain one of 200 s.
    PUBLISHED: ClassVar[Mapping[str, Any]] = {"templates": 0, "rr_beats": 128}

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            self.close_match <= self.loose_match,
            f"close_match must be 0 to loose_match, not {self.close_match!r}",
        )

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
