"""The beat tracker as a sequencer program. Its golden model describes the method."""

from abc import ABC, abstractmethod

from ...models.common.fixed import FACTOR_ONE
from ...models.common.formats import Tag
from ...models.detect.evidence_params import FIRST_NOISE_SHIFT, POINT
from ...models.detect.tracker_params import NO_FRONT, TrackerParams
from ..sequencer import Expr, Operand, Program, Reg, approach, larger, scale, smaller
from .evidence import USUAL_SHAPE, Evidence
from .tracker_state import TrackerState

__all__ = ["Tracker"]


_LEAN = 1024
"""What an upright beat pulls ``lean`` towards; an inverted one pulls towards minus this."""


class Tracker(TrackerState, ABC):
    """Writes a detector's program. A subclass gives the detector's own rule."""

    def __init__(self, params: TrackerParams) -> None:
        super().__init__(params.plan)
        p, plan = self.p, self.plan
        # Whether anything has reached the floor yet, and the level of the frame before the cursor.
        self.awake, self.previous = p.regs("awake previous")
        # The highest level of late, and when it becomes a peak unless something passes it.
        self.top, self.top_due = p.regs("top top_due")
        # The side that R is usually on, and that of the peak placed last; positive is upright.
        self.lean, self.upright, self._placed = p.regs("lean upright placed")
        # Where the learning period begins, and the level that its peak must stay below.
        self.start, self.limit = p.regs("start limit")
        self.place = p.subroutine(self._place)
        self.largest_peak = p.subroutine(self._largest_peak)
        self._rewind = p.subroutine(self._rewind_to_cursor)
        self.evidence = Evidence(self, params.weights) if plan.weighs else None

    @abstractmethod
    def store_frame(self) -> None:
        """A frame is complete: put its level in ``levels[now]``."""

    @abstractmethod
    def judge(self) -> None:
        """Set ``score`` for the peak just placed."""

    @abstractmethod
    def on_learnt(self) -> None:
        """The peak just placed has been taken as the size of a beat."""

    @abstractmethod
    def on_small(self) -> None:
        """The ``peak`` at ``at`` was too small to be judged."""

    def on_beat(self) -> None:
        """The peak just placed has been announced."""

    def on_noise(self) -> None:
        """The front, of this ``peak`` and ``height``, was no beat."""

    def program(self) -> Program:
        p, plan = self.p, self.plan
        self.last.set(plan.wave_delay + 1 - plan.refractory)
        self.front_score.set(NO_FRONT)
        self.rr.set(plan.rr_first)
        self.rr_deviation.set(plan.rr_first // 4)
        with p.While():
            with p.For(p.temp("period"), 1, plan.hop):
                self._take()
            self.store_frame()
            with p.While():
                self._next_peak()
                self._settle()
                with p.If(self.cursor == self.now):
                    p.Break()
        return p

    def threshold(self, signal: Operand, noise: Operand) -> Expr:
        return approach(noise, signal, self.plan.threshold)

    def follow_noise(self, noise: Reg, peak: Reg) -> None:
        target = peak if self.plan.noise_falls else larger(peak, noise)
        noise.set(approach(noise, target, self.plan.noise_rate))

    def _follow_signal(self, signal: Reg, peak: Reg) -> None:
        fall = signal - peak
        if self.plan.growth:
            fall = larger(fall, -scale(signal, self.plan.growth))
        signal.set(signal - scale(fall, self.plan.signal_rate))

    def _take(self) -> None:
        p, plan = self.p, self.plan
        item = p.receive()
        with p.If(item.tag >= Tag.PAD):
            with p.If(item.tag == Tag.END):
                p.send(Tag.END)
                with p.While():  # until reset
                    pass
            self.pads.set(self.pads + 1)
            # A strip that ends before anything was learnt is learnt from what there is.
            with p.If((self.pads == plan.pads - plan.hop) & (self.signal == 0)):
                self.deadline.set(self.now)
        p.send(item.tag, item.value)
        self.now.set(self.now + 1)
        self.waves[self.now] = item.wave
        if self.evidence:
            self.evidence.samples[self.now] = item.value

    def _next_peak(self) -> None:
        p, plan = self.p, self.plan
        self.cursor.set(self.cursor + plan.hop)
        to_pass = p.temp("to_pass", larger(self.previous, self.top))
        self.previous.set(self.levels[self.cursor])
        with p.If(self.previous > to_pass):
            self.top.set(self.previous)
            self.top_due.set(self.cursor + plan.confirm)
        with p.Elif((self.cursor == self.top_due) & (self.top != 0)):
            self.at.set(self.cursor - plan.confirm)
            self.peak.set(self.top)
            self.top.set(0)
            self._consider()

    def _consider(self) -> None:
        p, plan = self.p, self.plan
        gate = p.temp("gate", scale(self.threshold(self.signal, self.noise), plan.gate))
        since = p.temp("since", self.at - self.last)
        if self.evidence:
            with p.If(since < scale(self.rr, plan.overdue)):
                gate.set(gate << 1)
        with p.If(self.signal == 0):
            with p.If(self.peak >= plan.floor):
                if self.evidence:  # learning must know whether the lead is broad
                    self.place()
                    self.evidence.weigh_lobe()
                with p.If(self.awake == 0):
                    self.awake.set(1)
                    self.deadline.set(self.at + (plan.learn - plan.confirm - plan.hop))
        with p.Elif(self.peak < larger(gate, plan.floor)):
            with p.If(since >= plan.skew + plan.refractory):
                self.follow_noise(self.noise, self.peak)
                self.on_small()
        with p.Else():
            self.place()
            # R must lie in the recording, and not in the pads after it.
            inside = self.now - self.r + plan.wave_delay >= self.pads
            with p.If((self.r - self.last >= plan.refractory) & inside):
                self.judge()
                self._propose()

    def _place(self) -> None:
        """Put R on the wave's crest or trough near the peak, keeping to its usual side."""
        p, plan = self.p, self.plan
        offset, wave, middle = p.temps("offset wave middle")
        crest, trough, crest_at, trough_at = p.temps("crest trough crest_at trough_at")
        self._placed.set(self.at)
        middle.set(self.at - plan.skew)
        for reg in (crest, trough, crest_at, trough_at):
            reg.set(0)
        with p.For(offset, -plan.reach, plan.reach):
            wave.set(self.waves[middle + offset])
            with p.If((wave > crest) | (wave < trough)):
                with p.If(wave > crest):
                    crest.set(wave)
                    crest_at.set(offset)
                with p.Else():
                    trough.set(wave)
                    trough_at.set(offset)
        depth = p.temp("depth", -trough)
        self.height.set(larger(crest, depth))
        self.upright.set(crest - scale(depth, plan.upright))
        leans_up = (self.lean >= 0) & (crest > scale(depth, plan.polarity))
        leans_down = (self.lean < 0) & (depth <= scale(crest, plan.polarity))
        self.r.set(middle + trough_at)
        with p.If(leans_up | leans_down):
            self.r.set(middle + crest_at)
        self.steepest.set(0)
        with self.each_slope() as (_, slope):
            self.steepest.set(larger(self.steepest, abs(slope)))

    def _propose(self) -> None:
        rank = self.score
        if self.evidence:
            self.evidence.weigh()
            rank = self.evidence.rank()
        with self.p.If(rank > self.front_score):
            self.front_score.set(self.score)
            self.front_at.set(self.at)
            self.front_r.set(self.r)
            self.front_height.set(self.height)
            self.front_wait.set(self.plan.decide)
            if self.evidence:
                self.evidence.keep("front")
                echo = self.evidence.echo
                echo.front_period.set(echo.echoing)
                with self.p.If(echo.echoing != 0):  # the next peak is the next beat
                    self.front_wait.set(self.plan.decide_soon)

    def _settle(self) -> None:
        p, plan = self.p, self.plan
        accept = p.subroutine(self._accept)
        with p.If(self.cursor - self.deadline >= 0):
            p.subroutine(self._learn)()
        with p.Elif(self.front_score != NO_FRONT):
            with p.If(self.cursor - self.front_r >= self.front_wait):
                self._decide()
                with p.If(self.score > 0):
                    accept()
                with p.Else():
                    self.follow_noise(self.noise, self.peak)
                    self.on_noise()
        overdue = self.cursor - self.last - plan.wait >= scale(self.rr, plan.overdue)
        with p.Elif((self.reserve_score > -plan.doubt) & overdue):
            self.cursor.set(self.reserve_at + plan.confirm)
            self._rewind()
            accept()

    def _decide(self) -> None:
        p = self.p
        self.score.set(self.front_score)
        self.front_score.set(NO_FRONT)
        self.peak.set(self.levels[self.front_at])
        self.height.set(self.front_height)
        if self.evidence:
            self.evidence.weigh_after()
            self.evidence.refuse_an_edge()
        with p.If(self.score > self.reserve_score):
            self.reserve_score.set(self.score)
            self.reserve_at.set(self.front_at)
            if self.evidence:
                self.evidence.keep("reserve")

    def _rewind_to_cursor(self) -> None:
        self.previous.set(self.levels[self.cursor])
        self.top.set(0)
        self.front_score.set(NO_FRONT)

    def _accept(self) -> None:
        p, plan, evidence = self.p, self.plan, self.evidence
        interval = p.temp("interval")
        self.at.set(self.reserve_at)
        self.reserve_score.set(-plan.doubt)
        self.peak.set(self.levels[self.at])
        with p.If(self._placed != self.at):  # as a rule the beat is the last peak that was placed
            self.place()
        p.send(Tag.BEAT, self.now - self.r + plan.wave_delay)
        interval.set(self.r - self.last)
        self.last.set(self.r)
        self.deadline.set(self.r + plan.silence)
        if evidence:
            evidence.on_beat()
        else:
            self.credit.set(POINT)

        with p.If(self.credit >= POINT):
            self.credit.set(self.credit - POINT)
            self._follow_signal(self.signal, self.peak)
            self._follow_signal(self.height_mean, self.height)
            side = p.temp("side", -_LEAN)
            with p.If(self.upright > 0):
                side.set(_LEAN)
            self.lean.set(approach(self.lean, side, FACTOR_ONE // 8))
            if evidence:
                evidence.learn_shape(USUAL_SHAPE, larger(self.eagerness, FACTOR_ONE // 8))
            with p.If((self.eagerness < FACTOR_ONE) & (interval < plan.rr_longest)):
                rate, miss = p.temps("rate miss")
                rate.set(larger(self.eagerness, plan.rr_rate))
                miss.set(interval * plan.rr_tick - self.rr)
                deviation = smaller(abs(miss), self.rr >> 1)
                self.rr_deviation.set(approach(self.rr_deviation, deviation, rate))
                self.rr.set(self.rr + scale(smaller(miss, self.rr), rate))
        self.eagerness.set(self.eagerness >> 1)
        self.on_beat()

    def _largest_peak(self) -> None:
        """Place the largest peak below ``limit`` in the learning period after ``start``."""
        p, plan = self.p, self.plan
        best, frame, level, time = p.temps("best frame level time")
        best.set(0)
        self.at.set(self.start)
        time.set(self.start + (plan.confirm - plan.hop))
        with p.For(frame, 0, (plan.learn - 2 * plan.confirm) // plan.hop):
            time.set(time + plan.hop)
            level.set(self.levels[time])
            crests = (level > self.levels[time - plan.confirm]) & (
                level >= self.levels[time + plan.confirm]
            )
            if plan.first_noise:
                crests &= level < self.limit
            with p.If((level > best) & crests):
                best.set(level)
                self.at.set(time)
        self.place()
        self.peak.set(best)

    def _learn(self) -> None:
        p, plan = self.p, self.plan
        self.start.set(self.cursor - plan.learn)
        self.last.set(self.cursor - smaller(self.cursor - self.last, plan.silence))
        self.deadline.set(self.cursor + (plan.learn >> 1))
        self.reserve_score.set(-plan.doubt)
        with p.If(self.awake == 0):
            p.Return()
        if plan.first_noise:
            self.limit.set(FACTOR_ONE)
        self.largest_peak()
        with p.If(self.peak < plan.floor):
            p.Return()
        if self.evidence:
            self.evidence.return_unless_learnable()
        self.signal.set(self.peak)
        self.noise.set(self.peak >> FIRST_NOISE_SHIFT)
        self.height_mean.set(self.height)
        self.eagerness.set(FACTOR_ONE)
        self.credit.set(0)
        self.cursor.set(self.start)
        self._rewind()
        self.on_learnt()
