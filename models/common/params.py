"""What the parameters of every block share: one way to declare, describe and check them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, Field, dataclass, field, fields
from difflib import get_close_matches
from functools import cache
from numbers import Real
from types import NoneType, UnionType
from typing import Any, ClassVar, Literal, Self, Union, get_args, get_origin, get_type_hints

from .errors import InputError

Preset = Literal["default", "published"]

CORE_HZ = 250


def require(condition: bool, message: str) -> None:
    """Refuse a bad parameter; the message quotes it."""
    if not condition:
        raise InputError(message)


def require_known(name: object, known: Iterable[str], what: str) -> None:
    """Refuse a wrong name, and offer the nearest right ones."""
    names = list(known)
    if name not in names:
        near = get_close_matches(str(name).lower(), names)
        hint = f"did you mean {' or '.join(near)}?" if near else f"there are {', '.join(names)}"
        raise InputError(f"there is no {what} {name!r:.60}; {hint}")


def param(
    default: Any,
    meaning: str,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    among: tuple[int, ...] = (),
) -> Any:
    """A field of a parameter class. The range of a tuple holds for each of its numbers."""
    return field(default=default, metadata=about(meaning, low, high, among))


def about(
    meaning: str, low: float = -math.inf, high: float = math.inf, among: tuple[int, ...] = ()
) -> dict[str, Any]:
    """The metadata of :func:`param`, for a field that needs a ``default_factory``."""
    return {"meaning": meaning, "low": low, "high": high, "among": among}


def sample_rate() -> Any:
    """The field ``fs_hz``. A block that runs at any rate declares it again, as a float."""
    return param(CORE_HZ, "the sample rate; in a monitor it is always 250", 100, 1000)


NO_DEFAULT: Any = MISSING


@dataclass(frozen=True)
class Spec:
    """What a field may hold: a ``kind``, or a tuple of ``count`` of them (0 for any number)."""

    kind: Any
    optional: bool
    count: int | None
    meaning: str
    low: float
    high: float
    among: tuple[Any, ...]

    @property
    def is_group(self) -> bool:
        return isinstance(self.kind, type) and issubclass(self.kind, Checked)

    @property
    def allowed(self) -> str:
        """The range, in words."""
        if self.among:
            text = f"one of {', '.join(map(str, self.among))}"
        elif self.kind in (int, float):
            text = "a whole number" if self.kind is int else "a number"
            if math.isfinite(self.low):
                text += f" from {self.low:.10g}"
            if math.isfinite(self.high):
                text += f" {'to' if math.isfinite(self.low) else 'up to'} {self.high:.10g}"
        elif self.kind is bool:
            text = "true or false"
        elif self.is_group:
            text = "a group of fields"
        else:
            text = f"a {getattr(self.kind, '__name__', self.kind)}"
        if self.count is not None:
            text = f"a list of {self.count or 'values'}, each {text}"
        return text + ", or none" * self.optional

    def checked(self, name: str, value: Any) -> Any:
        """The value as it is stored: a list as a tuple, and 3.0 as 3 where it must be whole."""
        if value is None and self.optional:
            return None
        if self.count is None:
            if self._fits(value):
                return self._stored(value)
        elif isinstance(value, Iterable) and not isinstance(value, str | Mapping):
            items = tuple(value)
            if self.count in (0, len(items)) and all(map(self._fits, items)):
                return tuple(map(self._stored, items))
        raise InputError(f"{name} must be {self.allowed}, not {value!r:.60}")

    def _fits(self, value: Any) -> bool:
        if self.kind is bool:
            return value in (False, True)
        if self.kind not in (int, float):
            of_kind = not isinstance(self.kind, type) or isinstance(value, self.kind)
            return of_kind and (not self.among or value in self.among)
        number: Any = value
        return (
            isinstance(value, Real)
            and not isinstance(value, bool)
            and self.low <= number <= self.high
            and abs(number) < 2**63  # what a model can hold
            and (self.kind is float or number % 1 == 0)
            and (not self.among or number in self.among)
        )

    def _stored(self, value: Any) -> Any:
        return self.kind(value) if self.kind in (int, bool) else value


@cache
def specs(kind: type) -> dict[str, Spec]:
    """The fields of a parameter class, from their annotations and their :func:`param`."""
    for name, value in vars(kind).items():
        require(
            not isinstance(value, Field),
            f"{kind.__name__}.{name} is no field; put @dataclass(frozen=True, kw_only=True) "
            "on the class",
        )
    found, hints = {}, get_type_hints(kind)
    for item in fields(kind):
        hint, count = hints[item.name], None
        optional = get_origin(hint) in (Union, UnionType) and get_args(hint)[1:] == (NoneType,)
        if optional:
            hint = get_args(hint)[0]
        if get_origin(hint) is tuple:
            count = 0 if ... in get_args(hint) else len(get_args(hint))
            hint = get_args(hint)[0]
        described = {key: item.metadata.get(key, blank) for key, blank in about("").items()}
        if get_origin(hint) is Literal:
            described["among"] = get_args(hint)
            hint = str if all(isinstance(x, str) for x in described["among"]) else object
        found[item.name] = Spec(hint, optional, count, **described)
    return found


@dataclass(frozen=True, kw_only=True)
class Checked:
    """A group of parameters. A subclass's ``__post_init__`` adds the rules that tie several."""

    def __post_init__(self) -> None:
        for name, spec in specs(type(self)).items():  # type: ignore[arg-type, unused-ignore]
            object.__setattr__(self, name, spec.checked(name, getattr(self, name)))


@dataclass(frozen=True, kw_only=True)
class BlockParams(Checked):
    """Parameters of one block, in physical units. Integers for the hardware are properties."""

    fs_hz: int = sample_rate()

    PUBLISHED: ClassVar[Mapping[str, Any]] = {}
    """The fields in which the published method differs from the default."""

    @classmethod
    def preset(cls, name: Preset, **changes: Any) -> Self:
        """The parameters of a named preset, with any changes."""
        return cls(**{**(cls.PUBLISHED if name == "published" else {}), **changes})

    def samples(self, ms: float) -> int:
        """A duration as a whole number of sample periods."""
        return round(ms * self.fs_hz / 1000)
