"""Esperanza Hernández's flags on the ST level itself, for the episodes block.

The source flags each beat. Here a beat votes for a flag when the running mean of the level is
beyond the limit, and its own level is beyond the lower limit that keeps an open episode going. So
neither scatter nor one wild beat, which moves the mean for a while, opens an episode.
"""

from typing import Any

from ..common.compiled import compiled
from ..common.fixed import round_shift
from ..common.formats import Episode
from ..common.state import State
from .episodes_params import ST_FRACTION_BITS

__all__ = ["follow_level", "level_vote"]

_HIGH = Episode.ST_HIGH.value


@compiled
def follow_level(s: State, c: Any, st_uv: int) -> None:
    """Move the running mean, which starts at the first beat's level."""
    step = (st_uv << ST_FRACTION_BITS) - s.st_mean
    s.st_mean += round_shift(step, c.st_smoothing_shift) if s.has_st_mean else step
    s.has_st_mean = 1


@compiled
def level_vote(s: State, c: Any, kind: int, st_uv: int) -> tuple[bool, int]:
    """Whether the beat votes for a flag, and how far both it and the mean lie on that side."""
    sign = 1 if kind == _HIGH else -1
    opens, lasts = c.st_high_limits if kind == _HIGH else c.st_low_limits
    mean = sign * round_shift(s.st_mean, ST_FRACTION_BITS)
    extent = min(mean, sign * st_uv)
    return extent >= lasts and (s.open[kind] == 1 or mean >= opens), extent
