"""The parameters by which the burst core tells a beat, and the recordings that judge them."""

from pathlib import Path

import numpy as np

from ...models.common.formats import Items
from ...models.common.params import CORE_HZ
from ...scoring.beats import read_beats
from ...scoring.waves import POINTS
from ..frame import Job
from ..records import millivolts
from ..wave_cases import Case, folds_of
from .part import Chosen, Part, measurer

__all__ = ["FITTED", "FIXED", "beats_part"]

FITTED: dict[str, tuple[float, ...]] = {}
FIXED = {
    "hold_ms": (200, 208, 224),
    "first_qrs_uv": (400, 800, 1600),
    "least_qrs_uv": (20, 40, 60),
    "t_wave_ms": (280, 320, 360),
    "search_back_ms": (320, 360, 400),
    "silence_ms": (1200, 1500, 1800),
}

_WEIGHTS = {"mitdb": 1, "cinc2014": 0.05}
"""Of each database's share of wrong beats. The bedside records have some sixty times as many."""


def beats_part(job: Job) -> Part:
    """A labelled beat is found, and a detection true, if one of the other side is within 150 ms."""
    cases = [_case(database, record) for database in _WEIGHTS for record in job.records(database)]
    groups = np.array([case.group for case in cases])

    def loss(rows: Items, chosen: Chosen) -> float:
        return sum(w * _wrong_percent(rows[chosen & (groups == g)]) for g, w in _WEIGHTS.items())

    return Part(
        fitted=FITTED,
        fixed=FIXED,
        folds=folds_of(job, cases),
        measure=measurer(cases),
        loss=loss,
        least_gain=0.02,
        figures=lambda rows: {
            group: {"missed or false": f"{_wrong_percent(rows[groups == group]):.2f}%"}
            for group in _WEIGHTS
        },
    )


def _case(database: str, record: Path) -> Case:
    """The first lead. Ventricular flutter has no labels, so it is made a gap."""
    lead, beats = millivolts(record), read_beats(record)
    scale = CORE_HZ / beats.fs_hz
    for onset, end in beats.flutter:
        lead[round(onset * scale) : round(min(end * scale, len(lead)))] = np.nan
    marks = {name: np.zeros(0) for name in POINTS}
    marks["sample"] = np.asarray(beats.samples * scale, float)
    return Case(group=database, patient=f"{database}/{record.name}", millivolts=lead, marks=marks)


def _wrong_percent(rows: Items) -> float:
    labelled, found = (float(rows["sample"][name].sum()) for name in ("marks", "found"))
    return 100 * (labelled + float(rows["beats"].sum()) - 2 * found) / max(labelled, 1)
