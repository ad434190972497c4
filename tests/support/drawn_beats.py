"""Recordings drawn from waves of known place, and the records that a delineator makes of them."""

import numpy as np
import pandas as pd

from ecgate.models.common.formats import MIN_AGE_MS, SAMPLE_UV, TOKEN, Tag, beat_positions

# Onset and end in ms from R, and height in µV. Each is one period of a raised cosine.
P = [(-190, -80, 150)]
QRS = [(-44, -16, -120), (-26, 26, 1200), (16, 48, -300)]
T = [(150, 370, 350)]
NORMAL = P + QRS + T

POINTS = ["p_on", "p_peak", "p_off", "qrs_on", "q_peak", "r", "s_peak", "qrs_off"]
POINTS += ["t_on", "t_peak", "t_off"]


def draw(beats, rr_ms=900, *, fs_hz=250, noise_uv=5, first_ms=600, tail_ms=900):
    """A signal in µV and its R positions, from a list of waves for each beat."""
    times = first_ms + np.cumsum([0, *np.broadcast_to(rr_ms, len(beats) - 1)])
    positions = np.rint(times * fs_hz / 1000).astype(int)
    ms = np.arange(positions[-1] + tail_ms * fs_hz // 1000 + 1) * 1000 / fs_hz
    signal = np.random.default_rng(1).normal(0, noise_uv, len(ms))
    for r, waves in zip(positions, beats, strict=True):
        for onset, end, height in waves:
            phase = np.clip((ms - ms[r] - onset) / (end - onset), 0, 1)
            signal += height * np.sin(np.pi * phase) ** 2
    return signal, positions


def announced(microvolts, positions, *, fs_hz=250, age_ms=MIN_AGE_MS):
    """A detector's tokens for beats at known places. NaN is a gap."""
    ages = np.broadcast_to(age_ms, len(positions)) * fs_hz // 1000
    when = np.maximum.accumulate(positions + ages)
    periods = np.zeros(max(len(microvolts), when.max(initial=0) + 1), TOKEN)
    periods["tag"] = Tag.PAD
    periods["tag"][: len(microvolts)] = np.where(np.isnan(microvolts), Tag.GAP, Tag.SAMPLE)
    periods["value"][: len(microvolts)] = np.rint(np.nan_to_num(microvolts) / SAMPLE_UV)
    beats = np.array([(Tag.BEAT, age) for age in when - positions], TOKEN)
    return np.append(np.insert(periods, when + 1, beats), np.array((Tag.END, 0), TOKEN))


def records(tokens):
    """A row for each beat: its ``sample``, and a column for each field, named as its tag."""
    tags = np.arange(Tag.P_ON, Tag.DONE)
    positions = beat_positions(tokens)
    table = np.full((len(positions), len(tags)), np.nan)
    rows = np.cumsum(tokens["tag"] == Tag.BEAT) - 1
    fields = np.isin(tokens["tag"], tags)
    table[rows[fields], tokens["tag"][fields] - Tag.P_ON] = tokens["value"][fields]
    frame = pd.DataFrame(table, columns=[Tag(tag).name.lower() for tag in tags])
    return frame.assign(sample=positions, r=0)


def rough_ride(seed, fs_hz=250):
    """Tokens at full scale, with gaps, pauses, and beats at any place, pace and age allowed."""
    rng = np.random.default_rng(seed)
    count = 70 * fs_hz
    rails = np.repeat(np.arange(count) % 2, 2 ** rng.integers(0, 7, count))[:count]
    signal = np.where(rails, 16382.0, -16384.0)
    signal[count // 3 :] = np.clip(rng.normal(0, 9000, count - count // 3), -16384, 16382)
    signal[count // 2 :] = np.convolve(signal, np.hanning(21) / 60, "same")[count // 2 :]
    for start in rng.integers(0, count, 8):
        signal[start : start + rng.choice([1, 5, 300])] = np.nan
    rr_ms = rng.choice([152, 200, 300, 450, 800, 1400, 7000], 200, p=[0.16] * 6 + [0.04])
    positions = np.cumsum([0, *rr_ms]) * fs_hz // 1000
    positions = np.append(positions[positions < count - fs_hz // 5], count - 1)
    ages = rng.choice([200, 350, 5500], len(positions), p=[0.6, 0.3, 0.1])
    return signal, announced(signal, positions, fs_hz=fs_hz, age_ms=ages)
