"""The averager's tokens as a table."""

import numpy as np
import pandas as pd

from ..models.common.formats import Tag
from .stimulus import Timeline
from .tables import Findings

__all__ = ["mean_beats_table"]

_TYPES = {"time_s": float, "beats": np.int64, "ms": np.int64, "uv": np.int64}


def mean_beats_table(findings: Findings, timeline: Timeline) -> pd.DataFrame:
    """A row for each point of each mean beat, in the columns of ``mean_beats.csv``.

    A mean beat whose end was lost on the way from a board is left out.
    """
    tokens = findings.tokens
    mine = (tokens["tag"] >= Tag.MEAN_UV) & (tokens["tag"] <= Tag.MEAN_BEATS)
    tokens, times = tokens[mine], findings.times[mine]
    ends = np.flatnonzero(tokens["tag"] == Tag.MEAN_BEATS)
    rows = [np.zeros((0, len(_TYPES)))]
    for start, end in zip(np.r_[0, ends + 1], ends, strict=False):
        sent = tokens[start:end][times[start:end] == times[end]]
        for r in np.flatnonzero(sent["tag"] == Tag.MEAN_R)[:1]:
            uv = sent["value"][sent["tag"] == Tag.MEAN_UV]
            time_s = timeline.seconds(times[end] - sent["value"][r]).round(4)
            ms = (np.arange(len(uv)) - r) * 1000 / timeline.config.fs_hz
            rows.append(np.column_stack(np.broadcast_arrays(time_s, tokens["value"][end], ms, uv)))
    return pd.DataFrame(np.concatenate(rows), columns=list(_TYPES)).astype(_TYPES)
