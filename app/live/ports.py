"""The line to a board, and the packets that come over it."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

import serial

from ..models.common.errors import EcgateError, InputError
from ..models.link.packets import Decoder, Packet, encode_command
from ..models.link.protocol import VERSION, Command

_READ_S = 0.02
_WRITE_S = 5

RETRY_S = 0.25
"""The silence after which a question is asked again."""
PATIENCE_S = 5
"""And after which the board is given up."""


class LineError(EcgateError):
    """The board was there, but the line to it broke or lost something."""


class Port(Protocol):
    """A serial port, or a simulated board."""

    @property
    def seconds(self) -> float:
        """A clock that runs as the board's does."""
        ...

    def read(self) -> bytes:
        """What has come, after a short wait if nothing has."""
        ...

    def write(self, line: bytes, /) -> None: ...

    def close(self) -> None: ...


class SerialPort:
    """A serial device. Its failures are :class:`LineError`."""

    def __init__(self, device: str, baud: int) -> None:
        self._device = device
        try:
            self._serial = serial.Serial(
                device, baud, timeout=_READ_S, write_timeout=_WRITE_S, exclusive=True
            )
        except (OSError, ValueError, OverflowError) as error:
            raise InputError(f"cannot open {device} ({_cause(error)}); {_others()}") from error

    @property
    def seconds(self) -> float:
        return time.monotonic()

    def read(self) -> bytes:
        with self._connected():
            return bytes(self._serial.read(max(self._serial.in_waiting, 1)))

    def write(self, line: bytes) -> None:
        with self._connected():
            self._serial.write(line)

    def close(self) -> None:
        self._serial.close()

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise LineError(f"the line to {self._device} broke; is its cable in?") from error


def _cause(error: Exception) -> str:
    if "lock" in str(error).partition(" port ")[0]:
        return "another program is using it"
    if number := getattr(error, "errno", None):
        return os.strerror(number)
    return "it is no serial port, or cannot run at that rate"


def _others() -> str:
    from serial.tools.list_ports import comports

    devices = sorted(port.device for port in comports() if port.vid is not None)
    if devices:
        return f"the USB serial ports here are {', '.join(devices)}"
    return "no USB serial port is plugged in, but `ecgate live sim` needs none"


class Line:
    """A port that speaks in packets."""

    def __init__(self, port: Port) -> None:
        self.port = port
        self.decoder = Decoder()

    def ask(self, command: Command, word: int = 0) -> None:
        self.port.write(b"\0" + encode_command(command, word=word))

    def receive(self) -> list[Packet]:
        return self.decoder.feed(self.port.read())

    def no_answer(self) -> EcgateError:
        """Why nothing of use has come."""
        if self.decoder.other_version is not None:
            return InputError(
                f"the board speaks version {self.decoder.other_version} of the protocol, and this "
                f"program version {VERSION}; build and program the board again"
            )
        return InputError(
            "the board does not answer; check that it is programmed, and the port and --baud"
        )
