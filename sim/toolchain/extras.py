"""The optional packages, which few commands need."""

import importlib
import logging
import os
import re
import sys
from importlib.metadata import requires
from pathlib import Path

from ...models.common.errors import BuildError
from . import tools


def install_under_uv(extra: str) -> None:
    """Add one of ecgate's extras to an environment that ``uv run`` looks after.

    So every command works in a clone, and the first need not wait for what it does not use. Any
    other environment is its owner's, and is left alone.
    """
    uv, environment = os.environ.get("UV"), os.environ.get("VIRTUAL_ENV")
    if not uv or not environment or Path(environment).resolve() != Path(sys.prefix).resolve():
        return
    listed = (line.partition(";") for line in requires("ecgate") or ())
    wanted = [package for package, _, marker in listed if re.search(f"== .{extra}.", marker)]
    logger = logging.getLogger(__name__)
    logger.info("installing the extra `%s`, which this command needs", extra)
    try:
        tools.run([uv, "pip", "install", "--python", sys.executable, *wanted], Path.cwd())
    except (BuildError, OSError) as error:  # the caller goes on to name the remedy
        logger.warning("%s", error)
    importlib.invalidate_caches()
