"""All that goes on a board: front end, monitor and link, with plain pins."""

import gc
import warnings
from typing import Literal, get_args

from amaranth import Const, Module, ResetInserter, Signal, Value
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
from ..sequencer.shared import FLASH_PINS, Loader, Shared, sequencers_in
from . import Link, clocks_per_bit
from .packet_queue import is_period
from .selectable import Selectable

__all__ = ["PROGRAMS_OFFSET", "Board", "Programs", "with_programs"]

Programs = Literal["own", "ram", "flash"]
"""Each sequencer has its own ROM; or all share one processor, whose programs are the initial
contents of its RAM, or are copied there from the flash."""

PROGRAMS_OFFSET = 128 << 10
"""In the flash: the first 64 KiB erase block beyond the 102 KiB of a UP5K's bitstream."""

_LIT_PERIODS = 31


def with_programs(bitstream: bytes, programs: bytes) -> bytes:
    """An image for the flash, with erased bytes between the two."""
    if len(bitstream) > PROGRAMS_OFFSET:
        raise ValueError(f"a bitstream of {len(bitstream)} bytes leaves no room for the programs")
    return bitstream.ljust(PROGRAMS_OFFSET, b"\xff") + programs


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
        # A block that only some chains have would make a second copy of those beside it.
        chains = [set(config.blocks) for config in design.choices.values()]
        apart = set.union(*chains) - set.intersection(*chains)
        with warnings.catch_warnings():  # of each core that the chains share, one copy is used
            warnings.simplefilter("ignore", UnusedElaboratable)
            monitor = Selectable(*(stages(config, apart) for config in design.choices.values()))
            gc.collect()
        return monitor
    return Monitor(design.config)


class Board(wiring.Component):
    """A design on a clock of ``clock_hz``. ``monitor`` replaces the one that it configures.

    With ``programs="flash"`` nothing else starts until they have been read, from byte
    ``flash_offset``. If they were not this design's, the monitor never runs, and the link says so.

    Members
    -------
    rx, tx
        The UART.
    led
        High for an eighth of a second after each beat is announced, and for good without programs.
    front
        The front end's ``PINS``.
    flash
        Only where there is a ``loader``.

    Attributes
    ----------
    shared, loader
        The monitor on its one processor, and what fills that from the flash; or ``None``.
    """

    def __init__(
        self,
        design: Design,
        *,
        clock_hz: int,
        baud: int,
        monitor: Core | None = None,
        programs: Programs = "own",
        flash_offset: int = PROGRAMS_OFFSET,
    ) -> None:
        if programs not in get_args(Programs):
            raise ValueError(f"programs must be one of {get_args(Programs)}, not {programs!r}")
        self._design = design
        self._divisor = clocks_per_bit(clock_hz, baud)
        self._front_end = _front_end(design, clock_hz)
        self._monitor = monitor = _monitor(design) if monitor is None else monitor
        pins = wiring.Signature({} if self._front_end is None else self._front_end.PINS)
        members = {"rx": In(1, init=1), "tx": Out(1, init=1), "led": Out(1), "front": Out(pins)}

        self.shared: Shared | None = None
        self.loader: Loader | None = None
        if programs != "own" and any(sequencers_in(monitor)):
            chains = monitor.chains if isinstance(monitor, Selectable) else ()
            self.shared = Shared(monitor, preloaded=programs == "ram", chains=chains)
            if programs == "flash":
                contents = self.shared.layout.contents
                self.loader = Loader(contents, offset=flash_offset, clock_hz=clock_hz)
                members["flash"] = Out(FLASH_PINS)
        super().__init__(members)

    def elaborate(self, platform: object) -> Module:
        if self.shared is None or self.loader is None:
            return self._running(no_programs=Const(0))
        m = Module()
        shared, loader = self.shared, self.loader
        m.submodules.loader = loader
        wiring.connect(m, loader.flash, wiring.flipped(self.flash))
        running = self._running(no_programs=loader.done & ~loader.intact)
        m.submodules.running = ResetInserter(~loader.done)(running)
        m.d.comb += [
            shared.halt.eq(~(loader.done & loader.intact)),
            shared.load.eq(loader.write),
            shared.load_address.eq(loader.address),
            shared.load_data.eq(loader.data),
        ]
        return m

    def _running(self, *, no_programs: Value) -> Module:
        m = Module()
        monitor = self.shared or self._monitor
        m.submodules.link = link = Link(self._design, monitor.takes, self._divisor)
        m.submodules.monitor = ResetInserter(link.restart)(monitor)
        wiring.connect(m, link.samples, monitor.i)
        wiring.connect(m, monitor.o, link.tokens)
        m.d.comb += [link.rx.eq(self.rx), self.tx.eq(link.tx), link.no_programs.eq(no_programs)]
        if isinstance(self._monitor, Selectable):
            m.d.comb += self._monitor.select.eq(link.detector)
            if self.shared is not None:
                m.d.comb += self.shared.select.eq(link.detector)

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

        lit, tag = Signal(range(_LIT_PERIODS + 1)), monitor.o.payload.tag
        m.d.comb += self.led.eq(lit.any() | no_programs)
        with m.If(monitor.o.valid & monitor.o.ready):
            with m.If(tag == Tag.BEAT):
                m.d.sync += lit.eq(_LIT_PERIODS)
            with m.Elif(is_period(tag) & lit.any()):
                m.d.sync += lit.eq(lit - 1)
        return m
