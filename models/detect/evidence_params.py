"""Parameters of the evidence that both detectors weigh beside their own rule.

Sizes are compared as logarithms, in *octaves*, and evidence is added up in *points*. A peak with
more than zero points is a beat.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cache
from typing import Any, NamedTuple

from ..common.errors import InputError
from ..common.fixed import FACTOR_ONE, factor
from ..common.formats import SAMPLE_UV
from ..common.params import Checked, param, require
from ..common.tables import read_table
from .lynn_params import LEVEL_BITS

WEIGHTS_FILE = "evidence_weights.json"
WEIGHTS_VERSION = 1
MOST_WEIGHT = 7.9
"""The most points an octave that a factor holds."""

OCTAVE_BITS = 8
OCTAVE = 1 << OCTAVE_BITS
LOG_TOP_BIT = 14
"""A logarithm doubles its value up to this bit, and reads the fraction from the bits below."""
POINT = 32
SETTLED_EAGERNESS = FACTOR_ONE // 16
"""After learning, means move at an *eagerness* that starts at one and halves with each beat."""
ODD_RUN = 3
"""So many beats in a row of an odd size are a change of gain, and start the learning anew."""
FIRST_PROMINENCE = 2 * OCTAVE
"""Until there are beats, they are taken to stand out as clean ones do."""
BEATS_SHIFT, PEAKS_SHIFT = 2, 3
"""A running mean of the beats, or of all peaks, moves by 2**-shift of the way for each."""
QUIET_SHIFT = 2
"""Noise is forgotten faster at a peak that has none, since a clean signal has few peaks."""
GAIN_SHIFT = 3
"""A gain that is being sought, or a level that is being given up, falls by 2**-shift a time."""
FIRST_NOISE_SHIFT = 3
"""After learning, a noise level starts at 2**-shift of the beats'."""
SHAPE_POINTS = 14
ECHO_POINTS = 16
PERIOD_BEATS = 4
"""A tachycardia's period is forgotten after so many beats without an echo."""
ECHO_TERM_SHIFT = 2
ECHO_UV = ECHO_POINTS / (SAMPLE_UV * 2**ECHO_TERM_SHIFT)
"""What a microvolt at each point adds to an echo's sums, whose terms are quartered to fit."""
ECHO_EARLY_SHIFT = 2
"""A peak that comes more than 2**-shift of a period early does not echo."""
FAR_SMALLER_SHIFT = 2
"""A peak under 2**-shift of the beats' level is learnt only with a reason."""
DRIFT_SHIFT = 3
"""Beside the edge of a held value, the samples move by at most 2**-shift of its step."""
STILL_OCTAVES = 8 * OCTAVE
"""Beside the edge of a held value, the levels are this far under its peak."""
TALLEST_SHIFT = 5
"""At each peak, the tallest lobe of late falls by 2**-shift of itself."""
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
_RATIOS = ("blunt_slope", "lobe_share", "rival_share", "spike_bend", "quiet")


def weight(points_per_octave: float) -> int:
    """The factor that turns octaves into points; it holds up to 8 points an octave."""
    return factor(points_per_octave * POINT / OCTAVE)


class _Weights(dict[str, float]):
    def __missing__(self, name: str) -> float:
        raise InputError(f"{WEIGHTS_FILE} has no number for {name}; make it with `ecgate fit`")


@cache
def fitted_weights(detector: str) -> Mapping[str, float]:
    """What ``ecgate fit --only evidence`` found for a detector, by the parameters' names."""
    stored = read_table(__package__, WEIGHTS_FILE, (WEIGHTS_VERSION,)).get(detector)
    found = stored.items() if isinstance(stored, dict) else ()
    return _Weights({name: w for name, w in found if isinstance(w, int | float)})


_FITTED = fitted_weights("pantompkins")


