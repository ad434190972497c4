"""The values that the fit tries: even steps across what is sensible for each parameter.

One that does not matter is fixed at the middle. None of them widens a wave, or moves a point
towards where it usually is.
"""

from collections.abc import Sequence

from ..search import Ladders

__all__ = ["LADDERS", "PARTS"]


def _steps(first: float, last: float, step: float) -> tuple[float, ...]:
    return tuple(round(first + k * step, 3) for k in range(round((last - first) / step) + 1))


_QRS_EDGE = {
    "slope_weight": _steps(0, 0.8, 0.1),
    "share": _steps(0.02, 0.14, 0.01),
    "floor_mv_s": _steps(0, 1, 0.1),
    "growth": _steps(0.4, 1, 0.1),
    "patience": _steps(0, 2, 1),
    "foot_ms": _steps(8, 24, 4),
    "foot_share": _steps(0.06, 0.22, 0.02),
    "bend_weight": _steps(0.4, 1, 0.1),
    "lead_ms": _steps(-4, 4, 4),
}
_P_EDGE = {
    "share": _steps(0.02, 0.14, 0.02),
    "floor_mv_s": _steps(0, 0.16, 0.04),
    "growth": _steps(0.4, 1, 0.1),
    "patience": _steps(1, 5, 1),
    "foot_ms": _steps(16, 40, 8),
    "foot_share": _steps(0.25, 0.55, 0.025),
}
_QRS_FRONT = {
    "beats": _steps(2, 4, 1),
    "mismatch": _steps(0.35, 0.75, 0.1),
    "first_stroke_share": _steps(0.2, 0.8, 0.1),
    "head_ms": _steps(48, 128, 8),
    "noise_gain": _steps(0, 24, 3),
    "lull_ms": _steps(24, 72, 12),
    "cliff_ms": _steps(8, 24, 4),
    "flat_ms": _steps(1, 3, 1),
    "drop_ms": _steps(4, 12, 2),
    "foot_rise_ms": _steps(0, 4, 0.5),
}
_QRS_BACK = {
    "last_stroke_share": _steps(0.3, 0.9, 0.1),
    "slow_stroke_share": _steps(0.08, 0.32, 0.04),
    "return_height_ms": _steps(0, 8, 2),
    "slur_ms": _steps(36, 84, 12),
    "rest_ms": _steps(12, 60, 12),
    "rest_height_ms": _steps(2, 8, 1),
    "tail_ms": _steps(40, 104, 8),
}
_T = {
    "clearance_ms": _steps(36, 100, 8),
    "reach_ms": _steps(256, 352, 16),
    "p_clearance_ms": _steps(4, 84, 16),
    "due_ms": _steps(48, 128, 8),
    "due_share": _steps(0.18, 0.34, 0.02),
    "due_width_share": _steps(0, 0.6, 0.1),
    "leeway_ms": _steps(0, 32, 8),
    "near_ms": _steps(160, 320, 20),
    "clear_share": _steps(0.1, 0.5, 0.1),
    "first_stroke_ms": _steps(160, 288, 32),
    "third_stroke_ms": _steps(64, 128, 16),
    "least_stroke_share": _steps(0.06, 0.22, 0.04),
    "phase_share": _steps(0.2, 1, 0.2),
    "lone_share": _steps(0.03, 0.15, 0.03),
    "shoulder_share": _steps(0.3, 0.5, 0.1),  # any higher would lift a peak out of its trough
    "onset_share": _steps(0.1, 0.5, 0.05),
    "onset_knee_share": _steps(0.2, 0.8, 0.1),
    "fall_end_share": _steps(0.2, 0.5, 0.025),
    "rise_end_share": _steps(0.2, 0.5, 0.025),
    "knee_share": _steps(0.3, 0.8, 0.1),
}
_P = {
    "smoothing_ms": _steps(16, 24, 4),
    "reach_ms": _steps(280, 400, 20),
    "least_reach_ms": _steps(200, 280, 20),
    "overlap_ms": _steps(-20, 4, 4),
    "clearance_ms": _steps(16, 40, 4),
    "symmetry": _steps(0.4, 1, 0.1),
    "fading": _steps(0, 0.4, 0.1),
    "inverted_weight": _steps(0.5, 1, 0.1),
    "floor_mv_s": _steps(0.1, 0.5, 0.05),
    "least_noise_mv_s": _steps(0, 0.24, 0.03),
    "margin": _steps(0, 1.5, 0.25),
    "lone_margin": _steps(1, 5, 0.5),
    "young_margin": _steps(0, 3, 0.5),
    "erratic_margin": _steps(4, 8, 1),
    "erratic_ms": _steps(100, 340, 40),
    "inverted_margin": _steps(0, 1.5, 0.25),
    "fast_margin": _steps(2, 4, 0.5),
    "fast_ms": _steps(480, 640, 40),
    "wide_margin": _steps(2, 4, 0.5),
    "wide_ms": _steps(96, 128, 8),
    "settled_share": _steps(0.1, 0.5, 0.1),
}
_P_BOUNDS = {"noise_gain": _steps(0, 24, 4), "cut_share": _steps(0.2, 0.8, 0.1)}


def _under(group: str, ladders: Ladders) -> dict[str, Sequence[float]]:
    return {f"{group}.{name}": ladder for name, ladder in ladders.items()}


PARTS: dict[str, list[Ladders]] = {
    "qrs": [
        _under("qrs", _QRS_FRONT) | _under("qrs.onset", _QRS_EDGE),
        _under("qrs", _QRS_BACK) | _under("qrs.end", _QRS_EDGE),
    ],
    "t": [_under("t", _T)],
    "p": [
        _under("p", _P),
        _under("p", _P_BOUNDS) | _under("p.onset", _P_EDGE) | _under("p.end", _P_EDGE),
    ],
}
"""For each wave, the parameters that are searched together."""

LADDERS = {name: x for parts in PARTS.values() for part in parts for name, x in part.items()}
