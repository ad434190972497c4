"""The beat averager, which is what Jané's gate picks beats for.

A beat is summed unless the gate found it untypical, the classifier called it V or Q, the rhythm
block is in doubt, or a sample of its window is missing. It is first moved to where the slopes of
its QRS differ least from those of the first beats of the same sum. Slopes are matched, and not
levels, so that the baseline has no say. Each beat is in one mean only, and noise that is
independent from beat to beat falls as the square root of their number.
"""

from collections import deque

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..common.formats import SAMPLE_UV, TOKEN, Items, Label, Tag, token_times
from ..common.history import MISSING
from .averager_params import MOST_MISMATCH, SHAPE_BEATS, SHAPE_SHIFT, WAITING, AveragerParams

__all__ = ["AveragerModel"]

_Words = NDArray[np.int64]
_HEEDED = (Tag.BEAT, Tag.TYPICAL, Tag.LABEL, Tag.DOUBT)


class AveragerModel:
    """Tokens in; the same tokens out, with each mean beat after the period that completes it."""

    def __init__(self, params: AveragerParams) -> None:
        self._params = params
        self._history = np.full(params.ring, MISSING, np.int64)
        self._periods = 0
        self._waiting: deque[tuple[int, int]] = deque()  # each beat's R, and when it is due
        self._announced: int | None = None  # when the last of them was, while it can be refused
        self._doubt = False
        self._sum = np.zeros(params.before + 1 + params.after, np.int64)
        self._shape = np.zeros(2 * params.qrs + 1, np.int64)
        self._count = 0

    def feed(self, tokens: Items) -> Items:
        ring, first = self._params.ring, self._periods
        periods = np.flatnonzero(tokens["tag"] <= Tag.PAD)
        values = np.where(tokens["tag"] == Tag.SAMPLE, tokens["value"], MISSING)
        known = np.concatenate([self._history, values[periods]])
        self._history, self._periods = known[-ring:].copy(), first + len(periods)
        places: list[int] = []
        added: list[tuple[int, int]] = []

        def catch_up(now: int) -> None:
            while self._waiting and self._waiting[0][1] <= now:
                r, due = self._waiting.popleft()
                mean = self._take(known[due - first + 1 : due - first + 1 + ring], due - r)
                places.extend([periods[due - first] + 1] * len(mean))
                added.extend(mean)

        heeded = np.isin(tokens["tag"], _HEEDED)
        times = first + token_times(tokens)[heeded]
        for now, (tag, value) in zip(times.tolist(), tokens[heeded].tolist(), strict=True):
            catch_up(now)
            self._hear(tag, value, now)
        catch_up(self._periods - 1)
        return np.insert(tokens, np.array(places, int), np.array(added, TOKEN))

    def _hear(self, tag: int, value: int, now: int) -> None:
        c, waiting = self._params, self._waiting
        if tag == Tag.DOUBT:
            self._doubt = value != 0
        elif tag == Tag.BEAT:
            self._announced = None
            if not self._doubt and len(waiting) < WAITING:
                r, ahead = now - value, waiting[-1][1] if waiting else 0
                waiting.append((r, max(r + c.after + c.slack, now + 1, ahead)))
                self._announced = now
        elif self._announced == now and (value == 0 if tag == Tag.TYPICAL else value != Label.N):
            waiting.pop()
            self._announced = None

    def _take(self, history: _Words, age: int) -> list[tuple[int, int]]:
        """Add the beat whose R has this age. Returns the tokens of a mean that it completes."""
        c = self._params
        r = len(history) - 1 - age
        if age > c.oldest or MISSING in history[r - c.before - c.slack : r + c.after + c.slack + 1]:
            return []
        shift = self._align(history, r)
        self._sum += history[r + shift - c.before : r + shift + c.after + 1]
        self._count += 1
        if self._count < c.beats:
            return []
        mean = (SAMPLE_UV * self._sum + c.beats // 2) // c.beats
        self._sum[:], self._count = 0, 0
        sent = [(Tag.MEAN_UV.value, point) for point in mean.tolist()]
        sent.insert(c.before, (Tag.MEAN_R, age - shift))
        return [*sent, (Tag.MEAN_BEATS, c.beats)]

    def _align(self, history: _Words, r: int) -> int:
        """The periods by which the beat lies after ``r``. The first of a sum stays where it is."""
        c = self._params
        slack = c.slack if self._count else 0
        points = np.arange(r - c.qrs - slack, r + c.qrs + slack + 1)
        slopes = history[points + c.slope] - history[points - c.slope] >> 1
        tries, shifts = sliding_window_view(slopes, len(self._shape)), np.arange(-slack, slack + 1)
        mismatch = np.minimum(np.abs(tries - self._shape).sum(axis=1), MOST_MISMATCH)
        best = int(np.argmin(mismatch + np.abs(shifts)))
        if self._count < SHAPE_BEATS:
            self._shape += tries[best] - self._shape >> (SHAPE_SHIFT if self._count else 0)
        return int(shifts[best])
