"""The homogeneity block: rate change, band filter, histogram, index and perceptron in a row."""

import numpy as np

from ..common.formats import SAMPLE, SAMPLE_BITS, Items, Model, Tag
from .band_filter import BandFilterModel
from .histogram import HistogramModel
from .index import HomogeneityIndexModel
from .params import HomogeneityParams
from .perceptron import PerceptronModel
from .rate_change import RateChangeModel


class CodeModel:
    """The chain from the 128 Hz codes on, which is what the firmware does: each window's tokens."""

    def __init__(self, params: HomogeneityParams) -> None:
        self._window = params.window_codes
        self._position = 0
        self._stages: list[Model] = [
            BandFilterModel(params),
            HistogramModel(params),
            HomogeneityIndexModel(params),
            PerceptronModel(params),
        ]

    def feed(self, codes: Items) -> Items:
        items = codes.copy()
        items["last"] = (self._position + 1 + np.arange(len(codes))) % self._window == 0
        self._position = (self._position + len(codes)) % self._window
        for stage in self._stages:
            items = stage.feed(items)
        return items


class HomogeneityModel:
    """Passes on every token, and puts each window's tokens after its last SAMPLE or GAP."""

    def __init__(self, params: HomogeneityParams) -> None:
        self._window = params.window_samples
        self._position = 0
        self._rate_change, self._chain = RateChangeModel(params), CodeModel(params)

    def feed(self, tokens: Items) -> Items:
        periods = np.flatnonzero(tokens["tag"] <= Tag.GAP)
        closing = periods[self._window - 1 - self._position :: self._window]
        self._position = (self._position + len(periods)) % self._window
        out = []
        for piece in np.split(tokens, closing + 1):
            out += [piece, self._chain.feed(self._rate_change.feed(_samples(piece)))]
        return np.concatenate(out)


def _samples(tokens: Items) -> Items:
    periods = tokens[tokens["tag"] <= Tag.GAP]
    unused = 16 - SAMPLE_BITS
    samples = np.zeros(len(periods), SAMPLE)
    samples["value"] = periods["value"] << unused >> unused
    samples["invalid"] = periods["tag"] == Tag.GAP
    return samples
