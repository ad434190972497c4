"""The hardware that runs linked programs."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, memory
from amaranth.utils import ceil_log2

from ..ram import Ram
from ..streams import TOKEN, Core
from .linker import link
from .program import Program
from .steps import OPPOSITE, Op

_WORD = signed(16)
_WRITES_NOTHING = (Op.JUMP, Op.STORE, Op.SEND, *OPPOSITE)


class Sequencer(Core):
    """A core made from one program, or from several in a row that share the datapath.

    Three stages overlap: fetching a step, reading its two registers, and executing it. Jumps and
    loops are followed as they are read; a taken branch is known a stage later and costs a clock.
    Reset is followed by one clock for each variable and two for each word of RAM, to clear them.
    The core stands still while it waits for input or for its output to be taken.
    """

    def __init__(self, *programs: Program) -> None:
        self.image = link(programs)
        super().__init__(programs[0].takes, TOKEN)

    def _codes(self, *ops: Op) -> list[int]:
        return [code for code, (op, _) in enumerate(self.image.operations) if op in ops]

    def _among(self, opcode: Value, *ops: Op) -> Value:
        """Whether an opcode is one of ``ops``, as a look-up in a constant."""
        table = sum(1 << code for code in self._codes(*ops))
        return Const(table, 1 << len(opcode)).bit_select(opcode, 1) if table else Const(0)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        image = self.image
        slot_bits = ceil_log2(image.variables + len(image.constants))
        depth = max(len(image.words) + 1, image.variables + 1)
        word = data.StructLayout(
            {
                "op": ceil_log2(len(image.operations)),
                "a": slot_bits,
                "b": slot_bits,
                "d": max(slot_bits, ceil_log2(depth)),
            }
        )
        m.submodules.rom = rom = memory.Memory(shape=word, depth=depth, init=image.words)
        m.submodules.registers = registers = memory.Memory(
            shape=_WORD, depth=1 << slot_bits, init=[0] * image.variables + image.constants
        )
        fetch = rom.read_port()
        write = registers.write_port()
        read_a = registers.read_port(transparent_for=[write])
        read_b = registers.read_port(transparent_for=[write])

        step = fetch.data  # being read; its address is pc
        pc = Signal(range(depth))
        opcode = Signal.like(step.op)  # being executed
        destination = Signal.like(step.d)
        following = Signal.like(pc)
        a, b = read_a.data, read_b.data
        clearing = Signal(init=1)
        loaded = Signal()

        def executing(*ops: Op) -> Value:
            return self._among(opcode, *ops)

        # One adder serves sums, comparisons, addresses and loop counts.
        subtracts = executing(Op.SUB, Op.MIN, Op.MAX, Op.DISTANCE, Op.IF_LESS, Op.IF_NOT_LESS)
        counts_down = Const(0)
        if (Op.LOOP, -1) in image.operations:
            counts_down = opcode == image.operations.index((Op.LOOP, -1))
        term = Signal(_WORD)
        carry = Signal()
        total = Signal(signed(17))
        m.d.comb += [
            term.eq(Mux(executing(Op.LOOP, Op.STORE), 0, b) ^ Mux(subtracts | counts_down, -1, 0)),
            carry.eq(subtracts | (executing(Op.LOOP) & ~counts_down)),
            total.eq((Cat(1, a).as_signed() + Cat(carry, term).as_signed())[1:]),
        ]
        less, equal = total[-1], a == b

        ram = Ram(image.ram_words) if image.ram_words else None
        if ram is not None:
            m.submodules.ram = ram
            m.d.comb += [ram.write.eq(executing(Op.STORE)), ram.write_data.eq(b)]
            m.d.sync += loaded.eq(executing(Op.LOAD) & ~loaded)
            self._address(m, ram, opcode, total)

        m.d.comb += [
            self.i.ready.eq(executing(Op.TAKE)),
            self.o.valid.eq(executing(Op.SEND)),
            self.o.payload.tag.eq(a),
            self.o.payload.value.eq(b),
        ]
        advance = Signal()
        m.d.comb += advance.eq(
            ~(executing(Op.PEEK, Op.TAKE) & ~self.i.valid)
            & ~(self.o.valid & ~self.o.ready)
            & ~(executing(Op.LOAD) & ~loaded)
        )

        product = a * b
        results: list[tuple[tuple[Op, ...], Any]] = [
            ((Op.ADD, Op.SUB, Op.LOOP), total),
            ((Op.AND,), a & b),
            ((Op.OR,), a | b),
            ((Op.XOR,), a ^ b),
            ((Op.MIN, Op.MAX), Mux(less ^ executing(Op.MAX), a, b)),
            ((Op.DISTANCE,), (total ^ Mux(less, -1, 0)) + less),
            ((Op.MUL,), product),
            ((Op.SCALE,), product[15:]),
            ((Op.LOAD,), ram.read_data if ram is not None else 0),
            ((Op.SWAP,), following),
        ]
        with m.Switch(opcode):
            for ops, result in results:
                if self._codes(*ops):
                    with m.Case(*self._codes(*ops)):
                        m.d.comb += write.data.eq(result)
            for code in self._codes(Op.SHIFT, Op.PEEK, Op.TAKE):
                op, detail = image.operations[code]
                with m.Case(code):
                    m.d.comb += write.data.eq(
                        a.shift_left(detail) if op is Op.SHIFT else self.i.payload[detail]
                    )
        m.d.comb += [
            write.addr.eq(Mux(clearing, pc, destination)),
            write.en.eq(clearing | (advance & ~executing(*_WRITES_NOTHING))),
        ]

        diverts = Signal()
        m.d.comb += diverts.eq(
            Mux(less, executing(Op.IF_LESS), executing(Op.IF_NOT_LESS))
            | Mux(equal, executing(Op.IF_EQUAL, Op.LOOP), executing(Op.IF_NOT_EQUAL))
            | executing(Op.SWAP)
        )
        cleared = clearing & (pc == image.variables - 1)
        with m.If(diverts):
            m.d.comb += fetch.addr.eq(
                Mux(executing(Op.SWAP), b, Mux(executing(Op.LOOP), following, destination))
            )
        with m.Elif(~clearing & self._among(step.op, Op.JUMP, Op.LOOP)):
            m.d.comb += fetch.addr.eq(step.d)
        with m.Elif(~cleared):
            m.d.comb += fetch.addr.eq(pc + 1)

        m.d.comb += [read_a.addr.eq(step.a), read_b.addr.eq(step.b)]
        m.d.comb += [port.en.eq(advance) for port in (fetch, read_a, read_b)]
        with m.If(advance):
            m.d.sync += [
                pc.eq(fetch.addr),
                following.eq(pc + 1),
                opcode.eq(Mux(diverts | clearing, 0, step.op)),
                destination.eq(Mux(self._among(step.op, Op.LOOP, Op.SWAP), step.a, step.d)),
                clearing.eq(clearing & ~cleared),
            ]
        return m

    def _address(self, m: Module, ram: Ram, opcode: Value, index: Value) -> None:
        """Wrap the index to the array that the opcode names."""
        by_region: dict[Any, list[int]] = {}
        for code in self._codes(Op.LOAD, Op.STORE):
            by_region.setdefault(self.image.operations[code][1], []).append(code)
        base, mask = Signal.like(ram.address), Signal.like(ram.address)
        with m.Switch(opcode):
            for region, codes in by_region.items():
                with m.Case(*codes):
                    m.d.comb += [base.eq(region.base), mask.eq(region.size - 1)]
        m.d.comb += ram.address.eq(base | (index & mask))
