"""The slope delineator's own rules on the beats of many cases, without passing samples again."""

from collections.abc import Sequence

import numpy as np

from ...models.common.compiled import kernel
from ...models.common.formats import TOKEN, Items, Tag
from ...models.common.params import CORE_HZ
from ...models.delineate.slope import new_memory, open_beat, send_record
from ...models.delineate.slope_constants import MOST_STROKES, Constants
from ...models.delineate.slope_t import STROKES
from ...scoring.waves import POINTS
from ..wave_cases import Floats
from ..wave_tally import COLUMNS

__all__ = ["Replay"]

_BEAT = np.dtype([(name, np.int64) for name in ("case", "start", "r", "first", "last", "next_rr")])
_R = POINTS.index("sample")
_STROKE = np.dtype(
    [("peak", np.float32), ("end", np.float32), ("features", np.float32, STROKES["features"][1])]
)


class Replay:
    """Takes each case's sample tokens and places of R, and keeps what no parameter changes."""

    def __init__(self, cases: Sequence[tuple[Items, Items]], c: Constants) -> None:
        samples, beats, start = [], [], 0
        for case, (periods, positions) in enumerate(cases):
            samples.append(periods["value"] >> c.narrowing)
            beats.append(_surroundings(periods, positions, c))
            beats[-1]["case"], beats[-1]["start"] = case, start
            start += len(periods)
        self._sums = np.zeros(1 << start.bit_length(), np.int64)
        self._sums[:start] = np.cumsum(np.concatenate(samples))
        self._beats = np.concatenate(beats)
        self._points = np.empty((len(self._beats), len(POINTS)))
        self._tables = np.split(self._points, np.cumsum([len(part) for part in beats])[:-1])

    def points(self, c: Constants) -> list[Floats]:
        """Each case's table, as ``points_of`` gives it. The next call writes over them."""
        self._run(c, np.zeros((0, MOST_STROKES), _STROKE))
        return self._tables

    def strokes(self, c: Constants) -> list[Items]:
        """For each case, a row of strokes for each beat, which is filled up with NaN.

        A stroke has the ``peak`` and ``end`` that it would give T, in samples of its case, and its
        ``features`` as shares of the window's steepest slope.
        """
        strokes = np.full((len(self._beats), MOST_STROKES), np.nan, _STROKE)
        self._run(c, strokes)
        return np.split(strokes, np.cumsum([len(table) for table in self._tables])[:-1])

    def _run(self, c: Constants, strokes: Items) -> None:
        states, kinds = new_memory(c)
        memory = states.repeat(2), kinds.repeat(2), np.empty(Tag.DONE, TOKEN)
        self._points[:] = np.nan
        _replay(self._beats, self._sums, *memory, COLUMNS, self._points, strokes, c)


def _surroundings(periods: Items, positions: Items, c: Constants) -> Items:
    gaps = np.concatenate([[-1], np.flatnonzero(periods["tag"] != Tag.SAMPLE), [len(periods)]])
    beats = np.zeros(len(positions), _BEAT)
    beats["r"] = positions
    before = gaps[np.searchsorted(gaps, positions, "right") - 1]
    beats["first"] = np.maximum(before + 1 - positions, -c.history)
    beats["last"] = np.minimum(gaps[np.searchsorted(gaps, positions)] - 1 - positions, c.longest_rr)
    beats["next_rr"] = np.minimum(np.diff(positions, append=len(periods) + c.wait), c.wait)
    return beats


@kernel
def _replay(
    beats: Items,
    sums: Items,
    states: Items,
    kinds: Items,
    out: Items,
    columns: Items,
    points: Floats,
    strokes: Items,
    c: Constants,
) -> None:
    """The second half of ``states`` and of ``kinds`` stays blank, to start each case from."""
    s, case, own = states[0], -1, kinds[:2]
    for n in range(len(beats)):
        beat = beats[n]
        if beat.case != case:
            case, states[0], kinds[0], kinds[1] = beat.case, states[1], kinds[2], kinds[3]
        open_beat(s, beat.start + beat.r, c)
        points[n, _R], own[0].strokes, own[1].strokes = beat.r, 0, 0
        for k in range(send_record(s, sums, own, beat.first, beat.last, beat.next_rr, out, 0, c)):
            if columns[out[k].tag] >= 0:
                points[n, columns[out[k].tag]] = beat.r + out[k].value * CORE_HZ / 1000
        kind = own[s.kind]
        for k in range(kind.strokes if len(strokes) else 0):
            stroke = strokes[n, k]
            stroke.peak, stroke.end = beat.r + kind.peaks[k], beat.r + kind.ends[k]
            for column in range(len(stroke.features)):
                stroke.features[column] = kind.features[k, column] / kind.unit
