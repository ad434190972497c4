"""Made-up troubles of the heart, built from real beats: blocks, ectopic beats, runs and pauses."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ..models.common.params import CORE_HZ
from .cases import Case, Signal, in_spells

__all__ = [
    "blocked",
    "dropped",
    "exercising",
    "grafted",
    "ischaemic",
    "paced",
    "paroxysm",
    "sinus",
    "tachycardia",
    "tall_t",
    "ventricular",
]

_QRST = np.arange(-30, 110)
_TAPER = np.interp(_QRST, [-30, -20, 70, 109], [0, 1, 1, 0])


def _complex(case: Case, beat: int) -> Signal:
    """A beat's QRS and T, without their baseline."""
    wave = case.millivolts[beat + _QRST]
    return (wave - np.linspace(wave[6:11].mean(), wave[-5:].mean(), len(wave))) * _TAPER


def _alone(case: Case) -> NDArray[np.bool_]:
    """Which beats are normal, with room for their T wave and that of the beat before."""
    gaps = np.diff(case.beats, prepend=0, append=len(case))
    return np.isin(case.symbols, list("NLR")) & (gaps[:-1] > 130) & (gaps[1:] > 130)


def _bumps(length: int, times: NDArray[np.int64], width: float) -> Signal:
    impulses = np.bincount(times.clip(0, length - 1), minlength=length).astype(float)
    return np.convolve(impulses, np.exp(-0.5 * (np.arange(-50, 51) / width) ** 2), "same")


def ventricular(case: Case) -> NDArray[np.int64]:
    """The ventricular beats that can be cut out whole."""
    whole = (case.beats >= -_QRST[0]) & (case.beats < len(case) - _QRST[-1])
    return case.beats[(case.symbols == "V") & whole]


def sinus(case: Case) -> NDArray[np.int64]:
    """The normal beats that can be cut out whole."""
    return case.beats[_alone(case)]


def blocked(first: Case, second: Case, rng: Generator) -> Case:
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


def grafted(host: Case, donor: Case, rng: Generator) -> Case:
    """Some normal beats give way to the donor's ventricular ones: early or late, alone or not."""
    millivolts, beats, symbols = host.millivolts.copy(), host.beats.copy(), host.symbols.copy()
    alone, size, stock = _alone(host), host.size(), ventricular(donor)
    for part in np.array_split(np.arange(1, len(beats)), 3):
        alike = np.roll(stock, rng.integers(len(stock)))[:8]
        height = max(np.median([np.ptp(_complex(donor, beat)) for beat in alike]), 0.05)
        gain, coupling = size / height * 2 ** rng.uniform(-0.7, 1), rng.uniform(0.55, 1)
        run = rng.choice([1, 1, 1, 2, 8])
        chosen = np.repeat(rng.random(len(part)) < rng.choice([0.01, 0.04, 0.15]), run)
        for k in part[alone[part] & chosen[: len(part)]]:
            rr = host.beats[k] - host.beats[k - 1]
            early = max(0, min(rr - 90, round(rr * (1 - coupling + rng.normal(0, 0.03)))))
            millivolts[beats[k] + _QRST] -= _complex(host, beats[k])
            beats[k], symbols[k] = beats[k] - early, "V"
            millivolts[beats[k] + _QRST] += gain * _complex(donor, rng.choice(alike))
    return Case(millivolts, beats, symbols)


def tachycardia(
    donor: Case, seconds: float, height_mv: float, rng: Generator, slowest_bpm: float = 130
) -> Case:
    """One of the donor's ventricular beats over and over, at up to 270 a minute."""
    return _run(donor, "V", rng.uniform(slowest_bpm, 270), seconds, height_mv, rng)


def paroxysm(case: Case, seconds: float, rng: Generator) -> Case:
    """A supraventricular tachycardia of the case's own beats, which moves their ST segments."""
    height = case.size() * 2 ** rng.uniform(-0.3, 0.6)
    run = _run(case, "S", rng.uniform(125, 200), seconds, height, rng)
    strain = np.minimum(run.beats / (rng.uniform(2, 20) * CORE_HZ), 1)
    return _with_st(run, strain * rng.uniform(0, 0.7) * rng.choice([-1, -1, 1]), rng)


