"""Parameters of the filter-bank detector."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from ..common.fixed import factor
from ..common.params import require
from .evidence_params import POINT, Evidence, weight
from .lynn_params import LEVEL_BITS
from .subbands_params import SubbandParams
from .tracker_params import TrackerParams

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

    bands: tuple[int, ...] = (1, 2, 3, 4)
    blocks_dc: bool = True
    frame_ms: float = 24  # longer saves clocks, and a beat's size then depends on where it falls
    average: int = 2  # frames; more smooth the bands' ripple, and merge a spike with its beat
    announce_ms: float = 376

    # Strengths run from 0, at a channel's noise level, to 1 at its signal level.
    eager: float = 0.08  # level 2: the channel that misses few beats
    cautious: float = 0.6  # level 2: the channel that takes little noise
    rescue: float = 0.22  # level 4
    close_strength: float = 0.01  # level 5: what a peak must pass ...
    close_ms: float = 300  # ... within this time of a beat
    history_rate: float = 0.125

    verdict_points: float = 2
    size_weight: float = 0.9  # points against each octave that a peak lies below the beats' level
    evidence: Evidence | None = Evidence(usual_sizes=(0.25, 4))  # noqa: RUF009 (it is frozen)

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

    def __post_init__(self) -> None:
        object.__setattr__(self, "bands", tuple(self.bands))
        require(len(self.bands) == 4, f"the features need four bands, not {self.bands!r}")
        require(self.average in (1, 2, 3, 4), f"average must be 1 to 4, not {self.average!r}")
        super().__post_init__()
        for name in ("eager", "cautious", "rescue", "close_strength"):
            self._within(name, 0, 1)
        for name in ("verdict_points", "size_weight"):
            self._within(name, 0, 6)
        self._within("close_ms", 0, 600)
        self._within("history_rate", 0.01, 1)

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
