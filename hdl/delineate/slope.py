"""The slope delineator. ``ecgate.models.delineate.slope`` describes the method."""

from ...models.common.formats import Tag
from ...models.delineate.slope_constants import (
    FULL_WEIGHT,
    LEVEL_STEP_UV,
    PROBES,
    RHYTHM_SHIFT,
    TIME_GAIN,
    constants,
)
from ...models.delineate.slope_params import SlopeParams
from ..sequencer import Expr, Program, Sequencer, distance, larger, scale, smaller
from .intervals import bazett_by_factor
from .slope_riofrio import RiofrioWaves
from .slope_search import Searches
from .slope_waves import Waves

__all__ = ["SlopeDelineator", "slope_program"]

_NO_TAG = -1
_TRUSTED = 1  # of the beat that awaits its record; one more if it is in doubt


class SlopeDelineator(Sequencer):
    """Tokens in; the same out, with each beat's fields and ``DONE`` before the next beat.

    A sample passes in 8 clocks. A record is worked out when the next ``BEAT`` or ``END`` arrives,
    or 6.6 s after its R, and the input waits meanwhile, for some thousands of clocks.
    """

    def __init__(self, params: SlopeParams) -> None:
        super().__init__(slope_program(params))


def slope_program(params: SlopeParams) -> Program:
    """The delineator's steps, for a sequencer of its own or a shared one."""
    return _Delineator(params).p


