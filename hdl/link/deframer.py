"""The host's bytes, made into commands."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data

from ...models.common.formats import RAW_BITS
from ...models.link.protocol import COMMAND_BYTES, SEQUENCE_BITS, VERSION, Command
from ..common.streams import RAW, Core
from .crc import running_crc
from .uart import BYTE

REQUEST = data.StructLayout({"word": RAW.size, "command": 2, "refused": 1})
_ENCODED_BYTES = COMMAND_BYTES + 3


class Deframer(Core):
    """Bytes in, a request out for every frame that is not empty.

    A frame that is damaged, of another version, or a sample out of turn gives ``refused``, with the
    other fields 0. It takes a byte on every clock, except while a request waits.
    """

    def __init__(self) -> None:
        super().__init__(BYTE, REQUEST)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        byte, request = self.i.payload.byte, self.o.payload
        value, flags = request.word[:RAW_BITS], request.word[RAW_BITS:]

        position = Signal(range(_ENCODED_BYTES + 1))
        run = Signal(range(_ENCODED_BYTES + 1))  # bytes until the next COBS code
        expected = Signal(SEQUENCE_BITS)
        bad, in_turn = Signal(), Signal()
        decoded = Mux(run == 0, 0, byte)

        m.d.comb += self.i.ready.eq(~self.o.valid)
        taken = self.i.valid & self.i.ready
        crc = running_crc(m, decoded, add=taken, clear=position == 0)

        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)

        with m.If(taken & (byte != 0)):
            m.d.sync += run.eq(Mux(run == 0, byte, run) - 1)
            with m.If((position == _ENCODED_BYTES) | ((run == 0) & byte[len(run) :].any())):
                m.d.sync += bad.eq(1)
            with m.If(position != _ENCODED_BYTES):
                m.d.sync += position.eq(position + 1)
            with m.Switch(position):
                with m.Case(1):
                    m.d.sync += Cat(flags, request.command).eq(decoded)
                    with m.If(decoded[4:] != VERSION << 2):
                        m.d.sync += bad.eq(1)
                with m.Case(2):
                    m.d.sync += in_turn.eq(decoded == expected)
                with m.Case(3, 4, 5):
                    m.d.sync += value.eq(Cat(value[8:], decoded))

        with m.Elif(taken & (position != 0)):
            intact = (position == _ENCODED_BYTES) & (run == 0) & (crc == 0) & ~bad
            is_sample = request.command == Command.SAMPLE
            m.d.sync += [position.eq(0), run.eq(0), bad.eq(0)]
            m.d.sync += [self.o.valid.eq(1), request.refused.eq(0)]
            with m.If(~intact | (is_sample & ~in_turn)):
                m.d.sync += [request.eq(0), request.refused.eq(1)]
            with m.Elif(is_sample):
                m.d.sync += expected.eq(expected + 1)
            with m.Elif(request.command != Command.QUERY):
                m.d.sync += expected.eq(0)
        return m
