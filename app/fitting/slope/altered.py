"""Copies of marked recordings with the faults and shapes that the tuning patients are short of.

Each function takes a case, the places of its R waves and a generator, and keeps the marks that
still hold.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d

from ...models.common.formats import Items
from ...models.common.params import CORE_HZ
from ..wave_cases import Case, Floats

__all__ = ["ALTERATIONS"]

_MS = CORE_HZ / 1000
_P, _QRS = ("p_on", "p_peak", "p_off"), ("qrs_on", "qrs_off")


def _only(case: Case, *names: str) -> Case:
    return replace(case, marks={n: x if n in names else x[:0] for n, x in case.marks.items()})


def _usual(case: Case, beats: Items, name: str) -> Floats:
    """A point of every beat, marked or not: at the marks' median distance from their R."""
    marks = case.marks[name]
    own = np.searchsorted(beats, marks + 200 * _MS * (name == "qrs_on"), "right") - 1
    return np.asarray(beats + (np.median(marks - beats[own]) if len(marks) else np.nan))


def _marked(case: Case, beats: Items, values: Items) -> Items:
    """Of a value for each beat, those of the beats that have marks."""
    return values[np.isin(range(len(beats)), np.searchsorted(beats, case.marks["qrs_off"]) - 1)]


def _joined(case: Case, times: list[Floats], values: list[Floats | float]) -> Floats:
    """Straight lines through some corners of each beat. A beat that the next cuts is left out."""
    corners = np.column_stack(times)
    whole = (np.diff(corners) > 0).all(1) & (corners[:, -1] < np.append(corners[1:, 0], np.inf))
    heights = np.column_stack(np.broadcast_arrays(times[0], *values)[1:])
    if not whole.any():
        return np.zeros(len(case.millivolts))
    return np.interp(range(len(case.millivolts)), corners[whole].ravel(), heights[whole].ravel())


def _level(case: Case, times: Floats) -> Floats:
    smooth = uniform_filter1d(np.nan_to_num(case.millivolts), round(20 * _MS))
    return np.interp(times, range(len(smooth)), smooth)


def _size(case: Case) -> float:
    return float(np.ptp(np.nanpercentile(case.millivolts, [0.5, 99.5])))


def _played(case: Case, slowness: float) -> Case:
    length = len(case.millivolts)
    millivolts = np.interp(np.arange(0, length - 1, 1 / slowness), range(length), case.millivolts)
    marks = {name: x * slowness for name, x in case.marks.items()}
    return replace(case, millivolts=millivolts, marks=marks)


def _stretched(case: Case, _: Items, rng: Generator) -> Case:
    """Played faster or slower, so that its QT is unusual for its rate."""
    return _played(case, rng.choice([0.8, 1.2, 1.35]))


def _clipped(case: Case, _: Items, rng: Generator) -> Case:
    """From an amplifier that saturates. Half are played slowly, for a long flat top."""
    centred = case.millivolts - np.nanmedian(case.millivolts)
    rail = rng.uniform(0.35, 0.6) * np.nanpercentile(np.abs(centred), 99.5)
    case = replace(case, millivolts=np.clip(centred, -rail, rail))
    return _only(_played(case, rng.choice([1, 1.4])), *_QRS)


def _noisy(case: Case, _: Items, rng: Generator) -> Case:
    """With noise of about a muscle's band, and the wander of breathing."""
    count = len(case.millivolts)
    noise = np.convolve(rng.normal(0, rng.uniform(0.005, 0.02), count), np.ones(3), "same")
    breath = np.sin(2 * np.pi * rng.uniform(0.12, 0.35) * np.arange(count) / CORE_HZ)
    return replace(case, millivolts=case.millivolts + noise + rng.uniform(0, 0.25) * breath)


