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
"""What a P wave adds to the doubt: by chance, half the waves of fibrillation look alike."""
BAZETT_RR = 500
"""The longest RR for which QT is corrected."""
WEIGHT_LIMIT = 19000
"""Sums over a burst stop here, which keeps a pair's score in a word."""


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
    t_clearance: int
    t_usual: int
    t_margin: int
    t_reach: int
    t_weight: int
    st_point: int
