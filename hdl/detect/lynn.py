"""Lynn's band-pass, the five-point derivative and the moving mean, around one delay memory."""

from itertools import accumulate

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, memory
from amaranth.utils import ceil_log2

from ...models.common.formats import SAMPLE_BITS, Tag
from ...models.detect.lynn_params import LEVEL_BITS, WAVE_BITS, Integrator, LynnParams
from ..common.fixed import saturate, times
from ..common.streams import SAMPLE, Core

__all__ = ["FILTERED", "Lynn"]

FILTERED = data.StructLayout(
    {"tag": 3, "value": signed(SAMPLE_BITS), "wave": signed(WAVE_BITS), "level": LEVEL_BITS}
)


class Lynn(Core):
    """SAMPLE in, FILTERED out, one for one; the last sample also gives ``pads`` more, and END.

    An item takes seven clocks. Its sample stays on the input until the item has left, which saves a
    register. Reset is followed by one clock for each word of the delay memory, to clear it.
    """

    def __init__(self, params: LynnParams, integrator: Integrator | None, pads: int) -> None:
        self._params, self._integrator, self._pads = params, integrator, pads
        super().__init__(SAMPLE, FILTERED)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        p, integrator = self._params, self._integrator
        sample, out = self.i.payload, self.o.payload

        # The four delay lines lie end to end in one ring, which turns by a word for each sample.
        lengths = [p.low_pass, p.low_pass, p.high_pass, integrator.length if integrator else 1]
        heads = list(accumulate(length + 1 for length in lengths))
        turn = Signal(ceil_log2(heads[-1] + 1))
        m.submodules.lines = lines = memory.Memory(shape=signed(16), depth=1 << len(turn), init=[])
        read, write = lines.read_port(), lines.write_port()

        # Each phase is a flag. A sum's phase finds the oldest word of its line already read.
        clearing = Signal(init=1)
        waiting = Signal()
        first, second, third, middle, fourth = (Signal(name=f"phase{k}") for k in range(5))
        starts = waiting & self.i.valid
        m.d.sync += [
            Cat(first, second, third, middle, fourth).eq(Cat(starts, first, second, third, middle)),
            self.o.valid.eq(fourth | (self.o.valid & ~self.o.ready)),
        ]
        leaves = self.o.valid & self.o.ready
        with m.If(clearing | leaves):
            m.d.sync += turn.eq(turn + 1)
        cleared = clearing & turn.all()
        m.d.sync += [
            clearing.eq(clearing & ~cleared),
            waiting.eq(cleared | leaves | (waiting & ~starts)),
        ]

        def during(*pairs: tuple[Value, Value | int]) -> Value:
            chosen: Value = Mux(*pairs[0], 0)
            for phase, value in pairs[1:]:
                chosen = chosen | Mux(phase, value, 0)
            return chosen

        tails = [head - length for head, length in zip(heads, lengths, strict=True)]
        adding = [first, second, third, fourth]
        reads = [(waiting, tails[0]), (first, tails[1]), (second, tails[2]), (middle, tails[3])]
        m.d.comb += [
            read.addr.eq(turn + during(*reads, (third, heads[2] - p.high_pass // 2))),
            write.addr.eq(turn + during(*zip(adding, heads, strict=True))),
            write.en.eq(clearing | Cat(adding).any()),
        ]

        shifts = p.shifts
        sum0 = Signal(signed(SAMPLE_BITS + ceil_log2(p.low_pass)))
        sum1 = Signal(signed(SAMPLE_BITS + 1 + shifts[1]))
        sum2 = Signal(signed(SAMPLE_BITS + 1 + ceil_log2(p.high_pass)))
        with m.If(middle):
            excess = times(read.data, p.high_pass) - sum2
            m.d.sync += out.wave.eq(saturate(excess.shift_right(shifts[2]), WAVE_BITS))

        terms = [sample.value, sum0.shift_right(shifts[0]), sum1.shift_right(shifts[1])]
        sums = [sum0, sum1, sum2]
        if integrator:
            terms.append(self._power(m, integrator, fourth))
            sums.append(sum3 := Signal(len(terms[3]) + ceil_log2(integrator.length)))
            level = sum3[integrator.shift :]
            m.d.comb += out.level.eq(Mux(level[LEVEL_BITS:].any(), -1, level))
        m.d.comb += write.data.eq(during(*zip(adding, terms, strict=False)))
        change = write.data - read.data
        for phase, total in zip(adding, sums, strict=False):
            with m.If(phase):
                m.d.sync += total.eq(total + change)

        padded = Signal(range(self._pads + 2))
        ends = padded == self._pads + 1
        with m.If(leaves & sample.last):
            m.d.sync += padded.eq(padded + 1)
        m.d.comb += [
            self.i.ready.eq(leaves & (~sample.last | ends)),
            out.tag.eq(Mux(ends, Tag.END, Mux(padded.any(), Tag.PAD, sample.invalid))),
            out.value.eq(sample.value),
        ]
        return m

    def _power(self, m: Module, integrator: Integrator, advance: Value) -> Value:
        """The rectified or squared slope of the wave. The derivative is in transposed form."""
        wave = self.o.payload.wave
        past = [Signal(signed(WAVE_BITS + k), name=f"past{n}") for n, k in enumerate((0, 2, 2, 3))]
        with m.If(advance):
            m.d.sync += [
                past[0].eq(wave),
                past[1].eq(past[0] + wave.shift_left(1)),
                past[2].eq(past[1]),
                past[3].eq(wave.shift_left(1) - past[2]),
            ]
        slope = (wave + past[3])[1 : WAVE_BITS + 3]
        magnitude = slope[:-1] ^ slope[-1].replicate(len(slope) - 1)
        if not integrator.squares:
            return magnitude
        square = (magnitude * magnitude)[integrator.square_shift :]
        return Mux(square[15:].any(), 0x7FFF, square[:15])
