"""Driving and reading plain stream ports: ``PREFIX_valid``, ``PREFIX_ready``, ``PREFIX_FIELD``."""

import random
from typing import Any

import numpy as np
from cocotb.triggers import ClockCycles, RisingEdge

from ...models.common.errors import InputError, MismatchError
from ...models.common.formats import Items
from ...models.common.params import require

WITHDRAWN = "an offer changed before it was taken"


async def reset(dut: Any, clocks: int = 2) -> None:
    """Hold ``rst`` high for some edges of ``clk``, which must be running."""
    dut.rst.value = 1
    await ClockCycles(dut.clk, clocks)
    dut.rst.value = 0


class _Stream:
    def __init__(self, dut: Any, prefix: str, clock: Any, pauses: float, seed: int) -> None:
        require(0 <= pauses < 1, f"idles and stalls are chances from 0 to below 1, not {pauses!r}")
        self._dut, self._prefix, self._pauses = dut, prefix, pauses
        self._valid, self._ready = self._port("valid"), self._port("ready")
        self._edge = RisingEdge(dut.clk if clock is None else clock)
        self._random = random.Random(f"{prefix} {seed}")
        self.count = 0

    def _port(self, field: str) -> Any:
        name = f"{self._prefix}_{field}"
        if not hasattr(self._dut, name):
            raise InputError(f"the module has no port {name}")
        return getattr(self._dut, name)

    def _pausing(self) -> bool:
        return self._random.random() < self._pauses


class StreamSource(_Stream):
    """Offers items. Before each it idles, clock after clock, with the chance ``idles``.

    While it idles the fields carry noise. ``count`` is the number of items taken so far.
    """

    def __init__(
        self, dut: Any, prefix: str = "i", *, clock: Any = None, idles: float = 0, seed: int = 1
    ) -> None:
        super().__init__(dut, prefix, clock, idles, seed)
        self._valid.value = 0

    async def send(self, items: Items) -> None:
        """Return when the last of a structured array's items has been taken."""
        ports = [self._port(field) for field in items.dtype.names or ()]
        require(bool(ports), "items must be a structured array, with a field for each port")
        for item in items.tolist():
            while self._pausing():
                self._valid.value = 0
                for port in ports:
                    port.value = self._random.getrandbits(len(port))
                await self._edge
            self._valid.value = 1
            for port, value in zip(ports, item, strict=True):
                port.value = value
            await self._edge
            while self._ready.value != 1:
                await self._edge
            self.count += 1
        self._valid.value = 0


class StreamSink(_Stream):
    """Takes items, and stalls on each clock with the chance ``stalls``.

    ``count`` is the number of items taken so far.
    """

    def __init__(
        self, dut: Any, prefix: str = "o", *, clock: Any = None, stalls: float = 0, seed: int = 1
    ) -> None:
        super().__init__(dut, prefix, clock, stalls, seed)
        self._ready.value = 0

    async def receive(self, dtype: np.dtype[Any], clocks: int) -> Items:
        """An array of the next item, or an empty one if none is offered within so many clocks.

        ``dtype`` names the fields, which are signed if it or the port says so. An offer that is
        undefined, or that changes before it is taken, raises :class:`MismatchError`.
        """
        held = None
        while held is not None or clocks > 0:
            clocks -= 1
            self._ready.value = ready = not self._pausing()
            await self._edge
            offer = self._offer(dtype)
            if held is not None and offer != held:
                raise MismatchError(WITHDRAWN)
            held = offer
            if held is not None and ready:
                self.count += 1
                break
        self._ready.value = 0
        return np.array([] if held is None else [held], [(x, int) for x in dtype.names or ()])

    def _offer(self, dtype: np.dtype[Any]) -> tuple[int, ...] | None:
        if self._valid.value == 0:
            return None
        values = []
        for field in ("valid", *(dtype.names or ())):
            port = self._port(field)
            if not port.value.is_resolvable:
                raise MismatchError(f"{self._prefix}_{field} is undefined")
            signed = field != "valid" and len(port) > 1
            signed = signed and (dtype[field].kind == "i" or port.is_signed)
            values.append(port.value.to_signed() if signed else int(port.value))
        return tuple(values[1:])
