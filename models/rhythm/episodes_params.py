"""Parameters of the episodes block."""

from dataclasses import dataclass

from ..common.formats import MAX_AGE_MS, SAMPLE_UV, Tag
from ..common.params import BlockParams, param, require

FRAME_MS = 200
"""Silence and flatness are judged once a frame."""
OLDEST = 24_000
"""No position is remembered as older than this many periods, so that an age fits a token."""
MOST_PADS = 8_000
MOST_BEATS = 32_000
"""A longer ventricular run reports this number."""

QUEUE = 256
"""Findings that can wait for a verdict on their signal. When it is full the oldest is used."""
LONGEST_WAIT = 8_500
"""Periods after which a verdict that has not come is taken to be "readable"."""
LOST, EARLY_ST = Tag.GAP.value, Tag.DONE.value
"""In that queue: a frame without a signal, and an ST level from the time of the reference."""

V_RUN_BEATS = 3
FIRST_NORMAL_BEATS = 4
"""When noise comes before so many N beats, the classifier's first templates may be artefacts, and
no run is reported until they have come."""
ST_RAIL_UV = 4_000
ST_FRACTION_BITS = 2


@dataclass(frozen=True, kw_only=True)
class EpisodesParams(BlockParams):
    """The limits of each kind of episode.

    A beat beyond a rate or ST limit is a vote for that episode, and one within it a vote against.
    The episode opens on a lead of so many votes and closes when the lead is lost.
    """

    no_signal_s: float = param(
        2,
        "a flat or invalid stretch this long is an episode; shorter also reports the rests of a"
        " slow, noiseless simulator",
        0.4,
        30,
    )
    flat_uv: int = param(
        8,
        "steps between samples that differ by no more than this are a flat line, unless its level"
        " both rises and falls by more",
        0,
        1000,
    )
    asystole_s: float = param(4, "a time without a beat this long is an episode", 1, 30)
    bradycardia_bpm: int = param(50, "a slower beat votes for bradycardia", 10, 400)
    marked_bradycardia_bpm: int = param(
        45, "a second interval in a row that is slower than this votes twice; 0 for never", 0, 400
    )
    bradycardia_votes: int = param(
        5,
        "the lead that opens bradycardia; fewer reports shorter spells, and runs of missed beats",
        2,
        100,
    )
    tachycardia_bpm: int = param(120, "a faster beat votes for tachycardia", 10, 400)
    marked_tachycardia_bpm: int = param(
        160, "a second interval in a row that is faster than this votes twice", 10, 30_000
    )
    tachycardia_votes: int = param(
        8,
        "the lead that opens tachycardia; fewer reports shorter spells, and bursts of noise",
        2,
        100,
    )

    st_uv: int = param(
        100, "the change of ST from its reference that votes for an episode", 10, ST_RAIL_UV
    )
    st_release_uv: int = param(
        70, "an open episode lasts down to this; higher splits it more often", 1, ST_RAIL_UV
    )
    st_s: float = param(30, "how long an ST change must last", 0, 40)
    st_votes: int = param(8, "the lead that opens an ST episode; more bridges longer dips", 1, 100)
    st_smoothing_shift: int = param(
        3, "the level is a mean of 2**shift beats: less noise, more lag", 0, 4
    )
    st_reference_s: float = param(30, "the time from which the reference ST level is taken", 1, 600)
    st_reference_beats: int = param(
        8, "the reference takes longer when it has fewer than this", 1, 100
    )
    stale_s: float = param(30, "without a vote for it in this time, an episode is over", 6.5, 40)

    st_high_uv: int = param(
        100, "the ST level that votes for st_high; 150 to 250 in V2 and V3", 10, ST_RAIL_UV
    )
    st_low_uv: int = param(50, "the depth of ST that votes for st_low", 10, ST_RAIL_UV)
    st_level_release: float = param(
        0.7, "an open st_high or st_low lasts down to this share of its limit", 0.1, 1
    )
    st_level_s: float = param(10, "how long an ST level must last", 0, 40)

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.fs_hz <= 500, f"episodes need fs_hz of at most 500, not {self.fs_hz!r}")
        require(
            self.bradycardia_bpm <= self.tachycardia_bpm,
            f"bradycardia_bpm must be 10 to tachycardia_bpm, not {self.bradycardia_bpm!r}",
        )
        require(
            self.st_release_uv <= self.st_uv,
            f"st_release_uv must be 1 to st_uv, not {self.st_release_uv!r}",
        )
        certain_s = self.asystole_s + MAX_AGE_MS / 1000
        require(
            self.stale_s >= certain_s,
            f"stale_s must be {certain_s:g} to 40 with this asystole_s, not {self.stale_s!r}",
        )

    @property
    def frame(self) -> int:
        return self.samples(FRAME_MS)

    @property
    def flat(self) -> int:
        return self.flat_uv // SAMPLE_UV

    @property
    def no_signal_frames(self) -> int:
        return round(1000 * self.no_signal_s / FRAME_MS)

    @property
    def asystole(self) -> int:
        return self.samples(1000 * self.asystole_s)

    @property
    def certain_asystole(self) -> int:
        """After this long a silence, no beat that is announced late can disprove an asystole."""
        return self.asystole + self.samples(MAX_AGE_MS)

    @property
    def st_span(self) -> int:
        return self.samples(1000 * self.st_s)

    @property
    def st_high_limits(self) -> tuple[int, int]:
        """The level that opens an episode, and the one down to which it lasts."""
        return self.st_high_uv, round(self.st_level_release * self.st_high_uv)

    @property
    def st_low_limits(self) -> tuple[int, int]:
        return self.st_low_uv, round(self.st_level_release * self.st_low_uv)

    @property
    def st_level_span(self) -> int:
        return self.samples(1000 * self.st_level_s)

    @property
    def st_reference_frames(self) -> int:
        return round(1000 * self.st_reference_s / FRAME_MS)

    @property
    def stale(self) -> int:
        return self.samples(1000 * self.stale_s)
