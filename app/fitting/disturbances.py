"""What happens to real recordings, done to a stretch of the demo whose beats are known.

No detector may miss or invent a beat in any of ``CASES``. The tests check that, and the search for
the weights keeps to it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter
from scipy.signal import butter, find_peaks, lfilter, resample, resample_poly
from sleepecg import get_toy_ecg

from ..models.common.params import CORE_HZ
from .cases import Signal

Positions = NDArray[np.int64]
Change = Callable[[Signal], Signal]

FS = CORE_HZ
START_S, LENGTH_S = 155, 32
RECOVERY_S = 5
RATE_TOLERANCE = 0.05


@dataclass
class Case:
    """A signal and its beats. Inside ``excused``, in seconds, a detector may say anything."""

    mv: Signal
    beats: Positions
    excused: tuple[tuple[float, float], ...] = ()

    def errors(self, found: Positions) -> list[list[float]]:
        """The times of the missed beats and of the false ones, by bxb's window of 150 ms."""
        near = abs(np.subtract.outer(self.beats, found)) <= 0.15 * FS
        repeated = (near.cumsum(axis=1) > 1) & near
        wrong = self.beats[~near.any(axis=1)], found[~(near & ~repeated).any(axis=0)]
        return [
            [t for t in (times / FS).tolist() if not any(a <= t <= b for a, b in self.excused)]
            for times in wrong
        ]


def _demo(fs_hz: int) -> Signal:
    millivolts, source_hz = get_toy_ecg()
    whole: Signal = resample_poly(millivolts, fs_hz, round(source_hz), padtype="edge")
    return whole[START_S * fs_hz :][: LENGTH_S * fs_hz]


@cache
def _stretch() -> tuple[Signal, Positions]:
    mv = _demo(FS)
    return mv, find_peaks(mv - median_filter(mv, 151), height=0.7, distance=80)[0]


def clean() -> Case:
    """Normal, fusion and ventricular beats, all so tall that a plain peak search finds them."""
    mv, beats = _stretch()
    return Case(mv.copy(), beats.copy())


def _changed(change: Change) -> Case:
    case = clean()
    case.mv = change(case.mv)
    return case


def _between(start_s: float, stop_s: float, change: Change) -> Case:
    case = clean()
    span = slice(round(start_s * FS), round(stop_s * FS))
    case.mv[span] = change(case.mv[span])
    case.excused = ((start_s - 0.4, stop_s + RECOVERY_S),)
    return case


def _from_then_on(change: Change, start_s: float = 12) -> Case:
    case = _between(start_s, LENGTH_S, change)
    case.excused = ((start_s - 0.4, start_s + RECOVERY_S),)
    return case


def interrupted(mv: Signal, *, beatless: bool = False) -> Case:
    """The clean stretch on both sides of something else."""
    case = clean()
    resumes = len(case.mv) + len(mv)
    start_s, stop_s = len(case.mv) / FS, resumes / FS
    edges = (start_s - 0.4, start_s + 0.4), (stop_s - 0.4, stop_s + RECOVERY_S)
    return Case(
        np.concatenate([case.mv, mv, case.mv]),
        np.concatenate([case.beats, case.beats + resumes]),
        edges if beatless else ((edges[0][0], edges[1][1]),),
    )


def noise(count: int, rms_mv: float = 1, corner_hz: float = 40) -> Signal:
    white = np.random.default_rng(1).normal(size=count)
    shaped: Signal = lfilter(*butter(2, corner_hz, fs=FS), white)
    return rms_mv * shaped / shaped.std()


def _artefact(mv: Signal) -> Signal:
    return mv + 10 * np.sin(2 * np.pi * 9 * np.arange(len(mv)) / FS) * np.hanning(len(mv))


def _mains(hz: float) -> Case:
    return _changed(lambda mv: mv + np.sin(2 * np.pi * hz / FS * np.arange(len(mv))))


def _tall_t() -> Case:
    case = clean()
    time = np.arange(len(case.mv))[:, None]
    case.mv += 2 * np.exp(-0.5 * ((time - case.beats - 0.25 * FS) / (0.045 * FS)) ** 2).sum(axis=1)
    return case


