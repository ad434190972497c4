"""The 1-10-2 perceptron that classes a window by its H. The class is experimental.

The hidden neurons are saturating lines, from 0 to 1. The score is the second output less the
first, which is the log-odds that a softmax of the two would give.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..common.formats import Items, Tag
from .histogram import tagged
from .params import HomogeneityParams
from .weights import HIDDEN_BITS, INPUT_BITS, OUTPUT_BITS, Weights


def scores(weights: Weights, levels: ArrayLike) -> NDArray[np.int64]:
    """The SCORE for each value of a HOMOGENEITY token."""
    h = np.asarray(levels, np.int64)[:, None]
    drive = (h * weights.hidden_weights >> INPUT_BITS) + weights.hidden_biases
    activation = np.clip(drive >> (HIDDEN_BITS - OUTPUT_BITS), 0, 2**OUTPUT_BITS - 1)
    return (activation * weights.score_weights >> OUTPUT_BITS).sum(axis=1) + weights.score_bias


class PerceptronModel:
    """Passes on every token, and puts SCORE and CLASS after each HOMOGENEITY of a living signal."""

    def __init__(self, params: HomogeneityParams) -> None:
        self._weights, self._flat = params.weights, params.flat_level

    def feed(self, tokens: Items) -> Items:
        levels = tokens["value"].astype(np.uint16)
        judged = np.flatnonzero((tokens["tag"] == Tag.HOMOGENEITY) & (levels < self._flat))
        score = scores(self._weights, levels[judged])
        verdicts = np.column_stack([tagged(Tag.SCORE, score), tagged(Tag.CLASS, score > 0)])
        return np.insert(tokens, np.repeat(judged + 1, 2), verdicts.ravel())
