"""The parts of the link, joined."""

from amaranth import Cat, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...models.common.formats import VALUE_BITS
from ...models.link.design import DETECTOR_SHIFT, DETECTORS, NO_PROGRAMS, REPLAYING, Design
from ...models.link.protocol import ACK_SAMPLES, STATUS_PERIODS, Command, Status
from ..common.streams import TOKEN
from .deframer import Deframer
from .packet_queue import PacketQueue
from .reporter import Reporter
from .sample_queue import SampleQueue
from .uart import Receiver, Transmitter

_RESTART_CLOCKS = 2


def _every(m: Module, count: Value, period: int) -> Value:
    """A pulse whenever a counter has gone another period."""
    bit, before = count[exact_log2(period)], Signal()
    m.d.sync += before.eq(bit)
    return bit != before


class Link(wiring.Component):
    """Everything between a front end, a monitor and the two pins of a UART.

    When the line falls behind, the monitor waits and its input queues up. When that queue is
    crowded, tokens are dropped, so that the analysis stays whole. Only when it is full are samples
    dropped. Both are counted. In a replay the host waits instead, and nothing is dropped.

    Parameters
    ----------
    design
        What to tell the host that the board holds.
    layout
        The monitor's input.
    divisor
        Clocks per bit on the line.

    Members
    -------
    live
        From the front end; an item is taken or dropped within two clocks.
    samples, tokens
        To the monitor, and from it.
    restart
        The monitor's reset.
    detector
        The index in ``DETECTORS`` of the one to run. It changes only with a restart.

    Attributes
    ----------
    no_programs
        Input: tell the host that the monitor cannot run.
    """

    def __init__(self, design: Design, layout: data.StructLayout, divisor: int) -> None:
        self._design, self._layout, self._divisor = design, layout, divisor
        self.no_programs = Signal()
        super().__init__(
            {
                "rx": In(1, init=1),
                "tx": Out(1, init=1),
                "live": In(stream.Signature(layout)),
                "samples": Out(stream.Signature(layout)),
                "tokens": In(stream.Signature(TOKEN)),
                "restart": Out(1),
                "detector": Out(2, init=DETECTORS.index(design.config.detector)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.receiver = receiver = Receiver(self._divisor)
        m.submodules.deframer = deframer = Deframer()
        m.submodules.transmitter = transmitter = Transmitter(self._divisor)
        samples, packets = SampleQueue(self._layout), PacketQueue()
        reporter = Reporter(self._design.config.fs_hz, self._design.blocks_word)

        restarted = Module()
        m.submodules.restarted = ResetInserter(self.restart)(restarted)
        restarted.submodules.samples = samples
        restarted.submodules.reporter = reporter
        restarted.submodules.packets = packets

        m.d.comb += [receiver.rx.eq(self.rx), self.tx.eq(transmitter.tx)]
        wiring.connect(m, receiver.o, deframer.i)
        wiring.connect(m, samples.o, wiring.flipped(self.samples))
        wiring.connect(m, wiring.flipped(self.tokens), reporter.i)
        wiring.connect(m, reporter.o, packets.i)
        wiring.connect(m, packets.o, transmitter.i)

        request, replaying = deframer.o.payload, Signal()

        def asked(*commands: Command) -> Value:
            return deframer.o.valid & ~request.refused & request.command.matches(*commands)

        pulse = Signal(_RESTART_CLOCKS)
        m.d.comb += self.restart.eq(pulse[0])
        m.d.sync += pulse.eq(pulse >> 1)
        with m.If(asked(Command.REPLAY, Command.LIVE)):
            m.d.sync += [pulse.eq(-1), replaying.eq(request.command == Command.REPLAY)]
            if self._design.selectable:
                with m.If(request.word[:2].any()):
                    m.d.sync += self.detector.eq(request.word[:2] - 1)

        replayed = replaying & asked(Command.SAMPLE)
        m.d.comb += [
            samples.i.valid.eq(Mux(replaying, replayed, self.live.valid)),
            samples.i.payload.eq(Mux(replaying, request.word, self.live.payload)),
            deframer.o.ready.eq(~replayed | samples.i.ready),
            self.live.ready.eq(replaying | samples.full | samples.i.ready),
            packets.shed.eq(~replaying & samples.crowded),
        ]
        lost_samples = Signal(VALUE_BITS)
        with restarted.If(~replaying & self.live.valid & samples.full):
            restarted.d.sync += lost_samples.eq(lost_samples + 1)

        fixed = self._design.word & ~(3 << DETECTOR_SHIFT)
        running = Mux(self.no_programs, NO_PROGRAMS, self.detector << DETECTOR_SHIFT)
        values = {
            Status.RESTART: replaying,
            Status.DESIGN: fixed | running | Mux(replaying, REPLAYING, 0),
            Status.LOST_SAMPLES: lost_samples,
            Status.LOST_TOKENS: packets.lost,
            Status.ACK: Cat(samples.received, samples.taken),
        }
        m.d.comb += [reporter.values[status].eq(value) for status, value in values.items()]
        m.d.comb += [
            reporter.report.eq(
                asked(Command.QUERY) | _every(restarted, packets.time, STATUS_PERIODS)
            ),
            reporter.acknowledge.eq(replaying & _every(restarted, samples.taken, ACK_SAMPLES)),
            reporter.refuse.eq(replaying & deframer.o.valid & request.refused),
        ]
        return m
