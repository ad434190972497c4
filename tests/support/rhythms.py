"""Made-up rhythms and disturbances, in mV at 250 Hz, for the rhythm block."""

from functools import cache

import numpy as np
from scipy.signal import butter, lfilter, square

from ecgate.models.common.formats import SAMPLE, Tag
from support.beat_streams import FS, announced, detected

P_WAVE = (-0.16, 0.022, 0.14)
QRST = [(0, 0.011, 1.2), (0.03, 0.01, -0.3), (0.24, 0.045, 0.3)]
WIDE = [(0, 0.032, 1.6), (0.07, 0.025, -0.4), (0.24, 0.06, -0.6)]


def hiss(seconds, millivolts=0.01, band_hz=(0.5, 60), seed=1):
    white = np.random.default_rng(seed).normal(size=round(seconds * FS))
    noise = lfilter(*butter(2, band_hz, "bandpass", fs=FS), white)
    return noise * (millivolts / noise.std())


def beating(intervals_s, shapes):
    """A beat of each shape, in turn, after each interval; and half a second more."""
    times = np.cumsum(intervals_s)
    signal = hiss(times[-1] + 0.5)
    t = np.arange(len(signal)) / FS
    for k, time in enumerate(times):
        for at, width, height in shapes[k % len(shapes)]:
            signal += height * np.exp(-0.5 * ((t - time - at) / width) ** 2)
    return signal


def sinus(seconds, rr_s=0.8):
    count = round(seconds / rr_s) + 1
    intervals = [0.4, *rr_s + 0.015 * np.sin(np.arange(count))]
    return beating(intervals, [[P_WAVE, *QRST]])[: round(seconds * FS)]


def irregular_intervals(seconds):
    intervals = np.random.default_rng(1).uniform(0.42, 1, round(3 * seconds))
    return intervals[np.cumsum(intervals) < seconds]


def atrial_fibrillation(seconds):
    signal = beating(irregular_intervals(seconds + 2), [QRST])[: round(seconds * FS)]
    return signal + hiss(seconds, 0.025, (4, 9), seed=2)


def ventricular_fibrillation(seconds):
    return hiss(seconds, 0.3, (4, 6), seed=3) + hiss(seconds)


def contact_swings(seconds, millivolts=5.5, period_s=1.6):
    """An electrode that makes and loses contact throws the amplifier from rail to rail."""
    return millivolts * square(2 * np.pi * np.arange(round(seconds * FS)) / FS / period_s)


def irregular_ticks(seconds):
    """What a front end without samples gives in atrial fibrillation."""
    beats = np.rint(FS * np.cumsum(irregular_intervals(seconds)))
    tokens = announced(np.zeros(seconds * FS, SAMPLE), beats)
    tokens["tag"][tokens["tag"] == Tag.SAMPLE] = Tag.TICK
    return tokens


@cache
def eventful_stream():
    """The detector's tokens for a minute with every verdict in it."""
    parts = atrial_fibrillation(22), ventricular_fibrillation(12), sinus(12), hiss(10, 0.5)
    return detected(np.concatenate(parts))
