"""The rhythm block, microsequenced. ``ecgate.models.rhythm.rhythm`` describes the method."""

from ...models.common.fixed import FACTOR_ONE
from ...models.common.formats import Tag
from ...models.rhythm.network import RAIL, fitted_networks
from ...models.rhythm.rhythm_params import (
    AF_FIRST_BEATS,
    AF_LAG_FRAMES,
    AF_PATIENCE_FRAMES,
    DOUBT_FRAMES,
    EPISODES,
    FADING,
    FEATURES,
    PER_BEAT,
    REACH,
    TRAIT_MEANS,
    WINDOW_FRAMES,
    WINDOW_MEANS,
    Frame,
    Measure,
    RhythmParams,
    Verdict,
)
from ..sequencer import Program, Reg, Sequencer, larger, scale, smaller
from .frames import ALIVE, ROW, Frames
from .network import Networks
from .traits import Traits

__all__ = ["Rhythm", "rhythm_program"]

_ODDS = FEATURES
"""In the networks' words, the features are followed by the log odds of each verdict."""

_LONGEST_BACK = AF_PATIENCE_FRAMES + AF_LAG_FRAMES


class Rhythm(Sequencer):
    """Passes on every token, and adds verdicts, ``DOUBT`` and the episodes of three kinds.

    A frame is judged two frames after its end, and an episode begins where its lead did.
    """

    def __init__(self, params: RhythmParams) -> None:
        super().__init__(rhythm_program(params))


def rhythm_program(params: RhythmParams) -> Program:
    """The program of :class:`Rhythm`, for a sequencer of its own or a shared one."""
    p = Program()
    frames = Frames(p, params)
    judge = _Judge(frames)
    traits, last_r, ticking = judge.traits, judge.last_r, p.reg("ticking")

    def take_beat(age: Reg) -> None:
        r = p.temp("r", frames.now - frames.start - age - 1)
        row, place = p.temp("row", frames.row), p.temp("place", r)
        with p.While(place < 0):
            place.set(place + params.frame)
            row.set(row - ROW)
        count = frames.measures[row + Measure.BEATS]
        frames.measures[row + Measure.BEATS] = smaller(count + PER_BEAT, RAIL)
        with p.If(ticking != 0):
            traits.alike_run.set(2)
        with p.Elif(age <= params.oldest_shape):
            traits.measure_shape(p.temp("at", frames.now - age), row)
        rr = p.temp("rr", r - last_r)
        last_r.set(r)
        with p.If((rr > 0) & (rr < params.longest_rr)):
            traits.measure_interval(rr)

    with p.While():
        with p.For(p.temp("phase"), 1, params.frame):
            with p.While():  # until a period of the recording has passed
                token = p.receive()
                tag, value = token.tag, token.value
                with p.If(tag == Tag.SAMPLE):
                    p.send(tag, value)
                    p.Break()
                with p.If(tag == Tag.END):
                    judge.finish()
                with p.Elif((tag == Tag.BEAT) & (judge.judged == 0)):
                    judge.send_verdict(judge.age(0))
                p.send(tag, value)
                with p.If(tag == Tag.TICK):
                    ticking.set(1)
                with p.If(tag < Tag.PAD):
                    p.Break()
                with p.If(tag == Tag.PAD):
                    frames.take(value)
                    judge.pads.set(judge.pads + 1)
                with p.Elif(tag == Tag.BEAT):
                    take_beat(value)
            frames.take(p.inbox["value"])

        frames.measure()
        with p.If(frames.measures[frames.row + ALIVE] != 0):
            ticking.set(0)
        frames.begin_next()
        last_r.set(larger(last_r - params.frame, -params.longest_rr - 2 * params.ring))
        judge.ahead.set(judge.ahead + 1)
        with p.If(judge.ahead > REACH):
            judge.next_frame()
    return p


