"""The slope delineator's parameters as the integers that its model and its program use.

Times are in samples, and shares in units of 2**-15. An average has one *cell* for each
``2**stride`` samples, and holds slopes times ``FULL_WEIGHT``.
"""

import math
from typing import NamedTuple

from ..common.fixed import FACTOR_ONE, factor
from ..common.formats import MAX_AGE_MS, SAMPLE_UV
from .slope_params import EdgeParams, RiofrioParams, SlopeParams, TParams

FULL_WEIGHT = 8
"""The weight of a beat that replaces its average."""
SLOPE_LIMIT = 1023
"""Slopes and trends are held to this, so that the difference of two cells fits a word."""
THRESHOLD_LIMIT = 2000
"""And an edge's threshold to this, so that its debt does."""
NOISE_LIMIT = 250
"""And a cell's noise to this, so that the sum over a P window does."""
MEAN_NOISE_LIMIT = 640
"""And its mean to this, so that a multiple of it does."""
FILTER_LIMIT = 16_000
"""And Riofrío's filters to this, so that the sum of two extremes does."""
HEIGHT_LIMIT = 16_000
"""And a height in the T window, or the size of a P, to this, so that more can be added."""
SLOPE_SHIFT = 2
"""Bits dropped from the slopes and heights that describe a stroke of T."""
LEAST_UNIT = 2048
"""Those are then doubled, until the window's steepest slope is at least this."""
MOST_STROKES = 8
"""Of a T window; later ones are not judged."""
FOOT_BITS = 4
"""Fraction bits of the mean place of a QRS bound."""
TREND_BITS = 8
MARGIN_UNIT = 32
"""The margin over the noise that ``FACTOR_ONE`` stands for."""
SETTLED_BEATS = 16
"""Beats after which an average counts as settled."""
TAIL_SHIFT = 3
"""At its window's start, a P needs a second stroke of 2**-shift of its first."""
PROBES = 5
"""A complex is compared with an average at R, and at this many points on either side."""
NOISE_PROBES, ROUGH_LIMIT = 12, 16
"""The bends that are summed for the noise before a complex, and the most that one adds."""
RHYTHM_SHIFT = 2
"""The mean RR, and the mean of how erratic it is, span 2**shift beats."""
LEVEL_STEP_UV = 4
"""The ST level is worked out in these steps, so that the factor to them is below one."""
TIME_GAIN = 16
"""Samples are multiplied by this on their way to half milliseconds, for the same reason."""

_WEIGHTS_SUM = 3.9
"""No feature passes four times LEAST_UNIT, so a stroke's score fits a word."""
_P_LONGEST_MS = 640
_T_LONGEST_MS = 800
_LEVEL_MS = 20
_STROKE_AFTER_PEAK_MS, _PEAK_REACH_MS = 40, 128
"""From a T peak to the steepest point of its last stroke: as a rule, and at most."""


class Track(NamedTuple):
    """How the slopes of one part of the beat are taken and averaged."""

    stride: int
    span: int  # a slope is the sum of this many samples, less the sum of as many before
    least_weight: int
    detrend: bool
    cells: int  # the furthest from R


class Edge(NamedTuple):
    lag: int  # in cells: the bend is the change of slope to there
    slope_weight: int
    bend_weight: int
    share: int
    floor: int
    growth: int
    patience: int
    lead: int  # from the edge outwards, to where the search for the foot starts
    foot: int  # in cells
    foot_share: int
    shift: int


class Crest(NamedTuple):
    half: int  # in cells
    symmetry: int
    leeway: int
    fading: int  # for each sample
    furthest: int  # at which the weight stops falling
    inverted_weight: int


class Qrs(NamedTuple):
    track: Track
    onset: Edge
    end: Edge
    spacing: int  # of the probes
    mismatch: int
    core: int  # either side of R is always part of the complex
    head: int  # the most before the first stroke
    tail: int  # and after the last
    slack: int  # beyond those, to where an average is kept up
    first_stroke: int  # a share of the steepest slope
    last_stroke: int  # these two are shares of the sum of the slopes at the probes
    slow_stroke: int
    reach: int  # of the search for them
    lull: int
    segment: int
    still: int  # its samples are nearer than this to its last
    p_stroke: int
    p_height: int
    noise_lag: int
    noise_gain: int
    cliff: int  # a share: from that sum to the height of a span
    return_height: int  # the same
    rest_height: int  # the same
    rest: int
    slur: int
    flat: int  # a share: from the steepest slope to the height of a sample
    far: int  # before a top, to where a P wave would be over
    drop: int  # a share: from that slope to the height of a span
    foot_rise: int  # the same
    furthest_foot: int
    usual: int
    widen_onset: int
    widen_end: int
    trough: int


