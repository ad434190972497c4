"""The histogram of the differences x[n] − x[n − lag] in each window."""

import numpy as np
from numpy.typing import ArrayLike

from ..common.formats import SAMPLE, TOKEN, Items, Tag
from .params import BIN_BITS, HomogeneityParams

_REACH = 2 ** (BIN_BITS - 1)


def tagged(tag: int, values: ArrayLike) -> Items:
    """Tokens of one tag. A value may be signed or not."""
    words = np.atleast_1d(values)
    tokens = np.empty(len(words), TOKEN)
    tokens["tag"], tokens["value"] = tag, words.astype(np.int16)
    return tokens


class HistogramModel:
    """Filtered codes in, tokens out.

    Each difference between two valid codes is counted and sent on, whole, as a DIFFERENCE. The
    code marked ``last`` closes a window: the BINs and a MINUTE follow it.
    """

    def __init__(self, params: HomogeneityParams) -> None:
        self._window_s = params.window_s
        self._history = np.zeros(params.lag, SAMPLE)
        self._history["invalid"] = 1
        self._counts = np.zeros(2 * _REACH, np.int64)

    def feed(self, band: Items) -> Items:
        *whole, rest = np.split(band, np.flatnonzero(band["last"]) + 1)
        out = []
        for window in whole:
            out += [self._count(window), tagged(Tag.BIN, self._counts)]
            out += [tagged(Tag.MINUTE, self._window_s)]
            self._counts[:] = 0
        return np.concatenate([*out, self._count(rest)])

    def _count(self, band: Items) -> Items:
        earlier, self._history = np.split(np.concatenate([self._history, band]), [len(band)])
        valid = (band["invalid"] | earlier["invalid"]) == 0
        differences = (band["value"] - earlier["value"])[valid]
        np.add.at(self._counts, np.clip(differences, -_REACH, _REACH - 1) + _REACH, 1)
        return tagged(Tag.DIFFERENCE, differences)
