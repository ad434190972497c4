"""ECG analysis gateware.

The public Python API is the names below. They load on first use, so that the command line starts
at once.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from .released import OldPaths

if TYPE_CHECKING:
    from .analysis.pipeline import Analysis, analyse
    from .models.block import Block, Column
    from .models.common.errors import EcgateError
    from .models.common.params import BlockParams, param
    from .models.config import Config

__all__ = [
    "Analysis",
    "Block",
    "BlockParams",
    "Column",
    "Config",
    "EcgateError",
    "analyse",
    "param",
]

_HOMES = {
    "Analysis": ".analysis.pipeline",
    "analyse": ".analysis.pipeline",
    "Block": ".models.block",
    "Column": ".models.block",
    "BlockParams": ".models.common.params",
    "param": ".models.common.params",
    "Config": ".models.config",
    "EcgateError": ".models.common.errors",
}

sys.meta_path.insert(0, OldPaths())


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
