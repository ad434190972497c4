"""The weights by which the last stroke of a T wave is chosen.

A beat's strokes get shares of its choice by the softmax of their scores. The weights first make the
strokes nearest the marks likely, which has one best answer, and from there make the expected
squared error small.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

from ...models.common.formats import Items
from ...models.common.params import CORE_HZ
from ...models.delineate.slope_constants import Features
from ...scoring.waves import TOLERANCE_MS
from ..search import Chosen, Values
from ..wave_cases import Case, Floats
from .drawings import BEYOND_REACH
from .loss import GROUPS

__all__ = ["PLAIN", "fit_weights"]

PLAIN: Values = {f"t.weights.{name}": float(name == "steep") for name in Features._fields}
"""The steepest stroke is taken."""

_ALIKE_MS = 25
"""Strokes whose errors differ by about this are both partly right."""
_ERROR_MS = 55
"""The error that costs as much as one unit of log likelihood."""
_DECAY = 3e-5
_DRAWN_WEIGHTS = {"drawn": 1, BEYOND_REACH: 0.2}
"""In place of the groups': the search judges drawn beats by their intervals as well."""


def fit_weights(cases: Sequence[Case], strokes: Sequence[Items], chosen: Chosen) -> Values:
    """From ``Replay.strokes`` of the chosen cases."""
    own = np.flatnonzero(chosen).tolist()
    parts = [_marked(cases[k], strokes[k]) for k in own]
    features, errors = (np.concatenate(x) for x in zip(*parts, strict=True))
    groups = np.repeat([cases[k].group for k in own], [len(x) for x, _ in parts])
    shares = np.zeros(len(groups))
    for group, weight in (GROUPS | _DRAWN_WEIGHTS).items():
        shares[groups == group] = weight / max(int(np.sum(groups == group)), 1)
    shares /= shares.sum()

    absent = np.where(np.isnan(errors), -1e3, 0)
    squares, features = np.nan_to_num(errors), np.nan_to_num(features)
    wanted = softmax(absent - squares / (2 * _ALIKE_MS**2), axis=1)
    # On a common scale, so that the decay treats them alike.
    spread = np.sqrt(np.mean(features[absent == 0] ** 2, axis=0)) + 0.01
    flat = (features / spread).reshape(-1, len(spread))

    def loss(weights: Floats, by_error: bool) -> tuple[float, Floats]:
        choice = softmax((flat @ weights).reshape(absent.shape) + absent, axis=1)
        if by_error:
            costs = (choice * squares).sum(1) / _ERROR_MS**2
            slopes = choice * (squares / _ERROR_MS**2 - costs[:, None])
        else:
            costs, slopes = -(wanted * np.log(choice + 1e-30)).sum(1), choice - wanted
        gradient = (shares[:, None] * slopes).ravel() @ flat + 2 * _DECAY * weights
        return shares @ costs + _DECAY * weights @ weights, gradient

    weights = np.zeros(len(spread))
    for by_error in False, True:
        weights = minimize(loss, weights, (by_error,), "L-BFGS-B", jac=True).x
    return dict(zip(PLAIN, np.round(weights / spread, 1).tolist(), strict=True))


def _marked(case: Case, strokes: Items) -> tuple[Floats, Floats]:
    """Of the beats with a choice near marks: the features, and each stroke's mean squared error."""
    squares = []
    for point, name in ("peak", "t_peak"), ("end", "t_off"):
        off = np.abs(strokes[point][:, :, None] - np.append(case.marks[name], np.inf)).min(2)
        squares.append(np.minimum(off * 1000 / CORE_HZ, TOLERANCE_MS).astype(np.float64) ** 2)
    near = np.all([(x < TOLERANCE_MS**2).any(1) for x in squares], axis=0)
    return strokes["features"][near].astype(np.float64), np.mean(squares, axis=0)[near]
