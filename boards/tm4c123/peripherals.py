"""Strict models of the peripherals that the firmware uses.

They raise :class:`FirmwareFault` for whatever the chip would punish, or they cannot vouch for: a
unit that is not clocked, one that is used before it is set up or changed while it runs, a wrong
rate, lost data, and any register that is not modelled. Times are in seconds.
"""

import math
from typing import ClassVar

from ...models.common.errors import EcgateError
from ...models.homogeneity.params import RATE_HZ
from ...models.link.protocol import DEFAULT_BAUD


class FirmwareFault(EcgateError):
    """The firmware did what the emulated chip refuses."""


def expect(condition: object, fault: str) -> None:
    if not condition:
        raise FirmwareFault(f"the firmware {fault}")


class Peripheral:
    """A page of registers. One with a method ``read_X`` or ``write_X`` does more than store."""

    REGISTERS: ClassVar[dict[int, str]]
    RESET: ClassVar[dict[str, int]] = {}

    def __init__(self, name: str, base: int, *, gated: bool = True) -> None:
        self.name, self.base = name, base
        self.clocked = not gated
        self.values = {name: self.RESET.get(name, 0) for name in self.REGISTERS.values()}
        self.reset_while_clocked = False

    def reset(self) -> None:
        """A reset by software. The unit must then be seen to be ready again."""
        self.reset_while_clocked, self.clocked = self.clocked, False
        self.values = {name: self.RESET.get(name, 0) for name in self.values}

    def read(self, offset: int) -> int:
        name = self._register(offset)
        action = getattr(self, "read_" + name, None)
        return action() if action else self.values[name]

    def write(self, offset: int, value: int) -> None:
        name = self._register(offset)
        if action := getattr(self, "write_" + name, None):
            action(value)
        else:
            self.before_change(name)
            self.values[name] = value

    def before_change(self, name: str) -> None:
        """Refuse a write to a plain register, if this is no time for it."""

    def _register(self, offset: int) -> str:
        if self.clocked and offset in self.REGISTERS:
            return self.REGISTERS[offset]
        expect(self.clocked, f"used {self.name} before its clock was on and ready")
        raise FirmwareFault(
            f"the firmware used {self.base + offset:#010x} in {self.name}, which is not modelled"
        )


class SystemControl(Peripheral):
    """The crystal, the PLL and the clock gates. Each is ready only once it was seen to be."""

    REGISTERS: ClassVar = {
        0x050: "RIS",
        0x060: "RCC",
        0x070: "RCC2",
        0x168: "PLLSTAT",
        0x538: "SRADC",
        0x604: "RCGCTIMER",
        0x608: "RCGCGPIO",
        0x618: "RCGCUART",
        0x638: "RCGCADC",
        0xA04: "PRTIMER",
        0xA08: "PRGPIO",
        0xA18: "PRUART",
        0xA38: "PRADC",
    }
    RESET: ClassVar = {"RCC": 0x078E_3AD1, "RCC2": 0x07C0_6810}

    def __init__(self) -> None:
        super().__init__("SYSCTL", 0x400F_E000, gated=False)
        self.gates: dict[tuple[str, int], Peripheral] = {}
        self._polls = {"crystal": 0, "pll": 0}
        self._pll_hz = 0.0

    @property
    def clock_hz(self) -> float:
        expect(self._pll_hz, "runs on the internal oscillator, which may be 3% off")
        return self._pll_hz

    def read(self, offset: int) -> int:
        name = self._register(offset)
        if not name.startswith("PR"):
            return super().read(offset)
        ready = self.values[name]
        in_reset = self.values.get("SR" + name[2:], 0)
        self.values[name] = self.values["RCGC" + name[2:]] & ~in_reset
        for (kind, bit), unit in self.gates.items():
            if kind == name[2:]:
                unit.clocked = bool(ready >> bit & 1)
        return ready

    def write(self, offset: int, value: int) -> None:
        name = self._register(offset)
        expect(name.startswith(("RC", "SR")), f"wrote to {name}, which is read-only")
        if name.startswith("RCGC"):
            expect(not self.values[name] & ~value, f"stopped a clock in {name}")
        elif name.startswith("RCC"):
            expect(not self._pll_hz, f"changed {name} while running on the PLL")
        super().write(offset, value)

    def write_SRADC(self, value: int) -> None:
        self.values["SRADC"] = value
        if value & 1:
            self.values["PRADC"] = 0
            self.gates["ADC", 0].reset()

    def read_RIS(self) -> int:
        return self._settled("crystal", not self.values["RCC"] & 1) << 8

    def read_PLLSTAT(self) -> int:
        rcc2 = self.values["RCC2"]
        return self._settled("pll", bool(rcc2 >> 31) and not rcc2 & (1 << 13 | 7 << 4))

    def write_RCC2(self, value: int) -> None:
        self.values["RCC2"] = value
        if not value >> 31:
            return
        on_crystal = not value >> 4 & 7
        expect(not on_crystal or self._polls["crystal"] > 1, "chose the crystal before it ran")
        if not value >> 11 & 1:
            expect(self._polls["pll"] > 1, "switched to the PLL before it locked")
            expect(self.values["RCC"] >> 6 & 0x1F == 0x15, "did not declare the 16 MHz crystal")
            fine = value >> 30 & 1
            self._pll_hz = 400e6 / ((value >> 22 & 0x7F | 1 - fine) + 1)
            expect(self._pll_hz <= 80e6, f"set a clock of {self._pll_hz / 1e6:g} MHz")

    def _settled(self, source: str, powered: bool) -> int:
        self._polls[source] = self._polls[source] + 1 if powered else 0
        return self._polls[source] > 1


