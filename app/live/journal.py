"""What a watched board has found, kept so that lost packets mislead no table."""

from array import array

import numpy as np

from ..analysis.tables import Findings
from ..models.common.formats import TOKEN, Episode, Tag

_KINDS = frozenset(Episode)
_UNREADABLE = frozenset({Episode.NOISE, Episode.VENTRICULAR_FIBRILLATION})


class Journal:
    """Takes the tokens that are not sample periods, each with the period that it came after.

    The host may join or leave in the middle of a beat or an episode, and packets get lost. So a
    beat's fields count only behind their own ``BEAT``, and every episode gets a start and a stop.
    A stretch that the board calls unreadable is kept as noise if its kind was never heard.

    Attributes
    ----------
    after_loss
        The beats, by index, before which another may be missing.
    """

    def __init__(self) -> None:
        self._rows = array("q")  # tag, value and time, for each token
        self._beats = 0
        self._in_beat = False
        self._age = 0
        self._peak: tuple[int, ...] = ()
        self._open: set[int] = set()
        self._began = 0  # the time since which nothing was lost
        self._unnamed_since: int | None = None  # the start of such a stretch
        self.after_loss: set[int] = set()

    def hear(self, tag: int, value: int, time: int) -> None:
        if tag == Tag.BEAT:
            self._in_beat = time >= value  # else its R lies before the record
            self._beats += self._in_beat
        if tag == Tag.EPISODE_AGE:
            self._age = value
        elif tag in (Tag.EPISODE_START, Tag.EPISODE_STOP):
            self._episode(tag, value, time)
        elif tag == Tag.EPISODE_PEAK:
            self._peak = (tag, value, time)
        elif tag == Tag.UNREADABLE:
            if self._unnamed_since is None and not self._open & _UNREADABLE:
                self._unnamed_since = self._began
        elif tag == Tag.READABLE:
            self._end_unnamed(time)
            for kind in sorted(self._open & _UNREADABLE):  # its stop was lost
                self._episode(Tag.EPISODE_STOP, kind, time)
        elif tag >= Tag.BIN or self._in_beat:
            self._rows.extend((tag, value, time))

    def lost(self, time: int) -> None:
        """Some packets before this time did not arrive."""
        self._in_beat, self._age, self._peak, self._began = False, 0, (), time
        self.after_loss.add(self._beats)

    def stop(self, time: int) -> None:
        """The monitor has restarted, or is no longer heard: what was under way ends here."""
        self.lost(time)
        self._end_unnamed(time)
        for kind in sorted(self._open):
            self._episode(Tag.EPISODE_STOP, kind, time)

    def findings(self) -> Findings:
        tags, values, times = np.array(self._rows, np.int64).reshape(-1, 3).T
        tokens = np.zeros(len(tags), TOKEN)
        tokens["tag"], tokens["value"] = tags, values
        findings = Findings()
        findings.add_timed(tokens, times)
        return findings

    def _end_unnamed(self, time: int) -> None:
        if self._unnamed_since is not None:
            self._episode(Tag.EPISODE_STOP, Episode.NOISE, time)

    def _episode(self, tag: int, kind: int, time: int) -> None:
        age, peak, self._age, self._peak = self._age, self._peak, 0, ()
        if kind not in _KINDS:  # of a later board
            return
        rows, starts = self._rows, tag == Tag.EPISODE_START
        began = self._began
        if kind in _UNREADABLE and starts:
            self._end_unnamed(time - age)
        elif kind in _UNREADABLE and self._unnamed_since is not None:
            began, self._unnamed_since = self._unnamed_since, None
        if starts and kind in self._open:  # its stop was lost, so the two become one
            return
        if not starts and kind not in self._open:  # its start was not heard
            began = min(began, time - age)
            rows.extend((Tag.EPISODE_AGE, 0, began, Tag.EPISODE_START, kind, began))
        rows.extend((Tag.EPISODE_AGE, age, time, *peak, tag, kind, time))
        self._open = self._open | {kind} if starts else self._open - {kind}
