"""The fixed numbers of the ternary path, and its parameters as integers."""

from typing import NamedTuple

import numpy as np

from ..common.params import CORE_HZ

WIRE_HZ = 1000
"""The clock of the ternary modulator, and the rate of wire items."""
TICKS = WIRE_HZ // CORE_HZ
"""Wire items in a sample period."""
AMPLITUDE_BITS = 10
"""Bits of the 10 kHz amplitude stream in a wire item."""
AMPLITUDE_UV = 4000
"""The level at which that stream is all ones."""

WIRES = np.dtype(
    [("pos", "u1"), ("neg", "u1"), ("amplitude", "u2"), ("invalid", "u1"), ("last", "u1")]
)
"""One millisecond of a ternary front end. The order of the amplitude bits does not matter."""

PULSE_WINDOW = 8
"""Pulses are counted over this many bits, and that count is summed over as many again."""
FULL_DENSITY = PULSE_WINDOW**2
"""The density of an unbroken run of ones."""

# Spans and delays are in sample periods.
STROKE = 5
"""The span of a stroke: the sum of the density over one limb of an R wave."""
ACTIVITY = 24
"""The span of a QRS, over which the turns from stroke to stroke are summed."""
LEVEL_WINDOW = 5
"""The span of an up/down count of the amplitude stream: one cycle of 50 Hz."""
ONE_UV = 2 * AMPLITUDE_UV // (LEVEL_WINDOW * TICKS * AMPLITUDE_BITS) // TICKS
"""What a one adds to such a count, which is the mean of four that start a millisecond apart."""
ONES_SHIFT = 5
"""The running count of ones lies this far up in its word, so that it wraps with the word."""
DENSITY_DELAY, TURN_DELAY, WIDE_DELAY, LEVEL_DELAY = 3, 8, 7, 2
"""How far each count lags the ECG, the front end included."""
HISTORY = 2048
FAR = 1200
"""A beat longer ago than this counts as this long ago."""
SEARCH = 250
"""Activity may go on rising for this long before its peak is taken as it is."""
EXAMPLE_AGE = 700
"""A P wave is compared with none as old as this."""
ALIKE, UNLIKE = -2, 3
"""Released names that the core no longer reads: its points are now parameters."""
BAZETT_RR = 500
"""The longest RR for which QT is corrected."""
WEIGHT_LIMIT = 19000
"""Sums over a burst stop here, which keeps a pair's score in a word."""

SEARCHES_LOST = 2
"""So many beats in a row that only searching back found mean that the gain has moved."""
QRS_CORE = 2
"""Periods on each side of R that are always part of the QRS."""
P_ROOM = 4
"""Periods that a T wave must leave before a QRS that has no P."""
SMEAR = 1
"""Periods by which the counts spread each end of a P wave or a QRS. They are taken off again."""
PR_POINT = 4
"""Periods before the QRS at which the level that ST is measured from is taken."""

# The core has no multiplier, so every share is a shift: 1 is a half, 2 a quarter, 3 an eighth.
MEAN_SHIFT = 3  # of the way that the levels of beats and of noise, and the mean RR, move
LEAP_SHIFT = 1  # the same for a beat of which this share is still above the beats' level
FORGET_SHIFT = 6  # of the latest beat's activity, lost at each peak of a silence
FRESH_NOISE_SHIFT = 2  # of a beat: the most that the noise is taken for after a change of gain
THRESHOLD_SHIFT = 2  # of the way from the noise to the beats, which a beat must pass
EARLY_THRESHOLD_SHIFT = 1  # the same for an early beat
EARLY_SHIFT = 2  # of the mean RR, by which a beat must be ahead to be early
OVERDUE_SHIFT = 1  # of the mean RR, by which a beat must be late for a search back
SPARE_SHIFT = 3  # of the beats' level, which a peak must pass to be kept for a search back
T_WAVE_SHIFT = 2  # of the latest beat, which a peak right after it may lack
FADED_SHIFT = 2  # of the latest beat, below which a peak must be sharp to count
SHARP_SHIFTS = 2, 3  # its turn then passes its activity, less the first share, times the second
CREST_SHIFT = 2  # that is added to a crest's turn when it vies with a trough's for R
QRS_EDGE_SHIFT = 6  # of the turn at R: the least density that is part of the QRS
HEAVIER_SHIFT = 3  # of a wave's heavier burst, which counts beside all of its lighter one
UPRIGHT_SHIFT = 1  # of its score, which an upright wave gains
UNUSUAL_SHIFT = 1  # of its score, which a wave keeps that peaks at an unusual time
LIMB_SHIFT = 2  # of a limb's greatest density, at which it ends
LONE_SHIFT = 2  # of one limb of T, below which the other counts as absent
WINDOW_SHIFT = 1  # of RR, within which P is sought, and beyond which T's margin begins
T_USUAL_SHIFT = 2  # of RR, beyond which the usual time of T's peak is counted
P_EARLY_SHIFT = 3  # of RR; a beat that much ahead is not the example for P waves
P_STEADY_SHIFT = 3  # of RR, by which it may differ from the example's in a steady rhythm
P_ALIKE_SHIFT = 2  # of the sum of two P waves: each such share above their difference is a grade


class Limits(NamedTuple):
    """The parameters as the core compares them: in sample periods and in counts."""

    hold: int
    first_signal: int
    first_rr: int
    longest_rr: int
    least_activity: int
    t_wave: int
    search_back: int
    lost: int
    spacing: int
    silence: int
    adaptive: bool
    upright_only: bool
    rise: int
    longest_rise: int
    fall: int
    fall_window: int
    q_window: int
    qrs_density: int
    q_zeros: int
    s_zeros: int
    q_reach: int
    s_reach: int
    setback: int
    p_reach: int
    p_usual: int
    p_width: int
    p_clearance: int
    p_weight: int
    pr_jitter: int
    p_trust: int
    most_doubt: int
    p_unlike: int
    p_alike: int
    p_in_place: int
    p_unsteady: int
    p_absent: int
    t_clearance: int
    t_usual: int
    t_margin: int
    t_reach: int
    t_weight: int
    st_point: int
