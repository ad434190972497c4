"""Scoring a detector's golden model on the annotated recordings."""

from functools import cache

import numpy as np

from ecgate.models.common.formats import Tag, beat_positions
from ecgate.recordings import open_recording
from ecgate.recordings.playback import play
from ecgate.scoring.beats import BeatScore, compare, read_beats
from support import DATA, conditioned


def records(folder):
    return [f"{folder}/{header.stem}" for header in sorted((DATA / folder).glob("*.hea"))]


@cache
def _prepared(name, fs_hz):
    mv = np.concatenate(list(play(open_recording(DATA / name), fs_hz)))
    return conditioned(mv, fs_hz), read_beats(DATA / name)


def scored(model, params, names, start_s=300):
    """The total score, and how many ms after its R each beat was announced."""
    total, ages = BeatScore(), []
    for name in names:
        samples, reference = _prepared(name, params.fs_hz)
        tokens = model(params).feed(samples)
        found = beat_positions(tokens) * reference.fs_hz / params.fs_hz
        total += compare(reference, found, start_s=start_s)
        ages.append(tokens["value"][tokens["tag"] == Tag.BEAT] * (1000 / params.fs_hz))
    return total, np.concatenate(ages)
