"""A simulator's steady rhythm through the whole monitor: every beat, and nothing unreadable."""

from itertools import product

import numpy as np
import pytest

import ecgate
from ecgate.fitting.drawn_cases import COMPLEXES, SHAPES, Drawing

FS = 250
LIMITS = {
    "triangle": {("R", 180, 0.5, 45): {"beats"}},
    "half sine": {},
    "raised cosine": {
        ("QS", 180, 0.5, 110): {"noise", "ventricular_fibrillation"},
        ("QS", 180, 1, 45): {"noise"},
        ("QS", 180, 1, 110): {"v_run"},
        ("QS", 180, 2, 110): {"v_run"},
    },
}
"""The drawings that come out wrong, by form, ms, mV and rate. docs/cores.md lists them."""


def faults(shape, form, qrs_ms, qrs_mv, bpm, noise_mv):
    """What is wrong with 20 s of beats that have a P of 0.15 mV and a T of 0.3."""
    rr_ms, count = 60_000 / bpm, round(bpm / 3)
    qt_ms = max(400 * (rr_ms / 1000) ** 0.5, qrs_ms + 160)
    sizes = {"qrs_ms": qrs_ms, "qrs_mv": qrs_mv, "qt_ms": qt_ms, "noise_mv": noise_mv}
    drawing = Drawing(shape=shape, complex=form, rr_ms=rr_ms, **sizes)
    analysis = ecgate.analyse(drawing.case(count).millivolts, FS, units="mV", engine="model")
    wrong = set(analysis.episodes.kind) - {"bradycardia", "tachycardia", "st_high", "st_low"}
    middles_ms = 602 + qrs_ms / 2 + rr_ms * np.arange(count)
    found_ms = (analysis.beats["sample"] * 1000 / FS).tolist()
    if found_ms != pytest.approx(middles_ms, abs=qrs_ms / 2 + 12):
        wrong.add("beats")
    return wrong


@pytest.mark.parametrize("shape", SHAPES)
def test_a_small_wide_smooth_qrs_is_found_and_readable(shape):
    assert faults(shape, "R", 180, 0.5, 60, 0.002) == set()
    assert faults(shape, "QS", 170, 0.55, 90, 0) == set()


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_at_every_width_height_and_rate(shape):
    drawings = product(COMPLEXES, (50, 120, 150, 180), (0.5, 1, 2), (45, 70, 110))
    found = {
        drawing: faults(shape, *drawing, noise_mv=0.004 * (k % 2))
        for k, drawing in enumerate(drawings)
    }
    assert {drawing: wrong for drawing, wrong in found.items() if wrong} == LIMITS[shape]
