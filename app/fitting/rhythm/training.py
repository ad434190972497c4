"""Training one of the rhythm block's networks, and rounding it to the hardware's words."""

import numpy as np
from numpy.typing import NDArray

from ...models.common.fixed import FACTOR_BITS, FACTOR_ONE
from ...models.rhythm.network import RAIL, Network, fits_a_word
from ...models.rhythm.rhythm_params import PER_LOGIT
from ..network import Adam

__all__ = ["first_odds", "train"]

Floats = NDArray[np.floating]

_BATCH = 256
_RATE = 0.01
_DECAY = 3e-4
_JITTER = 0.1


def train(
    features: NDArray[np.int16],
    allowed: NDArray[np.bool_],
    weights: Floats,
    *,
    units: int,
    steps: int,
    seed: int,
) -> Network:
    """Log odds of each class but the first, against the first.

    A row may allow several classes; the loss is the log of the chance of any of them. Rows are
    drawn by their weights, and jittered, so that no sharp edge is learnt from one patient.
    """
    rng = np.random.default_rng(seed)
    draws = rng.choice(len(features), (steps, _BATCH), p=weights / weights.sum())
    sample = features[draws[:200].ravel()].astype(np.float32)
    mean, spread = sample.mean(axis=0), sample.std(axis=0) + 32
    jitter = rng.normal(0, _JITTER, (17 * _BATCH, len(mean))).astype(np.float32)

    # A layer has a column for each result, with the bias first.
    shapes = (len(mean) + 1, units), (units + 1, allowed.shape[1] - 1)
    inner, outer = layers = [rng.normal(0, 0.15, shape).astype(np.float32) for shape in shapes]
    optimisers = [Adam(layer) for layer in layers]
    odds = np.zeros((_BATCH, allowed.shape[1]), np.float32)
    for step, rows in enumerate(draws):
        x = (features[rows] - mean) / spread + jitter[rng.integers(16 * _BATCH) :][:_BATCH]
        hidden = np.maximum(x @ inner[1:] + inner[0], 0)
        odds[:, 1:] = hidden @ outer[1:] + outer[0]
        chance = np.exp(np.clip(odds, -30, 30))
        right = chance * allowed[rows]
        error = (_shares(chance) - _shares(right))[:, 1:] / _BATCH
        blame = error @ outer[1:].T * (hidden > 0)
        for layer, adam, seen, fault in zip(
            layers, optimisers, (x, hidden), (blame, error), strict=True
        ):
            gradient = np.vstack([fault.sum(axis=0), seen.T @ fault + _DECAY * layer[1:]])
            layer -= adam.direction(gradient) * (_RATE * (1 - step / steps))

    factors = inner[1:] / spread[:, None]
    raw = np.vstack([inner[0] - mean @ factors, factors])
    return _rounded(raw.T.astype(float), outer.T.astype(float), sample)


def first_odds(network: Network, features: NDArray[np.int16]) -> Floats:
    """The first output for each row, but for the hardware's rounding."""
    values = features.astype(np.float32)
    for rows, floor in ((network.units, 0), (network.outputs, -RAIL)):
        values = np.clip(values @ rows[:, 1:].T / 2**FACTOR_BITS + rows[:, 0], floor, RAIL)
    return values[:, 0]


def _shares(rows: Floats) -> Floats:
    return np.asarray(rows / rows.sum(axis=1, keepdims=True))


def _rounded(units: Floats, outputs: Floats, sample: Floats) -> Network:
    """A rectified unit may be scaled at will, so each is made as large as its words allow."""
    peaks = np.maximum((sample @ units[:, 1:].T + units[:, 0]).max(axis=0), 1)
    gains = RAIL / peaks
    while not (fit := fits_a_word(_words(units * gains[:, None]))).all():
        gains[~fit] *= 0.9
    outputs = PER_LOGIT * outputs / np.array([1, *gains])
    words = np.clip(_words(outputs), -FACTOR_ONE, FACTOR_ONE)
    return Network(_words(units * gains[:, None]), words)


def _words(rows: Floats) -> NDArray[np.int64]:
    """Each product is rounded down, which the bias makes up for."""
    bias = rows[:, :1] + (rows.shape[1] - 1) / 2
    return np.rint(np.hstack([bias, rows[:, 1:] * 2**FACTOR_BITS])).astype(np.int64)
