"""The golden model."""

import numpy as np

from ecgate.models.common.formats import TOKEN, Items, Tag

from .params import PAUSE_TAG, PauseParams


class PauseModel:
    """Passes on every token, and follows each BEAT but the first with 1 after a pause, else 0."""

    def __init__(self, params: PauseParams) -> None:
        self._limit = params.samples(params.longer_ms)
        self._now = 0
        self._last_r: int | None = None

    def feed(self, tokens: Items) -> Items:
        out = []
        for tag, value in tokens.tolist():
            out.append((tag, value))
            if tag <= Tag.PAD:
                self._now += 1
            elif tag == Tag.BEAT:
                r = self._now - value
                if self._last_r is not None:
                    out.append((PAUSE_TAG, r - self._last_r > self._limit))
                self._last_r = r
        return np.array(out, TOKEN)
