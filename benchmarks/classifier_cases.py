"""The recordings that the classifier is fitted on: DS1 and the paced records, and variants of them.

Twenty-six patients are few, so each record is also seen through other leads, at other speeds, in
narrower bands, in noise, with a moving lead, with spells of a conduction block, and with other
patients' ventricular beats. Those variants are made up.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import wfdb
from scipy import ndimage, signal

from ecgate.models.common.params import CORE_HZ
from ecgate.scoring.beats import read_beats

# Grafts stay within a fold, so that leaving a fold out leaves out all of its patients' beats.
FOLDS = (
    (101, 102, 108, 112, 118, 208),
    (104, 106, 114, 115, 207, 209),
    (107, 116, 122, 124, 220, 223),
    (109, 119, 203, 230),
    (201, 205, 215, 217),
)
VENTRICULAR = list("VrE")

_QRST = np.arange(-30, 110)
_TAPER = np.interp(_QRST, [-30, -20, 70, 109], [0, 1, 1, 0])


@dataclass(frozen=True)
class Case:
    """A signal in mV at the monitor's rate, and its beats. Flutter waves have the symbol ``!``."""

    millivolts: np.ndarray
    beats: np.ndarray
    symbols: np.ndarray

    def size(self) -> float:
        """The height of the usual QRS."""
        around = self.beats[:, None] + np.arange(-12, 13)
        return float(np.median(np.ptp(self.millivolts[around], axis=1)))

    def slowed(self, percent: int) -> "Case":
        stretched = signal.resample_poly(self.millivolts, percent, 100, padtype="edge")
        return Case(stretched, self.beats * percent // 100, self.symbols)

    def filtered(self, low_hz: float, high_hz: float) -> "Case":
        band = signal.butter(2, [low_hz, high_hz], "bandpass", fs=CORE_HZ, output="sos")
        return replace(self, millivolts=signal.sosfilt(band, self.millivolts))

    def plus(self, other: np.ndarray) -> "Case":
        return replace(self, millivolts=self.millivolts + other)


def _signals(path: Path) -> np.ndarray:
    record = wfdb.rdrecord(str(path))
    leads = signal.resample_poly(record.p_signal.T, CORE_HZ, int(record.fs), 1, padtype="edge")
    return leads - np.median(leads, axis=1, keepdims=True)


def _leads(path: Path) -> list[Case]:
    leads, labels = _signals(path), read_beats(path)
    waves = [np.arange(start, end, labels.fs_hz / 5) for start, end in labels.flutter]
    samples = np.concatenate([labels.samples, *waves])
    symbols = np.concatenate([labels.symbols, *(np.full(len(w), "!") for w in waves)])
    order = np.argsort(samples)
    beats = np.rint(samples[order] * CORE_HZ / labels.fs_hz).astype(int)
    inside = (beats > CORE_HZ) & (beats < leads.shape[1] - CORE_HZ)
    return [Case(lead, beats[inside], symbols[order][inside]) for lead in leads]


def _in_spells(values: np.ndarray, seconds: np.ndarray, length: int) -> np.ndarray:
    """Each value for its time, with a short glide to the next."""
    held = np.repeat(values, (seconds * CORE_HZ).astype(int))
    return ndimage.uniform_filter1d(np.resize(held, length), 100)


def _noisy(case: Case, noise: np.ndarray, level: float, rng: np.random.Generator) -> Case:
    length = len(case.millivolts)
    noise = np.resize(np.roll(noise, rng.integers(len(noise))), length)
    swell = _in_spells(rng.random(200) ** 3, np.full(200, 10), length)
    return case.plus(noise / noise.std() * case.size() * level * swell)


def _turning(first: Case, second: Case, rng: np.random.Generator) -> Case:
    """The lead's direction and gain change every minute or two."""
    seconds, length = rng.uniform(10, 150, 60), len(first.millivolts)
    angle = rng.uniform(-1.3, 1.3, 60) * (np.arange(60) % 2)
    gain = 2 ** rng.normal(0, 0.5, 60)
    mixed = first.millivolts * _in_spells(gain * np.cos(angle), seconds, length)
    mixed += second.millivolts * _in_spells(gain * np.sin(angle), seconds, length)
    return replace(first, millivolts=mixed)


def _complex(case: Case, beat: int) -> np.ndarray:
    """A beat's QRS and T, without their baseline."""
    wave = case.millivolts[beat + _QRST]
    return (wave - np.linspace(wave[6:11].mean(), wave[-5:].mean(), len(wave))) * _TAPER


def _alone(case: Case) -> np.ndarray:
    """Which beats are normal, with room for their T wave and that of the beat before."""
    gaps = np.diff(case.beats, prepend=0, append=0)
    return np.isin(case.symbols, list("NLR")) & (gaps[:-1] > 130) & (gaps[1:] > 130)


def _blocked(first: Case, second: Case, rng: np.random.Generator) -> Case:
    """In spells, normal beats are conducted slowly: wide and turned, but on time and after a P."""
    millivolts = first.millivolts.copy()
    spells = np.repeat(rng.random(200) < 0.3, rng.geometric(1 / 30, 200))
    own, other = rng.uniform(0.2, 1), rng.uniform(-1, 1) * first.size() / second.size()
    source = np.interp(_QRST, [-30, -12, rng.uniform(20, 32), 109], [-30, -12, 10, 109])
    for beat in first.beats[_alone(first) & np.resize(spells, len(first.beats))]:
        usual = _complex(first, beat)
        wide = np.interp(source, _QRST, own * usual + other * _complex(second, beat))
        millivolts[beat + _QRST] += wide - usual
    return replace(first, millivolts=millivolts)


def _grafted(host: Case, donors: list[Case], rng: np.random.Generator) -> Case:
    """Some normal beats give way to ventricular ones, early or late, alone or in runs."""
    millivolts, beats, symbols = host.millivolts.copy(), host.beats.copy(), host.symbols.copy()
    alone, size = _alone(host), host.size()
    for part in np.array_split(np.arange(1, len(beats)), 6):
        donor = donors[rng.integers(len(donors))]
        stock = donor.beats[donor.symbols == "V"]
        stock = np.roll(stock, rng.integers(len(stock)))[:8]
        height = np.median([np.ptp(_complex(donor, beat)) for beat in stock])
        gain, coupling = size / height * 2 ** rng.uniform(-0.7, 1), rng.uniform(0.55, 1)
        run = rng.choice([1, 1, 1, 2, 8])
        chosen = np.repeat(rng.random(len(part)) < rng.choice([0.01, 0.04, 0.15]), run)
        for k in part[alone[part] & chosen[: len(part)]]:
            rr = host.beats[k] - host.beats[k - 1]
            early = max(0, min(rr - 90, round(rr * (1 - coupling + rng.normal(0, 0.03)))))
            millivolts[beats[k] + _QRST] -= _complex(host, beats[k])
            beats[k], symbols[k] = beats[k] - early, "V"
            millivolts[beats[k] + _QRST] += gain * _complex(donor, rng.choice(stock))
    return Case(millivolts, beats, symbols)


def cases(data: Path) -> Iterator[tuple[int, str, Case]]:
    """Each record's number, with the name and the signal of each of its variants."""
    noises = {name: _signals(data / "nstdb" / name) for name in ("bw", "em", "ma")}
    for fold in FOLDS:
        records = {number: _leads(data / "mitdb" / str(number)) for number in fold}
        donors = [c for leads in records.values() for c in leads if (c.symbols == "V").sum() > 15]
        for number, (first, second) in records.items():
            rng = np.random.default_rng(number)
            wander, motion, muscle = (noise[number % 2] for noise in noises.values())
            variants = {
                "first lead": first,
                "second lead": second,
                "sum": first.plus(0.7 * second.millivolts).slowed(90).filtered(0.05, 35),
                "difference": first.plus(-0.7 * second.millivolts).slowed(110),
                "motion": _noisy(first, motion, 0.3, rng),
                "muscle": _noisy(_noisy(first, muscle, 0.2, rng), wander, 0.5, rng).slowed(95),
                "turning": _turning(first, second, rng),
                "blocked": _blocked(first, second, rng),
                "grafted": _grafted(first, donors, rng),
                "monitor": _grafted(second, donors, rng).filtered(0.5, 40),
            }
            for name, case in variants.items():
                yield number, name, case
