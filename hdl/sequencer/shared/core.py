"""A core whose sequencers have handed their programs to one processor."""

from collections.abc import Iterator, Sequence

from amaranth import Cat, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import wiring
from amaranth.utils import ceil_log2

from ...common.ram import Ram
from ...common.streams import Core
from ..datapath import Sequencer
from .instructions import WORD_BITS, Port
from .layout import SELECT, lay_out
from .processor import Processor
from .translator import Thread


def sequencers_in(*cores: Core) -> Iterator[Sequencer]:
    """Those that can be found before elaboration. Any other keeps its own datapath."""
    for core in cores:
        yield from [core] if isinstance(core, Sequencer) else sequencers_in(*core.parts)


class Shared(Core):
    """``core``, with the same items in and out, at about five clocks for each step.

    Each sequencer in it becomes a thread. The processor polls the sequencer's input stream and
    fills a register on its output, so the datapaths around it see no difference but time.

    Parameters
    ----------
    preloaded
        Whether the RAM has the programs as its initial contents. If not, they must be written
        through ``load`` first. They outlast any reset.
    chains
        For a core with several ways through it, the cores of each; ``select`` picks one.

    Attributes
    ----------
    layout
        What the RAM holds.
    select
        Input: the chain to run. Change it only together with a reset.
    halt
        Input: holds the processor in reset, and gives the RAM to the three below.
    load, load_address, load_data
        Inputs: with ``load`` high the word is stored.
    """

    def __init__(
        self, core: Core, *, preloaded: bool = True, chains: Sequence[Sequence[Core]] = ()
    ) -> None:
        self._core, self._preloaded = core, preloaded
        found = [list(sequencers_in(*chain)) for chain in chains or [[core]]]
        self._threads = {x: Thread(x.image) for x in dict.fromkeys(x for xs in found for x in xs)}
        for sequencer in self._threads:
            sequencer.hosted = True
        self.layout = lay_out([[self._threads[x] for x in chain] for chain in found])
        self.select = Signal(range(len(found)))
        self.halt, self.load = Signal(), Signal()
        self.load_address, self.load_data = Signal(range(self.layout.words)), Signal(WORD_BITS)
        super().__init__(core.takes, core.gives)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layout, processor = self.layout, Processor(self.layout.words)
        m.submodules.core = self._core
        m.submodules.processor = ResetInserter(self.halt)(processor)
        m.submodules.ram = ram = Ram(layout.words, layout.contents if self._preloaded else ())
        wiring.connect(m, wiring.flipped(self.i), self._core.i)
        wiring.connect(m, self._core.o, wiring.flipped(self.o))
        m.d.comb += [
            ram.address.eq(Mux(self.halt, self.load_address, processor.address)),
            ram.write.eq(Mux(self.halt, self.load, processor.write)),
            ram.write_data.eq(Mux(self.halt, self.load_data, processor.write_data)),
            processor.read_data.eq(ram.read_data),
        ]

        def written(thread: Thread, name: str) -> Value | int:
            if (port := Port(thread, name)) not in layout.outputs:
                return 0
            number = processor.port[: ceil_log2(len(layout.outputs))]
            return processor.strobe & (number == layout.outputs.index(port))

        inputs: dict[Port, Value] = {SELECT: self.select}
        for sequencer, thread in self._threads.items():
            i, o = sequencer.i, sequencer.o
            inputs |= {Port(thread, "offered"): i.valid, Port(thread, "sending"): o.valid}
            inputs |= {Port(thread, f"i.{name}"): i.payload[name] for name, _ in sequencer.takes}
            m.d.comb += i.ready.eq(written(thread, "take"))
            with m.If(o.ready):
                m.d.sync += o.valid.eq(0)
            with m.If(written(thread, "o.tag")):
                m.d.sync += o.payload.tag.eq(processor.accumulator)
            with m.If(written(thread, "o.value")):
                m.d.sync += [o.payload.value.eq(processor.accumulator), o.valid.eq(1)]
        # A thread gives way only to wait for one of these, so nothing moves until one changes.
        flags = Cat(stream.valid for x in self._threads for stream in (x.i, x.o))
        before = Signal.like(flags)
        m.d.sync += before.eq(flags)
        m.d.comb += processor.stirred.eq(flags != before)
        with m.Switch(processor.port[: ceil_log2(len(layout.inputs))]):
            for number, port in enumerate(layout.inputs):
                with m.Case(number):
                    m.d.comb += processor.port_data.eq(inputs[port])
        return m
