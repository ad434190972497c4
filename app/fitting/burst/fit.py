"""``ecgate fit --only burst``: first the parameters for beats, and behind those the waves'."""

from functools import cache
from typing import Any

import numpy as np

from ...models.burst.params import BurstParams
from ...models.common.formats import Items
from ..frame import Fitted, Job
from ..search import Ladders, Search, Values
from . import beats, waves
from .part import Chosen, Part

__all__ = ["START", "fit"]

_STEPS_A_PARAMETER = 12


def _middles(ladders: Ladders) -> Values:
    return {name: ladder[len(ladder) // 2] for name, ladder in ladders.items()}


START = _middles({**beats.FITTED, **beats.FIXED, **waves.FITTED, **waves.FIXED})
"""Where every search begins, so that none depends on the table that ships."""


def fit(job: Job) -> Fitted:
    values: Values = {}
    left_out = {}
    for title, make in (("beats", beats.beats_part), ("waves", waves.waves_part)):
        found, judged = _search(job, make(job), START | values)
        values |= found
        job.say(f"{title}: {_listed(found) or 'all are fixed'}")
        if judged:
            left_out[title] = judged
            for name, row in judged.items():
                job.say(f"  on patients left out, {name}: {_listed(row)}")
    return Fitted({"format_version": 1, "values": values}, left_out)


def _search(job: Job, part: Part, others: Values) -> tuple[Values, dict[str, Any]]:
    """The values for all patients; and by folds, the figures and what each parameter is worth."""

    @cache
    def measured(values: frozenset[tuple[str, Any]]) -> Items:
        return part.measure(BurstParams(**dict(values)))

    def search(ladders: Ladders) -> Search:
        return Search(
            ladders=ladders,
            measure=lambda values: measured(frozenset((others | values).items())),
            loss=part.loss,
            least_gain=part.least_gain,
        )

    def best(of: Search, chosen: Chosen) -> Values:
        steps = job.steps(_STEPS_A_PARAMETER * len(of.ladders))
        return of.best(chosen, steps, job.seed) if of.ladders else {}

    fitted = search(part.fitted)
    values = best(fitted, np.ones(len(part.folds), np.bool_))
    if not job.folds:
        return values, {}
    fits = [best(fitted, part.folds != fold) for fold in range(job.folds)]
    judged = part.figures(fitted.left_out(fits, part.folds))
    worth = fitted.worth(fits, part.folds)
    judged["the loss that fitting saves"] = {name: round(x, 2) for name, x in worth.items()}

    free = search({**part.fitted, **part.fixed})
    worth = free.worth([best(free, part.folds != fold) for fold in range(job.folds)], part.folds)
    judged["and would save of the fixed"] = {name: round(worth[name], 2) for name in part.fixed}
    return values, {name: row for name, row in judged.items() if row}


def _listed(row: dict[str, Any]) -> str:
    return "; ".join(f"{name} {value}" for name, value in row.items())
