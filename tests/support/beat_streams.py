"""Token streams for the blocks after the detector, with beats where the test says they are."""

from functools import cache

import numpy as np

from ecgate.models.common.formats import TOKEN, Episode, Tag, raw_samples, token_times
from ecgate.models.config import Config
from ecgate.models.monitor import MonitorModel
from ecgate.scoring.beats import read_beats
from support import DATA, conditioned, demo_mv, full_scale, record_mv

FS = 250
DS1 = (101, 106, 108, 109, 112, 114, 115, 116, 118, 119, 122)
DS1 += (124, 201, 203, 205, 207, 208, 209, 215, 220, 223, 230)
DS2 = (100, 103, 105, 111, 113, 117, 121, 123, 200, 202, 210)
DS2 += (212, 213, 214, 219, 221, 222, 228, 231, 232, 233, 234)


def announced(samples, beats, ages=55, fields=None, pads=80):
    """What a detector sends for SAMPLE items. ``fields`` maps a tag to its value for each beat."""
    periods = np.zeros(len(samples) + pads + 1, TOKEN)
    periods["tag"] = [*samples["invalid"], *[Tag.PAD] * pads, Tag.END]
    periods["value"][:-1] = np.pad(samples["value"], (0, pads), "edge")
    beats = np.asarray(beats, int)
    times = np.minimum(np.maximum.accumulate(beats + ages), len(periods) - 2)
    columns = {Tag.BEAT: times - beats, **(fields or {})}
    records = np.zeros((len(beats), len(columns)), TOKEN)
    for k, (tag, values) in enumerate(columns.items()):
        records["tag"][:, k], records["value"][:, k] = tag, values
    return np.insert(periods, np.repeat(times + 1, len(columns)), records.ravel())


def with_verdicts(tokens, unreadable_s, lag_s=4):
    """The rhythm block's verdict on each second, which is unreadable inside these spans."""
    periods = np.flatnonzero(tokens["tag"] <= Tag.GAP)
    seconds = np.arange(len(periods) // FS - lag_s - 1)
    verdicts = np.zeros(1 + len(seconds), TOKEN)
    verdicts["tag"], verdicts["value"][1:] = Tag.READABLE, lag_s * FS
    for start, end in unreadable_s:
        verdicts["tag"][1:][(seconds >= start) & (seconds < end)] = Tag.UNREADABLE
    return np.insert(tokens, periods[[0, *(seconds + 1 + lag_s) * FS]] + 1, verdicts)


def drawn(kinds, rr_s=0.8, fs_hz=FS, intervals_s=None):
    """A made-up ECG in mV and its beats, which ``intervals_s`` may place.

    N is normal, A the same but early, V early and wide, B wide but on time, I inverted, and F
    normal without a P wave.
    """
    early = np.array([0.4 * (kind in "AV") for kind in kinds])
    times = rr_s * (1 + np.arange(len(kinds)) - early)
    if intervals_s is not None:
        times = np.cumsum(intervals_s)
    t = np.arange(round((times[-1] + 1) * fs_hz)) / fs_hz
    p_wave = (-0.16, 0.022, 0.12)
    normal = [p_wave, (0, 0.011, 1.2), (0.03, 0.01, -0.3), (0.26, 0.045, 0.3)]
    waves = {
        "N": normal,
        "A": normal,
        "F": normal[1:],
        "I": [(at, width, -height) for at, width, height in normal],
        "V": [(0, 0.032, 1.6), (0.07, 0.025, -0.4), (0.24, 0.06, -0.6)],
        "B": [p_wave, (0, 0.02, 0.9), (0.055, 0.02, -0.5), (0.28, 0.045, 0.3)],
    }
    millivolts = np.random.default_rng(1).normal(0, 0.008, len(t))
    for kind, time in zip(kinds, times, strict=True):
        near = slice(max(0, round((time - 0.4) * fs_hz)), round((time + 0.6) * fs_hz))
        for at, width, height in waves[kind]:
            millivolts[near] += height * np.exp(-0.5 * ((t[near] - time - at) / width) ** 2)
    return millivolts, np.rint(times * fs_hz).astype(int)


def detected(millivolts):
    """The default detector's tokens for a recording."""
    config = Config()
    return MonitorModel(config, config.blocks[:2]).feed(raw_samples(millivolts))


@cache
def trying_stream(fs_hz=FS):
    """Real ECG with gaps and at every size, then full scale, with beats that come late too."""
    rng = np.random.default_rng(1)
    ecg = demo_mv(100, fs_hz=fs_hz)
    ecg[60 * fs_hz :] *= np.repeat([0.1, 6, 0, 1], 10 * fs_hz)
    for second in (21, 33, 34, 47):
        ecg[second * fs_hz : second * fs_hz + second * 2] = np.nan
    real = conditioned(ecg, fs_hz)
    level = np.abs(np.nan_to_num(ecg - np.roll(ecg, fs_hz // 20)))
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(level, fs_hz // 4), fs_hz // 2 + 1)
    beats = np.flatnonzero((windows.argmax(axis=1) == fs_hz // 4)[: len(ecg)])
    wild = len(real) + np.cumsum(rng.integers(0.15 * fs_hz + 1, 0.5 * fs_hz, 60))
    beats = np.concatenate([beats[beats < 99 * fs_hz], wild])
    samples = np.concatenate([real, full_scale(wild[-1] - len(real) + 5)])
    ages = np.where(rng.random(len(beats)) < 0.03, 5.5, 0.2) * fs_hz
    tokens = announced(samples, beats, ages.astype(int), {55: -1}, pads=fs_hz // 4)
    tokens["tag"][np.flatnonzero(tokens["tag"] == Tag.SAMPLE)[55 * fs_hz : 56 * fs_hz]] = Tag.TICK
    return in_doubt(tokens, 38, 45, fs_hz)


def in_doubt(tokens, start_s, stop_s, fs_hz=FS):
    """The tokens, with what the rhythm block sends around a stretch that seems unreadable."""
    places = np.searchsorted(token_times(tokens), [start_s * fs_hz, stop_s * fs_hz])
    return np.insert(tokens, places, np.array([(Tag.DOUBT, 1), (Tag.DOUBT, 0)], TOKEN))


def values(tokens, tag):
    return tokens["value"][tokens["tag"] == tag]


def episodes(tokens, fs_hz=FS):
    """(kind, start_s, end_s, peak) in order of their ends. Fails on any breach of the grammar."""
    starts, found, peak = {}, [], None
    mine = (tokens["tag"] >= Tag.EPISODE_AGE) & (tokens["tag"] <= Tag.EPISODE_STOP)
    for time, (tag, value) in zip(token_times(tokens)[mine], tokens[mine].tolist(), strict=True):
        if tag == Tag.EPISODE_AGE:
            assert 0 <= value <= time
            when, peak = (time - value) / fs_hz, None
        elif tag == Tag.EPISODE_PEAK:
            peak = value
        elif tag == Tag.EPISODE_START:
            assert value not in starts
            starts[value] = when
        else:
            assert when >= starts[value]
            found.append((Episode(value), starts.pop(value), when, peak))
    assert not starts
    assert tokens["tag"][-1] == Tag.END
    return found


@cache
def detected_in_mitdb(number):
    """A record's reference beats, and the default detector's tokens for its first lead."""
    return read_beats(DATA / f"mitdb/{number}"), detected(record_mv(f"mitdb/{number}"))
