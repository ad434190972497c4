"""What a user can say about a recording, and the limits of what is read."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal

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
MAX_DOCUMENT_BYTES = 1 << 27
"""Of text that has to be loaded whole: JSON, XML, a memory's contents, samples on one line."""
MAX_DEPTH = 64
"""Of the brackets of JSON and the elements of XML."""
MAX_MEMBERS = 10_000
"""The files in an archive, and the named values in JSON."""
RADIXES = {"bin": 2, "oct": 8, "dec": 10, "hex": 16}

_IN_FULL = {2: "binary", 8: "octal", 10: "decimal", 16: "hexadecimal"}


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
    radix
        2, 8, 10 or 16, or ``"bin"``, ``"oct"``, ``"dec"`` or ``"hex"``: how text spells a sample.
    bits
        The width of words in two's complement.
    mains
        ``"auto"`` has the notch set to the hum in the first seconds.
    """

    lead: str | int | None = None
    fs: float | None = None
    units: str | None = None
    gain: float | None = None
    start: float | None = None
    duration: float | None = None
    radix: int | str | None = None
    bits: int | None = None
    mains: Literal["auto"] | None = None

    @property
    def base(self) -> int | None:
        """The radix as a number."""
        spelt = str(self.radix).lower()
        named = (n for name, n in RADIXES.items() if spelt in (name, str(n), _IN_FULL[n]))
        return next(named, None)

    def __post_init__(self) -> None:
        require(self.mains in (None, "auto"), f"--mains must be 50, 60 or auto, not {self.mains!r}")
        require(
            self.radix is None or self.base is not None,
            f"--radix must be bin, oct, dec or hex, or 2, 8, 10 or 16, not {self.radix!r}",
        )
        require(
            self.bits is None or (isinstance(self.bits, Integral) and 2 <= self.bits <= 256),
            f"--bits must be a word's width, from 2 to 256, not {self.bits!r}",
        )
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
