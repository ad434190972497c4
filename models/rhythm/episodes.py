"""Episodes: loss of signal, asystole, slow and fast rhythm, ventricular runs and ST shifts.

Loss of signal and asystole are judged by the clock, once a frame. The other kinds are judged by
the beats, which vote (see ``EpisodesParams``); such an episode runs from its first vote to its
last. Everything goes by where a beat lies, not by when it is announced.

Behind the rhythm block, each beat waits in a queue until its stretch of signal has a verdict. An
unreadable stretch ends the episodes of rate and runs, its beats are passed over, and a pause is
counted from its end.

The peak of an ST episode is its signed change or level in µV, that of a slow or fast rhythm the
extreme rate that two intervals in a row reached, in beats a minute, and that of a ventricular run
its number of beats. The other two have none.
"""

from collections import namedtuple

import numpy as np

from ..common.compiled import compiled, kernel
from ..common.fixed import round_shift
from ..common.formats import TOKEN, Episode, Items, Label, Tag
from ..common.state import State, emit, new_state
from .episodes_params import (
    EARLY_ST,
    FIRST_NORMAL_BEATS,
    LONGEST_WAIT,
    LOST,
    MOST_BEATS,
    MOST_PADS,
    OLDEST,
    QUEUE,
    ST_FRACTION_BITS,
    ST_RAIL_UV,
    V_RUN_BEATS,
    EpisodesParams,
)
from .st_level import follow_level, level_vote

__all__ = ["EpisodesModel"]

_Limits = namedtuple(
    "_Limits",
    "fs_hz frame flat no_signal_frames asystole certain_asystole stale "
    "bradycardia_bpm marked_bradycardia_bpm bradycardia_votes "
    "tachycardia_bpm marked_tachycardia_bpm tachycardia_votes st_uv st_release_uv "
    "st_span st_votes st_smoothing_shift st_reference_frames st_reference_beats "
    "st_high_limits st_low_limits st_level_span",
)

_ELEVATION, _DEPRESSION, _NO_SIGNAL, _ASYSTOLE, _SLOW, _FAST, _V_RUN = range(Episode.V_RUN + 1)
_HIGH, _LOW = Episode.ST_HIGH.value, Episode.ST_LOW.value
_KINDS = _LOW + 1
_VOTED = (_ELEVATION, _DEPRESSION, _SLOW, _FAST, _V_RUN, _HIGH, _LOW)
_HUGE = 1 << 20


class EpisodesModel:
    """Tokens in; the same tokens out, with those of the episodes among them."""

    def __init__(self, params: EpisodesParams) -> None:
        self._limits = _Limits(*(getattr(params, name) for name in _Limits._fields))
        self._state = new_state(
            *["periods", "pads", "written"],
            *["sample", "steepest_rise", "steepest_fall", "dead_frames"],
            *["lowest", "highest", "risen", "fallen"],
            *["quiet_from", "after_beat", "usable", "bpm", "normal_beats", "disturbed"],
            *["st_sum", "st_beats", "st_level", "st_mean", "has_st_mean"],
            *["waits", "judged", "pushed", "popped"],
            **dict.fromkeys(["queued_tags", "queued_values"], QUEUE),
            **dict.fromkeys(["open", "lead", "first", "last", "peak"], _KINDS),
        )
        self._state["steepest_rise"], self._state["steepest_fall"] = -_HUGE, _HUGE

    def feed(self, tokens: Items) -> Items:
        # A token opens and closes at most two episodes, and all may be open from before.
        findings = np.count_nonzero(tokens["tag"] > Tag.PAD) + len(tokens) // self._limits.frame
        findings += int(self._state["pushed"][0] - self._state["popped"][0])
        out = np.empty(len(tokens) + 10 * (findings + _KINDS), TOKEN)
        return out[: _watch(self._state, self._limits, tokens, out)]


@kernel
def _watch(state: Items, c: _Limits, tokens: Items, out: Items) -> int:
    s = state[0]
    s.written = 0
    for token in tokens:
        tag, value = token.tag, token.value
        if tag == Tag.END:
            s.waits = 0
            _use_queue(s, c, out)
            _end_pause(s, c, out, s.periods - 1)
            _close(s, out, _NO_SIGNAL, s.periods - 1)
            _close_voted(s, out)
        s.written = emit(out, s.written, tag, value)

        if tag == Tag.SAMPLE:
            s.steepest_rise = max(s.steepest_rise, value - s.sample)
            s.steepest_fall = min(s.steepest_fall, value - s.sample)
            s.sample = value
        elif tag == Tag.TICK:
            s.steepest_rise, s.steepest_fall = _HUGE, -_HUGE
        elif tag == Tag.PAD:
            s.pads = min(s.pads + 1, MOST_PADS)
        elif tag == Tag.BEAT:
            _queue(s, c, out, tag, s.periods - 1 + s.pads - value)
        elif tag == Tag.ST_UV:
            early = s.periods // c.frame < c.st_reference_frames
            _queue(s, c, out, EARLY_ST if early else tag, value)
        elif tag == Tag.LABEL or (tag == Tag.TYPICAL and value == 0):
            _queue(s, c, out, tag, value)
        elif tag == Tag.READABLE or tag == Tag.UNREADABLE:
            _verdict(s, c, out, tag == Tag.READABLE, s.periods - 1 + s.pads - value)

        if tag < Tag.PAD:
            s.periods += 1
            if s.periods % c.frame == 0:
                _frame(s, c, out)
    return s.written


