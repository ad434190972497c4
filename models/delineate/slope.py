"""The slope delineator: the points of P, QRS and T, the intervals between them, and the ST level.

A beat is delineated when the next is announced, or when none can be any more within its reach, so
its points never pass those of a beat announced late. Its slopes first join a running average of
the beats like it, and the points are sought there. Two kinds of beat are remembered; one that is
like neither starts an average of its own. Q, S and the ST level come from the beat's own samples.
A beat that is in ``DOUBT`` joins no average, and its record is empty.
"""

import numpy as np

from ..common.compiled import compiled, kernel
from ..common.fixed import round_shift, scale
from ..common.formats import TOKEN, Items, Tag
from ..common.state import State, emit, new_state
from .intervals import bazett_by_factor
from .slope_constants import (
    FULL_WEIGHT,
    LEVEL_STEP_UV,
    PROBES,
    RHYTHM_SHIFT,
    TIME_GAIN,
    Constants,
    constants,
)
from .slope_params import SlopeParams
from .slope_qrs import fenced, find_qrs, find_trough, likeness
from .slope_riofrio import qrs_bound, t_wave
from .slope_search import ABSENT, Beat, level
from .slope_t import STROKES, find_t
from .slope_waves import find_p

__all__ = ["SlopeModel"]

_RECORD_TOKENS = Tag.DONE - Tag.P_ON + 1
_TRUSTED, _DOUBTED = 1, 2  # the beat that awaits its record
_CELLS = 192  # enough at any rate; one size lets all rates share the compiled code


def new_memory(c: Constants) -> tuple[Items, Items]:
    """The state before the first beat, and the two kinds of beat."""
    state = new_state(
        "now", "open", "r", "rr", "mean_rr", "erratic", "taken", "unbroken", "kind", "doubt"
    )
    state["r"] = -2 * c.ring
    counts = "seen", "p_seen", "first_foot", "last_foot", "st"
    cells = dict.fromkeys(("qrs", "p", "t", "heights"), (_CELLS,))
    return state, new_state(*counts, "strokes", "unit", "gain", **cells, **STROKES).repeat(2)


class SlopeModel:
    """Tokens in; the same out, with each beat's fields and ``DONE`` before the next beat."""

    def __init__(self, params: SlopeParams) -> None:
        c = self._constants = constants(params)
        self._state, self._kinds = new_memory(c)
        self._sums = np.zeros(c.ring, np.int64)
        self._valid = np.zeros(c.ring, np.bool_)

    def feed(self, tokens: Items) -> Items:
        records = 1 + np.count_nonzero(tokens["tag"] == Tag.BEAT)
        out = np.empty(len(tokens) + records * _RECORD_TOKENS, TOKEN)
        memory = self._state, self._sums, self._valid, self._kinds
        return out[: _delineate(*memory, tokens, out, self._constants)]


@kernel
def _delineate(
    state: Items, sums: Items, valid: Items, kinds: Items, tokens: Items, out: Items, c: Constants
) -> int:
    s, count, mask = state[0], 0, c.ring - 1
    for token in tokens:
        r = s.now - 1 - token.value
        if s.open and (token.tag == Tag.BEAT or token.tag == Tag.END):
            next_rr = min(r - s.r, c.wait) if token.tag == Tag.BEAT else c.wait
            count = _close(s, sums, valid, kinds, next_rr, out, count, c)
        count = emit(out, count, token.tag, token.value)

        if token.tag == Tag.BEAT:
            open_beat(s, r, c)
        elif token.tag == Tag.DOUBT:
            s.doubt = token.value != 0
        elif token.tag <= Tag.PAD:
            sums[s.now & mask] = sums[(s.now - 1) & mask] + (token.value >> c.narrowing)
            valid[s.now & mask] = token.tag == Tag.SAMPLE
            s.now += 1
            if s.open and s.now - s.r > c.wait:
                count = _close(s, sums, valid, kinds, c.wait, out, count, c)
    return count


@compiled
def open_beat(s: State, r: int, c: Constants) -> None:
    s.rr = r - s.r if r - s.r <= s.unbroken else 0
    s.taken = max(s.taken - (r - s.r), -c.history)
    s.r, s.open = r, _DOUBTED if s.doubt else _TRUSTED


@compiled
def _valid_run(valid: Items, r: int, step: int, most: int) -> int:
    """How many samples beyond R are valid without a break, up to ``most``; -1 if R is not."""
    for k in range(most + 1):
        if not valid[(r + step * k) & (len(valid) - 1)]:
            return k - 1
    return most


@compiled
def _close(
    s: State,
    sums: Items,
    valid: Items,
    kinds: Items,
    next_rr: int,
    out: Items,
    count: int,
    c: Constants,
) -> int:
    first = -_valid_run(valid, s.r, -1, c.history)
    last = _valid_run(valid, s.r, 1, min(s.now - 1 - s.r, c.longest_rr))
    return send_record(s, sums, kinds, first, last, next_rr, out, count, c)


