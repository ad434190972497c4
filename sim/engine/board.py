"""A simulated board behind a serial port. Every bit goes through its pins."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...hdl.common.streams import Core
from ...hdl.link import clocks_per_bit
from ...hdl.link.board import Board, Programs, with_programs
from ...models.acquire.decimator_params import DecimatorParams
from ...models.common.formats import Items
from ...models.link.design import Design
from .cascade import Engine, rtl_library
from .flash import Flash
from .surroundings import MOST_LEVELS, QUEUED_BITS, Surroundings

__all__ = ["BoardPort", "SimulatedBoard"]

_DIVISOR = 4
_SLICES_PER_READ = 256
_SLICE = np.dtype([("word", "<u2"), ("program", "u1"), ("bit", "u1"), ("has_bit", "u1")])
_CHARACTER = re.compile(b"\0.{9}", re.DOTALL)


class BoardPort:
    """A board's pins from power-up on, as a serial port. Time passes only in ``read``.

    Parameters
    ----------
    board
        Anything with the members of a :class:`Board`, such as a wrapper of its netlist. Its clock
        domain is in reset until the flash has been programmed.
    clock_hz, baud, bit_hz
        The board's rates; the last is its modulator's.
    bits
        Chunks of BIT items for the modulator's pin. After them the pin stays low.
    flash, image
        The model on the board's flash pins, and what the whole chip holds from address 0.
    compile_core
        Makes the engine's library from the core that holds the board and its surroundings.

    Attributes
    ----------
    seconds
        The time simulated.
    played
        Whether all of ``bits`` has gone in.
    flashes, lit
        How often the LED has lit up, and whether it is on.
    """

    def __init__(
        self,
        board: Any,
        *,
        clock_hz: int,
        baud: int,
        bit_hz: int,
        bits: Iterable[Items] = (),
        flash: Flash | None = None,
        image: bytes = b"",
        compile_core: Callable[[Core], Path] = rtl_library,
    ) -> None:
        divisor = clocks_per_bit(clock_hz, baud)
        # A slice brings one bit for the modulator, so it lasts no longer than one.
        self._levels = min(max(clock_hz // (bit_hz * divisor), 1), MOST_LEVELS)
        self._slice_s = self._levels * divisor / clock_hz
        core = Surroundings(board, flash, divisor=divisor, levels=self._levels)
        self._engine = Engine(core, compile_core(core))
        self._chunks = iter(bits)
        self._bits = self._to_board = np.zeros(0, np.uint8)
        self._from_board = b""
        self._bits_sent = self._bits_queued = 0
        self.seconds = 0.0
        self.played = self.lit = False
        self.flashes = 0
        if flash is not None:
            held = image[flash.start :][: flash.size]
            words = np.zeros(-(-len(held) // 2), _SLICE)
            words["word"] = np.frombuffer(held.ljust(2 * len(words), b"\xff"), ">u2")
            words["program"] = 1
            self._engine.feed(words)

    def write(self, line: bytes) -> None:
        levels = np.unpackbits(np.frombuffer(line, np.uint8)[:, None], axis=1, bitorder="little")
        framed = np.pad(levels, ((0, 0), (1, 1)), constant_values=(0, 1))
        self._to_board = np.concatenate([self._to_board, framed.ravel()])

    def read(self) -> bytes:
        """Run for up to 4,096 bit times, and return what the board sent."""
        slices = np.zeros(_SLICES_PER_READ, _SLICE)
        rx = np.ones(len(slices) * self._levels, np.uint16)
        rx[: len(self._to_board)] = self._to_board[: len(rx)]
        self._to_board = self._to_board[len(rx) :]
        slices["word"] = (rx.reshape(len(slices), -1) << np.arange(self._levels)).sum(axis=1)
        bits = self._next_bits(min(len(slices), QUEUED_BITS - 1 - self._bits_queued))
        slices["bit"][: len(bits)], slices["has_bit"][: len(bits)] = bits, 1

        out = self._engine.feed(slices)
        self.seconds += len(slices) * self._slice_s
        self._bits_queued = (self._bits_sent - int(out["bits_taken"][-1])) % QUEUED_BITS
        self.played = not len(self._bits) and self._bits_queued <= 1
        lit = np.concatenate([[self.lit], out["led"] == 1])
        self.flashes += int((lit[1:] & ~lit[:-1]).sum())
        self.lit = bool(lit[-1])
        return self._receive((out["tx"][:, None] >> np.arange(self._levels) & 1).astype(np.uint8))

    def close(self) -> None:
        """There is nothing to let go of."""

    def _next_bits(self, count: int) -> NDArray[np.uint8]:
        """Up to so many. Some are left over unless there are no more."""
        while len(self._bits) <= count and (chunk := next(self._chunks, None)) is not None:
            self._bits = np.concatenate([self._bits, chunk["high"]])
        bits, self._bits = self._bits[:count], self._bits[count:]
        self._bits_sent += len(bits)
        return bits

    def _receive(self, levels: NDArray[np.uint8]) -> bytes:
        """The characters in one level a bit time. One without its stop bit is lost."""
        line = self._from_board + levels.tobytes()
        found = list(_CHARACTER.finditer(line))
        self._from_board = line[found[-1].end() if found else 0 :].lstrip(b"\1")
        bits = np.frombuffer(b"".join(match[0] for match in found), np.uint8).reshape(-1, 10)
        return np.packbits(bits[bits[:, 9] == 1, 1:9], bitorder="little").tobytes()


class SimulatedBoard(BoardPort):
    """The RTL of a board; unless told otherwise, on a slow clock with a fast UART.

    Parameters
    ----------
    design, monitor, programs
        As for :class:`ecgate.hdl.link.board.Board`. The programs come from the flash, as on the
        iCEBreaker, but a ``monitor`` that is given keeps its own sequencers.
    bits
        Chunks of BIT items for the modulator's pin. After them the pin stays low.
    tamper
        Is given the flash's right contents, and returns what it is to hold instead.
    """

    def __init__(
        self,
        design: Design,
        bits: Iterable[Items] = (),
        *,
        monitor: Core | None = None,
        programs: Programs | None = None,
        clock_hz: int | None = None,
        baud: int | None = None,
        tamper: Callable[[bytes], bytes] = bytes,
    ) -> None:
        bit_hz = design.config.params(DecimatorParams).bit_hz
        baud = baud or bit_hz * MOST_LEVELS
        clock_hz = clock_hz or baud * _DIVISOR
        programs = programs or ("flash" if monitor is None else "own")
        board = Board(design, clock_hz=clock_hz, baud=baud, monitor=monitor, programs=programs)
        flash, image = None, b""
        if loader := board.loader:
            flash = Flash(start=loader.offset, size=len(loader.stored), clock_hz=clock_hz)
            image = tamper(with_programs(b"", loader.stored))
        super().__init__(
            board, clock_hz=clock_hz, baud=baud, bit_hz=bit_hz, bits=bits, flash=flash, image=image
        )
