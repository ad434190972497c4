import numpy as np
import pytest

from ecgate.hdl.acquire.conditioning import Conditioning
from ecgate.models.acquire.conditioning import ConditioningModel
from ecgate.models.acquire.conditioning_params import ConditioningParams
from ecgate.models.common.formats import RAW, RAW_BITS, raw_samples
from ecgate.sim.bench.verify import verify
from support import demo_mv, full_scale, slowly


def worst_for_the_notch(params, count=1500):
    """A square wave at the mains frequency, just on scale, drives the resonator hardest."""
    return 16.3 * np.sign(np.sin(2 * np.pi * params.mains_hz / params.fs_hz * np.arange(count)))


@pytest.mark.parametrize(
    "params", [ConditioningParams(), slowly(ConditioningParams(fs_hz=360, mains_hz=50))], ids=str
)
def test_equals_its_model_on_ecg_gaps_steps_and_full_scale(params):
    ecg = demo_mv(20, fs_hz=params.fs_hz)
    ecg[700:703] = ecg[1000:1200] = np.nan
    ecg[2000:3000] += 300
    signal = np.concatenate([ecg, worst_for_the_notch(params)])
    stimulus = np.concatenate([raw_samples(signal, last=False), full_scale(3000, RAW, RAW_BITS)])
    out = verify(Conditioning(params), ConditioningModel(params), stimulus)
    assert len(out) == len(stimulus)
