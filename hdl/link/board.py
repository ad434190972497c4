"""All that goes on a board: front end, monitor and link, with plain pins."""

import gc
import warnings

from amaranth import Module, ResetInserter, Signal
from amaranth.hdl import UnusedElaboratable
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...models.acquire.ads1292r_params import Ads1292rParams
from ...models.acquire.decimator_params import DecimatorParams
from ...models.common.formats import Tag
from ...models.link.design import Design
from ..acquire.decimator import Decimator
from ..acquire.front_ends.ads1292r import Ads1292r
from ..acquire.front_ends.base import FrontEndPins
from ..acquire.front_ends.modulator import ModulatorPins
from ..common.streams import Core
from ..monitor import Monitor, stages
from . import Link, clocks_per_bit
from .packet_queue import is_period
from .selectable import Selectable

__all__ = ["Board"]

_FLASH_PERIODS = 31


def _front_end(design: Design, clock_hz: int) -> FrontEndPins | None:
    if design.front_end == "modulator":
        return ModulatorPins(clock_hz, design.config.params(DecimatorParams).bit_hz)
    if design.front_end == "ads1292r":
        return Ads1292r(clock_hz, design.config.params(Ads1292rParams))
    if design.front_end == "ternary":
        from ..acquire.front_ends.ternary import TernaryPins

        return TernaryPins(clock_hz)
    return None


def _monitor(design: Design) -> Core:
    if design.selectable:
        with warnings.catch_warnings():  # of each core that the chains share, one copy is used
            warnings.simplefilter("ignore", UnusedElaboratable)
            monitor = Selectable(*(stages(config) for config in design.choices.values()))
            gc.collect()
        return monitor
    return Monitor(design.config)


class Board(wiring.Component):
    """A design on a clock of ``clock_hz``. ``monitor`` replaces the one that it configures.

    Members
    -------
    rx, tx
        The UART.
    led
        High for an eighth of a second after each beat is announced.
    front
        The front end's ``PINS``.
    """

    def __init__(
        self, design: Design, *, clock_hz: int, baud: int, monitor: Core | None = None
    ) -> None:
        self._design = design
        self._divisor = clocks_per_bit(clock_hz, baud)
        self._front_end = _front_end(design, clock_hz)
        self._monitor = _monitor(design) if monitor is None else monitor
        pins = wiring.Signature({} if self._front_end is None else self._front_end.PINS)
        super().__init__(
            {"rx": In(1, init=1), "tx": Out(1, init=1), "led": Out(1), "front": Out(pins)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        monitor = self._monitor
        m.submodules.link = link = Link(self._design, monitor.takes, self._divisor)
        m.submodules.monitor = ResetInserter(link.restart)(monitor)
        wiring.connect(m, link.samples, monitor.i)
        wiring.connect(m, monitor.o, link.tokens)
        m.d.comb += [link.rx.eq(self.rx), self.tx.eq(link.tx)]
        if isinstance(monitor, Selectable):
            m.d.comb += monitor.select.eq(link.detector)

        if self._front_end is not None:
            m.submodules.front_end = front_end = self._front_end
            for name, member in front_end.PINS.items():
                outer, inner = getattr(self.front, name), getattr(front_end, name)
                m.d.comb += outer.eq(inner) if member.flow == Out else inner.eq(outer)
            source = front_end.o
            if isinstance(front_end, ModulatorPins):
                params = self._design.config.params(DecimatorParams)
                m.submodules.decimator = decimator = Decimator(params)
                wiring.connect(m, source, decimator.i)
                source = decimator.o
            wiring.connect(m, source, link.live)

        flash, tag = Signal(range(_FLASH_PERIODS + 1)), monitor.o.payload.tag
        m.d.comb += self.led.eq(flash != 0)
        with m.If(monitor.o.valid & monitor.o.ready):
            with m.If(tag == Tag.BEAT):
                m.d.sync += flash.eq(_FLASH_PERIODS)
            with m.Elif(is_period(tag) & self.led):
                m.d.sync += flash.eq(flash - 1)
        return m
