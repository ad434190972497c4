"""What a golden model remembers between two feeds, and the tokens that it gives."""

from typing import Any

import numpy as np

from .compiled import compiled
from .formats import Items

State = Any
"""A record made by :func:`new_state`. Compiled code reaches its fields as attributes."""


def new_state(*scalars: str, **arrays: int | tuple[int, ...]) -> Items:
    """A zeroed one-element array of named integers and integer arrays; ``[0]`` is its State."""
    fields: list[Any] = [(name, np.int64) for name in scalars]
    fields += [(name, np.int64, shape) for name, shape in arrays.items()]
    return np.zeros(1, fields)


@compiled
def emit(tokens: Items, count: int, tag: int, value: int) -> int:
    """Append a token after the first ``count``, and return the new count."""
    if count >= len(tokens):
        raise IndexError("a model made more tokens than it reserved room for")
    tokens[count].tag = tag
    tokens[count].value = value
    return count + 1
