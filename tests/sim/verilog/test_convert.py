"""The Verilog does on Icarus what its design does in Amaranth's own simulator."""

import operator
import random

import pytest
from amaranth import (
    Array,
    Cat,
    ClockDomain,
    ClockSignal,
    Const,
    Instance,
    Module,
    Mux,
    Shape,
    Signal,
    signed,
)
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from ecgate.models.common.errors import InputError
from ecgate.sim.toolchain import tools
from ecgate.sim.verilog import convert
from support.verilog import lint, needs_icarus

INPUTS = [Shape(width, sign) for width in (1, 2, 5, 8) for sign in (False, True)]
BINARY = "add sub mul floordiv mod and_ or_ xor eq ne lt le gt ge add sub".split()
UNARY = "__neg__ __invert__ __abs__ any all xor bool as_unsigned as_signed".split()


class Design(wiring.Component):
    """Eight inputs, and the outputs that ``build(m, inputs)`` returns."""

    def __init__(self, build):
        self.m, self.inputs = Module(), [Signal(x, name=f"x{k}") for k, x in enumerate(INPUTS)]
        values = build(self.m, self.inputs)
        members = {f"x{k}": In(shape) for k, shape in enumerate(INPUTS)}
        super().__init__(members | {f"y{k}": Out(x.shape()) for k, x in enumerate(values)})
        self.outputs = [getattr(self, f"y{k}") for k in range(len(values))]
        self.m.d.comb += [x.eq(getattr(self, x.name)) for x in self.inputs]
        self.m.d.comb += [y.eq(value) for y, value in zip(self.outputs, values, strict=True)]
        self.m.d.sync += Signal(name="unused").eq(1)

    def elaborate(self, platform):
        return self.m


def expression(rng, inputs, depth, made):
    if depth == 0:
        width = rng.randint(1, 6)
        constant = Const(
            rng.choice([0, -1, 1 << width - 1, rng.getrandbits(width)]),
            Shape(width, rng.random() < 0.5),
        )
        return rng.choice([constant, *rng.sample(inputs, 3), *made[-1:]])
    a, b, c = (expression(rng, inputs, rng.randrange(depth), made) for _ in range(3))
    start, small = rng.randrange(len(a)), b[:2]
    forms = [
        *[lambda: getattr(operator, rng.choice(BINARY))(a, b)] * 7,
        *[lambda: getattr(a, rng.choice(UNARY))()] * 3,
        lambda: a[start : rng.randint(start + 1, len(a))],
        lambda: Cat(a, b[:0], c),
        lambda: Cat(b[:0].any(), b[:0].all(), a + b[:0]),
        lambda: Mux(a, b, c),
        lambda: Mux(a[0], b, c),
        lambda: a << small,
        lambda: a >> small,
        # Amaranth's simulator is wrong above the top of some expressions, so these are of signals.
        lambda: rng.choice(inputs).bit_select(small, 3),
        lambda: rng.choice(inputs).word_select(small, 2),
        lambda: a.matches(*("".join(rng.choices("01-", k=len(a))) for _ in range(2))),
        lambda: Array([a, b, c, a])[inputs[2]].as_value(),
    ]
    value = rng.choice(forms)()
    made.append(value if len(value) <= 24 else value[:24])
    return made[-1]


def expressions(seed):
    def build(m, inputs):
        rng, results = random.Random(seed), []
        for k in range(250):
            # A result in pieces asks for bits from within a value, and from above it.
            shapes = [Shape(rng.randint(1, 12), k % 2 == 0) for _ in range(rng.randint(1, 3))]
            results.append(Cat(Signal(shape, name=f"r{k}") for shape in shapes))
            m.d.comb += results[-1].eq(expression(rng, inputs, 3, []))
        return results

    return build


