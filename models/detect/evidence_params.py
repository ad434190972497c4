"""Parameters of the evidence that both detectors weigh beside their own rule.

Sizes are compared as logarithms, in *octaves*, and evidence is added up in *points*. A peak with
more than zero points is a beat.
"""

import math
from dataclasses import dataclass, fields
from typing import NamedTuple

from ..common.fixed import FACTOR_ONE, factor
from ..common.params import require
from .lynn_params import LEVEL_BITS

OCTAVE = 256
POINT = 32
SETTLED_EAGERNESS = FACTOR_ONE // 16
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


class EvidenceWeights(NamedTuple):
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
    def of(cls, e: Evidence) -> "EvidenceWeights":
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