def ischaemic(case: Case, rng: Generator) -> Case:
    """In spells, the ST segment moves by up to half the height of the QRS."""
    levels = rng.uniform(-0.5, 0.5, 30) * (np.arange(30) % 2)
    level = in_spells(levels, rng.uniform(30, 90, 30), len(case), rng.uniform(5, 30))
    return _with_st(case, level[case.beats], rng)


def _with_st(case: Case, shares: Signal, rng: Generator) -> Case:
    """Each beat's ST segment is moved by its share of the height of the QRS."""
    impulses = np.bincount(case.beats, shares * case.size(), len(case))
    end = rng.uniform(55, 80)
    segment = np.interp(np.arange(_QRST[-1]), [3, 16, 0.6 * end, end], [0, 1, 1, 0])
    return case.plus(np.convolve(impulses, segment)[: len(case)])


def _run(
    donor: Case, symbol: str, bpm: float, seconds: float, height_mv: float, rng: Generator
) -> Case:
    period, stock = 60 * CORE_HZ / bpm, ventricular(donor) if symbol == "V" else sinus(donor)
    count = max(round(seconds * CORE_HZ / period), 3)
    beats = np.cumsum(period * rng.normal(1, rng.uniform(0.005, 0.03), count)).astype(np.int64)
    # The T wave shortens with the interval, and runs into the next beat.
    source = np.interp(_QRST, [-30, 15, min(period * 0.9, 108), 109], [-30, 15, 108, 109])
    wave = np.interp(source, _QRST, _complex(donor, rng.choice(stock)))
    millivolts = rng.normal(0, 0.008, beats[-1] + _QRST[-1] + 20)
    for beat in beats:
        gain = height_mv * rng.normal(1, 0.08) / max(np.ptp(wave), 0.05)
        millivolts[beat + _QRST] += gain * wave
    return Case(millivolts, beats, np.full(count, symbol))


def exercising(case: Case, rng: Generator) -> Case:
    """The rate rises by up to 70% in about half a minute, and falls again. No QRS narrows."""
    speeds = 1 + rng.uniform(0.2, 0.7, 30) * (np.arange(30) % 2)
    speed = in_spells(speeds, rng.uniform(40, 90, 30), len(case), rng.uniform(12, 50))
    speed[(case.beats[:, None] + np.arange(-15, 16)).clip(0, len(case) - 1)] = 1
    times = np.cumsum(1 / speed)
    millivolts = np.interp(np.arange(int(times[-1])), times, case.millivolts)
    return Case(millivolts, times[case.beats].astype(np.int64), case.symbols)


def dropped(case: Case, rng: Generator) -> Case:
    """Heart block: for one beat or for several, only the P waves go on."""
    run = rng.choice([1, 1, 3, 8])
    chosen = np.repeat(rng.random(len(case.beats)) < 0.2, run)[: len(case.beats)]
    lost = _alone(case) & chosen & (case.beats > 8 * CORE_HZ)
    millivolts = case.millivolts.copy()
    for beat in case.beats[lost]:
        span = slice(beat - 22, beat + 110)
        line = np.linspace(millivolts[span.start], millivolts[span.stop], span.stop - span.start)
        millivolts[span] = line + rng.normal(0, 0.005, len(line))
    p_waves = _bumps(len(case), case.beats[_alone(case)] - 42, rng.uniform(4.5, 7))
    taller = p_waves * min(case.size(), 1.5) * rng.uniform(0, 0.12)
    return Case(millivolts + taller, case.beats[~lost], case.symbols[~lost])


def tall_t(case: Case, rng: Generator) -> Case:
    waves = _bumps(len(case), case.beats + rng.integers(55, 80), rng.uniform(8, 14))
    return case.plus(waves * case.size() * rng.uniform(0.5, 1.5) * rng.choice([-1, 1, 1]))


def paced(case: Case, rng: Generator) -> Case:
    """A spike of up to 6 mV before each beat, as from the ventricle's lead or the atrium's."""
    spikes = _bumps(len(case), case.beats - rng.integers(10, 48), rng.uniform(0.3, 0.7))
    return case.plus(spikes * rng.uniform(1, 6) * rng.choice([-1, 1]))
