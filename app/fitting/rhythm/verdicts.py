"""Choosing the cautions and leads, by the figures of the patients that a network has not seen."""

import math
from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import pandas as pd

from ...models.rhythm.network import Network
from ...models.rhythm.rhythm import RhythmModel
from ...models.rhythm.rhythm_params import RhythmParams
from ..classifier import Stored
from ..frame import Job
from ..ladder import climb, middle
from .example import Example
from .figures import ALARM_GROUPS, STRIP_GROUPS, Figures, episodes_after

__all__ = ["LADDERS", "START", "LeftOut", "chosen", "figures_of"]

Values = dict[str, Any]

LADDERS = {
    "noise_caution": (0.4, 0.7, 1, 1.3, 1.6, 1.9, 2.2),
    "vf_caution": (0, 0.4, 0.8, 1.2, 1.6, 2, 2.4),
    "af_caution": (-0.4, -0.2, 0, 0.2, 0.4, 0.6, 0.8),
    "noise_lead": (0.1, 0.5, 2),
    "readable_lead": (8, 12, 18),
    "vf_lead": (7, 10, 14),
    "vf_end_lead": (2, 4, 8),
    "af_lead": (8, 12, 18),
    "af_end_lead": (20, 30, 45),
}
START: Values = {name: middle(ladder) for name, ladder in LADDERS.items()}

_AIMS = {
    "VF windows of vfdb, Se": (90, 2),
    "VF windows of vfdb, specificity": (96, 0.5),
    "bradycardias that reach into labelled VF": (0.5, -0.3),
    "false VF episodes in mitdb": (0.5, -0.3),
    "AF strips, F1": (80, 1.5),
    "noisy strips, F1": (55, 2.5),
    "normal strips with a run, an asystole or VF": (2.5, -0.7),
    "AF time in afdb's intervals, Se": (96, 0.5),
    "AF time in afdb's intervals, specificity": (96, 0.5),
    "true alarms raised, %": (90, 1),
    "false alarms not raised, %": (80, 3),
}
"""Each figure's aim, and the margin over it that cuts its loss by e. The thinnest count most."""
_LEAST_GAIN = 0.1

_STRIPS, _ALARMS, _VFDB, _MITDB = STRIP_GROUPS, ALARM_GROUPS, ("vfdb",), ("mitdb",)
_JUDGES = {
    "noise": ((_STRIPS, _ALARMS), (_VFDB, _MITDB)),
    "vf": ((_VFDB, _ALARMS), (_STRIPS, _MITDB)),
    "af": ((_STRIPS, ("afdb intervals",)), ()),
}
"""By kind of parameter: the groups in which a step must gain, and those in which it may lose."""


class LeftOut:
    """An example, and the tables that were fitted without its patient."""

    def __init__(self, example: Example, networks: tuple[Network, Network], scorer: Stored) -> None:
        self.example, self._networks, self._scorer = example, networks, scorer
        self._known: dict[int, pd.DataFrame] = {}

    def episodes(self, params: RhythmParams) -> pd.DataFrame:
        """Most trials change none of an example's verdicts, and need not run the later blocks."""
        tokens = RhythmModel(params, self._networks).feed(self.example.tokens)
        if (key := hash(tokens.tobytes())) not in self._known:
            self._known[key] = episodes_after(tokens, self.example, self._scorer)
        return self._known[key]


def figures_of(cases: Sequence[LeftOut], groups: Sequence[str], values: Values) -> dict[str, float]:
    figures, params = Figures(), RhythmParams(**values)
    for case in cases:
        if case.example.group in groups:
            figures.add(case.example, case.episodes(params))
    return figures.table()


def chosen(job: Job, cases: Sequence[LeftOut]) -> Values:
    """One parameter after another goes along its ladder."""
    values = dict(START)

    @cache
    def loss(groups: tuple[str, ...], trial: frozenset[tuple[str, float]]) -> float:
        figures = figures_of(cases, groups, dict(trial))
        aims = ((*aim, figures[name]) for name, aim in _AIMS.items() if name in figures)
        return sum(math.exp(min((aim - x) / margin, 50)) for aim, margin, x in aims)

    def gain(name: str, here: float, there: float) -> float:
        before, after = (frozenset((values | {name: x}).items()) for x in (here, there))
        total = 0.0
        for judges in _JUDGES.get(name.partition("_")[0], _JUDGES["noise"]):
            total += sum(loss(groups, before) - loss(groups, after) for groups in judges)
            if total <= _LEAST_GAIN:
                break
        return total

    for name in list(LADDERS)[: job.steps(len(LADDERS))]:
        values[name] = climb(LADDERS[name], partial(gain, name), _LEAST_GAIN)
        job.say(f"{name}: {values[name]:g}")
    return values
