"""The tracker's evidence for a tachycardia, laid out as its golden model is."""

from ...models.detect.evidence_params import (
    ECHO_EARLY_SHIFT,
    ECHO_POINTS,
    ECHO_TERM_SHIFT,
    PERIOD_BEATS,
    SUM_LIMIT,
    EvidenceWeights,
)
from ..sequencer import Array, Reg, distance, larger, scale, smaller
from .tracker_state import TrackerState

__all__ = ["Echo"]


class Echo:
    """Writes its statements into a tracker's program.

    Attributes
    ----------
    echoing, front_period
        The period at which the peak last weighed echoes, and the front; 0 for none.
    period
        That of the tachycardia which is going on, if one is.
    """

    def __init__(self, tracker: TrackerState, weights: EvidenceWeights, samples: Array) -> None:
        self._t, self._weights, self._samples = tracker, weights, samples
        self.echoing, self.front_period = tracker.p.regs("echoing front_period")
        self.period, self._best = tracker.p.regs("period best_echo")
        self._unlike_itself = tracker.p.subroutine(self._compare)
        self._echo = tracker.p.subroutine(self._measure)
        self._try = tracker.p.subroutine(self._try_period)

    def _compare(self, shift: Reg) -> Reg:
        """How far the samples' slopes up to R lie from those ``shift`` earlier."""
        p, plan, samples = self._t.p, self._t.plan, self._samples
        time, total = p.temp("time", self._t.r + plan.shape_end), p.reg("unlike_itself")
        total.set(0)
        with p.For(p.temp("point"), 1, ECHO_POINTS):
            earlier = p.temp("earlier", time - shift)
            now, then = (samples[at] - samples[at - plan.echo_lag] for at in (time, earlier))
            total.set(smaller(total + (distance(now, then) >> ECHO_TERM_SHIFT), SUM_LIMIT))
            time.set(time - plan.echo_step)
        return total

    def _measure(self, period: Reg) -> Reg:
        """By how much the samples repeat better after a period than after half of one."""
        p = self._t.p
        half, echo = p.temp("half", self._unlike_itself(period >> 1)), p.reg("echo")
        echo.set(self._t.ratio(half, self._unlike_itself(period) + self._weights.echo_floor))
        return echo

    def _try_period(self, period: Reg) -> None:
        """Note the period if the peak may end one, and it echoes better than any so far."""
        t, p, plan = self._t, self._t.p, self._t.plan
        possible = (period >= plan.refractory) & (period <= plan.echo_longest)
        with p.If(possible & (t.r - t.last >= period - (period >> ECHO_EARLY_SHIFT))):
            # Every wave of a cycle echoes, but only its highest is the beat.
            highest, back = p.temp("highest", t.peak), p.temp("back", plan.hop)
            with p.While(back < period + 2 * plan.hop):
                highest.set(larger(highest, t.levels[t.at - back]))
                back.set(back + plan.hop)
            echo = p.temp("echo_here", self._echo(period))
            echo.set(echo - t.ratio(highest, t.peak))
            with p.If(echo > self._best):
                self._best.set(echo)
                self.echoing.set(period)

    def weigh(self, noise: Reg) -> None:
        """Add the points for going on with a fast rhythm."""
        t, p, w = self._t, self._t.p, self._weights
        self._best.set(w.echo_least)
        self.echoing.set(0)
        guess = p.temp("guess", t.r - t.last)
        with p.If((guess > t.plan.echo_longest) & (noise != 0)):  # a beat may have been lost
            guess.set(guess >> 1)
        self._try(guess)
        self._try(self.period)
        t.score.set(t.score + scale(self._best - w.echo_least << 1, w.echo))

    def on_beat(self) -> None:
        """Keep the front's period, or else let the old one age."""
        p, life = self._t.p, self._t.p.reg("period_life")
        life.set(larger(life - 1, 0))
        with p.If(self.front_period != 0):
            life.set(PERIOD_BEATS)
            self.period.set(self.front_period)
        with p.Elif(life == 0):
            self.period.set(0)

    def find_period(self) -> None:
        """Set ``period`` to the one that echoes best, if any does well."""
        p, plan = self._t.p, self._t.plan
        best, period = p.temp("best", self._weights.echo_learnt), p.temp("cycle", plan.refractory)
        with p.While(period <= plan.echo_longest):
            echo = self._echo(period)
            with p.If(echo > best):
                best.set(echo)
                self.period.set(period)
            period.set(period + plan.shape_step)
