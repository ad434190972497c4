"""The analog board in front of the TM4C123, and that chip's ADC.

An instrumentation amplifier, a high-pass, a low-pass, a twin-T notch, a second amplifier and a
shift to mid-scale. The band ends at 150 Hz and the ADC samples at 128 Hz, so whatever lies near
107 Hz or 149 Hz aliases into 20 to 22 Hz, as it would on the real board.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import signal

from ...common.formats import SAMPLE, Items
from ...common.params import require
from ...homogeneity.params import CODE_BITS, RATE_HZ

__all__ = ["INPUT_HZ", "AnalogBoard", "AnalogBoardParams"]

INPUT_HZ = 16 * RATE_HZ
"""The rate at which the model takes the voltage between the electrodes."""

_REFERENCE_V = 3.3


@dataclass(frozen=True, kw_only=True)
class AnalogBoardParams:
    """The band and the notch are the source's. It gives no gains, orders or Q; these are ours."""

    lsb_uv: float = 4.0  # at the electrodes; it sets the total gain
    first_gain: float = 10  # more leaves less room for the electrodes' offset
    first_rail_v: float = 4.0
    high_pass_hz: float = 0.5  # first order
    low_pass_hz: float = 150  # second-order Butterworth
    mains_hz: float = 60
    notch_q: float = 2.5  # a passive twin-T has 0.25, and would halve the signal at 21 Hz

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            limit = INPUT_HZ / 2 if name.endswith("_hz") else math.inf
            require(0 < value < limit, f"{name} must be between 0 and {limit:g}, not {value!r}")

    @property
    def gain(self) -> float:
        return _REFERENCE_V / 2**CODE_BITS / (self.lsb_uv * 1e-6)


class AnalogBoard:
    """Millivolts at ``INPUT_HZ`` in; the ADC's results, 0 to 4095, out at 128 Hz.

    NaN is a lead that is off: the input floats at its last level, and the item is marked invalid.
    The board has settled on the first level that it sees.
    """

    def __init__(self, params: AnalogBoardParams) -> None:
        self._params = params
        notch = signal.iirnotch(params.mains_hz, params.notch_q, fs=INPUT_HZ)
        self._sections = np.vstack(
            [
                signal.butter(1, params.high_pass_hz, "high", fs=INPUT_HZ, output="sos"),
                signal.butter(2, params.low_pass_hz, fs=INPUT_HZ, output="sos"),
                signal.tf2sos(*notch),
            ]
        )
        self._state: NDArray[np.float64] | None = None
        self._level_mv = 0.0
        self._due = 0

    def feed(self, millivolts: ArrayLike) -> Items:
        p, given = self._params, np.asarray(millivolts, float)
        if not len(given):
            return np.zeros(0, SAMPLE)
        connected = np.isfinite(given)
        latest = np.maximum.accumulate(np.where(connected, np.arange(len(given)), -1))
        held = np.where(latest < 0, self._level_mv, given[latest])
        self._level_mv = held[-1]

        first = np.clip(held / 1000 * p.first_gain, -p.first_rail_v, p.first_rail_v)
        if self._state is None:
            self._state = signal.sosfilt_zi(self._sections) * first[0]
        filtered, self._state = signal.sosfilt(self._sections, first, zi=self._state)
        volts = filtered * p.gain / p.first_gain + _REFERENCE_V / 2

        sampled = slice(self._due, None, INPUT_HZ // RATE_HZ)
        self._due = (self._due - len(given)) % sampled.step
        items = np.zeros(len(volts[sampled]), SAMPLE)
        codes = np.rint(volts[sampled] / _REFERENCE_V * 2**CODE_BITS)
        items["value"] = np.clip(codes, 0, 2**CODE_BITS - 1)
        items["invalid"] = ~connected[sampled]
        return items
