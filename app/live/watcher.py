"""Following a live board: its packets become a record, and lines for the terminal."""

import math
from collections import deque
from collections.abc import Callable

from ..analysis.spans import NO_BEATS, NO_ECG
from ..models.common.formats import VALUE_BITS, Aami, Episode, Label, Tag
from ..models.link.packets import Packet
from ..models.link.protocol import Status
from .journal import Journal
from .recorder import Recorder

_RATE_BEATS = 9  # the rate is over the intervals between this many
_OVERFLOWS = {
    Status.LOST_SAMPLES: "samples, as its monitor fell behind; the record lacks their time",
    Status.LOST_TOKENS: "packets, as the line fell behind; build it with a higher --baud",
}


class Watcher:
    """Takes packets in order. The record's sample 0 is the first period that it hears of.

    It hears nothing beyond ``limit`` periods.

    Attributes
    ----------
    periods, unheard
        The sample periods so far, and how many of them never came.
    missing
        The packets that never came.
    joined
        Whether the monitor was running before the first packet that was heard.
    journal
        All that the board has found.
    """

    def __init__(
        self,
        recorder: Recorder,
        fs_hz: int,
        say: Callable[[str], None],
        warn: Callable[[str], None],
        limit: float = math.inf,
    ) -> None:
        self._limit = limit
        self._recorder, self._fs_hz, self._say, self._warn = recorder, fs_hz, say, warn
        self._origin: int | None = None
        self._recent: deque[int] = deque(maxlen=_RATE_BEATS)
        self._label: str | None = None  # of the latest beat, until it is shown
        self._overflows = dict.fromkeys(_OVERFLOWS, 0)
        self._fields: dict[int, int] = {}
        self._blind = False  # in noise or ventricular fibrillation
        self._interrupted = False  # beats may have gone unseen since the latest
        self.periods = self.unheard = self.missing = 0
        self.joined = False
        self.journal = Journal()

    @property
    def full(self) -> bool:
        return self.periods >= self._limit

    def gap(self, packet: Packet) -> int:
        """The sample periods that are missing before a packet."""
        if self._origin is None or packet.tag == Status.RESTART:
            return 0
        return packet.time - self._origin - self.periods

    def hear(self, packet: Packet) -> None:
        if self.full:
            return
        tag, value = packet.tag, packet.value
        if tag <= Tag.PAD or tag in (Tag.BEAT, Status.RESTART) or packet.missing:
            self.show_beat()
        if self._origin is None or tag == Status.RESTART:
            self._begin(packet)
        elif packet.missing:
            self.missing += packet.missing
            self._recent.clear()
            self._fields.clear()
            self._warn(f"{self._clock(self.periods)}  {packet.missing} packets did not arrive")
            self._skip(int(min(self.gap(packet), self._limit - self.periods)))
            if self.full:
                return
        now = self.periods
        if Tag.PAD < tag < Status.RESTART:
            self.journal.hear(tag, value, now - 1)

        if tag <= Tag.PAD:
            self._recorder.sample(now, value if tag == Tag.SAMPLE else None)
            self.periods = now + 1
        elif tag == Tag.BEAT:
            if self._interrupted:
                self._recent.clear()
            self._interrupted = False
            self._recent.append(now - 1 - value)
            self._label = Label.Q.name
        elif tag == Tag.LABEL and self._label and value in list(Label):
            self._label = Label(value).name
        elif tag == Tag.AAMI and self._label and value in list(Aami):
            self._label = Aami(value).name
        elif tag in (Tag.EPISODE_START, Tag.EPISODE_STOP) and value in list(Episode):
            when = now - 1 - self._fields.pop(Tag.EPISODE_AGE, 0)
            self._episode(Episode(value).name.lower(), when, begins=tag == Tag.EPISODE_START)
        elif tag in (Tag.READABLE, Tag.UNREADABLE):  # also where an episode's edge was not heard
            self._blind = tag == Tag.UNREADABLE
            self._interrupted |= self._blind
        elif tag == Tag.MINUTE and Tag.HOMOGENEITY in self._fields:
            homogeneity = self._fields.pop(Tag.HOMOGENEITY) % 2**VALUE_BITS / 2**15
            self._say(f"{self._clock(now)}  homogeneity {homogeneity:.4f}")
        elif tag in _OVERFLOWS:
            self._overflow(Status(tag), value)
        else:
            self._fields[tag] = value

    def show_beat(self) -> None:
        """A beat is shown once its label has had the chance to follow it."""
        if self._label is None:
            return
        r, recent = self._recent[-1], self._recent
        text = f"{self._clock(r)}  {self._label}"
        if self._blind:
            text += "  unreadable"
            recent.clear()
        elif r > recent[0]:
            rr_ms = 1000 * (r - recent[-2]) / self._fs_hz
            rate = 60 * self._fs_hz * (len(recent) - 1) / (r - recent[0])
            text += f"  RR {rr_ms:5.0f} ms  {rate:3.0f} bpm"
        self._recorder.beat(r, self._label)
        self._label = None
        self._say(text)

    def _episode(self, kind: str, when: int, *, begins: bool) -> None:
        if kind in NO_BEATS:
            self._blind = begins
        self._interrupted |= kind in (*NO_BEATS, *NO_ECG)
        self._say(f"{self._clock(when)}  {kind} {'begins' if begins else 'ends'}")

    def _skip(self, periods: int) -> None:
        self.periods += periods
        self.unheard += periods
        self.journal.lost(self.periods)
        if periods:
            self._recorder.sample(self.periods - 1, None)

    def _begin(self, packet: Packet) -> None:
        if self.periods:
            self._warn(f"{self._clock(self.periods)}  the board restarted; the record goes on")
        else:
            self.joined = packet.tag != Status.RESTART
        self._origin = packet.time - self.periods
        self._overflows = dict.fromkeys(_OVERFLOWS, 0)
        self._recent.clear()
        self._blind = False
        self.journal.stop(self.periods)

    def _overflow(self, status: Status, total: int) -> None:
        more = (total - self._overflows[status]) % 2**VALUE_BITS
        self._overflows[status] = total
        if more:
            self._warn(
                f"{self._clock(self.periods)}  the board dropped {more} {_OVERFLOWS[status]}"
            )

    def _clock(self, periods: int) -> str:
        return f"{periods / self._fs_hz:9.2f} s"
