"""The beat classifier: normal, ventricular or supraventricular.

Each beat is compared with templates learnt from the recording so far. A template is the running
mean of its beats' shape, and of how they behaved: how early they came, whether a pause followed,
whether they had the usual P wave. The *dominant* template is the one whose beats are most often
punctual, with narrow shapes favoured. One small fitted scorer weighs the beat and its template
against the dominant one, and may call it V; another weighs it against the rhythm, and may call it
S. A beat that follows a V quickly needs a lower score to be one too, except in a paroxysm. No label
changes a template, so a wrong one cannot entrench itself. A beat in ``DOUBT`` is labelled like any
other, and changes no template either.

Without templates, what is left is the published rule: a premature beat is ventricular when it is
wide. Either way a beat with missing samples is ``Q``.
"""

from collections import namedtuple

import numpy as np

from ..common.compiled import compiled, kernel
from ..common.fixed import scale
from ..common.formats import TOKEN, Aami, Items, Label, Tag
from ..common.history import MISSING
from ..common.state import State, emit, new_state
from .beat_shape import (
    Words,
    amplitude,
    contrast,
    distance,
    follow,
    is_whole,
    largest_size,
    mismatch,
    ratio,
    read_slopes,
    total_size,
)
from .classifier_params import ClassifierParams
from .layout import (
    END_POINTS,
    HALF,
    NOVELTY_SHIFT,
    P_GAIN,
    QRS_POINTS,
    QRS_SIZE,
    RATIO_ONE,
    SPREAD_SHIFT,
    STEEP_SHIFT,
    STEEPEST_SHIFT,
    Feature,
    Slot,
)
from .scorer import Scorer, fitted_scorer
from .templates import MOST_TEMPLATES, SLOTS, elect, replace, search, size_gap, teach, teach_pause
from .timing import TIMING_STATE, learn_irregularity, learn_rhythm, time_beat, timing_features

__all__ = ["ClassifierModel"]

_Constants = namedtuple(
    "_Constants",
    "longest_rr rr_scale rr_beats punctual_fraction on_time_fraction paroxysm_rr premature_timing "
    "wide_points qrs_zone shifted_zone fine_zone broad_zone p_zone templates distances "
    "margin_fraction glances template_beats dominance_decay threshold s_threshold "
    "run_threshold run_rr",
)
_FEATURES = len(Feature)
_BROAD, _P, _AMPLITUDE, _BREADTH, _SHARPNESS, _QRS_DISTANCE, _BROAD_MISMATCH, _P_MISMATCH = map(
    int, list(Slot)[1:9]
)
_TIMING, _REPEATS, _PAUSE, _P_SIZE, _HEAD, _TAIL = map(int, list(Slot)[9:])
_N, _V, _Q, _S = map(int, (Aami.N, Aami.V, Aami.Q, Aami.S))


def _rows(scorer: Scorer) -> Words:
    rows = [(unit.sign, unit.bias, *unit.weights) for unit in scorer.units]
    return np.array(rows, np.int64).reshape(-1, 2 + _FEATURES)


class ClassifierModel:
    """Tokens in; the same tokens out, with ``LABEL`` and ``AAMI`` after each ``BEAT``.

    After each ``feed``, ``features`` has a row for each of its beats: what the scorers saw, or -1
    throughout for a beat that they were not asked about. ``paroxysmal`` says which beats lay in a
    paroxysm, and so are S unless they are V.
    """

    def __init__(self, params: ClassifierParams) -> None:
        self._constants = _Constants(*(getattr(params, name) for name in _Constants._fields))
        self._units = _rows(fitted_scorer()), _rows(fitted_scorer("supraventricular"))
        self._history = np.zeros(params.ring, np.int64)
        self._templates = np.zeros((params.templates, SLOTS), np.int64)
        self._state = new_state(
            *TIMING_STATE,
            *["periods", "doubt", "own", "dominant", "previous", "pause_due", "glanced"],
            *["unlike", "last_unlike", "from_dominant", "familiar", "nearest", "novelty", "spread"],
            "after_v",
            beat=SLOTS,
            shifted=QRS_POINTS + 1,
            fine=QRS_POINTS,
            **dict.fromkeys(["beats", "votes", "use"], MOST_TEMPLATES),
        )
        self._state["last_r"] = -2 * params.ring
        self._state["mean_rr"] = params.fs_hz * params.rr_scale
        self._state["atrial_timing"] = self._state["calm"] = HALF
        self.features = np.zeros((0, _FEATURES), np.int64)
        self.paroxysmal = np.zeros(0, bool)

    def feed(self, tokens: Items) -> Items:
        beats = np.count_nonzero(tokens["tag"] == Tag.BEAT)
        out = np.empty(len(tokens) + 2 * beats, TOKEN)
        self.features, self.paroxysmal = np.full((beats, _FEATURES), -1), np.zeros(beats, bool)
        memory = self._state, self._history, self._templates
        shown = self.features, self.paroxysmal
        _classify(*memory, self._constants, *self._units, tokens, out, *shown)
        return out


