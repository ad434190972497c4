"""The hardware that runs linked programs."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, memory
from amaranth.utils import ceil_log2

from ..common.ram import UNDEFINED, Ram
from ..common.streams import TOKEN, Core
from .decoding import Decoding
from .linker import link
from .program import Program
from .steps import Op

_WORD = signed(16)


class Sequencer(Core):
    """A core made from one program, or from several in a row that share the datapath.

    Three stages overlap: fetching a step, decoding it and reading its two registers, and executing
    it. Jumps and loops are followed as they are decoded; a taken branch is known a stage later and
    costs a clock. Reset is followed by one clock for each variable and two for each word of RAM,
    to clear them. The core stands still while it waits for input or for its output to be taken.

    The constants are the register file's initial contents. On a platform with ``portable = True``
    they are a ROM instead, and reset is followed by a clock more for each, to copy it.

    Attributes
    ----------
    hosted
        Set by a ``Shared`` processor, which then drives the streams in place of this datapath.
    """

    def __init__(self, *programs: Program) -> None:
        self.programs = programs
        self.image = link(programs)
        self.hosted = False
        super().__init__(programs[0].takes, TOKEN)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        if self.hosted:
            return m
        image, decoding = self.image, Decoding(self.image)
        portable = getattr(platform, "portable", False)
        contents = [0] * image.variables + image.constants
        set_by_reset = len(contents) if portable else image.variables
        depth, word = max(image.rom_words, set_by_reset + 1), data.StructLayout(image.field_bits)
        m.submodules.rom = rom = memory.Memory(shape=word, depth=depth, init=image.words)
        m.submodules.decoder = decoder = memory.Memory(
            shape=decoding.layout,
            depth=1 << word["op"].width,
            init=decoding.controls,
            attrs={"rom_style": "logic"},
        )
        m.submodules.registers = registers = memory.Memory(
            shape=_WORD,
            depth=1 << image.register_bits,
            init=[] if portable else contents,
            attrs={UNDEFINED: 1} if portable else {},
        )
        fetch, decode = rom.read_port(), decoder.read_port(domain="comb")
        write = registers.write_port()
        read_a = registers.read_port(transparent_for=[write])
        read_b = registers.read_port(transparent_for=[write])

        step, pc = fetch.data, Signal(range(depth))  # being decoded
        does = Signal(decoding.layout)  # being executed
        destination = Signal.like(step.d)
        following = Signal.like(pc)
        a, b = read_a.data, read_b.data
        clearing = Signal(init=1)
        loaded = Signal()

        # One adder serves sums, comparisons, addresses and loop counts.
        term = Signal(_WORD)
        total = Signal(signed(17))
        m.d.comb += [
            term.eq(Mux(does.ignore_b, 0, b) ^ Mux(does.invert_b, -1, 0)),
            total.eq((Cat(1, a).as_signed() + Cat(does.carry, term).as_signed())[1:]),
        ]
        less, equal = total[-1], a == b

        address = does.base | (total & does.mask)
        recalled: Value = Const(0)
        looked_up: Value = Const(0)
        if image.ram_words:
            m.submodules.ram = ram = Ram(image.ram_words)
            m.d.comb += [ram.address.eq(address), ram.write.eq(does.store), ram.write_data.eq(b)]
            recalled = ram.read_data
        if words := image.table_words:
            m.submodules.tables = tables = memory.Memory(
                shape=_WORD, depth=1 << ceil_log2(len(words)), init=words
            )
            entry = tables.read_port()
            m.d.comb += entry.addr.eq(address)
            looked_up = entry.data
        if image.ram_words or words:
            m.d.sync += loaded.eq(does.load & ~loaded)

        advance = Signal()
        m.d.comb += [
            self.i.ready.eq(does.take),
            self.o.valid.eq(does.send),
            self.o.payload.tag.eq(a),
            self.o.payload.value.eq(b),
            advance.eq(
                ~(does.wait & ~self.i.valid) & ~(does.send & ~self.o.ready) & ~(does.load & ~loaded)
            ),
        ]

        product = a * b
        results: dict[Op, Any] = {
            Op.ADD: total,
            Op.AND: a & b,
            Op.OR: a | b,
            Op.XOR: a ^ b,
            Op.MIN: Mux(less ^ does.other, a, b),
            Op.DISTANCE: (total ^ Mux(less, -1, 0)) + less,
            Op.MUL: product,
            Op.SCALE: product[15:],
            Op.LOAD: recalled,
            Op.LOOK_UP: looked_up,
            Op.SWAP: following,
        }
        with m.Switch(does.result):
            for code, (op, detail) in enumerate(decoding.results, 1):
                with m.Case(code):
                    if op is Op.SHIFT:
                        m.d.comb += write.data.eq(a.shift_left(detail))
                    else:
                        m.d.comb += write.data.eq(
                            self.i.payload[detail] if op is Op.PEEK else results[op]
                        )
        if portable:
            m.submodules.constants = constants = memory.Memory(
                shape=_WORD, depth=1 << image.register_bits, init=contents
            )
            constant = constants.read_port(domain="comb")
            m.d.comb += constant.addr.eq(pc)
            with m.If(clearing):
                m.d.comb += write.data.eq(constant.data)
        m.d.comb += [
            write.addr.eq(Mux(clearing, pc, destination)),
            write.en.eq(clearing | (advance & does.write)),
        ]

        diverts = Signal()
        m.d.comb += diverts.eq(
            Mux(less, does.if_less, does.if_not_less) | Mux(equal, does.if_equal, does.if_not_equal)
        )
        cleared = clearing & (pc == set_by_reset - 1)
        with m.If(diverts):
            m.d.comb += fetch.addr.eq(
                Mux(does.to_b, b, Mux(does.to_following, following, destination))
            )
        with m.Elif(~clearing & decode.data.jump):
            m.d.comb += fetch.addr.eq(step.d)
        with m.Elif(~cleared):
            m.d.comb += fetch.addr.eq(pc + 1)

        m.d.comb += [decode.addr.eq(step.op), read_a.addr.eq(step.a), read_b.addr.eq(step.b)]
        m.d.comb += [port.en.eq(advance) for port in (fetch, read_a, read_b)]
        with m.If(advance):
            m.d.sync += [
                pc.eq(fetch.addr),
                following.eq(pc + 1),
                does.eq(Mux(diverts | clearing, 0, decode.data)),
                destination.eq(Mux(decode.data.into_a, step.a, step.d)),
                clearing.eq(clearing & ~cleared),
            ]
        return m
