"""Parameters of the slope delineator. ``slope_constants`` turns them into the hardware's integers.

Slopes are in mV/s, and a share is a number from 0 to 1.
"""

from dataclasses import dataclass, replace

from ..common.params import NO_DEFAULT, BlockParams, Checked, param, require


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
    shift_ms: float = param(
        0, "moves the bound outwards, to where cardiologists put the mark", -28, 20
    )


@dataclass(frozen=True, kw_only=True)
class QrsParams(Checked):
    """The QRS complex, and which beats are averaged."""

    smoothing_ms: float = param(
        16, "the smoothing's span; longer rejects noise and mains, and blurs the bounds", 8, 16
    )
    beats: int = param(
        2, "the beats in the average; more is steadier, and follows a change later", 1, 8
    )
    mismatch: float = param(
        0.75, "the share of its slopes, up to which a beat joins an average", 0, 1
    )
    onset: EdgeParams = param(
        EdgeParams(
            slope_weight=1,
            bend_weight=1,
            share=0.2,
            floor_mv_s=1.3,
            growth=0.45,
            patience=1,
            shift_ms=8,
        ),
        "the search for the QRS onset",
    )
    end: EdgeParams = param(
        EdgeParams(
            slope_weight=0.25, bend_weight=1, share=0.08, floor_mv_s=0.6, growth=0.5, patience=4
        ),
        "the search for the QRS end",
    )
    usual_ms: float = param(
        92, "the usual width; one lead often misses a part of a narrower complex", 0, 120
    )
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
        20, "the smoothing's span; longer rejects noise, and blurs the bounds", 12, 24
    )
    beats: int = param(8, "the beats in the average; more lifts a small P out of noise", 1, 8)
    reach_ms: float = param(
        344, "how far P is sought before the QRS onset; longer meets more U waves", 200, 400
    )
    reach_share: float = param(0.45, "a share of RR: the reach from R, where that is shorter", 0, 1)
    least_reach_ms: float = param(220, "the least reach from R, however short the RR", 0, 400)
    overlap_ms: float = param(
        4, "the window's overlap with the T before; longer takes its tail for a P", -20, 20
    )
    clearance_ms: float = param(
        32, "the window's distance from the QRS onset; longer cuts into a short PR", 0, 60
    )
    crest_ms: float = param(32, "half the width at which a wave is sought", 8, 40)
    symmetry: float = param(
        0.6, "how far a crest must have both strokes; lower takes a corner for one", 0, 1
    )
    far_ms: float = param(
        220, "the time before the QRS onset, past which a wave loses weight", 0, 400
    )
    fading: float = param(0.2, "the weight lost in 100 ms", 0, 1)
    inverted_weight: float = param(
        0.75,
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
        EdgeParams(
            slope_weight=1, bend_weight=0.5, share=0.1, floor_mv_s=0.11, growth=0.8, shift_ms=4
        ),
        "the search for the P onset",
    )
    end: EdgeParams = param(
        EdgeParams(
            slope_weight=1, bend_weight=0.5, share=0.08, floor_mv_s=0.11, growth=0.8, shift_ms=-20
        ),
        "the search for the P end",
    )
    end_pull: float = param(
        0.2, "draws the end towards the QRS, as a P in one lead often fades early", 0, 1
    )
    usual_ms: float = param(
        116, "the usual width; one lead often misses a part of a narrower wave", 0, 160
    )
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
        0.25, "what a P wave's strokes must pass, besides a multiple of the noise", 0, 8
    )
    least_noise_mv_s: float = param(0.09, "added to the noise", 0, 2)
    margin: float = param(0.7, "the multiple of the noise that a P wave must always pass", 0, 3)
    lone_margin: float = param(
        3.8, "the margin added for a first beat, all of which counts as noise", 0, 8
    )
    young_margin: float = param(
        1.5, "the margin added for the second beat; it wanes over the next three", 0, 8
    )
    erratic_margin: float = param(
        4.8, "the margin added when every RR differs from the one before", 0, 8
    )
    erratic_ms: float = param(224, "the change of RR that counts as erratic", 20, 400)
    inverted_margin: float = param(0.5, "the margin added for an inverted wave", 0, 4)
    fast_margin: float = param(3.8, "the margin added in flutter or tachycardia", 0, 4)
    fast_ms: float = param(560, "a mean RR under this is fast", 0, 1000)
    wide_margin: float = param(3.8, "the margin added before a paced or ventricular beat", 0, 4)
    wide_ms: float = param(120, "a QRS wider than this is taken as paced or ventricular", 0, 400)
    settled_share: float = param(
        0.3, "what is left of the margins but the erratic one, once the average has settled", 0, 1
    )
    own_share: float = param(
        0.125, "the share of the average's strokes, which the beat itself must show", 0, 1
    )


