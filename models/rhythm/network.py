"""Two layers of fitted weights, from features to log odds."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.compiled import compiled, inlined
from ..common.errors import InputError
from ..common.fixed import FACTOR_BITS, scale
from ..common.tables import read_table
from .rhythm_params import ATRIAL_FEATURES, FORMAT_VERSION, SIGNAL_FEATURES, WEIGHTS_FILE

__all__ = ["FORMAT_VERSION", "RAIL", "Network", "fitted_networks", "infer", "railed"]

RAIL = 2047
"""No feature, unit or output lies beyond this, which bounds every sum."""
MOST_UNITS = 16

Words = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Network:
    """Rectified ``units`` and the ``outputs`` made of them. A row is a bias, then factors."""

    units: Words
    outputs: Words

    def to_table(self) -> dict[str, list[str]]:
        return {
            name: [" ".join(map(str, row)) for row in rows]
            for name, rows in (("units", self.units), ("outputs", self.outputs))
        }

    @classmethod
    def from_table(cls, table: Any, inputs: int, outputs: int) -> "Network":
        """Raises ValueError unless it has this shape, and no sum can overflow a word."""
        layers = [
            np.array([row.split() for row in table[k]], np.int64) for k in ("units", "outputs")
        ]
        units = len(layers[0])
        if [rows.shape for rows in layers] != [(units, inputs + 1), (outputs, units + 1)]:
            raise ValueError(f"it needs {inputs} inputs and {outputs} outputs")
        if units > MOST_UNITS or not all(fits_a_word(rows).all() for rows in layers):
            raise ValueError("it is too large")
        return cls(*layers)


def fits_a_word(rows: Words) -> NDArray[np.bool_]:
    """For each row, whether its weights do, and its sum whatever the inputs."""
    sizes = np.abs(rows)
    worst = sizes[:, 0] + ((sizes[:, 1:] * RAIL >> FACTOR_BITS) + 1).sum(axis=1)
    return np.asarray(np.maximum(worst, sizes.max(axis=1)) < 1 << FACTOR_BITS)


@cache
def fitted_networks() -> tuple[Network, Network]:
    """The one for noise and ventricular fibrillation, and the one for atrial fibrillation."""
    table = read_table(__package__, WEIGHTS_FILE, (FORMAT_VERSION,))
    try:
        return (
            Network.from_table(table["signal"], SIGNAL_FEATURES, 2),
            Network.from_table(table["atria"], ATRIAL_FEATURES, 1),
        )
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(
            f"{WEIGHTS_FILE} is damaged ({error}); make it again with `ecgate fit`"
        ) from error


@inlined
def railed(value: int) -> int:
    return max(-RAIL, min(RAIL, value))


@compiled
def infer(units: Words, outputs: Words, features: Words, hidden: Words, odds: Words) -> None:
    """Fill ``hidden``, and from it ``odds``."""
    _layer(units, features, hidden, 0)
    _layer(outputs, hidden, odds, -RAIL)


@compiled
def _layer(rows: Words, inputs: Words, results: Words, floor: int) -> None:
    for row in range(len(rows)):
        total = rows[row, 0]
        for k in range(1, rows.shape[1]):
            total += scale(inputs[k - 1], rows[row, k])
        results[row] = max(floor, min(RAIL, total))
