"""The packets between a board and its host. ``docs/protocol.md`` specifies them.

Every packet has a fixed length and carries one item, so that the hardware needs no length field,
no timer to flush a part-filled packet, and next to no buffer.
"""

import struct
from binascii import crc_hqx
from typing import NamedTuple

from ..common.formats import RAW_BITS, TAG_BITS, Items, Tag
from .protocol import CRC_START, PACKET_BYTES, SEQUENCE_BITS, TIME_BITS, VERSION, Command, Status

__all__ = [
    "Command",
    "Decoder",
    "Encoder",
    "Packet",
    "Splitter",
    "Status",
    "encode_command",
    "encode_packet",
    "frame",
    "unframe",
]

_BODY = struct.Struct("<BBhH")
_LONGEST_FRAME = 64


class Packet(NamedTuple):
    """A packet from a board.

    ``time`` is the number of sample periods before it, no longer wrapped: a sample's own index,
    and one more than the index that an age counts back from. ``missing`` is the least number of
    packets that were lost just before it.
    """

    tag: int
    value: int
    time: int
    missing: int = 0


def frame(body: bytes) -> bytes:
    """A short body as it goes on the line: with its CRC, free of zeros, and ended by one."""
    checked = body + crc_hqx(body, CRC_START).to_bytes(2, "big")
    return b"".join(bytes([len(run) + 1]) + run for run in checked.split(b"\0")) + b"\0"


def unframe(encoded: bytes) -> bytes | None:
    """The body of what stood between two zeros, or ``None`` if it is damaged."""
    runs, at = [], 0
    while at < len(encoded) and encoded[at]:
        runs.append(encoded[at + 1 : at + encoded[at]])
        at += encoded[at]
    checked = b"\0".join(runs)
    intact = at == len(encoded) and len(checked) > 2 and crc_hqx(checked, CRC_START) == 0
    return checked[:-2] if intact else None


def encode_packet(tag: int, value: int, sequence: int, time: int) -> bytes:
    """One packet from a board. The value may be signed or not; the two counts are wrapped."""
    signed = (value + 0x8000) % 0x10000 - 0x8000
    head = VERSION << TAG_BITS | tag
    return frame(_BODY.pack(head, sequence % 2**SEQUENCE_BITS, signed, time % 2**TIME_BITS))


def encode_command(command: Command, sequence: int = 0, word: int = 0) -> bytes:
    """One packet from a host. A sample's word is its value, then ``invalid``, then ``last``."""
    flags, value = divmod(word, 2**RAW_BITS)
    head = VERSION << TAG_BITS | command << 2 | flags
    return frame(bytes([head, sequence % 2**SEQUENCE_BITS]) + value.to_bytes(3, "little"))


class Encoder:
    """A board's side of the line: tokens in, numbered and timed packets out."""

    def __init__(self) -> None:
        self._sequence = self._time = 0

    def feed(self, tokens: Items) -> bytes:
        packets = []
        for tag, value in tokens.tolist():
            packets.append(encode_packet(tag, value, self._sequence, self._time))
            self._sequence += 1
            self._time += tag <= Tag.PAD
        return b"".join(packets)


class Splitter:
    """Cuts a stream of bytes at its zeros. It keeps no more of a frame than shows it too long."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[bytes]:
        *frames, self._rest = (run[:_LONGEST_FRAME] for run in (self._rest + data).split(b"\0"))
        return [encoded for encoded in frames if encoded]


class Decoder:
    """A host's side of the line. It may join at any byte, and no input makes it raise.

    Attributes
    ----------
    damaged
        Frames that were not intact, since the first that was.
    missing
        Packets that never came, whether the line lost them or the board dropped them.
    other_version
        The version of the latest intact frame that was not of ours, if there was one.
    """

    def __init__(self) -> None:
        self.damaged = self.missing = 0
        self.other_version: int | None = None
        self._splitter = Splitter()
        self._sequence: int | None = None
        self._time = 0

    def feed(self, data: bytes) -> list[Packet]:
        packets = []
        for body in map(unframe, self._splitter.feed(data)):
            if body is not None and body[0] >> TAG_BITS != VERSION:
                self.other_version = body[0] >> TAG_BITS
            elif body is not None and len(body) == PACKET_BYTES:
                packets.append(self._place(*_BODY.unpack(body)))
            elif self._sequence is not None:
                self.damaged += 1
        return packets

    def _place(self, head: int, sequence: int, value: int, time: int) -> Packet:
        tag = head % 2**TAG_BITS
        if self._sequence is None or tag == Status.RESTART:
            self._sequence, self._time = sequence, time
        periods = (time - self._time) % 2**TIME_BITS
        # Each lost period was a packet, which tells how often the sequence number has wrapped.
        missing = periods + (sequence - self._sequence - periods) % 2**SEQUENCE_BITS
        time = self._time + periods
        self.missing += missing
        self._sequence, self._time = sequence + 1, time + (tag <= Tag.PAD)
        return Packet(tag, value % 0x10000 if tag >= Status.RESTART else value, time, missing)
