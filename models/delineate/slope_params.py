"""Parameters of the slope delineator. ``slope_constants`` turns them into the hardware's integers.

Slopes are in mV/s, and a share is a number from 0 to 1.
"""

from dataclasses import dataclass, field, fields, replace
from typing import TypeVar

from ..common.params import BlockParams, require

_Number = TypeVar("_Number", int, float)


@dataclass(frozen=True, kw_only=True)
class _Checked:
    """A field's range is in its metadata, or else follows from its unit."""

    def __post_init__(self) -> None:
        for item in fields(self):
            value = getattr(self, item.name)
            if not isinstance(value, _Checked):
                most = 400 if item.name.endswith("_ms") else 8 if item.name.endswith("_mv_s") else 1
                low, high = item.metadata.get("range", (0, most))
                require(low <= value <= high, f"{item.name} must be {low} to {high}, not {value!r}")
                require(
                    item.type is not int or isinstance(value, int),
                    f"{item.name} must be a whole number, not {value!r}",
                )


def _within(low: float, default: _Number, high: float) -> _Number:
    return field(default=default, metadata={"range": (low, high)})


@dataclass(frozen=True, kw_only=True)
class EdgeParams(_Checked):
    """A bound of QRS or P: where the activity, a sum of slope and bend, dies away."""

    slope_weight: float
    bend_weight: float  # higher tells a wave from a sloping segment, and heeds noise
    share: float  # the threshold, of the wave's own slopes; higher makes the wave narrower
    floor_mv_s: float  # added to the threshold; higher ignores noise, and clips small waves
    growth: float  # of the threshold in 100 ms; higher keeps off the next wave, and clips wide ones
    patience: int = _within(0, 2, 8)  # the debt that ends the search; higher bridges longer lulls
    shift_ms: float = _within(-28, 0, 20)  # outwards, to where cardiologists put the mark


@dataclass(frozen=True, kw_only=True)
class QrsParams(_Checked):
    """The QRS complex, and which beats are averaged."""

    smoothing_ms: float = _within(8, 16, 16)  # longer rejects noise and mains, and blurs the bounds
    beats: int = _within(1, 2, 8)  # in the average; more is steadier, and follows a change later
    mismatch: float = 0.75  # of its slopes, up to which a beat joins an average
    onset: EdgeParams = EdgeParams(
        slope_weight=1,
        bend_weight=1,
        share=0.2,
        floor_mv_s=1.3,
        growth=0.45,
        patience=1,
        shift_ms=8,
    )
    end: EdgeParams = EdgeParams(
        slope_weight=0.25, bend_weight=1, share=0.08, floor_mv_s=0.6, growth=0.5, patience=4
    )
    usual_ms: float = _within(0, 92, 120)  # one lead often misses a part of a narrower complex
    widen_onset: float = 0.2  # these two give back shares of the shortfall
    widen_end: float = 0.45
    trough_uv: float = _within(0, 40, 1000)  # the least Q or S; lower takes noise for them


@dataclass(frozen=True, kw_only=True)
class PParams(_Checked):
    """The P wave."""

    smoothing_ms: float = _within(12, 20, 24)  # longer rejects noise, and blurs the bounds
    beats: int = _within(1, 8, 8)  # in the average; more lifts a small P out of noise
    reach_ms: float = _within(200, 344, 400)  # before the QRS onset; longer meets more U waves
    reach_share: float = 0.45  # of RR: the reach from R, where that is shorter
    least_reach_ms: float = 220  # from R, however short the RR
    overlap_ms: float = _within(-20, 4, 20)  # with the T before; longer takes its tail for a P
    clearance_ms: float = _within(0, 32, 60)  # from the QRS onset; longer cuts into a short PR
    crest_ms: float = _within(8, 32, 40)  # half the width at which a wave is sought
    symmetry: float = 0.6  # how far a crest must have both strokes; lower takes a corner for one
    far_ms: float = 220  # before the QRS onset, past which a wave loses weight
    fading: float = 0.2  # the weight lost in 100 ms
    inverted_weight: float = 0.75  # higher takes the dips beside an upright P for it
    first_stroke_ms: float = 72  # how far from the crest the steepest points are sought
    second_stroke_ms: float = 88
    onset: EdgeParams = EdgeParams(
        slope_weight=1, bend_weight=0.5, share=0.1, floor_mv_s=0.11, growth=0.8, shift_ms=4
    )
    end: EdgeParams = EdgeParams(
        slope_weight=1, bend_weight=0.5, share=0.08, floor_mv_s=0.11, growth=0.8, shift_ms=-20
    )
    end_pull: float = 0.2  # draws the end towards the QRS, as a P in one lead often fades early
    usual_ms: float = _within(0, 116, 160)  # one lead often misses a part of a narrower wave
    widen_onset: float = 0.2  # these two give back shares of the shortfall
    widen_end: float = 0.3

    # A P wave is there when its two strokes pass a floor plus a multiple of the noise, which is how
    # far the beat lies from the average. Each doubt adds its margin to that multiple. Higher values
    # lose real waves; lower ones invent them.
    floor_mv_s: float = 0.25
    least_noise_mv_s: float = _within(0, 0.09, 2)  # added to the noise
    margin: float = _within(0, 0.7, 3)
    lone_margin: float = _within(0, 3.8, 8)  # a first beat, all of which counts as noise
    young_margin: float = _within(0, 1.5, 8)  # the second; it wanes over the next three
    erratic_margin: float = _within(0, 4.8, 8)  # when every RR differs from the one before
    erratic_ms: float = _within(20, 224, 400)  # by this much
    inverted_margin: float = _within(0, 0.5, 4)
    fast_margin: float = _within(0, 3.8, 4)  # in flutter or tachycardia,
    fast_ms: float = _within(0, 560, 1000)  # which is a mean RR under this
    wide_margin: float = _within(0, 3.8, 4)  # before a paced or ventricular beat,
    wide_ms: float = 120  # which is one wider than this
    settled_share: float = 0.3  # of the margins but the erratic one, once the average has settled
    own_share: float = 0.125  # of the average's strokes, which the beat itself must show


