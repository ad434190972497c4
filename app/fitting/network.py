"""Training a small, sparse network of rectified units whose sum is the log odds of a class."""

from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

__all__ = ["Adam", "Network"]

Floats = NDArray[np.floating]

_BATCH, _NOISE_ROWS = 256, 4096


class Adam:
    """Turns noisy gradients into steps of about 1 where they agree, and less where they do not."""

    def __init__(self, like: Floats) -> None:
        self._mean, self._square = np.zeros_like(like), np.zeros_like(like)
        self._steps = 0

    def direction(self, gradient: Floats) -> Floats:
        self._steps += 1
        self._mean += 0.1 * (gradient - self._mean)
        self._square += max(0.01, 1 / self._steps) * (gradient**2 - self._square)
        return self._mean / (np.sqrt(self._square) + 1e-8)


class Network:
    """Rectified units that count for the class and against it in turn, trained on log loss.

    Its inputs should have a mean of 0 and a deviation of 1. ``weights`` has a column for each unit,
    with the bias last.
    """

    def __init__(self, inputs: int, units: int, seed: int) -> None:
        self._rng = np.random.default_rng(seed)
        self.signs = np.resize(np.array([1, -1], np.float32), units)
        self.weights = self._rng.normal(0, 0.1, (inputs + 1, units)).astype(np.float32)
        self._free = np.ones(self.weights.shape, bool)

    def _units(self, x: Floats) -> Floats:
        return np.maximum(x @ self.weights[:-1] + self.weights[-1], 0)

    def __call__(self, x: Floats) -> Floats:
        return self._units(x) @ self.signs

    def train(
        self,
        x: Floats,
        truth: NDArray[np.bool_],
        odds: Floats,
        *,
        steps: int,
        rate: float,
        jitter: float,
        decay: float,
        sparsity: float = 0,
    ) -> Self:
        """Learn from rows drawn with these odds, with noise of deviation ``jitter`` added."""
        counts = self._rng.multinomial(steps * _BATCH, odds / odds.sum())
        draws = self._rng.permutation(np.repeat(np.arange(len(x)), counts)).reshape(steps, _BATCH)
        noise = self._rng.normal(0, jitter, (_NOISE_ROWS + _BATCH, x.shape[1])).astype(np.float32)
        adam, gradient = Adam(self.weights), np.zeros_like(self.weights)
        for step, rows in enumerate(draws):
            batch = x[rows] + noise[self._rng.integers(_NOISE_ROWS) :][:_BATCH]
            active = self._units(batch)
            error = (expit(active @ self.signs) - truth[rows])[:, None] / _BATCH
            blame = error * self.signs * (active > 0)
            penalty = decay * self.weights[:-1] + sparsity * np.sign(self.weights[:-1])
            gradient[:-1], gradient[-1] = batch.T @ blame + penalty, blame.sum(axis=0)
            self.weights -= self._free * adam.direction(gradient) * (rate * (1 - step / steps))
        return self

    def prune(self, keep: int) -> None:
        """Hold all but the largest weights at zero from now on."""
        sizes = np.abs(self.weights[:-1])
        self._free[:-1] = sizes >= np.sort(sizes, axis=None)[-min(keep, sizes.size)]
        self.weights *= self._free
