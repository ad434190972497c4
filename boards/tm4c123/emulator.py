"""A TM4C123 on unicorn: the flash image from reset on, with the peripherals' models around it.

Unicorn counts no cycles, so instructions take no time here. Time passes while the CPU sleeps, and
that is also when it takes its interrupts.
"""

import struct
from typing import Any

from ...models.common.formats import Items
from .build import SRAM_START, need_extra
from .peripherals import (
    Adc,
    FirmwareFault,
    Gpio,
    Nvic,
    Peripheral,
    SystemControl,
    Timer,
    Uart,
    expect,
)

__all__ = ["Emulator"]

_FLASH_BYTES, _SRAM_BYTES, _PAGE = 256 << 10, 32 << 10, 4 << 10
_JUNK = b"\xa5"  # what SRAM holds at power-up
_LEAD_OFF_PIN = 1
_FIRST_IRQ_VECTOR = 16
_FRAME_BYTES = 32  # the CPU stacks this much for an interrupt

# A handler returns to a sleep in the place of the chip's boot ROM, which hands control back.
_RETURN = 0x0100_0000
_WFI, _CPSIE_I = b"\x30\xbf", b"\x62\xb6"
_NOWHERE = 0x0200_0000
_LONGEST_RUN = 25_000  # instructions between two sleeps: about a sixth of a sample period
_PREFETCH_HZ = 40e6  # from this clock on, the flash is read through a prefetch buffer
_MOST_WAKINGS = 100  # in one sample period


