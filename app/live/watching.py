"""Listening to a board until the recording is over."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from .greeting import Greeting
from .ports import PATIENCE_S, Line, LineError
from .watcher import Watcher

_QUEUED_S = 1  # more than a board, its bridge and a slow host can hold back while the port is open


class OldBytes(Exception):
    """All that was heard so far had been waiting in the USB bridge since before the port opened."""


def listen(line: Line, greeting: Greeting, watcher: Watcher, ready: Callable[[], None]) -> None:
    """Return when the watcher has enough, a simulated board has played all, or the user ends it.

    ``ready`` is called as soon as the user can do that.
    """
    port, packets = line.port, greeting.packets
    began = heard = port.seconds
    with _interruptible():
        ready()
        while not watcher.full and not getattr(port, "played", False):
            before, waited_s = watcher.periods, port.seconds - began
            for packet in packets:
                # No more time can be missing than has passed. Later on, a computer that slept
                # would look the same, and there a recording is at stake.
                gap_s = watcher.gap(packet) / greeting.fs_hz
                if waited_s < PATIENCE_S and gap_s > waited_s + _QUEUED_S and not watcher.full:
                    raise OldBytes
                watcher.hear(packet)
            if watcher.periods > before:
                heard = port.seconds
            elif port.seconds - heard > PATIENCE_S:
                raise LineError("the board sends no samples; check its front end, or use --replay")
            packets = line.receive()


@contextmanager
def _interruptible() -> Iterator[None]:
    """Ctrl-C and SIGTERM both end the block quietly."""
    terminate = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            yield
    finally:
        signal.signal(signal.SIGTERM, terminate)
