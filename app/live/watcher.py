"""Following a live board: its packets become a record, and lines for the terminal."""

from collections import Counter, deque
from collections.abc import Callable

from ..models.common.formats import VALUE_BITS, Episode, Label, Tag
from ..models.link.packets import Packet
from ..models.link.protocol import Status
from .recorder import Recorder

_RATE_BEATS = 9  # the rate is over the intervals between this many
_OVERFLOWS = {
    Status.LOST_SAMPLES: "samples, as its monitor fell behind; the record lacks their time",
    Status.LOST_TOKENS: "packets, as the line fell behind; build it with a higher --baud",
}


class Watcher:
    """Takes packets in order. The record's sample 0 is the first period that it hears of.

    Attributes
    ----------
    periods, beats, missing
        The sample periods so far, the beats by label, and the packets that never came.
    """

    def __init__(
        self,
        recorder: Recorder,
        fs_hz: int,
        say: Callable[[str], None],
        warn: Callable[[str], None],
    ) -> None:
        self._recorder, self._fs_hz, self._say, self._warn = recorder, fs_hz, say, warn
        self._origin: int | None = None
        self._recent: deque[int] = deque(maxlen=_RATE_BEATS)
        self._label: str | None = None  # of the latest beat, until it is shown
        self._overflows = dict.fromkeys(_OVERFLOWS, 0)
        self._fields: dict[int, int] = {}
        self.periods = self.missing = 0
        self.beats: Counter[str] = Counter()

    def hear(self, packet: Packet) -> None:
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
        now = packet.time - (self._origin or 0)

        if tag <= Tag.PAD:
            self._recorder.sample(now, value if tag == Tag.SAMPLE else None)
            self.periods = now + 1
        elif tag == Tag.BEAT:
            self._recent.append(now - 1 - value)
            self._label = Label.Q.name
        elif tag == Tag.LABEL and self._label and value in list(Label):
            self._label = Label(value).name
        elif tag in (Tag.EPISODE_START, Tag.EPISODE_STOP) and value in list(Episode):
            when = self._clock(now - 1 - self._fields.pop(Tag.EPISODE_AGE, 0))
            change = "begins" if tag == Tag.EPISODE_START else "ends"
            self._say(f"{when}  {Episode(value).name.lower()} {change}")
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
        if r > recent[0]:
            rr_ms = 1000 * (r - recent[-2]) / self._fs_hz
            rate = 60 * self._fs_hz * (len(recent) - 1) / (r - recent[0])
            text += f"  RR {rr_ms:5.0f} ms  {rate:3.0f} bpm"
        self._recorder.beat(r, self._label)
        self.beats[self._label] += 1
        self._label = None
        self._say(text)

    def _begin(self, packet: Packet) -> None:
        if self.periods:
            self._warn(f"{self._clock(self.periods)}  the board restarted; the record goes on")
        self._origin = packet.time - self.periods
        self._overflows = dict.fromkeys(_OVERFLOWS, 0)
        self._recent.clear()

    def _overflow(self, status: Status, total: int) -> None:
        more = (total - self._overflows[status]) % 2**VALUE_BITS
        self._overflows[status] = total
        if more:
            self._warn(
                f"{self._clock(self.periods)}  the board dropped {more} {_OVERFLOWS[status]}"
            )

    def _clock(self, periods: int) -> str:
        return f"{periods / self._fs_hz:9.2f} s"
