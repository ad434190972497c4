"""Parameters of the filter-bank detector."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from ..common.fixed import factor
from ..common.formats import MIN_AGE_MS
from ..common.params import param, specs
from .evidence_params import POINT, Evidence, fitted_weights, weight
from .lynn_params import LEVEL_BITS
from .subbands_params import SubbandParams
from .tracker_params import TrackerParams

_FITTED, _SHARED = fitted_weights("filterbank"), specs(TrackerParams)

STRENGTH_BITS = 7
FULL_STRENGTH = 1 << STRENGTH_BITS
BAND_LIMIT = (1 << (LEVEL_BITS - 2)) - 1
"""A band's magnitude stops here, at 4 mV, so that a sum of four is a level."""


class Rule(NamedTuple):
    """The five levels' constants, in the hardware's integers."""

    average: int
    average_factor: int
    eager: int
    cautious: int
    rescue: int
    close_strength: int
    close: int
    history_rate: int
    verdict: int
    size_weight: int


@dataclass(frozen=True, kw_only=True)
class FilterBankParams(TrackerParams):
    """Four sub-bands, three features and a five-level decision. A frame is one sub-band sample.

    With ``evidence`` the five levels' verdict gives points; without, it is final. Lynn's band-pass
    serves only to place R and to compare shapes.
    """

    bands: tuple[int, int, int, int] = param((1, 2, 3, 4), "the four bands, counted from 0", 0, 88)
    blocks_dc: bool = param(True, "keeps baseline wander out of the bands")
    frame_ms: float = param(
        24,
        "the time between sub-band samples; longer saves clocks, and a beat's size then depends"
        " on where it falls",
        8,
        100,
    )
    average: int = param(
        2,
        "the features' mean, in frames; more smooth the bands' ripple, and merge a spike with "
        "its beat",
        1,
        4,
    )
    announce_ms: float = param(
        376, "from R to the decision; longer lets rivals hide a fast rhythm", MIN_AGE_MS + 10, 1500
    )

    # Strengths run from 0, at a channel's noise level, to 1 at its signal level.
    eager: float = param(
        0.08, "the strength needed at level 2: the channel that misses few beats", 0, 1
    )
    cautious: float = param(
        0.6, "the strength needed at level 2: the channel that takes little noise", 0, 1
    )
    rescue: float = param(0.22, "the strength needed at level 4", 0, 1)
    close_strength: float = param(0.01, "level 5: what a peak close to a beat must pass", 0, 1)
    close_ms: float = param(300, "level 5: this soon after a beat, a peak is close", 0, 600)
    history_rate: float = param(
        0.125, "how fast a channel's signal and noise levels follow", 0.01, 1
    )

    verdict_points: float = param(
        _FITTED["verdict_points"], "the points that the five levels' verdict is worth", 0, 6
    )
    size_weight: float = param(
        _FITTED["size_weight"],
        "points against each octave that a peak lies below the beats' level",
        0,
        6,
    )
    gate: float = param(_FITTED["gate"], _SHARED["gate"].meaning, 0, 1)
    doubt: float = param(_FITTED["doubt"], _SHARED["doubt"].meaning, 0, 20)
    evidence: Evidence | None = param(
        Evidence.fitted("filterbank", usual_sizes=(0.25, 4)),
        "what is weighed beside the detector's rule; none makes that rule final",
    )

    PUBLISHED: ClassVar[Mapping[str, Any]] = {
        "blocks_dc": False,
        "frame_ms": 32_000 / 360,
        "confirm_ms": 32_000 / 360,
        "reach_ms": 100,
        "announce_ms": 300,
        "refractory_ms": 150,
        "close_ms": 200,
        "gate": 0,
        "doubt": 0,
        "evidence": None,
    }

    @property
    def subbands(self) -> SubbandParams:
        return SubbandParams(
            fs_hz=self.fs_hz, bands=self.bands, decimation=self.hop, blocks_dc=self.blocks_dc
        )

    @property
    def level_delay(self) -> int:
        return self.subbands.length // 2 + (self.average - 1) * self.hop // 2

    @property
    def rule(self) -> Rule:
        return Rule(
            average=self.average,
            average_factor=factor(1 / self.average),
            eager=round(self.eager * FULL_STRENGTH),
            cautious=round(self.cautious * FULL_STRENGTH),
            rescue=round(self.rescue * FULL_STRENGTH),
            close_strength=round(self.close_strength * FULL_STRENGTH),
            close=self.samples(self.close_ms),
            history_rate=factor(self.history_rate),
            verdict=round(self.verdict_points * POINT),
            size_weight=weight(self.size_weight),
        )
