"""Parameters of the rhythm block, and the names of what it measures."""

from collections import namedtuple
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import Any, ClassVar

from ..common.errors import InputError
from ..common.formats import Episode
from ..common.params import BlockParams, param, require
from ..common.tables import read_table

WEIGHTS_FILE = "rhythm_weights.json"
FORMAT_VERSION = 1

PER_LOGIT = 32
"""The unit of log odds."""

POINT_MS = 16
"""The signal is read as *points*, each the mean of this time."""
FRAME_POINTS = 64
BLOCK_POINTS = 8
"""A frame is eight blocks, of which an ECG has a calm one and fibrillation has none."""
WINDOW_FRAMES = 5
REACH = WINDOW_FRAMES // 2
"""A frame is judged with this many on each side."""
KEPT_FRAMES = 8

SLOPE_RAIL = 1023
SUM_RAIL = 16_000
USUAL_ACTIVITY = 1000
WAVE_SHIFT = 3
"""The *wave* is the points less a running mean of 2**shift of them: a high-pass at 1.3 Hz."""
FLAT_BEND = 2
"""A frame whose slope never changes by more than this holds no signal."""
LONGEST_HALF_PERIOD = 24
PER_COUNT = 16
"""Brings a count of points to the size of the logarithms, which are 256 an octave."""
PER_BEAT = 256
PER_INTERVAL = 128

ZONE_POINTS = 12
"""Of each of the two zones of a beat: before the QRS, where P lies, and the QRS."""
POINTS_BEFORE_R = 17
KEPT_SHAPES = 8
COMPARED_SHAPES = 4
KEPT_INTERVALS = 16
COMPARED_INTERVALS = 12
LONGEST_RR_MS = 3000
P_MEAN_SHIFT = 3
P_MEAN_BEATS = 8
YES = 1024
ALIKE = -256
"""Two QRS are alike when their distance is under half the size of the later."""
UNLIKE = 1024
"""Oddness counts from a sixteenth of that size."""

DOUBT_FRAMES = 3
"""A verdict is three frames late, and only a spell that has lasted is likely to go on."""

AF_FIRST_BEATS = 4
"""Atrial fibrillation is not judged on fewer intervals."""
AF_LAG_FRAMES = 9
"""The running means are about this late, so a verdict on them is dated back by it."""
AF_PATIENCE_FRAMES = 40

Constants = namedtuple(
    "Constants",
    "fs_hz stride frame narrowing point_shift ring oldest_shape longest_rr "
    "cautions leads most_odds patience_frames af_beats sends_doubt",
)
"""What the golden model needs of the parameters."""


class Condition(IntEnum):
    """What the signal is. The network gives log odds against the first."""

    READABLE = 0
    NOISE = 1
    FIBRILLATION = 2


class Verdict(IntEnum):
    """At any time one of the first three holds, and one of the last two."""

    READABLE = 0
    NOISE = 1
    VF = 2
    NO_AF = 3
    AF = 4


EPISODES = (
    *(-1, Episode.NOISE.value, Episode.VENTRICULAR_FIBRILLATION.value),
    *(-1, Episode.ATRIAL_FIBRILLATION.value),
)
"""The kind of episode that each verdict is, or -1."""


class Frame(IntEnum):
    """What a frame's samples do."""

    FLAT = 0
    MOVING = 1
    LEAPING = 2  # a slope reaches the rail, which is 2 mV from one point to the next


class _Counted(IntEnum):
    @staticmethod
    def _generate_next_value_(name: str, start: int, count: int, last_values: list[Any]) -> int:
        return count


class Measure(_Counted):
    """Of one frame. Most are logarithms of ratios, and so the same at any gain."""

    ACTIVITY = auto()  # the summed slope
    CHANGE = auto()  # the steepest slope, over its running mean
    SPIKINESS = auto()  # the steepest slope, over the activity
    SLOWNESS = auto()  # the summed wave, over the activity
    SWELL = auto()  # the share of the wave below 3 Hz: what is left in a mean of two blocks
    LIKENESS = auto()  # the best likeness of a beat to an earlier one
    ODDNESS = auto()  # the worst
    CONTRAST = auto()  # the best of a QRS over the zone before it
    BEATS = auto()  # the count of beats
    CALM = auto()  # the calmest block's activity, over the frame's
    ROUGHNESS = auto()  # the summed change of slope, over the activity
    DRIFT = auto()  # the change of level across the frame, over the activity
    QUIET = auto()  # points with under 1/16 of the steepest slope of two frames
    GENTLE = auto()  # the others with under 1/4
    TURNS = auto()  # changes of direction that are not quiet
    SKEW = auto()  # by how many points the rises and the falls differ
    LEAK = auto()  # what is left of the wave when it is added to itself half a period later


class Trait(_Counted):
    """Of one beat. The networks see their running means."""

    STRANGENESS = auto()  # the mismatch of its QRS with the nearest of the recent ones
    P_REPEAT = auto()  # the mismatch of the zone before it with that zone of the nearest beat
    P_SIZE = auto()  # the running mean of that zone, over the QRS
    P_CLEARNESS = auto()  # that running mean, over the beat's distance from it
    PLAIN_STEP = auto()  # STEP, of beats whose two forerunners had their shape
    NEAREST_PAIR = auto()  # how near its last two intervals are to two recent ones in a row
    P_MISMATCH = auto()  # the distance of the zone from its running mean, over its size
    SWITCH = auto()  # the mismatch of its QRS with the last one
    SHAPED = auto()  # whether there were samples; if not, the traits of shape are 0
    INTERVAL = auto()  # the interval before it, over one second
    STEP = auto()  # its difference from the last interval, over itself
    SKIP = auto()  # the same for the last but one, which is small in bigeminy
    CLOSE = auto()  # recent intervals within 1/32 of it
    NEAR = auto()  # and within 1/8
    STEADY = auto()  # whether the last interval is within 1/16


