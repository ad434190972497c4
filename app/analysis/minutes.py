"""The homogeneity block's tokens as tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..models.common.formats import VALUE_BITS, Items, Tag
from ..models.homogeneity.params import BIN_BITS, H_BITS
from ..models.homogeneity.weights import CLASSES, OUTPUT_BITS
from .frames import from_rows

__all__ = ["CLASS_NAMES", "histograms", "minutes_table"]

CLASS_NAMES = tuple(f"{name} (experimental)" for name in CLASSES)

_DIFFERENCES = range(-(2 ** (BIN_BITS - 1)), 2 ** (BIN_BITS - 1))


def minutes_table(tokens: Items) -> pd.DataFrame:
    """A row for each complete window: ``start_s``, ``homogeneity``, ``score`` and ``class``.

    ``start_s`` counts from the start of the tokens. A window that is mostly gaps has no
    homogeneity; neither it nor a flat line has a score or a class. Score and class are
    experimental: the score is the perceptron's log-odds of the second of ``CLASS_NAMES``.
    """
    rows = []
    for start_s, window in _windows(tokens):
        fields = dict(window.tolist())
        homogeneity = score = np.nan
        if Tag.HOMOGENEITY in fields and Tag.HOMOGENEITY_LOW in fields:
            high, low = (fields[t] % 2**VALUE_BITS for t in (Tag.HOMOGENEITY, Tag.HOMOGENEITY_LOW))
            homogeneity = (high << VALUE_BITS | low) / 2**H_BITS
        if Tag.SCORE in fields:
            score = fields[Tag.SCORE] / 2**OUTPUT_BITS
        name = CLASS_NAMES[bool(fields[Tag.CLASS])] if Tag.CLASS in fields else None
        rows.append((start_s, homogeneity, score, name))
    types = {"start_s": float, "homogeneity": float, "score": float, "class": object}
    return from_rows(rows, types)


def histograms(tokens: Items) -> pd.DataFrame:
    """The counts of each window, indexed by ``start_s``, with a column for each difference.

    Differences are in LSBs, and the first and last column also count all beyond them. A window
    whose bins did not all arrive is left out.
    """
    rows = {}
    for start_s, window in _windows(tokens):
        counts = window["value"][window["tag"] == Tag.BIN].astype(np.uint16)
        if len(counts) == len(_DIFFERENCES):
            rows[start_s] = counts
    return pd.DataFrame(
        np.array(list(rows.values()), np.int64).reshape(-1, len(_DIFFERENCES)),
        index=pd.Index(list(rows), float, name="start_s"),
        columns=pd.Index(_DIFFERENCES, name="difference"),
    )


def _windows(tokens: Items) -> Iterator[tuple[float, Items]]:
    ours = tokens[tokens["tag"] >= Tag.BIN]
    start_s = 0.0
    for window in np.split(ours, np.flatnonzero(ours["tag"] == Tag.MINUTE) + 1)[:-1]:
        yield start_s, window
        start_s += int(window["value"][-1])