class P(NamedTuple):
    track: Track
    onset: Edge
    end: Edge
    crest: Crest
    least_cells: int  # of a window worth searching
    reach: int
    reach_share: int
    least_reach: int
    overlap: int  # with the T wave before
    cut_share: int
    clearance: int
    due: int
    first_stroke: int  # in cells
    second_stroke: int
    noise_gain: int
    end_pull: int
    usual: int
    widen_onset: int
    widen_end: int
    floor: int
    to_noise: int  # from the unit of the average to that of the noise
    least_noise: int
    lone_margin: int
    margin: int
    young_margin: int  # for each beat still to come
    erratic_margin: int  # for each sample
    erratic: int
    inverted_margin: int
    fast_margin: int
    fast: int
    wide_margin: int
    wide: int
    settled_share: int
    own_share: int


class Features(NamedTuple):
    """What describes a stroke of T, or the weight of each. ``StrokeWeights`` has their meanings."""

    steep: int
    clear: int
    paired: int
    climb: int
    undone: int
    height: int
    astray: int
    early: int
    late: int
    late_steep: int
    near_next: int
    rising: int
    rising_steep: int
    rising_answered: int
    rising_height: int


class T(NamedTuple):
    track: Track
    weights: Features
    least_cells: int  # of a window worth searching
    clearance: int
    reach: int
    reach_share: int
    longest: int
    least_share: int
    p_clearance: int
    due: int
    due_share: int
    due_width_share: int
    first_stroke: int  # in cells
    peak_reach: int
    third_stroke: int
    timely: int  # the share of the mean RR, from which the next beat's PR segment is used
    st_height: int  # a share: from the mean ST level to a height
    cell_height: int  # and from two slopes to the step between their cells
    least_stroke: int  # these two are shares of the steepest slope
    clear_share: int
    inverted_weight: int  # what a rising stroke loses
    leeway: int
    fading: int  # for each sample
    furthest: int  # at which a stroke gets no more early or late
    near: int  # before the next QRS
    per_near: int
    phase_share: int
    onset_knee: int
    lone_share: int
    shoulder_share: int
    onset_share: int
    fall_end_share: int
    rise_end_share: int
    knee_share: int
    tail_pull: int
    peak_shift: int
    end_shift: int
    floor: int


class Riofrio(NamedTuple):
    used: bool
    lag: int  # of the difference d
    half_lag: int
    span: int  # of the sum f
    r_reach: int  # from R, to the steepest point of its stroke
    reach: int  # and to a bound
    q_share: int
    r_share: int
    floor: int


class Constants(NamedTuple):
    qrs: Qrs
    p: P
    t: T
    riofrio: Riofrio
    narrowing: int  # bits dropped from a sample, so that the longest sum fits a word
    ring: int
    wait: int  # from R, after which no beat can still be announced within this one's reach
    history: int  # the furthest a record looks back from its R
    longest_rr: int
    usual_rr: int  # stands in until an RR has been seen
    apart: int  # the least distance of a point from the next R, and of T from the next QRS
    level_span: int
    pr_level: int  # from the QRS onset back to the end of its span
    st_level: int  # from J to the end of its span
    level_uv: int  # a share: from a sum of level_span samples to steps of LEVEL_STEP_UV
    half_ms: int  # a share: from samples times TIME_GAIN to half milliseconds
    rr_gain: int  # brings the longest RR near the top of a word
    root_target: int


def _narrowing(params: SlopeParams) -> int:
    return math.ceil(math.log2(params.samples(32))) - 1


def _track(
    params: SlopeParams, smoothing_ms: float, beats: int, cell_ms: float, reach_ms: float
) -> Track:
    stride = max(0, math.floor(math.log2(cell_ms * params.fs_hz / 1000) + 0.4))
    span = max(params.samples(smoothing_ms), 1 << stride)
    cells = params.samples(reach_ms) >> stride
    return Track(stride, span, round(FULL_WEIGHT / beats), params.detrend, cells)


def _slope(params: SlopeParams, track: Track, mv_s: float) -> int:
    per_sample = mv_s * 1000 / params.fs_hz / (SAMPLE_UV << _narrowing(params))
    return round(per_sample * track.span**2 * FULL_WEIGHT)


def _cells(params: SlopeParams, track: Track, ms: float) -> int:
    return round(ms * params.fs_hz / 1000 / (1 << track.stride))


def _edge(params: SlopeParams, track: Track, edge: EdgeParams, lag_ms: float, unit: float) -> Edge:
    return Edge(
        _cells(params, track, lag_ms),
        factor(edge.slope_weight),
        factor(edge.bend_weight),
        factor(edge.share * unit),
        _slope(params, track, edge.floor_mv_s),
        factor(edge.growth * (1 << track.stride) / params.samples(100)),
        edge.patience,
        params.samples(edge.lead_ms),
        _cells(params, track, edge.foot_ms),
        factor(edge.foot_share),
        params.samples(edge.shift_ms),
    )