@compiled
def send_record(
    s: State,
    sums: Items,
    kinds: Items,
    first: int,
    last: int,
    next_rr: int,
    out: Items,
    count: int,
    c: Constants,
) -> int:
    """Of the open beat, whose valid samples are those from ``first`` to ``last``."""
    if s.rr:
        s.mean_rr += round_shift(s.rr - s.mean_rr, RHYTHM_SHIFT) if s.mean_rr else s.rr
        if next_rr <= last:
            margin = min(abs(next_rr - s.rr), c.p.erratic) * c.p.erratic_margin
            s.erratic += (margin - s.erratic) >> RHYTHM_SHIFT
    guess = min(next_rr, c.usual_rr)
    beat = Beat(
        sums, s.r, first, last, s.taken, s.rr or guess, next_rr, s.mean_rr or guess, s.erratic
    )
    trusted = s.open == _TRUSTED
    s.open, s.unbroken, s.taken = 0, last, 1

    if trusted and min(-first, last) >= PROBES * c.qrs.spacing + c.qrs.track.span:
        if c.riofrio.used:
            qrs_on, qrs_off = fenced(beat, qrs_bound(beat, -1, c), qrs_bound(beat, 1, c), c)
        else:
            size = _choose_kind(s, kinds, beat, c)
            qrs_on, qrs_off = find_qrs(kinds[s.kind], beat, size, c)
        kind = kinds[s.kind]
        if qrs_on != ABSENT:
            count = _send_waves(s, kind, beat, qrs_on, qrs_off, out, count, c)
        kind.seen = min(kind.seen + 1, FULL_WEIGHT)
    return emit(out, count, Tag.DONE, 0)


@compiled
def _choose_kind(s: State, kinds: Items, beat: Beat, c: Constants) -> int:
    """Point ``s.kind`` at the average that the beat joins, and return the size of its complex."""
    for _ in range(2):
        alike, size = likeness(kinds[s.kind].qrs, beat, c.qrs)
        if alike:
            return size
        s.kind ^= 1
    # The kind with fewer beats makes way; on a tie, the one seen longer ago.
    if kinds[s.kind].seen >= kinds[s.kind ^ 1].seen:
        s.kind ^= 1
    kind = kinds[s.kind]
    kind.seen = kind.p_seen = kind.st = 0
    kind.qrs[:] = 0
    kind.p[:] = 0
    kind.t[:] = 0
    return size


@compiled
def _ms(samples: int, c: Constants) -> int:
    return (scale(samples * TIME_GAIN, c.half_ms) + 1) >> 1


@compiled
def _send_waves(
    s: State,
    kind: State,
    beat: Beat,
    qrs_on: int,
    qrs_off: int,
    out: Items,
    count: int,
    c: Constants,
) -> int:
    p_on, p_peak, p_off = find_p(kind, beat, qrs_on, qrs_off, c)
    q_peak, s_peak = find_trough(beat, qrs_on, c.qrs), find_trough(beat, qrs_off, c.qrs)
    if c.riofrio.used:
        t_on, t_peak, t_off, t_shape = t_wave(beat, p_on, qrs_on, qrs_off, c)
    else:
        t_on, t_peak, t_off, t_shape = find_t(kind, beat, p_on, qrs_on, qrs_off, c)
    s.taken = max(qrs_off, t_off)

    points = p_on, p_peak, p_off, qrs_on, q_peak, s_peak, qrs_off, t_on, t_peak, t_off
    for k, point in enumerate(points):
        if point != ABSENT:
            count = emit(out, count, Tag.P_ON + k, _ms(point, c))

    for tag, start, end in (
        (Tag.PR_MS, p_on, qrs_on),
        (Tag.QRS_MS, qrs_on, qrs_off),
        (Tag.QT_MS, qrs_on, t_off),
        (Tag.QTP_MS, qrs_on, t_peak),
    ):
        if start != ABSENT and end != ABSENT:
            count = emit(out, count, tag, _ms(end - start, c))
    if t_off != ABSENT:
        count = emit(out, count, Tag.T_SHAPE, t_shape)
    if t_off != ABSENT and s.rr:
        for tag, end in ((Tag.QTC_MS, t_off), (Tag.QTPC_MS, t_peak)):
            corrected = bazett_by_factor(_ms(end - qrs_on, c), s.rr * c.rr_gain, c.root_target)
            count = emit(out, count, tag, corrected)

    st_end = qrs_off + c.st_level
    if st_end <= min(beat.last, beat.next_rr + qrs_on):
        shift = level(beat, st_end, c.level_span) - level(beat, qrs_on - c.pr_level, c.level_span)
        count = emit(out, count, Tag.ST_UV, LEVEL_STEP_UV * scale(shift, c.level_uv))
    return count
