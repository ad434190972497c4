"""From the monitor's tokens to the tables of beats and episodes. Only times and names change."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.extensions import ExtensionArray

from ..models.block import Column
from ..models.common.formats import TOKEN, Episode, Items, Tag, token_times
from .frames import INTEGERS, WORDS, from_rows, integers
from .spans import NO_BEATS, covered, spans_of, touches
from .stimulus import Timeline

POINTS = "p_on p_peak p_off qrs_on q_peak s_peak qrs_off t_on t_peak t_off".split()
MEASURES = "pr_ms qrs_ms qt_ms qtc_ms qtp_ms qtpc_ms st_uv".split()
_FOUND = ("typical", *POINTS, "t_shape", *MEASURES, "aami", "readable")
"""These columns keep their places. Those of any other block follow them."""
_ATRIAL = ("p_on", "p_peak", "p_off", "pr_ms")


class Findings:
    """Collects the tokens that are not sample periods, each with the period it came after."""

    def __init__(self) -> None:
        self._tokens = [np.zeros(0, TOKEN)]
        self._times = [np.zeros(0, np.int64)]
        self._periods = 0

    def add(self, tokens: Items) -> None:
        found = tokens["tag"] > Tag.PAD
        self.add_timed(tokens[found], self._periods + token_times(tokens)[found])
        self._periods += len(tokens) - int(found.sum())

    def add_timed(self, tokens: Items, times: NDArray[np.int64]) -> None:
        """For tokens that come without their sample periods, but with their times."""
        self._tokens.append(tokens)
        self._times.append(times)

    @property
    def tokens(self) -> Items:
        return np.concatenate(self._tokens)

    @property
    def times(self) -> NDArray[np.int64]:
        return np.concatenate(self._times)


def beats_table(
    findings: Findings, timeline: Timeline, episodes: pd.DataFrame | None = None
) -> pd.DataFrame:
    """A row for each beat, in the columns of ``beats.csv``.

    The monitor names an episode some seconds after it began, when its first beats have been sent.
    So the waves of an unreadable beat, and a P wave in atrial fibrillation, are left out here.
    """
    tokens = findings.tokens
    announced = tokens["tag"] == Tag.BEAT
    rows = np.cumsum(announced) - 1
    r = (findings.times - tokens["value"])[announced]
    period_ms = 1000 / timeline.config.fs_hz
    times = timeline.seconds(r).round(4)
    episodes = episodes_table(findings, timeline) if episodes is None else episodes
    unreadable = touches(spans_of(episodes, *NO_BEATS), times, times)
    fibrillating = touches(spans_of(episodes, "atrial_fibrillation"), times, times)

    def cells(column: Column) -> ExtensionArray:
        values = np.full(len(r), np.nan)
        sent = (tokens["tag"] == column.tag) & (rows >= 0)
        values[rows[sent]] = tokens["value"][sent]
        if column.name in (*POINTS, "t_shape", *MEASURES):
            values[unreadable | fibrillating & (column.name in _ATRIAL)] = np.nan
        if column.words:
            words = dict(enumerate(column.words))
            return pd.array([words.get(value, column.absent) for value in values.tolist()], WORDS)
        if column.point:
            values = timeline.samples(r + values / period_ms)
        return integers(values)

    # A default block's columns are there, empty, also when it is left out.
    config = timeline.config
    held = config.blocks
    blocks = [b for b in config.cores.values() if b.name in held or (b.default and not b.foreign)]
    listed = {column.name: column for block in blocks for column in block.columns}
    found = {name: cells(column) for name, column in listed.items()}
    label = found.pop("label")
    if not (tokens["tag"] == Tag.AAMI).any():  # a board that knows no S
        found["aami"] = label.copy()
    found["readable"] = integers(np.where("rhythm" in held, ~unreadable, np.nan))
    table = {
        "sample": timeline.samples(r).astype(np.int64),
        "time_s": times,
        "label": label,
        "rr_ms": integers(np.rint(np.diff(r, prepend=np.nan) * period_ms)),
        **{name: found[name] for name in _FOUND},
    }
    return pd.DataFrame(table | found, copy=False)


def unreadable_windows(
    findings: Findings, timeline: Timeline, episodes: pd.DataFrame
) -> NDArray[np.bool_]:
    """For each homogeneity window, whether it is half noise, or holds ventricular fibrillation."""
    closing = findings.tokens["tag"] == Tag.MINUTE
    lengths_s = findings.tokens["value"][closing]
    ends = timeline.seconds(findings.times[closing])
    noise_s, fibrillation_s = (
        covered(spans_of(episodes, kind), ends - lengths_s, ends)
        for kind in ("noise", "ventricular_fibrillation")
    )
    return (noise_s >= lengths_s / 2) | (fibrillation_s > 0)


def episodes_table(findings: Findings, timeline: Timeline) -> pd.DataFrame:
    """A row for each episode, by its start, in the columns of ``episodes.csv``."""
    tokens = findings.tokens
    mine = (tokens["tag"] >= Tag.EPISODE_AGE) & (tokens["tag"] <= Tag.EPISODE_STOP)
    rows = []
    starts: dict[int, float] = {}
    when, peak = 0.0, None
    for time, (tag, value) in zip(findings.times[mine], tokens[mine].tolist(), strict=True):
        if tag == Tag.EPISODE_AGE:
            when, peak = round(float(timeline.seconds(time - value)), 3), None
        elif tag == Tag.EPISODE_PEAK:
            peak = value
        elif tag == Tag.EPISODE_START:
            starts[value] = when
        else:
            rows.append((Episode(value).name.lower(), starts.pop(value), when, peak))
    types = {"kind": WORDS, "start_s": float, "end_s": float, "peak": INTEGERS}
    return from_rows(sorted(rows, key=lambda row: row[1]), types)
