from functools import reduce
from types import SimpleNamespace

import numpy as np
import pytest

from ecgate.analysis.minutes import minutes_table
from ecgate.hdl.common.streams import Pipeline
from ecgate.hdl.homogeneity.band_filter import BandFilter
from ecgate.hdl.homogeneity.chain import Homogeneity
from ecgate.hdl.homogeneity.histogram import Histogram
from ecgate.hdl.homogeneity.index import HomogeneityIndex
from ecgate.hdl.homogeneity.perceptron import Perceptron
from ecgate.hdl.homogeneity.rate_change import RateChange
from ecgate.models.common.formats import TOKEN, Tag
from ecgate.models.homogeneity.band_filter import BandFilterModel
from ecgate.models.homogeneity.chain import HomogeneityModel
from ecgate.models.homogeneity.histogram import HistogramModel, tagged
from ecgate.models.homogeneity.index import HomogeneityIndexModel
from ecgate.models.homogeneity.params import HomogeneityParams
from ecgate.models.homogeneity.perceptron import PerceptronModel
from ecgate.models.homogeneity.rate_change import RateChangeModel
from ecgate.sim.bench.verify import verify
from support import conditioned, full_scale, needs_data, record_mv
from support.windows import (
    DEFAULT,
    DIRECT,
    as_codes,
    as_tokens,
    ecg_with_gaps,
    hard_codes,
    in_windows,
    tone,
)

LONGEST = HomogeneityParams(window_s=500, least_valid=0.01)


def in_a_row(*models):
    return SimpleNamespace(feed=lambda items: reduce(lambda x, m: m.feed(x), models, items))


@pytest.mark.slow
def test_rate_change_band_filter_and_histogram_at_another_rate_lsb_and_preset():
    p = HomogeneityParams.preset("published", fs_hz=360, lsb_uv=1.25)
    overload = as_codes(8191 * np.sign(tone(21, 1, 3, 360)))
    stimulus = np.concatenate([ecg_with_gaps(15, 360), overload, full_scale(2000)])
    out = verify(
        Pipeline(rate_change=RateChange(p), band_filter=BandFilter(p), histogram=Histogram(p)),
        in_a_row(RateChangeModel(p), BandFilterModel(p), HistogramModel(p)),
        in_windows(stimulus, 720),
    )
    assert abs(out["value"][out["tag"] == Tag.DIFFERENCE]).max() > 2048


def verify_index_and_perceptron(stimulus):
    return verify(
        Pipeline(index=HomogeneityIndex(LONGEST), perceptron=Perceptron(DIRECT)),
        in_a_row(HomogeneityIndexModel(LONGEST), PerceptronModel(DIRECT)),
        stimulus,
    )


def test_index_from_the_least_count_to_a_great_one_and_over_all_differences():
    rng = np.random.default_rng(1)
    least = LONGEST.least_differences
    windows = [
        np.zeros(least - 1),
        np.full(least, -8191),
        [],
        np.rint(rng.choice([-1, 1], 2000) * 8191 ** rng.random(2000)),
        np.zeros(2**15 + 1),
    ]
    closing = np.array([(Tag.BIN, -5), (Tag.MINUTE, 500)], TOKEN)
    stimulus = np.concatenate([t for j in windows for t in (tagged(Tag.DIFFERENCE, j), closing)])
    h = minutes_table(verify_index_and_perceptron(stimulus))["homogeneity"]
    assert h.isna().tolist() == [True, False, True, False, False]
    assert h[4] == 1


def test_perceptron_with_extreme_weights():
    edge = DIRECT.flat_level
    levels = [*range(0, 2**15, 37), edge - 1, edge, 2**15]
    stimulus = np.insert(tagged(Tag.HOMOGENEITY, levels), [5, 9], tagged(Tag.BIN, [3, 4]))
    out = verify_index_and_perceptron(stimulus)
    assert set(out["value"][out["tag"] == Tag.CLASS]) == {0, 1}


def test_block_on_ecg_gaps_other_tokens_and_full_scale():
    tokens = as_tokens(np.concatenate([ecg_with_gaps(60), full_scale(15000)]))
    others = np.array([(Tag.BEAT, 60), (Tag.PAD, 5), (47, -32768)] * 20, TOKEN)
    stimulus = np.insert(tokens, np.arange(60) * 500, others)
    out = verify(Homogeneity(DEFAULT), HomogeneityModel(DEFAULT), stimulus)
    assert minutes_table(out)["class"].count() == 2


@pytest.mark.slow
def test_block_at_128_hz_with_another_lag_window_and_weights():
    out = verify(Homogeneity(DIRECT), HomogeneityModel(DIRECT), as_tokens(hard_codes(DIRECT)))
    table = minutes_table(out)
    assert len(table) > table["homogeneity"].count() > table["class"].count() > 15


@needs_data
@pytest.mark.parametrize("name", ["nsrdb/16265", "qtdb/sel35"])
def test_block_on_records(name):
    stimulus = as_tokens(conditioned(record_mv(name, 120)))
    out = verify(Homogeneity(DEFAULT), HomogeneityModel(DEFAULT), stimulus)
    assert minutes_table(out)["class"].count() == 2
