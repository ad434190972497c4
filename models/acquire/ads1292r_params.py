"""How the ADS1292R is set up and read. The numbers are from its data sheet, TI's SBAS502C."""

from dataclasses import dataclass

from ..common.formats import RAW_UV
from ..common.params import BlockParams, param, require

FRAME_BITS = 72
ADC_BITS = 24
SCALE_BITS = 8

_REFERENCE_UV = 2_420_000
_GAIN = 6  # the range is then ±403 mV
CODE_UV = _REFERENCE_UV / _GAIN / (2 ** (ADC_BITS - 1) - 1)
SCALE = round(CODE_UV / RAW_UV * 2**SCALE_BITS)
"""From a code to a raw sample, with ``SCALE_BITS`` fraction bits: 0.03% too large."""

_RATES_HZ = (125, 250)
_START, _RDATAC, _SDATAC, _WREG = 0x08, 0x10, 0x11, 0x40


@dataclass(frozen=True, kw_only=True)
class Ads1292rParams(BlockParams):
    """The ECG is on channel 2. The chip runs from its own oscillator and reference."""

    power_up_ms: float = param(
        1000, "the wait before set-up, and the silence after which it is repeated", 40
    )
    settling_ms: float = param(
        250, "samples are invalid for this long, while the reference settles", 0
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.fs_hz in _RATES_HZ, f"fs_hz must be 125 or 250, not {self.fs_hz!r}")

    @property
    def set_up(self) -> list[int]:
        """The bytes that take the chip from reset to continuous conversion."""
        registers = [
            _RATES_HZ.index(self.fs_hz),  # CONFIG1
            0xE0,  # CONFIG2: lead-off comparators and the 2.42 V reference on
            0x10,  # LOFF: 6 nA DC, thresholds of 95% and 5%
            0x81,  # CH1SET: powered down, inputs shorted
            0x00,  # CH2SET: gain 6, electrodes
            0x2C,  # RLD_SENS: right-leg drive on, from both inputs of channel 2
            0x0C,  # LOFF_SENS: both inputs of channel 2
            0x00,  # LOFF_STAT: the clock divider for 512 kHz
            0x02,  # RESP1: respiration off
            0x07,  # RESP2: the drive's reference is internal
        ]
        # RDATAC comes last: in that mode, which is also the one after reset, only SDATAC is safe.
        return [_SDATAC, _WREG | 1, len(registers) - 1, *registers, _START, _RDATAC]