@dataclass(frozen=True, kw_only=True)
class TParams(_Checked):
    """The T wave. A time from R is so many ms plus a share of the mean RR."""

    smoothing_ms: float = _within(24, 32, 32)  # shorter is sharper, and heeds noise
    beats: int = _within(1, 4, 8)  # in the average; more is steadier, and follows QT later
    clearance_ms: float = _within(4, 56, 120)  # from J; shorter takes the S wave's tail for a T
    reach_ms: float = _within(0, 264, 600)  # longer finds a longer QT, and meets more U waves
    reach_share: float = 0.3
    p_clearance_ms: float = 20  # from the next P; shorter takes its rise for a part of T
    least_share: float = 0.6  # of RR, which the window keeps although the next P is due
    crest_ms: float = _within(16, 32, 48)  # half the width at which a wave is sought
    symmetry: float = 1.0  # how far a crest must have both strokes; lower takes a corner for one
    due_ms: float = 100  # from the QRS onset to where the peak is expected
    due_share: float = 0.2
    due_width_share: float = 0.25  # of the QRS width, which delays the T
    leeway_ms: float = 24  # either side of that, past which a wave loses weight
    fading: float = 0.6  # the weight lost in 100 ms; higher shuns U and P, and an unusual QT
    least_weight: float = 0.2
    inverted_weight: float = 0.75  # lower prefers the upright part of a two-phase wave
    first_stroke_ms: float = 224  # how far from the last stroke the first is sought
    second_stroke_ms: float = 64  # and the last from the crest
    third_stroke_ms: float = 96  # and a stroke back, which makes the wave two-phase
    third_share: float = 0.25  # of the two before, for it to count; lower takes U waves for T
    third_growth: float = 0.8  # of that, for each 100 ms that the wave is already overdue
    lone_share: float = 0.125  # of the last stroke, under which the first is taken as absent
    shoulder_share: float = 0.6  # of the last stroke; with a weaker first, the peak is a shoulder
    onset_share: float = 0.25  # of the steepest slope, at which the wave begins; lower is earlier
    fall_end_share: float = 0.45  # and at which a fall ends; lower is later, and less steady
    rise_end_share: float = 0.2
    knee_share: float = 0.75  # under this a stroke also ends where it steepens again, into a U
    tail_pull: float = 0.3  # draws the end towards the steepest point, which noise moves less
    peak_shift_ms: float = _within(-20, -4, 20)  # these two, to where cardiologists put the marks
    end_shift_ms: float = _within(-20, 20, 20)
    floor_mv_s: float = 0.2  # of both strokes; lower takes noise for a flat T wave


_PLAIN_EDGE = EdgeParams(
    slope_weight=1, bend_weight=0, share=0.5, floor_mv_s=0, growth=0, patience=1
)


@dataclass(frozen=True, kw_only=True)
class SlopeParams(BlockParams):
    """The slope delineator. The published preset judges each beat alone, by fixed fractions."""

    qrs: QrsParams = QrsParams()
    p: PParams = PParams()
    t: TParams = TParams()
    detrend: bool = True  # takes wander and ST tilt out of the P and T windows
    st_delay_ms: float = 60  # from J; earlier is still on the S wave, later already on the T

    PUBLISHED = {  # noqa: RUF012
        "detrend": False,
        # Half the mean slope of a complex is about a fifth of its steepest.
        "qrs": QrsParams(beats=1, onset=_PLAIN_EDGE, end=_PLAIN_EDGE, usual_ms=0),
        "p": PParams(
            beats=1,
            onset=replace(_PLAIN_EDGE, share=0.25),
            end=replace(_PLAIN_EDGE, share=0.25),
            end_pull=0,
            usual_ms=0,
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
            beats=1,
            clearance_ms=100,
            reach_ms=400,
            reach_share=0,
            fading=0,
            third_share=0.125,
            third_growth=0,
            lone_share=0.25,
            onset_share=0.5,
            fall_end_share=0.5,
            rise_end_share=0.5,
            knee_share=0,
            tail_pull=0,
            peak_shift_ms=0,
            end_shift_ms=0,
        ),
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            200 <= self.fs_hz <= 500,
            f"the slope delineator runs at 200 to 500 Hz, not {self.fs_hz!r}",
        )
        require(
            20 <= self.st_delay_ms <= 120,
            f"st_delay_ms must be 20 to 120, not {self.st_delay_ms!r}",
        )
        for edge in (self.p.onset, self.p.end):
            require(
                edge.bend_weight <= 0.5,
                f"a P edge's bend_weight must be 0 to 0.5, not {edge.bend_weight!r}",
            )
