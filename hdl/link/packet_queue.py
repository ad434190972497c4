"""Tokens made into packets, and queued for the line."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import memory
from amaranth.utils import exact_log2

from ...models.common.formats import VALUE_BITS, Tag
from ...models.link.protocol import PACKET_BYTES, SEQUENCE_BITS, TIME_BITS, VERSION, Status
from ..common.streams import TOKEN, Core
from .crc import running_crc
from .uart import BYTE

_CHECKED_BYTES = PACKET_BYTES + 2
DELIMITER_AT = _CHECKED_BYTES + 1
_SLOT_BYTES = DELIMITER_AT + 1


# Both ranges are aligned, so neither needs a comparator.
def is_period(tag: Value) -> Value:
    return tag.matches(*range(Tag.PAD + 1))


def is_status(tag: Value) -> Value:
    return tag.matches(*Status)


class PacketQueue(Core):
    """TOKEN in, the bytes of its packet out, after one zero that follows reset.

    A packet is built in its slot of the queue's RAM, where COBS can go back and fill in a code.
    That takes 10 clocks, and the token is taken in the last. One slot is always being built in.
    Two slots keep the line busy and need no block RAM; a burst of tokens waits in the monitor.

    Attributes
    ----------
    shed
        Input. While it is low, a full queue holds up its input. While it is high, a full queue
        drops the token instead, though never a status.
    lost
        The tokens dropped; it wraps. Each has used up a sequence number, and its period has passed.
    time
        The sample periods taken; it wraps.
    """

    def __init__(self, slots: int = 2) -> None:
        self.shed = Signal()
        self.lost = Signal(VALUE_BITS)
        self.time = Signal(TIME_BITS)

        # The proof in `ecgate.sim.formal.contracts` reads this state too.
        self.sequence = Signal(SEQUENCE_BITS)
        # Nothing is ever written at DELIMITER_AT, so each slot keeps its zero there.
        self.slots = memory.Memory(shape=8, depth=slots * _SLOT_BYTES, init=[])
        self.building = Signal(exact_log2(slots))
        self.building_at = Signal(range(_SLOT_BYTES + 1), init=1)
        # The first zero is the end of a packet that was never there.
        self.sending = Signal(exact_log2(slots), init=slots - 1)
        self.sending_at = Signal(range(_SLOT_BYTES), init=DELIMITER_AT)
        super().__init__(TOKEN, BYTE)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.slots = self.slots
        writer, reader = self.slots.write_port(), self.slots.read_port(domain="comb")
        self._build(m, writer)

        # A register behind the port, never loaded during a write, maps to a bare block RAM.
        byte = Signal(8, reset_less=True)
        free = ~self.o.valid | self.o.ready
        reading = free & (self.sending != self.building) & ~writer.en
        m.d.comb += [reader.addr.eq(Cat(self.sending, self.sending_at)), self.o.payload.eq(byte)]
        with m.If(free):
            m.d.sync += self.o.valid.eq(reading)
        with m.If(reading):
            m.d.sync += [byte.eq(reader.data), self.sending_at.eq(self.sending_at + 1)]
            with m.If(self.sending_at == DELIMITER_AT):
                m.d.sync += [self.sending_at.eq(0), self.sending.eq(self.sending + 1)]
        return m

    def _build(self, m: Module, writer: memory.WritePort) -> None:
        token, at = self.i.payload, self.building_at
        code_at = Signal.like(at, init=0)
        built = at == DELIMITER_AT + 1

        # Adding the CRC's high byte to it shifts the low byte up. That leaves the zero that ends
        # the last run.
        byte = Signal(8)
        crc = running_crc(m, byte, add=writer.en, clear=built)
        body = Cat(token.tag, Const(VERSION, 2), self.sequence, token.value, self.time)
        with m.Switch(at):
            for k in range(PACKET_BYTES):
                with m.Case(k + 1):
                    m.d.comb += byte.eq(body.word_select(k, 8))
            with m.Default():
                m.d.comb += byte.eq(crc[8:])

        m.d.comb += [
            writer.en.eq(self.i.valid & ~built),
            writer.addr.eq(Cat(self.building, Mux(byte == 0, code_at, at))),
            writer.data.eq(Mux(byte == 0, (at - code_at)[: len(at)], byte)),
        ]
        with m.If(writer.en):
            m.d.sync += at.eq(at + 1)
            with m.If(byte == 0):
                m.d.sync += code_at.eq(at)

        room = (self.building + 1)[: len(self.building)] != self.sending
        m.d.comb += self.i.ready.eq(built & (room | (self.shed & ~is_status(token.tag))))
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [at.eq(1), code_at.eq(0), self.sequence.eq(self.sequence + 1)]
            with m.If(is_period(token.tag)):
                m.d.sync += self.time.eq(self.time + 1)
            with m.If(room):
                m.d.sync += self.building.eq(self.building + 1)
            with m.Else():
                m.d.sync += self.lost.eq(self.lost + 1)
