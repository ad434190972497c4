"""What the beats vote on: rate, runs and ST. ``ecgate.models.rhythm.episodes`` has the rules."""

from ...models.common.formats import Episode, Label, Tag
from ...models.rhythm.episodes_params import (
    EARLY_ST,
    FIRST_NORMAL_BEATS,
    LONGEST_WAIT,
    MOST_BEATS,
    ST_FRACTION_BITS,
    ST_RAIL_UV,
    V_RUN_BEATS,
)
from ..sequencer import Reg, larger, smaller
from .ledger import Ledger
from .st_level import vote_on_level

__all__ = ["Beats", "StShift"]


class Beats:
    """Pauses, slow and fast rhythm, and ventricular runs.

    Attributes
    ----------
    after_beat
        1 when a beat has come since reset and since the last lost or unreadable stretch.
    usable
        1 while the latest beat may count towards an ST shift: it is normal and typical.
    """

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._p, self._params = ledger, ledger.p, ledger.params
        self.after_beat, self.usable, self._last_bpm = ledger.p.regs("after_beat usable last_bpm")
        self._normal_beats, self._disturbed = ledger.p.regs("normal_beats disturbed")
        self._end_pause = ledger.p.subroutine(self._close_pause)

    def _close_pause(self, position: Reg) -> Reg:
        """Return the interval up to a position, and report it if it was an asystole."""
        ledger, interval = self._ledger, self._p.reg("interval")
        interval.set(position - ledger.quiet_from)
        with self._p.If(interval >= self._params.asystole):
            ledger.close_voted()
            ledger.kind.set(Episode.ASYSTOLE)
            ledger.open(ledger.quiet_from)
            ledger.close(position)
        return interval

    def take_verdict(self, tag: Reg, age: Reg) -> None:
        p, ledger = self._p, self._ledger
        until = p.temp("until", ledger.position(age))
        with p.If(ledger.waits == 0):
            ledger.waits.set(1)
            ledger.judged.set(-LONGEST_WAIT)
        with p.If((tag == Tag.UNREADABLE) & (until > ledger.judged)):
            self._disturbed.set(1)
            self._end_pause(ledger.judged)
            with p.For(ledger.kind, Episode.BRADYCARDIA, Episode.V_RUN):
                ledger.close_at_last()
            self._begin_anew(until)
        ledger.judged.set(larger(ledger.judged, until))

    def lose_signal(self, position: Reg) -> None:
        """The frame that ends at this position had no signal, nor had enough before it."""
        ledger, params = self._ledger, self._params
        ledger.kind.set(Episode.ASYSTOLE)
        ledger.close(position - params.no_signal_frames * params.frame)
        ledger.close_voted()
        self._begin_anew(position)

    def _begin_anew(self, position: Reg) -> None:
        self._ledger.quiet_from.set(larger(self._ledger.quiet_from, position))
        self.after_beat.set(0)
        self.usable.set(0)

    def judge(self, position: Reg) -> None:
        p, ledger = self._p, self._ledger
        interval = self._end_pause(position)
        # A beat that lies before the end of a lost or unreadable stretch is passed over.
        with p.If(interval >= self.after_beat):
            before = p.temp("before", ledger.quiet_from)
            ledger.quiet_from.set(position)
            with p.If((self.after_beat != 0) & (interval < self._params.asystole)):
                self._judge_rate(before, interval)
            self.after_beat.set(1)
            self.usable.set(1)

    def _judge_rate(self, before: Reg, interval: Reg) -> None:
        p, ledger, params, last_bpm = self._p, self._ledger, self._params, self._last_bpm
        # A minute over the interval, rounded, by taking the interval away as often as it goes.
        bpm, rest = p.temp("bpm", 0), p.temp("rest", (interval >> 1) + 60 * params.fs_hz)
        with p.While(rest >= interval):
            rest.set(rest - interval)
            bpm.set(bpm + 1)

        ledger.kind.set(Episode.BRADYCARDIA)
        with p.If(bpm < params.bradycardia_bpm):
            faster = p.temp("faster", larger(bpm, last_bpm))
            ledger.vote_for(-faster, before, params.bradycardia_votes, span=0)
            with p.If((last_bpm > 0) & (faster < params.marked_bradycardia_bpm)):
                ledger.vote_for(-faster, before, params.bradycardia_votes, span=0)
        with p.Else():
            ledger.vote_against()
        ledger.kind.set(Episode.TACHYCARDIA)
        with p.If(bpm > params.tachycardia_bpm):
            slower = p.temp("slower", smaller(bpm, last_bpm))
            ledger.vote_for(slower, before, params.tachycardia_votes, span=0)
            with p.If(slower > params.marked_tachycardia_bpm):
                ledger.vote_for(slower, before, params.tachycardia_votes, span=0)
        with p.Else():
            ledger.vote_against()
        last_bpm.set(bpm)

    def judge_label(self, label: Reg) -> None:
        p, ledger, kind = self._p, self._ledger, self._ledger.kind
        kind.set(Episode.V_RUN)
        with p.If(label == Label.N):
            self._normal_beats.set(smaller(self._normal_beats + 1, FIRST_NORMAL_BEATS))
        with p.Else():
            self.usable.set(0)
        trusted = (self._normal_beats == FIRST_NORMAL_BEATS) | (self._disturbed == 0)
        with p.If((label == Label.V) & trusted):
            run = p.temp("run", 1)
            with p.If(ledger.lead[kind] != 0):
                run.set(smaller(ledger.peak[kind] + 1, MOST_BEATS))
            ledger.vote_for(run, ledger.quiet_from, V_RUN_BEATS, span=0)
        with p.Else():
            ledger.close_at_last()

    def finish(self) -> None:
        """Close all that is open, at the recording's last period."""
        ledger = self._ledger
        position = self._p.temp("position", ledger.phase - 1)
        self._end_pause(position)
        ledger.kind.set(Episode.NO_SIGNAL)
        ledger.close(position)
        ledger.close_voted()


