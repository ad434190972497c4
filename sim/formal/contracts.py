"""What is proved about the cores. A contract's inputs are free: the solver tries all of them."""

import random

from amaranth import Assert, Assume, Cat, Fragment, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In
from amaranth.sim import Simulator, SimulatorContext

from ...hdl.common.streams import Core
from ...hdl.link.packet_queue import DELIMITER_AT, PacketQueue, is_status

__all__ = ["NothingLostUnreported", "StreamRules"]

_PAUSES = (0, 1, 100)


def _before(m: Module, value: Value) -> Signal:
    """A value as it was a clock ago."""
    past = Signal(len(value))
    m.d.sync += past.eq(value)
    return past


def _holds(m: Module, port: stream.Interface) -> Value:
    payload = Value.cast(port.payload)
    waited = _before(m, port.valid & ~port.ready)
    return ~waited | (port.valid & (payload == _before(m, payload)))


def _flags(core: Core, fragment: Fragment) -> Value:
    registers = fragment.statements["sync"]._lhs_signals()
    return Cat(core.i.valid, *(flag for flag in registers if len(flag) == 1))


def _survey(core: Core, clocks: int) -> list[int]:
    """The values that a core's flags take between a random source and a random sink."""
    fragment = Fragment.get(core, None)
    flags, chance = _flags(core, fragment), random.Random(1)
    seen: set[int] = set()

    async def bench(ctx: SimulatorContext) -> None:
        taken, pause = False, clocks // 3  # long enough to see it idle after reset
        for _ in range(clocks):
            if taken:
                pause = chance.choice(_PAUSES)
                ctx.set(Value.cast(core.i.payload), chance.getrandbits(core.takes.size))
            ctx.set(core.i.valid, pause <= 0)
            ctx.set(core.o.ready, chance.getrandbits(1))
            *_, state, taken = await ctx.tick().sample(flags, core.i.valid & core.i.ready)
            pause -= 1
            seen.update((state, state | 1))  # an item may be offered in any state

    simulator = Simulator(fragment)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return sorted(seen)


class StreamRules(wiring.Component):
    """An offer stays, unchanged, until it is taken, provided that the core's source does the same.

    :func:`.proofs.prove` also checks that no logic leads from ``ready`` to ``offer``.

    Parameters
    ----------
    free
        The core's inputs beside its stream.
    survey_clocks
        For a core whose unreachable states defeat the induction. It is simulated this long, and
        that its one-bit registers and ``i.valid`` take only the combinations seen is proved too.
    """

    def __init__(self, core: Core, *free: Signal, survey_clocks: int = 0) -> None:
        self._core, self._free, self._survey_clocks = core, Cat(free), survey_clocks
        widths = {"valid": 1, "word": core.takes.size, "ready": 1, "free": len(self._free)}
        super().__init__({name: In(width) for name, width in widths.items() if width})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core = self._core
        m.submodules.core = fragment = Fragment.get(core, platform)
        if self._survey_clocks:
            m.d.comb += Assert(_flags(core, fragment).matches(*_survey(core, self._survey_clocks)))

        offer = Signal(1 + core.gives.size, attrs={"ecgate_offer": 1, "keep": 1})
        m.d.comb += [
            core.i.valid.eq(self.valid),
            core.i.payload.eq(self.word),
            core.o.ready.eq(self.ready),
            offer.eq(Cat(core.o.valid, core.o.payload)),
            Assume(_holds(m, core.i)),
            Assert(_holds(m, core.o)),
        ]
        if len(self._free):
            m.d.comb += self._free.eq(self.free)
        return m


class NothingLostUnreported(StreamRules):
    """Each token that the packet queue takes is counted as lost, or its packet comes out.

    It comes out in its turn, soon, and as it was built; no other packet does. A token is lost only
    under ``shed``, and a status never. That a packet is built right is for the testbench to show.
    """

    def __init__(self, queue: PacketQueue) -> None:
        self._queue, self._stored = queue, queue.slots.read_port(domain="comb")
        self.watch, self.watch_at = Signal(), Signal.like(queue.sending_at, init=0)
        super().__init__(queue, queue.shed, self.watch, self.watch_at)

    def elaborate(self, platform: object) -> Module:
        m = super().elaborate(platform)
        queue = self._queue
        takes, gives = queue.i.valid & queue.i.ready, queue.o.valid & queue.o.ready

        def count(value: Value) -> Value:
            return value[: len(queue.lost)]

        # Counted at the ports: the tokens taken, and the packet and the byte that are next out.
        taken, sent = Signal.like(queue.lost), Signal.like(queue.lost, init=2**16 - 1)
        sent_at = Signal.like(self.watch_at, init=DELIMITER_AT)
        ends = sent_at == DELIMITER_AT
        m.d.sync += taken.eq(taken + takes)
        with m.If(gives):
            m.d.sync += [sent.eq(sent + ends), sent_at.eq(Mux(ends, 0, sent_at + 1))]
        kept = count(taken - queue.lost)
        owed = count(kept - sent)

        may_lose, newly_lost = Signal(), count(queue.lost - _before(m, queue.lost))
        m.d.sync += may_lose.eq(takes & queue.shed & ~is_status(queue.i.payload.tag))
        silent = Signal(range(DELIMITER_AT + 3))
        m.d.sync += silent.eq(Mux((owed != 0) & ~queue.o.valid, silent + 1, 0))
        m.d.comb += [
            Assert(newly_lost <= may_lose),
            Assert(queue.sequence == taken[: len(queue.sequence)]),
            Assert((owed != 0) | ~queue.o.valid),
            Assert(silent <= DELIMITER_AT + 1),
        ]

        # How the queue's pointers follow from those counts, which makes the rest inductive.
        read = count(sent + (queue.o.valid & ends))
        m.d.comb += [
            Assert(count(kept - read) < 2 ** len(queue.building)),
            Assert((kept != read) | (queue.sending_at == 0)),
            Assert(queue.building == kept[: len(queue.building)]),
            Assert(queue.sending == read[: len(queue.sending)]),
            Assert(queue.sending_at == Mux(queue.o.valid & ends, 0, sent_at + queue.o.valid)),
            Assert(sent_at <= DELIMITER_AT),
            Assert(queue.building_at <= DELIMITER_AT + 1),
            Assert(Mux(queue.o.valid, 0, silent) < queue.building_at),
        ]

        # One byte of one packet, of the solver's choosing, is followed from its slot to the output.
        watching, packet, at, byte = Signal(), Signal.like(sent), Signal.like(sent_at), Signal(8)
        stored = self._stored
        with m.If(~watching):
            m.d.comb += stored.addr.eq(Cat(queue.building, self.watch_at))
            m.d.sync += [packet.eq(kept), at.eq(self.watch_at), byte.eq(stored.data)]
            m.d.sync += watching.eq(takes & self.watch & (self.watch_at <= DELIMITER_AT))
        with m.Elif(packet == kept):  # it was counted as lost
            m.d.comb += Assert(newly_lost == 1)
            m.d.sync += watching.eq(0)
        with m.Else():
            m.d.comb += [
                stored.addr.eq(Cat(packet[: len(queue.building)], at)),
                Assert(count(packet - sent) < owed),
                Assert((at <= DELIMITER_AT) & ((packet != sent) | (sent_at <= at))),
            ]
            with m.If(queue.o.valid & (packet == sent) & (at == sent_at)):
                m.d.comb += Assert(queue.o.payload.byte == byte)
                m.d.sync += watching.eq(~gives)
            with m.Else():
                m.d.comb += Assert(stored.data == byte)
        return m
