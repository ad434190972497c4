"""The errors of earlier weights on whole tuning records, which a detector's search should not pass.

A clip starts afresh, so it cannot show a tracker that takes a wrong turn and stays there for
minutes. These records can.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..models.common.formats import Items, beat_positions
from ..models.common.params import CORE_HZ
from ..scoring.beats import LEARNING_S, BeatScore, compare, read_beats
from .artefacts import Noises
from .clips import conditioned
from .frame import Job
from .records import millivolts

__all__ = ["Ceiling", "ceilings"]

_DATABASES = {"mitdb": (LEARNING_S, 80.0), "cinc2014": (10, 2.0), "nstdb": (LEARNING_S, 10.0)}
"""When scoring starts, and the cost of each error above the ceiling."""
_MOST = {
    "pantompkins": {"mitdb": (42, 25), "cinc2014": (1970, 2840), "nstdb": (261, 253)},
    "filterbank": {"mitdb": (56, 29), "cinc2014": (2212, 3123), "nstdb": (280, 374)},
}
"""Missed and false beats: for each database, those of the best weights that have shipped."""


@dataclass(frozen=True)
class Ceiling:
    """A database's records, each as its labels and as what a detector's filters make of it."""

    records: list[tuple[Any, tuple[Items, ...]]]
    most: tuple[int, int]
    start_s: float
    cost: float

    def loss(self, model: Any) -> float:
        total = BeatScore()
        for labels, filtered in self.records:
            found = beat_positions(model.afresh(*filtered)) * labels.fs_hz / CORE_HZ
            total += compare(labels, found, start_s=self.start_s)
        over = np.subtract((total.qrs.fn, total.qrs.fp), self.most)
        return self.cost * int(over.clip(0).sum())


def ceilings(detector: str, model: Any, job: Job) -> Iterator[Ceiling]:
    """One for each database. ``model`` makes a fresh model of the detector."""
    for database, (start_s, cost) in _DATABASES.items():
        records = []
        for path in job.records(database):
            if path.name not in Noises.KINDS:
                samples = conditioned(millivolts(path))
                records.append((read_beats(path), model().filtered(samples)))
        yield Ceiling(records, _MOST[detector][database], start_s, cost)
