"""Parameters of the beat tracker, which turns a detector's peaks into beats."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from ..common.fixed import factor
from ..common.formats import MAX_AGE_MS, MIN_AGE_MS
from ..common.params import about, param, require
from .evidence_params import BACKGROUND_FRAMES, POINT, Evidence, EvidenceWeights, fitted_weights
from .lynn_params import LEVEL_BITS, LynnParams

NO_FRONT = -(1 << 15)
"""The score of the front while there is none."""


class Plan(NamedTuple):
    """The tracker's other constants. Times are in samples, and rates and shares are factors."""

    weighs: bool  # whether there is Evidence
    ring: int
    hop: int  # from one frame, which has a level, to the next
    pads: int
    wave_delay: int
    skew: int  # how far the level lags the wave
    confirm: int
    reach: int
    decide: int  # from R on the wave to the decision
    wait: int  # from the end of search-back's span to its choice
    refractory: int
    one_complex: int
    learn: int
    silence: int
    spacing: int  # of the levels that are averaged
    guard: int  # from a peak to the nearest of those before it
    shape_step: int
    shape_end: int
    floor: int
    threshold: int
    gate: int
    doubt: int
    overdue: int
    signal_rate: int
    growth: int
    noise_rate: int
    noise_falls: bool
    first_noise: int
    rr_tick: int  # RR is kept in units this many times finer than a sample
    rr_rate: int
    rr_first: int
    rr_longest: int
    polarity: int
    upright: int
    decide_soon: int  # the same as decide, for a peak that echoes
    echo_longest: int  # a rhythm slower than this has quiet between its beats, and needs no echo
    echo_lag: int  # whole periods of either mains, so that hum has no echo
    echo_step: int
    edge: int  # from R to either side of a step
    lobe_step: int  # a period of 50 Hz, so that hum which the notch leaves is no lobe
    lobe_span: int  # from the top of the widest QRS to its feet, if those samples have come


