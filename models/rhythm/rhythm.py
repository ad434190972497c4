"""Noise, ventricular fibrillation and atrial fibrillation.

Every frame of about a second is measured, and so is every beat. One fitted network gives the log
odds that a frame is noise or ventricular fibrillation, and another those of atrial fibrillation.
They see the mean measures of the five frames around it, and running means of the beats' traits.

No one frame decides. A rival to the present verdict gathers a *lead*: the sum of the odds in its
favour, since that sum was last zero. When the lead is large enough the verdict changes, from where
the lead began. No measure depends on a verdict, so a wrong one cannot entrench itself.
"""

import numpy as np

from ..common.compiled import compiled, kernel
from ..common.fixed import FACTOR_ONE, scale
from ..common.formats import TOKEN, Items, Tag
from ..common.state import State, emit, new_state
from .frames import measure_frame
from .network import MOST_UNITS, RAIL, Network, Words, fitted_networks, infer
from .rhythm_params import (
    AF_FIRST_BEATS,
    AF_LAG_FRAMES,
    AF_PATIENCE_FRAMES,
    DOUBT_FRAMES,
    EPISODES,
    FADING,
    FEATURES,
    FRAME_POINTS,
    KEPT_FRAMES,
    KEPT_INTERVALS,
    KEPT_SHAPES,
    PER_BEAT,
    REACH,
    TRAIT_MEANS,
    WINDOW_FRAMES,
    WINDOW_MEANS,
    ZONE_POINTS,
    Constants,
    Frame,
    Measure,
    RhythmParams,
    Trait,
    Verdict,
)
from .traits import measure_interval, measure_shape

__all__ = ["RhythmModel"]

_MEASURES, _TRAITS = len(Measure), len(Trait)

_READABLE, _NOISE, _VF, _NO_AF, _AF = map(int, Verdict)


class RhythmModel:
    """Tokens in; the same tokens out, with verdicts and the episodes of three kinds among them.

    With ``probe``, ``features`` has after each ``feed`` a row for each frame that it judged: the
    features, then whether it had a signal, and whether it had beats enough to judge the atria.
    """

    def __init__(
        self,
        params: RhythmParams,
        networks: tuple[Network, Network] | None = None,
        probe: bool = False,
    ) -> None:
        self._constants = Constants(*(getattr(params, name) for name in Constants._fields))
        signal, atria = networks or fitted_networks()
        self._weights = signal.units, signal.outputs, atria.units, atria.outputs
        self._sums = np.zeros(params.ring, np.int64)
        self._state = new_state(
            *["now", "periods", "frame_start", "frames", "judged", "written", "shown"],
            *["level", "slope", "wave", "lift", "steepest", "usual_steepness", "ticking"],
            *["last_r", "beats", "shapes_seen", "alike_run", "fading", "usual_size", "p_beats"],
            *["signal", "atria", "doubt", "spell"],
            slopes=FRAME_POINTS,
            waves=2 * FRAME_POINTS,
            measures=(KEPT_FRAMES, _MEASURES),
            alive=KEPT_FRAMES,
            shapes=(KEPT_SHAPES, 2 * ZONE_POINTS),
            p_mean=ZONE_POINTS,
            intervals=KEPT_INTERVALS,
            traits=_TRAITS,
            means=_TRAITS,
            features=FEATURES,
            hidden=MOST_UNITS,
            **dict.fromkeys(["odds", "lead", "waited"], len(Verdict)),
        )
        self._state["last_r"] = -params.longest_rr
        self._state["fading"] = -RAIL
        self._state["atria"] = _NO_AF
        self._probe = probe
        self.features = np.zeros((0, FEATURES + 2), np.int16)

    def feed(self, tokens: Items) -> Items:
        frames = len(tokens) // self._constants.frame + 2 + REACH
        out = np.empty(
            len(tokens) + 10 * frames + np.count_nonzero(tokens["tag"] == Tag.BEAT), TOKEN
        )
        shown = np.empty((frames * self._probe, FEATURES + 2), np.int16)
        _follow(self._state, self._sums, self._constants, self._weights, tokens, out, shown)
        self.features = shown[: self._state["shown"][0]]
        return out[: self._state["written"][0]]