@compiled
def _verdict(s: State, c: _Limits, out: Items, readable: bool, until: int) -> None:
    if not s.waits:
        s.waits, s.judged = 1, s.periods // c.frame * c.frame - LONGEST_WAIT
    if not readable and until > s.judged:
        s.disturbed = 1
        _end_pause(s, c, out, s.judged)
        for kind in (_SLOW, _FAST, _V_RUN):
            _close(s, out, kind, s.last[kind])
        s.quiet_from, s.after_beat, s.usable = max(s.quiet_from, until), 0, 0
    s.judged = max(s.judged, until)
    _use_queue(s, c, out)


@compiled
def _queue(s: State, c: _Limits, out: Items, tag: int, value: int) -> None:
    s.queued_tags[s.pushed % QUEUE], s.queued_values[s.pushed % QUEUE] = tag, value
    s.pushed += 1
    _use_queue(s, c, out)


@compiled
def _use_queue(s: State, c: _Limits, out: Items) -> None:
    """Act on the findings in turn, up to the first whose position has no verdict."""
    while s.popped < s.pushed:
        tag, value = s.queued_tags[s.popped % QUEUE], s.queued_values[s.popped % QUEUE]
        placed = tag == Tag.BEAT or tag == LOST
        if placed and s.waits and value >= s.judged and s.pushed - s.popped < QUEUE:
            return
        s.popped += 1
        if tag == Tag.BEAT:
            _beat(s, c, out, value)
        elif tag == LOST:
            _close(s, out, _ASYSTOLE, value - c.no_signal_frames * c.frame)
            _close_voted(s, out)
            s.quiet_from, s.after_beat, s.usable = max(s.quiet_from, value), 0, 0
        elif tag == Tag.LABEL:
            if s.after_beat:
                _label(s, out, value)
        elif tag == Tag.TYPICAL:
            s.usable = 0
        elif s.usable:
            _st(s, c, out, max(-ST_RAIL_UV, min(ST_RAIL_UV, value)), tag == EARLY_ST)


@compiled
def _wanders(s: State, c: _Limits) -> bool:
    """A held value only decays in the high-pass. A filtered pause is as smooth, but turns."""
    if s.dead_frames == 0:
        s.lowest, s.highest, s.risen, s.fallen = s.sample, s.sample, 0, 0
    s.lowest, s.highest = min(s.lowest, s.sample), max(s.highest, s.sample)
    s.risen, s.fallen = max(s.risen, s.sample - s.lowest), max(s.fallen, s.highest - s.sample)
    return bool(min(s.risen, s.fallen) > c.flat)


@compiled
def _frame(s: State, c: _Limits, out: Items) -> None:
    """Judge the frame that has just ended. One without a valid sample is flat too."""
    flat = s.steepest_rise - s.steepest_fall <= c.flat
    s.steepest_rise, s.steepest_fall = -_HUGE, _HUGE
    if flat and s.dead_frames < c.no_signal_frames:
        flat = not _wanders(s, c)
    s.dead_frames = s.dead_frames + 1 if flat else 0

    s.judged = max(s.judged, s.periods - LONGEST_WAIT) if s.waits else s.periods
    s.quiet_from = max(s.quiet_from, s.periods - OLDEST)
    for kind in _VOTED:
        s.first[kind] = max(s.first[kind], s.periods - OLDEST)
        if s.judged - s.last[kind] > c.stale:
            _close(s, out, kind, s.last[kind])
    _use_queue(s, c, out)

    if not flat:
        _close(s, out, _NO_SIGNAL, s.periods - c.frame)
        if (
            s.periods - s.quiet_from > c.certain_asystole
            and s.judged - s.quiet_from >= c.asystole
            and s.popped == s.pushed
        ):
            _open(s, out, _ASYSTOLE, s.quiet_from)
            _close_voted(s, out)
    elif s.dead_frames >= c.no_signal_frames:
        _open(s, out, _NO_SIGNAL, s.periods - c.no_signal_frames * c.frame)
        _queue(s, c, out, LOST, s.periods)


