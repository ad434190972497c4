"""ECG analysis gateware.

The public Python API is the names below. They load on first use, so that the command line starts
at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .analysis import Analysis, analyse
    from .models.config import Config
    from .models.errors import EcgateError

__all__ = ["Analysis", "Config", "EcgateError", "analyse"]

_HOMES = {
    "Analysis": ".analysis",
    "analyse": ".analysis",
    "Config": ".models.config",
    "EcgateError": ".models.errors",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
