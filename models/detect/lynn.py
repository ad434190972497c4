"""Lynn's band-pass, and the derivative and moving mean that Pan and Tompkins put behind it.

Every filter is a moving sum or has coefficients of 1 and 2, so none needs a multiplier. This is
also where a recording is padded at its end, to drain the filters and the decisions behind them.
"""

import numpy as np
from numpy.typing import NDArray

from ..common.compiled import inlined, kernel
from ..common.fixed import saturate
from ..common.formats import Items, Tag
from ..common.state import State, new_state
from .lynn_params import LEVEL_BITS, WAVE_BITS, Integrator, LynnParams

FILTERED = np.dtype([("tag", "u1"), ("value", "i2"), ("wave", "i2"), ("level", "i2")])
"""A token to pass on, with the band-passed signal and its integrated slope at that time."""

_RING = 1024


def reference(
    params: LynnParams, integrator: Integrator, values: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The wave and the level in floating point, for a signal that stays on scale."""
    from scipy import signal

    high_pass = -np.ones(params.high_pass)
    high_pass[params.high_pass // 2] += params.high_pass
    taps = np.convolve(np.convolve(np.ones(params.low_pass), np.ones(params.low_pass)), high_pass)
    wave = signal.lfilter(taps / 2 ** sum(params.shifts), 1, values)
    slope = signal.lfilter([1, 2, 0, -2, -1], 2, wave)
    power = slope**2 / 2**integrator.square_shift if integrator.squares else abs(slope)
    return wave, signal.lfilter(np.ones(integrator.length), 2**integrator.shift, power)


def as_passed_on(items: Items) -> Items:
    """The items as a detector sends them on: END leaves the filters with a value, and it with 0."""
    items["value"][items["tag"] == Tag.END] = 0
    return items


class LynnModel:
    """SAMPLE items in, a FILTERED item out for each; after the last, ``pads`` more and END.

    Without an integrator the level is 0.
    """

    def __init__(self, params: LynnParams, integrator: Integrator | None, pads: int) -> None:
        self._pads = pads
        self._constants = (
            params.low_pass,
            params.high_pass,
            params.shifts,
            integrator or Integrator(length=0, shift=0, squares=False, square_shift=0),
        )
        self._state = new_state("now", sums=4, lines=(4, _RING), waves=8)

    def feed(self, samples: Items) -> Items:
        ends = bool(len(samples) and samples["last"][-1])
        items = np.empty(len(samples) + ends * (self._pads + 1), FILTERED)
        items["tag"][: len(samples)] = samples["invalid"]
        items["value"][: len(samples)] = samples["value"]
        if ends:
            items[len(samples) :] = Tag.PAD, samples["value"][-1], 0, 0
            items["tag"][-1] = Tag.END
        _filter(self._state, items, *self._constants)
        return items


@inlined
def _moving_sum(s: State, line: int, length: int, value: int) -> int:
    s.lines[line, s.now & (_RING - 1)] = value
    s.sums[line] += value - s.lines[line, (s.now - length) & (_RING - 1)]
    return s.sums[line]


@kernel
def _filter(
    state: Items,
    items: Items,
    low_pass: int,
    high_pass: int,
    shifts: tuple[int, int, int],
    integrator: Integrator,
) -> None:
    s = state[0]
    for n in range(len(items)):
        low = _moving_sum(s, 0, low_pass, items[n].value) >> shifts[0]
        low = _moving_sum(s, 1, low_pass, low) >> shifts[1]
        total = _moving_sum(s, 2, high_pass, low)
        middle = s.lines[2, (s.now - high_pass // 2) & (_RING - 1)]
        wave = saturate((high_pass * middle - total) >> shifts[2], WAVE_BITS)

        s.waves[s.now & 7] = wave
        inner = s.waves[(s.now - 1) & 7] - s.waves[(s.now - 3) & 7]
        slope = (wave + 2 * inner - s.waves[(s.now - 4) & 7]) >> 1
        # The ones' complement is a magnitude that needs no adder.
        power = slope if slope >= 0 else ~slope
        if integrator.squares:
            power = min(power * power >> integrator.square_shift, 0x7FFF)
        level = _moving_sum(s, 3, integrator.length, power) >> integrator.shift

        items[n].wave = wave
        items[n].level = min(level, (1 << LEVEL_BITS) - 1)
        s.now += 1
