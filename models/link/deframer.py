"""What a board makes of its host's bytes."""

import numpy as np

from ..common.formats import RAW_BITS, Items
from .packets import Splitter, unframe
from .protocol import COMMAND_BYTES, SEQUENCE_BITS, VERSION, Command

BYTE = np.dtype([("byte", "u1")])
REQUEST = np.dtype([("word", "u4"), ("command", "u1"), ("refused", "u1")])
_REFUSED = (0, 0, 1)


class DeframerModel:
    """BYTE items in, one REQUEST out for each frame."""

    def __init__(self) -> None:
        self._splitter = Splitter()
        self._expected = 0

    def feed(self, line: Items) -> Items:
        frames = self._splitter.feed(line["byte"].tobytes())
        return np.array([self._judge(unframe(encoded)) for encoded in frames], REQUEST)

    def _judge(self, body: bytes | None) -> tuple[int, int, int]:
        if body is None or len(body) != COMMAND_BYTES or body[0] >> 4 != VERSION << 2:
            return _REFUSED
        command, flags = divmod(body[0] & 15, 4)
        if command == Command.SAMPLE:
            if body[1] != self._expected % 2**SEQUENCE_BITS:
                return _REFUSED
            self._expected += 1
        elif command != Command.QUERY:
            self._expected = 0
        return flags << RAW_BITS | int.from_bytes(body[2:], "little"), command, 0
