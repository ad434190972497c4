"""The ADS1292R's frames as raw samples."""

from collections.abc import Sequence

import numpy as np

from ..common.formats import RAW, Items
from .ads1292r_params import SCALE, SCALE_BITS, Ads1292rParams

_MARK = 0b1100
_CHANNEL_2_OFF = 0b0110


class Ads1292rModel:
    """Nine-byte frames in, from set-up on; one RAW item out for each."""

    def __init__(self, params: Ads1292rParams) -> None:
        self._settling = params.samples(params.settling_ms)

    def feed(self, frames: Sequence[bytes]) -> Items:
        raw = np.zeros(len(frames), RAW)
        for n, frame in enumerate(frames):
            mark, leads = divmod(frame[0], 16)
            invalid = mark != _MARK or leads & _CHANNEL_2_OFF or self._settling
            code = int.from_bytes(frame[6:], "big", signed=True)
            raw[n] = code * SCALE >> SCALE_BITS, bool(invalid), 0
            self._settling = max(self._settling - 1, 0)
        return raw
