"""Compiling a monitor's golden models ahead of their use, from both ends of the chain.

Numba keeps one core busy for longer than all the simulators' builds do. So a second process, which
is this module, starts at the last block. The two share the cache, and meet in the middle.
"""

import logging
import os
import pickle
import subprocess
import sys
from contextlib import ExitStack, suppress

import numpy as np

from ..console import show_notices
from ..models.common.formats import BIT, RAW, TOKEN
from ..models.config import Config
from ..models.monitor import MonitorModel, block_model, compiling


def compile_models(config: Config) -> None:
    """An empty stream has the types that a recording's will have."""
    from ..models.burst.constants import WIRES

    with ExitStack() as stack:
        # The second process only saves time: this one compiles whatever that has not.
        with suppress(OSError, pickle.PicklingError, AttributeError, TypeError):
            if (os.cpu_count() or 1) > 1:
                _start_second(config, stack)
        kind = {"samples": RAW, "bitstream": BIT, "ternary": WIRES}[config.input]
        MonitorModel(config).feed(np.zeros(0, kind))


def _start_second(config: Config, stack: ExitStack) -> None:
    job = pickle.dumps((config, logging.getLogger("ecgate").isEnabledFor(logging.INFO)))
    command = [sys.executable, "-P", "-m", __name__]
    second = stack.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE))
    stack.callback(second.kill)
    assert second.stdin is not None
    second.stdin.write(job)
    second.stdin.close()


def _from_the_end() -> None:
    config, notices = pickle.load(sys.stdin.buffer)
    if notices:
        show_notices()
    for name in reversed(config.blocks):
        if config.cores[name].takes == "TOKEN":
            with compiling(name, config.blocks):
                block_model(name, config).feed(np.zeros(0, TOKEN))


if __name__ == "__main__":
    with suppress(Exception, KeyboardInterrupt):  # the first process meets it too, and reports it
        _from_the_end()
