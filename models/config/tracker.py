"""Parameters of the beat tracker, which turns a detector's peaks into beats.

The tracker compares sizes as logarithms, in *octaves*, and adds up evidence in *points*. A peak
with more than zero points is a beat.
"""

import math
from dataclasses import dataclass, field, fields
from typing import NamedTuple

from ..formats import MAX_AGE_MS, MIN_AGE_MS
from .base import require
from .lynn import LEVEL_BITS, LynnParams

OCTAVE = 256
POINT = 32
ONE = (1 << 15) - 1
"""A factor of one, as near as a word comes."""

NO_FRONT = -(1 << 15)
"""The score of the front while there is none."""
SETTLED = ONE // 16
"""After learning, means move at an *eagerness* that starts at one and halves with each beat."""
ODD_RUN = 3
"""So many beats in a row of an odd size are a change of gain, and start the learning anew."""
SHAPE_POINTS = 14
SUM_LIMIT = 16000
"""Sums stop here, so that one more term cannot wrap a word."""
SIDE_FRAMES = 3
BACKGROUND_FRAMES = 13
"""Spaced levels that are averaged on each side of a peak, and for the second before it."""


def octaves(value: float) -> int:
    return round(value * OCTAVE)


SIDE_OCTAVES = octaves(math.log2(SIDE_FRAMES))
BACKGROUND_OCTAVES = octaves(math.log2(BACKGROUND_FRAMES))
SHAPE_OCTAVES = octaves(1.85)
"""Added to a likeness, so that a peak of the usual size and any other shape has about 1."""


def factor(value: float) -> int:
    """A number from 0 to 1, as the multiplier takes it."""
    return min(round(value * (1 << 15)), ONE)


_LEVELS = ("faint_level", "hiss_level")
_RATIOS = ("blunt_slope", "rival_share", "spike_bend", "quiet")


