"""Episodes, microsequenced. ``ecgate.models.rhythm.episodes`` describes the rules."""

from ...models.common.formats import SAMPLE_BITS, Episode, Label, Tag
from ...models.rhythm.episodes_params import (
    MOST_BEATS,
    MOST_PADS,
    OLDEST,
    ST_FRACTION_BITS,
    ST_RAIL_UV,
    V_RUN_BEATS,
    EpisodesParams,
)
from ..sequencer import Operand, Program, Sequencer, larger, smaller

__all__ = ["Episodes", "episodes_program"]

_STEEPEST = (1 << SAMPLE_BITS) - 1


class Episodes(Sequencer):
    """Passes on every token, and adds those that open and close episodes.

    A loss of signal is announced once it has lasted ``no_signal_s``. An asystole is announced by
    the beat that ends it, or as soon as no late beat could disprove it.
    """

    def __init__(self, params: EpisodesParams) -> None:
        super().__init__(episodes_program(params))


class _Ledger:
    """The state of every kind of episode, and the subroutines that change it.

    Positions count from the start of the present frame, and move back when the next one begins.
    So a plain sample has no timer to advance, and nothing wraps.
    """

    def __init__(self, p: Program, params: EpisodesParams) -> None:
        self.p, self.params = p, params
        self.phase, self.pads, self.quiet_from = p.regs("phase pads quiet_from")
        self.kind, self.at, self.extent = p.regs("kind at extent")
        self.since, self.votes, self.span, self._held = p.regs("since votes span held")
        self.is_open, self.lead, self.first, self.last, self.peak = (
            p.array(name, 8) for name in ("open", "lead", "first", "last", "peak")
        )
        self._send_age = p.subroutine(self._age)
        self.open = p.subroutine(self._open)
        self.close = p.subroutine(self._close)
        self.close_at_last = p.subroutine(self._close_at_last)
        self.close_voted = p.subroutine(self._close_voted)
        self.vote_for = p.subroutine(self._vote_for)
        self.vote_against = p.subroutine(self._vote_against)

    def _age(self) -> None:
        self.p.send(Tag.EPISODE_AGE, self.phase + self.pads - self.at - 1)

    def _open(self) -> None:
        with self.p.If(self.is_open[self.kind] == 0):
            self.is_open[self.kind] = 1
            self._send_age()
            self.p.send(Tag.EPISODE_START, self.kind)

    def _close(self) -> None:
        p, kind, peak = self.p, self.kind, self._held
        self.lead[kind] = 0
        with p.If(self.is_open[kind] != 0):
            self.is_open[kind] = 0
            self._send_age()
            peak.set(self.peak[kind])
            with p.If((kind == Episode.ST_DEPRESSION) | (kind == Episode.BRADYCARDIA)):
                peak.set(-peak)
            with p.If((kind != Episode.NO_SIGNAL) & (kind != Episode.ASYSTOLE)):
                p.send(Tag.EPISODE_PEAK, peak)
            p.send(Tag.EPISODE_STOP, kind)

    def _close_at_last(self) -> None:
        self.at.set(self.last[self.kind])
        self.close()

    def _close_voted(self) -> None:
        """Only the kinds that are voted on ever have a lead."""
        with self.p.For(self.kind, min(Episode), max(Episode)):
            with self.p.If(self.lead[self.kind] != 0):
                self.close_at_last()

    def _vote_for(self) -> None:
        p, kind, lead = self.p, self.kind, self._held
        lead.set(self.lead[kind])
        with p.If(lead == 0):
            self.first[kind] = self.since
            self.peak[kind] = self.extent
        lead.set(smaller(lead + 1, self.votes))
        self.lead[kind] = lead
        self.last[kind] = self.quiet_from
        self.peak[kind] = larger(self.peak[kind], self.extent)
        self.at.set(self.first[kind])
        with p.If((lead == self.votes) & (self.quiet_from - self.at >= self.span)):
            self.open()

    def _vote_against(self) -> None:
        lead = self._held
        lead.set(self.lead[self.kind] - 1)
        with self.p.If(lead > 0):
            self.lead[self.kind] = lead
        with self.p.Elif(lead == 0):
            self.close_at_last()

    def next_frame(self) -> None:
        """Move every position back by a frame, and close what has had no vote for too long."""
        p, kind, frame = self.p, self.kind, self.params.frame
        with p.For(kind, min(Episode), max(Episode)):
            with p.If(self.lead[kind] != 0):
                self.first[kind] = larger(self.first[kind] - frame, -OLDEST)
                self.last[kind] = self.last[kind] - frame
                with p.If(
                    (self.last[kind] < -self.params.stale)
                    | (self.is_open[Episode.NO_SIGNAL] + self.is_open[Episode.ASYSTOLE] != 0)
                ):
                    self.close_at_last()

    def select(self, kind: Episode, at: Operand) -> None:
        self.kind.set(kind)
        self.at.set(at)