class Emulator:
    """The chip, run from reset to its first sleep.

    Parameters
    ----------
    image
        The content of the flash.
    count_instructions
        Keep ``instructions`` up to date, which is much slower.
    """

    def __init__(self, image: bytes, *, count_instructions: bool = False) -> None:
        need_extra("unicorn")
        import unicorn
        from unicorn import arm_const as arm

        self._arm, self._error, self._image = arm, unicorn.UcError, image
        self._cpu = cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
        cpu.ctl_set_cpu_model(arm.UC_CPU_ARM_CORTEX_M4)
        for start, size, content in ((0, _FLASH_BYTES, image), (_RETURN, _PAGE, _WFI)):
            cpu.mem_map(start, size, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
            cpu.mem_write(start, content)
        cpu.mem_map(SRAM_START, _SRAM_BYTES, unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE)
        cpu.mem_write(SRAM_START, _JUNK * _SRAM_BYTES)

        self._system = system = SystemControl()
        self._nvic = Nvic()
        port_a, self._port_e = Gpio("GPIOA", 0x4000_4000), Gpio("GPIOE", 0x4002_4000)
        self._timer, self._adc, self._uart = Timer(system), Adc(self._port_e), Uart(system, port_a)
        system.gates = {
            ("GPIO", 0): port_a,
            ("GPIO", 4): self._port_e,
            ("TIMER", 0): self._timer,
            ("ADC", 0): self._adc,
            ("UART", 0): self._uart,
        }
        for unit in (system, self._nvic, *system.gates.values()):
            cpu.mmio_map(unit.base, _PAGE, self._read, unit, self._write, unit)

        self.instructions = 0
        if count_instructions:
            cpu.hook_add(unicorn.UC_HOOK_CODE, self._count)
        self._triggered_at = 0.0
        self._fault: FirmwareFault | None = None
        self._stack_top = self._vector(0)
        cpu.reg_write(arm.UC_ARM_REG_SP, self._stack_top)
        self._asleep_at = self._run(self._vector(1))
        self._context = cpu.context_save()

    @property
    def stack_bytes(self) -> int:
        """The deepest that the stack has been."""
        return len(self._cpu.mem_read(SRAM_START, self._stack_top - SRAM_START).lstrip(_JUNK))

    def feed(self, conversions: Items) -> bytes:
        """Run a period for each item, and return what the UART sent.

        An item's ``value`` is the ADC's result, 0 to 4095, and ``invalid`` is the lead-off pin.
        """
        for code, lead_off in conversions[["value", "invalid"]].tolist():
            expect(self._timer.period < 1, "sleeps without having started the timer")
            self._triggered_at += self._timer.period
            self._transmit_until(self._triggered_at)
            self._uart.now = self._triggered_at
            self._port_e.levels = lead_off << _LEAD_OFF_PIN
            self._adc.convert(code)
            if self._adc.interrupting and self._nvic.enabled(Adc.IRQ):
                self._interrupt(Adc.IRQ)
                expect(not self._adc.interrupting, "did not clear the ADC's interrupt")
        return self._collect()

    def finish(self) -> bytes:
        """Give no more samples, and return all that the firmware still has to send."""
        while self._transmit_until(self._uart.now + 1 / _MOST_WAKINGS):
            pass
        return self._collect()

    def _collect(self) -> bytes:
        sent, self._uart.sent = self._uart.sent, bytearray()
        return bytes(sent)

    def _transmit_until(self, time: float) -> int:
        """Take the UART's interrupts that come before a time, and count them."""
        uart, wakings = self._uart, 0
        while uart.interrupt_at < time and self._nvic.enabled(Uart.IRQ):
            uart.now = max(uart.now, uart.interrupt_at)
            self._interrupt(Uart.IRQ)
            wakings += 1
            expect(wakings < _MOST_WAKINGS, "did not clear the UART's interrupt")
        return wakings

    def _interrupt(self, irq: int) -> None:
        """Wake the CPU, run a handler to its end, and go on to the next sleep."""
        cpu, arm = self._cpu, self._arm
        if cpu.reg_read(arm.UC_ARM_REG_PRIMASK):
            unmasks = self._image[self._asleep_at : self._asleep_at + 2] == _CPSIE_I
            expect(unmasks, "slept with interrupts masked, and did not unmask them next")
            expect(
                self._system.clock_hz < _PREFETCH_HZ,
                "woke with interrupts masked at 40 MHz or more, and may fetch bad data (SYSCTL#04)",
            )
        cpu.context_update(self._context)
        frame = cpu.reg_read(arm.UC_ARM_REG_SP) - _FRAME_BYTES & ~7
        expect(frame >= SRAM_START, "has no stack left for an interrupt")
        cpu.mem_write(frame, bytes(_FRAME_BYTES))
        cpu.reg_write(arm.UC_ARM_REG_SP, frame)
        cpu.reg_write(arm.UC_ARM_REG_LR, _RETURN | 1)
        returned_to = self._run(self._vector(_FIRST_IRQ_VECTOR + irq))
        expect(returned_to == _RETURN + len(_WFI), "slept in an interrupt handler")
        cpu.context_restore(self._context)
        self._asleep_at = self._run(self._asleep_at | 1)

    def _run(self, start: int) -> int:
        """Execute up to a sleep, and return the address after it."""
        try:
            self._cpu.emu_start(start, _NOWHERE, count=_LONGEST_RUN)
        except self._error as error:
            at = self._cpu.reg_read(self._arm.UC_ARM_REG_PC)
            raise FirmwareFault(f"the firmware faulted near {at:#x}: {error}") from error
        if self._fault:
            raise self._fault
        at = self._cpu.reg_read(self._arm.UC_ARM_REG_PC)
        if at != _RETURN + len(_WFI) and self._image[at - len(_WFI) : at] != _WFI:
            raise FirmwareFault(f"the firmware is stuck near {at:#x}, and does not sleep")
        return int(at)

    def _vector(self, index: int) -> int:
        return int(struct.unpack_from("<I", self._image, 4 * index)[0])

    def _count(self, cpu: Any, address: int, size: int, user: None) -> None:
        self.instructions += address != _RETURN

    def _read(self, cpu: Any, offset: int, size: int, unit: Peripheral) -> int:
        try:
            return unit.read(offset)
        except FirmwareFault as fault:
            # Unicorn needs a number from a read, even one that failed.
            self._fault = self._fault or fault
            cpu.emu_stop()
            return 0

    def _write(self, cpu: Any, offset: int, size: int, value: int, unit: Peripheral) -> None:
        if self._fault is None:
            unit.write(offset, value)
