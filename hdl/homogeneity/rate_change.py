"""The change of rate and LSB, to 12-bit codes at 128 Hz."""

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, memory
from amaranth.utils import ceil_log2, exact_log2

from ...models.common.formats import SAMPLE_BITS
from ...models.homogeneity.params import CODE_BITS, KERNEL_BITS, HomogeneityParams
from ..common.fixed import saturate
from ..common.streams import SAMPLE, Core

__all__ = ["CODE", "RateChange"]

CODE = data.StructLayout({"value": signed(CODE_BITS), "invalid": 1, "last": 1})


class RateChange(Core):
    """SAMPLE in, CODE out: a polyphase low-pass on one multiplier and one RAM.

    A sample that is due a code takes two clocks a tap, and any other takes one. ``last`` is carried
    over from the final sample of a whole second, and calls for no reset.
    """

    def __init__(self, params: HomogeneityParams) -> None:
        self._params = params
        super().__init__(SAMPLE, CODE)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        kernel, (up, down) = self._params.kernel, self._params.ratio
        span = len(kernel) // up

        # Half of the symmetric kernel and a ring of the latest samples share the RAM. Where a RAM
        # has no initial contents, the kernel is a ROM of its own.
        portable = getattr(platform, "portable", False)
        half = kernel[: (len(kernel) + 1) // 2]
        ring_bits = ceil_log2(span)
        ring_start = 0 if portable else -(-len(half) >> ring_bits) << ring_bits
        m.submodules.ram = ram = memory.Memory(
            shape=signed(16),
            depth=1 << ceil_log2(ring_start + (1 << ring_bits)),
            init=[] if portable else half,
        )
        read, write = ram.read_port(domain="comb"), ram.write_port()

        head = Signal(ring_bits)
        missing = Signal(range(span + 1), init=span)
        due = Signal(range(down), init=down - 1)  # in steps of 1 / (up × fs)
        tap = Signal(range(span))
        fetch_sample, fetch_factor, multiply = Signal(), Signal(), Signal()
        word = Signal(signed(16), reset_less=True)
        sample = Signal(signed(SAMPLE_BITS), reset_less=True)
        total = Signal(signed(SAMPLE_BITS + 16 + 1), reset_less=True)

        busy = fetch_sample | fetch_factor | multiply | self.o.valid
        take = self.i.valid & self.i.ready
        index = Cat(due[: exact_log2(up)], tap)
        in_ring = ring_start | (head - 1 - tap)[:ring_bits]
        in_kernel = Mux(index < len(half), index, len(kernel) - 1 - index)
        m.d.comb += [
            self.i.ready.eq(~busy),
            write.en.eq(take),
            write.addr.eq(ring_start | head),
            write.data.eq(self.i.payload.value),
            read.addr.eq(in_ring if portable else Mux(fetch_sample, in_ring, in_kernel)),
        ]
        fetched = read.data
        if portable:
            m.submodules.rom = rom = memory.Memory(shape=signed(16), depth=len(half), init=half)
            factor = rom.read_port(domain="comb")
            m.d.comb += factor.addr.eq(in_kernel)
            fetched = Mux(fetch_sample, read.data, factor.data)

        # Registered out here, a read is seen never to meet a write, and needs no bypass logic.
        with m.If(~take):
            m.d.sync += word.eq(fetched)

        more = tap != span - 1
        m.d.sync += [
            fetch_sample.eq((take & (due < up)) | (fetch_factor & more)),
            fetch_factor.eq(fetch_sample),
            multiply.eq(fetch_factor),
            sample.eq(word),
        ]
        with m.If(take):
            m.d.sync += [
                head.eq(head + 1),
                missing.eq(Mux(self.i.payload.invalid, span, missing - missing.any())),
                self.o.payload.last.eq(self.i.payload.last),
            ]
            with m.If(due >= up):
                m.d.sync += due.eq(due - up)
        with m.If(fetch_factor):
            m.d.sync += tap.eq(Mux(more, tap + 1, 0))
        with m.If(take | (multiply & ~self.o.payload.invalid)):
            m.d.sync += total.eq(Mux(take, 1 << (KERNEL_BITS - 1), total + sample * word))
        with m.If(multiply & ~fetch_sample):
            m.d.sync += [due.eq(due + (down - up)), self.o.valid.eq(1)]
        with m.Elif(self.o.ready):
            m.d.sync += self.o.valid.eq(0)

        m.d.comb += [
            self.o.payload.value.eq(saturate(total.shift_right(KERNEL_BITS), CODE_BITS)),
            self.o.payload.invalid.eq(missing.any()),
        ]
        return m