@dataclass(frozen=True, kw_only=True)
class TrackerParams(LynnParams):
    """What the filter-bank and Pan–Tompkins detectors share. A level of 400 is a QRS of 1 mV."""

    frame_ms: float = param(16, "the level is looked at this often; shorter costs clocks", 8, 100)
    confirm_ms: float = param(48, "a peak is one that nothing passes for this long", 8, 200)
    reach_ms: float = param(48, "R is sought this far on each side of a peak", 20, 120)
    announce_ms: float = param(
        384, "from R to the decision; longer lets rivals hide a fast rhythm", MIN_AGE_MS + 10, 1500
    )
    refractory_ms: float = param(200, "the least time between two beats", 150, 400)
    one_complex_ms: float = param(
        164, "a closer rival gains nothing by size: it may end a paced QRS", 0, 400
    )
    learn_ms: float = param(
        2400,
        "the learning period, which must hold a beat; longer delays the first beats and any "
        "recovery",
        1000,
        5000,
    )
    floor: int = param(
        10,
        "the least level of a beat; lower finds beats in a quiet lead's noise",
        1,
        1 << LEVEL_BITS,
    )

    threshold: float = param(
        0.23, "the threshold, as a share of the way from the noise peaks' level to the beats'", 0, 1
    )
    gate: float = param(
        fitted_weights("pantompkins")["gate"],
        "a share of the threshold; a lower peak is noise, and costs no more clocks",
        0,
        1,
    )
    doubt: float = param(
        fitted_weights("pantompkins")["doubt"],
        "points that a peak may lack and still be taken by search-back",
        0,
        20,
    )
    search_back_rr: float = param(
        1.0, "mean RRs without a beat, after which search-back takes one", 0.5, 2
    )

    signal_rate: float = param(
        0.135,
        "how fast the beats' level follows; faster follows breathing and posture, and also "
        "artefacts",
        0.01,
        1,
    )
    growth: float | None = param(
        0.5, "a beat counts as at most this share above the running level", 0.1, 1
    )
    noise_rate: float = param(
        0.35,
        "how fast the noise level follows; faster shuts out a burst of noise sooner, and small "
        "beats too",
        0.01,
        1,
    )
    noise_falls: bool = param(True, "whether a peak below the noise level also updates it")
    first_noise: float = param(
        0, "learning takes the largest peak under this share of the largest", 0, 1
    )
    rr_rate: float = param(
        0.05, "how fast the mean RR follows; faster follows the heart, and false beats", 0.01, 1
    )
    polarity: float = param(1.55, "R leaves its usual side for a peak this much taller", 1, 4)

    evidence: Evidence | None = field(
        default_factory=Evidence,
        metadata=about("what is weighed beside the detector's rule; none makes that rule final"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.hop >= 4, f"a frame must be 4 samples or more, not {self.frame_ms!r} ms")
        plan = self.plan
        require(
            plan.skew + plan.confirm >= plan.reach,
            f"reach_ms of {self.reach_ms!r} looks at samples that have not come by confirm_ms",
        )
        require(
            plan.decide >= plan.skew + plan.confirm,
            f"announce_ms of {self.announce_ms!r} is shorter than the filters' delay",
        )
        oldest = max(plan.learn + plan.skew + plan.reach, plan.silence - plan.refractory)
        require(
            oldest + plan.wave_delay + 2 * plan.hop <= self.samples(MAX_AGE_MS),
            f"learn_ms of {self.learn_ms!r} would announce a beat more than {MAX_AGE_MS} ms late",
        )
        require(
            plan.ring < 8192 or not plan.weighs,
            f"learn_ms of {self.learn_ms!r} leaves no memory for evidence at {self.fs_hz} Hz",
        )

    @property
    def hop(self) -> int:
        return self.samples(self.frame_ms)

    @property
    def level_delay(self) -> int:
        """Samples from a QRS to the peak of the detector's level."""
        raise NotImplementedError

    def _frames(self, ms: float) -> int:
        """A duration in samples, rounded to whole frames."""
        return max(round(ms * self.fs_hz / 1000 / self.hop), 1) * self.hop

    @property
    def weights(self) -> EvidenceWeights:
        return EvidenceWeights.of(self.evidence or Evidence())

    @property
    def plan(self) -> Plan:
        skew = self.level_delay - self.wave_delay
        confirm, reach = self._frames(self.confirm_ms), self.samples(self.reach_ms)
        learn, spacing = self._frames(self.learn_ms), self._frames(80)
        silence = learn + self.samples(400)
        history = silence + (BACKGROUND_FRAMES - 1) * spacing * bool(self.evidence) + 2 * spacing
        decide = self.samples(self.announce_ms) - self.wave_delay
        rr_tick, lobe_step = 4000 // self.fs_hz, self.samples(20)
        return Plan(
            weighs=self.evidence is not None,
            ring=1 << history.bit_length(),
            hop=self.hop,
            pads=self.samples(self.announce_ms) + 2 * self.hop,
            wave_delay=self.wave_delay,
            skew=skew,
            confirm=confirm,
            reach=reach,
            decide=decide,
            wait=decide if self.evidence else skew + confirm,
            refractory=math.ceil(self.refractory_ms * self.fs_hz / 1000),
            one_complex=self.samples(self.one_complex_ms),
            learn=learn,
            silence=silence,
            spacing=spacing,
            guard=self._frames(96),
            shape_step=self.samples(8),
            shape_end=min(self.samples(56), skew + confirm - reach),
            floor=self.floor,
            threshold=factor(self.threshold),
            gate=factor(self.gate),
            doubt=round(self.doubt * POINT),
            overdue=factor(self.search_back_rr / rr_tick),
            signal_rate=factor(self.signal_rate),
            growth=factor(self.growth or 0),
            noise_rate=factor(self.noise_rate),
            noise_falls=self.noise_falls,
            first_noise=factor(self.first_noise),
            rr_tick=rr_tick,
            rr_rate=factor(self.rr_rate),
            rr_first=self.samples(800) * rr_tick,
            rr_longest=self.samples(2500),
            polarity=factor(1 / self.polarity),
            upright=factor(1 / 1.3),
            decide_soon=math.ceil(MIN_AGE_MS * self.fs_hz / 1000) - self.wave_delay,
            echo_longest=self.samples(480),
            echo_lag=self.samples(100),
            echo_step=self.samples(28),
            edge=self.samples(36),
            lobe_step=lobe_step,
            lobe_span=min(4, (self.level_delay + confirm - reach) // lobe_step) * lobe_step,
        )
