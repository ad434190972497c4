"""The classifier's templates: searching them, teaching them, and electing the dominant one.

``s.beat`` describes the present beat as a template does. ``s.own`` is the template that it joins.
"""

from typing import Any

from ..common.compiled import compiled
from ..common.fixed import FACTOR_ONE, scale
from ..common.state import State
from .beat_shape import Words, blend, contrast, distance
from .layout import BEYOND_ALIGNING, FAMILIAR_SHIFT, HALF, QRS_POINTS, RATIO_ONE, VOTE, Slot

SLOTS = Slot.TAIL + 1
MOST_TEMPLATES = 16
_AMPLITUDE, _BREADTH, _PAUSE = map(int, (Slot.AMPLITUDE, Slot.BREADTH, Slot.PAUSE))
_FAR = 32767


@compiled
def size_gap(s: State, template: Words) -> int:
    """What a difference in amplitude adds to a distance: 1/6 for a factor of two."""
    return abs(contrast(s.beat[_AMPLITUDE], template[_AMPLITUDE]) - HALF) >> 1


@compiled
def search(s: State, templates: Words, c: Any) -> bool:
    """Make ``own`` the nearest template and, if that is near, align the QRS with it and say so.

    Sets the distances ``from_dominant``, ``familiar`` from the nearest template that is often
    punctual, and ``nearest`` from the nearest of all with the amplitude counted in.
    """
    close, loose, _ = c.distances
    s.from_dominant, s.familiar, s.nearest, own_shift = RATIO_ONE, RATIO_ONE, _FAR, -1
    for turn in range(c.templates + 1):
        t = turn - 1 if turn else s.dominant
        if s.beats[t] == 0 or (turn and t == s.dominant):
            continue
        best, best_shift = distance(s.beat[:QRS_POINTS], templates[t]), -1
        for shift in range(2 if best < BEYOND_ALIGNING or not turn else 0):
            shifted = distance(s.shifted[shift : shift + QRS_POINTS], templates[t])
            if shifted < best:
                best, best_shift = shifted, shift
        best, gap = min(best, RATIO_ONE), size_gap(s, templates[t])
        if s.votes[t] >= s.votes[s.dominant] >> FAMILIAR_SHIFT:
            s.familiar = min(s.familiar, best)
        if best + gap < s.nearest:
            s.own, own_shift, s.nearest = t, best_shift, best + gap
        if t == s.dominant:
            s.from_dominant = best
            if s.nearest < close:
                break

    if s.nearest > max(close, min(loose, s.novelty + scale(s.novelty, c.margin_fraction))):
        return False
    if own_shift >= 0:
        for k in range(QRS_POINTS):
            s.beat[k] = s.shifted[own_shift + k]
    return True


@compiled
def replace(s: State, templates: Words, c: Any) -> None:
    """Empty the least used template that is not the dominant one, and make it ``own``."""
    least = _FAR
    for t in range(c.templates):
        if t != s.dominant and s.use[t] + s.beats[t] < least:
            least, s.own = s.use[t] + s.beats[t], t
    s.beats[s.own] = s.votes[s.own] = s.use[s.own] = 0
    templates[s.own, _PAUSE] = HALF


@compiled
def teach(s: State, templates: Words, c: Any) -> None:
    """Blend the beat into its template, but for the pause, which is not known yet."""
    s.beats[s.own] = min(s.beats[s.own] + 1, c.template_beats)
    for slot in range(SLOTS):
        if slot != _PAUSE:
            templates[s.own, slot] = blend(templates[s.own, slot], s.beat[slot], s.beats[s.own])


@compiled
def teach_pause(s: State, templates: Words) -> None:
    """Teach the last beat's template the interval that followed it."""
    before = templates[s.previous]
    before[_PAUSE] = blend(before[_PAUSE], s.timing, s.beats[s.previous])


@compiled
def elect(s: State, templates: Words, c: Any) -> None:
    """Count the beat for its template, which becomes dominant if it now has the better claim."""
    for t in range(c.templates):
        s.votes[t] = scale(s.votes[t], c.dominance_decay)
        s.use[t] = scale(s.use[t], c.dominance_decay)
    s.votes[s.own] += VOTE * s.punctual
    s.use[s.own] += VOTE
    if s.own != s.dominant:
        # Each claim is its votes over the square of its breadth.
        mine = 8 * contrast(templates[s.own, _BREADTH], templates[s.dominant, _BREADTH])
        theirs = FACTOR_ONE - mine
        claim = scale(scale(s.votes[s.own], theirs), theirs)
        if s.beats[s.dominant] == 0 or claim > scale(scale(s.votes[s.dominant], mine), mine):
            s.dominant = s.own
    s.previous = s.own
