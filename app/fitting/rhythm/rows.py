"""The frames that one network learns from, and what it makes of a label for a whole strip."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...models.common.errors import InputError
from ...models.rhythm.network import Network
from ..frame import Job
from .training import first_odds, train

__all__ = ["NO_STRIP", "Recipe", "Rows"]

NO_STRIP = -1
_PILOT_SHARE = 0.25
"""Of the steps, for the network that picks the frames of the strips."""


class Recipe(NamedTuple):
    """How a network is trained.

    A noisy strip has clean seconds, and a clean one has jolts. So the frames that agree least with
    a strip's label are ``spared``: one share where it says no, and another where it says yes.
    """

    units: int
    steps: int
    spared: tuple[float, float]


class Rows(NamedTuple):
    """``strips`` numbers the strip of each frame that has only its strip's label."""

    features: NDArray[np.int16]
    allowed: NDArray[np.bool_]
    weights: NDArray[np.float64]
    folds: NDArray[np.int64]
    strips: NDArray[np.int64]

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """All frames that weigh anything."""
        whole = cls._make(np.concatenate(columns) for columns in zip(*parts, strict=True))
        return whole.where(whole.weights > 0)

    def where(self, chosen: NDArray[np.bool_]) -> Self:
        columns: list[Any] = [column[chosen] for column in self]
        return type(self)(*columns)

    def trained(self, job: Job, recipe: Recipe, left_out: int | None) -> Network:
        rows = self.where(self.folds != left_out)
        if not len(rows.weights):
            raise InputError("the databases hold too few labelled patients for this many --folds")

        def network(weights: NDArray[np.float64], share: float) -> Network:
            steps = job.steps(round(share * recipe.steps))
            return train(
                rows.features, rows.allowed, weights, units=recipe.units, steps=steps, seed=job.seed
            )

        return network(rows.sparing(network(rows.weights, _PILOT_SHARE), recipe.spared), 1)

    def sparing(self, pilot: Network, spared: tuple[float, float]) -> NDArray[np.float64]:
        """The weights, with those of a strip's spared frames given to its others."""
        loose = self.strips != NO_STRIP
        says_yes = ~self.allowed[loose, 0]
        agreement = first_odds(pilot, self.features[loose]) * np.where(says_yes, 1, -1)
        rank = pd.Series(agreement).groupby(self.strips[loose]).rank(method="first", pct=True)
        share = np.take(spared, says_yes.astype(int))
        weights = self.weights.copy()
        weights[loose] *= (rank.to_numpy() > share) / (1 - share)
        return weights
