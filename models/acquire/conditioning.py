"""Conditioning: raw samples in, narrow samples without offset or mains out.

The high-pass is of first order and far below the heart rate, which leaves ST alone and adds no
delay. It would take many seconds to follow an electrode's step, so a lasting overload or gap makes
it start again from the next sample.
"""

import numpy as np
from numpy.typing import NDArray

from ..common.compiled import kernel
from ..common.fixed import round_shift, saturate
from ..common.formats import RAW_UV, SAMPLE, SAMPLE_BITS, SAMPLE_UV, Items
from ..common.state import new_state
from .conditioning_params import HUM_FRACTION_BITS, TUNING_BITS, ConditioningParams

_NARROWING = round(np.log2(SAMPLE_UV / RAW_UV))


def reference(params: ConditioningParams, levels: NDArray[np.float64]) -> NDArray[np.float64]:
    """The same two filters in floating point, for a signal that stays on scale."""
    from scipy import signal

    leak = 2.0**-params.baseline_shift
    centred = signal.lfilter([1, -1], [1, leak - 1], levels - levels[0])
    gain = 2.0**-params.notch_shift
    tuning = params.tuning / 2**TUNING_BITS
    return centred - signal.lfilter([gain, 0, -gain], [1, -tuning, 1 - 2 * gain], centred)


class ConditioningModel:
    """RAW items in, one SAMPLE item out for each."""

    def __init__(self, params: ConditioningParams) -> None:
        self._constants = params.baseline_shift, params.notch_shift, params.tuning, params.overload
        self._state = new_state("baseline", "lost", "level", "x1", "x2", "hum1", "hum2")
        self._state["lost"] = params.overload

    def feed(self, raw: Items) -> Items:
        samples = np.empty(len(raw), SAMPLE)
        _condition(self._state, raw, samples, *self._constants)
        return samples


@kernel
def _condition(
    state: Items,
    raw: Items,
    samples: Items,
    baseline_shift: int,
    notch_shift: int,
    tuning: int,
    overload: int,
) -> None:
    s = state[0]
    for n in range(len(raw)):
        if raw[n].invalid:
            s.lost = min(s.lost + 1, overload)
        else:
            if s.lost == overload:
                s.baseline = np.int64(raw[n].value) << baseline_shift
            excess = raw[n].value - (s.baseline >> baseline_shift)
            s.baseline += excess
            s.level = saturate(excess >> _NARROWING, SAMPLE_BITS)
            s.lost = s.lost + 1 if s.level != excess >> _NARROWING else 0

        # A resonator picks out the mains, which is then subtracted.
        drive = ((s.level - s.x2) << HUM_FRACTION_BITS) + 2 * s.hum2
        hum = round_shift(drive, notch_shift) + round_shift(tuning * s.hum1, TUNING_BITS) - s.hum2
        s.x2, s.x1 = s.x1, s.level
        s.hum2, s.hum1 = s.hum1, hum

        samples[n].value = saturate(s.level - round_shift(hum, HUM_FRACTION_BITS), SAMPLE_BITS)
        samples[n].invalid = raw[n].invalid or s.lost == overload
        samples[n].last = raw[n].last
