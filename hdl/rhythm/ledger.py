"""The state of every kind of episode, and the subroutines that open, close and vote on one."""

from ...models.common.formats import Episode, Tag
from ...models.rhythm.episodes_params import LONGEST_WAIT, OLDEST, EpisodesParams
from ..sequencer import Expr, Program, Reg, larger, smaller

__all__ = ["Ledger"]


class Ledger:
    """Each subroutine works on the episode that the register ``kind`` names.

    Positions count from the start of the present frame, and move back when the next one begins.
    So a plain sample has no timer to advance, and nothing wraps.

    Attributes
    ----------
    phase, pads
        The periods of the present frame so far, and those after the recording's end.
    quiet_from
        The position of the latest beat, or of the end of a lost or unreadable stretch.
    waits, judged
        1 when verdicts on the signal come, and the first position that has none.
    is_open, lead, first, last, peak
        By kind: whether it was announced, its lead in votes, the positions of its first and its
        last vote, and its extreme. An extreme is kept as a maximum, so a low one is negated.
    """

    def __init__(self, p: Program, params: EpisodesParams) -> None:
        self.p, self.params = p, params
        self.kind, self.phase, self.pads, self.quiet_from = p.regs("kind phase pads quiet_from")
        self.waits, self.judged = p.regs("waits judged")
        self.is_open, self.lead, self.first, self.last, self.peak = (
            p.array(name, 16) for name in ("open", "lead", "first", "last", "peak")
        )
        self._send_age = p.subroutine(self._age)
        self.open = p.subroutine(self._open)
        self.close = p.subroutine(self._close)
        self.close_at_last = p.subroutine(self._close_at_last)
        self.close_voted = p.subroutine(self._close_voted)
        self.vote_for = p.subroutine(self._vote_for)
        self.vote_against = p.subroutine(self._vote_against)

    def position(self, age: Reg) -> Expr:
        """The position of what has this age. The same sum turns a position into an age."""
        return self.phase + self.pads - age - 1

    def _age(self, at: Reg) -> None:
        self.p.send(Tag.EPISODE_AGE, self.position(at))

    def _open(self, at: Reg) -> None:
        with self.p.If(self.is_open[self.kind] == 0):
            self.is_open[self.kind] = 1
            self._send_age(at)
            self.p.send(Tag.EPISODE_START, self.kind)

    def _close(self, at: Reg) -> None:
        """Forget the votes, and stop the episode if it is open."""
        p, kind = self.p, self.kind
        self.lead[kind] = 0
        with p.If(self.is_open[kind] != 0):
            self.is_open[kind] = 0
            self._send_age(at)
            peak = p.temp("peak", self.peak[kind])
            low = (kind == Episode.ST_DEPRESSION) | (kind == Episode.ST_LOW)
            with p.If(low | (kind == Episode.BRADYCARDIA)):
                peak.set(-peak)
            with p.If((kind != Episode.NO_SIGNAL) & (kind != Episode.ASYSTOLE)):
                p.send(Tag.EPISODE_PEAK, peak)
            p.send(Tag.EPISODE_STOP, kind)

    def _close_at_last(self) -> None:
        self.close(self.last[self.kind])

    def _close_voted(self) -> None:
        """Only the kinds that are voted on ever have a lead."""
        with self.p.For(self.kind, min(Episode), Episode.ST_LOW):
            with self.p.If(self.lead[self.kind] != 0):
                self.close_at_last()

    def _vote_for(self, extent: Reg, since: Reg, votes: Reg, span: Reg) -> None:
        """The latest beat's vote, for the time from ``since``.

        The episode opens on a lead of ``votes`` that has lasted for ``span``.
        """
        p, kind = self.p, self.kind
        lead = p.temp("lead", self.lead[kind])
        with p.If(lead == 0):
            self.first[kind] = since
            self.peak[kind] = extent
        lead.set(smaller(lead + 1, votes))
        self.lead[kind] = lead
        self.last[kind] = self.quiet_from
        self.peak[kind] = larger(self.peak[kind], extent)
        first = p.temp("first", self.first[kind])
        with p.If((lead == votes) & (self.quiet_from - first >= span)):
            self.open(first)

    def _vote_against(self) -> None:
        lead = self.p.temp("lead", self.lead[self.kind] - 1)
        with self.p.If(lead > 0):
            self.lead[self.kind] = lead
        with self.p.Elif(lead == 0):
            self.close_at_last()

    def next_frame(self) -> None:
        """Move every position back by a frame, and close what has had no vote for too long."""
        p, kind, frame = self.p, self.kind, self.params.frame
        self.phase.set(0)
        self.quiet_from.set(larger(self.quiet_from - frame, -OLDEST))
        self.judged.set(larger(self.judged - frame, -LONGEST_WAIT))
        with p.If(self.waits == 0):
            self.judged.set(0)
        with p.For(kind, min(Episode), Episode.ST_LOW):
            with p.If(self.lead[kind] != 0):
                self.first[kind] = larger(self.first[kind] - frame, -OLDEST)
                self.last[kind] = self.last[kind] - frame
                with p.If(self.last[kind] < self.judged - self.params.stale):
                    self.close_at_last()
