"""Running outside tools on exported Verilog, as a user would."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ecgate.sim.toolchain import tools

needs_icarus = pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus is not installed")


def lint(folder, *arguments):
    """What Verilator's strictest lint says; a warning is an error."""
    if not (verilator := tools.verilator()):
        pytest.skip("Verilator is not installed")
    return tools.run([verilator.program, "--lint-only", "-Wall", *arguments], folder, verilator.env)


def shell(command, folder, **variables):
    """The status and the output of a command line, with this environment's programs on PATH."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    env = {**os.environ, "PATH": path, **variables}
    env.pop("PYTEST_CURRENT_TEST", None)
    done = subprocess.run(command, shell=True, cwd=folder, env=env, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr
