"""Asking a board what it is, and restarting it."""

from collections.abc import Callable
from dataclasses import dataclass

from ..models.common.errors import InputError
from ..models.config import Detector
from ..models.link.design import BLOCKS_TAG, DETECTORS, MORE_BLOCKS, NO_PROGRAMS, REPLAYING
from ..models.link.packets import Packet
from ..models.link.protocol import Command, Status
from .ports import PATIENCE_S, RETRY_S, Line


@dataclass(frozen=True)
class Greeting:
    """A board's status, and the packets up to and beyond it, which no one has handled yet."""

    fs_hz: int
    lsb_nv: int
    design: int
    packets: list[Packet]
    blocks_word: int = 0  # not sent during a replay


def greet(line: Line) -> Greeting:
    """Wait for a board's status, without disturbing it."""
    return _ask(line, Command.QUERY, 0, lambda packets: packets)


def restart(line: Line, command: Command, detector: Detector | None = None) -> Greeting:
    """Have a board start afresh. The greeting's packets begin with its ``RESTART``."""
    restarted = (Status.RESTART, command == Command.REPLAY)

    def since_restart(packets: list[Packet]) -> list[Packet]:
        found = [k for k, packet in enumerate(packets) if packet[:2] == restarted]
        return packets[found[-1] :] if found else []

    word = 0 if detector is None else 1 + DETECTORS.index(detector)
    return _ask(line, command, word, since_restart)


def _ask(
    line: Line, command: Command, word: int, answer: Callable[[list[Packet]], list[Packet]]
) -> Greeting:
    packets: list[Packet] = []
    began = line.port.seconds
    while line.port.seconds - began < PATIENCE_S:
        line.ask(command, word)
        asked = line.port.seconds
        while line.port.seconds - asked < RETRY_S:
            packets = answer(packets + line.receive())
            status = {packet.tag: packet.value for packet in packets}
            wanted = [status.get(tag) for tag in (Status.RATE_HZ, Status.LSB_NV, Status.DESIGN)]
            fs_hz, lsb_nv, design = wanted
            if fs_hz == 0 or lsb_nv == 0:
                raise InputError("the board gives its rate or its scale as 0; program it again")
            if design is not None and design & NO_PROGRAMS == NO_PROGRAMS:
                raise InputError(
                    "the board did not find its programs in its flash, or they are damaged; write "
                    "the whole image to the flash with `ecgate build BOARD --program`"
                )
            if fs_hz and lsb_nv and design is not None:
                awaited = design & (MORE_BLOCKS | REPLAYING) == MORE_BLOCKS
                if not awaited or BLOCKS_TAG in status:
                    blocks_word = status[BLOCKS_TAG] % 2**16 if awaited else 0
                    return Greeting(fs_hz, lsb_nv, design, packets, blocks_word)
    raise line.no_answer()
