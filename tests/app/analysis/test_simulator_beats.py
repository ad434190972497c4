"""An ECG simulator's beats through the whole monitor. They are not among the fit's drawings."""

from itertools import product

import numpy as np
import pytest

import ecgate

FORMS = {
    "qRs": ([0, 0.15, 0.45, 0.78, 1], [0, -0.1, 1, -0.25, 0]),
    "R": ([0, 0.5, 1], [0, 1, 0]),
}
P_MS, PR_MS, T_MS = 80, 160, 160


def misread(form, qrs_ms, r_mv, *, t_mv=None, qt_ms=400, bpm=60, fs_hz=500):
    """The median errors in ms, for a QRS of straight lines between a P and a T of half sines."""
    time_ms = np.arange(14 * fs_hz) * 1000 / fs_hz
    since = (time_ms - 303) % (60_000 / bpm) - 200

    def hump(start_ms, width_ms):
        return np.sin(np.pi * np.clip((since - start_ms) / width_ms, 0, 1))

    mv = r_mv * (np.interp(since / qrs_ms, *FORMS[form]) + 0.15 * hump(-PR_MS, P_MS))
    mv += (t_mv or 0.3 * r_mv) * hump(qt_ms - T_MS, T_MS)
    mv += np.random.default_rng(1).normal(0, 0.003, len(mv))
    beats = ecgate.analyse(mv, fs_hz, units="mV", engine="model").beats
    return {
        "qrs": beats.qrs_ms.median() - qrs_ms,
        "p": (beats.p_off - beats.p_on).median() * 1000 / fs_hz - P_MS,
        "pr": beats.pr_ms.median() - PR_MS,
        "qt": beats.qt_ms.median() - qt_ms,
    }


@pytest.mark.parametrize(
    ("widths_ms", "rates", "limits_ms"),
    [
        (
            (50, 80, 120),
            ((45, 440, 360), (60, 400, 500), (100, 360, 1000)),
            {"qrs": 8, "p": 12, "pr": 12, "qt": 16},
        ),
        (
            (150, 180),
            ((45, 480, 360), (60, 480, 500)),
            {"qrs": 12, "p": 12, "pr": 12, "qt": 16},
        ),
    ],
    ids=["narrow", "wide"],
)
def test_intervals_read_as_drawn(widths_ms, rates, limits_ms):
    errors = [
        misread(form, qrs_ms, r_mv, bpm=bpm, qt_ms=qt_ms, fs_hz=fs_hz)
        for form, qrs_ms, r_mv, (bpm, qt_ms, fs_hz) in product(FORMS, widths_ms, (0.5, 1, 2), rates)
    ]
    for name, limit_ms in limits_ms.items():
        off = np.array([error[name] for error in errors])
        print(f"{name}: {off.min():+.0f} to {off.max():+.0f} ms")
        assert np.abs(off).max() <= limit_ms, name


@pytest.mark.parametrize(
    ("qrs_ms", "r_mv", "t_mv", "qt_ms"),
    [(60, 0.5, 0.5, 300), (90, 0.5, 0.4, 360), (90, 1, 0.5, 300), (180, 1, 0.3, 400)],
)
def test_a_steep_early_t_stays_out_of_the_qrs(qrs_ms, r_mv, t_mv, qt_ms):
    assert abs(misread("R", qrs_ms, r_mv, t_mv=t_mv, qt_ms=qt_ms)["qrs"]) <= 8
