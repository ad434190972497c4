"""Parameters of the analysis filter bank."""

from dataclasses import dataclass

from ..common.params import BlockParams, require

SUBBAND_TAP_BITS = 15
"""Fraction bits of a coefficient."""


@dataclass(frozen=True, kw_only=True)
class SubbandParams(BlockParams):
    """Uniform bands from linear-phase FIR filters with a Kaiser window, all decimated alike."""

    bands: tuple[int, ...] = (1, 2, 3, 4)  # counted from 0; each costs a clock for every tap
    band_hz: float = 5.625
    length_ms: float = 197  # longer separates the bands better, and smears a QRS
    kaiser_beta: float = 5.65
    decimation: int = 8
    blocks_dc: bool = True  # so short a filter otherwise lets baseline wander into band 1

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "bands", tuple(self.bands))
        require(self.band_hz >= 1, f"band_hz must be 1 or more, not {self.band_hz!r}")
        count = int(self.fs_hz / 2 / self.band_hz)
        require(
            0 < len(self.bands) <= 64 and all(band in range(count) for band in self.bands),
            f"bands must be up to 64 numbers from 0 to {count - 1}, not {self.bands!r}",
        )
        require(40 <= self.length_ms <= 500, f"length_ms must be 40 to 500, not {self.length_ms!r}")
        require(
            0 <= self.kaiser_beta <= 12, f"kaiser_beta must be 0 to 12, not {self.kaiser_beta!r}"
        )
        require(
            self.decimation in range(1, 257),
            f"decimation must be 1 to 256, not {self.decimation!r}",
        )

    @property
    def length(self) -> int:
        """Odd, so that the delay is a whole number of samples."""
        return self.samples(self.length_ms) | 1

    @property
    def responses(self) -> list[list[float]]:
        """Each band's impulse response, with a gain of one in its middle."""
        import numpy as np

        time = (np.arange(self.length) - self.length // 2) / self.fs_hz
        window = np.kaiser(self.length, self.kaiser_beta)
        responses = []
        for band in self.bands:
            middle = np.cos(2 * np.pi * (band + 0.5) * self.band_hz * time)
            response = window * np.sinc(self.band_hz * time) * middle
            if self.blocks_dc and band:
                response -= window * response.sum() / window.sum()
            responses.append((response / (response @ middle)).tolist())
        return responses

    @property
    def taps(self) -> list[list[int]]:
        limit = (1 << SUBBAND_TAP_BITS) - 1
        taps = [
            [round(tap * 2**SUBBAND_TAP_BITS) for tap in response] for response in self.responses
        ]
        require(
            all(abs(tap) <= limit for band in taps for tap in band),
            f"{self.length} taps are too few for bands of {self.band_hz!r} Hz",
        )
        return taps
