"""Parameters of the slope delineator. ``slope_constants`` turns them into the hardware's integers.

Slopes are in mV/s, and a share is a number from 0 to 1. The defaults that ``ecgate fit`` chooses
are in ``slope_thresholds.json``.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

from ..common.params import NO_DEFAULT, BlockParams, Checked, param, require, specs
from ..common.tables import read_table

FORMAT_VERSION = 1
_TABLE = "slope_thresholds.json"


@cache
def _table() -> dict[str, Any]:
    table = read_table(__package__, _TABLE, [FORMAT_VERSION])
    parts = [table.get("fitted"), table.get("fixed")]
    return {name: x for part in parts if isinstance(part, dict) for name, x in part.items()}


def _fitted(name: str) -> Any:
    require(name in _table(), f"{_TABLE} lacks {name}; make it again with `ecgate fit`")
    return _table()[name]


@dataclass(frozen=True, kw_only=True)
class EdgeParams(Checked):
    """A bound of QRS or P: where the activity, a sum of slope and bend, dies away."""

    slope_weight: float = param(NO_DEFAULT, "the slope's part in the activity", 0, 1)
    bend_weight: float = param(
        NO_DEFAULT,
        "the bend's part, at most 0.5 for P; higher tells a wave from a sloping segment, and "
        "heeds noise",
        0,
        1,
    )
    share: float = param(
        NO_DEFAULT, "the threshold, of the wave's own slopes; higher makes the wave narrower", 0, 1
    )
    floor_mv_s: float = param(
        NO_DEFAULT, "added to the threshold; higher ignores noise, and clips small waves", 0, 8
    )
    growth: float = param(
        NO_DEFAULT,
        "the growth of the threshold in 100 ms; higher keeps off the next wave, and clips wide "
        "ones",
        0,
        1,
    )
    patience: int = param(2, "the debt that ends the search; higher bridges longer lulls", 0, 8)
    lead_ms: float = param(0, "for QRS, how far outside that edge the foot is sought from", -4, 4)
    foot_ms: float = param(20, "how far inside that edge the wave's first rise is measured", 8, 40)
    foot_share: float = param(
        0, "the share of that rise (for P, of its slope) at the bound; 0 keeps the edge", 0, 1
    )
    shift_ms: float = param(0, "moves the bound outwards", -28, 20)


def _fitted_edge(group: str, **given: Any) -> EdgeParams:
    names = specs(EdgeParams).keys() - {"shift_ms", *given}
    return EdgeParams(**{name: _fitted(f"{group}.{name}") for name in sorted(names)}, **given)


@dataclass(frozen=True, kw_only=True)
class QrsParams(Checked):
    """The QRS complex, and which beats are averaged."""

    smoothing_ms: float = param(
        16, "the smoothing's span; longer rejects noise and mains, and blurs the bounds", 8, 16
    )
    beats: int = param(
        _fitted("qrs.beats"),
        "the beats in the average; more is steadier, and follows a change later",
        1,
        8,
    )
    mismatch: float = param(
        _fitted("qrs.mismatch"),
        "the share of its slopes, up to which a beat joins an average",
        0,
        1,
    )
    onset: EdgeParams = param(
        _fitted_edge("qrs.onset"),
        "the search for the QRS onset",
    )
    end: EdgeParams = param(
        _fitted_edge("qrs.end"),
        "the search for the QRS end",
    )
    first_stroke_share: float = param(
        _fitted("qrs.first_stroke_share"),
        "a stroke before R with this share of the steepest slope is part of the complex",
        0,
        1,
    )
    last_stroke_share: float = param(
        _fitted("qrs.last_stroke_share"),
        "the same after R, of three times the mean slope; lower takes a steep T for one",
        0,
        1,
    )
    slow_stroke_share: float = param(
        _fitted("qrs.slow_stroke_share"),
        "after R, this share is enough for a stroke back to the level before the complex",
        0,
        1,
    )
    return_height_ms: float = param(
        _fitted("qrs.return_height_ms"),
        "if it starts as far from that level as that slope comes in this time",
        0,
        24,
    )
    slur_ms: float = param(
        _fitted("qrs.slur_ms"), "and follows a stroke by at most this; longer takes in T", 12, 180
    )
    lull_ms: float = param(
        _fitted("qrs.lull_ms"),
        "the longest lull after a stroke before R; longer reaches atrial pacing spikes",
        0,
        180,
    )
    cliff_ms: float = param(
        _fitted("qrs.cliff_ms"),
        "beyond that, it must step as high as three times the mean slope comes in this time",
        0,
        32,
    )
    rest_ms: float = param(
        _fitted("qrs.rest_ms"),
        "the time near its first level that ends a complex; longer lets T in",
        12,
        180,
    )
    rest_height_ms: float = param(
        _fitted("qrs.rest_height_ms"),
        "how near that level it must be, as the time in which that slope covers it",
        0,
        24,
    )
    segment_ms: float = param(16, "the shortest still stretch that can be the PR segment", 8, 40)
    still_uv: float = param(
        16,
        "its samples are nearer than this to its last; 0 seeks none",
        0,
        100,
    )
    p_stroke_ms: float = param(36, "a fall before it is the P wave's if it is this long", 4, 100)
    p_height_uv: float = param(
        200,
        "and lower than this; higher takes a clipped top for it",
        0,
        1000,
    )
    noise_gain: int = param(
        _fitted("qrs.noise_gain"), "how far noise before a complex raises both thresholds", 0, 64
    )
    head_ms: float = param(
        _fitted("qrs.head_ms"), "the most that a complex begins before its first stroke", 12, 180
    )
    tail_ms: float = param(
        _fitted("qrs.tail_ms"), "and ends after its last; longer lets it run up a steep T", 12, 180
    )
    flat_ms: float = param(
        _fitted("qrs.flat_ms"),
        "a clipped top is as near R's level as the steepest stroke comes in this time",
        0,
        8,
    )
    drop_ms: float = param(
        _fitted("qrs.drop_ms"), "and stands as high as that stroke rises in this time", 0, 16
    )
    foot_rise_ms: float = param(
        _fitted("qrs.foot_rise_ms"),
        "a first rise is no less than what the steepest stroke makes in this time",
        0,
        8,
    )
    usual_ms: float = param(0, "a narrower complex is widened, which falsifies its width", 0, 120)
    widen_onset: float = param(
        0.2, "the share of the shortfall from usual_ms that the onset gives back", 0, 1
    )
    widen_end: float = param(
        0.45, "the share of the shortfall from usual_ms that the end gives back", 0, 1
    )
    trough_uv: float = param(40, "the least Q or S; lower takes noise for them", 0, 1000)


@dataclass(frozen=True, kw_only=True)
class PParams(Checked):
    """The P wave."""

    smoothing_ms: float = param(
        _fitted("p.smoothing_ms"),
        "the smoothing's span; longer rejects noise, and blurs the bounds",
        12,
        24,
    )
    beats: int = param(8, "the beats in the average; more lifts a small P out of noise", 1, 8)
    reach_ms: float = param(
        _fitted("p.reach_ms"),
        "how far P is sought before the QRS onset; longer meets more U waves",
        200,
        400,
    )
    reach_share: float = param(0.45, "a share of RR: the reach from R, where that is shorter", 0, 1)
    least_reach_ms: float = param(
        _fitted("p.least_reach_ms"), "the least reach from R, however short the RR", 0, 400
    )
    overlap_ms: float = param(
        _fitted("p.overlap_ms"),
        "the window's overlap with the T before; longer takes its tail for a P",
        -20,
        20,
    )
    clearance_ms: float = param(
        _fitted("p.clearance_ms"),
        "the window's distance from the QRS onset; longer cuts into a short PR",
        0,
        60,
    )
    cut_share: float = param(
        _fitted("p.cut_share"),
        "a last stroke with this share of its slope at the window's end is followed on to the QRS",
        0,
        1,
    )
    crest_ms: float = param(32, "half the width at which a wave is sought", 8, 40)
    symmetry: float = param(
        _fitted("p.symmetry"),
        "how far a crest must have both strokes; lower takes a corner for one",
        0,
        1,
    )
    far_ms: float = param(
        220, "the time before the QRS onset, past which a wave loses weight", 0, 400
    )
    fading: float = param(_fitted("p.fading"), "the weight lost in 100 ms", 0, 1)
    inverted_weight: float = param(
        _fitted("p.inverted_weight"),
        "the weight of an inverted wave; higher takes the dips beside an upright P for it",
        0,
        1,
    )
    first_stroke_ms: float = param(
        72, "how far from the crest the steepest points are sought", 0, 400
    )
    second_stroke_ms: float = param(
        88, "how far after the crest the steepest point is sought", 0, 400
    )
    onset: EdgeParams = param(
        _fitted_edge("p.onset", slope_weight=1, bend_weight=0.5, lead_ms=0),
        "the search for the P onset",
    )
    end: EdgeParams = param(
        _fitted_edge("p.end", slope_weight=1, bend_weight=0.5, lead_ms=0),
        "the search for the P end",
    )
    noise_gain: int = param(
        _fitted("p.noise_gain"), "how far the noise raises the thresholds of both", 0, 24
    )
    end_pull: float = param(0, "draws the end towards the QRS, which falsifies it", 0, 1)
    usual_ms: float = param(0, "a narrower wave is widened, which falsifies its width", 0, 160)
    widen_onset: float = param(
        0.2, "the share of the shortfall from usual_ms that the onset gives back", 0, 1
    )
    widen_end: float = param(
        0.3, "the share of the shortfall from usual_ms that the end gives back", 0, 1
    )

    # A P wave is there when its two strokes pass a floor plus a multiple of the noise, which is how
    # far the beat lies from the average. Each doubt adds its margin to that multiple. Higher values
    # lose real waves; lower ones invent them.
    floor_mv_s: float = param(
        _fitted("p.floor_mv_s"),
        "what a P wave's strokes must pass, besides a multiple of the noise",
        0,
        8,
    )
    least_noise_mv_s: float = param(_fitted("p.least_noise_mv_s"), "added to the noise", 0, 2)
    margin: float = param(
        _fitted("p.margin"), "the multiple of the noise that a P wave must always pass", 0, 3
    )
    lone_margin: float = param(
        _fitted("p.lone_margin"),
        "the margin added for a first beat, all of which counts as noise",
        0,
        8,
    )
    young_margin: float = param(
        _fitted("p.young_margin"),
        "the margin added for the second beat; it wanes over the next three",
        0,
        8,
    )
    erratic_margin: float = param(
        _fitted("p.erratic_margin"),
        "the margin added when every RR differs from the one before",
        0,
        8,
    )
    erratic_ms: float = param(
        _fitted("p.erratic_ms"), "the change of RR that counts as erratic", 20, 400
    )
    inverted_margin: float = param(
        _fitted("p.inverted_margin"), "the margin added for an inverted wave", 0, 4
    )
    fast_margin: float = param(
        _fitted("p.fast_margin"), "the margin added in flutter or tachycardia", 0, 4
    )
    fast_ms: float = param(_fitted("p.fast_ms"), "a mean RR under this is fast", 0, 1000)
    wide_margin: float = param(
        _fitted("p.wide_margin"), "the margin added before a paced or ventricular beat", 0, 4
    )
    wide_ms: float = param(
        _fitted("p.wide_ms"), "a QRS wider than this is taken as paced or ventricular", 0, 400
    )
    settled_share: float = param(
        _fitted("p.settled_share"),
        "what is left of the margins but the erratic one, once the average has settled",
        0,
        1,
    )
    own_share: float = param(
        0.125, "the share of the average's strokes, which the beat itself must show", 0, 1
    )


def _weight(name: str, meaning: str) -> Any:
    return param(_fitted(f"t.weights.{name}"), meaning, -1000, 1000)


@dataclass(frozen=True, kw_only=True)
class StrokeWeights(Checked):
    """What speaks for a stroke being the last of T. Only their ratios count."""

    steep: float = _weight("steep", "for a stroke's slope")
    clear: float = _weight("clear", "for its slope, up to clear_share of the window's steepest")
    paired: float = _weight("paired", "for its slope, up to that of the opposite stroke before it")
    climb: float = _weight("climb", "for how far the signal has gone the other way before it")
    undone: float = _weight("undone", "for leaving the PR level, if a later stroke returns")
    height: float = _weight("height", "for how far its peak stands out from the PR level")
    astray: float = _weight("astray", "for how far from the PR level it ends")
    early: float = _weight("early", "for how early it is")
    late: float = _weight("late", "for how late it is")
    late_steep: float = _weight("late_steep", "for how late it is, times its slope")
    near_next: float = _weight("near_next", "for how near it is to the next beat")
    rising: float = _weight("rising", "for rising, and so ending an inverted wave")
    rising_steep: float = _weight("rising_steep", "for a rising stroke's slope")
    rising_answered: float = _weight(
        "rising_answered", "for the slope of the fall soon after a rising stroke"
    )
    rising_height: float = _weight("rising_height", "for the depth of a rising stroke's trough")


@dataclass(frozen=True, kw_only=True)
class TParams(Checked):
    """The T wave. A time from R is so many ms plus a share of the mean RR."""

    smoothing_ms: float = param(
        32, "the smoothing's span; shorter is sharper, and heeds noise", 24, 32
    )
    beats: int = param(4, "the beats in the average; more is steadier, and follows QT later", 1, 8)
    clearance_ms: float = param(
        _fitted("t.clearance_ms"),
        "the window's distance from J; shorter takes the S wave's tail for a T",
        4,
        120,
    )
    reach_ms: float = param(
        _fitted("t.reach_ms"),
        "the window's end, from R; longer finds a longer QT, and meets more U waves",
        0,
        600,
    )
    reach_share: float = param(0.3, "the share of RR added to reach_ms", 0, 1)
    p_clearance_ms: float = param(
        _fitted("t.p_clearance_ms"),
        "the window's distance from the next P; shorter takes its rise for a part of T",
        0,
        400,
    )
    least_share: float = param(
        0.6, "the share of RR, which the window keeps although the next P is due", 0, 1
    )
    weights: StrokeWeights = param(StrokeWeights(), "what speaks for a stroke being the last of T")
    crest_ms: float = param(32, "has no effect: a wave is sought by its last stroke", 16, 48)
    symmetry: float = param(
        1.0, "scales the weights paired and climb; lower takes a corner for a crest", 0, 1
    )
    due_ms: float = param(
        _fitted("t.due_ms"), "from the QRS onset to where the peak is expected", 0, 400
    )
    due_share: float = param(_fitted("t.due_share"), "the share of RR added to due_ms", 0, 1)
    due_width_share: float = param(
        _fitted("t.due_width_share"), "the share of the QRS width, which delays the T", 0, 1
    )
    leeway_ms: float = param(
        _fitted("t.leeway_ms"),
        "the time either side of that, before a wave is early or late",
        0,
        400,
    )
    fading: float = param(
        0.6,
        "how early or late each 100 ms more makes it; higher shuns U and P, and an unusual QT",
        0,
        1,
    )
    least_weight: float = param(0.2, "a stroke is never more early or late than 1 less this", 0, 1)
    near_ms: float = param(
        _fitted("t.near_ms"), "a stroke within this of the next QRS is near it", 40, 400
    )
    clear_share: float = param(
        _fitted("t.clear_share"), "the share of the steepest slope that makes a stroke clear", 0, 1
    )
    inverted_weight: float = param(
        1, "the share of a rising stroke's slope that counts; lower prefers upright waves", 0, 1
    )
    first_stroke_ms: float = param(
        _fitted("t.first_stroke_ms"), "how far from the last stroke the first is sought", 0, 400
    )
    second_stroke_ms: float = param(64, "has no effect: every stroke is judged", 0, 400)
    third_stroke_ms: float = param(
        _fitted("t.third_stroke_ms"), "how far from a stroke the stroke back is sought", 0, 400
    )
    least_stroke_share: float = param(
        _fitted("t.least_stroke_share"),
        "the share of the steepest slope that a stroke needs to be judged; lower admits U waves",
        0,
        0.5,
    )
    third_share: float = param(0.25, "has no effect: the weights choose between phases", 0, 1)
    third_growth: float = param(0.8, "has no effect: weights.late does its work", 0, 1)
    phase_share: float = param(
        _fitted("t.phase_share"),
        "a stroke back before the first, with this share of its slope, is where the wave begins",
        0,
        1,
    )
    lone_share: float = param(
        _fitted("t.lone_share"),
        "the share of the last stroke, under which the first is taken as absent",
        0,
        1,
    )
    shoulder_share: float = param(
        _fitted("t.shoulder_share"),
        "a share of the last stroke; with a weaker first, the peak is a shoulder",
        0,
        1,
    )
    onset_share: float = param(
        _fitted("t.onset_share"),
        "the share of the steepest slope, at which the wave begins; lower is earlier",
        0,
        1,
    )
    onset_knee_share: float = param(
        _fitted("t.onset_knee_share"),
        "under this the wave also begins where an earlier slope is steeper again",
        0,
        1,
    )
    fall_end_share: float = param(
        _fitted("t.fall_end_share"),
        "the share of the steepest slope at which a fall ends; lower is later, and less steady",
        0,
        1,
    )
    rise_end_share: float = param(
        _fitted("t.rise_end_share"), "the share of the steepest slope at which a rise ends", 0, 1
    )
    knee_share: float = param(
        _fitted("t.knee_share"),
        "under this a stroke also ends where it steepens again, into a U",
        0,
        1,
    )
    tail_pull: float = param(
        0, "draws the end towards the steepest point, which falsifies it", 0, 1
    )
    peak_shift_ms: float = param(0, "moves the peak later", -20, 20)
    end_shift_ms: float = param(0, "moves the end later", -20, 20)
    floor_mv_s: float = param(
        0.2, "the least slope of both strokes; lower takes noise for a flat T wave", 0, 8
    )


@dataclass(frozen=True, kw_only=True)
class RiofrioParams(Checked):
    """The source's QRS onset, which is mirrored for the end."""

    q_share: float = param(0.5, "the share of Q's steepest slope at which a complex begins", 0, 1)
    r_share: float = param(0.2, "the share of R's, where there is no Q", 0, 1)


