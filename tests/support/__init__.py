"""Recordings and checks that the tests share."""

import os
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from ecgate.models.acquire.conditioning import ConditioningModel
from ecgate.models.acquire.conditioning_params import ConditioningParams
from ecgate.models.common.formats import SAMPLE, SAMPLE_BITS, raw_samples
from ecgate.sim.words import describe, first_difference

DATA = Path(os.environ["ECGATE_DATA"]).absolute() if os.environ.get("ECGATE_DATA") else None
SLOW = DATA is not None or os.environ.get("ECGATE_SLOW", "0") not in ("", "0")

needs_data = pytest.mark.skipif(DATA is None, reason="ECGATE_DATA does not name the recordings")


def slowly(*values):
    """A case of a parametrised test that only the slow suite runs."""
    return pytest.param(*values, marks=pytest.mark.slow)


def _at_rate(signal, source_hz, fs_hz):
    from scipy.signal import resample_poly

    ratio = Fraction(fs_hz) / Fraction(source_hz)
    return resample_poly(signal, ratio.numerator, ratio.denominator, padtype="edge")


@cache
def _demo(fs_hz):
    from sleepecg import get_toy_ecg

    return _at_rate(*get_toy_ecg(), fs_hz)


def demo_mv(seconds=300, start=0, fs_hz=250):
    """A stretch of the demo recording, in mV."""
    return _demo(fs_hz)[round(start * fs_hz) : round((start + seconds) * fs_hz)].copy()


def record_mv(name, seconds=None, start=0, lead=0, fs_hz=250):
    """A stretch of a record such as "mitdb/100", in mV."""
    import wfdb

    record = wfdb.rdrecord(str(DATA / name), channels=[lead])
    stop = None if seconds is None else round((start + seconds) * record.fs)
    return _at_rate(record.p_signal[round(start * record.fs) : stop, 0], record.fs, fs_hz)


def conditioned(millivolts, fs_hz=250):
    """A whole recording as the detector receives it."""
    return ConditioningModel(ConditioningParams(fs_hz=fs_hz)).feed(raw_samples(millivolts))


def full_scale(count=3000, dtype=SAMPLE, bits=SAMPLE_BITS, seed=1):
    """Samples that jump between the rails at every pace, then noise over the whole range."""
    rng = np.random.default_rng(seed)
    rail = 1 << (bits - 1)
    runs = np.repeat(np.arange(count) % 2, 2 ** rng.integers(0, 7, count))[:count]
    items = np.zeros(count, dtype)
    items["value"] = np.where(runs, rail - 1, -rail)
    items["value"][-count // 4 :] = rng.integers(-rail, rail, -(-count // 4))
    items["last"][-1] = 1
    return items


def in_pieces(model, items, seed=1):
    """A model's output when its input comes in pieces of every size, empty ones too."""
    cuts = np.sort(np.random.default_rng(seed).integers(0, len(items), 40))
    return np.concatenate([model.feed(piece) for piece in np.split(items, [0, 1, *cuts + 1])])


def assert_same(got, expected):
    index = first_difference(got, expected)
    assert index is None, f"item {index}: {describe(got, index)}, not {describe(expected, index)}"
