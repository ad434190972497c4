"""The disturbances that every detector must withstand, and the grammar of its tokens."""

import numpy as np

from ecgate.fitting.disturbances import (
    CASES,
    FS,
    LENGTH_S,
    START_S,
    Case,
    at_rate,
    clean,
    interrupted,
    noise,
    tachycardia,
)
from ecgate.models.common.formats import MAX_AGE_MS, MIN_AGE_MS, Tag, beat_positions

__all__ = [
    "CASES",
    "FS",
    "LENGTH_S",
    "START_S",
    "Case",
    "at_rate",
    "checked_beats",
    "clean",
    "held",
    "interrupted",
    "noise",
    "tachycardia",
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


def held(level_mv, start_s=10.3, stop_s=20.1):
    """The recorder repeats one value, which lies this far from the signal."""
    case = clean()
    span = slice(round(start_s * FS), round(stop_s * FS))
    case.mv[span] = case.mv[span.start] + level_mv
    case.beats = case.beats[(case.beats < span.start) | (case.beats >= span.stop)]
    return case