def _paced(case: Case, beats: Items, rng: Generator) -> Case:
    """Played slowly, and with a spike at each onset that is far steeper than the complex."""
    slowness = rng.uniform(1.2, 1.5)
    starts = np.rint(slowness * _usual(case, beats, "qrs_on"))
    onsets = _marked(case, beats, starts)
    case = _played(case, slowness)
    case = replace(case, marks=case.marks | {"qrs_on": onsets})
    spikes = np.convolve(np.isin(range(len(case.millivolts)), starts), [0, 0.5, 1, 0.4, 0.1])
    height = rng.uniform(0.5, 1.2) * rng.choice([-1, 1]) * np.ptp(np.nan_to_num(case.millivolts))
    return _only(replace(case, millivolts=case.millivolts + height * spikes[:-4]), *_QRS)


def _broad_s(case: Case, beats: Items, rng: Generator) -> Case:
    """With the shallow, slurred last lobe of a bundle branch block."""
    j, more = _usual(case, beats, "qrs_off"), rng.uniform(24, 64) * _MS
    phase = _joined(case, [j - 28 * _MS, j + more, j + more + 0.01], [0, 1, 0])
    lobe = np.minimum(rng.uniform(1, 1.8) * np.sin(np.pi * phase) ** 1.5, 1)
    millivolts = (
        case.millivolts + _size(case) * rng.uniform(0.12, 0.35) * rng.choice([-1, 1]) * lobe
    )
    marks = case.marks | {"qrs_off": _marked(case, beats, j + more)}
    return _only(replace(case, millivolts=millivolts, marks=marks), *_QRS)


def _steep_t(case: Case, beats: Items, rng: Generator) -> Case:
    """With a shifted ST segment, and a T wave of about the complex's size that rises from J."""
    j, end = _usual(case, beats, "qrs_off"), _usual(case, beats, "t_off")
    size = _size(case) * rng.choice([-1, 1])
    phase = _joined(case, [j, end], [0, 1])
    inside = _joined(case, [j - 1, j, end, end + 1], [0, 1, 1, 0])
    wave = rng.uniform(0.2, 0.6) * np.sin(np.pi * phase) ** rng.uniform(1.3, 2.5) * inside
    shift = _joined(case, [j - 28 * _MS, j, (j + end) / 2, end], [0, 1, 1, 0])
    millivolts = case.millivolts + size * (wave + rng.uniform(0, 0.15) * shift)
    return _only(replace(case, millivolts=millivolts), *_QRS)


def _sagging(case: Case, beats: Items, rng: Generator) -> Case:
    """The ST segment sinks into a trough at the T peak, and is back at the baseline at its end.

    The record keeps its own noise there, and its own U and P waves after that.
    """
    onset, j = (_usual(case, beats, name) for name in _QRS)
    peak, end = (_usual(case, beats, name) for name in ("t_peak", "t_off"))
    start, after = j - 24 * _MS, end + 24 * _MS
    depth, at_j = rng.uniform(0.06, 0.3), rng.uniform(0.4, 0.9)
    baseline = _joined(case, [start, after], [_level(case, onset - 20 * _MS), _level(case, after)])
    fall = _joined(case, [start, j, peak, after], [0, at_j, 1, 1])
    back = np.cos(np.pi / 2 * _joined(case, [start, peak, end + 8 * _MS, after], [0, 0, 1, 1])) ** 2
    noise = case.millivolts - _level(case, np.arange(len(fall), dtype=np.float64))
    share = _joined(case, [start, j + 8 * _MS, end, after], [0, 1, 1, 0])
    millivolts = case.millivolts + share * (
        baseline + noise - depth * fall * back - case.millivolts
    )
    made = {"t_peak": peak, "t_off": end}
    whole = _marked(case, beats, after < np.append(start[1:], len(fall)))
    marks = case.marks | {name: _marked(case, beats, x)[whole] for name, x in made.items()}
    return _only(replace(case, millivolts=millivolts, marks=marks), *_P, *_QRS, *made)


ALTERATIONS: dict[str, Callable[[Case, Items, Generator], Case]] = {
    "stretched": _stretched,
    "clipped": _clipped,
    "noisy": _noisy,
    "paced": _paced,
    "broad S": _broad_s,
    "steep T": _steep_t,
    "sagging": _sagging,
}
"""By the name of the group that each makes."""
