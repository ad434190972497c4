"""Model and RTL share their derived constants, so comparing the two cannot find a wrong one.

These values are worked out by hand from the defaults and their units, at 250 and at 500 Hz.
"""

from operator import attrgetter

import pytest

from ecgate.models.delineate.slope_constants import constants
from ecgate.models.registry import CORES

BY_HAND = {
    "decimator": {"bit_hz": (32_000, 64_000), "sinc_ratio": (32, 32)},
    "conditioning": {
        "baseline_shift": (11, 12),  # 250 / (2π × 0.02 Hz) = 1989
        "notch_shift": (5, 6),  # 250 / (π × 2.5 Hz) = 31.8
        "tuning": (62, 735),  # 2 cos 86.4° × 31/32 × 512, and 2 cos 43.2° × 63/64 × 512
        "overload": (15, 30),
    },
    "pantompkins": {
        "low_pass": (4, 8),  # a zero near 60 Hz
        "high_pass": (17, 35),  # 68 ms, made odd
        "integrator.length": (21, 42),
        "plan.hop": (4, 8),
        "plan.confirm": (12, 24),
        "plan.refractory": (50, 100),
        "plan.learn": (600, 1200),
        "plan.threshold": (7537, 7537),  # 0.23 × 2¹⁵
        "plan.doubt": (115, 115),  # 3.6 points of 32
        "plan.rr_first": (3200, 3200),  # 800 ms in quarters of a ms
        "rule.t_wave": (75, 150),
        "rule.level_weight": (5325, 5325),  # 1.3 × 32/256 × 2¹⁵
        "weights.bias": (29, 29),
        "weights.quiet": (-613, -613),  # log₂ 0.19 × 256
    },
    "filterbank": {
        "subbands.decimation": (6, 12),
        "subbands.length": (49, 99),  # 197 ms, made odd
        "rule.eager": (10, 10),  # 0.08 × 128
        "rule.cautious": (77, 77),
        "rule.close": (75, 150),
    },
    "gate": {
        "reach": (18, 36),
        "tolerances": [(13107, 11469, 7209)] * 2,
        "area_limits": [(288, 928)] * 2,  # 64 × (9.5 ∓ 40 ms / 8 ms)
        "ring": (2048, 4096),  # holds 6 s
    },
    "classifier": {
        "qrs_zone": ((-23, 2, 6, 23), (-46, 4, 12, 23)),  # from 108 − 24 − 22 × 8 = −92 ms
        "distances": [(451, 1024, 819)] * 2,  # shares of 2048
        "rr_scale": (26, 13),  # 2.5 s stays under 2¹⁴
        "wide_points": (11, 11),  # (80 + 12) ms / 8 ms
        "dominance_decay": (32640, 32640),  # 255/256
    },
    "slope": {
        "qrs.far": (26, 52),  # 104 ms
        "qrs.trough": (5, 2),  # 40 µV in steps of 8 µV, and of 16 µV
        "p.own_share": (512, 512),  # an eighth, of an average that is 8 times a slope
        "riofrio.lag": (6, 12),
        "p.first_stroke": (9, 9),  # 72 ms in cells of 8 ms
        "t.peak_reach": (8, 8),  # 128 ms in cells of 16 ms
        "t.floor": (51, 51),  # 0.2 mV/s is 0.1 of an 8 µV step a sample; × 8² samples × 8
        "st_level": (17, 35),  # 60 ms, and half of the 20 ms that are averaged
    },
    "episodes": {
        "frame": (50, 100),
        "flat": (4, 4),  # 8 µV in steps of 2
        "no_signal_frames": (10, 10),
        "asystole": (1000, 2000),
        "certain_asystole": (2375, 4750),  # 5.5 s more
        "st_span": (7500, 15_000),
    },
    "homogeneity": {
        "ratio": ((64, 125), (32, 125)),
        "window_samples": (15_000, 30_000),
        "least_differences": (3840, 3840),  # half of 60 s × 128 Hz
        "flat_level": (30720, 30720),  # 0.94 is 30/32
    },
}


@pytest.mark.parametrize("name", BY_HAND)
@pytest.mark.parametrize(("column", "fs_hz"), [(0, 250), (1, 500)])
def test_units_become_these_integers(name, column, fs_hz):
    params = CORES[name].params(fs_hz=fs_hz)
    derived = constants(params) if name == "slope" else params
    expected = {path: values[column] for path, values in BY_HAND[name].items()}
    assert {path: attrgetter(path)(derived) for path in expected} == expected


@pytest.mark.parametrize("fs_hz", [250, 500])
def test_the_filters_gains_follow_from_the_units(fs_hz):
    decimator = CORES["decimator"].params(fs_hz=fs_hz)
    all_ones = sum(decimator.coefficients) * 32**3 / 2 / 2**decimator.shift
    assert all_ones == pytest.approx(5000 * 16, rel=1e-3)  # 5 mV in 1/16 µV
    homogeneity = CORES["homogeneity"].params(fs_hz=fs_hz)
    assert sum(homogeneity.kernel[:: homogeneity.ratio[0]]) == 2**14 // 2  # 2 µV to 4 µV


@pytest.mark.parametrize(("full_scale_mv_s", "gain"), [(64, 1), (32, 2)])
def test_the_burst_core_has_one_rate_so_its_gain_is_varied(full_scale_mv_s, gain):
    params = CORES["burst"].params(full_scale_mv_s=full_scale_mv_s)
    limits = params.limits
    # 64 mV/s is 128 steps of 2 µV a period and a density of 64, so 1 µV is a density of 1/4.
    assert (params.feedback, params.quantiser_step) == (512 // gain, 128 // gain)
    assert (limits.qrs_density, limits.first_signal) == (3 * gain, 3200 * gain)
    assert (limits.setback, limits.t_weight) == (50 * gain, 100 * gain)
    assert (limits.hold, limits.t_reach, limits.st_point) == (52, 170, 15)
