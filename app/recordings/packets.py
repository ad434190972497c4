"""Telling rows that are packets of consecutive samples from rows that are channels.

In packets, the step from the end of a row to the start of the next is a step like any other, and
smaller than the step down a column. Between channels it is never the smaller one.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .source import Signal

MIN_PACKETS = 8  # fewer show no pattern
_MOST_VALUES = 1 << 17
_SMALLER = 0.8
_ORDER = 4
_MOST_LEADS = 31
_A_BEAT = 200  # samples, at the least


def are_packets(rows: Sequence[Signal] | Signal) -> bool:
    """Whether each of these rows goes on where the one before ends. They may differ in length."""
    count = max(4 * MIN_PACKETS, _MOST_VALUES // max(16, len(rows[0]))) if len(rows) else 0
    rows = [row for row in rows[:count] if len(row)]
    if len(rows) < MIN_PACKETS or max(map(len, rows)) < 2:
        return False
    flat = np.concatenate(rows)
    flat[~(np.abs(flat) < 1e30)] = np.nan
    few = len(rows) <= _MOST_LEADS and len(set(map(len, rows))) == 1 and len(rows[0]) >= _A_BEAT
    if few and beat_together(flat.reshape(len(rows), -1)):
        return False
    starts = np.cumsum([0, *map(len, rows[:-1])])
    if np.nanmin(flat, initial=0) >= 0 and (top := np.nanmax(flat, initial=0)) >= 8:
        # Words that wrap around must not count as jumps.
        period = 2.0 ** int(top).bit_length()
        if _follow_on((flat + period / 2) % period, starts):
            return True
    if _follow_on(flat, starts):
        return True
    if len(set(map(len, rows[:-1]))) > 1:  # the last may be short
        return False
    # Hum whose period divides a packet's is in each step along a row, and in none down a column.
    table, starts = flat[: starts[-1]].reshape(len(rows) - 1, -1), starts[:-1]
    means = np.nansum(table, axis=0) / np.maximum(np.isfinite(table).sum(axis=0), 1)
    return _follow_on((table - means).ravel(), starts) or _predictable(table)


def beat_together(rows: Signal) -> bool:
    """Leads may end near where the next begins by chance, but they are steep at the same times."""
    slopes = np.nan_to_num(np.abs(np.diff(rows)))
    slopes -= slopes.mean(axis=1, keepdims=True)
    slopes /= np.maximum(np.sqrt(np.square(slopes).sum(axis=1, keepdims=True)), 1e-100)
    return bool(np.median((slopes[1:] * slopes[:-1]).sum(axis=1)) > 0.3)


def _predictable(table: Signal) -> bool:
    """Whether a row's end foretells the next one's start, and not the previous one's.

    Strong hum makes every step large, but a few samples are enough to continue it.
    """
    table = table[: _MOST_VALUES // table.shape[1] + 2 * MIN_PACKETS]
    if table.shape[1] < 4 * _ORDER or len(table) < 2 * MIN_PACKETS or np.isnan(table).any():
        return False
    table = table - table.mean()
    runs = sliding_window_view(table, _ORDER + 1, axis=1).reshape(-1, _ORDER + 1)[:4000]
    weights = np.linalg.lstsq(runs[:, :-1], runs[:, -1])[0]
    foretold = (table[:, -_ORDER:] * weights).sum(axis=1)
    forwards, backwards = table[1:, 0] - foretold[:-1], table[:-1, 0] - foretold[1:]
    within = (runs[:, :-1] * weights).sum(axis=1) - runs[:, -1]
    limit = min(2 * np.abs(within).mean(), 0.7 * np.abs(backwards).mean())
    return bool(np.abs(forwards).mean() < limit)


def _follow_on(flat: Signal, starts: np.ndarray) -> bool:
    steps = np.abs(np.diff(flat))
    found = np.delete(steps, starts[1:] - 1), steps[starts[1:] - 1], np.abs(np.diff(flat[starts]))
    kinds = [kind[~np.isnan(kind)] for kind in found]
    if min(map(len, kinds)) < MIN_PACKETS - 1:
        return False
    for power in (1, 2):  # the first bears lost packets better, the second noise
        along, across, down = (np.mean(kind**power) ** (1 / power) for kind in kinds)
        if max(along, across) < _SMALLER * down and across < max(2 * along, down / 3):
            return True
    return False
