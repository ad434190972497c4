"""Parameters of the episodes block."""

from dataclasses import dataclass

from ..common.formats import MAX_AGE_MS, SAMPLE_UV
from ..common.params import BlockParams, require

FRAME_MS = 200
"""Silence and flatness are judged once a frame."""
OLDEST = 24_000
"""No position is remembered as older than this many periods, so that an age fits a token."""
MOST_PADS = 8_000
MOST_BEATS = 32_000
"""A longer ventricular run reports this number."""

V_RUN_BEATS = 3
ST_RAIL_UV = 4_000
ST_FRACTION_BITS = 2


@dataclass(frozen=True, kw_only=True)
class EpisodesParams(BlockParams):
    """The limits of each kind of episode.

    A beat beyond a rate or ST limit is a vote for that episode, and one within it a vote against.
    The episode opens on a lead of so many votes and closes when the lead is lost.
    """

    no_signal_s: float = 2  # shorter also reports the rests of a slow, noiseless simulator
    flat_uv: int = 8  # steps between samples that differ by no more than this are a flat line
    asystole_s: float = 4
    bradycardia_bpm: int = 50
    bradycardia_votes: int = 5  # fewer reports shorter spells, and runs of missed beats
    tachycardia_bpm: int = 120
    tachycardia_votes: int = 8  # fewer reports shorter spells, and bursts of noise

    st_uv: int = 100
    st_release_uv: int = 70  # an open episode lasts down to this; higher splits it more often
    st_s: float = 30
    st_votes: int = 8  # more bridges longer dips
    st_smoothing_shift: int = 3  # the level is a mean of 2**shift beats: less noise, more lag
    st_reference_s: float = 30
    st_reference_beats: int = 8  # the reference takes longer when it has fewer than this
    stale_s: float = 30  # without a vote for it in this time, an episode is over

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.fs_hz <= 500, f"episodes need fs_hz of at most 500, not {self.fs_hz!r}")
        for name, low, high in (
            ("no_signal_s", 0.4, 30),
            ("flat_uv", 0, 1000),
            ("asystole_s", 1, 30),
            ("bradycardia_bpm", 10, self.tachycardia_bpm),
            ("tachycardia_bpm", 10, 400),
            ("bradycardia_votes", 2, 100),
            ("tachycardia_votes", 2, 100),
            ("st_uv", 10, ST_RAIL_UV),
            ("st_release_uv", 1, self.st_uv),
            ("st_s", 0, 40),
            ("st_votes", 1, 100),
            ("st_smoothing_shift", 0, 4),
            ("st_reference_s", 1, 600),
            ("st_reference_beats", 1, 100),
            ("stale_s", self.asystole_s + MAX_AGE_MS / 1000, 40),
        ):
            value = getattr(self, name)
            require(low <= value <= high, f"{name} must be {low} to {high}, not {value!r}")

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
    def st_reference_frames(self) -> int:
        return round(1000 * self.st_reference_s / FRAME_MS)

    @property
    def stale(self) -> int:
        return self.samples(1000 * self.stale_s)
