"""Parameters of the ternary path: its modulators, its wires and the burst-counter core."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from ..common.errors import InputError
from ..common.formats import SAMPLE_UV
from ..common.params import CORE_HZ, BlockParams, param, require
from ..common.tables import read_table
from .constants import ACTIVITY, FULL_DENSITY, STROKE, TURN_DELAY, WEIGHT_LIMIT, WIRE_HZ, Limits

_TABLE = read_table(__package__, "burst_limits.json", versions=(1,))


def _fitted(name: str) -> Any:
    values = _TABLE.get("values")
    if not isinstance(values, dict) or name not in values:
        raise InputError(f"burst_limits.json lacks {name}; make it again with `ecgate fit`")
    return values[name]


@dataclass(frozen=True, kw_only=True)
class BurstParams(BlockParams):
    """The front end's gain, then the rules for beats, for the QRS, and for P, T and ST."""

    full_scale_mv_s: int = param(
        64,
        "the slope of all ones; lower resolves P, and makes T look like QRS",
        among=(4, 8, 16, 32, 64, 128),
    )
    dead_band: float = param(
        0.25,
        "the modulator's dead band, as a share of the feedback level; narrower makes the wires "
        "chatter at rest",
        0,
        0.75,
    )

    hold_ms: float = param(
        208, "a peak of activity must stand this long; it limits the heart rate", 200, 300
    )
    first_qrs_uv: float = param(800, "the size of QRS expected after reset", 10, 4000)
    least_qrs_uv: float = param(
        40,
        "the smallest QRS; lower finds fainter beats, and takes noise for them in a pause",
        0,
        500,
    )
    t_wave_ms: float = param(
        320, "this soon after a beat, another needs 3/4 of its activity", 0, 500
    )
    search_back_ms: float = param(360, "searching back leaves out this long after a beat", 200, 500)
    silence_ms: float = param(
        1500, "after this long without a beat, the thresholds start to fall", 1000, 2000
    )
    adaptive: bool = param(
        True, "thresholds follow the beats; else a fixed floor and no early beat"
    )
    upright_only: bool = param(False, "a QRS needs a rise, a fall, and a Q or an S burst")
    rise_ms: float = param(15, "with upright_only, the shortest rising burst of an R wave", 0, 500)
    longest_rise_ms: float = param(120, "with upright_only, the longest rising burst", 0, 500)
    fall_ms: float = param(12, "with upright_only, the shortest falling burst", 0, 500)
    fall_window_ms: float = param(
        80, "with upright_only, the time in which the fall must follow", 4, 100
    )
    q_window_ms: float = param(
        20, "with upright_only, how long before the rise a Q burst counts", 0, 500
    )

    qrs_slope_mv_s: float = param(
        3, "the least slope inside a QRS; lower lets noise widen it", 0, 128
    )
    q_zeros_ms: float = param(12, "the lull tolerated before R; longer runs into P", 0, 500)
    s_zeros_ms: float = param(
        20,
        "the lull tolerated after R; shorter ends a notched QRS early",
        0,
        500,
    )
    q_reach_ms: float = param(96, "how far before R the QRS onset is sought", 20, 140)
    s_reach_ms: float = param(140, "how far after R the QRS end is sought", 20, 140)

    setback_uv: float = param(8, "opposite pulses that end a burst; fewer split it in noise", 0, 50)
    p_reach_ms: float = param(
        300, "how far P is sought before the QRS; longer finds a long PR, and more U waves", 0, 500
    )
    p_usual_ms: float = param(200, "a wave that peaks further back than this counts half", 0, 500)
    p_width_ms: float = param(200, "a wider wave raises doubt, however well it repeats", 0, 500)
    p_clearance_ms: float = param(20, "the gap between the P window and the QRS", 12, 100)
    least_p_uv: float = param(5, "the smallest P wave, by the height of its smaller limb", 0, 500)
    pr_jitter_ms: float = param(
        _fitted("pr_jitter_ms"), "a P wave this near to the last one's place is like it", 0, 500
    )
    p_trust: int = param(
        _fitted("p_trust"), "the doubt at which P is left out; 0 never does", 0, 100
    )
    p_doubt_room: int = param(
        _fitted("p_doubt_room"),
        "how far doubt can pass that; more is slower to trust P again",
        0,
        100,
    )
    p_unlike: int = param(_fitted("p_unlike"), "the doubt that any P wave adds", 0, 50)
    p_alike: int = param(
        _fitted("p_alike"), "what each of three grades of likeness to the last takes off", 0, 50
    )
    p_in_place: int = param(
        _fitted("p_in_place"), "what lying in the last one's place takes off", 0, 50
    )
    p_unsteady: int = param(
        _fitted("p_unsteady"), "the doubt that a change of RR by an eighth adds", 0, 50
    )
    p_absent: int = param(_fitted("p_absent"), "the doubt that a beat without any wave adds", 0, 50)
    t_clearance_ms: float = param(48, "the T window begins this long after J", 12, 200)
    t_usual_ms: float = param(
        180, "a wave that peaks this long after a quarter of RR counts half", 0, 500
    )
    t_margin_ms: float = param(128, "the T window ends this long after half of RR", 0, 500)
    t_reach_ms: float = param(680, "the furthest that the T window reaches", 200, 800)
    least_t_uv: float = param(16, "the smallest T wave, by the height of its larger limb", 0, 500)
    st_point_ms: float = param(60, "ST is read this long after J", 20, 80)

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
        super().__post_init__()
        require(
            self.fs_hz == CORE_HZ,
            f"the burst core's {WIRE_HZ} Hz wires need fs_hz {CORE_HZ}, not {self.fs_hz!r}",
        )
        require(
            self.qrs_slope_mv_s <= self.full_scale_mv_s,
            f"qrs_slope_mv_s must be 0 to full_scale_mv_s, not {self.qrs_slope_mv_s!r}",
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
            most_doubt=self.p_trust + self.p_doubt_room,
            p_unlike=self.p_unlike,
            p_alike=self.p_alike,
            p_in_place=self.p_in_place,
            p_unsteady=self.p_unsteady,
            p_absent=self.p_absent,
            t_clearance=periods(self.t_clearance_ms),
            t_usual=periods(self.t_usual_ms),
            t_margin=periods(self.t_margin_ms),
            t_reach=periods(self.t_reach_ms),
            t_weight=weight(self.least_t_uv),
            st_point=periods(self.st_point_ms),
        )