@kernel
def _classify(
    state: Items,
    history: Words,
    templates: Words,
    c: _Constants,
    v_units: Words,
    s_units: Words,
    tokens: Items,
    out: Items,
    features: Words,
    paroxysmal: Items,
) -> None:
    s = state[0]
    count = beat = 0
    for token in tokens:
        count = emit(out, count, token.tag, token.value)
        if token.tag <= Tag.PAD:
            sample = token.value if token.tag == Tag.SAMPLE else MISSING
            history[s.periods & (len(history) - 1)] = sample
            s.periods += 1
        elif token.tag == Tag.DOUBT:
            s.doubt = token.value
        elif token.tag == Tag.BEAT:
            r = s.periods - 1 - token.value
            time_beat(s, c, r)
            kind = _Q
            if is_whole(history, r, c.qrs_zone):
                s.beat[_AMPLITUDE] = amplitude(history, r, c.qrs_zone)
                read_slopes(history, r, c.qrs_zone, s.beat[_AMPLITUDE], 1, s.beat)
                if c.templates:
                    kind = _by_templates(
                        s, history, templates, c, v_units, s_units, r, features[beat]
                    )
                else:
                    kind = _by_rule(s, c)
            paroxysmal[beat], s.after_v = s.paroxysm, kind == _V
            count = emit(out, count, Tag.LABEL.value, Label.N.value if kind == _S else kind)
            count = emit(out, count, Tag.AAMI.value, kind)
            beat += 1


@compiled
def _by_rule(s: State, c: _Constants) -> int:
    """The width is from the first steep slope to the last, in strides."""
    if s.timing >= c.premature_timing:
        return _N
    steep = largest_size(s.beat[:QRS_POINTS]) >> STEEP_SHIFT
    first, last = QRS_POINTS, 0
    for k in range(QRS_POINTS):
        if abs(s.beat[k]) > steep:
            first, last = min(first, k), k
    return _V if last - first > c.wide_points else _S


@compiled
def _by_templates(
    s: State,
    history: Words,
    templates: Words,
    c: _Constants,
    v_units: Words,
    s_units: Words,
    r: int,
    seen: Words,
) -> int:
    dominant = templates[s.dominant]
    s.last_unlike = s.unlike
    s.unlike = min(distance(s.beat[:QRS_POINTS], dominant) + size_gap(s, dominant), QRS_SIZE)
    if s.pause_due and not s.doubt:
        teach_pause(s, templates)
    s.pause_due, s.own = 0, s.dominant

    # A beat that is on time, and as like the dominant template as usual, needs no scoring. Now and
    # then one is examined all the same, for the template to learn from.
    kind = _S if s.paroxysm else _N
    mature = s.beats[s.dominant] == c.template_beats
    plain = s.on_time and mature and s.unlike < min(c.distances[2], s.spread + (s.spread >> 1))
    if plain and s.glanced < c.glances:
        s.glanced += 1
    else:
        if not _read(s, history, c, r):
            return _Q
        s.glanced = 0
        has_template = _examine(s, templates, c, mature)
        if not plain and s.beats[s.dominant]:  # the first beat has nothing to be compared with
            _shape_features(s, templates, has_template, seen)
            timing_features(s, seen)
            in_run = s.after_v and s.rr < c.run_rr and not s.paroxysm
            if _score(v_units, seen) > (c.run_threshold if in_run else c.threshold):
                kind = _V
            elif _score(s_units, seen) > c.s_threshold:
                kind = _S
        s.novelty += min(s.nearest, QRS_SIZE) - s.novelty >> NOVELTY_SHIFT

    learn_rhythm(s, c, s.unlike < min(c.distances[2], 2 * s.spread))
    if not s.doubt:
        if s.own == s.dominant:
            s.spread = follow(s.spread, s.unlike, SPREAD_SHIFT)
            if s.own == s.previous:
                learn_irregularity(s)
        elect(s, templates, c)
    return kind


