"""The second-order CIFB delta-sigma modulator of Esperanza Hernández, in floating point."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.signal import get_window

from ...common.compiled import kernel
from ...common.params import require

__all__ = ["Modulator", "ModulatorParams", "snr_db"]


@dataclass(frozen=True, kw_only=True)
class ModulatorParams:
    """The scaled coefficients, and the circuit's levels in volts."""

    levels: Literal[2, 3] = 2
    feedback_v: float = 0.9
    dead_band_v: float = 0.001  # the ternary quantiser gives 0 within plus and minus this
    clamp_v: float = 0.9  # the integrators' rails, which let the loop recover from overload
    a1: float = 0.1335
    a2: float = 0.0889
    c1: float = 0.1857
    c2: float = 8.7193
    g: float = 0.0011

    def __post_init__(self) -> None:
        require(self.levels in (2, 3), f"a quantiser has 2 or 3 levels, not {self.levels!r}")
        require(
            min(self.feedback_v, self.clamp_v) > 0 and self.dead_band_v >= 0,
            f"the modulator's levels must be positive: {self!r}",
        )


class Modulator:
    """Volts in, one a clock; the quantiser's decisions out, as -1, 0 or 1."""

    def __init__(self, params: ModulatorParams) -> None:
        self._p = params
        self._integrators = np.zeros(2)

    def feed(self, volts: ArrayLike) -> NDArray[np.int8]:
        p = self._p
        return _modulate(
            np.asarray(volts, dtype=float),
            self._integrators,
            (p.a1, p.a2, p.c1, p.c2, p.g),
            (float(p.feedback_v), float(p.dead_band_v) if p.levels == 3 else 0.0, float(p.clamp_v)),
        )


@kernel
def _modulate(
    volts: NDArray[np.float64],
    integrators: NDArray[np.float64],
    coefficients: tuple[float, float, float, float, float],
    levels: tuple[float, float, float],
) -> NDArray[np.int8]:
    a1, a2, c1, c2, g = coefficients
    feedback, dead_band, clamp = levels
    x1, x2 = integrators
    decisions = np.empty(len(volts), np.int8)
    for n, u in enumerate(volts):
        y = c2 * x2 + u
        decision = int(y >= dead_band) - int(y < -dead_band)
        error = u - decision * feedback
        x1, x2 = x1 + a1 * error - g * x2, x2 + a2 * error + c1 * x1
        x1, x2 = min(max(x1, -clamp), clamp), min(max(x2, -clamp), clamp)
        decisions[n] = decision
    integrators[0], integrators[1] = x1, x2
    return decisions


def snr_db(signal: ArrayLike, fs_hz: float, tone_hz: float, band_hz: float) -> float:
    """A tone's power over all else from 0 to ``band_hz``, under a Hann window.

    The tone must make a whole number of cycles, so that it lies in three bins.
    """
    values = np.asarray(signal, dtype=float)
    power = np.abs(np.fft.rfft(values * get_window("hann", len(values)))) ** 2
    tone, edge = (round(hz * len(values) / fs_hz) for hz in (tone_hz, band_hz))
    wanted = power[tone - 1 : tone + 2].sum()
    return float(10 * np.log10(wanted / (power[: edge + 1].sum() - wanted)))
