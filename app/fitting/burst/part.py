"""What the two halves of the burst core's fit have in common."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...models.acquire.conditioning import ConditioningModel
from ...models.acquire.conditioning_params import ConditioningParams
from ...models.burst.params import BurstParams
from ...models.burst.pulse_counter import PulseCounterModel
from ...models.burst.ternary import from_counts
from ...models.burst.ternary_modulator import TernaryModulatorModel
from ...models.common.formats import Items, raw_samples
from ..search import Ladders
from ..wave_cases import Case, Floats
from ..wave_tally import Marks, points_of

__all__ = ["Chosen", "Part", "measurer"]

Chosen = NDArray[np.bool_]


@dataclass(frozen=True, kw_only=True)
class Part:
    """Cases, and the way to judge parameters by them.

    Parameters
    ----------
    fitted, fixed
        Ladders. A fixed parameter stays on its middle rung; the folds tell what that costs.
    folds
        Each case's fold, or -1 if every fit sees it.
    measure, loss, least_gain
        As in ``Search``, but from whole parameters.
    figures
        From the rows of all cases to what is reported.
    """

    fitted: Ladders
    fixed: Ladders
    folds: NDArray[np.int64]
    measure: Callable[[BurstParams], Items]
    loss: Callable[[Items, Chosen], float]
    least_gain: float
    figures: Callable[[Items], dict[str, Any]]


def measurer(cases: Sequence[Case]) -> Callable[[BurstParams], Items]:
    """From parameters to a row for each case, as ``Marks.tally`` gives them."""
    marks, counts = Marks(cases), [_counted(case.millivolts) for case in cases]
    return lambda params: marks.tally([points_of(t) for t in from_counts(params, counts)])


def _counted(millivolts: Floats) -> Items:
    """What the pulse counter gives for a recording. No parameter that is searched changes it."""
    params = BurstParams()
    samples = ConditioningModel(ConditioningParams()).feed(raw_samples(millivolts))
    return PulseCounterModel(params).feed(TernaryModulatorModel(params).feed(samples))
