"""The published preset against the source's formulas, written here as it gives them."""

import numpy as np
import pytest

from ecgate.models.common.formats import TShape
from ecgate.models.delineate.slope import SlopeModel
from ecgate.models.delineate.slope_params import SlopeParams
from support.drawn_beats import QRS, P, T, announced, draw, records


def published(waves, plateau_uv=0):
    """A beat's record, and d and f around its R, each without its delay."""
    signal, positions = draw([waves] * 3, noise_uv=0)
    r = positions[1]
    signal += np.interp(np.arange(len(signal)) - r, [0, 8, 60, 85], [0, plateau_uv, plateau_uv, 0])
    x = 8 * np.rint(signal / 8)
    d = x - np.roll(x, 6)
    f = np.cumsum(d - np.roll(d, 8))
    beats = records(SlopeModel(SlopeParams.preset("published")).feed(announced(x, positions)))
    return beats.iloc[1], np.roll(d, -r - 3), np.roll(f, -r - 7)


def falls_to(slopes, start, step, share):
    at = start
    while slopes[at] / slopes[start] > share:
        at += step
    return 4 * at


def test_with_a_q_the_onset_is_at_half_of_its_steepest_slope():
    beat, d, _ = published([(-60, -12, -250), (-26, 26, 1200), *T])
    assert beat.qrs_on == falls_to(d, np.argmin(d[-25:]) - 25, -1, 1 / 2) < -52


def test_without_a_q_the_onset_is_at_a_fifth_of_the_steepest_slope_of_r():
    beat, d, _ = published([(-50, 50, 1200), *T])
    assert beat.qrs_on == falls_to(d, np.argmax(d[-25:]) - 25, -1, 1 / 5) == -beat.qrs_off


@pytest.mark.parametrize(
    ("waves", "plateau_uv", "shape", "last"),
    [
        (T, 0, TShape.NORMAL, -1),
        ([(150, 370, -350)], 0, TShape.INVERTED, 1),
        ([(130, 290, -300), (230, 390, 200)], 0, TShape.NORMAL, -1),
        ([], 400, TShape.ONLY_DOWN, -1),
        ([], -400, TShape.ONLY_UP, 1),
    ],
)
def test_t_is_named_peaked_and_ended_by_f(waves, plateau_uv, shape, last):
    beat, _, f = published(P + QRS + waves, plateau_uv)
    steepest = 60 + np.argmax(last * f[60:100])
    assert beat.t_shape == shape
    assert beat.t_off == falls_to(f, steepest, 1, 1 / 2)
    assert beat.t_peak == falls_to(f, steepest, -1, 0)
    assert np.isnan(beat.t_on) == bool(plateau_uv)
