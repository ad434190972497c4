"""The numbers of the serial protocol. ``docs/protocol.md`` specifies it."""

from enum import IntEnum

VERSION = 1
DEFAULT_BAUD = 115_200
CRC_START = 0xFFFF
SEQUENCE_BITS = 8
TIME_BITS = 16

PACKET_BYTES = 6
COMMAND_BYTES = 5
"""The lengths of the two bodies. The CRC, COBS and the delimiter add four bytes to each."""

STATUS_PERIODS = 256
"""A board repeats its status after this many sample periods."""
WINDOW = 128
"""The samples that a board can hold before its monitor takes them."""
ACK_SAMPLES = 16
"""In a replay, a board acknowledges whenever its monitor has taken this many more."""


class Status(IntEnum):
    """The tags of the link's own packets, above those of ``Tag``. Their values are unsigned."""

    RESTART = 56  # the monitor begins afresh, at time 0; the value is 1 for a replay
    RATE_HZ = 57  # sample periods in a second
    LSB_NV = 58  # nanovolts per LSB of a SAMPLE
    DESIGN = 59  # what the board holds: see `design.py`
    LOST_SAMPLES = 60  # input samples dropped since the restart; wraps
    LOST_TOKENS = 61  # tokens dropped since the restart; wraps
    ACK = 62  # low byte: replayed samples received; high byte: taken by the monitor; both wrap
    NAK = 63  # the same, after a frame was refused


class Command(IntEnum):
    """What a host asks for."""

    SAMPLE = 0  # the next raw sample of a replay
    QUERY = 1  # send the status
    REPLAY = 2  # restart, with the host as the source
    LIVE = 3  # restart, with the front end as the source
