"""The fitted tables: those that ship, or those that ``ecgate fit`` wrote to a folder."""

import json
import logging
import os
from collections.abc import Container
from importlib.resources import files
from pathlib import Path
from typing import Any

from .errors import InputError

__all__ = ["TABLES_VARIABLE", "read_table"]

TABLES_VARIABLE = "ECGATE_TABLES"
"""Names a folder whose tables stand in for the shipped ones of the same name."""


def read_table(package: str | None, name: str, versions: Container[int]) -> dict[str, Any]:
    """The table ``name`` that lies in a package, unless the user's folder has one."""
    source: Any = files(str(package)).joinpath(name)
    if folder := os.environ.get(TABLES_VARIABLE):
        if not Path(folder).is_dir():
            raise InputError(f"{TABLES_VARIABLE} names {folder}, which is not a folder; unset it")
        if (own := Path(folder, name)).exists():
            logging.getLogger("ecgate").info("using %s in place of the shipped table", own)
            source = own
    try:
        table: dict[str, Any] = json.loads(source.read_text(encoding="utf-8"))
        version = table["format_version"]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{source} is not a fitted table; make it with `ecgate fit`") from error
    if not isinstance(version, int) or version not in versions:
        raise InputError(
            f"{source} has the unknown version {version!r:.20}; make it again with `ecgate fit`"
        )
    return table
