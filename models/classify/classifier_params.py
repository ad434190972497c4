"""Parameters of the classifier."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from ..common.fixed import factor
from ..common.history import HistoryParams
from ..common.params import param, require
from .layout import BROAD_POINTS, P_POINTS, QRS_POINTS, QRS_SIZE, RATIO_ONE, Zone
from .scorer import fitted_choice, fitted_scorer

# Both the model and the program time a beat by these. Contrasts are in units of 1/RATIO_ONE.
EARLY_STEP, EARLY_USUAL, LATE_STEP = (round(x * RATIO_ONE) for x in (0.465, 0.46, 0.56))
"""A beat is early 13% before the interval before or 15% before the usual, and late 27% after."""
CALM_CHANGE = round(0.015 * RATIO_ONE)
"""An interval within 6% of the one before is calm."""
CHANGE_GAIN = 16
"""Changes are small contrasts, so their means are kept this much finer."""
MOST_CHANGE, MOST_SCATTER = round(0.05 * RATIO_ONE), RATIO_ONE // CHANGE_GAIN
RESTLESS = round(0.025 * RATIO_ONE) * CHANGE_GAIN
"""A fast run whose intervals change by 10% is no paroxysm, and becomes the usual rhythm."""
HURRIED, PAROXYSMAL = factor(0.82), factor(0.75)
"""A run's intervals are under this share of the usual mean, and a paroxysm's of the slow one."""
SUSTAINED, LONGEST_RUN, SLACK = 8, 32, 3
"""A run is sustained from so many beats, is counted up to so many, and then ends with so many."""
SETTLING = 8
"""For so many beats after the start or a long pause, the mean interval stands for the others."""
USUAL_RATE, USUAL_GROWTH_SHIFT = factor(1 / 6), 2
"""The usual interval moves at this rate, towards one at most 2**-shift longer than itself."""
INTERVAL_SHIFT = 2
"""Intervals are kept 2**shift times finer than the features made of them."""
# A running mean moves by 2**-shift of the way for each beat.
SLOW_SHIFT, SCATTER_SHIFT, CALM_SHIFT, UNREST_SHIFT = 7, 4, 5, 2
ATRIAL_SHARE_SHIFT, ATRIAL_TIMING_SHIFT = 6, 3


@dataclass(frozen=True, kw_only=True)
class ClassifierParams(HistoryParams):
    """With no templates, the width-and-prematurity rule; with them, the fitted scorers.

    Distances are between QRS shapes: 0 for the same shape, 2 for its inverse. The scorers were
    fitted with these defaults, so fit them again after changing anything but the two cautions
    and the bonus of a run.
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

    on_time: float = param(
        0.92,
        "the same share for a beat to be judged at a glance; lower saves clocks, and misses S "
        "beats that are only a little early",
        0,
        0.99,
    )
    run_bonus: float = param(
        fitted_choice("run_bonus", 0),
        "log odds added for a beat that follows a V quickly; higher keeps more runs whole, and "
        "makes more false ones",
        0,
        5,
    )
    run_bpm: float = param(100, "the rate above which it is added", 60, 400)
    s_caution: float = param(
        0, "the score that an S needs, in log odds; above 0 fewer beats are called S", -10, 10
    )
    paroxysm_bpm: float = param(
        120, "every beat of a sudden, steady run that is faster than this is S", 60, 400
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
        return (RATIO_ONE << INTERVAL_SHIFT) // (self.longest_rr + 1)

    @property
    def punctual_fraction(self) -> int:
        return round(self.punctual * 2**15)

    @property
    def on_time_fraction(self) -> int:
        return factor(self.on_time)

    @property
    def paroxysm_rr(self) -> int:
        return self.samples(60_000 / self.paroxysm_bpm) * self.rr_scale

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

    @property
    def run_threshold(self) -> int:
        return round(max(self.caution - self.run_bonus, -10) * fitted_scorer().per_logit)

    @property
    def run_rr(self) -> int:
        """A whole number of the interval feature's steps, so that a fit can apply the rule."""
        rr = self.samples(60_000 / self.run_bpm) * self.rr_scale
        return rr >> INTERVAL_SHIFT << INTERVAL_SHIFT

    @property
    def s_threshold(self) -> int:
        return round(self.s_caution * fitted_scorer("supraventricular").per_logit)
