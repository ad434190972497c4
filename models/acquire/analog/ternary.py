"""The analog ternary front end, in floating point: millivolts in, wire items out.

The slope path is a mains notch, a 0.5 to 45 Hz band, a differentiator and the ternary modulator at
1 kHz. The amplitude path shares the notch and feeds a 1-bit modulator at 10 kHz; its high-pass lies
far lower, since one at 0.5 Hz would bend the ST segment.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import signal

from ...burst.constants import AMPLITUDE_BITS, AMPLITUDE_UV, WIRE_HZ, WIRES
from ...burst.params import BurstParams
from ...common.formats import Items
from ...common.params import CORE_HZ, require
from .modulator import Modulator, ModulatorParams

__all__ = ["TernaryFrontEnd"]

_BAND_HZ = 0.5, 45
_DIFFERENTIATOR_POLE_HZ = 450
_AMPLITUDE_CORNER_HZ = 0.02
_NOTCH_WIDTH_HZ = 2.5


class _Filter:
    """Second-order sections with their state."""

    def __init__(self, *sections: NDArray[np.float64]) -> None:
        self._sections = np.vstack(sections)
        self._state = np.zeros((len(self._sections), 2))

    def __call__(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        filtered, self._state = signal.sosfilt(self._sections, values, zi=self._state)
        return filtered


def _butterworth(order: int, corner_hz: float, kind: str) -> NDArray[np.float64]:
    return signal.butter(order, corner_hz, kind, fs=WIRE_HZ, output="sos")


class TernaryFrontEnd:
    """A board's analog parts, at the fixed gain and the dead band of ``params``.

    The input is at ``source_hz``, which divides 1 kHz, and is joined by straight lines. NaN is a
    lead that is off: the amplifier holds its level, and takes the signal up from there.
    """

    def __init__(self, params: BurstParams, source_hz: int = CORE_HZ, mains_hz: int = 60) -> None:
        require(
            source_hz > 0 and WIRE_HZ % source_hz == 0,
            f"the ternary front end takes rates that divide {WIRE_HZ} Hz, not {source_hz!r}",
        )
        require(mains_hz in (50, 60), f"mains_hz must be 50 or 60, not {mains_hz!r}")
        self._ticks = WIRE_HZ // source_hz
        self._previous = np.nan

        # The filters are linear, so they can work on the steps from tick to tick.
        notch = signal.iirnotch(mains_hz, mains_hz / _NOTCH_WIDTH_HZ, fs=WIRE_HZ)
        self._notch = _Filter(signal.tf2sos(*notch))
        pole = np.exp(-2 * np.pi * _DIFFERENTIATOR_POLE_HZ / WIRE_HZ)
        self._slope = _Filter(
            _butterworth(1, _BAND_HZ[0], "highpass"),
            _butterworth(2, _BAND_HZ[1], "lowpass"),
            np.array([(1 - pole) * WIRE_HZ, 0, 0, 1, -pole, 0]),
        )
        leak = np.exp(-2 * np.pi * _AMPLITUDE_CORNER_HZ / WIRE_HZ)
        self._level = _Filter(np.array([1, 0, 0, 1, -leak, 0]))

        self._rail_v = ModulatorParams().feedback_v
        self._full_scale_mv_s = params.full_scale_mv_s
        dead_band_v = params.dead_band * self._rail_v
        self._ternary = Modulator(ModulatorParams(levels=3, dead_band_v=dead_band_v))
        self._one_bit = Modulator(ModulatorParams(levels=2))

    def feed(self, millivolts: ArrayLike, *, last: bool = True) -> Items:
        """The wire items for the next samples. With ``last``, they end the recording."""
        values = np.asarray(millivolts, dtype=float)
        wires = np.zeros(self._ticks * len(values), WIRES)
        if not len(values):
            return wires
        valid = np.isfinite(values)
        values = np.where(valid, np.clip(values, -1e6, 1e6), np.nan)
        steps = np.nan_to_num(np.diff(values, prepend=self._previous))
        self._previous = values[-1]
        steps = self._notch(np.repeat(steps / self._ticks, self._ticks))

        pulses = self._ternary.feed(self._volts(self._slope(steps) / self._full_scale_mv_s))
        level = self._volts(self._level(steps) * 1000 / AMPLITUDE_UV)
        bits = self._one_bit.feed(np.repeat(level, AMPLITUDE_BITS)) > 0
        wires["pos"], wires["neg"] = pulses > 0, pulses < 0
        wires["amplitude"] = bits.reshape(-1, AMPLITUDE_BITS) @ (1 << np.arange(AMPLITUDE_BITS))
        wires["invalid"] = np.repeat(~valid, self._ticks)
        wires["last"][-1] = last
        return wires

    def _volts(self, of_full_scale: NDArray[np.float64]) -> NDArray[np.float64]:
        """An amplifier's output, which ends at the rails."""
        return self._rail_v * np.clip(of_full_scale, -1, 1)
