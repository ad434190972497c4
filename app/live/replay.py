"""Sending a board a recording, and comparing its answer with the model's."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..hdl.burst.pulse_counter import WIRES
from ..hdl.common.streams import RAW
from ..models.common.errors import MismatchError
from ..models.common.formats import TOKEN, Items, Tag
from ..models.config import Config
from ..models.link.packets import Packet, encode_command
from ..models.link.protocol import SEQUENCE_BITS, WINDOW, Command, Status
from ..sim.words import Words, describe, pack
from .greeting import Greeting
from .ports import PATIENCE_S, RETRY_S, Line, LineError


@dataclass(frozen=True)
class Outcome:
    """Of a replay in which every token that came back equalled the model's."""

    compared: int  # tokens
    lost: int  # tokens that never came
    damaged: int  # frames, on the way back
    resent: int  # samples


class _Sender:
    """Keeps the board's queue full, and goes back when the board has missed a sample."""

    def __init__(self, line: Line, words: Words) -> None:
        self._line, self._words = line, words
        self._next = self._furthest = 0
        self._asking = False
        self._previous_tag = -1
        self.received = self.taken = self.resent = 0

    def send(self) -> None:
        stop = min(self.taken + WINDOW, len(self._words))
        if self._next < stop and not self._asking:
            words = enumerate(self._words[self._next : stop].tolist(), self._next)
            self._line.port.write(b"".join(encode_command(Command.SAMPLE, *w) for w in words))
            self.resent += self._furthest - self._next
            self._next = self._furthest = stop

    def ask(self) -> None:
        """Pause until the board has dealt with all that is under way, and says how far it is."""
        self._asking = True
        self._line.ask(Command.QUERY)

    def hear(self, packet: Packet) -> None:
        if packet.tag in (Status.ACK, Status.NAK):
            taken, received = divmod(packet.value, 2**SEQUENCE_BITS)
            self.taken += (taken - self.taken) % 2**SEQUENCE_BITS
            self.received += (received - self.received) % 2**SEQUENCE_BITS
            if not self.taken <= self.received <= self._furthest:
                raise LineError("the board acknowledges samples that were not sent")
            if self._asking and self._previous_tag == Status.LOST_TOKENS:
                self._asking, self._next = False, self.received
            elif packet.tag == Status.NAK and not self._asking:
                self.ask()
        self._previous_tag = packet.tag


class _Checker:
    """Compares tokens as they come. After a loss it is astray until the next period."""

    def __init__(self, expected: Items, fs_hz: int) -> None:
        self._expected, self._fs_hz = expected, fs_hz
        self._periods = np.flatnonzero(expected["tag"] <= Tag.PAD)
        self._index = self._time = 0
        self.astray = False
        self.compared = 0
        self.ended = False

    def hear(self, packet: Packet) -> None:
        self.astray |= packet.missing > 0
        if packet.tag >= Status.RESTART:
            return
        if self.astray:
            self._find_place(packet)
        expected = self._expected[self._index : self._index + 1]
        if expected.tolist() != [packet[:2]] or packet.time != self._time:
            got = describe(np.array([packet[:2]], TOKEN), 0)
            raise MismatchError(
                f"the board differs from the model at token {self._index}, "
                f"{self._time / self._fs_hz:.3f} s into the replay: it gave {got} in period "
                f"{packet.time}, the model {describe(expected, 0)} in period {self._time}"
            )
        self._index += 1
        self._time += packet.tag <= Tag.PAD
        self.compared += 1
        self.ended = packet.tag == Tag.END

    def _find_place(self, packet: Packet) -> None:
        """Skip to the model's next token that equals this one in its time, if there is one."""
        periods = self._periods
        if packet.time <= len(periods):
            first = max(self._index, periods[packet.time - 1] + 1 if packet.time else 0)
            last = periods[packet.time] if packet.time < len(periods) else len(self._expected)
            tokens = self._expected[first : last + 1].tolist()
            if packet[:2] in tokens:
                self._index, self._time = first + tokens.index(packet[:2]), packet.time
                self.astray = packet.tag > Tag.PAD


def replay_words(config: Config, items: Items) -> Words:
    """A monitor's input items as they go on the line."""
    return pack(WIRES if config.input == "ternary" else RAW, items)


def replay(
    line: Line,
    greeting: Greeting,
    words: Words,
    expected: Items,
    progress: Callable[[int], object] = lambda taken: None,
) -> Outcome:
    """Play words into a board that was just restarted for it. A difference raises MismatchError."""
    sender, checker = _Sender(line, words), _Checker(expected, greeting.fs_hz)
    damaged = line.decoder.damaged
    packets = greeting.packets[1:]
    reached = (0, 0, 0)
    moved = asked = line.port.seconds
    while True:
        for packet in packets:
            # A REPLAY that was sent twice restarts the board twice, before any sample.
            if packet.tag == Status.RESTART and (sender.received or not packet.value):
                raise LineError("the board restarted during the replay; check its power")
            sender.hear(packet)
            checker.hear(packet)
        if checker.ended:
            break

        now = line.port.seconds
        if reached != (reached := (sender.received, sender.taken, checker.compared)):
            moved = asked = now
            progress(sender.taken)
        elif now - moved > PATIENCE_S:
            if sender.taken == len(words) and checker.astray:
                break
            raise LineError(
                f"the board fell silent after taking {sender.taken} of {len(words)} samples"
            )
        elif now - asked > RETRY_S:
            sender.ask()
            asked = now
        sender.send()
        packets = line.receive()

    lost = len(expected) - checker.compared
    return Outcome(checker.compared, lost, line.decoder.damaged - damaged, sender.resent)