def weight(points_per_octave: float) -> int:
    """The factor that turns octaves into points; it holds up to 8 points an octave."""
    return factor(points_per_octave * POINT / OCTAVE)


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """What speaks for a peak besides its detector's own rule, in points per octave.

    *Noise* is how many octaves the last second's mean level lies above ``quiet`` times the beats'
    level. The ``noisy_`` weights are added once for each of those octaves, so in noise the tracker
    leans on shape and rhythm, and on a clean signal it takes a beat of any shape at any time.
    """

    bias: float = 0.9  # points; higher finds more beats, and more that are none

    # Contrast.
    before: float = 1.2  # for standing above the quarter second before
    after: float = 2.1  # the same for the quarter second after
    background: float = 1.8  # the same for the last second
    contrast_limit: float = 2  # octaves, beyond which those three count no more
    faint: float = 2.6  # against a level below both the beats' and `faint_level`: a P wave
    faint_level: float = 140
    faint_likeness: float = 2.2  # octaves, for a faint peak far under the beats to be learnt
    hiss_level: float = 70  # a peak under this is learnt only if it passes the background ...
    hiss_contrast: float = 2.1  # ... by these octaves; more loses a faint and fast rhythm

    # Shape.
    crest: float = 3.6  # for one tall stroke in the wave, where noise rings
    blunt: float = 4.5  # against a steepest slope below `blunt_slope`: a P or a T wave
    blunt_slope: float = 0.54  # of the wave's height in 8 ms
    shape: float = 1.5  # for likeness to the usual beat
    other_shape: float = 1.1  # for more likeness to the latest unusual one
    unusual: float = 1.3  # octaves of likeness below which a beat is unusual

    # Rhythm.
    early: float = 5.2  # against coming before the mean RR
    early_slack: float = 2.6  # deviations of RR by which a beat may be early for free
    punctual: float = 1.5  # for coming close to the mean RR
    punctual_range: tuple[float, float] = (1.5, 3)  # octaves of RR over the miss

    # The later of two rivals has a head start, as P waves and pacing spikes come first.
    rival: float = 2.4  # for its level over `rival_share` of the earlier one's
    rival_share: float = 0.66
    spike: float = 15  # for the earlier one's bend, in the samples, over `spike_bend`
    spike_bend: float = 1.9  # times its height in the wave; a narrow QRS has about 1.3

    quiet: float = 0.19
    noise_limit: float = 2.3  # octaves
    noisy_bias: float = 1.6
    noisy_oversize: float = 1.15  # against a level above the beats', for two octaves at most
    noisy_shape: float = 0.65
    noisy_early: float = 1.15
    noisy_punctual: float = 2.1
    noisy_rival: float = 0.5  # this one is taken away

    # The running means learn from a share of the beats only, or they would learn the noise.
    noisy_distrust: float = 1.2  # share lost for each octave of noise
    repeat_trust: float = 1  # share regained for each octave of likeness beyond `unusual`
    least_trust: float = 0.03
    usual_sizes: tuple[float, float] = (0.25, 6)  # of the running level; narrower learns noise

    def __post_init__(self) -> None:
        ranges = {
            "bias": (-50, 50),
            **dict.fromkeys(_LEVELS, (1, 1 << LEVEL_BITS)),
            "early_slack": (0, 4),
            "noise_limit": (0, 3),
            "spike": (0, 15.8),
            **dict.fromkeys(_RATIOS, (0.01, 7.9)),
            "least_trust": (0.01, 1),
            "usual_sizes": (0.01, 100),
        }
        for item in fields(self):
            low, high = ranges.get(item.name, (0, 7.9))
            value = getattr(self, item.name)
            require(
                all(low <= x <= high for x in (value if isinstance(value, tuple) else [value])),
                f"{item.name} must be {low} to {high}, not {value!r}",
            )
        require(
            self.noisy_rival * self.noise_limit <= self.rival,
            f"noisy_rival of {self.noisy_rival!r} takes more than all of rival away",
        )
        for name in ("oversize", "shape", "early", "punctual"):
            most = getattr(self, name, 0) + getattr(self, f"noisy_{name}") * self.noise_limit
            require(most <= 7.9, f"noisy_{name} takes a weight to {most:.1f} in noise, past 7.9")


class Weights(NamedTuple):
    """:class:`Evidence` in the hardware's integers."""

    bias: int
    before: int
    after: int
    background: int
    contrast_limit: int
    faint: int
    faint_level: int
    faint_likeness: int
    hiss_level: int
    hiss_contrast: int
    crest: int
    blunt: int
    blunt_slope: int
    shape: int
    other_shape: int
    unusual: int
    early: int
    early_slack: int
    punctual: int
    punctual_low: int
    punctual_high: int
    rival: int
    rival_share: int
    spike: int
    spike_bend: int
    quiet: int
    noise_limit: int
    noisy_bias: int
    noisy_oversize: int
    noisy_shape: int
    noisy_early: int
    noisy_punctual: int
    noisy_rival: int
    noisy_distrust: int
    repeat_trust: int
    least_trust: int
    usual_size: int
    usual_spread: int

    @classmethod
    def of(cls, e: Evidence) -> "Weights":
        """A field is a weight unless it is named here."""
        spans = "contrast_limit", "hiss_contrast", "faint_likeness", "unusual", "noise_limit"
        # These multiply the noise, in its own units, to give a weight.
        noisy = "noisy_oversize", "noisy_shape", "noisy_early", "noisy_punctual", "noisy_rival"
        low, high = map(math.log2, e.usual_sizes)
        known = {
            "usual_size": octaves((low + high) / 2),
            "usual_spread": octaves(abs(high - low) / 2),
            **{name: octaves(getattr(e, name)) for name in spans},
            **{name: octaves(math.log2(getattr(e, name))) for name in (*_RATIOS, *_LEVELS)},
            **{name: round(weight(getattr(e, name)) / OCTAVE) for name in noisy},
            "bias": round(e.bias * POINT),
            "spike": weight(e.spike / 2),
            "early_slack": factor(e.early_slack / 4),
            "punctual_low": octaves(e.punctual_range[0]),
            "punctual_high": octaves(e.punctual_range[1]),
            "least_trust": max(round(e.least_trust * POINT), 1),
        }
        return cls(*(known[n] if n in known else weight(getattr(e, n)) for n in cls._fields))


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


