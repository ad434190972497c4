"""The morphology gate: is a beat like the patient's usual ones?

It measures the samples around R, so it works after any detector. The first amplitude is the pair
of extremes above and below the window's ends; the second is the rectified slope, integrated across
the window. The way that integral rises gives the width and the position.

Only typical beats move the means. Punctual beats that pass earn the means credit and those that
fail spend it; when none is left the means start again from the present beat. So a bad first beat
or a new morphology is got over, while premature beats, however many, never take over.
Beats in ``DOUBT`` are judged, and change nothing.
"""

from collections import namedtuple

import numpy as np
from numpy.typing import NDArray

from ..common.compiled import compiled, kernel
from ..common.fixed import FACTOR_BITS, round_shift
from ..common.formats import TOKEN, Items, Tag
from ..common.history import MISSING
from ..common.state import State, emit, new_state
from .gate_params import FULL_RISE, SLOPE_RAIL, GateParams

__all__ = ["GateModel"]

_Words = NDArray[np.int64]
_Constants = namedtuple(
    "_Constants",
    "ring longest_rr stride points reach tolerances area_limits "
    "mean_shift patience punctual_fraction",
)


class GateModel:
    """Tokens in; the same tokens out, with ``TYPICAL`` after each ``BEAT``."""

    def __init__(self, params: GateParams) -> None:
        self._constants = _Constants(*(getattr(params, name) for name in _Constants._fields))
        self._state = new_state("periods", "last_r", "last_rr", "credit", "doubt", means=4)
        self._state["last_r"] = -2 * params.ring
        self._history = np.zeros(params.ring, np.int64)
        self._window = np.zeros(2 * params.reach // params.stride + 1, np.int64)

    def feed(self, tokens: Items) -> Items:
        out = np.empty(len(tokens) + np.count_nonzero(tokens["tag"] == Tag.BEAT), TOKEN)
        _gate(self._state, self._history, self._window, self._constants, tokens, out)
        return out


@kernel
def _gate(
    state: Items, history: _Words, window: _Words, c: _Constants, tokens: Items, out: Items
) -> None:
    s = state[0]
    count = 0
    for token in tokens:
        count = emit(out, count, token.tag, token.value)
        if token.tag <= Tag.PAD:
            history[s.periods % c.ring] = token.value if token.tag == Tag.SAMPLE else MISSING
            s.periods += 1
        elif token.tag == Tag.DOUBT:
            s.doubt = token.value
        elif token.tag == Tag.BEAT:
            r = s.periods - 1 - token.value
            rr = min(r - s.last_r, c.longest_rr)
            punctual = rr >= s.last_rr * c.punctual_fraction >> FACTOR_BITS
            # The second beat, and the second after a pause, have nothing to be early against.
            s.last_r, s.last_rr = r, rr if rr < c.longest_rr else 0
            whole = _cut(history, c, r, window)
            typical = whole and _judge(s, c, window, punctual)
            count = emit(out, count, Tag.TYPICAL, int(typical))


@compiled
def _cut(history: _Words, c: _Constants, r: int, window: _Words) -> bool:
    """Fill the window with the points around R, and say whether none is missing."""
    for k in range(len(window)):
        window[k] = history[(r - c.reach + k * c.stride) % c.ring]
        if window[k] >= MISSING:
            return False
    return True


@compiled
def _measure(window: _Words) -> tuple[int, int, int, int, int]:
    """The two extremes, the rectified slope, and the area and width of its integral's rise."""
    base = window[0] + window[-1] >> 1
    top = bottom = window[0] - base
    slope = 0
    for k in range(1, len(window)):
        top, bottom = max(top, window[k] - base), min(bottom, window[k] - base)
        slope = min(slope + abs(window[k] - window[k - 1]), SLOPE_RAIL)

    # Scaled to end at FULL_RISE, the integral is a distribution: these are its mean and its spread.
    gain = ((FULL_RISE << FACTOR_BITS) - 1) // max(slope, FULL_RISE)
    integral = area = width = 0
    for k in range(1, len(window)):
        integral = min(integral + abs(window[k] - window[k - 1]), SLOPE_RAIL)
        rise = integral * gain >> FACTOR_BITS
        area += rise
        width += min(rise, FULL_RISE - rise)
    return top, bottom, slope, area, width


@compiled
def _judge(s: State, c: _Constants, window: _Words, punctual: bool) -> bool:
    top, bottom, slope, area, width = _measure(window)
    mean_top, mean_bottom, mean_slope, mean_width = s.means
    for_amplitude, for_slope, for_width = c.tolerances
    typical = (
        abs(top - mean_top) + abs(bottom - mean_bottom)
        < (mean_top - mean_bottom) * for_amplitude >> FACTOR_BITS
        and abs(slope - mean_slope) < mean_slope * for_slope >> FACTOR_BITS
        and abs(width - mean_width) < mean_width * for_width >> FACTOR_BITS
        and c.area_limits[0] <= area <= c.area_limits[1]
    )

    if s.doubt:
        return typical
    if punctual:
        s.credit = min(s.credit + 1, c.patience) if typical else s.credit - 1
    for k, measure in enumerate((top, bottom, slope, width)):
        if typical:
            s.means[k] += round_shift(measure - s.means[k], c.mean_shift)
        elif s.credit < 0:
            s.means[k] = measure
    s.credit = max(s.credit, 0)
    return typical
