"""Playing the parts that stand before the chip: a recording becomes a monitor's input items."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..models.acquire.conditioning_params import ConditioningParams
from ..models.acquire.decimator_params import FIR_RATIO, DecimatorParams
from ..models.block import load
from ..models.common.formats import Items, raw_samples
from ..models.config import Config
from ..models.homogeneity.params import CODE_BITS, HomogeneityParams
from ..models.monitor import MonitorModel
from ..recordings import Recording
from ..recordings.playback import play

if TYPE_CHECKING:
    from ..models.acquire.analog.board import AnalogBoardParams

_CHUNK_S = 60

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Timeline:
    """Maps the monitor's sample periods, counted from reset, back to the recording."""

    recording: Recording
    config: Config

    def exact_seconds(self, periods: ArrayLike) -> Floats:
        """Seconds from the recording's own start, with all filter delay removed."""
        played = (np.asarray(periods, float) - _delay(self.config)) / self.config.fs_hz
        return self.recording.first_sample / self.recording.fs + played

    def samples(self, periods: ArrayLike) -> Floats:
        """The nearest of the recording's own sample numbers; NaN stays NaN."""
        first, fs = self.recording.first_sample, self.recording.fs
        nearest = np.floor(self.exact_seconds(periods) * fs + 0.5 + 1e-6)
        return np.clip(nearest, first, first + self.recording.length - 1)

    def seconds(self, periods: ArrayLike) -> Floats:
        """The time of the nearest sample."""
        return self.samples(periods) / self.recording.fs


def with_mains(config: Config, mains_hz: int) -> Config:
    """The monitor with its notch moved, also where other parameters of conditioning were set."""
    overrides = tuple(
        replace(params, mains_hz=mains_hz)
        if isinstance(params, ConditioningParams) and params.mains_hz == config.mains_hz
        else params
        for params in config.overrides
    )
    return replace(config, mains_hz=mains_hz, overrides=overrides)


def tuned(config: Config, recording: Recording) -> Config:
    """The monitor for this recording: another only if ``--mains auto`` hears the other mains."""
    mains_hz = recording.mains_hz(config.mains_hz)
    return config if mains_hz == config.mains_hz else with_mains(config, mains_hz)


def hum_warnings(recording: Recording, config: Config) -> list[str]:
    """Of hum that this monitor lets through, in as much of the recording as has been played."""
    conditioned = "conditioning" in config.blocks
    notch_hz = config.params(ConditioningParams).mains_hz if conditioned else config.mains_hz
    return recording.mains_warnings(notch_hz)


def stimulus(recording: Recording, config: Config) -> Iterator[tuple[Items, float]]:
    """The input items in chunks, each with the seconds of recording that it covers."""
    if config.input == "bitstream":
        from ..models.acquire.analog.converter import Converter

        converter = Converter(config.params(DecimatorParams))
        flush = round(_delay(config) * FIR_RATIO)
        for chunk, last in _chunks(recording, converter.input_hz):
            signal = np.pad(chunk, (0, flush * last), "edge")
            yield converter.feed(signal, last=last), len(chunk) / converter.input_hz
    elif config.input == "ternary":
        from ..models.acquire.analog.ternary import TernaryFrontEnd
        from ..models.burst.params import BurstParams

        front_end = TernaryFrontEnd(config.params(BurstParams), config.fs_hz, config.mains_hz)
        for chunk, last in _chunks(recording, config.fs_hz):
            yield front_end.feed(chunk, last=last), len(chunk) / config.fs_hz
    else:
        for chunk, last in _chunks(recording, config.fs_hz):
            yield raw_samples(chunk, last=last), len(chunk) / config.fs_hz


def analog_board(config: Config) -> "AnalogBoardParams":
    """The board for this monitor: its gain gives the LSB, and its notch is that of conditioning."""
    from ..models.acquire.analog.board import AnalogBoardParams

    return AnalogBoardParams(
        lsb_uv=config.params(HomogeneityParams).lsb_uv,
        mains_hz=config.params(ConditioningParams).mains_hz,
    )


def board_codes(recording: Recording, config: Config) -> Iterator[tuple[Items, float]]:
    """As :func:`stimulus`, but the codes that the TM4C123's ADC makes behind its analog board."""
    from ..models.acquire.analog.board import INPUT_HZ, AnalogBoard

    board = AnalogBoard(analog_board(config))
    for chunk, _ in _chunks(recording, INPUT_HZ):
        codes = board.feed(chunk)
        codes["value"] -= 2 ** (CODE_BITS - 1)
        yield codes, len(chunk) / INPUT_HZ


def block_input(recording: Recording, config: Config, block: str) -> Items:
    """All that a block of the chain, or a core in one, receives; else what the first does."""
    core = config.cores.get(block)
    if core and core.parent:
        items = block_input(recording, config, core.parent)
        if core.feed_path:
            items = load(core.feed_path)(config.params_of(core.parent), items)
        return items
    before = config.blocks[: config.blocks.index(block)] if block in config.blocks else ()
    front = MonitorModel(config, before)
    return np.concatenate([front.feed(chunk) for chunk, _ in stimulus(recording, config)])


def _delay(config: Config) -> float:
    """Sample periods by which the monitor's samples are late."""
    if config.input != "bitstream":
        return 0
    return config.params(DecimatorParams).delay + 1 / FIR_RATIO


def _chunks(recording: Recording, fs_hz: int) -> Iterable[tuple[Floats, bool]]:
    """Millivolts a minute at a time, and whether they are the last."""
    size = _CHUNK_S * fs_hz
    pieces = (
        chunk[start : start + size]
        for chunk in play(recording, fs_hz)
        for start in range(0, len(chunk), size)
    )
    piece = next(pieces)
    for following in pieces:
        yield piece, False
        piece = following
    yield piece, True