@dataclass(frozen=True, kw_only=True)
class TrackerParams(LynnParams):
    """What the filter-bank and Pan–Tompkins detectors share. A level of 400 is a QRS of 1 mV."""

    frame_ms: float = 16  # the level is looked at this often; shorter costs clocks
    confirm_ms: float = 48  # a peak is one that nothing passes for this long
    reach_ms: float = 48  # R is sought this far on each side of a peak
    announce_ms: float = 384  # from R to the decision; longer lets rivals hide a fast rhythm
    refractory_ms: float = 200
    one_complex_ms: float = 164  # a closer rival gains nothing by size: it may end a paced QRS
    learn_ms: float = 2400  # must hold a beat; longer delays the first beats and any recovery
    floor: int = 10  # the least level of a beat; lower finds beats in a quiet lead's noise

    threshold: float = 0.23  # of the way from the noise peaks' level to the beats'
    gate: float = 0.28  # of the threshold; a lower peak is noise, and costs no more clocks
    doubt: float = 3.6  # points that a peak may lack and still be taken by search-back
    search_back_rr: float = 1.0  # mean RRs without a beat, after which search-back takes one

    signal_rate: float = 0.135  # faster follows breathing and posture, and also artefacts
    growth: float | None = 0.5  # a beat counts as at most this share above the running level
    noise_rate: float = 0.35  # faster shuts out a burst of noise sooner, and small beats too
    noise_falls: bool = True  # whether a peak below the noise level also updates it
    first_noise: float = 0  # learning takes the largest peak under this share of the largest
    rr_rate: float = 0.05  # faster follows the heart, and false beats
    polarity: float = 1.55  # R leaves its usual side for a peak this much taller

    evidence: Evidence | None = field(default_factory=Evidence)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, low, high in (
            ("frame_ms", 8, 100),
            ("confirm_ms", 8, 200),
            ("reach_ms", 20, 120),
            ("announce_ms", MIN_AGE_MS + 10, 1500),
            ("refractory_ms", 150, 400),
            ("one_complex_ms", 0, 400),
            ("learn_ms", 1000, 5000),
            ("floor", 1, 1 << LEVEL_BITS),
            ("threshold", 0, 1),
            ("gate", 0, 1),
            ("doubt", 0, 20),
            ("search_back_rr", 0.5, 2),
            ("signal_rate", 0.01, 1),
            ("noise_rate", 0.01, 1),
            ("first_noise", 0, 1),
            ("rr_rate", 0.01, 1),
            ("polarity", 1, 4),
        ):
            self._within(name, low, high)
        if self.growth is not None:
            self._within("growth", 0.1, 1)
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

    def _within(self, name: str, low: float, high: float) -> None:
        value = getattr(self, name)
        require(low <= value <= high, f"{name} must be {low} to {high}, not {value!r}")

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
    def weights(self) -> Weights:
        return Weights.of(self.evidence or Evidence())

    @property
    def plan(self) -> Plan:
        skew = self.level_delay - self.wave_delay
        confirm, reach = self._frames(self.confirm_ms), self.samples(self.reach_ms)
        learn, spacing = self._frames(self.learn_ms), self._frames(80)
        silence = learn + self.samples(400)
        history = silence + (BACKGROUND_FRAMES - 1) * spacing * bool(self.evidence) + 2 * spacing
        decide = self.samples(self.announce_ms) - self.wave_delay
        rr_tick = 4000 // self.fs_hz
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
        )
