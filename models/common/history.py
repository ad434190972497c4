"""What the blocks that look back at a beat's samples have in common."""

from dataclasses import dataclass

from .formats import MAX_AGE_MS, SAMPLE_BITS
from .params import BlockParams

MISSING = 1 << SAMPLE_BITS
"""Stands in the history for a period without a valid sample. It is above every sample."""

_LOOK_BACK_MS = 500


@dataclass(frozen=True, kw_only=True)
class HistoryParams(BlockParams):
    """A block that keeps the samples around the oldest R that a detector may announce."""

    @property
    def ring(self) -> int:
        return 1 << self.samples(MAX_AGE_MS + _LOOK_BACK_MS).bit_length()

    @property
    def longest_rr(self) -> int:
        """Any longer interval, and the one before the first beat, counts as this."""
        return self.samples(2500)

    @property
    def stride(self) -> int:
        """The spacing of the points that a beat is read at."""
        return self.samples(8)
