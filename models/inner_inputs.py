"""What a block feeds each core inside it, given the block's whole input from reset."""

import numpy as np

from .burst.params import BurstParams
from .burst.ternary_modulator import TernaryModulatorModel
from .common.formats import SAMPLE, Items, Tag
from .homogeneity.band_filter import BandFilterModel
from .homogeneity.histogram import HistogramModel
from .homogeneity.index import HomogeneityIndexModel
from .homogeneity.params import HomogeneityParams
from .homogeneity.rate_change import RateChangeModel


def wires(params: BurstParams, items: Items) -> Items:
    return TernaryModulatorModel(params).feed(items)


def samples(params: HomogeneityParams, tokens: Items) -> Items:
    """``last`` closes each window."""
    periods = tokens[tokens["tag"] <= Tag.GAP]
    items = np.zeros(len(periods), SAMPLE)
    items["value"], items["invalid"] = periods["value"], periods["tag"] == Tag.GAP
    items["last"][params.window_samples - 1 :: params.window_samples] = 1
    return items


def codes(params: HomogeneityParams, tokens: Items) -> Items:
    return RateChangeModel(params).feed(samples(params, tokens))


def band(params: HomogeneityParams, tokens: Items) -> Items:
    return BandFilterModel(params).feed(codes(params, tokens))


def differences(params: HomogeneityParams, tokens: Items) -> Items:
    return HistogramModel(params).feed(band(params, tokens))


def indices(params: HomogeneityParams, tokens: Items) -> Items:
    return HomogeneityIndexModel(params).feed(differences(params, tokens))
