"""The parameters by which the burst core finds waves, and the cases that judge them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...models.common.formats import Items
from ...models.common.params import CORE_HZ
from ...scoring.waves import POINTS
from ..drawn_cases import drawn_cases
from ..frame import Job
from ..records import labelled, millivolts
from ..wave_cases import Case, folds_of, ludb_cases, qt_cases
from ..wave_tally import INTERVALS, figures, spread
from .part import Chosen, Part, measurer

__all__ = ["FITTED", "FIXED", "waves_part"]

FITTED = {
    "pr_jitter_ms": (0, 4, 8),
    "p_trust": (12, 24, 48),
    "p_doubt_room": (6, 12, 24),
    "p_unlike": (4, 5, 6, 7, 8),
    "p_alike": (3, 4, 5, 6, 7),
    "p_in_place": (0, 1, 2, 4, 6),
    "p_unsteady": (3, 4, 5, 6, 8),
    "p_absent": (0, 1, 2, 4, 8),
}
# Fitting these gains little or nothing on patients left out. A higher least slope or a narrower
# window can score better on usual beats, but only by reading the others as more usual.
FIXED = {
    "qrs_slope_mv_s": (2, 3, 4),
    "s_zeros_ms": (16, 20, 24),
    "p_width_ms": (180, 200, 240),
    "q_zeros_ms": (8, 12, 16),
    "q_reach_ms": (80, 96, 120),
    "s_reach_ms": (120, 140),
    "setback_uv": (4, 8, 12),
    "p_reach_ms": (260, 300, 400),
    "p_usual_ms": (180, 200, 240),
    "p_clearance_ms": (12, 20, 28),
    "least_p_uv": (2, 5, 8),
    "t_clearance_ms": (36, 48, 60),
    "t_usual_ms": (160, 180, 240),
    "t_margin_ms": (112, 128, 160),
    "t_reach_ms": (640, 680, 800),
    "least_t_uv": (8, 16, 32),
}

_WEIGHTS = {"qtdb": 1, "qtdb second": 0.5, "ludb": 0.5, "ludb other": 0.5}
_JUDGED = ("p_on", "p_off", "qrs_on", "qrs_off", "t_peak", "t_off")
_MS_A_PERCENT = 1.5
"""A point that is found 1% less often costs as much as this much more SD."""
_FREE_OFFSET_MS = 10
_INVENTED_MS = 1.5
"""The cost of each 1% of a group's beats without a P that get one."""
_STRIPS, _STRIP_S, _DRAWN, _OTHER_LEADS = 80, 12, 64, 2


def waves_part(job: Job) -> Part:
    cases = [*qt_cases(job), *qt_cases(job, 1), *ludb_cases(job, _OTHER_LEADS)]
    cases += _fibrillating(job)
    # A QRS that is clipped flat has a lull that no parameter should be bent to bridge.
    cases += (case for k, case in enumerate(drawn_cases(_DRAWN, job.seed)) if k % 8 != 3)
    groups = np.array([case.group for case in cases])
    without_p = np.array([case.without_p for case in cases])

    def loss(rows: Items, chosen: Chosen) -> float:
        total = sum(w * _of_points(rows[chosen & (groups == g)]) for g, w in _WEIGHTS.items())
        for group in ("ludb", "ludb other", "cinc2017", "drawn"):
            total += _INVENTED_MS * _with_p_percent(rows[chosen & without_p & (groups == group)])
        return float(total + _of_drawn(rows[groups == "drawn"]))

    def report(rows: Items) -> dict[str, Any]:
        found = {group: figures(rows[groups == group]) for group in dict.fromkeys(groups.tolist())}
        for group in dict.fromkeys(groups[without_p].tolist()):
            percent = _with_p_percent(rows[without_p & (groups == group)])
            found[group]["P where there is none"] = f"{percent:.1f}%"
        return found

    return Part(
        fitted=FITTED,
        fixed=FIXED,
        folds=folds_of(job, cases),
        measure=measurer(cases),
        loss=loss,
        least_gain=1,
        figures=report,
    )


def _fibrillating(job: Job) -> Iterator[Case]:
    """The ends of handheld strips of atrial fibrillation, as ``ludb`` has few such patients."""
    for record in labelled(job, "cinc2017", rhythm="af")[:_STRIPS]:
        yield Case(
            group="cinc2017",
            patient=f"cinc2017/{record.name}",
            millivolts=millivolts(record)[-_STRIP_S * CORE_HZ :],
            marks={name: np.zeros(0) for name in POINTS},
            without_p=True,
        )


def _of_points(rows: Items) -> float:
    spreads = (spread(rows[name]) for name in _JUDGED if rows[name]["marks"].any())
    return sum(
        sd + _MS_A_PERCENT * 100 * (1 - found) + max(abs(mean) - _FREE_OFFSET_MS, 0)
        for found, mean, sd in spreads
    )


def _of_drawn(rows: Items) -> float:
    """For each interval, the mean ms by which it is off beyond its tolerance, and the % missed."""
    sums = (rows[name] for name in INTERVALS)
    return sum(
        (s["size"].sum() + 100 * (s["marks"] - s["found"]).sum()) / max(s["marks"].sum(), 1)
        for s in sums
    )


def _with_p_percent(rows: Items) -> float:
    return 100 * float(rows["with_p"].sum()) / max(float(rows["beats"].sum()), 1)
