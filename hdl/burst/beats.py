"""The burst core's program: it keeps the histories of the counts, and decides on beats."""

from contextlib import nullcontext

from ...models.burst.constants import (
    ACTIVITY,
    CREST_SHIFT,
    DENSITY_DELAY,
    EARLY_SHIFT,
    EARLY_THRESHOLD_SHIFT,
    FADED_SHIFT,
    FAR,
    FORGET_SHIFT,
    FRESH_NOISE_SHIFT,
    FULL_DENSITY,
    LEAP_SHIFT,
    MEAN_SHIFT,
    OVERDUE_SHIFT,
    QRS_CORE,
    SEARCH,
    SEARCHES_LOST,
    SHARP_SHIFTS,
    SPARE_SHIFT,
    STROKE,
    T_WAVE_SHIFT,
    THRESHOLD_SHIFT,
    TURN_DELAY,
    Limits,
)
from ...models.burst.params import BurstParams
from ...models.common.formats import Tag
from ..sequencer import Condition, Expr, Program, Reg, larger, smaller
from .pulse_counter import COUNTS
from .waves import WIDE, Records

__all__ = ["burst_program"]

_SHIFTS = (2, -1, -2, -3)


def burst_program(params: BurstParams) -> Program:
    """COUNTS in, tokens out."""
    p, c = Program(COUNTS, shifts=_SHIFTS), params.limits
    records = Records(p, c)
    beats = _Beats(p, c, records)
    now, slopes, turns = records.now, records.slopes, records.turns
    valid = p.reg("valid", wraps=True)
    turn, wide, activity = p.regs("turn wide activity")
    # When the highest activity is judged unless it is outgrown, and since when it has been sought.
    due, search_from = p.regs("due search_from")

    beats.peak.set(-1)
    with p.While():
        item = p.receive()
        with p.If(item.tag == Tag.TICK):
            valid.set(valid + 1)
        with p.Elif(item.tag == Tag.END):
            p.Break()
        p.send(item.tag)
        now.set(now + 1)

        # A turn is the latest stroke less the one before. Their sum is a wide view of the slope.
        middle = p.temp("middle", slopes[now - STROKE])
        turn.set(turn + item.density - middle - middle + slopes[now - 2 * STROKE])
        activity.set(activity + abs(turn) - abs(turns[now - ACTIVITY]))
        wide.set(wide + turn)
        slopes[now] = item.density
        slopes[now + WIDE] = wide
        turns[now] = turn
        records.ones[now] = item.ones
        records.seen[now] = valid

        with p.If((activity > beats.peak) & (now - search_from < SEARCH)):
            beats.peak.set(activity)
            beats.peak_at.set(now)
            due.set(now + c.hold)
        with p.Elif(now == due):
            beats.judge()
            beats.peak.set(-1)
            search_from.set(now)
    beats.close_for_good()
    p.send(Tag.END)
    return p


def _less(value: Reg, shift: int) -> Expr:
    """A value less a share of it."""
    return value - (value >> shift)


