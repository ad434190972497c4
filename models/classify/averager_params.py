"""Parameters of the beat averager."""

from dataclasses import dataclass

from ..common.history import HistoryParams
from ..common.params import param, sample_rate

WAITING = 64
"""Beats that can wait for the end of their window. One more is left out."""
MOST_MISMATCH = (1 << 14) - 1
"""The mismatch of two complexes saturates here."""
SHAPE_BEATS, SHAPE_SHIFT = 8, 2
"""Beats are aligned with a running mean of the first so many in a sum, which moves by 2**-shift.
If it went on learning it would drift in time, by the parts of a period that no shift takes out."""

_QRS_MS = 48
_SLOPE_MS = 8


@dataclass(frozen=True, kw_only=True)
class AveragerParams(HistoryParams):
    """How many beats make a mean beat, how much of each, and how far each may be moved."""

    fs_hz: float = sample_rate()  # type: ignore[assignment]
    beats: int = param(
        16,
        "the beats in a mean; four times as many halve the noise, and hide more of a change",
        among=(2, 4, 8, 16, 32, 64, 128, 256),
    )
    before_ms: float = param(300, "the mean beat begins this long before R", 80, 440)
    after_ms: float = param(500, "the mean beat ends this long after R", 80, 800)
    slack_ms: float = param(
        12, "how far a beat may be moved to match the others; 0 trusts the detector's R", 0, 40
    )

    @property
    def before(self) -> int:
        return self.samples(self.before_ms)

    @property
    def after(self) -> int:
        return self.samples(self.after_ms)

    @property
    def slack(self) -> int:
        return self.samples(self.slack_ms)

    @property
    def qrs(self) -> int:
        """Beats are matched over this many periods on either side of R."""
        return self.samples(_QRS_MS)

    @property
    def slope(self) -> int:
        """A slope is the rise from this many periods before a point to as many after it."""
        return self.samples(_SLOPE_MS)

    @property
    def oldest(self) -> int:
        """The greatest age of an R whose whole window is still in the history."""
        return self.ring - 1 - self.before - self.slack
