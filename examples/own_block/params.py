"""What model and core share."""

from dataclasses import dataclass

from ecgate import BlockParams, param

PAUSE_TAG = 12
LONGEST = 30_000
"""The count of periods stops here, so that it fits a word."""


@dataclass(frozen=True, kw_only=True)
class PauseParams(BlockParams):
    longer_ms: float = param(1500, "a longer interval between two beats is a pause", 300, 10_000)
