"""The burst-counter core."""

from collections.abc import Callable
from contextlib import nullcontext

from ...models.burst.constants import (
    ACTIVITY,
    DENSITY_DELAY,
    FAR,
    FULL_DENSITY,
    SEARCH,
    STROKE,
    TURN_DELAY,
    Limits,
)
from ...models.burst.params import BurstParams
from ...models.common.formats import Tag
from ..common.streams import Pipeline
from ..sequencer import Operand, Program, Reg, Sequencer, larger, smaller
from .pulse_counter import COUNTS, PulseCounter
from .waves import WIDE, Records

__all__ = ["TernaryDetector", "burst_program"]


def burst_program(params: BurstParams) -> Program:
    """COUNTS in, tokens out."""
    p, c = Program(COUNTS), params.limits
    records = Records(p, c)
    now, slopes, turns = records.now, records.slopes, records.turns
    valid, turn, wide, activity = p.regs("valid turn wide activity")
    peak, peak_at, due, search_from = p.regs("peak peak_at due search_from")
    signal = p.reg("signal")

    @p.subroutine
    def close_for_good() -> None:
        records.rr.set(records.mean_rr)
        records.bound.set(FAR)
        records.close()

    records.r.set(-FAR)
    records.mean_rr.set(c.first_rr)
    records.doubt.set(c.p_trust - 1)
    signal.set(c.first_signal)
    peak.set(-1)
    with p.While():
        item = p.receive()
        with p.If(item.tag == Tag.TICK):
            valid.set(valid + 1)
        with p.Elif(item.tag == Tag.END):
            p.Break()
        p.send(item.tag)

        now.set(now + 1)
        middle = p.reg("middle")
        middle.set(slopes[now - STROKE])
        turn.set(turn + item.density - middle - middle + slopes[now - 2 * STROKE])
        activity.set(activity + abs(turn) - abs(turns[now - ACTIVITY]))
        wide.set(wide + turn)
        slopes[now] = item.density
        slopes[now + WIDE] = wide
        turns[now] = turn
        records.ones[now] = item.ones
        records.seen[now] = valid

        with p.If((activity > peak) & (now - search_from < SEARCH)):
            peak.set(activity)
            peak_at.set(now)
            due.set(now + c.hold)
        with p.Elif(now == due):
            _judge(p, c, records, peak, peak_at, signal, close_for_good)
            peak.set(-1)
            search_from.set(now)
    close_for_good()
    p.send(Tag.END)
    return p


def _judge(
    p: Program,
    c: Limits,
    records: Records,
    peak: Reg,
    peak_at: Reg,
    signal: Reg,
    close_for_good: Callable[[], None],
) -> None:
    r, rr, mean_rr = records.new_r, records.rr, records.mean_rr
    noise, spare, spare_r, margin, sharpest = p.regs("noise spare spare_r margin sharpest")
    latest, searches, threshold = p.regs("latest searches threshold")

    @p.subroutine
    def accept() -> None:
        """Take the beat at ``r``, whose activity is in ``spare``."""
        rr.set(r - records.r)
        with p.If((rr > c.lost) | (searches == 2)):
            signal.set(spare)
            noise.set(smaller(noise, spare >> 2))
        margin.set((spare - signal) >> 1)
        with p.If(spare >> 1 <= signal):
            margin.set(margin >> 2)
        signal.set(signal + margin)
        with nullcontext() if c.adaptive else p.If(rr <= c.longest_rr):
            mean_rr.set(mean_rr + ((smaller(rr, c.longest_rr) - mean_rr) >> 3))
        latest.set(spare)
        spare.set(0)
        records.open()

    with p.If(peak_at - records.r > FAR):
        records.r.set(peak_at - FAR)
    with p.If((spare != 0) & (peak_at - records.r > mean_rr + (mean_rr >> 1) + ACTIVITY)):
        r.set(spare_r)
        searches.set(smaller(searches + 1, 2))
        accept()

    _locate(p, c, records, peak_at, sharpest)
    if c.adaptive:
        blunt = abs(records.turns[r + TURN_DELAY]) <= (peak - (peak >> 2)) >> 3
        with p.If((peak < latest >> 2) & blunt):
            sharpest.set(0)
    if c.upright_only:
        _check_pattern(p, c, records, sharpest)
    possible = (sharpest > 0) & (peak > c.least_activity)
    rr.set(r - records.r)
    in_time = rr >= mean_rr - (mean_rr >> 2)
    if c.adaptive:
        margin.set((signal - noise) >> 1)
        with p.If(in_time):
            margin.set(margin >> 1)
        threshold.set(noise + margin)
        with p.If(rr < c.t_wave):
            threshold.set(larger(threshold, latest - (latest >> 2)))
    with p.If(possible & (peak > threshold if c.adaptive else in_time)):
        searches.set(0)
        spare.set(peak)
        accept()
    with p.Else():
        if c.adaptive:
            noise.set(noise + ((peak - noise) >> 3))
            rival = larger(larger(spare, noise), signal >> 3)
            with p.If(possible & (rr >= c.search_back) & (peak > rival)):
                spare.set(peak)
                spare_r.set(r)
        with p.If(peak_at - records.r > c.silence):
            signal.set(signal - (signal >> 3))
            latest.set(latest - (latest >> 3 >> 3))
            with p.If(spare == 0):
                close_for_good()


