"""Beats of known bounds read as they were drawn. The fit has seen others like them."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from ecgate.fitting.drawn_cases import COMPLEXES, SHAPES, Drawing
from ecgate.models.common.formats import SAMPLE_UV, TShape
from ecgate.models.delineate.slope import SlopeModel
from ecgate.models.delineate.slope_params import QrsParams, SlopeParams
from support import conditioned
from support.drawn_beats import QRS, P, announced, draw, records

PARAMS = SlopeParams()


def read(drawing, r_ms=None, spike_ms=None, params=PARAMS):
    """The median of a drawing's beats, behind the conditioning. R is at the highest lobe."""
    case = drawing.case(seed=7)
    if r_ms is None:
        shares, heights = np.array(COMPLEXES[drawing.complex]).T
        r_ms = drawing.qrs_ms * (np.cumsum(shares) - shares / 2)[np.argmax(np.abs(heights))]
    positions = np.rint(case.marks["qrs_on"] + r_ms / 4).astype(int)
    if spike_ms:
        case.millivolts[positions + spike_ms // 4] += 4
    microvolts = conditioned(case.millivolts)["value"] * float(SAMPLE_UV)
    beats = records(SlopeModel(params).feed(announced(microvolts, positions)))
    return beats.assign(p_ms=beats.p_off - beats.p_on).median()


def errors(drawings, field):
    return np.array([read(drawing)[field] - getattr(drawing, field) for drawing in drawings])


def at_heights_and_rates(drawing):
    for gain, rr_ms in ((0.5, 1000), (1, 1400), (2, 750)):
        heights = {name: gain * getattr(drawing, name) for name in ("p_mv", "qrs_mv", "t_mv")}
        yield replace(drawing, rr_ms=rr_ms, **heights)


@pytest.mark.parametrize("shape", SHAPES)
def test_qrs_within_8_ms(shape):
    drawings = [
        drawing
        for name, qrs_ms in product(COMPLEXES, (50, 60, 80, 120, 180))
        for drawing in at_heights_and_rates(Drawing(shape=shape, complex=name, qrs_ms=qrs_ms))
    ]
    assert np.abs(errors(drawings, "qrs_ms")).max() <= 8


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("p_ms", "pr_ms"), [(60, 120), (80, 160), (110, 200), (100, 280)])
def test_p_and_pr_within_12_ms(shape, p_ms, pr_ms):
    for drawing in at_heights_and_rates(Drawing(shape=shape, p_ms=p_ms, pr_ms=pr_ms, qt_ms=360)):
        beat = read(drawing)
        assert beat.p_ms == pytest.approx(p_ms, abs=12)
        assert beat.pr_ms == pytest.approx(pr_ms, abs=12)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("p_ms", "pr_ms"), [(80, 100), (100, 120), (110, 140), (120, 140)])
def test_a_short_pr_segment_parts_p_from_the_qrs(shape, p_ms, pr_ms):
    for name, gain in product(COMPLEXES, (0.5, 1)):
        drawing = Drawing(shape=shape, complex=name, p_ms=p_ms, pr_ms=pr_ms, qrs_ms=90)
        beat = read(replace(drawing, p_mv=0.15 * gain, qrs_mv=gain, t_mv=0.3 * gain))
        assert beat.qrs_ms == pytest.approx(90, abs=8), name
        assert beat.pr_ms == pytest.approx(pr_ms, abs=12), name
        # Whatever the segment, the feet of a wide raised cosine are lost in the steps of 8 µV.
        gentle = shape == "raised cosine" and p_ms >= 110
        assert beat.p_ms == pytest.approx(p_ms, abs=16 if gentle else 12), name


