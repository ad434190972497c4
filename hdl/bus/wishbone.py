"""A core behind Wishbone registers, with a queue for its output and an interrupt."""

from enum import IntEnum, IntFlag

from amaranth import Cat, ClockDomain, ClockSignal, DomainRenamer, Module, ResetSignal, Signal
from amaranth.lib import fifo, wiring
from amaranth.lib.wiring import In, Out

from ...models.common.params import require
from ..common.streams import Core

__all__ = ["EMPTY", "IDENTITY", "MEANINGS", "QUEUE_ITEMS", "Register", "Status", "Wishbone"]

IDENTITY = 0x45434701
"""``ECG``, and the version of this register map."""
EMPTY = 0xFFFFFFFF
QUEUE_ITEMS = 256


class Register(IntEnum):
    """Byte offsets."""

    ID = 0x00
    CONTROL = 0x04
    STATUS = 0x08
    IRQ_ENABLE = 0x0C
    INPUT = 0x10
    OUTPUT = 0x14
    OUTPUT_HIGH = 0x18
    LEVEL = 0x1C
    OVERFLOW = 0x20


class Status(IntFlag):
    """The bits of STATUS and of IRQ_ENABLE."""

    READY = 1
    AVAILABLE = 2
    OVERFLOWED = 4


MEANINGS = {
    Register.ID: f"reads 0x{IDENTITY:08X}",
    Register.CONTROL: "write 1 to reset the core, INPUT, the queue and OVERFLOW",
    Register.STATUS: "bit 0: INPUT is free; bit 1: the queue has an item; bit 2: OVERFLOW is not 0",
    Register.IRQ_ENABLE: "irq is high while STATUS has one of these bits; 0 after rst",
    Register.INPUT: "write an item; if INPUT is not free, it is dropped and counted",
    Register.OUTPUT: f"reading takes the oldest item from the queue; 0x{EMPTY:08X} if it is empty",
    Register.OUTPUT_HIGH: "bits 32 and up of that item, if it has any; read this first",
    Register.LEVEL: f"the items in the queue, up to {QUEUE_ITEMS}",
    Register.OVERFLOW: "the items dropped at INPUT; it stops at 65535, and a write clears it",
}


class Wishbone(wiring.Component):
    """A Wishbone B4 classic slave of 32-bit data and granularity, with byte addresses.

    Every access is acknowledged on the next clock, so a busy core never holds the bus. A full queue
    stalls the core, and no output is ever lost: the only loss is an item written to an INPUT that
    is not free, and that is counted.
    """

    def __init__(self, core: Core) -> None:
        fits = core.takes.size <= 32 and core.gives.size <= 64
        require(fits, "on Wishbone, a core may take 32 bits an item and give 64")
        self._core = core
        super().__init__(
            {
                "wb_cyc_i": In(1),
                "wb_stb_i": In(1),
                "wb_we_i": In(1),
                "wb_adr_i": In(range(max(Register) + 4)),
                "wb_dat_i": In(32),
                "wb_dat_o": Out(32),
                "wb_ack_o": Out(1),
                "irq": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, restart = self._core, Signal()
        queue = fifo.SyncFIFOBuffered(width=core.gives.size, depth=QUEUE_ITEMS)
        m.domains.run = run = ClockDomain(local=True)
        m.submodules.core = DomainRenamer("run")(core)
        m.submodules.queue = DomainRenamer("run")(queue)

        status, enabled = Signal(len(Status)), Signal(len(Status))
        overflow, answered = Signal(16), Signal()
        request = self.wb_cyc_i & self.wb_stb_i
        access = request & ~answered
        m.d.sync += [answered.eq(access), restart.eq(0)]
        m.d.comb += [
            run.clk.eq(ClockSignal()),
            run.rst.eq(ResetSignal() | restart),
            queue.w_data.eq(core.o.payload),
            queue.w_en.eq(core.o.valid),
            core.o.ready.eq(queue.w_rdy),
            status.eq(Cat(~core.i.valid, queue.r_rdy, overflow.any())),
            self.irq.eq((status & enabled).any()),
            self.wb_ack_o.eq(answered & request),
        ]
        with m.If(core.i.ready):
            m.d.run += core.i.valid.eq(0)

        with m.If(access & self.wb_we_i), m.Switch(self.wb_adr_i[2:]):
            with m.Case(Register.CONTROL // 4):
                m.d.sync += restart.eq(self.wb_dat_i[0])
            with m.Case(Register.IRQ_ENABLE // 4):
                m.d.sync += enabled.eq(self.wb_dat_i)
            with m.Case(Register.INPUT // 4):
                with m.If(~core.i.valid):
                    m.d.run += [core.i.valid.eq(1), core.i.payload.eq(self.wb_dat_i)]
                with m.Elif(~overflow.all()):
                    m.d.run += overflow.eq(overflow + 1)
            with m.Case(Register.OVERFLOW // 4):
                m.d.run += overflow.eq(0)

        with m.If(access & ~self.wb_we_i), m.Switch(self.wb_adr_i[2:]):
            for register, value in (
                (Register.ID, IDENTITY),
                (Register.STATUS, status),
                (Register.IRQ_ENABLE, enabled),
                # An item that is not yet readable is not counted.
                (Register.LEVEL, queue.r_level & queue.r_rdy.replicate(len(queue.r_level))),
                (Register.OVERFLOW, overflow),
            ):
                with m.Case(register // 4):
                    m.d.sync += self.wb_dat_o.eq(value)
            for register, bits in (
                (Register.OUTPUT, queue.r_data[:32]),
                (Register.OUTPUT_HIGH, queue.r_data[32:] if core.gives.size > 32 else 0),
            ):
                with m.Case(register // 4):
                    m.d.comb += queue.r_en.eq(register is Register.OUTPUT)
                    m.d.sync += self.wb_dat_o.eq(EMPTY)
                    with m.If(queue.r_rdy):
                        m.d.sync += self.wb_dat_o.eq(bits)
            with m.Default():
                m.d.sync += self.wb_dat_o.eq(0)
        return m
