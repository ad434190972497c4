"""The burst core fed from samples, through the digital ternary modulator.

The core sees the wires only. The samples go round it and take the place of its ticks, so that the
blocks after it have them.
"""

import numpy as np
from numpy.typing import NDArray

from ..common.formats import Items, Tag
from .constants import TICKS
from .params import BurstParams
from .ternary import TernaryModel
from .ternary_modulator import TernaryModulatorModel

__all__ = ["BurstModel"]


class BurstModel:
    """SAMPLE items in, TOKEN items out: the beats and their whole records.

    With ``probe``, ``probes`` holds the pulses on each wire and the core's counts at each sample
    of the last feed.
    """

    def __init__(self, params: BurstParams, probe: bool = False) -> None:
        self._modulator = TernaryModulatorModel(params)
        self._core = TernaryModel(params, probe)
        self.probes: dict[str, NDArray[np.int64]] = {}

    def feed(self, samples: Items) -> Items:
        tokens = self._core.feed(self._modulator.feed(samples))
        tags, values = tokens["tag"], tokens["value"]
        periods = np.flatnonzero(tags <= Tag.PAD)
        values[periods] = samples["value"][np.minimum(np.arange(len(periods)), len(samples) - 1)]
        tags[tags == Tag.TICK] = Tag.SAMPLE

        for name, signal in self._core.probes.items():
            ticks = signal.reshape(-1, TICKS)
            self.probes[name] = ticks.sum(axis=1) if name in ("pos", "neg") else ticks[:, -1]
        return tokens