_Weights = tuple[Words, Words, Words, Words]


@kernel
def _follow(
    state: Items,
    sums: Words,
    c: Constants,
    weights: _Weights,
    tokens: Items,
    out: Items,
    shown: Items,
) -> None:
    s = state[0]
    s.written = s.shown = 0
    for token in tokens:
        tag, value = token.tag, token.value
        if tag == Tag.END:
            _finish(s, c, weights, out, shown)
        elif tag == Tag.BEAT and s.judged == 0:  # tell the episodes that there will be verdicts
            _verdict(s, out, _age(s, c, 0))
        s.written = emit(out, s.written, tag, value)
        if tag <= Tag.PAD:
            sums[(s.now + 1) & (c.ring - 1)] = sums[s.now & (c.ring - 1)] + (value >> c.narrowing)
            s.now += 1
            if tag == Tag.TICK:
                s.ticking = 1
            if tag < Tag.PAD:
                s.periods += 1
                if s.periods == s.frame_start + c.frame:
                    _end_frame(s, sums, c, weights, out, shown)
        elif tag == Tag.BEAT:
            _beat(s, sums, c, value)


@compiled
def _send(s: State, out: Items, tag: int, value: int) -> None:
    s.written = emit(out, s.written, tag, value)


@compiled
def _beat(s: State, sums: Words, c: Constants, age: int) -> None:
    r = s.now - 1 - age
    row = s.measures[min(r // c.frame, s.frames) % KEPT_FRAMES]
    row[Measure.BEATS] = min(row[Measure.BEATS] + PER_BEAT, RAIL)
    if s.ticking:
        s.alike_run = 2
    elif age <= c.oldest_shape:
        measure_shape(s, sums, c, r + 1, row)
    rr, s.last_r = r - s.last_r, r
    if 0 < rr < c.longest_rr:
        measure_interval(s, c, rr)


@compiled
def _end_frame(
    s: State, sums: Words, c: Constants, weights: _Weights, out: Items, shown: Items
) -> None:
    slot = s.frames % KEPT_FRAMES
    s.alive[slot] = measure_frame(s, sums, c, s.measures[slot])
    if s.alive[slot]:
        s.ticking = 0
    s.frames += 1
    s.frame_start += c.frame
    s.measures[s.frames % KEPT_FRAMES, :] = 0
    if s.frames > REACH:
        _judge(s, c, weights, out, shown)


@compiled
def _judge(s: State, c: Constants, weights: _Weights, out: Items, shown: Items) -> None:
    """Judge the next frame."""
    _gather(s)
    alive = s.alive[s.judged % KEPT_FRAMES]
    s.odds[_NOISE] = s.odds[_VF] = -RAIL
    if alive:
        infer(weights[0], weights[1], s.features, s.hidden, s.odds[_NOISE:])
        s.odds[_NOISE] -= c.cautions[0]
        s.odds[_VF] -= c.cautions[1]
    # Leaps that are neither beats nor fibrillation come from the electrodes, and hide the heart.
    beatless = s.features[WINDOW_MEANS + Measure.BEATS] == 0
    if alive == Frame.LEAPING.value and beatless and s.odds[_VF] <= 0:
        s.odds[_NOISE] = c.most_odds
    s.judged += 1
    s.signal = _contest(s, c, out, s.signal, _READABLE, _VF, c.patience_frames, 0)

    waited = max(s.waited[_READABLE], s.waited[_NOISE], s.waited[_VF])
    _verdict(s, out, _age(s, c, waited))
    if s.signal == _READABLE:
        s.spell = 0
    elif s.lead[_READABLE] == 0:
        s.spell = min(s.spell + 1, DOUBT_FRAMES)
    doubt = c.sends_doubt and s.spell == DOUBT_FRAMES
    if doubt != s.doubt:
        s.doubt = doubt
        _send(s, out, Tag.DOUBT.value, s.doubt)

    beating = s.beats >= AF_FIRST_BEATS and s.frame_start - s.last_r < c.longest_rr
    if s.signal == _VF:
        s.odds[_AF] = -RAIL
    elif s.signal == _NOISE or not beating:
        s.odds[_AF] = -c.most_odds >> 2
    else:
        infer(weights[2], weights[3], s.features[WINDOW_MEANS:], s.hidden, s.odds[_AF:])
        s.odds[_AF] -= c.cautions[2]
    s.atria = _contest(s, c, out, s.atria, _NO_AF, _AF, AF_PATIENCE_FRAMES, AF_LAG_FRAMES - REACH)

    if len(shown):
        for k in range(FEATURES):
            shown[s.shown, k] = s.features[k]
        shown[s.shown, FEATURES], shown[s.shown, FEATURES + 1] = alive > 0, beating
        s.shown += 1


@compiled
def _gather(s: State) -> None:
    """The features of the next frame. At an end, the outermost frame stands for those beyond."""
    for k in range(_MEASURES):
        total = 0
        for frame in range(s.judged - REACH, s.judged + REACH + 1):
            total += s.measures[max(0, min(frame, s.frames - 1)) % KEPT_FRAMES, k]
        s.features[WINDOW_MEANS + k] = scale(total, FACTOR_ONE // WINDOW_FRAMES)
    for k in range(FADING):
        s.features[k] = s.measures[s.judged % KEPT_FRAMES, k]
    s.features[FADING] = s.fading
    for k in range(_TRAITS):
        s.features[TRAIT_MEANS + k] = s.means[k]


@compiled
def _age(s: State, c: Constants, frames: int) -> int:
    """Of the period that lies so many frames before the first that has not been judged."""
    return s.now - 1 - max(s.judged - frames, 0) * c.frame


@compiled
def _verdict(s: State, out: Items, age: int) -> None:
    tag = Tag.READABLE.value if s.signal == _READABLE else Tag.UNREADABLE.value
    _send(s, out, tag, age)


@compiled
def _contest(
    s: State, c: Constants, out: Items, held: int, first: int, last: int, patience: int, lag: int
) -> int:
    """Add the frame's odds to the leads of the rivals of a verdict. Returns the verdict now."""
    winner = held
    for rival in range(first, last + 1):
        odds = max(-c.most_odds, min(c.most_odds, s.odds[rival] - s.odds[held]))
        s.lead[rival] = max(s.lead[rival] + odds, 0)
        s.waited[rival] = min(s.waited[rival] + 1, patience) if s.lead[rival] else 0
        if s.lead[rival] >= c.leads[-1 if held == _VF and rival == _READABLE else rival]:
            winner = rival
    if winner != held:
        age = _age(s, c, s.waited[winner] + lag)
        if first == _READABLE:
            _verdict(s, out, age)
        _mark(s, out, Tag.EPISODE_STOP.value, held, age)
        _mark(s, out, Tag.EPISODE_START.value, winner, age)
        for rival in range(first, last + 1):
            s.lead[rival] = s.waited[rival] = 0
    return winner


@compiled
def _mark(s: State, out: Items, tag: int, verdict: int, age: int) -> None:
    if EPISODES[verdict] >= 0:
        _send(s, out, Tag.EPISODE_AGE.value, age)
        _send(s, out, tag, EPISODES[verdict])


@compiled
def _finish(s: State, c: Constants, weights: _Weights, out: Items, shown: Items) -> None:
    """Judge the last whole frames. Their verdicts hold to the end."""
    while s.judged < s.frames:
        _judge(s, c, weights, out, shown)
    age = s.now - s.periods
    _verdict(s, out, age)
    _mark(s, out, Tag.EPISODE_STOP.value, s.signal, age)
    _mark(s, out, Tag.EPISODE_STOP.value, s.atria, age)
