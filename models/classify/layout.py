"""The classifier's units, the layout of its templates, and the features that it scores."""

from enum import IntEnum
from typing import NamedTuple

RATIO_ONE = 4096
"""Stands for 1 in a ratio or a feature."""
QRS_SIZE = 2048
"""A beat is scaled so that its QRS slopes add up to this, so distances are parts of it."""
CLIP = 20480
"""No scaled slope passes 5/16 of ``QRS_SIZE``, so no sum wraps. In 2**-15 of the amplitude."""
BEYOND_ALIGNING = 3 * QRS_SIZE // 4
"""A shift cannot make a match of this distance, so it is tried only on the dominant template."""
AMPLITUDE_RANGE = 32, 16_000
"""Of half the summed QRS slopes: a QRS of about 0.02 to 10 mV."""
VOTE = 96
"""What a beat adds to its template's tallies; 256 of them fit a word."""

P_GAIN = 4
"""The P zone is magnified, or its running mean would be lost in rounding."""

QRS_POINTS, BROAD_POINTS, P_POINTS = 23, 10, 12

HALF = RATIO_ONE // 2
"""The contrast of two equal things."""
END_POINTS = 7
"""The QRS slopes at each end of its zone, about 50 ms from R or more, which a narrow beat lacks."""

# A running mean moves by 2**-shift of the way for each beat.
NOVELTY_SHIFT, SPREAD_SHIFT = 3, 4
FAMILIAR_SHIFT = 2
"""A template with a quarter of the dominant one's votes is often punctual."""
STEEPEST_SHIFT = 2
"""The steepest slope is magnified by 2**shift, to fill a feature's range."""
STEEP_SHIFT = 3
"""In the published rule, a slope over an eighth of the steepest belongs to the QRS."""


class Zone(NamedTuple):
    """``points`` slopes, ``stride`` samples apart from ``first`` on, each across ``lag``."""

    first: int
    stride: int
    lag: int
    points: int


class Slot(IntEnum):
    """Where each thing lies in a beat's description. A template is a running mean of these."""

    QRS = 0
    BROAD = QRS + QRS_POINTS
    P = BROAD + BROAD_POINTS
    AMPLITUDE = P + P_POINTS
    BREADTH = AMPLITUDE + 1  # the sum of the broad slopes: large for a wide beat
    SHARPNESS = AMPLITUDE + 2  # the sum of the fine slopes
    QRS_DISTANCE = AMPLITUDE + 3  # these three are from the dominant template
    BROAD_MISMATCH = AMPLITUDE + 4
    P_MISMATCH = AMPLITUDE + 5
    TIMING = AMPLITUDE + 6  # the interval before, over twice the mean; in a run, the first beat's
    REPEATS = AMPLITUDE + 7  # RATIO_ONE when the beat before had the same template
    PAUSE = AMPLITUDE + 8  # the timing of the beat after, so it is learnt a beat later
    P_SIZE = AMPLITUDE + 9  # the sum of the P slopes
    HEAD = AMPLITUDE + 10  # the sums of the first and of the last END_POINTS slopes of the QRS
    TAIL = AMPLITUDE + 11


class Feature(IntEnum):
    """What the scorers see, each from 0 to ``RATIO_ONE``. A contrast of a with b is a / (a + b)."""

    QRS_DISTANCE = 0
    FAMILIAR_DISTANCE = 1  # from the nearest template that is often punctual
    BREADTH = 2
    SHARPNESS = 3
    P_SIZE = 4
    EARLINESS = 5  # the timing, measured against the rhythm's own irregularity
    NOVELTY = 6  # how far recent beats were from any template: noise
    YOUTH = 7  # 1 / the number of beats in the beat's own template
    VOTE_CONTRAST = 8  # that template's votes, with the dominant one's
    AMPLITUDE_CONTRAST = 9  # these six: the beat, with the dominant template's mean
    BREADTH_CONTRAST = 10
    SHARPNESS_CONTRAST = 11
    QRS_CONTRAST = 12
    BROAD_CONTRAST = 13
    P_CONTRAST = 14
    USUAL_BROAD_MISMATCH = 15  # these five are the means of the beat's own template
    USUAL_P_MISMATCH = 16
    USUAL_TIMING = 17
    USUAL_REPEATS = 18
    USUAL_PAUSE = 19
    USUAL_AMPLITUDE_CONTRAST = 20  # these two: the beat's own template, with the dominant one
    USUAL_BREADTH_CONTRAST = 21
    NEAREST = 22  # the distance from the nearest template
    STEEPEST = 23  # of the fine slopes
    HEAD = 24
    TAIL = 25
    DOMINANT_HEAD = 26
    DOMINANT_TAIL = 27
    P_MISMATCH = 28
    DOMINANT_P_MISMATCH = 29  # high where there is no steady P wave, as in atrial fibrillation
    P_SIZE_CONTRAST = 30
    LAST_DISTANCE = 31  # of the beat before, from the dominant template
    INTERVAL = 32  # 1 is 2.5 s
    MEAN_INTERVAL = 33
    STEP = 34  # these four: the interval's contrast with the one before,
    AGAINST_USUAL = 35  # with the mean of the last few outside a run,
    AGAINST_SLOW = 36  # with the mean of the last minutes,
    AGAINST_CLEAN = 37  # and with the last that had no early beat at either end
    SURPRISE = 38  # AGAINST_USUAL, measured against SCATTER
    SCATTER = 39  # of the clean intervals
    CALM = 40  # the share of intervals that are close to the one before
    UNREST = 41  # the last few intervals' change
    RUN = 42  # the hurried beats in a row
    ATRIAL_SHARE = 43  # the share of beats that are early and of the dominant shape,
    ATRIAL_TIMING = 44  # and their mean AGAINST_USUAL
