"""The perceptron's weights, and the versioned file that holds them."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any, Self

from ..common.errors import InputError
from ..common.params import require

FORMAT = "ecgate-weights"
FORMAT_VERSION = 1

NEURONS = 10
CLASSES = ("normal", "at_risk")

INPUT_BITS = 15
"""Fraction bits of H as the perceptron sees it."""
HIDDEN_BITS = 9
"""Fraction bits of the hidden layer's weights and biases."""
OUTPUT_BITS = 8
"""Fraction bits of the activations, of the output layer's weights and biases, and of the score."""

_WORD_MAX = 2**15 - 1
_LARGEST_FILE = 1 << 20


@dataclass(frozen=True, kw_only=True)
class Weights:
    """A 1-10-2 perceptron in integers, and the settings of the H that it was fitted on."""

    lag: int
    lsb_uv: float
    hidden_weights: tuple[int, ...]
    hidden_biases: tuple[int, ...]
    output_weights: tuple[tuple[int, ...], ...]
    output_biases: tuple[int, ...]

    def __post_init__(self) -> None:
        require(
            type(self.lag) is int and self.lag > 0,
            f"lag must be a positive integer, not {self.lag!r}",
        )
        require(
            type(self.lsb_uv) in (int, float) and 0 < self.lsb_uv < 1e6,
            f"lsb_uv must be a positive number, not {self.lsb_uv!r}",
        )
        for name, shape in (
            ("hidden_weights", (NEURONS,)),
            ("hidden_biases", (NEURONS,)),
            ("output_weights", (len(CLASSES), NEURONS)),
            ("output_biases", (len(CLASSES),)),
        ):
            object.__setattr__(self, name, _words(name, getattr(self, name), shape))
        reach = abs(self.score_bias) + sum(map(abs, self.score_weights))
        require(
            reach <= _WORD_MAX,
            f"the output weights could give a score of {reach}, and a score ends at {_WORD_MAX}",
        )

    @property
    def score_weights(self) -> tuple[int, ...]:
        """Only the second output's lead over the first decides, so their weights are subtracted."""
        return tuple(second - first for first, second in zip(*self.output_weights, strict=True))

    @property
    def score_bias(self) -> int:
        return self.output_biases[1] - self.output_biases[0]

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Read a file that ``ecgate train`` wrote."""
        try:
            with open(path, "rb") as file:
                content = file.read(_LARGEST_FILE + 1)
            require(len(content) <= _LARGEST_FILE, "it is far too large to be a weights file")
            stored = json.loads(content, object_pairs_hook=_without_repeats, parse_float=_number)
            return cls._from_json(stored)
        except OSError as error:
            cause = error.strerror
        except InputError as error:
            cause = str(error)
        except (ValueError, RecursionError) as error:
            cause = f"it is not JSON in UTF-8 or UTF-16 ({error})"
        raise InputError(f"cannot use the weights in {path}: {cause}")

    @classmethod
    def _from_json(cls, stored: Any) -> Self:
        require(
            isinstance(stored, dict) and stored.get("format") == FORMAT,
            "it is not a weights file; `ecgate train` writes one",
        )
        version = stored.get("format_version")
        require(
            version == FORMAT_VERSION,
            f"its format_version is {version!r}, and this ecgate reads {FORMAT_VERSION}",
        )
        names = [field.name for field in fields(cls)]
        missing = [name for name in names if name not in stored]
        require(not missing, f"it has no {', '.join(missing)}")
        return cls(**{name: stored[name] for name in names})

    def to_json(self, training: Mapping[str, Any]) -> str:
        """The text of a weights file. ``training`` says how it was made, and is never read back."""
        stored = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "status": "experimental",
            **asdict(self),
            "training": training,
        }
        return json.dumps(stored, indent=2) + "\n"


@cache
def shipped_weights() -> Weights:
    return Weights.load(Path(__file__).with_name("weights.json"))


def _words(name: str, values: Any, shape: tuple[int, ...]) -> Any:
    """Nested lists of signed 16-bit integers, as tuples."""
    if not shape:
        require(
            type(values) is int and abs(values) <= _WORD_MAX,
            f"{name} must be an integer within ±{_WORD_MAX}, not {values!r:.40}",
        )
        return values
    require(
        isinstance(values, list | tuple) and len(values) == shape[0],
        f"{name} must be a list of {shape[0]}, not {values!r:.40}",
    )
    return tuple(_words(f"{name}[{n}]", value, shape[1:]) for n, value in enumerate(values))


def _number(text: str) -> float:
    """JSON has one kind of number, so 3.0 is the integer 3."""
    value = float(text)
    return int(value) if value.is_integer() else value


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        require(key not in found, f"it gives {key!r:.40} twice")
        found[key] = value
    return found
