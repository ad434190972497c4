"""The link between a monitor and its host. ``docs/protocol.md`` specifies what it sends."""

from .deframer import Deframer
from .link import Link
from .packet_queue import PacketQueue
from .sample_queue import SampleQueue
from .uart import Receiver, Transmitter, clocks_per_bit

__all__ = [
    "Deframer",
    "Link",
    "PacketQueue",
    "Receiver",
    "SampleQueue",
    "Transmitter",
    "clocks_per_bit",
]
