"""Evidence for a tachycardia: it has no quiet between its beats, but its samples repeat."""

from ..common.compiled import compiled
from ..common.fixed import scale
from ..common.state import State
from .evidence_params import (
    ECHO_EARLY_SHIFT,
    ECHO_POINTS,
    ECHO_TERM_SHIFT,
    SUM_LIMIT,
    EvidenceWeights,
)
from .logarithms import log2
from .tracker_params import Plan


@compiled
def sample_at(s: State, plan: Plan, time: int) -> int:
    sample: int = s.samples[time & (plan.ring - 1)]
    return sample


@compiled
def _unlike_itself(s: State, plan: Plan, shift: int) -> int:
    """How far the samples' slopes up to R lie from those ``shift`` earlier."""
    total = 0
    for point in range(ECHO_POINTS):
        time = s.r + plan.shape_end - point * plan.echo_step
        now = sample_at(s, plan, time) - sample_at(s, plan, time - plan.echo_lag)
        then = sample_at(s, plan, time - shift) - sample_at(s, plan, time - shift - plan.echo_lag)
        total += abs(now - then) >> ECHO_TERM_SHIFT
    return min(total, SUM_LIMIT)


@compiled
def _echo(s: State, plan: Plan, w: EvidenceWeights, period: int) -> int:
    """Octaves by which the samples repeat better after a period than after half of one.

    Drift repeats after both, and so does a rhythm that is twice as fast.
    """
    half, whole = _unlike_itself(s, plan, period >> 1), _unlike_itself(s, plan, period)
    return log2(half) - log2(whole + w.echo_floor)


@compiled
def _under_highest(s: State, plan: Plan, period: int) -> int:
    """Octaves that the peak lacks to the highest of its cycle. All echo, but one is the beat."""
    highest = s.peak
    for back in range(plan.hop, period + 2 * plan.hop, plan.hop):
        highest = max(highest, s.levels[(s.at - back) & (plan.ring - 1)])
    return log2(highest) - log2(s.peak)


@compiled
def weigh_echo(s: State, plan: Plan, w: EvidenceWeights) -> int:
    """The points for going on with a fast rhythm. Sets ``echoing`` to its period, or to 0."""
    interval, best, s.echoing = s.r - s.last, w.echo_least, 0
    # The interval may be the period or, if a beat was lost in what seems noise, two of them.
    guess = interval >> 1 if interval > plan.echo_longest and s.noisiness else interval
    for period in (guess, s.period):
        due = interval >= period - (period >> ECHO_EARLY_SHIFT)
        if due and plan.refractory <= period <= plan.echo_longest:
            echo = _echo(s, plan, w, period) - _under_highest(s, plan, period)
            if echo > best:
                best, s.echoing = echo, period
    return scale(2 * (best - w.echo_least), w.echo)


@compiled
def find_period(s: State, plan: Plan, w: EvidenceWeights) -> None:
    """Set ``period`` to the one that echoes best, if any does well."""
    best = w.echo_learnt
    for period in range(plan.refractory, plan.echo_longest + 1, plan.shape_step):
        echo = _echo(s, plan, w, period)
        if echo > best:
            best, s.period = echo, period
