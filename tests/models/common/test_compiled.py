import os
import subprocess
import sys

import numpy as np
import pytest

from ecgate import Config
from ecgate.models.common.formats import RAW, RAW_BITS, Tag, raw_samples
from ecgate.models.monitor import MonitorModel
from support import assert_same, demo_mv, full_scale

UNCOMPILED = """
import sys, numpy as np
from ecgate import Config
from ecgate.models.monitor import MonitorModel

seen = set()
sys.setprofile(lambda frame, event, _: seen.add(frame.f_code.co_name))
model = MonitorModel(Config(detector=sys.argv[1], preset=sys.argv[2]))
first, rest = np.split(np.load("raw.npy"), [100])
tokens = [model.feed(first)]
sys.setprofile(None)
assert "emit" in seen, "a debugger would not see the model's functions"
np.save("tokens.npy", np.concatenate([*tokens, model.feed(rest)]))
"""


@pytest.mark.parametrize(
    ("detector", "preset"),
    [("pantompkins", "default"), ("filterbank", "default"), ("burst", "published")],
)
def test_the_models_give_the_same_tokens_uncompiled(detector, preset, tmp_path):
    mv = demo_mv(20, 155)
    mv[2000:2100] = np.nan
    raw = np.concatenate([raw_samples(mv, last=False), full_scale(1500, RAW, RAW_BITS)])
    np.save(tmp_path / "raw.npy", raw)
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", UNCOMPILED, detector, preset]
    subprocess.run(command, cwd=tmp_path, env={**os.environ, "NUMBA_DISABLE_JIT": "1"}, check=True)
    tokens = np.load(tmp_path / "tokens.npy")
    assert np.count_nonzero(tokens["tag"] == Tag.BEAT) > 10
    assert_same(tokens, MonitorModel(Config(detector=detector, preset=preset)).feed(raw))