def statements(m, inputs):
    bit, _, two, _, five, _, byte, number = inputs
    m.domains.other = other = ClockDomain(async_reset=True, local=True)
    m.d.comb += [other.clk.eq(ClockSignal()), other.rst.eq(0)]
    results = []
    for domain in ("comb", "sync", "other"):
        pair = Signal(data.StructLayout({"low": signed(5), "bit": 6}), init={"low": -3})
        lanes, words = Signal(12, init=0xA5C), Array(Signal(4, init=k) for k in range(4))
        with m.Switch(five):
            with m.Case(1, 2, 3):
                m.d[domain] += lanes[3:7].eq(number)
            with m.Case("1--0-"):
                m.d[domain] += Cat(pair.low, lanes).eq(number * 77)
            with m.Case("11---"):
                pass
            with m.Default():
                m.d[domain] += lanes.word_select(two, 5).eq(byte)
        with m.Switch(two):
            with m.Case(0):
                pass
            with m.Case(1):
                m.d[domain] += pair.as_value()[2:9].eq(number)
            with m.Default():
                m.d[domain] += words[five[:2]].eq(byte)
        with m.If(bit):
            pass
        with m.Elif(number < 0):
            m.d[domain] += pair.bit.eq(byte + 1)
        with m.Else():
            m.d[domain] += lanes[10:].eq(two)
        results += [pair.as_value(), lanes, Cat(words)]

    mixed = Signal(8, init=0x81)
    m.d.comb += mixed[1:3].eq(two)
    m.d.sync += mixed[4:7].eq(five)

    m.submodules.ram = ram = memory.Memory(shape=8, depth=4, init=[1, 0, 3])
    write = ram.write_port(granularity=4)
    reads = [ram.read_port(transparent_for=[write]), ram.read_port(), ram.read_port(domain="comb")]
    m.d.comb += [write.addr.eq(two), write.en.eq(five[3:]), write.data.eq(byte)]
    m.d.comb += [read.addr.eq(five) for read in reads]
    return [*results, mixed, *(read.data for read in reads)]


def in_amaranth(design, vectors):
    rows = []

    async def bench(ctx):
        for vector in vectors:
            for k, value in enumerate(vector):
                ctx.set(getattr(design, f"x{k}"), value)
            await ctx.tick()
            rows.append([ctx.get(y.as_unsigned()) for y in design.outputs])

    simulator = Simulator(design)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return rows


def in_icarus(design, vectors, folder):
    (folder / "design.v").write_text(convert(design, "design_"))
    shown = "".join(f'$write("%b ", dut.{y.name});' for y in design.outputs)
    pins = ", ".join(f".x{k}(x{k})" for k in range(len(INPUTS)))
    steps = [
        "".join(f"x{k} = {value};" for k, value in enumerate(vector)) + " step;"
        for vector in vectors
    ]
    (folder / "bench.v").write_text(f"""module bench;
        reg clk = 0;
        {"".join(f"reg [{x.width - 1}:0] x{k};" for k, x in enumerate(INPUTS))}
        design_ dut (.clk(clk), .rst(1'b0), {pins});
        task step; begin #1 clk = 1; #1 clk = 0; {shown} $display; end endtask
        initial begin {" ".join(steps)} end
    endmodule""")
    tools.run(["iverilog", "-g2012", "bench.v", "design.v"], folder)
    lines = tools.run(["vvp", "-n", "a.out"], folder).splitlines()
    return [[int(word, 2) for word in line.split()] for line in lines]


@needs_icarus
@pytest.mark.parametrize("build", [expressions(1), statements], ids=["expressions", "statements"])
def test_it_equals_amaranth(build, tmp_path):
    rng = random.Random(1)
    vectors = [[Const(rng.getrandbits(8), x).value for x in INPUTS] for _ in range(60)]
    assert in_icarus(Design(build), vectors, tmp_path) == in_amaranth(Design(build), vectors)
    assert "WIDTH" not in lint(tmp_path, "-Wno-fatal", "design.v")


def test_names_come_from_the_source():
    def build(m, inputs):
        first, wire = Signal(4), Signal(4)
        excess = inputs[4] - first
        with m.FSM():
            with m.State("wait here"):
                m.d.sync += [first.eq(excess), wire.eq(first)]
                m.next = "go"
            with m.State("go"):
                m.next = "wait here"
        m.submodules.cell = Instance("LUT", p_TEXT='a"b', p_BITS=Const(5, 4), i_A=wire[0])
        return [wire]

    text = convert(Design(build), "top")
    for line in ("first <= excess[3:0];", "wire_ <= first;", "fsm_state <= WAIT_HERE;"):
        assert line in text
    assert """LUT #(.TEXT("a\\"b"), .BITS(4'd5)) cell_ (""" in text


def test_a_port_with_two_drivers_stays_one_port():
    class Halves(wiring.Component):
        y: Out(8)

        def elaborate(self, platform):
            m = Module()
            m.d.comb += self.y[:4].eq(~self.y[4:])
            m.d.sync += self.y[4:].eq(self.y[:4])
            return m

    text = convert(Halves(), "top")
    assert "output wire [7:0] y\n);" in text
    assert "assign y = {core_y_from_4, core_y_from_0};" in text


def test_what_cannot_be_exported_is_refused():
    def build(m, inputs):
        m.d.fast += (late := Signal()).eq(1)
        return [late]

    with pytest.raises(InputError, match="clock domain 'fast'"):
        convert(Design(build), "top")
