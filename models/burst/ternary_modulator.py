"""The digital stand-in for a ternary front end: conditioned samples in, wire items out.

The slope of the signal, smoothed to 45 Hz, drives a second-order loop with three levels at four
times the sample rate. Its integrators clamp, so a slope beyond full scale is a run of ones that
ends when the slope does. A first-order loop turns the amplitude into a 1-bit stream.
"""

import numpy as np

from ..common.compiled import kernel
from ..common.fixed import saturate
from ..common.formats import SAMPLE_BITS, SAMPLE_UV, Items
from ..common.state import new_state
from .constants import AMPLITUDE_BITS, AMPLITUDE_UV, TICKS, WIRES
from .params import BurstParams

__all__ = ["TernaryModulatorModel"]


class TernaryModulatorModel:
    """SAMPLE items in, four WIRES items out for each."""

    def __init__(self, params: BurstParams) -> None:
        self._constants = params.feedback.bit_length(), params.quantiser_step
        self._state = new_state("level", "linked", "rise1", "rise2", "first", "second", "charge")

    def feed(self, samples: Items) -> Items:
        wires = np.empty(TICKS * len(samples), WIRES)
        _modulate(self._state, samples, wires, *self._constants)
        return wires


@kernel
def _modulate(state: Items, samples: Items, wires: Items, bits: int, step: int) -> None:
    s = state[0]
    feedback = 1 << (bits - 1)
    rail = AMPLITUDE_UV // SAMPLE_UV
    for n in range(len(samples)):
        sample = samples[n]
        # A jump across a gap, or into the first sample, is no slope.
        rise = saturate(sample.value - s.level, bits) if s.linked and not sample.invalid else 0
        slope = saturate(rise + 2 * s.rise1 + s.rise2, bits)
        s.rise2, s.rise1 = s.rise1, rise
        s.level, s.linked = sample.value, not sample.invalid

        for tick in range(TICKS):
            pulse = 1 if s.second >= step else -1 if s.second < -step else 0
            s.first = saturate(s.first + slope - pulse * feedback, bits + 1)
            s.second = saturate(s.second + s.first - pulse * feedback, bits + 2)

            amplitude = 0
            for bit in range(AMPLITUDE_BITS):
                high = s.charge >= 0
                amplitude |= high << bit
                s.charge = saturate(s.charge + s.level - (rail if high else -rail), SAMPLE_BITS)

            wire = wires[TICKS * n + tick]
            wire.pos, wire.neg, wire.amplitude = pulse > 0, pulse < 0, amplitude
            wire.invalid, wire.last = sample.invalid, sample.last and tick == TICKS - 1
