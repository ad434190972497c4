"""The accumulator machine."""

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .instructions import OPERAND_BITS, WORD_BITS, Opcode

_WORD = signed(WORD_BITS)


class Processor(wiring.Component):
    """Runs from address 0 after reset. It waits only in ``REST``, where no net changes.

    An instruction takes two clocks, as its own word and its operand come through one port. A
    branch, ``PUT`` and ``ADD_TO`` take three, and ``GET`` four.

    Members
    -------
    address, write, write_data, read_data
        To a :class:`Ram` of ``words``.
    port, port_data
        The number of a port, and what that input holds.
    accumulator, strobe
        With ``strobe`` high the output of that number takes the accumulator.
    stirred
        A pulse ends a ``REST``, or the next one.
    """

    def __init__(self, words: int) -> None:
        super().__init__(
            {
                "address": Out(range(words)),
                "write": Out(1),
                "write_data": Out(WORD_BITS),
                "read_data": In(WORD_BITS),
                "port": Out(OPERAND_BITS),
                "port_data": In(WORD_BITS),
                "accumulator": Out(_WORD),
                "strobe": Out(1),
                "stirred": In(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        acc, word, operand = self.accumulator, self.read_data.as_signed(), self.port
        opcode = Signal(WORD_BITS - OPERAND_BITS)
        pc = Signal.like(self.address)
        taken, indexing, awake = Signal(), Signal(), Signal()

        # One adder serves sums, comparisons and addresses.
        subtracts = ~opcode.matches(Opcode.ADD, Opcode.ADD_TO)
        term = Signal(_WORD)
        total = Signal(signed(WORD_BITS + 1))
        m.d.comb += [
            term.eq(word ^ Mux(subtracts, -1, 0)),
            total.eq((Cat(1, acc).as_signed() + Cat(subtracts, term).as_signed())[1:]),
        ]
        less, equal = total[-1], acc == word
        negates = (opcode == Opcode.SUB_FROM) | ((opcode == Opcode.DISTANCE) & less)
        product = acc * word
        results = {
            (Opcode.LOAD,): word,
            (Opcode.ADD, Opcode.ADD_TO, Opcode.SUB, Opcode.SUB_FROM, Opcode.DISTANCE): (
                total ^ Mux(negates, -1, 0)
            )
            + negates,
            (Opcode.AND, Opcode.GET): acc & word,
            (Opcode.OR,): acc | word,
            (Opcode.XOR,): acc ^ word,
            (Opcode.MIN, Opcode.MAX): Mux(less ^ (opcode == Opcode.MAX), acc, word),
            (Opcode.MUL,): product,
            (Opcode.SCALE,): product[WORD_BITS - 1 :],
            (Opcode.IN,): self.port_data,
            (Opcode.CLEAR,): 0,
        }

        def fetch(address: object) -> None:
            m.d.comb += self.address.eq(address)
            m.d.sync += pc.eq(self.address + 1)

        m.d.comb += self.write_data.eq(acc)
        with m.FSM():
            with m.State("fetch"):
                fetch(Mux(taken, word, pc))
                m.next = "decode"

            with m.State("decode"):
                coming = word[OPERAND_BITS:]
                m.d.comb += [
                    self.address.eq(word[:OPERAND_BITS]),
                    self.write.eq(coming.matches(Opcode.STORE, Opcode.CALL)),
                ]
                with m.If(coming == Opcode.CALL):
                    m.d.comb += self.write_data.eq(pc)
                m.d.sync += [Cat(operand, opcode).eq(word), taken.eq(0)]
                m.next = "execute"

            with m.State("execute"):
                with m.Switch(opcode):
                    for opcodes, result in results.items():
                        with m.Case(*opcodes):
                            m.d.sync += acc.eq(result)
                m.d.comb += self.strobe.eq(opcode == Opcode.OUT)
                m.d.sync += indexing.eq(opcode == Opcode.GET)

                # GET goes on as an ADD of the word after its operand, and then as a LOAD.
                with m.If(opcode == Opcode.GET):
                    m.d.comb += self.address.eq(operand | 1)
                    m.d.sync += opcode.eq(Opcode.ADD)
                with m.Elif(indexing):
                    m.d.comb += self.address.eq(total)
                    m.d.sync += opcode.eq(Opcode.LOAD)
                with m.Elif(opcode == Opcode.PUT):
                    m.d.comb += [self.address.eq(acc), self.write.eq(1), self.write_data.eq(word)]
                    m.next = "fetch"
                with m.Elif(opcode.matches(Opcode.ADD_TO, Opcode.CLEAR)):
                    m.d.comb += [
                        self.address.eq(operand),
                        self.write.eq(1),
                        self.write_data.eq(Mux(opcode == Opcode.CLEAR, 0, total)),
                    ]
                    m.next = "fetch"
                with m.Elif(opcode.matches("11---")):
                    fetch(pc)
                    m.d.sync += taken.eq((opcode[:3] & Cat(less, equal, ~less & ~equal)).any())
                    m.next = "fetch"
                with m.Elif(opcode == Opcode.REST):
                    with m.If(awake):
                        m.d.sync += awake.eq(0)
                        m.next = "fetch"
                with m.Else():
                    fetch(Mux(opcode == Opcode.CALL, acc, pc))
                    m.next = "decode"
        with m.If(self.stirred):
            m.d.sync += awake.eq(1)
        return m
