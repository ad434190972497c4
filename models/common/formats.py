"""What travels between the blocks. A stream is a structured NumPy array, one element an item.

Before the detector the items are bits and samples. From the detector on they are *tokens*, a tag
and a 16-bit value. Samples and findings share that one stream, in order, so a beat record costs
22 wires however many fields it has, and no block needs a timestamp: a position is an *age*, in
sample periods before the latest one.

Every token block passes on all it is given, in order, and adds its own tokens. A beat's record is
its ``BEAT`` and all the fields up to ``DONE``, the next ``BEAT`` or ``END``. A field that was not
found is not sent.
"""

from enum import IntEnum
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

Items = NDArray[Any]

RAW_BITS = 24
RAW_UV = 1 / 16
"""Microvolts per LSB of a raw sample, which so spans ±524 mV."""

SAMPLE_BITS = 14
SAMPLE_UV = 2
"""Microvolts per LSB of a conditioned sample: ±16 mV, and a sum of four fits a 16-bit word."""

TAG_BITS = 6
VALUE_BITS = 16

MIN_AGE_MS = 200
"""A detector announces no beat sooner after its R, so later blocks have the whole QRS."""
MAX_AGE_MS = 5500
"""Nor any later than this, so later blocks still hold its samples."""

BIT = np.dtype([("high", "u1"), ("invalid", "u1"), ("last", "u1")])
RAW = np.dtype([("value", "i4"), ("invalid", "u1"), ("last", "u1")])
SAMPLE = np.dtype([("value", "i2"), ("invalid", "u1"), ("last", "u1")])
TOKEN = np.dtype([("tag", "u1"), ("value", "i2")])


class Tag(IntEnum):
    """What a token's value means. The numbers are part of the packet protocol."""

    # Each of these four is one sample period; `tag <= Tag.PAD` tells them from the rest.
    SAMPLE = 0  # a conditioned sample
    GAP = 1  # an invalid sample; the value is a stand-in
    TICK = 2  # a period of a front end that gives no samples; the value is 0
    PAD = 3  # a stand-in after the recording's end, which flushes what is pending
    END = 4  # nothing follows until reset

    BEAT = 8  # the early announcement, which opens a record: the age of R
    LABEL = 9  # a Label
    TYPICAL = 10  # 1 when the beat passed the morphology gate, else 0
    AAMI = 11  # an Aami: the LABEL again, but with supraventricular premature beats told from N

    # Wave points, in ms from R.
    P_ON = 16
    P_PEAK = 17
    P_OFF = 18
    QRS_ON = 19
    Q_PEAK = 20
    S_PEAK = 21
    QRS_OFF = 22
    T_ON = 23
    T_PEAK = 24
    T_OFF = 25

    T_SHAPE = 26  # a TShape
    PR_MS = 27
    QRS_MS = 28
    QT_MS = 29
    QTC_MS = 30
    QTP_MS = 31
    QTPC_MS = 32
    ST_UV = 33
    DONE = 34  # the record is complete; the value is 0

    # A mean beat is its MEAN_UVs, a sample period apart, then MEAN_BEATS. No period lies between.
    MEAN_UV = 35  # one point, in µV
    MEAN_R = 36  # the next point is R; the value is the age of R in the last beat that was summed
    MEAN_BEATS = 37  # the mean beat is complete: the number of beats in it

    DOUBT = 38  # 1: the beats from here on seem unreadable, so learn nothing from them; 0: no more

    # An episode opens with AGE, START and closes with AGE, PEAK, STOP.
    EPISODE_AGE = 40  # the age of the start or the stop that follows
    EPISODE_PEAK = 41  # the extreme of the episode that stops next, if its kind has one
    EPISODE_START = 42  # an Episode
    EPISODE_STOP = 43  # an Episode

    # The verdict on all periods since the last verdict. The value is the age of the first without.
    READABLE = 44
    UNREADABLE = 45  # they lie in noise or in ventricular fibrillation

    # A homogeneity window is its BINs, then the fields it has, then MINUTE. Only SCORE is signed.
    BIN = 48  # one count of the histogram of differences, from the most negative up
    HOMOGENEITY = 49  # H in units of 2**-15, rounded down
    SCORE = 50  # the perceptron's log-odds of class 1, in units of 2**-8; experimental
    CLASS = 51  # 1 when the score is positive, else 0; experimental
    MINUTE = 52  # the window is complete: its length in seconds
    HOMOGENEITY_LOW = 53  # the next 16 bits of H, sent just before it
    DIFFERENCE = 54  # one difference that was counted; it never leaves the homogeneity block


class Label(IntEnum):
    """A beat's class, named by its WFDB symbol."""

    N = 0
    V = 1
    Q = 2


class Aami(IntEnum):
    """A beat's class as AAMI EC57 names it. Fusion beats have none of their own."""

    N = 0
    V = 1
    Q = 2
    S = 3


class TShape(IntEnum):
    """The strokes of a T wave."""

    NORMAL = 0
    INVERTED = 1
    ONLY_UP = 2
    ONLY_DOWN = 3


class Episode(IntEnum):
    """The kinds of episode."""

    ST_ELEVATION = 0
    ST_DEPRESSION = 1
    NO_SIGNAL = 2
    ASYSTOLE = 3
    BRADYCARDIA = 4
    TACHYCARDIA = 5
    V_RUN = 6
    NOISE = 7
    ATRIAL_FIBRILLATION = 8
    VENTRICULAR_FIBRILLATION = 9
    ST_HIGH = 10
    ST_LOW = 11


class Model(Protocol):
    """A golden model: causal, with bounded state, and the same however its input is cut up."""

    def feed(self, items: Items, /) -> Items:
        """Take the next input items and return the output items they cause."""
        ...


def raw_samples(millivolts: ArrayLike, *, last: bool = True) -> Items:
    """Quantise a signal as a front end would: NaN is invalid, and the range has rails."""
    signal = np.asarray(millivolts, dtype=float)
    valid = np.isfinite(signal)
    rail = 1 << (RAW_BITS - 1)
    lsb_mv = RAW_UV / 1000
    items = np.zeros(len(signal), RAW)
    held = np.clip(np.where(valid, signal, 0), -rail * lsb_mv, (rail - 1) * lsb_mv)
    items["value"] = np.rint(held / lsb_mv)
    items["invalid"] = ~valid
    items["last"][-1:] = last
    return items


def token_times(tokens: Items) -> NDArray[np.int64]:
    """For each token, the index of the latest sample period: the time its age counts back from."""
    return np.cumsum(tokens["tag"] <= Tag.PAD, dtype=np.int64) - 1


def beat_positions(tokens: Items) -> NDArray[np.int64]:
    """The sample index of every R announced in a stream that begins at reset."""
    return (token_times(tokens) - tokens["value"])[tokens["tag"] == Tag.BEAT]