def _fading(params: SlopeParams, in_100_ms: float, least: float) -> tuple[int, int]:
    """For each sample, and the samples after which only ``least`` is left."""
    fading = factor(in_100_ms / params.samples(100))
    return fading, factor(1 - least) // fading if fading else 0


def _crest(params: SlopeParams, track: Track) -> Crest:
    p = params.p
    return Crest(
        max(1, _cells(params, track, p.crest_ms)),
        factor(p.symmetry),
        params.samples(p.far_ms / 2),
        *_fading(params, p.fading, 0.2),
        factor(p.inverted_weight),
    )


def _weights(t: TParams) -> Features:
    given = {name: getattr(t.weights, name) for name in Features._fields}
    given |= {name: given[name] * t.symmetry for name in ("paired", "climb")}
    sizes = [abs(x) for x in given.values()]
    unit = max(sum(sizes) / _WEIGHTS_SUM, *sizes) or 1
    return Features(**{name: round(FACTOR_ONE * x / unit) for name, x in given.items()})


def _qrs(params: SlopeParams) -> Qrs:
    qrs, samples = params.qrs, params.samples
    track = Track(0, samples(qrs.smoothing_ms), round(FULL_WEIGHT / qrs.beats), False, samples(184))
    mean_of_probes = FULL_WEIGHT / (2 * PROBES + 1)

    def height(ms: float) -> int:
        return factor(ms * params.fs_hz / 1000 / track.span / 4)

    def steps(uv: float) -> int:
        return round(uv / (SAMPLE_UV << _narrowing(params)))

    return Qrs(
        track=track,
        onset=_edge(params, track, qrs.onset, 8, mean_of_probes),
        end=_edge(params, track, qrs.end, 8, mean_of_probes),
        spacing=samples(12),
        mismatch=factor(qrs.mismatch),
        core=samples(12),
        head=samples(qrs.head_ms),
        tail=samples(qrs.tail_ms),
        slack=samples(20),
        first_stroke=factor(qrs.first_stroke_share),
        last_stroke=factor(qrs.last_stroke_share / 4),
        slow_stroke=factor(qrs.slow_stroke_share / 4),
        reach=track.cells - samples(8),
        lull=samples(qrs.lull_ms),
        segment=samples(qrs.segment_ms),
        still=max(steps(qrs.still_uv), 2) if qrs.still_uv else 0,  # a last bit may always flicker
        p_stroke=samples(qrs.p_stroke_ms),
        p_height=steps(qrs.p_height_uv),
        noise_lag=samples(8),
        noise_gain=qrs.noise_gain,
        cliff=height(qrs.cliff_ms),
        return_height=height(qrs.return_height_ms),
        slur=samples(qrs.slur_ms),
        rest=samples(qrs.rest_ms),
        rest_height=height(qrs.rest_height_ms),
        flat=factor(qrs.flat_ms * params.fs_hz / 1000 / track.span**2),
        far=samples(104),
        drop=factor(qrs.drop_ms * params.fs_hz / 1000 / track.span),
        foot_rise=factor(qrs.foot_rise_ms * params.fs_hz / 1000 / track.span),
        furthest_foot=samples(40),
        usual=samples(qrs.usual_ms),
        widen_onset=factor(qrs.widen_onset),
        widen_end=factor(qrs.widen_end),
        trough=steps(qrs.trough_uv),
    )


