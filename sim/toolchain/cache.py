"""A folder of build results, shared safely between processes."""

import hashlib
import logging
import os
import shutil
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from ...models.common.errors import InputError

_NOTICES = {
    "verilog": "converting the design to Verilog (a machine's first call of Yosys takes a minute)",
    "engine": "compiling the simulator for this design; later runs reuse it",
    "bench": "compiling the testbench for this design; later runs reuse it",
    "netlist": "synthesising the design for the iCE40",
}


def cache_folder() -> Path:
    """``ECGATE_CACHE`` if it is set, else the user's cache folder. Deleting it is always safe."""
    folder = Path(os.environ.get("ECGATE_CACHE") or user_cache_path("ecgate")).absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if not os.access(folder, os.W_OK):
            raise PermissionError(0, "it is read-only")
    except OSError as error:
        raise InputError(
            f"cannot write to the cache folder {folder} ({error.strerror}); "
            "set ECGATE_CACHE to another"
        ) from error
    return folder


def cached(kind: str, inputs: list[str], build: Callable[[Path], object]) -> Path:
    """The folder that ``build`` filled for these inputs, building it if no one has.

    A second process that wants the same folder waits for the first. What an interrupted build
    leaves behind is built again.
    """
    digest = hashlib.sha256("\0".join(inputs).encode()).hexdigest()[:20]
    folder = cache_folder() / f"{kind}-{digest}"
    complete = folder / "complete"
    if not complete.exists():
        with FileLock(f"{folder}.lock"):
            if not complete.exists():
                if kind in _NOTICES:
                    logging.getLogger(__name__).info(_NOTICES[kind])
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir()
                build(folder)
                complete.touch()
    return folder
