"""What happens to real recordings, done to a stretch of the demo whose beats are known."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.ndimage import median_filter
from scipy.signal import butter, find_peaks, lfilter, resample, resample_poly

from ecgate.models.common.formats import MAX_AGE_MS, MIN_AGE_MS, Tag, beat_positions
from support import demo_mv

FS = 250
START_S, LENGTH_S = 155, 32
RECOVERY_S = 5


@dataclass
class Case:
    """A signal and its beats. Inside ``excused``, in seconds, a detector may say anything."""

    mv: np.ndarray
    beats: np.ndarray
    excused: tuple = ()

    def errors(self, found):
        """The times of the missed beats and of the false ones, by bxb's window of 150 ms."""
        near = abs(np.subtract.outer(self.beats, found)) <= 0.15 * FS
        repeated = (near.cumsum(axis=1) > 1) & near
        wrong = self.beats[~near.any(axis=1)], found[~(near & ~repeated).any(axis=0)]
        return [
            [t for t in (times / FS).tolist() if not any(a <= t <= b for a, b in self.excused)]
            for times in wrong
        ]


def checked_beats(tokens, samples, fs_hz=FS):
    """A detector's beats, once its tokens have been held to the grammar."""
    tags = tokens["tag"]
    given = tokens[tags <= Tag.GAP]
    assert np.array_equal(given["value"], samples["value"])
    assert np.array_equal(given["tag"], samples["invalid"])
    assert np.flatnonzero(tags == Tag.END).tolist() == [len(tokens) - 1]
    assert np.all(tokens["value"][tags == Tag.PAD] == samples["value"][-1])
    ages_ms = tokens["value"][tags == Tag.BEAT] * (1000 / fs_hz)
    assert np.all((ages_ms >= MIN_AGE_MS) & (ages_ms <= MAX_AGE_MS))
    beats = beat_positions(tokens)
    assert np.all(np.diff(beats) >= 0.15 * fs_hz)
    assert np.all((beats >= 0) & (beats < len(samples)))
    return beats


@cache
def _stretch():
    mv = demo_mv(LENGTH_S, START_S)
    return mv, find_peaks(mv - median_filter(mv, 151), height=0.7, distance=80)[0]


def clean():
    """Normal, fusion and ventricular beats, all so tall that a plain peak search finds them."""
    return Case(*(part.copy() for part in _stretch()))


def _changed(change):
    case = clean()
    case.mv = change(case.mv)
    return case


def _between(start_s, stop_s, change):
    case = clean()
    span = slice(round(start_s * FS), round(stop_s * FS))
    case.mv[span] = change(case.mv[span])
    case.excused = ((start_s - 0.4, stop_s + RECOVERY_S),)
    return case


def _from_then_on(change, start_s=12):
    case = _between(start_s, LENGTH_S, change)
    case.excused = ((start_s - 0.4, start_s + RECOVERY_S),)
    return case


def interrupted(mv, *, beatless=False):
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


def noise(count, rms_mv=1.0, corner_hz=40):
    shaped = lfilter(*butter(2, corner_hz, fs=FS), np.random.default_rng(1).normal(size=count))
    return rms_mv * shaped / shaped.std()


def _artefact(mv):
    return mv + 10 * np.sin(2 * np.pi * 9 * np.arange(len(mv)) / FS) * np.hanning(len(mv))


def _mains(hz):
    return _changed(lambda mv: mv + np.sin(2 * np.pi * hz / FS * np.arange(len(mv))))


def _tall_t():
    case = clean()
    time = np.arange(len(case.mv))[:, None]
    case.mv += 2 * np.exp(-0.5 * ((time - case.beats - 0.25 * FS) / (0.045 * FS)) ** 2).sum(axis=1)
    return case


def _paced(lead_ms):
    """Spikes of 2 ms and 8 mV, as a recorder at 250 Hz would keep them."""
    case = clean()
    spikes = np.zeros(2 * len(case.mv))
    spikes[2 * case.beats - lead_ms // 2] = 8
    case.mv += resample_poly(spikes, 1, 2)
    return case


def _missing_samples():
    case = clean()
    case.mv[np.random.default_rng(1).integers(0, len(case.mv), 80)] = np.nan
    return case


def at_rate(bpm, count):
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


def _standstill():
    """Six seconds in which only the P waves go on."""
    time = np.arange(6 * FS)[:, None] / FS
    p_waves = 0.2 * np.exp(-0.5 * ((time - np.arange(0.5, 6, 0.6)) / 0.022) ** 2).sum(axis=1)
    case = interrupted(clean().mv[-1] + p_waves + noise(len(time), 0.005))
    case.excused = ((LENGTH_S + 5.9, LENGTH_S + 6.1),)
    return case


def _three_beats():
    case = clean()
    return Case(case.mv[: case.beats[2] + 80], case.beats[:3])


def _recorded_at(fs_hz):
    """The host brings every recording to the core's rate."""
    mv = demo_mv(LENGTH_S, START_S, fs_hz)
    return Case(resample_poly(mv, FS, fs_hz, padtype="edge"), clean().beats)


def _nothing(mv):
    return Case(mv, np.zeros(0, int))


CASES = {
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
    **{f"recorded at {hz} Hz": lambda hz=hz: _recorded_at(hz) for hz in (128, 360, 1000, 2000)},
}