class _Judge:
    """The verdicts, and the leads of their rivals.

    Attributes
    ----------
    judged, ahead
        The frames that have been judged, up to more than anything looks back; and those that have
        been measured since.
    last_r, pads
        The latest beat's position in the present frame, and the periods after the recording's end.
    """

    def __init__(self, frames: Frames) -> None:
        p, params = self._p, self._params = frames.p, frames.params
        self._frames = frames
        self._fitted = fitted_networks()
        self._networks = Networks(p, self._fitted, room=_ODDS + len(Verdict))
        self._words = self._networks.words
        self.traits = Traits(frames, self._words, TRAIT_MEANS)
        self.judged, self.ahead, self.last_r, self.pads = p.regs("judged ahead last_r pads")
        self._signal, self._atria, self._doubt = p.regs("signal atria doubt")
        self._age, self._winner = p.regs("age winner")
        self._lead, self._waited = p.array("lead", 8), p.array("waited", 8)
        self._leads, self._episodes = (
            p.table("leads", params.leads[:-1]),
            p.table("kinds", EPISODES),
        )
        self.last_r.set(-params.longest_rr)
        self._atria.set(Verdict.NO_AF)

        self.age = p.subroutine(self._age_of)
        self.send_verdict = p.subroutine(self._send_verdict)
        self._mark = p.subroutine(self._send_mark)
        self._contest = p.subroutine(self._hold_contest)
        self.next_frame = p.subroutine(self._next_frame)

    def _age_of(self, back: Reg) -> Reg:
        frames = self._frames
        whole = (smaller(back, self.judged) + self.ahead) * self._params.frame
        self._age.set(whole + (frames.now - frames.start) - 1)
        return self._age

    def _send_verdict(self, age: Reg) -> None:
        with self._p.If(self._signal == Verdict.READABLE):
            self._p.send(Tag.READABLE, age)
        with self._p.Else():
            self._p.send(Tag.UNREADABLE, age)

    def _send_mark(self, tag: Reg, verdict: Reg, age: Reg) -> None:
        kind = self._p.temp("kind", self._episodes[verdict])
        with self._p.If(kind >= 0):
            self._p.send(Tag.EPISODE_AGE, age)
            self._p.send(tag, kind)

    def _hold_contest(self, held: Reg, first: Reg, last: Reg, patience: Reg, lag: Reg) -> Reg:
        p, winner, most = self._p, self._winner, self._params.most_odds
        winner.set(held)
        with p.For(rival := p.temp("rival"), first, last):
            odds = self._words[rival + _ODDS] - self._words[held + _ODDS]
            lead = p.temp("lead", larger(larger(-most, smaller(most, odds)) + self._lead[rival], 0))
            self._lead[rival] = lead
            self._waited[rival] = smaller(self._waited[rival] + 1, patience)
            needed = p.temp("needed", self._leads[rival])
            with p.If((held == Verdict.VF) & (rival == Verdict.READABLE)):
                needed.set(self._params.leads[-1])
            with p.If(lead == 0):
                self._waited[rival] = 0
            with p.Elif(lead >= needed):
                winner.set(rival)
        with p.If(winner != held):
            age = self.age(self._waited[winner] + lag)
            with p.If(first == Verdict.READABLE):
                self.send_verdict(age)
            self._mark(Tag.EPISODE_STOP, held, age)
            self._mark(Tag.EPISODE_START, winner, age)
            with p.For(rival := p.temp("rival"), first, last):
                self._lead[rival] = self._waited[rival] = 0
        return winner

    def _gather(self, row: Reg) -> None:
        p, measures = self._p, self._frames.measures
        around = []
        for offset in range(1, REACH + 1):
            around.append(p.temp("before", row - smaller(self.judged, offset) * ROW))
            around.append(p.temp("after", row + smaller(self.ahead - 1, offset) * ROW))
        with p.For(k := p.temp("k"), 0, len(Measure) - 1):
            total = p.temp("total", measures[row + k])
            for other in around:
                total.set(total + measures[other + k])
            self._words[k + WINDOW_MEANS] = scale(total, FACTOR_ONE // WINDOW_FRAMES)
        with p.For(k := p.temp("k"), 0, FADING - 1):
            self._words[k] = measures[row + k]
        self._words[FADING] = self.traits.fading

    def _next_frame(self) -> None:
        p, params, words, signal = self._p, self._params, self._words, self._signal
        noise, vf, af = (_ODDS + v for v in (Verdict.NOISE, Verdict.VF, Verdict.AF))
        row = p.temp("row", self._frames.row - self.ahead * ROW)
        self._gather(row)
        words[noise] = words[vf] = -RAIL
        with p.If(self._frames.measures[row + ALIVE] != 0):
            self._networks.infer(self._fitted[0], 0, noise)
            words[noise] = words[noise] - params.cautions[0]
            words[vf] = words[vf] - params.cautions[1]
        with p.If(
            (self._frames.measures[row + ALIVE] == Frame.LEAPING)
            & (words[WINDOW_MEANS + Measure.BEATS] == 0)
            & (words[vf] <= 0)
        ):
            words[noise] = params.most_odds
        self.judged.set(smaller(self.judged + 1, _LONGEST_BACK))
        self.ahead.set(self.ahead - 1)
        signal.set(self._contest(signal, Verdict.READABLE, Verdict.VF, params.patience_frames, 0))

        waited = self._waited
        longest = larger(
            larger(waited[Verdict.READABLE], waited[Verdict.NOISE]), waited[Verdict.VF]
        )
        self.send_verdict(self.age(longest))
        if params.sends_doubt:
            spell = p.reg("spell")
            with p.If(signal == Verdict.READABLE):
                spell.set(0)
            with p.Elif(self._lead[Verdict.READABLE] == 0):
                spell.set(smaller(spell + 1, DOUBT_FRAMES))
            doubt = p.temp("doubt", larger(spell - (DOUBT_FRAMES - 1), 0))
            with p.If(doubt != self._doubt):
                self._doubt.set(doubt)
                p.send(Tag.DOUBT, doubt)

        with p.If(signal == Verdict.VF):
            words[af] = -RAIL
        with p.Elif(
            (signal == Verdict.NOISE)
            | (self.traits.beats < AF_FIRST_BEATS)
            | (self.last_r <= -params.longest_rr)
        ):
            words[af] = -params.most_odds >> 2
        with p.Else():
            self._networks.infer(self._fitted[1], WINDOW_MEANS, af)
            words[af] = words[af] - params.cautions[2]
        lag = AF_LAG_FRAMES - REACH
        self._atria.set(
            self._contest(self._atria, Verdict.NO_AF, Verdict.AF, AF_PATIENCE_FRAMES, lag)
        )

    def finish(self) -> None:
        with self._p.While(self.ahead != 0):
            self.next_frame()
        self.send_verdict(self.pads)
        self._mark(Tag.EPISODE_STOP, self._signal, self.pads)
        self._mark(Tag.EPISODE_STOP, self._atria, self.pads)
