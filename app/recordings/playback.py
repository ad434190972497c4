"""Playing a recording at the hardware's rate.

Each output sample is interpolated at its exact place in the recording with a windowed sinc, so any
rate works and nothing drifts. The kernel is symmetric, so there is no delay, and each of its phases
sums to one, so an electrode's offset leaves no ripple.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ..models.common.compiled import compiled, float_kernel
from .recording import Recording
from .source import Signal

__all__ = ["play"]

_CHUNK = 1 << 20  # samples, on whichever side has more
_LOBES = 10  # of the sinc, on each side
_KAISER_BETA = 5.0
_PHASES = 1000  # exact for any whole rate into 250 or 1000 Hz


def play(recording: Recording, fs_hz: float) -> Iterator[Signal]:
    """The chosen stretch in mV at ``fs_hz``, in chunks that are never empty.

    Output sample ``k`` lies at sample ``first_sample + k * fs / fs_hz`` of the recording, and is
    NaN when an input sample within half a period of it is. Beyond a gap or an end, the kernel sees
    the last valid sample held.
    """
    first, end = recording.first_sample, recording.first_sample + recording.length
    if recording.fs == fs_hz:
        for start in range(first, end, _CHUNK):
            yield recording.read(start, min(start + _CHUNK, end))
        return

    step = recording.fs / fs_hz
    kernel = _kernel(step)
    reach = kernel.shape[1] // 2 + 2
    count = max(1, math.ceil(recording.length / step - 1e-6))
    per_chunk = int(_CHUNK / max(step, 1))
    for k in range(0, count, per_chunk):
        out = np.empty(min(per_chunk, count - k))
        low = math.floor(k * step) - reach
        high = math.ceil((k + len(out)) * step) + reach
        held = max(-low, 0), max(high - recording.length, 0)
        signal = recording.read(first + low + held[0], first + high - held[1])
        _interpolate(np.pad(signal, held, "edge"), low, k, step, kernel, out)
        yield out


@lru_cache(maxsize=4)
def _kernel(step: float) -> Signal:
    """A row of weights for each fraction of an input period; tap ``half`` is the sample before."""
    width = max(step, 1)
    half = math.ceil(_LOBES * width)
    phases = _PHASES // math.ceil(width / 16)
    lobes = (np.arange(-half, half + 1) - np.arange(phases)[:, None] / phases) / width
    window = np.i0(_KAISER_BETA * np.sqrt(np.maximum(1 - (lobes / _LOBES) ** 2, 0)))
    weights = np.sinc(lobes) * window * (np.abs(lobes) < _LOBES)
    return weights / weights.sum(axis=1, keepdims=True)


@float_kernel
def _interpolate(
    signal: Signal, origin: int, first: int, step: float, kernel: Signal, out: Signal
) -> None:
    phases, taps = kernel.shape
    half = taps // 2
    for k in range(len(out)):
        before, phase = divmod(int((first + k) * step * phases + 0.5), phases)
        window = signal[before - origin - half : before - origin + half + 1]
        weights = kernel[phase]
        total = 0.0
        for tap in range(taps):
            total += weights[tap] * window[tap]
        if np.isnan(total):
            total = _beside_gap(window, weights, half + phase / phases, max(step, 1.0) / 2)
        out[k] = total


@compiled
def _beside_gap(window: Signal, weights: Signal, place: float, half_period: float) -> float:
    for tap in range(math.ceil(place - half_period), math.floor(place + half_period) + 1):
        if np.isnan(window[tap]):
            return np.nan
    nearest = int(place + 0.5)
    total = weights[nearest] * window[nearest]
    for direction, end in ((-1, -1), (1, len(window))):
        held = window[nearest]
        for tap in range(nearest + direction, end, direction):
            if not np.isnan(window[tap]):
                held = window[tap]
            total += weights[tap] * held
    return total
