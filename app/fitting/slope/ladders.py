"""The values that the fit tries. A parameter that does not matter is fixed at the middle one.

None of them widens a wave, or moves a point towards where it usually is. The middles come from
trial searches on the same records, and the bounds' ladders are short, as drawn beats allow little.
"""

__all__ = ["LADDERS"]

_QRS_EDGE = {
    "slope_weight": (0.4, 0.5, 0.6),
    "share": (0.07, 0.08, 0.09),
    "growth": (0.9, 1),
    "patience": (0, 1, 2),
}
_P_EDGE = {
    "share": (0.06, 0.08, 0.1),
    "floor_mv_s": (0.05, 0.11, 0.18),
}
_GROUPS: dict[str, dict[str, tuple[float, ...]]] = {
    "qrs": {
        "beats": (2, 3, 4),
        "mismatch": (0.4, 0.45, 0.55, 0.65, 0.75),
        "first_stroke_share": (0.3, 0.4, 0.5, 0.6, 0.7),
        "last_stroke_share": (0.25, 0.3, 0.35, 0.4, 0.5),
        "cliff_ms": (8, 12, 16, 20, 24),
        "flat_ms": (1, 2, 4),
        "drop_ms": (4, 6, 8, 10, 13),
        "foot_rise_ms": (1, 2, 3),
    },
    "qrs.onset": {
        **_QRS_EDGE,
        "bend_weight": (0.4, 0.5, 0.6),
        "floor_mv_s": (0.3, 0.4, 0.5),
        "foot_ms": (16, 20, 24),
        "foot_share": (0.1, 0.12, 0.14),
    },
    "qrs.end": {
        **_QRS_EDGE,
        "floor_mv_s": (0.75, 0.9, 1.1),
        "lead_ms": (-4, 0, 4),
        "foot_ms": (8, 12, 16),
        "foot_share": (0.12, 0.15, 0.19),
    },
    "p": {
        "reach_ms": (280, 312, 344, 376, 400),
        "least_reach_ms": (200, 220, 240, 260, 290),
        "overlap_ms": (-20, -16, -12, -4, 4),
        "clearance_ms": (24, 32),  # any longer would cut a P short
        "symmetry": (0.4, 0.6, 0.8, 0.9, 1),
        "fading": (0, 0.1, 0.2, 0.35, 0.5),
        "inverted_weight": (0.5, 0.6, 0.75, 0.9, 1),
        "floor_mv_s": (0.22, 0.25, 0.35),
        "least_noise_mv_s": (0.03, 0.06, 0.09, 0.13, 0.18),
        "margin": (0.2, 0.4, 0.7, 1.1, 1.6),
        "lone_margin": (2, 2.5, 3.2, 4, 5),
        "young_margin": (0.5, 1, 1.5, 2.2, 3),
        "erratic_margin": (5, 6, 7, 7.5, 8),
        "erratic_ms": (140, 180, 224, 280, 340),
        "inverted_margin": (0, 0.25, 0.5, 1, 2),
        "fast_ms": (480, 520, 560, 600, 640),
        "wide_ms": (96, 104, 112, 120, 132),
        "settled_share": (0.1, 0.2, 0.3, 0.4, 0.55),
    },
    "p.onset": {
        **_P_EDGE,
        "growth": (0.8, 1),
        "foot_ms": (16, 24, 32),
        "foot_share": (0.38, 0.4, 0.45),
    },
    "p.end": {
        **_P_EDGE,
        "growth": (0.45, 0.6, 0.8),
        "patience": (2, 4, 6),
        "foot_ms": (24, 32, 40),
        "foot_share": (0.35, 0.38, 0.42),
    },
    "t": {
        "clearance_ms": (44, 56, 68, 80, 92),
        "reach_ms": (232, 248, 264),
        "p_clearance_ms": (20, 36, 52, 68, 84),
        "due_ms": (60, 80, 100, 120, 140),
        "due_width_share": (0, 0.12, 0.25, 0.4, 0.6),
        "leeway_ms": (0, 12, 24),
        "fading": (0.3, 0.45, 0.6, 0.7, 0.8),
        "inverted_weight": (0.6, 0.68, 0.75, 0.85, 1),
        "second_stroke_ms": (48, 64, 96),
        # Any higher, and a T wave of two equal phases would end with its first.
        "third_share": (0.18, 0.21, 0.25),
        "third_growth": (0.6, 0.8),
        "return_share": (0.4, 0.5, 0.65, 0.8, 1),
        "weak_share": (0.25, 0.3, 0.37, 0.45, 0.55),
        "overshoot_share": (0.1, 0.2, 0.3, 0.45, 0.6),
        "shoulder_share": (0.45, 0.6, 0.75),
        "onset_share": (0.15, 0.2, 0.25, 0.33, 0.42),
        # Any higher, and a raised cosine would end too early.
        "fall_end_share": (0.35, 0.4),
        "rise_end_share": (0.3, 0.35, 0.4),
        "knee_share": (0.4, 0.5, 0.62),
    },
}

LADDERS = {
    f"{group}.{name}": ladder for group, own in _GROUPS.items() for name, ladder in own.items()
}