def episodes_program(params: EpisodesParams) -> Program:
    """The program of :class:`Episodes`, for a sequencer of its own or a shared one."""
    p = Program()
    ledger = _Ledger(p, params)
    tag, value = p.inbox["tag"], p.inbox["value"]
    kind, quiet_from = ledger.kind, ledger.quiet_from
    sample, rise, fall, dead_frames, frames = p.regs("sample rise fall dead frames")
    position, interval, after_beat, usable = p.regs("position interval after_beat usable")
    bpm, last_bpm, rest = p.regs("bpm last_bpm rest")
    reference, remainder, st_beats, level = p.regs("reference remainder st_beats level")

    @p.subroutine
    def end_pause() -> None:
        interval.set(position - quiet_from)
        with p.If(interval >= params.asystole):
            ledger.close_voted()
            ledger.select(Episode.ASYSTOLE, quiet_from)
            ledger.open()
            ledger.at.set(position)
            ledger.close()

    def judge_frame() -> None:
        ledger.phase.set(0)
        frames.set(smaller(frames + 1, params.st_reference_frames))
        quiet_from.set(larger(quiet_from - params.frame, -OLDEST))
        with p.If(rise - fall > params.flat):
            with p.If(dead_frames != 0):
                dead_frames.set(0)
                ledger.select(Episode.NO_SIGNAL, -params.frame)
                ledger.close()
            with p.If(quiet_from < -params.certain_asystole):
                ledger.select(Episode.ASYSTOLE, quiet_from)
                ledger.open()
        with p.Else():
            dead_frames.set(smaller(dead_frames + 1, params.no_signal_frames))
            with p.If(dead_frames == params.no_signal_frames):
                ledger.select(Episode.ASYSTOLE, -params.no_signal_frames * params.frame)
                ledger.close()
                kind.set(Episode.NO_SIGNAL)
                ledger.open()
                for reg in (quiet_from, after_beat, usable):
                    reg.set(0)
        ledger.next_frame()

    def judge_rate() -> None:
        bpm.set(0)
        rest.set((interval >> 1) + 60 * params.fs_hz)
        with p.While(rest >= interval):
            rest.set(rest - interval)
            bpm.set(bpm + 1)
        for episode, beyond, extent, votes in (
            (
                Episode.BRADYCARDIA,
                bpm < params.bradycardia_bpm,
                -larger(bpm, last_bpm),
                params.bradycardia_votes,
            ),
            (
                Episode.TACHYCARDIA,
                bpm > params.tachycardia_bpm,
                smaller(bpm, last_bpm),
                params.tachycardia_votes,
            ),
        ):
            kind.set(episode)
            with p.If(beyond):
                ledger.extent.set(extent)
                ledger.votes.set(votes)
                ledger.vote_for()
            with p.Else():
                ledger.vote_against()
        last_bpm.set(bpm)

    def judge_beat() -> None:
        position.set(ledger.phase + ledger.pads - value - 1)
        end_pause()
        with p.If(interval >= after_beat):
            ledger.since.set(quiet_from)
            ledger.span.set(0)
            quiet_from.set(position)
            with p.If((after_beat != 0) & (interval < params.asystole)):
                judge_rate()
            after_beat.set(1)
            usable.set(1)

    def judge_label() -> None:
        kind.set(Episode.V_RUN)
        with p.If(value != Label.N):
            usable.set(0)
        with p.If(value == Label.V):
            ledger.extent.set(1)
            with p.If(ledger.lead[kind] != 0):
                ledger.extent.set(smaller(ledger.peak[kind] + 1, MOST_BEATS))
            ledger.since.set(quiet_from)
            ledger.span.set(0)
            ledger.votes.set(V_RUN_BEATS)
            ledger.vote_for()
        with p.Else():
            ledger.close_at_last()

    def learn_reference() -> None:
        """The exact mean, kept as a quotient and a remainder because the sum would not fit."""
        st_beats.set(st_beats + 1)
        remainder.set(remainder + value - reference)
        with p.While(remainder < 0):
            remainder.set(remainder + st_beats)
            reference.set(reference - 1)
        with p.While(remainder >= st_beats):
            remainder.set(remainder - st_beats)
            reference.set(reference + 1)
        level.set(reference << ST_FRACTION_BITS)

    def judge_st() -> None:
        shift, limit = params.st_smoothing_shift, rest
        level.set(level + ((value << ST_FRACTION_BITS) - level + (1 << shift >> 1) >> shift))
        ledger.extent.set((level >> ST_FRACTION_BITS) - reference)
        ledger.since.set(quiet_from)
        ledger.span.set(params.st_span)
        ledger.votes.set(params.st_votes)
        with p.For(kind, Episode.ST_ELEVATION, Episode.ST_DEPRESSION):
            limit.set(params.st_uv)
            with p.If(ledger.is_open[kind] != 0):
                limit.set(params.st_release_uv)
            with p.If(ledger.extent >= limit):
                ledger.vote_for()
            with p.Else():
                ledger.vote_against()
            ledger.extent.set(-ledger.extent)

    def judge_finding() -> None:
        with p.If(tag == Tag.PAD):
            ledger.pads.set(smaller(ledger.pads + 1, MOST_PADS))
        with p.Elif(tag == Tag.BEAT):
            judge_beat()
        with p.Elif((tag == Tag.LABEL) & (after_beat != 0)):
            judge_label()
        with p.Elif((tag == Tag.TYPICAL) & (value == 0)):
            usable.set(0)
        with p.Elif((tag == Tag.ST_UV) & (usable != 0)):
            value.set(larger(-ST_RAIL_UV, smaller(ST_RAIL_UV, value)))
            with p.If(
                (frames < params.st_reference_frames) | (st_beats < params.st_reference_beats)
            ):
                learn_reference()
            with p.Else():
                judge_st()

    def finish() -> None:
        position.set(ledger.phase - 1)
        end_pause()
        ledger.select(Episode.NO_SIGNAL, position)
        ledger.close()
        ledger.close_voted()

    with p.While():
        rise.set(-_STEEPEST)
        fall.set(_STEEPEST)
        with p.For(ledger.phase, 0, params.frame - 1):
            with p.While():  # until a period of the recording has passed
                p.receive()
                with p.If(tag == Tag.SAMPLE):
                    p.send(tag, value)
                    step = rest
                    step.set(value - sample)
                    sample.set(value)
                    rise.set(larger(rise, step))
                    fall.set(smaller(fall, step))
                    p.Break()
                with p.If(tag == Tag.END):
                    finish()
                p.send(tag, value)
                with p.If(tag == Tag.TICK):
                    rise.set(_STEEPEST)
                    fall.set(-_STEEPEST)
                with p.If(tag < Tag.PAD):
                    p.Break()
                judge_finding()
        judge_frame()
    return p
