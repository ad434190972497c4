"""The ventricular classifier.

Each beat is compared with templates learnt from the recording so far. A template is the running
mean of its beats' shape, and of how they behaved: how early they came, whether a pause followed,
whether they had the usual P wave. The *dominant* template is the one whose beats are most often
punctual, with narrow shapes favoured. A small fitted scorer weighs the beat and its template
against the dominant one. Labels never feed back, so a wrong one cannot entrench itself.

Without templates, what is left is the published rule: a beat is ventricular when it is both wide
and premature. Either way a beat with missing samples is ``Q``.
"""

from collections import namedtuple

import numpy as np

from ..common.compiled import compiled, kernel
from ..common.formats import TOKEN, Items, Label, Tag
from ..common.history import MISSING
from ..common.state import State, emit, new_state
from .beat_shape import (
    Words,
    amplitude,
    blend,
    contrast,
    distance,
    is_whole,
    mismatch,
    ratio,
    slopes,
)
from .classifier_params import (
    BEYOND_ALIGNING,
    P_GAIN,
    QRS_SIZE,
    RATIO_ONE,
    VOTE,
    ClassifierParams,
    Feature,
    Slot,
    fitted_scorer,
)

__all__ = ["ClassifierModel"]

_Constants = namedtuple(
    "_Constants",
    "fs_hz longest_rr rr_scale rr_beats punctual_fraction premature_timing wide_points "
    "qrs_zone shifted_zone fine_zone broad_zone p_zone "
    "templates distances margin_fraction glances template_beats dominance_decay threshold",
)
_SLOTS = Slot.PAUSE + 1
_FEATURES = len(Feature)
_BROAD, _P, _AMPLITUDE, _BREADTH = map(int, (Slot.BROAD, Slot.P, Slot.AMPLITUDE, Slot.BREADTH))
_BROAD_MISMATCH, _TIMING, _PAUSE = map(int, (Slot.BROAD_MISMATCH, Slot.TIMING, Slot.PAUSE))
_FAR = 32767


class ClassifierModel:
    """Tokens in; the same tokens out, with ``LABEL`` after each ``BEAT``.

    After each ``feed``, ``features`` has a row for each of its beats: what the scorer saw, or -1
    throughout for a beat that it was not asked about.
    """

    def __init__(self, params: ClassifierParams) -> None:
        self._constants = _Constants(*(getattr(params, name) for name in _Constants._fields))
        self._units = np.array([(u.sign, u.bias, *u.weights) for u in fitted_scorer().units])
        self._history = np.zeros(params.ring, np.int64)
        self._templates = np.zeros((params.templates, _SLOTS), np.int64)
        self._state = new_state(
            *["periods", "last_r", "intervals", "mean_rr", "last_rr", "timing", "punctual"],
            *["own", "pause_due"],
            *["change", "irregularity", "novelty", "spread", "glanced", "dominant", "previous"],
            **dict.fromkeys(["beats", "votes", "use"], max(params.templates, 1)),
        )
        self._state["last_r"] = -2 * params.ring
        self._state["mean_rr"] = params.fs_hz * params.rr_scale
        self.features = np.zeros((0, _FEATURES), np.int64)

    def feed(self, tokens: Items) -> Items:
        beats = np.count_nonzero(tokens["tag"] == Tag.BEAT)
        out = np.empty(len(tokens) + beats, TOKEN)
        self.features = np.full((beats, _FEATURES), -1)
        memory = self._state, self._history, self._templates
        _classify(*memory, self._constants, self._units, tokens, out, self.features)
        return out


@kernel
def _classify(
    state: Items,
    history: Words,
    templates: Words,
    c: _Constants,
    units: Words,
    tokens: Items,
    out: Items,
    features: Words,
) -> None:
    s = state[0]
    count = beat = 0
    for token in tokens:
        count = emit(out, count, token.tag, token.value)
        if token.tag <= Tag.PAD:
            history[s.periods % len(history)] = token.value if token.tag == Tag.SAMPLE else MISSING
            s.periods += 1
        elif token.tag == Tag.BEAT:
            r = s.periods - 1 - token.value
            _time(s, c, r)
            if not is_whole(history, r, c.qrs_zone):
                label = Label.Q
            elif not c.templates:
                early = s.timing < c.premature_timing
                label = Label.V if early and _width(history, c, r) > c.wide_points else Label.N
            else:
                label = _by_templates(s, history, templates, c, units, r, features[beat])
            count = emit(out, count, Tag.LABEL, label)
            beat += 1


