"""The search for one wave's parameters, on the cases that bear on it."""

from collections.abc import Sequence

import numpy as np

from ...models.common.formats import Items
from ...models.delineate.slope_constants import Constants, constants
from ...models.delineate.slope_params import SlopeParams
from ...models.settings import changed
from ..frame import Job
from ..search import Chosen, Ladders, Rows, Search, Values, left_out_rows
from ..wave_cases import Case
from ..wave_tally import Marks
from .drawings import BEYOND_REACH, SHORT_SEGMENT
from .ladders import PARTS
from .loss import Loss
from .replay import Replay

__all__ = ["Wave", "constants_of"]

_ROUNDS, _STEPS = 20, 300
_LEAST_GAIN = 0.15
_OTHER_LEADS = 3
"""One in so many of ``ludb other`` is searched on, and all without P, which are scarce."""
_MARGIN_MS = 1.5
"""Without it, drawn beats would end at the edge of their tolerance, and others beyond it."""
_NEVER = 1000
"""Cells that no window has."""


def constants_of(values: Values) -> Constants:
    return constants(changed(SlopeParams(), values, "slope"))


class Wave:
    """``name`` is ``qrs``, ``p`` or ``t``. ``beats`` is ``with_beats`` of each case."""

    def __init__(
        self, name: str, cases: Sequence[Case], beats: Sequence[tuple[Items, Items]]
    ) -> None:
        self.name = name
        self.ladders = {key: ladder for part in PARTS[name] for key, ladder in part.items()}
        self._own = [k for k, case in enumerate(cases) if self._bears(case, k)]
        own = [cases[k] for k in self._own]
        self._replay = Replay([beats[k] for k in self._own], constants_of({}))
        self._marks, self._loss = Marks(own, _MARGIN_MS), Loss(own, name)

    def settled(self, values: Values, chosen: Chosen, job: Job) -> Values:
        """The values, with this wave's found anew for the chosen cases, part by part."""
        for part in PARTS[self.name]:
            search = self._search(part, values)
            values = values | search.settled(chosen[self._own], job.steps(_ROUNDS), job.seed)
        return values

    def polished(self, values: Values, chosen: Chosen, job: Job) -> Values:
        """The values, after those steps of this wave's parameters that clearly gain."""
        search = self._search(self.ladders, values)
        return values | search.best(chosen[self._own], job.steps(_STEPS), job.seed, values)

    def left_out_loss(self, fits: Sequence[Values], folds: Items) -> float:
        """Each case is judged by the fit that left it out; by the first, if it is in no fold."""
        rows = left_out_rows(self._rows, fits, folds[self._own])
        return self._loss(rows, np.ones(len(rows), np.bool_))

    def _search(self, ladders: Ladders, values: Values) -> Search:
        return Search(
            ladders=ladders,
            measure=lambda trial: self._rows(values | trial),
            loss=self._loss,
            least_gain=_LEAST_GAIN,
        )

    def _bears(self, case: Case, k: int) -> bool:
        if case.group in (SHORT_SEGMENT, BEYOND_REACH):
            return (case.group, self.name) == (SHORT_SEGMENT, "p")
        if self.name == "p" and case.without_p:
            return True
        searched = case.group != "ludb other" or k % _OTHER_LEADS == 0
        return searched and len(case.marks[f"{self.name}_off"]) > 0

    def _rows(self, values: Values) -> Rows:
        c = constants_of(values)
        if self.name == "qrs":  # it needs neither of the others, and is much sooner done without
            c = c._replace(p=c.p._replace(least_cells=_NEVER), t=c.t._replace(least_cells=_NEVER))
            # With the rule for a short PR segment, it ends at thresholds that do worse in noise.
            c = c._replace(qrs=c.qrs._replace(still=0))
        return self._marks.tally(self._replay.points(c))
