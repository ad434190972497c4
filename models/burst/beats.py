"""The burst core's decision on beats, from the counts at its wires.

After Esperanza Hernández (2022). A burst is a run of pulses on one wire, and an R wave is a turn
from a burst on one wire to a burst on the other. The turns in a QRS's span, whichever way they go,
add up to the *activity*, whose peaks are judged against the beats and the noise before them.
"""

from numpy.typing import NDArray

from ..common.compiled import compiled, kernel
from ..common.formats import Items, Tag
from ..common.state import State, emit
from .constants import (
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
    HISTORY,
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
from .waves import at, close_record, open_record, unbroken


@kernel
def detect(state: Items, c: Limits, counts: Items, tokens: Items, trace: NDArray) -> int:
    s = state[0]
    count = 0
    for n in range(len(counts)):
        item = counts[n]
        if item.tag == Tag.END:
            count = close_record(s, c, tokens, count, s.rr, FAR)
            return emit(tokens, count, Tag.END, 0)
        count = emit(tokens, count, item.tag, 0)

        s.now += 1
        s.valid += item.tag == Tag.TICK
        # The latest stroke less the one before it. Its running sum is a wide view of the slope.
        s.turn += item.density - 2 * at(s.density, s.now - STROKE)
        s.turn += at(s.density, s.now - 2 * STROKE)
        s.activity += abs(s.turn) - abs(at(s.turns, s.now - ACTIVITY))
        slot = s.now & (HISTORY - 1)
        s.density[slot], s.turns[slot] = item.density, s.turn
        s.wide[slot] = at(s.wide, s.now - 1) + s.turn
        s.ones[slot], s.seen[slot] = item.ones, s.valid

        if s.activity > s.peak and s.now - s.search_from < SEARCH:
            s.peak, s.peak_at = s.activity, s.now
        elif s.now == s.peak_at + c.hold:
            count = _judge(s, c, tokens, count)
            s.peak, s.search_from = -1, s.now
        if len(trace):
            trace[n, 0], trace[n, 1], trace[n, 2] = item.density, s.activity, s.threshold
    return count


@compiled
def _judge(s: State, c: Limits, tokens: Items, count: int) -> int:
    """Decide on a peak of activity that nothing has outgrown."""
    s.r = max(s.r, s.peak_at - FAR)
    if s.spare and s.peak_at - s.r > s.rr + (s.rr >> OVERDUE_SHIFT) + ACTIVITY:
        s.searches = min(s.searches + 1, SEARCHES_LOST)
        count = _accept(s, c, tokens, count, s.spare_r, s.spare)

    r, located = _locate(s, c)
    possible = located and s.peak > c.least_activity
    if c.adaptive and s.peak < s.latest >> FADED_SHIFT:
        # When the beats stop, P waves may go on. A QRS that has only faded is sharper than they.
        least_turn = (s.peak - (s.peak >> SHARP_SHIFTS[0])) >> SHARP_SHIFTS[1]
        possible = possible and abs(at(s.turns, r + TURN_DELAY)) > least_turn
    if c.upright_only:
        possible = possible and _has_pattern(s, c, r)
    early = r - s.r < s.rr - (s.rr >> EARLY_SHIFT)
    if c.adaptive:
        shift = EARLY_THRESHOLD_SHIFT if early else THRESHOLD_SHIFT
        s.threshold = s.noise + ((s.signal - s.noise) >> shift)
        if r - s.r < c.t_wave:
            s.threshold = max(s.threshold, s.latest - (s.latest >> T_WAVE_SHIFT))
    if possible and (s.peak > s.threshold if c.adaptive else not early):
        s.searches = 0
        return _accept(s, c, tokens, count, r, s.peak)

    if c.adaptive:
        s.noise += (s.peak - s.noise) >> MEAN_SHIFT
        rival = max(s.spare, s.noise, s.signal >> SPARE_SHIFT)
        if possible and r - s.r >= c.search_back and s.peak > rival:
            s.spare, s.spare_r = s.peak, r
    if s.peak_at - s.r > c.silence:
        s.signal -= s.signal >> MEAN_SHIFT
        s.latest -= s.latest >> FORGET_SHIFT
        if not s.spare:
            count = close_record(s, c, tokens, count, s.rr, FAR)
    return count


@compiled
def _accept(s: State, c: Limits, tokens: Items, count: int, r: int, activity: int) -> int:
    """Learn from a beat. A long wait for it, or a second search back, means the gain has moved."""
    if r - s.r > c.lost or s.searches == SEARCHES_LOST:
        s.signal, s.noise = activity, min(s.noise, activity >> FRESH_NOISE_SHIFT)
    leaps = activity >> LEAP_SHIFT > s.signal
    s.signal += (activity - s.signal) >> (LEAP_SHIFT if leaps else MEAN_SHIFT)
    if c.adaptive or r - s.r <= c.longest_rr:
        s.rr += (min(r - s.r, c.longest_rr) - s.rr) >> MEAN_SHIFT
    s.spare, s.latest = 0, activity
    return open_record(s, c, tokens, count, r)


@compiled
def _locate(s: State, c: Limits) -> tuple[int, bool]:
    """R is the sharpest turn behind the peak of activity; a crest counts for more than a trough."""
    last = s.peak_at - TURN_DELAY
    r, sharpest = last, 0
    for time in range(max(last - ACTIVITY + 1, s.r + c.spacing), last + 1):
        turn = at(s.turns, time + TURN_DELAY)
        sharpness = max(-turn - (turn >> CREST_SHIFT), 0 if c.upright_only else turn)
        if sharpness > sharpest and unbroken(s, time - 1, time):
            r, sharpest = time, sharpness
    return r, sharpest > 0


@compiled
def _longest_run(s: State, first: int, last: int, sign: int) -> tuple[int, int]:
    """The length and the end of the longest run of periods that are mostly ones on a wire."""
    run = longest = 0
    end = first
    for time in range(first, last + 1):
        run = run + 1 if sign * at(s.density, time + DENSITY_DELAY) >= FULL_DENSITY // 2 else 0
        if run > longest:
            longest, end = run, time
    return longest, end


@compiled
def _has_pattern(s: State, c: Limits, r: int) -> bool:
    """The published QRS: a burst up, a burst down, and a Q burst before or an S burst after."""
    rise, top = _longest_run(s, r - c.longest_rise - 1, r + QRS_CORE, 1)
    fall, bottom = _longest_run(s, top, top + c.fall_window, -1)
    q_wave, _ = _longest_run(s, top - rise - c.q_window, top - rise, -1)
    s_wave, _ = _longest_run(s, bottom, bottom + c.q_window, 1)
    return c.rise <= rise <= c.longest_rise and fall >= c.fall and q_wave + s_wave > 0
