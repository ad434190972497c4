"""Parameters of the evidence that both detectors weigh beside their own rule.

Sizes are compared as logarithms, in *octaves*, and evidence is added up in *points*. A peak with
more than zero points is a beat.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ..common.fixed import FACTOR_ONE, factor
from ..common.params import Checked, param, require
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
class Evidence(Checked):
    """What speaks for a peak besides its detector's own rule, in points per octave.

    *Noise* is how many octaves the last second's mean level lies above ``quiet`` times the beats'
    level. The ``noisy_`` weights are added once for each of those octaves, so in noise the tracker
    leans on shape and rhythm, and on a clean signal it takes a beat of any shape at any time.
    """

    bias: float = param(
        0.9,
        "what every peak starts with, in points; higher finds more beats, and more that are none",
        -50,
        50,
    )

    # Contrast.
    before: float = param(
        1.2, "points an octave for standing above the quarter second before", 0, 7.9
    )
    after: float = param(
        2.1, "points an octave for standing above the quarter second after", 0, 7.9
    )
    background: float = param(1.8, "points an octave for standing above the last second", 0, 7.9)
    contrast_limit: float = param(
        2, "the octaves beyond which before, after and background count no more", 0, 7.9
    )
    faint: float = param(
        2.6,
        "points an octave against a level below both the beats' and faint_level: a P wave",
        0,
        7.9,
    )
    faint_level: float = param(140, "the level under which a peak may be faint", 1, 1 << LEVEL_BITS)
    faint_likeness: float = param(
        2.2, "the likeness, in octaves, for a faint peak far under the beats to be learnt", 0, 7.9
    )
    hiss_level: float = param(
        70, "a peak under this is learnt only if it passes the background", 1, 1 << LEVEL_BITS
    )
    hiss_contrast: float = param(
        2.1, "the octaves by which it must pass; more loses a faint and fast rhythm", 0, 7.9
    )

    # Shape.
    crest: float = param(
        3.6, "points an octave for one tall stroke in the wave, where noise rings", 0, 7.9
    )
    blunt: float = param(
        4.5, "points an octave against a steepest slope below blunt_slope: a P or a T wave", 0, 7.9
    )
    blunt_slope: float = param(
        0.54, "a blunt slope, as a share of the wave's height in 8 ms", 0.01, 7.9
    )
    shape: float = param(1.5, "points an octave for likeness to the usual beat", 0, 7.9)
    other_shape: float = param(
        1.1, "points an octave for more likeness to the latest unusual one", 0, 7.9
    )
    unusual: float = param(1.3, "octaves of likeness below which a beat is unusual", 0, 7.9)

    # Rhythm.
    early: float = param(5.2, "points an octave against coming before the mean RR", 0, 7.9)
    early_slack: float = param(2.6, "deviations of RR by which a beat may be early for free", 0, 4)
    punctual: float = param(1.5, "points an octave for coming close to the mean RR", 0, 7.9)
    punctual_range: tuple[float, float] = param(
        (1.5, 3),
        "where punctuality starts and stops to count, in octaves of RR over the miss",
        0,
        7.9,
    )

    # The later of two rivals has a head start, as P waves and pacing spikes come first.
    rival: float = param(
        2.4,
        "points an octave to the later rival for its level over rival_share of the earlier one's",
        0,
        7.9,
    )
    rival_share: float = param(
        0.66, "the share of the earlier rival's level at which the later gains nothing", 0.01, 7.9
    )
    spike: float = param(
        15,
        "points an octave to the later rival for the earlier one's bend, in the samples, over "
        "spike_bend",
        0,
        15.8,
    )
    spike_bend: float = param(
        1.9,
        "a spike's bend is this many times its height in the wave; a narrow QRS has about 1.3",
        0.01,
        7.9,
    )

    quiet: float = param(
        0.19, "the share of the beats' level above which the background is noise", 0.01, 7.9
    )
    noise_limit: float = param(2.3, "the most octaves of noise that count", 0, 3)
    noisy_bias: float = param(1.6, "the change of bias for each octave of noise", 0, 7.9)
    noisy_oversize: float = param(
        1.15,
        "in noise, the weight against a level above the beats', for two octaves at most",
        0,
        7.9,
    )
    noisy_shape: float = param(0.65, "added to shape for each octave of noise", 0, 7.9)
    noisy_early: float = param(1.15, "added to early for each octave of noise", 0, 7.9)
    noisy_punctual: float = param(2.1, "added to punctual for each octave of noise", 0, 7.9)
    noisy_rival: float = param(0.5, "taken from rival for each octave of noise", 0, 7.9)

    # The running means learn from a share of the beats only, or they would learn the noise.
    noisy_distrust: float = param(
        1.2, "the share of beats learnt from that is lost for each octave of noise", 0, 7.9
    )
    repeat_trust: float = param(
        1, "share regained for each octave of likeness beyond unusual", 0, 7.9
    )
    least_trust: float = param(0.03, "the least share of beats that is learnt from", 0.01, 1)
    usual_sizes: tuple[float, float] = param(
        (0.25, 6),
        "the sizes that are learnt, as multiples of the running level; narrower learns noise",
        0.01,
        100,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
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