@dataclass(frozen=True, kw_only=True)
class TParams(Checked):
    """The T wave. A time from R is so many ms plus a share of the mean RR."""

    smoothing_ms: float = param(
        32, "the smoothing's span; shorter is sharper, and heeds noise", 24, 32
    )
    beats: int = param(4, "the beats in the average; more is steadier, and follows QT later", 1, 8)
    clearance_ms: float = param(
        56, "the window's distance from J; shorter takes the S wave's tail for a T", 4, 120
    )
    reach_ms: float = param(
        264, "the window's end, from R; longer finds a longer QT, and meets more U waves", 0, 600
    )
    reach_share: float = param(0.3, "the share of RR added to reach_ms", 0, 1)
    p_clearance_ms: float = param(
        20, "the window's distance from the next P; shorter takes its rise for a part of T", 0, 400
    )
    least_share: float = param(
        0.6, "the share of RR, which the window keeps although the next P is due", 0, 1
    )
    crest_ms: float = param(32, "half the width at which a wave is sought", 16, 48)
    symmetry: float = param(
        1.0, "how far a crest must have both strokes; lower takes a corner for one", 0, 1
    )
    due_ms: float = param(100, "from the QRS onset to where the peak is expected", 0, 400)
    due_share: float = param(0.2, "the share of RR added to due_ms", 0, 1)
    due_width_share: float = param(0.25, "the share of the QRS width, which delays the T", 0, 1)
    leeway_ms: float = param(
        24, "the time either side of the expected peak, past which a wave loses weight", 0, 400
    )
    fading: float = param(
        0.6, "the weight lost in 100 ms; higher shuns U and P, and an unusual QT", 0, 1
    )
    least_weight: float = param(0.2, "the weight below which a wave fades no further", 0, 1)
    inverted_weight: float = param(
        0.75,
        "the weight of an inverted wave; lower prefers the upright part of a two-phase wave",
        0,
        1,
    )
    first_stroke_ms: float = param(224, "how far from the last stroke the first is sought", 0, 400)
    second_stroke_ms: float = param(64, "how far from the crest the last stroke is sought", 0, 400)
    third_stroke_ms: float = param(
        96, "how far a stroke back is sought, which makes the wave two-phase", 0, 400
    )
    third_share: float = param(
        0.25,
        "the share of the two strokes before that a third needs; lower takes U waves for T",
        0,
        1,
    )
    third_growth: float = param(
        0.8, "the growth of third_share for each 100 ms that the wave is overdue", 0, 1
    )
    lone_share: float = param(
        0.125, "the share of the last stroke, under which the first is taken as absent", 0, 1
    )
    shoulder_share: float = param(
        0.6, "a share of the last stroke; with a weaker first, the peak is a shoulder", 0, 1
    )
    onset_share: float = param(
        0.25, "the share of the steepest slope, at which the wave begins; lower is earlier", 0, 1
    )
    fall_end_share: float = param(
        0.45,
        "the share of the steepest slope at which a fall ends; lower is later, and less steady",
        0,
        1,
    )
    rise_end_share: float = param(0.2, "the share of the steepest slope at which a rise ends", 0, 1)
    knee_share: float = param(
        0.75, "under this a stroke also ends where it steepens again, into a U", 0, 1
    )
    tail_pull: float = param(
        0.3, "draws the end towards the steepest point, which noise moves less", 0, 1
    )
    peak_shift_ms: float = param(-4, "moves the peak to where cardiologists put the mark", -20, 20)
    end_shift_ms: float = param(20, "moves the end to where cardiologists put the mark", -20, 20)
    floor_mv_s: float = param(
        0.2, "the least slope of both strokes; lower takes noise for a flat T wave", 0, 8
    )


_PLAIN_EDGE = EdgeParams(
    slope_weight=1, bend_weight=0, share=0.5, floor_mv_s=0, growth=0, patience=1
)


@dataclass(frozen=True, kw_only=True)
class SlopeParams(BlockParams):
    """The slope delineator. The published preset judges each beat alone, by fixed fractions."""

    qrs: QrsParams = param(QrsParams(), "the QRS complex, and which beats are averaged")
    p: PParams = param(PParams(), "the P wave")
    t: TParams = param(TParams(), "the T wave")
    detrend: bool = param(True, "takes wander and ST tilt out of the P and T windows")
    st_delay_ms: float = param(
        60,
        "where ST is read, from J; earlier is still on the S wave, later already on the T",
        20,
        120,
    )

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
        for edge in (self.p.onset, self.p.end):
            require(
                edge.bend_weight <= 0.5,
                f"a P edge's bend_weight must be 0 to 0.5, not {edge.bend_weight!r}",
            )