def _paced(lead_ms: int) -> Case:
    """Spikes of 2 ms and 8 mV, as a recorder at 250 Hz would keep them."""
    case = clean()
    spikes = np.zeros(2 * len(case.mv))
    spikes[2 * case.beats - lead_ms // 2] = 8
    case.mv += resample_poly(spikes, 1, 2)
    return case


def _missing_samples() -> Case:
    case = clean()
    case.mv[np.random.default_rng(1).integers(0, len(case.mv), 80)] = np.nan
    return case


def at_rate(bpm: float, count: int) -> Case:
    """One normal beat over and over. When it must, the T wave shortens as a real one does."""
    mv, beats = _stretch()
    beat = mv[beats[1] - 50 : beats[1] + 95]
    beat = beat - np.linspace(beat[0], beat[-1], len(beat))
    period = round(60 * FS / bpm)
    if period < len(beat):
        beat = np.concatenate(
            [resample(beat[:38], 12), beat[38:62], resample(beat[62:], period - 36)]
        )
    cycle = np.pad(beat, (period - len(beat), 0))
    train = np.tile(cycle, count)
    return Case(train + noise(len(train), 0.005), np.argmax(cycle) + period * np.arange(count))


def _standstill() -> Case:
    """Six seconds in which only the P waves go on."""
    time = np.arange(6 * FS)[:, None] / FS
    p_waves = 0.2 * np.exp(-0.5 * ((time - np.arange(0.5, 6, 0.6)) / 0.022) ** 2).sum(axis=1)
    case = interrupted(clean().mv[-1] + p_waves + noise(len(time), 0.005))
    case.excused = ((LENGTH_S + 5.9, LENGTH_S + 6.1),)
    return case


def tachycardia(bpm: float, height_mv: float = 1.5, seconds: int = 10) -> Case:
    """Between the clean stretches, a ventricular one with no quiet, and hardly a sharp stroke."""
    phase = np.arange(seconds * FS) * bpm / 60 / FS
    wave = np.sin(2 * np.pi * phase) + 0.25 * np.sin(4 * np.pi * phase + 1)
    return interrupted(clean().mv[-1] + height_mv / 2 * wave + noise(len(phase), 0.005))


def counted_bpm(found: Positions) -> float:
    """The rate of the beats found in the last six seconds of a tachycardia of ten."""
    inside = found[(found > (LENGTH_S + 4) * FS) & (found < (LENGTH_S + 10) * FS)]
    return float(60 * FS / np.diff(inside).mean()) if len(inside) > 1 else 0


def _three_beats() -> Case:
    case = clean()
    return Case(case.mv[: case.beats[2] + 80], case.beats[:3])


def _recorded_at(fs_hz: int) -> Case:
    """The host brings every recording to the core's rate."""
    mv = _demo(fs_hz)
    return Case(resample_poly(mv, FS, fs_hz, padtype="edge"), clean().beats)


def _nothing(mv: Signal) -> Case:
    return Case(mv, np.zeros(0, int))


CASES: dict[str, Callable[[], Case]] = {
    "clean": clean,
    "inverted": lambda: _changed(np.negative),
    "T taller than R": _tall_t,
    "a tenth": lambda: _changed(lambda mv: mv / 10),
    "five times": lambda: _changed(lambda mv: mv * 5),
    "gain falls to a tenth": lambda: _from_then_on(lambda mv: mv / 10),
    "gain rises five times": lambda: _from_then_on(lambda mv: mv * 5),
    "lead turns over": lambda: _from_then_on(np.negative),
    "offset": lambda: _changed(lambda mv: mv + 300),
    "offset steps": lambda: _from_then_on(lambda mv: mv - 300),
    "mains": lambda: _mains(60),
    "artefact at the start": lambda: _between(0.3, 1.3, _artefact),
    "artefact in the middle": lambda: _between(12, 13, _artefact),
    "noise at the start": lambda: _between(0, 4, lambda mv: mv + noise(len(mv), 2)),
    "noise in the middle": lambda: _between(8, 16, lambda mv: mv + noise(len(mv), 2)),
    "flat stretch": lambda: interrupted(np.zeros(20 * FS), beatless=True),
    "quiet stretch": lambda: interrupted(noise(20 * FS, 0.004), beatless=True),
    "hours of noise": lambda: interrupted(noise(2 * 3600 * FS)),
    "railed stretch": lambda: interrupted(np.full(20 * FS, 600.0), beatless=True),
    "missing stretch": lambda: interrupted(np.full(20 * FS, np.nan), beatless=True),
    "missing samples": _missing_samples,
    "ventricular pacing spikes": lambda: _paced(50),
    "atrial pacing spikes": lambda: _paced(170),
    "P waves alone": _standstill,
    "30 bpm": lambda: at_rate(30, 15),
    "220 bpm": lambda: at_rate(220, 80),
    "three beats": _three_beats,
    "flat line": lambda: _nothing(np.full(20 * FS, 0.7)),
    "quiet line": lambda: _nothing(noise(20 * FS, 0.004)),
    "nothing but missing samples": lambda: _nothing(np.full(10 * FS, np.nan)),
    "one sample": lambda: _nothing(np.ones(1)),
    **{f"recorded at {hz} Hz": partial(_recorded_at, hz) for hz in (128, 360, 1000, 2000)},
}
