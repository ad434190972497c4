"""Made-up troubles of the recording: noise, fading contact, dry electrodes and a moving lead."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.random import Generator

from ..models.common.errors import InputError
from ..models.common.params import CORE_HZ
from .cases import Case, Signal, in_spells, signals

__all__ = ["Noises", "fading", "handheld", "swapped", "turning"]

_RAIL_MV = 5.5


class Noises:
    """The recorded noise of ``nstdb``: wander (bw), electrode motion (em) and muscle (ma)."""

    KINDS = ("bw", "em", "ma")

    def __init__(self, records: list[Path]) -> None:
        paths = {path.name: path for path in records}
        if missing := set(self.KINDS) - set(paths):
            raise InputError(f"{records[0].parent} lacks the noise record {min(missing)}")
        recorded = {kind: signals(paths[kind]) for kind in self.KINDS}
        self._rows = {kind: rows / rows.std(axis=1)[:, None] for kind, rows in recorded.items()}

    def draw(self, kind: str, length: int, rng: Generator) -> Signal:
        """A stretch from anywhere, either way up. The whole record has an RMS of 1."""
        row = self._rows[kind][rng.integers(len(self._rows[kind]))]
        stretch = row.take(rng.integers(len(row)) + np.arange(length), mode="wrap")
        return (stretch - stretch.mean()) * rng.choice([-1, 1])

    def steady(self, case: Case, kind: str, level: float, rng: Generator) -> Case:
        """``level`` is the noise's RMS over the height of the QRS."""
        return case.plus(self.draw(kind, len(case), rng) * case.size() * level)

    def swelling(self, case: Case, kind: str, level: float, rng: Generator) -> Case:
        """Noise that comes and goes, and now and then reaches ``level``."""
        swell = in_spells(rng.random(200) ** 3, rng.uniform(2, 14, 200), len(case))
        return case.plus(self.draw(kind, len(case), rng) * case.size() * level * swell)


def fading(case: Case, rng: Generator) -> Case:
    """The contact fades for seconds at a time, to as little as a sixteenth."""
    gains = 2 ** -(rng.uniform(0.5, 4, 40) * (np.arange(40) % 2))
    seconds = rng.uniform(2, 12, 40)
    faded = case.times(in_spells(gains, seconds, len(case), rng.uniform(0.2, 3)))
    return faded.plus(rng.normal(0, 0.003, len(case)))


def handheld(case: Case, noises: Noises, rng: Generator) -> Case:
    """Dry electrodes: a small lead, tremor, a changing grip, and swings as the hands settle."""
    case = case.times(2 ** rng.uniform(-2.3, 0.5) / case.size())
    case = case.times(in_spells(2 ** rng.normal(0, 0.3, 30), rng.uniform(1, 8, 30), len(case), 2))
    case = noises.steady(case, "ma", 0.15 * rng.random() ** 2, rng)
    case = noises.swelling(case, "em", rng.uniform(0, 0.6), rng)
    case = noises.steady(case, "bw", rng.uniform(0, 0.5), rng)
    case = case.plus(rng.normal(0, case.size() * rng.uniform(0, 0.06), len(case)))

    for _ in range(rng.poisson(1.5)):  # an electrode slips: a step that dies away
        since = np.arange(len(case)) - rng.integers(len(case))
        rise = np.clip(since / rng.uniform(1, 15), 0, 1)
        decay = np.exp(-since.clip(0) / rng.uniform(20, 250))
        case = case.plus(rng.normal(0, 1.5) * case.size() * rise * decay)
    for start in (0, int(rng.integers(len(case)))):
        if rng.random() < 0.5:
            stop = min(start + round(rng.uniform(0.5, 5) * CORE_HZ), len(case))
            swing = np.zeros(len(case))
            swing[start:stop] = noises.draw("em", stop - start, rng) * np.hanning(stop - start)
            case = case.plus(swing * 2 ** rng.uniform(0, 3)).unknown(start, stop)
    case = case.filtered(rng.choice([0.1, 0.5, 1]), rng.choice([30, 40, 100]))
    return replace(case, millivolts=case.millivolts.clip(-_RAIL_MV, _RAIL_MV))


def swapped(case: Case, rng: Generator) -> Case:
    """Now and then the electrodes change places."""
    level = case.plus(np.full(len(case), -np.median(case.millivolts)))
    return level.times(in_spells(np.resize([1.0, -1], 30), rng.uniform(20, 150, 30), len(case)))


def turning(first: Case, second: Case, rng: Generator) -> Case:
    """The lead's direction and gain change every minute or two."""
    seconds, length = rng.uniform(10, 150, 60), len(first)
    angle = rng.uniform(-1.3, 1.3, 60) * (np.arange(60) % 2)
    gain = 2 ** rng.normal(0, 0.5, 60)
    mixed = first.times(in_spells(gain * np.cos(angle), seconds, length))
    return mixed.plus(second.millivolts * in_spells(gain * np.sin(angle), seconds, length))
