"""A simulated board behind a serial port. Every bit goes through its pins."""

import re
from collections.abc import Iterable

import numpy as np
from amaranth import Cat, Module, Signal
from amaranth.lib import data
from numpy.typing import NDArray

from ...hdl.common.streams import Core
from ...hdl.link.board import Board
from ...models.acquire.decimator_params import DecimatorParams
from ...models.common.formats import Items
from ...models.link.design import Design
from .cascade import Engine

__all__ = ["SimulatedBoard"]

_DIVISOR = 4
_LEVELS = 16  # bit times in a slice, which is also one period of the modulator
_SLICES_PER_READ = 256
_SLICE = np.dtype([("rx", "<u2"), ("modulator", "u1")])
_CHARACTER = re.compile(b"\0.{9}", re.DOTALL)


class _Slices(Core):
    """A board's pins as a stream: each item is a slice of time, with the levels in it."""

    def __init__(self, board: Board) -> None:
        self._board = board
        super().__init__(
            data.StructLayout({"rx": _LEVELS, "modulator": 1}),
            data.StructLayout({"tx": _LEVELS, "led": 1}),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.board = board = self._board
        # The engine's first item comes a clock after power-up; from then on it never pauses.
        clock = Signal(range(_DIVISOR * _LEVELS))
        m.d.sync += clock.eq(clock + self.i.valid)
        m.d.comb += [
            board.rx.eq(self.i.payload.rx.bit_select(clock // _DIVISOR, 1) | ~self.i.valid),
            self.i.ready.eq(clock.all()),
            self.o.valid.eq(clock.all()),
            self.o.payload.led.eq(board.led),
        ]
        if hasattr(board.front, "data"):
            # The pin changes in the middle of the slice, on the falling edge of its clock.
            with m.If(~board.front.clock & (clock < _DIVISOR * _LEVELS * 3 // 4)):
                m.d.sync += board.front.data.eq(self.i.payload.modulator)
        with m.If(clock % _DIVISOR == 0):
            m.d.sync += self.o.payload.tx.eq(Cat(self.o.payload.tx[1:], board.tx))
        return m


class SimulatedBoard:
    """A board from power-up on, on a slow clock with a fast UART. Time passes only in ``read``.

    Parameters
    ----------
    design, monitor
        As for :class:`ecgate.hdl.link.board.Board`.
    bits
        Chunks of BIT items for the modulator's pin. After them the pin stays low.

    Attributes
    ----------
    seconds
        The time simulated.
    played
        Whether all of ``bits`` has gone in.
    flashes
        How often the LED has lit up.
    """

    def __init__(
        self, design: Design, bits: Iterable[Items] = (), *, monitor: Core | None = None
    ) -> None:
        self._slice_hz = design.config.params(DecimatorParams).bit_hz
        baud = self._slice_hz * _LEVELS
        board = Board(design, clock_hz=baud * _DIVISOR, baud=baud, monitor=monitor)
        self._engine = Engine(_Slices(board))
        self._chunks = iter(bits)
        self._bits = self._to_board = np.zeros(0, np.uint8)
        self._from_board = b""
        self._lit = False
        self.seconds = 0.0
        self.played = False
        self.flashes = 0

    def write(self, line: bytes) -> None:
        levels = np.unpackbits(np.frombuffer(line, np.uint8)[:, None], axis=1, bitorder="little")
        framed = np.pad(levels, ((0, 0), (1, 1)), constant_values=(0, 1))
        self._to_board = np.concatenate([self._to_board, framed.ravel()])

    def read(self) -> bytes:
        """Run for 8 ms, and return what the board sent."""
        slices = np.zeros(_SLICES_PER_READ, _SLICE)
        rx, self._to_board = _split(self._to_board, len(slices) * _LEVELS, fill=1)
        slices["rx"] = np.packbits(rx, bitorder="little").view("<u2")
        while len(self._bits) < len(slices) and (chunk := next(self._chunks, None)) is not None:
            self._bits = np.concatenate([self._bits, chunk["high"]])
        self.played = len(self._bits) < len(slices)
        slices["modulator"], self._bits = _split(self._bits, len(slices), fill=0)

        out = self._engine.feed(slices)
        self.seconds += len(slices) / self._slice_hz
        lit = np.concatenate([[self._lit], out["led"] == 1])
        self.flashes += int((lit[1:] & ~lit[:-1]).sum())
        self._lit = lit[-1]
        return self._receive(np.unpackbits(out["tx"].astype("<u2").view("u1"), bitorder="little"))

    def close(self) -> None:
        """There is nothing to let go of."""

    def _receive(self, levels: NDArray[np.uint8]) -> bytes:
        """The characters in one level a bit time. One without its stop bit is lost."""
        line = self._from_board + levels.tobytes()
        found = list(_CHARACTER.finditer(line))
        self._from_board = line[found[-1].end() if found else 0 :].lstrip(b"\1")
        bits = np.frombuffer(b"".join(match[0] for match in found), np.uint8).reshape(-1, 10)
        return np.packbits(bits[bits[:, 9] == 1, 1:9], bitorder="little").tobytes()


def _split(
    levels: NDArray[np.uint8], count: int, *, fill: int
) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """The first ``count`` levels, filled up if there are fewer, and the rest."""
    first = np.full(count, fill, np.uint8)
    first[: len(levels)] = levels[:count]
    return first, levels[count:]
