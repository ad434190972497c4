"""The configuration: which blocks a monitor has, and their parameters.

Each block's parameters are a frozen dataclass in the module of its name.
"""

from .base import CORE_HZ, BlockParams
from .monitor import Config

__all__ = ["CORE_HZ", "BlockParams", "Config"]
