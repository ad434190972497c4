"""What the parameters of every block share."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

from .errors import InputError

Preset = Literal["default", "published"]

CORE_HZ = 250


def require(condition: bool, message: str) -> None:
    """Refuse a bad parameter; the message quotes it."""
    if not condition:
        raise InputError(message)


@dataclass(frozen=True, kw_only=True)
class BlockParams:
    """Parameters of one block, in physical units. Integers for the hardware are properties."""

    fs_hz: int = CORE_HZ

    PUBLISHED: ClassVar[Mapping[str, Any]] = {}
    """The fields in which the published method differs from the default."""

    def __post_init__(self) -> None:
        require(100 <= self.fs_hz <= 1000, f"fs_hz must be 100 to 1000, not {self.fs_hz!r}")

    @classmethod
    def preset(cls, name: Preset, **changes: Any) -> Self:
        """The parameters of a named preset, with any changes."""
        return cls(**{**(cls.PUBLISHED if name == "published" else {}), **changes})

    def samples(self, ms: float) -> int:
        """A duration as a whole number of sample periods."""
        return round(ms * self.fs_hz / 1000)