class _Delineator:
    """Times are places in the ring, and are brought back into its first turn now and then."""

    def __init__(self, params: SlopeParams) -> None:
        p = self.p = Program()
        c = self.c = constants(params)
        s = self.s = Searches(p, c)
        self.waves = RiofrioWaves(s) if c.riofrio.used else Waves(s)
        self.sample_ms = 1000 / params.fs_hz
        self.valid = p.array("valid", c.ring)
        # The next place in the ring; whether a beat awaits its record; the RR before it, or 0 if
        # a gap lies in that; and the mean RR.
        self.now, self.open, self.known_rr, self.usual = p.regs("now open known_rr usual")
        # While all of the ring is valid, `plain` is SAMPLE and samples leave `valid` alone.
        self.plain = p.reg("plain")
        self._main()

    def _main(self) -> None:
        p, c, s, now = self.p, self.c, self.s, self.now
        # When the open beat is closed unless another comes, and the valid samples in a row.
        deadline, clean, doubt = p.regs("deadline clean doubt")
        total = p.reg("total", wraps=True)
        close = p.subroutine(self._close)

        def take_period() -> None:
            total.set(total + (token.value >> c.narrowing))
            s.sums[now] = total
            p.send(token.tag, token.value)

        self.plain.set(_NO_TAG)
        s.r.set(-2 * c.ring)
        with p.While():
            with p.While(now >= c.ring):
                now.set(now - c.ring)
                deadline.set(deadline - c.ring)
                s.r.set(larger(s.r - c.ring, -2 * c.ring))
            with p.For(now, now, deadline):
                token = p.receive()
                with p.If(token.tag != self.plain):
                    p.Break()
                take_period()

            with p.If(now > deadline):
                s.next_rr.set(c.wait)
                close()
                deadline.set(now + c.ring)
            with p.Elif(token.tag <= Tag.PAD):
                take_period()
                clean.set(clean + 1)
                self.plain.set(_NO_TAG)
                with p.If(token.tag != Tag.SAMPLE):
                    clean.set(0)
                with p.Elif(clean == c.ring):
                    self.plain.set(Tag.SAMPLE)
                self.valid[now] = clean
                now.set(now + 1)
            with p.Else():
                with p.If(token.tag == Tag.BEAT):
                    since = p.temp("since", now - 1 - token.value - s.r)
                    s.next_rr.set(smaller(since, c.wait))
                    close()
                    self.known_rr.set(since)
                    with p.If(since > s.last):
                        self.known_rr.set(0)
                    s.taken.set(larger(s.taken - since, -c.history))
                    s.r.set(s.r + since)
                    self.open.set(_TRUSTED + doubt)
                    deadline.set(s.r + c.wait)
                with p.Elif(token.tag == Tag.DOUBT):
                    doubt.set(0)
                    with p.If(token.value != 0):
                        doubt.set(1)
                with p.Elif(token.tag == Tag.END):
                    s.next_rr.set(c.wait)
                    close()
                p.send(token.tag, token.value)

    def _find_valid_span(self) -> None:
        p, c, s = self.p, self.c, self.s
        s.first.set(-c.history)
        s.last.set(smaller(self.now - 1 - s.r, c.longest_rr))
        with p.If(self.plain != Tag.SAMPLE):
            offset = p.temp("offset")
            with p.For(offset, 0, c.history), p.If(self.valid[s.r - offset] == 0):
                s.first.set(1 - offset)
                p.Break()
            with p.For(offset, 0, s.last), p.If(self.valid[s.r + offset] == 0):
                s.last.set(offset - 1)
                p.Break()

    def _follow_rhythm(self) -> None:
        p, c, s, rr, erratic = self.p, self.c, self.s, self.known_rr, self.waves.erratic
        s.rr.set(smaller(s.next_rr, c.usual_rr))
        s.mean_rr.set(s.rr)
        with p.If(rr != 0):
            s.rr.set(rr)
            with p.If(self.usual == 0):
                self.usual.set(rr)
            half = 1 << RHYTHM_SHIFT - 1
            self.usual.set(self.usual + ((rr - self.usual + half) >> RHYTHM_SHIFT))
            with p.If(s.next_rr <= s.last):
                margin = smaller(distance(s.next_rr, rr), c.p.erratic) * c.p.erratic_margin
                erratic.set(erratic + ((margin - erratic) >> RHYTHM_SHIFT))
        with p.If(self.usual != 0):
            s.mean_rr.set(self.usual)

    def _close(self) -> None:
        """Send the record of the open beat, if there is one."""
        p, c, s, waves = self.p, self.c, self.s, self.waves
        with p.If(self.open == 0):
            p.Return()
        trusted = p.temp("trusted", self.open) == _TRUSTED
        self.open.set(0)
        self._find_valid_span()
        self._follow_rhythm()
        waves.qrs_off.set(1)
        waves.t_off.set(0)
        with p.If(
            trusted & (smaller(-s.first, s.last) >= PROBES * c.qrs.spacing + c.qrs.track.span)
        ):
            waves.find_qrs()
            with p.If(waves.qrs_on != 0):
                waves.find_p()
                waves.find_t()
                self._send_times()
                self._send_measures()
            s.averages[s.kind + s.SEEN] = smaller(s.averages[s.kind + s.SEEN] + 1, FULL_WEIGHT)
        s.taken.set(larger(waves.qrs_off, waves.t_off))
        p.send(Tag.DONE)

    def _ms(self, samples: Expr) -> Expr:
        if self.sample_ms.is_integer():
            return samples * int(self.sample_ms)
        return (scale(samples * TIME_GAIN, self.c.half_ms) + 1) >> 1

    def _send_times(self) -> None:
        """Send the points, and the intervals that are plain differences of them."""
        p, w = self.p, self.waves
        times = p.array("times", 16)
        with p.If(w.p_on != 0):
            times[Tag.P_ON], times[Tag.P_PEAK], times[Tag.P_OFF] = w.p_on, w.p_peak, w.p_off
            times[Tag.PR_MS] = w.qrs_on - w.p_on
        times[Tag.QRS_ON], times[Tag.QRS_OFF] = w.qrs_on, w.qrs_off
        times[Tag.QRS_MS] = w.qrs_off - w.qrs_on
        times[Tag.Q_PEAK] = w.trough(w.qrs_on)
        times[Tag.S_PEAK] = w.trough(w.qrs_off)
        with p.If(w.t_off != 0):
            times[Tag.T_ON], times[Tag.T_PEAK], times[Tag.T_OFF] = w.t_on, w.t_peak, w.t_off
            times[Tag.QT_MS] = w.t_off - w.qrs_on
            times[Tag.QTP_MS] = w.t_peak - w.qrs_on
        # A loop over a table takes fewer steps than a test and a send for each. It also empties it.
        with p.For(tag := p.temp("tag"), Tag.P_ON, Tag.QTP_MS):
            time = p.temp("time", times[tag])
            with p.If(time != 0):
                times[tag] = 0
                p.send(tag, self._ms(time))

    def _send_measures(self) -> None:
        p, c, s, w = self.p, self.c, self.s, self.waves
        with p.If(w.t_off != 0):
            p.send(Tag.T_SHAPE, w.t_shape)
            with p.If(self.known_rr != 0):
                corrected = bazett_by_factor(p, self.known_rr * c.rr_gain, c.root_target)
                for tag, point in ((Tag.QTC_MS, w.t_off), (Tag.QTPC_MS, w.t_peak)):
                    p.send(tag, corrected(self._ms(point - w.qrs_on)))

        st_end = p.temp("st_end", w.qrs_off + c.st_level)
        with p.If(st_end <= smaller(s.last, s.next_rr + w.qrs_on)):
            st_end.set(st_end + s.r)
            pr_end = p.temp("pr_end", w.qrs_on - c.pr_level + s.r)
            shift = s.level(st_end, c.level_span) - s.level(pr_end, c.level_span)
            p.send(Tag.ST_UV, scale(shift, c.level_uv) * LEVEL_STEP_UV)
