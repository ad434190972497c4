"""``ecgate fit --only slope``: the delineator's thresholds, and figures on patients left out."""

from collections.abc import Sequence
from statistics import median_low

import numpy as np

from ...models.common.formats import Items
from ...models.delineate.slope_params import FORMAT_VERSION
from ..frame import Fitted, Job
from ..ladder import middle
from ..search import Chosen, Rows, Values, left_out_rows
from ..wave_cases import Case, folds_of
from ..wave_tally import Marks, figures
from .cases import all_cases, with_beats
from .ladders import LADDERS, PARTS
from .loss import GROUPS
from .replay import Replay
from .strokes import PLAIN, fit_weights
from .waves import Wave, constants_of

__all__ = ["fit"]

_START: Values = {name: middle(ladder) for name, ladder in LADDERS.items()}
_LEAST_WORTH = 0.02
"""What a parameter must take off the loss of the patients left out, or it is fixed."""


def fit(job: Job) -> Fitted:
    cases = all_cases(job)
    fitter = _Fitter(job, cases, [with_beats(case) for case in cases])
    everyone = np.ones(len(cases), np.bool_)
    if not job.folds:
        return _table(fitter.best(everyone), {}, {})

    folds, fits = folds_of(job, cases), []
    for fold in range(job.folds):
        job.say(f"fold {fold + 1} of {job.folds}")
        fits.append(fitter.best(folds != fold))
    left_out = _figures(cases, left_out_rows(fitter.rows, fits, folds))
    for name, figure in left_out.items():
        job.say(f"left out: {name}: {figure}")

    # One search can end far from the others by chance. Their median does not.
    median = {name: median_low(fit[name] for fit in fits) for name in fits[0]}
    idle = fitter.idle(fits, folds)
    best = fitter.best(everyone, median | idle)
    fixed = {name: value for name, value in idle.items() if best[name] == value}
    job.say(f"{len(fixed)} of {len(LADDERS)} parameters do not matter, and are fixed")
    return _table(best, fixed, left_out)


def _table(best: Values, fixed: Values, left_out: dict[str, str]) -> Fitted:
    fitted = {name: value for name, value in best.items() if name not in fixed}
    return Fitted({"format_version": FORMAT_VERSION, "fitted": fitted, "fixed": fixed}, left_out)


class _Fitter:
    def __init__(
        self, job: Job, cases: Sequence[Case], beats: Sequence[tuple[Items, Items]]
    ) -> None:
        self._job, self._cases = job, cases
        self._replay, self._marks = Replay(beats, constants_of({})), Marks(cases)
        self._waves = [Wave(name, cases, beats) for name in PARTS]

    def rows(self, values: Values) -> Rows:
        return self._marks.tally(self._replay.points(constants_of(values)))

    def best(self, chosen: Chosen, start: Values | None = None) -> Values:
        """Wave by wave; a ``start`` is only polished. Weights are fitted before T, and after."""
        values = start or _START | PLAIN
        for wave in self._waves:
            if not start:
                values = wave.settled(values, chosen, self._job)
            values = wave.polished(values, chosen, self._job)
            if wave.name != "p":
                strokes = self._replay.strokes(constants_of(values))
                values = values | fit_weights(self._cases, strokes, chosen)
        return values

    def idle(self, fits: Sequence[Values], folds: Items) -> Values:
        """The parameters that the patients left out do as well without, at their ladders' middles.

        Each is judged with those before it fixed, as two may stand in for one another.
        """
        fixed: Values = {}
        for wave in self._waves:
            least = wave.left_out_loss([fit | fixed for fit in fits], folds)
            for name in wave.ladders:
                trial = fixed | {name: _START[name]}
                loss = wave.left_out_loss([fit | trial for fit in fits], folds)
                if loss < least + _LEAST_WORTH:
                    fixed, least = trial, loss
        return fixed


def _figures(cases: Sequence[Case], rows: Rows) -> dict[str, str]:
    table: dict[str, str] = {}
    for group in [name for name in GROUPS if name != "drawn"]:
        own = np.array([case.group == group for case in cases])
        table |= {f"{group}, {point}": figure for point, figure in figures(rows[own]).items()}
        bare = rows[own & [case.without_p for case in cases]]
        if beats := bare["beats"].sum():
            table[f"{group}, P where there is none"] = f"{bare['with_p'].sum() / beats:.1%}"
    return table
