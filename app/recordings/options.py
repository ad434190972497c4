"""What a user can say about a recording, and the limits of what is read."""

import math
from dataclasses import dataclass
from numbers import Real

from ..models.common.params import require
from .labels import millivolts_per

MIN_HZ = 50
MAX_HZ = 100_000
MAX_DAYS = 31
MAX_COLUMNS = 1024
MAX_LINE_CHARS = 1 << 20
MAX_TEXT_BYTES = 1 << 35
MAX_LOADED_VALUES = 1 << 29
"""Of a format that has to be loaded whole."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each option replaces what the file says, or says what the file does not.

    Parameters
    ----------
    lead
        A name, or an index from 0. Left out, the first ECG lead.
    fs
        The sample rate in Hz.
    units
        ``"V"``, ``"mV"`` or ``"uV"``: what the file's values are.
    gain
        Stored counts per mV; a negative gain turns the signal over.
    start, duration
        The stretch to analyse, in seconds.
    """

    lead: str | int | None = None
    fs: float | None = None
    units: str | None = None
    gain: float | None = None
    start: float | None = None
    duration: float | None = None

    def __post_init__(self) -> None:
        for name in ("fs", "gain", "start", "duration"):
            value = getattr(self, name)
            require(
                value is None or (isinstance(value, Real) and math.isfinite(value)),
                f"--{name} must be a finite number, not {value!r}",
            )
        require(
            self.fs is None or MIN_HZ <= self.fs <= MAX_HZ,
            f"--fs must be {MIN_HZ} to {MAX_HZ} Hz, not {self.fs!r}",
        )
        require(
            self.units is None or millivolts_per(self.units) is not None,
            f"--units must be V, mV or uV, not {self.units!r}",
        )
        require(
            self.gain is None or 1e-12 <= abs(self.gain) <= 1e12,
            f"--gain must be a number of counts per mV, such as 200, not {self.gain!r}",
        )
        require(
            self.units is None or self.gain is None,
            "--units and --gain both set the scale; pass one of them",
        )
        require((self.start or 0) >= 0, f"--start must not be negative, not {self.start!r}")
        require(
            self.duration is None or self.duration > 0,
            f"--duration must be positive, not {self.duration!r}",
        )