def _locate(p: Program, c: Limits, records: Records, peak_at: Reg, sharpest: Reg) -> None:
    k, last, turn = p.regs("back last_r sharpness")
    last.set(peak_at - TURN_DELAY)
    records.new_r.set(last)
    sharpest.set(0)
    with p.For(k, larger(1 - ACTIVITY, records.r + c.spacing - last), 0):
        turn.set(records.turns[peak_at + k])
        turn.set(larger(-turn - (turn >> 2), 0 if c.upright_only else turn))
        with p.If((turn > sharpest) & (records.seen[last + k] != records.seen[last + k - 1])):
            sharpest.set(turn)
            records.new_r.set(last + k)


def _check_pattern(p: Program, c: Limits, records: Records, sharpest: Reg) -> None:
    """Clear ``sharpest`` unless the published bursts are there."""
    k, first, last, falling, density = p.regs("run_k run_first run_last run_falling run_density")
    run, longest, end, rise, fall, top, q_wave = p.regs("run longest run_end up down top q_wave")

    @p.subroutine
    def scan() -> None:
        run.set(0)
        longest.set(0)
        end.set(first)
        with p.For(k, first, last):
            density.set(records.slopes[records.new_r + DENSITY_DELAY + k])
            with p.If(falling != 0):
                density.set(-density)
            run.set(run + 1)
            with p.If(density < FULL_DENSITY // 2):
                run.set(0)
            with p.If(run > longest):
                longest.set(run)
                end.set(k)

    def longest_run(start: Operand, stop: Operand, *, down: bool) -> None:
        first.set(start)
        last.set(stop)
        falling.set(int(down))
        scan()

    longest_run(-c.longest_rise - 1, 2, down=False)
    rise.set(longest)
    top.set(end)
    longest_run(top - rise - c.q_window, top - rise, down=True)
    q_wave.set(longest)
    longest_run(top, top + c.fall_window, down=True)
    fall.set(longest)
    longest_run(end, end + c.q_window, down=False)
    with p.If(
        (rise < c.rise) | (rise > c.longest_rise) | (fall < c.fall) | (q_wave + longest == 0)
    ):
        sharpest.set(0)


class TernaryDetector(Pipeline):
    """WIRES in, TOKEN out: a TICK or a GAP for every four items, and the beats' records.

    It has no multiplier. A beat holds the input up for some thousands of clocks, and clearing the
    histories after reset for 20,000.
    """

    def __init__(self, params: BurstParams) -> None:
        super().__init__(counter=PulseCounter(params), search=Sequencer(burst_program(params)))