_PLAIN_EDGE = EdgeParams(
    slope_weight=1, bend_weight=0, share=0.25, floor_mv_s=0, growth=0, patience=1
)


@dataclass(frozen=True, kw_only=True)
class SlopeParams(BlockParams):
    """The slope delineator. The published preset judges each beat alone, by fixed fractions."""

    qrs: QrsParams = param(QrsParams(), "the QRS complex, and which beats are averaged")
    p: PParams = param(PParams(), "the P wave")
    t: TParams = param(TParams(), "the T wave")
    riofrio: RiofrioParams | None = param(
        None, "the source's own filters and rules for QRS and T, in place of the averages"
    )
    detrend: bool = param(True, "takes wander out of the P and T windows")
    st_delay_ms: float = param(
        60,
        "where ST is read, from J; earlier is still on the S wave, later already on the T",
        20,
        120,
    )

    PUBLISHED = {  # noqa: RUF012
        "detrend": False,
        "riofrio": RiofrioParams(),
        "p": PParams(
            beats=1,
            onset=_PLAIN_EDGE,
            end=_PLAIN_EDGE,
            noise_gain=0,
            fading=0,
            inverted_weight=1,
            lone_margin=0,
            margin=0,
            young_margin=0,
            erratic_margin=0,
            inverted_margin=0,
            fast_margin=0,
            wide_margin=0,
        ),
        "t": TParams(
            clearance_ms=100,
            reach_ms=400,
            reach_share=0,
            lone_share=0.25,
            onset_share=0.5,
            fall_end_share=0.5,
            rise_end_share=0.5,
        ),
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            200 <= self.fs_hz <= 500,
            f"the slope delineator runs at 200 to 500 Hz, not {self.fs_hz!r}",
        )
        for edge in (self.p.onset, self.p.end):
            require(
                edge.bend_weight <= 0.5,
                f"a P edge's bend_weight must be 0 to 0.5, not {edge.bend_weight!r}",
            )