@compiled
def _read(s: State, history: Words, c: _Constants, r: int) -> bool:
    """Read the beat's other zones, and say whether they are whole."""
    beat, size = s.beat, s.beat[_AMPLITUDE]
    beat[_BREADTH] = read_slopes(history, r, c.broad_zone, size, 1, beat[_BROAD:])
    beat[_SHARPNESS] = read_slopes(history, r, c.fine_zone, size, 1, s.fine)
    beat[_P_SIZE] = read_slopes(history, r, c.p_zone, size, P_GAIN, beat[_P:])
    read_slopes(history, r, c.shifted_zone, size, 1, s.shifted)
    whole = True
    for zone in (c.broad_zone, c.shifted_zone, c.fine_zone, c.p_zone):
        whole = whole and is_whole(history, r, zone)
    return whole


@compiled
def _examine(s: State, templates: Words, c: _Constants, mature: bool) -> bool:
    """Complete the beat's description and teach its template. Says whether it has one."""
    has_template = search(s, templates, c)
    if not has_template and not s.doubt:
        replace(s, templates, c)
        has_template = True
    beat, own, dominant = s.beat, templates[s.own], templates[s.dominant]
    beat[_QRS_DISTANCE] = s.from_dominant
    beat[_BROAD_MISMATCH] = mismatch(beat[_BROAD:_P], dominant[_BROAD:_P])
    beat[_P_MISMATCH] = mismatch(beat[_P:_AMPLITUDE], dominant[_P:_AMPLITUDE])
    beat[_HEAD] = total_size(beat[:END_POINTS])
    beat[_TAIL] = total_size(beat[QRS_POINTS - END_POINTS : QRS_POINTS])
    repeats = has_template and s.own == s.previous and s.beats[s.own] > 0
    beat[_TIMING] = own[_TIMING] if repeats and s.own != s.dominant else s.timing
    beat[_REPEATS], beat[_PAUSE] = RATIO_ONE if repeats else 0, HALF

    # An early beat of the dominant shape may be atrial, and must not blur the sinus P wave.
    if not s.doubt and (s.punctual or s.own != s.dominant or not mature):
        teach(s, templates, c)
        s.pause_due = 1
    return has_template


@compiled
def _shape_features(s: State, templates: Words, has_template: bool, seen: Words) -> None:
    """A beat without a template is described as if it had begun one."""
    beat, dominant = s.beat, templates[s.dominant]
    own, beats, votes = beat[:SLOTS], 1, 0
    if has_template:
        own, beats, votes = templates[s.own], s.beats[s.own], s.votes[s.own]

    for k in range(_TIMING - _AMPLITUDE):
        slot = _AMPLITUDE + k
        seen[Feature.AMPLITUDE_CONTRAST.value + k] = contrast(beat[slot], dominant[slot])
    for k in range(_P_SIZE - _BROAD_MISMATCH):
        seen[Feature.USUAL_BROAD_MISMATCH.value + k] = own[_BROAD_MISMATCH + k]
    for k in range(2):
        slot = _AMPLITUDE + k
        seen[Feature.USUAL_AMPLITUDE_CONTRAST.value + k] = contrast(own[slot], dominant[slot])
        seen[Feature.DOMINANT_HEAD.value + k] = min(dominant[_HEAD + k], RATIO_ONE)
        seen[Feature.HEAD.value + k] = min(beat[_HEAD + k], RATIO_ONE)
    seen[Feature.QRS_DISTANCE.value] = s.from_dominant
    seen[Feature.FAMILIAR_DISTANCE.value] = min(2 * s.familiar, RATIO_ONE)
    seen[Feature.NEAREST.value] = 2 * min(s.nearest, QRS_SIZE)
    seen[Feature.LAST_DISTANCE.value] = 2 * s.last_unlike
    seen[Feature.BREADTH.value] = min(beat[_BREADTH], RATIO_ONE)
    seen[Feature.SHARPNESS.value] = min(2 * beat[_SHARPNESS], RATIO_ONE)
    seen[Feature.STEEPEST.value] = largest_size(s.fine) << STEEPEST_SHIFT
    seen[Feature.P_SIZE.value] = beat[_P_SIZE] >> 1
    seen[Feature.P_SIZE_CONTRAST.value] = contrast(beat[_P_SIZE], dominant[_P_SIZE])
    seen[Feature.P_MISMATCH.value] = beat[_P_MISMATCH]
    seen[Feature.DOMINANT_P_MISMATCH.value] = dominant[_P_MISMATCH]
    seen[Feature.NOVELTY.value] = 2 * s.novelty
    seen[Feature.YOUTH.value] = ratio(1, beats)
    seen[Feature.VOTE_CONTRAST.value] = contrast(votes >> 1, s.votes[s.dominant] >> 1)


@compiled
def _score(units: Words, seen: Words) -> int:
    score = 0
    for unit in units:
        total = unit[1]
        for k in range(_FEATURES):
            total += scale(seen[k], unit[2 + k])
        score += unit[0] * max(total, 0)
    return score
