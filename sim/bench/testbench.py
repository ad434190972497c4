"""The cocotb testbench that serves every core. It runs inside the simulator.

It plays the start of the stimulus, stalls the output and resets the core in mid-stream. Then it
plays all of it under changing patterns of idles and stalls. It is the kit's scoreboard, with a
source and a sink that leave the clocks to ``bench.v``. Job and outcome are files in the working
folder.
"""

import json
import pickle
import random
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import RisingEdge

from ...models.common.errors import MismatchError
from ...models.common.formats import Items
from ..words import Words, unpack_fields
from .job import Job
from .scoreboard import Scoreboard
from .streams import WITHDRAWN

_BATCH = 256
_STUCK_CLOCKS = 2_000_000
_SETTLED_CLOCKS = 20_000
_STALLED_CLOCKS = 50


class _Interrupted(Exception):
    """A play has come as far as it should."""


class Bench:
    """Source, sink and reset around one core."""

    def __init__(self, dut: Any, job: Job) -> None:
        self._dut, self._job, self._service = dut, job, RisingEdge(dut.service)
        self._collected = self._plays = 0
        self._until: int | None = None
        self._board = Scoreboard(SimpleNamespace())
        dut.random.value = random.Random(job.seed).randrange(1, 1 << 32)
        dut.calm.value = job.calm

    @property
    def count(self) -> int:
        """The items taken; at a wrong output item, those taken before it came."""
        dut, index = self._dut, self._board.matched
        if index < self._collected:
            return int(dut.causes.value) >> 32 * (index % _BATCH) & 0xFFFFFFFF
        return int(dut.taken.value)

    async def reset(self) -> None:
        """Leave the core stalled for a while, then reset it."""
        dut = self._dut
        dut.blocked.value, dut.hungry.value, dut.collected.value = 1, 0, dut.received.value
        await self._wait(_STALLED_CLOCKS)
        dut.rst.value, dut.loaded.value, dut.collected.value, self._collected = 1, 0, 0, 0
        await self._wait(1)
        dut.rst.value, dut.blocked.value = 0, 0

    async def play(self, until: int | None) -> None:
        """Play the stimulus and wait for all its output, or stop after ``until`` items of it."""
        dut, job = self._dut, self._job
        self._until = until
        dut.trace_from.value, dut.trace_to.value = job.traces.get(self._plays, (0, 0))
        model = SimpleNamespace(feed=lambda _: job.expected)
        board = Scoreboard(model, name=job.name, patience=_STUCK_CLOCKS, settle=_SETTLED_CLOCKS)
        self._board = board
        try:
            with suppress(_Interrupted):
                await board.check(self, self, job.stimulus[:until])
        except MismatchError as error:
            failure = {"play": self._plays, "index": board.matched, "message": str(error)}
            Path("failure.json").write_text(json.dumps(failure))
            raise
        dut.trace_from.value = dut.trace_to.value = 0
        self._plays += 1

    async def send(self, words: Words) -> None:
        dut = self._dut
        dut.hungry.value = 1
        for start in range(0, len(words), _BATCH):
            batch = words[start : start + _BATCH].astype(f"<u{words.itemsize}")
            dut.stimulus.value = int.from_bytes(batch.tobytes(), "little")
            dut.loaded.value = loaded = start + len(batch)
            while int(dut.sent.value) < loaded:
                await self._service
        dut.hungry.value = self._until is not None

    async def receive(self, dtype: np.dtype[Any], clocks: int) -> Items:
        dut = self._dut
        dut.alarm.value = alarm = int(dut.clocks.value) + clocks
        while (received := int(dut.received.value)) == self._collected:
            if dut.withdrawn.value:
                raise MismatchError(WITHDRAWN)
            if self._until is not None and int(dut.sent.value) >= self._until:
                raise _Interrupted
            if int(dut.clocks.value) >= alarm:
                return self._job.expected[:0]
            await self._service
        return self._collect(received)

    def _collect(self, received: int) -> Items:
        """The items up to the first that is undefined."""
        ring = str(self._dut.response.value)
        digits = np.frombuffer(ring[::-1].encode(), np.uint8).reshape(_BATCH, -1) - ord("0")
        digits = digits[np.arange(self._collected, received) % _BATCH]
        if len(undefined := np.flatnonzero((digits > 1).any(axis=1))):
            if undefined[0] == 0:
                raise MismatchError("the output is undefined")
            digits = digits[: undefined[0]]
        self._dut.collected.value = self._collected = self._collected + len(digits)
        words = np.packbits(digits, axis=1, bitorder="little").view(f"<u{digits.shape[1] // 8}")
        return unpack_fields(self._job.gives, words.ravel())

    async def _wait(self, clocks: int) -> None:
        self._dut.alarm.value = alarm = int(self._dut.clocks.value) + clocks
        while int(self._dut.clocks.value) < alarm:
            await self._service


@cocotb.test()
async def equals_its_model(dut: Any) -> None:
    job: Job = pickle.loads(Path("job.pickle").read_bytes())
    bench = Bench(dut, job)
    await RisingEdge(dut.service)
    for until in job.plays:
        await bench.reset()
        await bench.play(until)