@compiled
def _time(s: State, c: _Constants, r: int) -> None:
    """Set the beat against the rhythm. The first beat, or one after a long pause, is on time."""
    rr = s.mean_rr
    if r - s.last_r < c.longest_rr:
        rr = (r - s.last_r) * c.rr_scale
        s.intervals = min(s.intervals + 1, c.rr_beats)
        s.mean_rr = blend(s.mean_rr, min(rr, 2 * s.mean_rr), s.intervals)
    s.timing = ratio(rr, 2 * s.mean_rr)
    s.punctual = rr >= max(s.mean_rr, s.last_rr) * c.punctual_fraction >> 15
    s.change = abs(contrast(rr, s.last_rr) - RATIO_ONE // 2)
    s.last_r, s.last_rr = r, rr


@compiled
def _width(history: Words, c: _Constants, r: int) -> int:
    """From the first to the last slope that is over an eighth of the steepest, in strides."""
    steepness = np.abs(slopes(history, r, c.qrs_zone, amplitude(history, r, c.qrs_zone)))
    steep = np.flatnonzero(steepness > steepness.max() >> 3)
    return steep[-1] - steep[0] if len(steep) else 0


@compiled
def _by_templates(
    s: State, history: Words, templates: Words, c: _Constants, units: Words, r: int, seen: Words
) -> Label:
    size = amplitude(history, r, c.qrs_zone)
    qrs = slopes(history, r, c.qrs_zone, size)
    dominant = templates[s.dominant]
    unlike = min(distance(qrs, dominant) + _size_gap(size, dominant), QRS_SIZE)
    if s.pause_due:
        before = templates[s.previous]
        before[_PAUSE] = blend(before[_PAUSE], s.timing, s.beats[s.previous])
        s.pause_due = 0

    label, s.own = Label.N, s.dominant
    if (
        s.punctual
        and s.glanced < c.glances
        and s.beats[s.dominant] == c.template_beats
        and unlike < min(c.distances[2], s.spread + (s.spread >> 1))
    ):
        s.glanced += 1
    else:
        for zone in (c.broad_zone, c.shifted_zone, c.fine_zone, c.p_zone):
            if not is_whole(history, r, zone):
                return Label.Q
        s.glanced, s.pause_due = 0, 1
        features = _examine(s, history, templates, c, r, size, qrs)
        if s.beats[s.dominant]:  # the first beat has nothing to be compared with
            seen[:] = features
            label = Label.V if _score(units, features) > c.threshold else Label.N
    _elect(s, templates, c, s.own, unlike)
    return label


@compiled
def _size_gap(size: int, template: Words) -> int:
    """What a difference in amplitude adds to a distance: 1/6 for a factor of two."""
    return abs(contrast(size, template[_AMPLITUDE]) - RATIO_ONE // 2) >> 1


@compiled
def _search(
    s: State, templates: Words, c: _Constants, size: int, qrs: Words, shifted: Words
) -> tuple[Words, int, int, int]:
    """Make ``s.own`` the nearest template or, when none is near, a new one.

    Returns the QRS as aligned with it, and the distances from the dominant template, from the
    nearest that is often punctual, and from the nearest of all with the amplitude counted in.
    """
    close, loose, _ = c.distances
    readings = (qrs, shifted[:-1].copy(), shifted[1:].copy())
    aligned, from_dominant, familiar, nearest = qrs, RATIO_ONE, RATIO_ONE, _FAR
    for turn in range(c.templates + 1):
        t = turn - 1 if turn else s.dominant
        if s.beats[t] == 0 or (turn and t == s.dominant):
            continue
        distances = np.array([distance(reading, templates[t]) for reading in readings])
        if turn and distances[0] >= BEYOND_ALIGNING:
            distances = distances[:1]
        best, gap = min(distances.min(), RATIO_ONE), _size_gap(size, templates[t])
        if s.votes[t] >= s.votes[s.dominant] >> 2:
            familiar = min(familiar, best)
        if best + gap < nearest:
            s.own, aligned, nearest = t, readings[distances.argmin()], best + gap
        if t == s.dominant:
            from_dominant = best
            if nearest < close:
                break

    if nearest > max(close, min(loose, s.novelty + (s.novelty * c.margin_fraction >> 15))):
        worth = s.use + s.beats
        worth[s.dominant] = _FAR
        s.own, aligned = worth.argmin(), qrs
        s.beats[s.own] = s.votes[s.own] = s.use[s.own] = 0
        templates[s.own, _PAUSE] = RATIO_ONE // 2
    return aligned, from_dominant, familiar, nearest


@compiled
def _examine(
    s: State, history: Words, templates: Words, c: _Constants, r: int, size: int, qrs: Words
) -> Words:
    """Find the beat's template and teach it the beat. Returns the features."""
    shifted = slopes(history, r, c.shifted_zone, size)
    aligned, from_dominant, familiar, nearest = _search(s, templates, c, size, qrs, shifted)
    own, dominant = templates[s.own], templates[s.dominant]

    broad, p = slopes(history, r, c.broad_zone, size), slopes(history, r, c.p_zone, size, P_GAIN)
    breadth = np.abs(broad).sum()
    sharpness = np.abs(slopes(history, r, c.fine_zone, size)).sum()
    mismatches = mismatch(broad, dominant[_BROAD:_P]), mismatch(p, dominant[_P:_AMPLITUDE])
    measures = np.array([size, breadth, sharpness, from_dominant, *mismatches])
    repeats = s.own == s.previous and s.beats[s.own] > 0
    timing = own[_TIMING] if repeats and s.own != s.dominant else s.timing
    behaviour = np.array([timing, RATIO_ONE * repeats])

    s.beats[s.own] = min(s.beats[s.own] + 1, c.template_beats)
    for k, value in enumerate(np.concatenate((aligned, broad, p, measures, behaviour))):
        own[k] = blend(own[k], value, s.beats[s.own])

    half_late = s.timing - RATIO_ONE // 2 >> 1
    margin = abs(half_late) + s.irregularity + 16
    direct = [
        from_dominant,
        min(2 * familiar, RATIO_ONE),
        min(breadth, RATIO_ONE),
        min(2 * sharpness, RATIO_ONE),
        np.abs(p).sum() >> 1,
        ratio(margin - half_late, 2 * margin),
        2 * s.novelty,
        ratio(1, s.beats[s.own]),
        contrast(s.votes[s.own] >> 1, s.votes[s.dominant] >> 1),
    ]
    contrasts = [contrast(m, dominant[_AMPLITUDE + k]) for k, m in enumerate(measures)]
    s.novelty += min(nearest, QRS_SIZE) - s.novelty >> 3
    return np.concatenate((np.array(direct + contrasts), own[_BROAD_MISMATCH:]))


@compiled
def _score(units: Words, seen: Words) -> int:
    score = 0
    for unit in units:
        score += unit[0] * max(0, unit[1] + (unit[2:] * seen >> 15).sum())
    return score


@compiled
def _elect(s: State, templates: Words, c: _Constants, own: int, unlike: int) -> None:
    """Count the beat for its template, which becomes dominant if it now has the better claim."""
    s.votes[:] = s.votes * c.dominance_decay >> 15
    s.use[:] = s.use * c.dominance_decay >> 15
    s.votes[own] += VOTE * s.punctual
    s.use[own] += VOTE
    if own == s.dominant:
        s.spread += unlike - s.spread + 8 >> 4
        if own == s.previous:
            s.irregularity += min(s.change, RATIO_ONE // 10) - s.irregularity + 8 >> 4
    else:
        # Each claim is its votes over the square of its breadth.
        mine = 8 * contrast(templates[own, _BREADTH], templates[s.dominant, _BREADTH])
        theirs = 32767 - mine
        claim = (s.votes[own] * theirs >> 15) * theirs >> 15
        if s.beats[s.dominant] == 0 or claim > (s.votes[s.dominant] * mine >> 15) * mine >> 15:
            s.dominant = own
    s.previous = own
