"""``ecgate fit --only slope``: the delineator's thresholds, and figures on patients left out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...models.delineate.slope_constants import Constants, constants
from ...models.delineate.slope_params import FORMAT_VERSION, SlopeParams
from ...models.settings import changed
from ..frame import Fitted, Job
from ..search import Rows, Search, Values
from ..wave_cases import Case, folds_of
from ..wave_tally import Marks, figures
from .cases import all_cases, with_beats
from .ladders import LADDERS
from .loss import GROUPS, Loss
from .replay import Replay

__all__ = ["fit"]

_STEPS = 500
_LEAST_GAIN = 0.15
_LEAST_WORTH = 0.02
"""What a parameter must take off the loss of the patients left out, or it is fixed."""
_WITHOUT_REST: Values = {"qrs.rest_height_ms": 0}
"""That rule is for a steep, early T, which the cases lack. The search runs without it."""


def fit(job: Job) -> Fitted:
    cases = all_cases(job)
    replay, marks = Replay([with_beats(case) for case in cases], _constants({})), Marks(cases)
    search = Search(
        ladders=LADDERS,
        measure=lambda values: marks.tally(replay.points(_constants(values))),
        loss=Loss(cases),
        least_gain=_LEAST_GAIN,
    )
    steps, fixed, left_out = job.steps(_STEPS), {}, {}
    if job.folds:
        folds, fits = folds_of(job, cases), []
        for fold in range(job.folds):
            job.say(f"fold {fold + 1} of {job.folds}")
            fits.append(search.best(folds != fold, steps, job.seed))
        left_out = _figures(cases, search.left_out(fits, folds))
        for name, figure in left_out.items():
            job.say(f"left out: {name}: {figure}")
        worth = search.worth(fits, folds)
        fixed = {name: x for name, x in search.start.items() if worth[name] < _LEAST_WORTH}
        job.say(f"{len(fixed)} of {len(LADDERS)} parameters do not matter, and are fixed")

    free = {name: ladder for name, ladder in LADDERS.items() if name not in fixed}
    last = replace(search, ladders=free, measure=lambda values: search.rows(values | fixed))
    fitted = last.best(np.ones(len(cases), np.bool_), steps, job.seed) if free else {}
    return Fitted({"format_version": FORMAT_VERSION, "fitted": fitted, "fixed": fixed}, left_out)


def _constants(values: Values) -> Constants:
    return constants(changed(SlopeParams(), values | _WITHOUT_REST, "slope"))


def _figures(cases: Sequence[Case], rows: Rows) -> dict[str, str]:
    table: dict[str, str] = {}
    for group in [name for name in GROUPS if name != "drawn"]:
        own = np.array([case.group == group for case in cases])
        table |= {f"{group}, {point}": figure for point, figure in figures(rows[own]).items()}
        bare = rows[own & [case.without_p for case in cases]]
        if beats := bare["beats"].sum():
            table[f"{group}, P where there is none"] = f"{bare['with_p'].sum() / beats:.1%}"
    return table