class StShift:
    """Shifts of the smoothed ST level from a reference, which is the mean of the first beats."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._p, self._params = ledger, ledger.p, ledger.params
        self.frames, self._beats, self._level = ledger.p.regs("st_frames st_beats st_level")
        self._reference, self._remainder = ledger.p.regs("st_reference st_remainder")

    def count_frame(self) -> None:
        self.frames.set(smaller(self.frames + 1, self._params.st_reference_frames))

    def take(self, tag: Reg, st_uv: Reg) -> None:
        p, params = self._p, self._params
        st_uv.set(larger(-ST_RAIL_UV, smaller(ST_RAIL_UV, st_uv)))
        vote_on_level(self._ledger, st_uv)
        with p.If((tag == EARLY_ST) | (self._beats < params.st_reference_beats)):
            self._learn_reference(st_uv)
        with p.Else():
            self._judge(st_uv)

    def _learn_reference(self, st_uv: Reg) -> None:
        """The exact mean, kept as a quotient and a remainder because the sum would not fit."""
        p, beats, reference, remainder = self._p, self._beats, self._reference, self._remainder
        beats.set(beats + 1)
        remainder.set(remainder + st_uv - reference)
        with p.While(remainder < 0):
            remainder.set(remainder + beats)
            reference.set(reference - 1)
        with p.While(remainder >= beats):
            remainder.set(remainder - beats)
            reference.set(reference + 1)
        self._level.set(reference << ST_FRACTION_BITS)

    def _judge(self, st_uv: Reg) -> None:
        p, params, ledger, level = self._p, self._params, self._ledger, self._level
        shift = params.st_smoothing_shift
        level.set(level + ((st_uv << ST_FRACTION_BITS) - level + (1 << shift >> 1) >> shift))
        change = p.temp("change", (level >> ST_FRACTION_BITS) - self._reference)
        with p.For(ledger.kind, Episode.ST_ELEVATION, Episode.ST_DEPRESSION):
            limit = p.temp("limit", params.st_uv)
            with p.If(ledger.is_open[ledger.kind] != 0):
                limit.set(params.st_release_uv)
            with p.If(change >= limit):
                ledger.vote_for(change, ledger.quiet_from, params.st_votes, params.st_span)
            with p.Else():
                ledger.vote_against()
            change.set(-change)  # a depression is an elevation of the negated level