@pytest.mark.parametrize("fs_hz", [200, 360, 500])
def test_so_it_does_at_other_rates(fs_hz):
    ms = np.arange(12 * fs_hz) * 1000 / fs_hz % 1000 - 500
    microvolts = np.interp(ms, [-170, -120, -70, -50, -5, 40], [0, 150, 0, 0, 1000, 0])
    microvolts += np.random.default_rng(1).normal(0, 2, len(ms))
    tokens = announced(microvolts, np.arange(1, 11) * fs_hz + fs_hz // 2, fs_hz=fs_hz)
    beats = records(SlopeModel(SlopeParams(fs_hz=fs_hz)).feed(tokens))
    assert beats.qrs_ms.median() == pytest.approx(90, abs=8)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("rr_ms", [520, 600, 1000])
def test_the_end_of_t_is_not_taken_for_a_p(shape, rr_ms):
    assert np.isnan(read(Drawing(shape=shape, rr_ms=rr_ms, qt_ms=360, p_mv=0)).pr_ms)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("t_mv", [0.3, -0.3])
def test_qt_within_16_ms(shape, t_mv):
    drawings = [
        drawing
        for qt_ms in (320, 400, 480)
        for drawing in at_heights_and_rates(Drawing(shape=shape, qt_ms=qt_ms, t_mv=t_mv))
    ]
    drawings.append(Drawing(shape=shape, rr_ms=500, pr_ms=130, qt_ms=290, t_mv=t_mv))
    assert np.abs(errors(drawings, "qt_ms")).max() <= 16


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("t_mv", [0.3, -0.3])
def test_a_long_qt_is_not_cut_at_the_t_waves_first_stroke(shape, t_mv):
    drawings = [
        Drawing(shape=shape, rr_ms=rr_ms, pr_ms=140, qt_ms=qt_ms, t_ms=200, t_mv=t_mv)
        for rr_ms, qt_ms in ((1000, 580), (1000, 620), (800, 520), (800, 550), (670, 470))
    ]
    assert np.abs(errors(drawings, "qt_ms")).max() <= 16


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("t_mv", [0.3, -0.3])
@pytest.mark.parametrize(("qt_ms", "t_ms"), [(660, 200), (680, 240), (700, 240), (720, 280)])
def test_a_qt_beyond_the_window_reads_as_its_end(shape, t_mv, qt_ms, t_ms):
    beat = read(Drawing(shape=shape, qt_ms=qt_ms, t_ms=t_ms, t_mv=t_mv))
    assert beat.t_off == pytest.approx(min(PARAMS.t.reach_ms + 300, qt_ms - 40), abs=16)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("r_ms", [30, 80, 130, 150], ids=["front", "middle", "back", "foot"])
def test_a_clipped_top_is_inside_the_complex_wherever_r_is_put(shape, r_ms):
    drawing = Drawing(shape=shape, complex="R", qrs_ms=160, qrs_mv=5, clip=0.3)
    assert read(drawing, r_ms).qrs_ms == pytest.approx(160, abs=8)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("lobes", "r_ms"),
    [(((0.35, 0.7), (0.3, -0.4), (0.35, 1)), 124), (((0.35, 1), (0.65, -0.5)), 26)],
    ids=["RSR", "broad S"],
)
def test_a_bundle_branch_block_keeps_all_its_lobes(shape, lobes, r_ms):
    drawing = Drawing(shape=shape, lobes=lobes, qrs_ms=150)
    assert read(drawing, r_ms).qrs_ms == pytest.approx(150, abs=8)


def test_an_atrial_pacing_spike_is_not_the_side_of_a_clipped_top():
    assert read(Drawing(p_ms=60, pr_ms=116), spike_ms=-156).qrs_on >= -56


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("rr_ms", "qt_ms"), [(650, 330), (1000, 340), (1000, 420)])
def test_a_sagging_st_has_its_t_peak_in_the_trough(shape, rr_ms, qt_ms):
    drawing = Drawing(shape=shape, rr_ms=rr_ms, qt_ms=qt_ms, sag_mv=0.25, t_mv=-0.02)
    beat = read(drawing)
    assert beat.qtp_ms == pytest.approx(qt_ms - drawing.t_ms / 2, abs=24)
    assert beat.qt_ms == pytest.approx(qt_ms, abs=16)
    assert beat.t_shape in (TShape.INVERTED, TShape.ONLY_UP)


def test_a_sag_that_overshoots_a_little_still_has_its_t_peak_in_the_trough():
    signal, positions = draw([P + QRS] * 8, 1000)
    for r in positions:
        ms = 4 * (np.arange(len(signal)) - r)
        signal += np.interp(ms, [16, 48, 240, 340, 420, 640], [0, -120, -200, 40, 25, 0])
    beat = records(SlopeModel(PARAMS).feed(announced(signal, positions))).median()
    assert [beat.t_peak, beat.t_off] == pytest.approx([240, 340], abs=20)


def test_the_widening_of_the_first_release_can_still_be_asked_for():
    widened = SlopeParams(qrs=QrsParams(usual_ms=92))
    assert read(Drawing(qrs_ms=50), params=widened).qrs_ms >= 68
