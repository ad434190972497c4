import numpy as np

from ecgate.hdl.detect.subbands import Subbands
from ecgate.models.common.formats import SAMPLE
from ecgate.models.detect.subbands import SubbandModel
from ecgate.models.detect.subbands_params import SubbandParams
from ecgate.sim.bench.verify import verify
from support import conditioned, demo_mv, full_scale


def test_equals_its_model_on_ecg_and_on_the_worst_input_of_each_band():
    params = SubbandParams(fs_hz=360, bands=(0, 3, 31), decimation=1, blocks_dc=False)
    worst = np.zeros(3 * params.length, SAMPLE)
    worst["value"] = np.where(np.ravel(params.taps) > 0, -8192, 8191)
    stimulus = np.concatenate([conditioned(demo_mv(2, fs_hz=360), 360), worst, full_scale(300)])
    out = verify(Subbands(params), SubbandModel(params), stimulus)
    assert len(out) == 3 * len(stimulus)
    assert out["value"].min() < -8192
