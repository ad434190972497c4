"""The ECG as the page holds it, made in one pass with bounded memory.

The samples are packed in blocks, which the page unpacks only when they come into view. Zoomed out,
it draws the envelope instead.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..recordings import Recording
from ..recordings.playback import play
from .rendering import pack

Floats = NDArray[np.float64]

BLOCK = 1 << 15
_BUCKET = 256  # samples to each point of the envelope
_STEP_MV = 0.004
_INVALID = -(1 << 15)
_MAX_MV = 1e6
_MAX_OWN_RATE_SAMPLES = 4_000_000  # a longer recording is shown at the monitor's rate
MAX_DETAIL_S = 72 * 3600  # beyond this only the envelope is kept, or browsers would give up


class Trace:
    """A recording's blocks and envelope, and the windows cut around some of its beats.

    ``windows`` has a row for each time in ``centres_s`` whose window is whole and valid.
    """

    def __init__(
        self, recording: Recording, monitor_hz: int, centres_s: Floats, span_s: tuple[float, float]
    ) -> None:
        own_rate = recording.length <= _MAX_OWN_RATE_SAMPLES and recording.fs <= 1000
        self.fs = recording.fs if own_rate else min(recording.fs, monitor_hz)
        self.start_s = recording.first_sample / recording.fs
        self.length = 0
        self.blocks: list[dict[str, Any]] = []
        self.offsets = np.arange(round(span_s[0] * self.fs), round(span_s[1] * self.fs) + 1)

        centres = np.rint((centres_s - self.start_s) * self.fs).astype(np.int64)
        places = centres[:, None] + self.offsets
        windows = np.full(places.shape, np.nan)
        lows, highs = [], []
        for block in _blocks(play(recording, self.fs)):
            block = block.clip(-_MAX_MV, _MAX_MV)
            rows = slice(*np.searchsorted(centres, self.length + np.array([-1, 2]) * BLOCK))
            inside = places[rows] // BLOCK == self.length // BLOCK
            inside &= places[rows] < self.length + len(block)
            windows[rows][inside] = block[places[rows][inside] - self.length]

            edges = np.arange(0, len(block), _BUCKET)
            lows.append(np.fmin.reduceat(block, edges))
            highs.append(np.fmax.reduceat(block, edges))
            if self.length < MAX_DETAIL_S * self.fs:
                self.blocks.append(_packed(block))
            self.length += len(block)
        self.windows = windows[~np.isnan(windows).any(axis=1)]
        self._envelope = np.concatenate(lows), np.concatenate(highs)

    def as_json(self) -> dict[str, Any]:
        """All but the blocks."""
        low, high = (pack(np.rint(side * 64) / 64) for side in self._envelope)
        sizes = {"length": self.length, "block": BLOCK, "bucket": _BUCKET}
        return {"fs": self.fs, "start": self.start_s, "low": low, "high": high, **sizes}


def _blocks(chunks: Iterator[Floats]) -> Iterator[Floats]:
    rest = np.empty(0)
    for chunk in chunks:
        rest = np.concatenate([rest, chunk])
        while len(rest) >= BLOCK:
            yield rest[:BLOCK]
            rest = rest[BLOCK:]
    if len(rest):
        yield rest


def _packed(block: Floats) -> dict[str, Any]:
    """16-bit counts around the block's middle, as differences that wrap."""
    low, high = np.nan_to_num([np.fmin.reduce(block), np.fmax.reduce(block)]).tolist()
    middle, step = (low + high) / 2, max(_STEP_MV, (high - low) / 65_000)
    counts = np.nan_to_num(np.rint((block - middle) / step), nan=_INVALID).astype(np.int16)
    steps = np.diff(counts, prepend=np.int16(0))
    return {"middle": middle, "step": step, "steps": pack(steps, "<i2")}
