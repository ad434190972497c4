"""Stimuli and parameters that the tests of the homogeneity block share."""

import numpy as np

from ecgate.models.common.formats import SAMPLE, TOKEN, Tag
from ecgate.models.homogeneity.params import CODE_BITS, RATE_HZ, HomogeneityParams
from ecgate.models.homogeneity.rate_change import RateChangeModel
from ecgate.models.homogeneity.weights import Weights
from support import conditioned, demo_mv, full_scale

DEFAULT = HomogeneityParams()

# Every word and the score are at their limits.
EXTREME_WEIGHTS = Weights(
    lag=3,
    lsb_uv=2.0,
    hidden_weights=[32767, -32767, 32767, -32767, 1, -1, 700, -700, 3000, 0],
    hidden_biases=[32767, -32767, -8000, 8000, 255, 256, -3, 600, -900, 300],
    output_weights=[
        [0, 32767, 0, 0, 1, -1, 0, 0, 0, 5],
        [9000, 32767, -9000, 4000, 0, 0, 3000, -3000, -4000, 0],
    ],
    output_biases=[60, -700],
)

# At this rate and LSB a sample is a code, so a test chooses the 128 Hz stream itself.
DIRECT = HomogeneityParams(
    fs_hz=RATE_HZ, lsb_uv=2.0, lag=3, window_s=2, taps=61, weights=EXTREME_WEIGHTS
)


def as_codes(values):
    codes = np.zeros(len(values), SAMPLE)
    codes["value"] = np.rint(values)
    return codes


def as_tokens(samples):
    tokens = np.zeros(len(samples), TOKEN)
    tokens["tag"] = np.where(samples["invalid"], Tag.GAP, Tag.SAMPLE)
    tokens["value"] = samples["value"]
    return tokens


def findings(tokens):
    return tokens[tokens["tag"] >= Tag.BIN]


def tone(hz, amplitude, seconds, fs_hz=RATE_HZ):
    return amplitude * np.sin(2 * np.pi * hz * np.arange(round(seconds * fs_hz)) / fs_hz + 0.3)


def ecg_with_gaps(seconds, fs_hz=250):
    ecg = demo_mv(seconds, fs_hz=fs_hz)
    ecg[3 * fs_hz] = ecg[9 * fs_hz : 13 * fs_hz] = np.nan
    return conditioned(ecg, fs_hz)


def hard_codes(params):
    """ECG with gaps, a flat line, the band filter's largest swings, and tones of every size."""
    ecg = RateChangeModel(DEFAULT).feed(ecg_with_gaps(20))
    signs = np.sign(params.band_taps)
    worst = np.where(np.concatenate([signs, -signs]) > 0, 2047, -2048)
    tones = [tone(21.3, 2047 / 2**n, 2) for n in range(12)]
    made = as_codes(np.concatenate([np.full(900, -77), worst, *tones]))
    codes = np.concatenate([ecg, made, full_scale(1200, bits=CODE_BITS)])
    codes["last"] = 0
    return codes


def in_windows(items, length):
    marked = items.copy()
    marked["last"] = np.arange(len(items)) % length == length - 1
    return marked