# The features: the frame's own first measures, how far the beats have faded, the window's means of
# all measures, and the running means of the traits. Each network reads a run of them.
FADING = Measure.ODDNESS + 1
WINDOW_MEANS = FADING + 1
TRAIT_MEANS = WINDOW_MEANS + len(Measure)
FEATURES = TRAIT_MEANS + len(Trait)
SIGNAL_FEATURES = TRAIT_MEANS + Trait.NEAREST_PAIR + 1
"""The first so many tell noise and ventricular fibrillation."""
ATRIAL_FEATURES = FEATURES - WINDOW_MEANS
"""The last so many tell atrial fibrillation."""


_VERDICTS = read_table(__package__, WEIGHTS_FILE, (FORMAT_VERSION,)).get("verdicts")


def _fitted(name: str) -> Any:
    if not isinstance(_VERDICTS, dict) or name not in _VERDICTS:
        raise InputError(f"{WEIGHTS_FILE} lacks {name}; make it again with `ecgate fit`")
    return _VERDICTS[name]


@dataclass(frozen=True, kw_only=True)
class RhythmParams(BlockParams):
    """Each frame of about a second gives log odds, and a verdict changes when they add up."""

    noise_caution: float = param(
        _fitted("noise_caution"),
        "log odds taken off noise; higher reads more, and lets more false episodes by",
        -8,
        8,
    )
    vf_caution: float = param(
        _fitted("vf_caution"),
        "log odds taken off ventricular fibrillation; higher trades Se for specificity",
        -8,
        8,
    )
    af_caution: float = param(_fitted("af_caution"), "the same for atrial fibrillation", -8, 8)
    noise_lead: float = param(
        _fitted("noise_lead"), "the summed log odds that open noise", 0.1, 100
    )
    vf_lead: float = param(
        _fitted("vf_lead"),
        "those that open ventricular fibrillation; lower finds shorter spells",
        0.1,
        100,
    )
    readable_lead: float = param(
        _fitted("readable_lead"), "those that end noise; higher bridges longer lulls", 0.1, 100
    )
    vf_end_lead: float = param(
        _fitted("vf_end_lead"), "those that end ventricular fibrillation", 0.1, 100
    )
    af_lead: float = param(_fitted("af_lead"), "those that open atrial fibrillation", 0.1, 400)
    af_end_lead: float = param(_fitted("af_end_lead"), "those that end it", 0.1, 400)
    frame_odds: float = param(4, "the most log odds that one frame can give", 0.5, 16)
    patience_frames: int = param(
        8, "the longest wait for a verdict on noise, and so for the episodes of its beats", 1, 12
    )
    af_beats: int = param(12, "the memory of the running means of the beats' traits", 8, 32)

    sends_doubt: bool = param(True, "keep later blocks from learning from unreadable beats")

    # No source has such a block, and theirs learn from every beat.
    PUBLISHED: ClassVar[Mapping[str, Any]] = {"sends_doubt": False}

    def __post_init__(self) -> None:
        super().__post_init__()
        require(125 <= self.fs_hz <= 500, f"rhythm needs fs_hz of 125 to 500, not {self.fs_hz!r}")

    @property
    def stride(self) -> int:
        """Sample periods in a point."""
        return self.samples(POINT_MS)

    @property
    def frame(self) -> int:
        return FRAME_POINTS * self.stride

    @property
    def narrowing(self) -> int:
        """Bits taken off a sample, so that a point's sum fits a word."""
        return max((self.stride - 1).bit_length() - 2, 0)

    @property
    def point_shift(self) -> int:
        """Bits taken off that sum, which brings it back to a sample's size."""
        return (self.stride - 1).bit_length() - self.narrowing

    @property
    def ring(self) -> int:
        return 1 << (3 * self.frame).bit_length()

    @property
    def oldest_shape(self) -> int:
        """The greatest age at which a beat's samples are all in the ring."""
        return self.ring - (POINTS_BEFORE_R + 3) * self.stride

    @property
    def longest_rr(self) -> int:
        return self.samples(LONGEST_RR_MS)

    @property
    def cautions(self) -> tuple[int, ...]:
        """For noise, ventricular and atrial fibrillation, in the networks' unit."""
        return _odds(self.noise_caution, self.vf_caution, self.af_caution)

    @property
    def leads(self) -> tuple[int, ...]:
        """For each ``Verdict``, and last for the readable one against ventricular fibrillation."""
        signal = self.readable_lead, self.noise_lead, self.vf_lead
        return _odds(*signal, self.af_end_lead, self.af_lead, self.vf_end_lead)

    @property
    def most_odds(self) -> int:
        return round(self.frame_odds * PER_LOGIT)


def _odds(*logits: float) -> tuple[int, ...]:
    return tuple(round(value * PER_LOGIT) for value in logits)