@compiled
def _beat(s: State, c: _Limits, out: Items, position: int) -> None:
    interval = position - s.quiet_from
    if interval < s.after_beat:  # it lies before the end of a lost or unreadable stretch
        return
    _end_pause(s, c, out, position)
    before, s.quiet_from = s.quiet_from, position
    if s.after_beat and interval < c.asystole:
        bpm = (60 * c.fs_hz + interval // 2) // interval
        slow, fast = bpm < c.bradycardia_bpm, bpm > c.tachycardia_bpm
        _vote(s, out, _SLOW, slow, -max(bpm, s.bpm), before, c.bradycardia_votes, 0)
        if slow and s.bpm > 0 and max(bpm, s.bpm) < c.marked_bradycardia_bpm:
            _vote(s, out, _SLOW, slow, -max(bpm, s.bpm), before, c.bradycardia_votes, 0)
        _vote(s, out, _FAST, fast, min(bpm, s.bpm), before, c.tachycardia_votes, 0)
        if fast and min(bpm, s.bpm) > c.marked_tachycardia_bpm:
            _vote(s, out, _FAST, fast, min(bpm, s.bpm), before, c.tachycardia_votes, 0)
        s.bpm = bpm
    s.after_beat = s.usable = 1


@compiled
def _end_pause(s: State, c: _Limits, out: Items, position: int) -> None:
    if position - s.quiet_from >= c.asystole:
        _close_voted(s, out)
        _open(s, out, _ASYSTOLE, s.quiet_from)
        _close(s, out, _ASYSTOLE, position)


@compiled
def _label(s: State, out: Items, label: int) -> None:
    if label == Label.N:
        s.normal_beats = min(s.normal_beats + 1, FIRST_NORMAL_BEATS)
    else:
        s.usable = 0
    if label == Label.V and (s.normal_beats == FIRST_NORMAL_BEATS or not s.disturbed):
        beats = min(s.peak[_V_RUN] + 1, MOST_BEATS) if s.lead[_V_RUN] else 1
        _vote(s, out, _V_RUN, True, beats, s.quiet_from, V_RUN_BEATS, 0)
    else:
        _close(s, out, _V_RUN, s.last[_V_RUN])


@compiled
def _st(s: State, c: _Limits, out: Items, st_uv: int, early: bool) -> None:
    follow_level(s, c, st_uv)
    for kind in (_HIGH, _LOW):
        beyond, extent = level_vote(s, c, kind, st_uv)
        _vote(s, out, kind, beyond, extent, s.quiet_from, c.st_votes, c.st_level_span)
    if early or s.st_beats < c.st_reference_beats:
        s.st_sum += st_uv
        s.st_beats += 1
        s.st_level = s.st_sum // s.st_beats << ST_FRACTION_BITS
        return
    s.st_level += round_shift((st_uv << ST_FRACTION_BITS) - s.st_level, c.st_smoothing_shift)
    change = (s.st_level >> ST_FRACTION_BITS) - s.st_sum // s.st_beats
    for kind, shift in ((_ELEVATION, change), (_DEPRESSION, -change)):
        limit = c.st_release_uv if s.open[kind] else c.st_uv
        _vote(s, out, kind, shift >= limit, shift, s.quiet_from, c.st_votes, c.st_span)


@compiled
def _vote(
    s: State, out: Items, kind: int, beyond: bool, extent: int, since: int, votes: int, span: int
) -> None:
    """The latest beat's vote, which covers the time from ``since``. Peaks are kept as maxima."""
    if not beyond:
        if s.lead[kind] > 1:
            s.lead[kind] -= 1
        else:
            _close(s, out, kind, s.last[kind])
        return
    if s.lead[kind] == 0:
        s.first[kind], s.peak[kind] = since, extent
    s.lead[kind] = min(s.lead[kind] + 1, votes)
    s.last[kind], s.peak[kind] = s.quiet_from, max(s.peak[kind], extent)
    if s.lead[kind] == votes and s.last[kind] - s.first[kind] >= span:
        _open(s, out, kind, s.first[kind])


@compiled
def _open(s: State, out: Items, kind: int, position: int) -> None:
    if not s.open[kind]:
        s.written = emit(out, s.written, Tag.EPISODE_AGE, s.periods - 1 + s.pads - position)
        s.written = emit(out, s.written, Tag.EPISODE_START, kind)
    s.open[kind] = 1


@compiled
def _close(s: State, out: Items, kind: int, position: int) -> None:
    """Forget the votes for a kind, and stop its episode if one is open."""
    if s.open[kind]:
        peak = -s.peak[kind] if kind in (_DEPRESSION, _SLOW, _LOW) else s.peak[kind]
        s.written = emit(out, s.written, Tag.EPISODE_AGE, s.periods - 1 + s.pads - position)
        if kind in _VOTED:
            s.written = emit(out, s.written, Tag.EPISODE_PEAK, peak)
        s.written = emit(out, s.written, Tag.EPISODE_STOP, kind)
    s.open[kind] = s.lead[kind] = 0


@compiled
def _close_voted(s: State, out: Items) -> None:
    for kind in _VOTED:
        _close(s, out, kind, s.last[kind])