class _Beats:
    """Judges the activity ``peak``, which was reached at ``peak_at``."""

    def __init__(self, p: Program, c: Limits, records: Records) -> None:
        self._p, self._c, self._records = p, c, records
        self.peak, self.peak_at = p.regs("peak peak_at")
        # The activity of beats and of noise, as running means, and that of the latest beat.
        self._signal, self._noise, self._latest = p.regs("signal noise latest")
        # The best peak refused since that beat, and how many beats in a row were such a spare.
        self._spare, self._spare_r, self._searches = p.regs("spare spare_r searches")
        self.close_for_good = p.subroutine(self._close_for_good)
        self._accept = p.subroutine(self._accept_beat)

        records.r.set(-FAR)
        records.mean_rr.set(c.first_rr)
        records.doubt.set(c.p_trust - 1)
        self._signal.set(c.first_signal)

    def _close_for_good(self) -> None:
        """End the open record although no beat follows."""
        self._records.close(rr=self._records.mean_rr, bound=FAR)

    def _accept_beat(self, r: Reg, activity: Reg) -> None:
        """Learn from a beat. A long wait for it, or a second search back, means a new gain."""
        p, c, signal, mean_rr = self._p, self._c, self._signal, self._records.mean_rr
        rr = p.temp("rr", r - self._records.r)
        with p.If((rr > c.lost) | (self._searches == SEARCHES_LOST)):
            signal.set(activity)
            self._noise.set(smaller(self._noise, activity >> FRESH_NOISE_SHIFT))
        move = p.temp("move", (activity - signal) >> LEAP_SHIFT)
        with p.If(activity >> LEAP_SHIFT <= signal):
            move.set(move >> MEAN_SHIFT - LEAP_SHIFT)
        signal.set(signal + move)
        with nullcontext() if c.adaptive else p.If(rr <= c.longest_rr):
            mean_rr.set(mean_rr + ((smaller(rr, c.longest_rr) - mean_rr) >> MEAN_SHIFT))
        self._latest.set(activity)
        self._spare.set(0)
        self._records.open(r, rr)

    def judge(self) -> None:
        p, c, records, peak = self._p, self._c, self._records, self.peak
        self._search_back()
        r, sharpest = self._locate()
        if c.adaptive:
            # When the beats stop, P waves may go on. A QRS that has only faded is sharper.
            least_turn = _less(peak, SHARP_SHIFTS[0]) >> SHARP_SHIFTS[1]
            blunt = abs(records.turns[r + TURN_DELAY]) <= least_turn
            with p.If((peak < self._latest >> FADED_SHIFT) & blunt):
                sharpest.set(0)
        if c.upright_only:
            with p.If(~self._has_pattern(r)):
                sharpest.set(0)
        possible = (sharpest > 0) & (peak > c.least_activity)

        rr = p.temp("rr", r - records.r)
        in_time = rr >= _less(records.mean_rr, EARLY_SHIFT)
        passes = peak > self._threshold(rr, in_time) if c.adaptive else in_time
        with p.If(possible & passes):
            self._searches.set(0)
            self._accept(r, peak)
        with p.Else():
            if c.adaptive:
                self._noise.set(self._noise + ((peak - self._noise) >> MEAN_SHIFT))
                rival = larger(larger(self._spare, self._noise), self._signal >> SPARE_SHIFT)
                with p.If(possible & (rr >= c.search_back) & (peak > rival)):
                    self._spare.set(peak)
                    self._spare_r.set(r)
            with p.If(self.peak_at - records.r > c.silence):
                self._signal.set(_less(self._signal, MEAN_SHIFT))
                self._latest.set(_less(self._latest, FORGET_SHIFT))
                with p.If(self._spare == 0):
                    self.close_for_good()

    def _search_back(self) -> None:
        p, last_r, mean_rr = self._p, self._records.r, self._records.mean_rr
        with p.If(self.peak_at - last_r > FAR):
            last_r.set(self.peak_at - FAR)
        overdue = self.peak_at - last_r > mean_rr + (mean_rr >> OVERDUE_SHIFT) + ACTIVITY
        with p.If((self._spare != 0) & overdue):
            self._searches.set(smaller(self._searches + 1, SEARCHES_LOST))
            self._accept(self._spare_r, self._spare)

    def _threshold(self, rr: Reg, in_time: Condition) -> Reg:
        p = self._p
        margin = p.temp("margin", (self._signal - self._noise) >> EARLY_THRESHOLD_SHIFT)
        with p.If(in_time):
            margin.set(margin >> THRESHOLD_SHIFT - EARLY_THRESHOLD_SHIFT)
        threshold = p.temp("threshold", self._noise + margin)
        with p.If(rr < self._c.t_wave):
            threshold.set(larger(threshold, _less(self._latest, T_WAVE_SHIFT)))
        return threshold

    def _locate(self) -> tuple[Reg, Reg]:
        """R, which is the sharpest turn behind the peak; and that turn, or 0 if there is none."""
        p, c, records = self._p, self._c, self._records
        last = p.temp("last", self.peak_at - TURN_DELAY)
        r, sharpest, back = p.temp("r", last), p.temp("sharpest", 0), p.temp("back")
        with p.For(back, larger(1 - ACTIVITY, records.r + c.spacing - last), 0):
            turn = p.temp("turn", records.turns[self.peak_at + back])
            turn.set(larger(-turn - (turn >> CREST_SHIFT), 0 if c.upright_only else turn))
            valid = records.seen[last + back] != records.seen[last + back - 1]
            with p.If((turn > sharpest) & valid):
                sharpest.set(turn)
                r.set(last + back)
        return r, sharpest

    def _has_pattern(self, r: Reg) -> Condition:
        """The published QRS: a burst up, a burst down, and a Q burst before or an S burst after."""
        p, c = self._p, self._c

        @p.subroutine
        def longest_run(r: Reg, first: Reg, last: Reg, falling: Reg) -> tuple[Reg, Reg]:
            """The length and the end of the longest run of periods that are mostly ones."""
            longest, end = p.regs("longest_run run_end")
            run = p.temp("run", 0)
            longest.set(0)
            end.set(first)
            with p.For(offset := p.temp("offset"), first, last):
                density = p.temp("density", self._records.slopes[r + DENSITY_DELAY + offset])
                with p.If(falling != 0):
                    density.set(-density)
                run.set(run + 1)
                with p.If(density < FULL_DENSITY // 2):
                    run.set(0)
                with p.If(run > longest):
                    longest.set(run)
                    end.set(offset)
            return longest, end

        rise, top = longest_run(r, -c.longest_rise - 1, QRS_CORE, falling=0)
        q_wave, _ = longest_run(r, top - rise - c.q_window, top - rise, falling=1)
        fall, bottom = longest_run(r, top, top + c.fall_window, falling=1)
        s_wave, _ = longest_run(r, bottom, bottom + c.q_window, falling=0)
        return (
            (rise >= c.rise) & (rise <= c.longest_rise) & (fall >= c.fall) & (q_wave + s_wave != 0)
        )
