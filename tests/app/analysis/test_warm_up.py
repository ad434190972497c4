import os
import pickle
import subprocess
import sys

from ecgate import Config
from ecgate.models.config import OPTIONAL_BLOCKS

FIRST = """
import numpy as np
from ecgate import Config
from ecgate.console import show_notices
from ecgate.models.common.formats import TOKEN
from ecgate.models.monitor import MonitorModel

show_notices()
MonitorModel(Config(), ["gate"]).feed(np.zeros(5, TOKEN))
"""


def test_what_the_second_process_compiles_is_what_the_first_would(tmp_path):
    def notices(*words, job=b""):
        env = {**os.environ, "ECGATE_CACHE": str(tmp_path)}
        command = [sys.executable, *words]
        return subprocess.run(command, input=job, env=env, capture_output=True, check=True).stderr

    config = Config(without=tuple(set(OPTIONAL_BLOCKS) - {"gate"}))
    second = notices("-m", "ecgate.analysis.warm_up", job=pickle.dumps((config, True)))
    assert second == b"ecgate: compiling the golden model, 3 of 3: gate\n"
    assert notices("-c", FIRST) == b""
