"""Parameters of the ternary path: its modulators, its wires and the burst-counter core."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar

from ..common.formats import SAMPLE_UV
from ..common.params import CORE_HZ, BlockParams, require
from .constants import ACTIVITY, FULL_DENSITY, STROKE, TURN_DELAY, WEIGHT_LIMIT, WIRE_HZ, Limits


@dataclass(frozen=True, kw_only=True)
class BurstParams(BlockParams):
    """The front end's gain, then the rules for beats, for the QRS, and for P, T and ST."""

    full_scale_mv_s: int = 64  # the slope of all ones; lower resolves P, and makes T look like QRS
    dead_band: float = 0.25  # of the feedback level; narrower makes the wires chatter at rest

    hold_ms: float = 208  # a peak of activity must stand this long; it limits the heart rate
    first_qrs_uv: float = 800  # the size of QRS expected after reset
    least_qrs_uv: float = 40  # lower finds fainter beats, and takes noise for them in a pause
    t_wave_ms: float = 320  # this soon after a beat, another needs 3/4 of its activity
    search_back_ms: float = 360  # searching back leaves out this long after a beat
    silence_ms: float = 1500  # after this long without a beat, the thresholds start to fall
    adaptive: bool = True  # thresholds follow the beats; else a fixed floor and no early beat
    upright_only: bool = False  # a QRS needs the bursts below, and a Q or an S burst
    rise_ms: float = 15
    longest_rise_ms: float = 120
    fall_ms: float = 12
    fall_window_ms: float = 80
    q_window_ms: float = 20

    qrs_slope_mv_s: float = 3  # the least slope inside a QRS; lower lets noise widen it
    q_zeros_ms: float = 12  # the lull tolerated before R; longer runs into P
    s_zeros_ms: float = 20  # and after R; shorter ends a notched QRS early
    q_reach_ms: float = 96
    s_reach_ms: float = 140

    setback_uv: float = 8  # opposite pulses that end a burst; fewer split it in noise
    p_reach_ms: float = 300  # before the QRS; longer finds a long PR, and more U waves
    p_usual_ms: float = 200  # a wave that peaks further back than this counts half
    p_width_ms: float = 200  # a wider wave raises doubt, however well it repeats
    p_clearance_ms: float = 20
    least_p_uv: float = 5  # of its smaller limb
    pr_jitter_ms: float = 4  # a P wave this near to the last one's place is like it
    p_trust: int = 12  # the doubt at which P is left out; 0 never does
    t_clearance_ms: float = 48  # after J
    t_usual_ms: float = 180  # a wave that peaks this long after a quarter of RR counts half
    t_margin_ms: float = 128  # the T window ends this long after half of RR
    t_reach_ms: float = 680
    least_t_uv: float = 16  # of its larger limb
    st_point_ms: float = 60  # after J

    PUBLISHED: ClassVar[Mapping[str, Any]] = {
        "full_scale_mv_s": 8,
        "dead_band": 0.001 / 0.9,
        "adaptive": False,
        "upright_only": True,
        "qrs_slope_mv_s": 4,
        "q_zeros_ms": 4,
        "s_zeros_ms": 4,
        "p_trust": 0,
        "t_margin_ms": 80,
    }

    def __post_init__(self) -> None:
        require(
            self.fs_hz == CORE_HZ,
            f"the burst core's {WIRE_HZ} Hz wires need fs_hz {CORE_HZ}, not {self.fs_hz!r}",
        )
        require(
            self.full_scale_mv_s in (4, 8, 16, 32, 64, 128),
            f"full_scale_mv_s must be a power of two from 4 to 128, not {self.full_scale_mv_s!r}",
        )
        ranges = {
            "dead_band": (0, 0.75),
            "hold_ms": (200, 300),
            "first_qrs_uv": (10, 4000),
            "search_back_ms": (200, 500),
            "silence_ms": (1000, 2000),
            "qrs_slope_mv_s": (0, self.full_scale_mv_s),
            "q_reach_ms": (20, 140),
            "s_reach_ms": (20, 140),
            "fall_window_ms": (4, 100),
            "p_clearance_ms": (12, 100),
            "setback_uv": (0, 50),
            "p_trust": (0, 100),
            "t_clearance_ms": (12, 200),
            "t_reach_ms": (200, 800),
            "st_point_ms": (20, 80),
        }
        for field in fields(self):
            if field.name in ranges or field.name.endswith(("_ms", "_uv")):
                low, high = ranges.get(field.name, (0, 500))
                value = getattr(self, field.name)
                require(
                    low <= value <= high, f"{field.name} must be {low} to {high}, not {value!r}"
                )

    @property
    def feedback(self) -> int:
        """The digital modulator's feedback level: full scale in quarter LSBs per period."""
        return 4 * self.full_scale_mv_s * 1000 // (CORE_HZ * SAMPLE_UV)

    @property
    def quantiser_step(self) -> int:
        """Where its dead band ends."""
        return round(self.dead_band * self.feedback)

    @property
    def pads(self) -> int:
        """Periods after the last sample in which every count runs out and the last peak stands."""
        return self.samples(self.hold_ms) + ACTIVITY + 2 * TURN_DELAY

    @property
    def limits(self) -> Limits:
        periods = self.samples
        per_mv_s = FULL_DENSITY / self.full_scale_mv_s
        per_uv = per_mv_s * CORE_HZ / 1000

        def activity(qrs_uv: float) -> int:
            """An R wave is about four turns of its own height, until the wires are full."""
            return min(round(4 * (STROKE - 1) * per_uv * qrs_uv), ACTIVITY * STROKE * FULL_DENSITY)

        def weight(uv: float) -> int:
            return min(round(STROKE**2 * per_uv * uv), WEIGHT_LIMIT)

        return Limits(
            hold=periods(self.hold_ms),
            first_signal=activity(self.first_qrs_uv),
            first_rr=periods(800),
            longest_rr=periods(1500),
            least_activity=activity(self.least_qrs_uv),
            t_wave=periods(self.t_wave_ms),
            search_back=periods(self.search_back_ms),
            lost=periods(2000),
            spacing=periods(152),
            silence=periods(self.silence_ms),
            adaptive=self.adaptive,
            upright_only=self.upright_only,
            rise=periods(self.rise_ms),
            longest_rise=periods(self.longest_rise_ms),
            fall=periods(self.fall_ms),
            fall_window=periods(self.fall_window_ms),
            q_window=periods(self.q_window_ms),
            qrs_density=max(1, round(per_mv_s * self.qrs_slope_mv_s)),
            q_zeros=periods(self.q_zeros_ms),
            s_zeros=periods(self.s_zeros_ms),
            q_reach=periods(self.q_reach_ms),
            s_reach=periods(self.s_reach_ms),
            setback=weight(self.setback_uv),
            p_reach=periods(self.p_reach_ms),
            p_usual=periods(self.p_usual_ms),
            p_width=periods(self.p_width_ms),
            p_clearance=periods(self.p_clearance_ms),
            p_weight=weight(self.least_p_uv),
            pr_jitter=periods(self.pr_jitter_ms),
            p_trust=self.p_trust,
            t_clearance=periods(self.t_clearance_ms),
            t_usual=periods(self.t_usual_ms),
            t_margin=periods(self.t_margin_ms),
            t_reach=periods(self.t_reach_ms),
            t_weight=weight(self.least_t_uv),
            st_point=periods(self.st_point_ms),
        )