class Gpio(Peripheral):
    """A port whose pins are all inputs, or given to another unit."""

    REGISTERS: ClassVar = {
        0x3FC: "DATA",
        0x420: "AFSEL",
        0x514: "PDR",
        0x51C: "DEN",
        0x528: "AMSEL",
        0x52C: "PCTL",
    }
    levels = 0

    def role(self, pin: int) -> tuple[int, int, int]:
        """A pin's bits in AFSEL, DEN and AMSEL."""
        values = self.values
        return values["AFSEL"] >> pin & 1, values["DEN"] >> pin & 1, values["AMSEL"] >> pin & 1

    def read_DATA(self) -> int:
        return self.levels & self.values["DEN"]


class Timer(Peripheral):
    """Timer 0, as the trigger of the ADC."""

    REGISTERS: ClassVar = {0x000: "CFG", 0x004: "TAMR", 0x00C: "CTL", 0x028: "TAILR"}
    RESET: ClassVar = {"TAILR": 0xFFFF_FFFF}

    def __init__(self, system: SystemControl) -> None:
        super().__init__("TIMER0", 0x4003_0000)
        self._system = system
        self.period = math.inf

    def before_change(self, name: str) -> None:
        expect(not self.values["CTL"] & 1, f"changed {name} while the timer ran")

    def write_CTL(self, value: int) -> None:
        self.values["CTL"], self.period = value, math.inf
        if value & 1:
            mode = self.values["CFG"], self.values["TAMR"]
            expect(mode == (0, 2), "started a timer that is not periodic and 32 bits wide")
            expect(value >> 5 & 1, "started the timer without its trigger to the ADC")
            rate_hz = self._system.clock_hz / (self.values["TAILR"] + 1)
            expect(rate_hz == RATE_HZ, f"samples at {rate_hz:.7g} Hz, not {RATE_HZ}")
            self.period = 1 / rate_hz


class Adc(Peripheral):
    """Sequencer 3 of ADC 0, with the signal on AIN0, which is PE3."""

    REGISTERS: ClassVar = {
        0x000: "ACTSS",
        0x008: "IM",
        0x00C: "ISC",
        0x014: "EMUX",
        0x0A0: "SSMUX3",
        0x0A4: "SSCTL3",
        0x0A8: "SSFIFO3",
    }
    IRQ = 17
    _SEQUENCER = 1 << 3

    def __init__(self, port: Gpio) -> None:
        super().__init__("ADC0", 0x4003_8000)
        self._port = port
        self._fifo: int | None = None
        self._raised = 0

    @property
    def interrupting(self) -> bool:
        return bool(self._raised & self.values["IM"])

    def convert(self, code: int) -> None:
        """The timer triggers a conversion, which gives this code."""
        values = self.values
        expect(values["ACTSS"] == self._SEQUENCER, "did not enable ADC sequencer 3 alone")
        expect(values["EMUX"] >> 12 == 5, "did not let the timer trigger the ADC")
        expect(values["SSMUX3"] == 0, "converts another channel than AIN0")
        expect(values["SSCTL3"] == 0b0110, "did not ask for one plain sample and an interrupt")
        expect(
            not self._port.role(3)[1],
            "uses PE3 as a digital pin, which conversions disturb (ADC#13)",
        )
        expect(self._port.role(3) == (1, 0, 1), "did not make PE3 an analog input")
        expect(self.reset_while_clocked, "did not reset the ADC after giving it its clock (ADC#14)")
        expect(self._fifo is None, "left a conversion unread")
        self._fifo, self._raised = code, self._SEQUENCER

    def before_change(self, name: str) -> None:
        if name not in ("ACTSS", "IM"):
            expect(not self.values["ACTSS"], f"changed {name} while the sequencer was enabled")

    def write_ISC(self, value: int) -> None:
        self._raised &= ~value

    def read_SSFIFO3(self) -> int:
        code, self._fifo = self._fifo, None
        if code is None:
            raise FirmwareFault("the firmware read the ADC's empty FIFO")
        return code


