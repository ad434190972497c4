"""The front end of ``--input bitstream``: an AC-coupled amplifier and the 1-bit modulator."""

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from ...common.formats import BIT, Items
from ..decimator_params import DecimatorParams
from .modulator import Modulator, ModulatorParams

__all__ = ["Converter"]

_COUPLING_HZ = 0.05


class Converter:
    """Millivolts at ``input_hz`` in, BIT items out. NaN stands for a lead that is off.

    The signal runs in straight lines between its samples, and so comes out one of them late. The
    amplifier starts settled on the first sample, and clips at the decimator's full scale.
    """

    def __init__(self, params: DecimatorParams) -> None:
        self._params = params
        self._circuit = ModulatorParams()
        self._modulator = Modulator(self._circuit)
        self.input_hz = params.bit_hz // params.sinc_ratio
        self._held_mv = np.nan
        self._settled_mv = np.nan
        self._coupling = np.zeros(1)
        self._volts = 0.0

    def feed(self, millivolts: NDArray[np.float64], *, last: bool = False) -> Items:
        off = ~np.isfinite(millivolts)
        latest = np.maximum.accumulate(np.where(off, 0, np.arange(1, len(off) + 1)))
        held = np.concatenate([[self._held_mv], millivolts])[latest]
        self._held_mv = held[-1]
        if np.isnan(self._settled_mv) and not off.all():
            self._settled_mv = millivolts[~off][0]

        pole = np.exp(-2 * np.pi * _COUPLING_HZ / self.input_hz)
        change = np.nan_to_num(held - self._settled_mv)
        coupled, self._coupling = lfilter([1, -1], [1, -pole], change, zi=self._coupling)
        volts = np.clip(coupled / self._params.full_scale_mv, -1, 1) * self._circuit.feedback_v

        steps = self._params.sinc_ratio
        before = np.concatenate([[self._volts], volts[:-1]])
        self._volts = volts[-1]
        ramps = before[:, None] + (volts - before)[:, None] * (np.arange(steps) / steps)

        bits = np.zeros(ramps.size, BIT)
        bits["high"] = self._modulator.feed(ramps.ravel()) > 0
        bits["invalid"] = np.repeat(off, steps)
        bits["last"][-1] = last
        return bits