@dataclass(frozen=True, kw_only=True)
class Evidence(Checked):
    """What speaks for a peak besides its detector's own rule, in points per octave.

    *Noise* is how many octaves the last second's mean level lies above ``quiet`` times the beats'
    level. The ``noisy_`` weights are added once for each of those octaves, so in noise the tracker
    leans on shape and rhythm, and on a clean signal it takes a beat of any shape at any time.
    The defaults are those fitted for the Pan–Tompkins detector.
    """

    bias: float = param(
        _FITTED["bias"],
        "what every peak starts with, in points; higher finds more beats, and more that are none",
        -50,
        50,
    )

    # Contrast.
    before: float = param(
        _FITTED["before"], "points an octave for standing above the quarter second before", 0, 7.9
    )
    after: float = param(
        _FITTED["after"], "points an octave for standing above the quarter second after", 0, 7.9
    )
    background: float = param(
        _FITTED["background"], "points an octave for standing above the last second", 0, 7.9
    )
    contrast_limit: float = param(
        _FITTED["contrast_limit"],
        "the octaves beyond which before, after and background count no more",
        0,
        7.9,
    )
    faint: float = param(
        _FITTED["faint"],
        "points an octave against a level below both the beats' and faint_level: a P wave",
        0,
        7.9,
    )
    faint_level: float = param(
        _FITTED["faint_level"], "the level under which a peak may be faint", 1, 1 << LEVEL_BITS
    )
    faint_likeness: float = param(
        _FITTED["faint_likeness"],
        "the likeness, in octaves, for a faint peak far under the beats to be learnt",
        0,
        7.9,
    )
    familiar: float = param(
        _FITTED["familiar"],
        "the recent beats' likeness, in octaves, under which they may be artefact",
        0,
        7.9,
    )
    hiss_level: float = param(
        _FITTED["hiss_level"],
        "if level, wave and half the lobe are under this, a peak must stand out to be learnt",
        1,
        1 << LEVEL_BITS,
    )
    hiss_contrast: float = param(
        _FITTED["hiss_contrast"],
        "the octaves by which it must pass; more loses a faint and fast rhythm",
        0,
        7.9,
    )

    # Shape.
    crest: float = param(
        _FITTED["crest"],
        "points an octave for one tall stroke in the wave, where noise rings",
        0,
        7.9,
    )
    blunt: float = param(
        _FITTED["blunt"],
        "points an octave against a steepest slope below blunt_slope: a P or a T wave",
        0,
        7.9,
    )
    blunt_slope: float = param(
        _FITTED["blunt_slope"], "a blunt slope, as a share of the wave's height in 8 ms", 0.01, 7.9
    )
    shape: float = param(
        _FITTED["shape"], "points an octave for likeness to the usual beat", 0, 7.9
    )
    other_shape: float = param(
        _FITTED["other_shape"],
        "points an octave for more likeness to the latest unusual one",
        0,
        7.9,
    )
    unusual: float = param(
        _FITTED["unusual"], "octaves of likeness below which a beat is unusual", 0, 7.9
    )

    calm: float = param(
        _FITTED["calm"],
        "the recent noise, in octaves, under which such a beat is remembered",
        0,
        7.9,
    )

    # The band-pass leaves less of a wide, smooth QRS than of a P wave. In a *broad* lead, which has
    # had nothing sharp, peaks are also judged by the height of their lobes in the samples.
    broad_level: float = param(
        _FITTED["broad_level"],
        "a lead is broad only until its first level of this or more; 0 is never",
        0,
        1 << LEVEL_BITS,
    )
    broad_share: float = param(
        _FITTED["broad_share"],
        "and while its highest level is under this share of its tallest recent lobe, in samples",
        0,
        1,
    )
    lobe: float = param(
        _FITTED["lobe"],
        "in a broad lead, points an octave for a lobe over lobe_share of the tallest",
        0,
        31.6,
    )
    lobe_share: float = param(
        _FITTED["lobe_share"],
        "a lower lobe loses points; less takes the T wave for a beat too",
        0.01,
        1,
    )

    # A tachycardia has no quiet between its beats, but its samples repeat: they echo.
    echo: float = param(
        _FITTED["echo"],
        "points an octave for samples that repeat at the interval, and not at half",
        0,
        15.8,
    )
    echo_least: float = param(
        _FITTED["echo_least"], "the octaves of echo that count for nothing", 0, 7.9
    )
    echo_floor_uv: float = param(
        _FITTED["echo_floor_uv"],
        "waves under this size hardly echo; lower counts atrial flutter as beats",
        0,
        2000,
    )
    echo_learnt: float = param(
        _FITTED["echo_learnt"],
        "the octaves of echo with which a faint or blunt rhythm is learnt",
        0,
        7.9,
    )

    # Rhythm.
    early: float = param(
        _FITTED["early"], "points an octave against coming before the mean RR", 0, 7.9
    )
    early_slack: float = param(
        _FITTED["early_slack"], "deviations of RR by which a beat may be early for free", 0, 4
    )
    punctual: float = param(
        _FITTED["punctual"], "points an octave for coming close to the mean RR", 0, 7.9
    )
    punctual_range: tuple[float, float] = param(
        (1.5, 3),
        "where punctuality starts and stops to count, in octaves of RR over the miss",
        0,
        7.9,
    )

    # The later of two rivals has a head start, as P waves and pacing spikes come first.
    rival: float = param(
        _FITTED["rival"],
        "points an octave to the later rival for its level over rival_share of the earlier one's",
        0,
        7.9,
    )
    rival_share: float = param(
        _FITTED["rival_share"],
        "the share of the earlier rival's level at which the later gains nothing",
        0.01,
        7.9,
    )
    spike: float = param(
        _FITTED["spike"],
        "points an octave to the later rival for the earlier one's bend, in the samples, over "
        "spike_bend",
        0,
        15.8,
    )
    spike_bend: float = param(
        _FITTED["spike_bend"],
        "a spike's bend is this many times its height in the wave; a narrow QRS has about 1.3",
        0.01,
        7.9,
    )

    quiet: float = param(
        _FITTED["quiet"],
        "the share of the beats' level above which the background is noise",
        0.01,
        7.9,
    )
    noise_limit: float = param(_FITTED["noise_limit"], "the most octaves of noise that count", 0, 3)
    noisy_bias: float = param(
        _FITTED["noisy_bias"], "the change of bias for each octave of noise", 0, 7.9
    )
    noisy_oversize: float = param(
        _FITTED["noisy_oversize"],
        "in noise, the weight against a level above the beats', for two octaves at most",
        0,
        7.9,
    )
    noisy_shape: float = param(
        _FITTED["noisy_shape"], "added to shape for each octave of noise", 0, 7.9
    )
    noisy_early: float = param(
        _FITTED["noisy_early"], "added to early for each octave of noise", 0, 7.9
    )
    noisy_punctual: float = param(
        _FITTED["noisy_punctual"], "added to punctual for each octave of noise", 0, 7.9
    )
    noisy_rival: float = param(
        _FITTED["noisy_rival"], "taken from rival for each octave of noise", 0, 7.9
    )

    lingering: float = param(
        _FITTED["lingering"], "the share of the recent peaks' noise that still counts", 0, 1
    )
    prominent: float = param(
        _FITTED["prominent"],
        "octaves over the background that recent beats need for their rhythm to count",
        0,
        7.9,
    )
    strangeness: float = param(
        _FITTED["strangeness"],
        "points an octave against every peak, while the recent beats are under that",
        0,
        7.9,
    )

    # The running means learn from a share of the beats only, or they would learn the noise.
    noisy_distrust: float = param(
        _FITTED["noisy_distrust"],
        "the share of beats learnt from that is lost for each octave of noise",
        0,
        7.9,
    )
    repeat_trust: float = param(
        _FITTED["repeat_trust"], "share regained for each octave of likeness beyond unusual", 0, 7.9
    )
    least_trust: float = param(0.03, "the least share of beats that is learnt from", 0.01, 1)
    usual_sizes: tuple[float, float] = param(
        (0.25, 5),
        "the sizes that are learnt, as multiples of the running level; narrower learns noise",
        0.01,
        100,
    )

    @classmethod
    def fitted(cls, detector: str, **changes: Any) -> "Evidence":
        """With the weights that were fitted for a detector."""
        names = (item.name for item in fields(cls) if item.name in _FITTED)
        shared: dict[str, Any] = {name: fitted_weights(detector)[name] for name in names}
        return cls(**shared | changes)

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            self.noisy_rival * self.noise_limit <= self.rival,
            f"noisy_rival of {self.noisy_rival!r} takes more than all of rival away",
        )
        for name in ("oversize", "shape", "early", "punctual"):
            most = getattr(self, name, 0) + getattr(self, f"noisy_{name}") * self.noise_limit
            require(
                most <= MOST_WEIGHT, f"noisy_{name} takes a weight to {most:.1f} in noise, past 7.9"
            )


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
    lingering: int
    prominent: int
    echo: int
    echo_least: int
    echo_floor: int
    echo_learnt: int
    familiar: int
    strangeness: int
    calm: int
    broad_level: int
    broad_share: int
    lobe: int
    lobe_share: int

    @classmethod
    def of(cls, e: Evidence) -> "EvidenceWeights":
        """A field is a weight unless it is named here."""
        spans: tuple[str, ...]
        spans = "contrast_limit", "hiss_contrast", "faint_likeness", "unusual", "noise_limit"
        spans += "calm", "prominent", "echo_least", "echo_learnt", "familiar"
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
            "echo": weight(e.echo / 2),
            "echo_floor": round(e.echo_floor_uv * ECHO_UV),
            "broad_level": round(e.broad_level),
            "broad_share": factor(e.broad_share),
            "lobe": weight(e.lobe / 4),
            "lingering": factor(e.lingering),
            "early_slack": factor(e.early_slack / 4),
            "punctual_low": octaves(e.punctual_range[0]),
            "punctual_high": octaves(e.punctual_range[1]),
            "least_trust": max(round(e.least_trust * POINT), 1),
        }
        return cls(*(known[n] if n in known else weight(getattr(e, n)) for n in cls._fields))
