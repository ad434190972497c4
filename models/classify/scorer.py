"""The classifier's two fitted scorers: their stored file, and the table that the hardware walks."""

from functools import cache
from typing import Any, Literal, NamedTuple

from ..common.errors import InputError
from ..common.fixed import FACTOR_BITS, FACTOR_ONE
from ..common.tables import read_table
from .layout import RATIO_ONE, Feature

WEIGHTS_FILE = "classifier_weights.json"
WEIGHTS_VERSION = 2
"""Version 1 has only the ventricular scorer. Version 2 holds the other under its own key."""
WEIGHT_UNIT = 256
"""A stored weight of 1 multiplies by this many 2**-15."""
MOST_WEIGHT = 127

Kind = Literal["ventricular", "supraventricular"]


class Unit(NamedTuple):
    """A term of the score: ``sign * max(0, bias + the weighted features)``."""

    sign: int
    bias: int
    weights: tuple[int, ...]


class Scorer(NamedTuple):
    """A beat is of the scorer's kind when the sum of the units is above 0, give or take caution."""

    units: tuple[Unit, ...]
    per_logit: int  # this much score multiplies the odds by e

    @classmethod
    def of(cls, stored: dict[str, Any]) -> "Scorer":
        """From its stored form, in which a weight goes by its feature's name."""
        units = []
        for unit in stored["units"]:
            weights = [0] * len(Feature)
            for name, weight in unit["weights"].items():
                weights[Feature[name.upper()]] = WEIGHT_UNIT * int(weight)
            units.append(Unit(int(unit["sign"]), int(unit["bias"]), tuple(weights)))
        return cls(tuple(units), int(stored["per_logit"]))

    @property
    def fits(self) -> bool:
        """Whether no features can make a sum wrap, nor any caution its threshold."""
        sides = {1: 0, -1: 0}
        for unit in self.units:
            terms = [weight * RATIO_ONE >> FACTOR_BITS for weight in unit.weights]
            lowest = unit.bias + sum(term for term in terms if term < 0)
            too_heavy = max(map(abs, unit.weights)) > MOST_WEIGHT * WEIGHT_UNIT
            if unit.sign not in sides or too_heavy or lowest < -FACTOR_ONE:
                return False
            sides[unit.sign] += max(unit.bias + sum(term for term in terms if term > 0), 0)
        return max(sides.values()) <= FACTOR_ONE and 0 < 10 * self.per_logit <= FACTOR_ONE


@cache
def fitted_scorer(kind: Kind = "ventricular") -> Scorer:
    """A scorer that ``ecgate fit --only classifier`` made. One with no units always gives 0."""
    table = read_table(__package__, WEIGHTS_FILE, (1, WEIGHTS_VERSION))
    if kind != "ventricular" and table["format_version"] == 1:
        return Scorer((), 1)
    try:
        scorer = Scorer.of(table if kind == "ventricular" else table[kind])
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(
            f"{WEIGHTS_FILE} holds no {kind} scorer ({error!r:.60}); make it with `ecgate fit`"
        ) from error
    if not scorer.fits:
        raise InputError(
            f"the weights in {WEIGHTS_FILE} overflow a word; make it with `ecgate fit`"
        )
    return scorer


def fitted_choice(name: str, otherwise: float) -> Any:
    """A number that the fit chose by its folds. A file of version 1 holds none."""
    return read_table(__package__, WEIGHTS_FILE, (1, WEIGHTS_VERSION)).get(name, otherwise)
