"""The line to a board, and the packets that come over it."""

import errno
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from ..models.common.errors import EcgateError, InputError
from ..models.link.packets import Decoder, Packet, encode_command
from ..models.link.protocol import VERSION, Command

_READ_S = 0.02
_WRITE_S = 5
_DRAIN_S = 0.15  # an FTDI bridge hands over what it holds within 16 ms

_BRIDGES = {(0x0403, 0x6010), (0x0403, 0x6015), (0x1CBE, 0x00FD)}
"""The USB vendor and product of the iCEBreaker and Tang Nano 9K, the ULX3S and the LaunchPad."""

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
        # A bridge keeps what the board sent while no one listened, however long ago.
        opened = self.seconds
        while self.seconds - opened < _DRAIN_S:
            self.read()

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
    # On Windows pyserial sets no errno, and quotes the system's error in its text. There a port
    # that another program holds is "access denied".
    quoted = re.match(r"could not open port .*: \w+Error\((\d+),", str(error))
    number = getattr(error, "errno", None) or (quoted and int(quoted[1]))
    locked = "lock" in str(error).partition(" port ")[0]
    if locked or number == errno.EBUSY or (quoted and number == errno.EACCES):
        return "another program is using it"
    if number == errno.EACCES:
        return f"{os.strerror(number)}: join the group that owns it, often dialout"
    if number:
        return os.strerror(number)
    return "it is no serial port, or cannot run at that rate"


def _usb_ports() -> list[ListPortInfo]:
    return sorted(port for port in list_ports.comports() if port.vid is not None)


def _others() -> str:
    if devices := [port.device for port in _usb_ports()]:
        return f"the USB serial ports here are {', '.join(devices)}"
    return "no USB serial port is plugged in, but `ecgate live sim` needs none"


def only_board() -> str:
    """The port of the one board that is plugged in. No port is opened to find it."""
    ports = _usb_ports()
    ports = [port for port in ports if (port.vid, port.pid) in _BRIDGES] or ports
    # A bridge with two channels gives two ports. The first programs the board; the second talks.
    boards = {_bridge(port): port.device for port in sorted(ports, key=_channel)}
    if len(boards) != 1:
        raise InputError(f"name the PORT of {'one' if boards else 'a'} board; {_others()}")
    return boards.popitem()[1]


def _bridge(port: ListPortInfo) -> tuple[object, ...]:
    """What the ports of one USB device share."""
    if port.pid != 0x6010:
        return (port.device,)
    # Only FTDI's Windows driver gives no location; it adds A or B to the serial number instead.
    place = (port.location or "").partition(":")[0]
    return port.vid, place or (port.serial_number or "")[:-1]


def _channel(port: ListPortInfo) -> tuple[str, str]:
    return port.location or "", port.serial_number or ""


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
