"""A seeded search for the parameters of a rule, which has no gradient to follow.

Each parameter has a *ladder* of round values, and starts on the middle rung. A step is kept only if
it gains enough, so that a parameter stays there unless the data call for another value.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .ladder import middle

__all__ = ["Ladders", "Search", "Values", "left_out_rows"]

Ladders = Mapping[str, Sequence[float]]
Values = dict[str, float]
Rows = NDArray[Any]
Chosen = NDArray[np.bool_]
_Rungs = tuple[int, ...]

_CLOUD = 20
"""The trials of a round."""
_ADAPTING, _LEFT = 0.15, 0.4
"""How fast a cloud's width follows that of its better trials, and what the rounds leave of it."""


def left_out_rows(
    measure: Callable[[Values], Rows], fits: Sequence[Values], folds: NDArray[np.int64]
) -> Rows:
    """Each case's row by the fit of its own fold; by the first, if it is in none."""
    rows = measure(fits[0]).copy()
    for fold in range(1, len(fits)):
        rows[folds == fold] = measure(fits[fold])[folds == fold]
    return rows


@dataclass(frozen=True, kw_only=True)
class Search:
    """The folds share one of these, and so every measurement that they have in common.

    Parameters
    ----------
    ladders
        The values that each parameter may take, in order, by its dotted name.
    measure
        From values to an array with a row for each case.
    loss
        From such an array, and which of its cases count, to the number that is to be small.
    least_gain
        What each parameter that a step moves must take off the loss.
    """

    ladders: Ladders
    measure: Callable[[Values], Rows]
    loss: Callable[[Rows, Chosen], float]
    least_gain: float = 0
    _known: dict[_Rungs, Rows] = field(default_factory=dict, init=False)

    @property
    def start(self) -> Values:
        return {name: middle(ladder) for name, ladder in self.ladders.items()}

    def rows(self, values: Values) -> Rows:
        """The measurement of values that lie on the ladders."""
        return self._rows(self._rungs(values))

    def best(self, chosen: Chosen, steps: int, seed: int, start: Values | None = None) -> Values:
        """The best values for the chosen cases, after so many trials."""
        here = self._rungs(start or self.start)
        least = self.loss(self._rows(here), chosen)
        moves = self._moves(np.random.default_rng(seed))
        move = next(moves)
        for _ in range(steps):
            top = [len(ladder) - 1 for ladder in self.ladders.values()]
            trial = tuple(np.clip(here + move, 0, top).tolist())
            loss = self.loss(self._rows(trial), chosen)
            if loss < least - self.least_gain * np.count_nonzero(move):
                here, least = trial, loss  # and the same move is tried again
            else:
                move = next(moves)
        return self._values(here)

    def settled(self, chosen: Chosen, rounds: int, seed: int) -> Values:
        """The middle of a cloud of trials that has drifted towards the better ones, and shrunk.

        A cloud passes over narrow dips in which :meth:`best` would stay, so it ends where the
        neighbours are good too. This is the separable natural evolution strategy.
        """
        rng, count = np.random.default_rng(seed), len(self.ladders)
        top = np.array([len(ladder) - 1 for ladder in self.ladders.values()])
        centre, width = np.array(self._rungs(self.start), np.float64), top / 5
        merits = np.maximum(np.log(_CLOUD / 2 + 1) - np.log(np.arange(1, _CLOUD + 1)), 0)
        merits = merits / merits.sum() - 1 / _CLOUD
        for _ in range(rounds):
            draws = rng.normal(size=(_CLOUD, count))
            trials = np.clip(np.rint(centre + width * draws), 0, top).astype(int).tolist()
            losses = [self.loss(self.measure(self._values(x)), chosen) for x in trials]
            draws = draws[np.argsort(np.round(losses, 4), kind="stable")]
            centre = np.clip(centre + width * (merits @ draws), 0, top)
            width = width * np.exp(_ADAPTING * merits @ (draws**2 - 1)) * _LEFT ** (1 / rounds)
        return self._values(tuple(np.rint(centre).astype(int).tolist()))

    def left_out(self, fits: Sequence[Values], folds: NDArray[np.int64]) -> Rows:
        return left_out_rows(self.rows, fits, folds)

    def worth(self, fits: Sequence[Values], folds: NDArray[np.int64]) -> Values:
        """What the loss of the cases left out grows by, if a parameter is kept at its start."""
        everyone = np.ones(len(folds), np.bool_)

        def loss(kept: Values) -> float:
            return self.loss(self.left_out([fit | kept for fit in fits], folds), everyone)

        return {name: loss({name: value}) - loss({}) for name, value in self.start.items()}

    def _moves(self, rng: np.random.Generator) -> Iterator[NDArray[np.int64]]:
        """Rounds of each parameter alone, by two rungs and by one, and then of related pairs."""
        alone = np.eye(len(self.ladders), dtype=np.int64)
        groups = np.array([name.rpartition(".")[0] for name in self.ladders])
        while True:
            for rungs in (2, 1):
                for k in rng.permutation(len(alone)):
                    yield rungs * alone[k]
                    yield -rungs * alone[k]
            for k in rng.permutation(np.repeat(np.arange(len(alone)), 2)):
                other = rng.choice(np.flatnonzero(groups == groups[k]))
                yield rng.choice([-1, 1]) * alone[k] + rng.choice([-2, -1, 1, 2]) * alone[other]

    def _rungs(self, values: Values) -> _Rungs:
        return tuple(ladder.index(values[name]) for name, ladder in self.ladders.items())

    def _values(self, rungs: _Rungs) -> Values:
        ladders = self.ladders.items()
        return {name: ladder[rung] for (name, ladder), rung in zip(ladders, rungs, strict=True)}

    def _rows(self, rungs: _Rungs) -> Rows:
        if rungs not in self._known:
            self._known[rungs] = self.measure(self._values(rungs))
        return self._known[rungs]
