"""Comparing what a module gives with what a golden model does."""

from typing import Any, Protocol

import cocotb
import numpy as np

from ...models.common.errors import MismatchError
from ...models.common.formats import Items, Model
from ...models.common.params import require
from ..words import describe, first_difference


class Source(Protocol):
    @property
    def count(self) -> int:
        """The number of items taken so far."""
        ...

    async def send(self, items: Items, /) -> None: ...


class Sink(Protocol):
    async def receive(self, dtype: np.dtype[Any], clocks: int, /) -> Items:
        """The next items, or none if none come within so many clocks."""
        ...


class Scoreboard:
    """Holds a module to a model: any object whose ``feed(items)`` returns the output items.

    Parameters
    ----------
    name
        Of the module, for messages.
    patience
        After so many clocks in which nothing goes in or out, a missing item is a failure.
    settle
        For so many clocks after the last item, nothing more may come.

    Attributes
    ----------
    matched
        The number of output items that were right so far.
    """

    def __init__(
        self, model: Model, *, name: str = "the module", patience: int = 100_000, settle: int = 1000
    ) -> None:
        require(settle > 0, f"settle must be at least one clock, not {settle!r}")
        self._model, self._name, self._patience, self._settle = model, name, patience, settle
        self.matched = 0

    async def check(self, source: Source, sink: Sink, items: Items) -> Items:
        """Play items into the module and the model, and return the output that both gave.

        The first difference raises :class:`MismatchError`. A further call carries on from there.
        """
        expected, first = self._model.feed(items), self.matched
        sending = cocotb.start_soon(source.send(items))
        try:
            await self._compare(source, sink, expected, sending)
        except MismatchError as fault:
            raise MismatchError(
                f"{self._name} differs from its model at output item {self.matched} "
                f"(after {source.count} inputs): {fault}, "
                f"the model gave {describe(expected, self.matched - first)}"
            ) from None
        finally:
            sending.cancel()
        return expected

    async def _compare(self, source: Source, sink: Sink, expected: Items, sending: Any) -> None:
        # A port need not be declared signed, and a model's signed type may hold an unsigned field.
        names = expected.dtype.names or ()
        dtype = np.dtype([(x, "i8" if (expected[x] < 0).any() else "u8") for x in names])
        silent = 0
        while True:
            complete, sent = sending.done() and not len(expected), source.count
            got = await sink.receive(dtype, self._settle)
            if (wrong := first_difference(got, expected[: len(got)])) is not None:
                self.matched += wrong
                raise MismatchError(f"the RTL gave {describe(got, wrong)}")
            if complete:
                return
            self.matched += len(got)
            expected = expected[len(got) :]
            silent = 0 if len(got) or source.count > sent else silent + self._settle
            if silent >= self._patience and (len(expected) or not sending.done()):
                raise MismatchError("the core fell silent")
