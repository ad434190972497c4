"""The cocotb testbench that serves every core. It runs inside the simulator.

It plays the start of the stimulus, stalls the output and resets the core in mid-stream. Then it
plays all of it under changing patterns of idles and stalls. Every output item is compared with the
golden model's as it arrives. The job and the outcome are files in the working folder.
"""

import json
import random
from pathlib import Path
from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import RisingEdge

_BATCH = 32
_STUCK_CLOCKS = 2_000_000
_SETTLED_CLOCKS = 20_000
_BEFORE_RESET = 2_000
_TRACED_ITEMS = 3 * _BATCH

# Idles and stalls in 256, and whether ready waits for valid. The slow patterns are the rare ones.
_PATTERNS = [(0, 0, 0), (128, 0, 0), (0, 128, 0), (96, 96, 1), (250, 0, 0), (0, 250, 0)]
_WEIGHTS = [8, 4, 4, 4, 1, 1]


class Bench:
    """Source, sink and reset around one core."""

    def __init__(self, dut: Any, job: Any) -> None:
        self._dut = dut
        self._stimulus, self._expected = job["stimulus"], job["expected"]
        self._random = random.Random(int(job["seed"]))
        self._traced_play, self._traced_index = map(int, job["trace"])
        self._plays = 0
        dut.random.value = self._random.randrange(1, 1 << 32)

    async def reset(self) -> None:
        """Leave the core stalled for a while, then reset it."""
        dut = self._dut
        dut.stalls.value, dut.hungry.value, dut.patience.value = 256, 0, 50
        await RisingEdge(dut.service)
        dut.rst.value, dut.loaded.value, dut.collected.value = 1, 0, 0
        await RisingEdge(dut.service)
        dut.rst.value = 0

    async def play(self, count: int, *, to_the_end: bool) -> None:
        """Play the first ``count`` items; with ``to_the_end``, also wait for all their output."""
        dut = self._dut
        self._plays += 1
        loaded = collected = 0
        while True:
            if self._plays == self._traced_play and collected + _TRACED_ITEMS >= self._traced_index:
                dut.trace.value = 1
            if int(dut.sent.value) == loaded < count:
                batch = self._stimulus[loaded : min(count, loaded + _BATCH)]
                loaded += len(batch)
                dut.stimulus.value = int.from_bytes(batch.astype("<u4").tobytes(), "little")
                dut.loaded.value, dut.hungry.value = loaded, loaded < count or not to_the_end
                pattern = self._random.choices(_PATTERNS, _WEIGHTS)[0]
                dut.idles.value, dut.stalls.value, dut.lazy.value = pattern
            elif int(dut.sent.value) == count and not to_the_end:
                return
            complete = int(dut.sent.value) == count and collected == len(self._expected)
            dut.patience.value = int(dut.quiet.value) + _SETTLED_CLOCKS

            await RisingEdge(dut.service)
            collected = self._collect(collected)
            if dut.withdrawn.value:
                self._fail(collected, "an offer changed before it was taken")
            if complete and int(dut.quiet.value) >= _SETTLED_CLOCKS:
                return
            if int(dut.quiet.value) >= _STUCK_CLOCKS:
                self._fail(collected, "the core fell silent")

    def _collect(self, collected: int) -> int:
        received = int(self._dut.received.value)
        if received > collected:
            ring = self._dut.response.value
            if not ring.is_resolvable:
                self._fail(collected, "the output is undefined")
            words = np.frombuffer(int(ring).to_bytes(4 * _BATCH, "little"), "<u4")
            got = words[np.arange(collected, received) % _BATCH]
            wanted = self._expected[collected:received]
            wrong = np.flatnonzero(got[: len(wanted)] != wanted)
            if len(wrong) or len(wanted) < len(got):
                first = int(wrong[0]) if len(wrong) else len(wanted)
                self._fail(collected + first, "", int(got[first]))
            self._dut.collected.value = received
        return received

    def _fail(self, index: int, fault: str, got: int | None = None) -> None:
        failure = {"play": self._plays, "index": index, "fault": fault, "got": got}
        failure["sent"] = int(self._dut.sent.value)
        Path("failure.json").write_text(json.dumps(failure))
        raise AssertionError(failure)


@cocotb.test()
async def equals_its_model(dut: Any) -> None:
    job = np.load("job.npz")
    bench, count = Bench(dut, job), len(job["stimulus"])
    await bench.reset()
    await bench.play(min(count * 2 // 3, _BEFORE_RESET), to_the_end=False)
    await bench.reset()
    await bench.play(count, to_the_end=True)
