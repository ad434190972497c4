"""The index H = Σ h(j) / (A · (1 + j²)) of a histogram h of A differences j.

That is the mean of 1 / (1 + j²) over the differences. Summed as they come, it needs no bin for
each j, and one beyond the histogram's end bins still has its own true weight.
"""

import numpy as np
from numpy.typing import NDArray

from ..common.formats import VALUE_BITS, Items, Tag
from .histogram import tagged
from .params import H_BITS, HomogeneityParams


def reference(differences: NDArray[np.integer]) -> float:
    """The formula in floating point, over a histogram without ends."""
    j, h = np.unique(differences, return_counts=True)
    return float(np.sum(h / (h.sum() * (1 + j.astype(float) ** 2))))


class HomogeneityIndexModel:
    """Takes in the DIFFERENCE tokens, passes on the rest, and puts H before each MINUTE.

    A window with too few differences gets no H.
    """

    def __init__(self, params: HomogeneityParams) -> None:
        self._least = params.least_differences
        self._total = self._count = 0

    def feed(self, tokens: Items) -> Items:
        first, *later = np.split(tokens, np.flatnonzero(tokens["tag"] == Tag.MINUTE))
        out = [self._add(first)]
        for from_minute in later:
            if self._count >= self._least:
                high, low = divmod(self._total // self._count, 2**VALUE_BITS)
                out += [tagged(Tag.HOMOGENEITY_LOW, low), tagged(Tag.HOMOGENEITY, high)]
            self._total = self._count = 0
            out.append(self._add(from_minute))
        return np.concatenate(out)

    def _add(self, tokens: Items) -> Items:
        taken = tokens["tag"] == Tag.DIFFERENCE
        j = tokens["value"][taken].astype(np.int64)
        self._total += int(np.sum(2**H_BITS // (1 + j * j)))
        self._count += len(j)
        return tokens[~taken]
