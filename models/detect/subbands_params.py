"""Parameters of the analysis filter bank."""

from dataclasses import dataclass

from ..common.params import BlockParams, param, require

SUBBAND_TAP_BITS = 15
"""Fraction bits of a coefficient."""


@dataclass(frozen=True, kw_only=True)
class SubbandParams(BlockParams):
    """Uniform bands from linear-phase FIR filters with a Kaiser window, all decimated alike."""

    bands: tuple[int, ...] = param(
        (1, 2, 3, 4), "the bands, counted from 0; each costs a clock for every tap", 0, 499
    )
    band_hz: float = param(5.625, "the width of each band", 1, 500)
    length_ms: float = param(
        197, "the filters' length; longer separates the bands better, and smears a QRS", 40, 500
    )
    kaiser_beta: float = param(
        5.65, "the window's shape; higher lowers the side lobes, and widens the bands", 0, 12
    )
    decimation: int = param(8, "samples in for each frame of bands out", 1, 256)
    blocks_dc: bool = param(
        True, "gives no gain at 0 Hz; so short a filter otherwise lets baseline wander into band 1"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        count = int(self.fs_hz / 2 / self.band_hz)
        require(
            0 < len(self.bands) <= 64 and all(band in range(count) for band in self.bands),
            f"bands must be up to 64 numbers from 0 to {count - 1}, not {self.bands!r}",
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