class Uart(Peripheral):
    """The transmitter of UART 0 on PA1. Its bytes take their true time.

    Attributes
    ----------
    now
        The time, which the emulator keeps.
    idle_at
        When the last byte will have left.
    sent
        The bytes that were accepted.
    """

    REGISTERS: ClassVar = {
        0x000: "DR",
        0x018: "FR",
        0x024: "IBRD",
        0x028: "FBRD",
        0x02C: "LCRH",
        0x030: "CTL",
        0x038: "IM",
        0x044: "ICR",
    }
    RESET: ClassVar = {"CTL": 0x300}
    IRQ = 5
    _FIFO_BYTES = 16
    _TX_INTERRUPT = 1 << 5

    def __init__(self, system: SystemControl, port: Gpio) -> None:
        super().__init__("UART0", 0x4000_C000)
        self._system, self._port = system, port
        self._divisor = self._byte_s = 0.0
        self._cleared_at = self.now = self.idle_at = 0.0
        self._ended_at = -math.inf
        self.sent = bytearray()

    @property
    def interrupt_at(self) -> float:
        """When the end of a transmission interrupts, or did."""
        if not self.values["IM"] & self._TX_INTERRUPT:
            return math.inf
        ends = self._ended_at, self.idle_at
        return next((end for end in ends if end > self._cleared_at), math.inf)

    def before_change(self, name: str) -> None:
        if name == "IM":
            expect(self.values["CTL"] >> 4 & 1, "used UART interrupts other than at the end (EOT)")
        else:
            expect(not self.values["CTL"] & 1, f"changed {name} while the UART was enabled")

    def write_LCRH(self, value: int) -> None:
        self.before_change("LCRH")
        self.values["LCRH"] = value
        self._divisor = self.values["IBRD"] + self.values["FBRD"] / 64

    def write_CTL(self, value: int) -> None:
        self.values["CTL"], self._byte_s = value, 0.0
        if value & 0x101 == 0x101:
            expect(self.values["LCRH"] == 0x70, "did not set the UART to 8N1 with its FIFO")
            expect(self._divisor >= 1, "did not latch a baud rate by writing LCRH after it")
            baud = self._system.clock_hz / (16 * self._divisor)
            expect(abs(baud / DEFAULT_BAUD - 1) < 0.01, f"sends at {baud:.0f} baud")
            on_pin = self._port.role(1) == (1, 1, 0) and self._port.values["PCTL"] >> 4 & 15 == 1
            expect(on_pin, "enabled the UART before giving it PA1")
            self._byte_s = 10 / baud

    def write_DR(self, value: int) -> None:
        if self.idle_at <= self.now:
            expect(self._byte_s, "wrote to the UART before enabling it")
            self._ended_at, self.idle_at = self.idle_at, self.now
        elif self._queued() >= self._FIFO_BYTES:
            raise FirmwareFault("the firmware overflowed the UART's FIFO")
        self.idle_at += self._byte_s
        self.sent.append(value & 0xFF)

    def read_FR(self) -> int:
        queued, busy = self._queued(), self.idle_at > self.now
        return (queued <= 0) << 7 | (queued >= self._FIFO_BYTES) << 5 | 1 << 4 | busy << 3

    def write_ICR(self, value: int) -> None:
        if value & self._TX_INTERRUPT:
            self._cleared_at = self.now

    def _queued(self) -> int:
        """Bytes in the FIFO: all that are unsent, but for the one being shifted out."""
        unsent = (self.idle_at - self.now) / self._byte_s if self.idle_at > self.now else 0
        return math.ceil(unsent - 1e-3) - 1


class Nvic(Peripheral):
    """The interrupt controller's enable bits. All priorities are equal, as after reset."""

    REGISTERS: ClassVar = {0x100: "EN0"}

    def __init__(self) -> None:
        super().__init__("NVIC", 0xE000_E000, gated=False)

    def write_EN0(self, value: int) -> None:
        self.values["EN0"] |= value

    def enabled(self, irq: int) -> bool:
        return bool(self.values["EN0"] >> irq & 1)
