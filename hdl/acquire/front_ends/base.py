"""What the front ends share."""

from fractions import Fraction
from typing import ClassVar

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import cdc, data, stream, wiring
from amaranth.lib.wiring import Out

from ....models.common.params import require

# A level that an edge calls for must be through its synchroniser before the next tick.
_FEWEST_CLOCKS = 4


class FrontEndPins(wiring.Component):
    """One-bit pins on one side and a stream on the other, paced by ``tick_hz``."""

    PINS: ClassVar[dict[str, wiring.Member]]

    def __init__(self, gives: data.StructLayout, clock_hz: int, tick_hz: int) -> None:
        require(
            clock_hz >= _FEWEST_CLOCKS * tick_hz,
            f"this front end needs a clock of {_FEWEST_CLOCKS * tick_hz} Hz or more, "
            f"not {clock_hz!r}",
        )
        self._pace = Fraction(tick_hz, clock_hz)
        super().__init__({**self.PINS, "o": Out(stream.Signature(gives))})

    def _tick(self, m: Module) -> Value:
        """Pulses at exactly the mean rate asked for, each within a clock of its time."""
        step, period = self._pace.as_integer_ratio()
        phase = Signal(range(-step, period), init=period - step - 1)
        m.d.sync += phase.eq(phase + Mux(phase[-1], period - step, -step))
        return phase[-1]

    def _synchronised(self, m: Module, name: str) -> Value:
        pin = getattr(self, name)
        level = Signal(name=f"{name}_level", init=pin.init)
        m.submodules[f"{name}_synchroniser"] = cdc.FFSynchronizer(pin, level, init=pin.init)
        return level