def _p(params: SlopeParams) -> P:
    p, samples = params.p, params.samples
    track = _track(params, p.smoothing_ms, p.beats, 8, _P_LONGEST_MS)
    to_noise = track.span / (FULL_WEIGHT << track.stride)
    return P(
        track=track,
        onset=_edge(params, track, p.onset, -8, 1),
        end=_edge(params, track, p.end, -8, 1),
        crest=_crest(params, track),
        least_cells=_cells(params, track, 48),
        reach=samples(p.reach_ms),
        reach_share=factor(p.reach_share),
        least_reach=samples(p.least_reach_ms),
        cut_share=factor(p.cut_share),
        overlap=samples(p.overlap_ms),
        clearance=samples(p.clearance_ms),
        due=samples(p.far_ms / 2),
        first_stroke=_cells(params, track, p.first_stroke_ms),
        second_stroke=_cells(params, track, p.second_stroke_ms),
        noise_gain=p.noise_gain,
        end_pull=factor(p.end_pull),
        usual=samples(p.usual_ms),
        widen_onset=factor(p.widen_onset),
        widen_end=factor(p.widen_end),
        floor=_slope(params, track, p.floor_mv_s),
        to_noise=factor(to_noise),
        least_noise=_slope(params, track, p.least_noise_mv_s * to_noise),
        lone_margin=factor(p.lone_margin / MARGIN_UNIT),
        margin=factor(p.margin / MARGIN_UNIT),
        young_margin=factor(p.young_margin / MARGIN_UNIT / (FULL_WEIGHT // 2)),
        erratic_margin=factor(p.erratic_margin / MARGIN_UNIT / samples(p.erratic_ms)),
        erratic=samples(p.erratic_ms),
        inverted_margin=factor(p.inverted_margin / MARGIN_UNIT),
        fast_margin=factor(p.fast_margin / MARGIN_UNIT),
        fast=samples(p.fast_ms),
        wide_margin=factor(p.wide_margin / MARGIN_UNIT),
        wide=samples(p.wide_ms),
        settled_share=factor(p.settled_share),
        own_share=factor(p.own_share / FULL_WEIGHT),
    )


def _t(params: SlopeParams) -> T:
    t, samples = params.t, params.samples
    track = _track(params, t.smoothing_ms, t.beats, 16, _T_LONGEST_MS)
    fading, furthest = _fading(params, t.fading, t.least_weight)
    return T(
        track=track,
        weights=_weights(t),
        least_cells=_cells(params, track, 64),
        clearance=samples(t.clearance_ms),
        reach=samples(t.reach_ms),
        reach_share=factor(t.reach_share),
        longest=samples(_T_LONGEST_MS),
        least_share=factor(t.least_share),
        p_clearance=samples(t.p_clearance_ms),
        due=samples(t.due_ms + _STROKE_AFTER_PEAK_MS),
        due_share=factor(t.due_share),
        due_width_share=factor(t.due_width_share),
        first_stroke=_cells(params, track, t.first_stroke_ms),
        peak_reach=_cells(params, track, _PEAK_REACH_MS),
        third_stroke=_cells(params, track, t.third_stroke_ms),
        timely=factor(0.8),
        st_height=factor(track.span / (2 * samples(_LEVEL_MS))),
        cell_height=factor((1 << track.stride) / track.span / 4),
        least_stroke=factor(t.least_stroke_share),
        clear_share=factor(t.clear_share),
        inverted_weight=factor(1 - t.inverted_weight),
        leeway=samples(t.leeway_ms),
        fading=fading,
        furthest=furthest,
        near=samples(t.near_ms),
        per_near=FACTOR_ONE // samples(t.near_ms),
        phase_share=factor(t.phase_share),
        onset_knee=factor(t.onset_knee_share),
        lone_share=factor(t.lone_share),
        shoulder_share=factor(t.shoulder_share),
        onset_share=factor(t.onset_share),
        fall_end_share=factor(t.fall_end_share),
        rise_end_share=factor(t.rise_end_share),
        knee_share=factor(t.knee_share),
        tail_pull=factor(t.tail_pull),
        peak_shift=samples(t.peak_shift_ms),
        end_shift=samples(t.end_shift_ms),
        floor=_slope(params, track, t.floor_mv_s),
    )


def _riofrio(params: SlopeParams) -> Riofrio:
    rules, samples = params.riofrio or RiofrioParams(), params.samples
    lag, span = samples(24), samples(32)
    per_sample = params.t.floor_mv_s * 1000 / params.fs_hz / (SAMPLE_UV << _narrowing(params))
    return Riofrio(
        used=params.riofrio is not None,
        lag=lag,
        half_lag=lag // 2,
        span=span,
        r_reach=samples(40),
        reach=samples(120),
        q_share=factor(rules.q_share),
        r_share=factor(rules.r_share),
        floor=round(per_sample * lag * span),
    )


def constants(params: SlopeParams) -> Constants:
    samples = params.samples
    wait, history = samples(MAX_AGE_MS + _T_LONGEST_MS + 300), samples(_P_LONGEST_MS + 40)
    longest_rr, level_span = samples(3000), samples(_LEVEL_MS)
    rr_gain = FACTOR_ONE // longest_rr // 16 * 16
    return Constants(
        qrs=_qrs(params),
        p=_p(params),
        t=_t(params),
        riofrio=_riofrio(params),
        narrowing=_narrowing(params),
        ring=1 << (wait + history + 2).bit_length(),
        wait=wait,
        history=history,
        longest_rr=longest_rr,
        usual_rr=samples(1000),
        apart=samples(40),
        level_span=level_span,
        pr_level=samples(12),
        st_level=samples(params.st_delay_ms) + level_span // 2,
        level_uv=factor((SAMPLE_UV << _narrowing(params)) / level_span / LEVEL_STEP_UV),
        half_ms=factor(2 * 1000 / params.fs_hz / TIME_GAIN),
        rr_gain=rr_gain,
        root_target=params.fs_hz * rr_gain // 16,
    )
