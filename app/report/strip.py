"""A strip of ECG paper as a picture. Printed at full size, its millimetres are true."""

import math
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..analysis.headline import floats
from ..analysis.pipeline import Analysis
from ..folders import staged
from ..models.common.errors import InputError
from .sections import letters, stretch_s
from .style import COLOURS, EPISODES, WAVES, clock

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMATS = (".png", ".svg", ".pdf")
_MM_PER_S = 25
_GAINS = (10, 5, 2.5, 1)  # mm per mV
_ROW_S = 10
_MOST_ROWS = 3
_ROW_MM = 45
_SPACE_MM = 7
_MARGIN_MM = 12
_MM_PER_INCH = 25.4


def save_strip(analysis: Analysis, path: str | Path) -> None:
    """Save the first 30 seconds with their marks, as PNG, SVG or PDF by the path's extension."""
    from matplotlib.figure import Figure

    path = Path(path)
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path} must end in {', '.join(_FORMATS)}")
    recording = analysis.recording
    start, end = stretch_s(analysis)
    rows = min(_MOST_ROWS, math.ceil((end - start) / _ROW_S))
    count = min(recording.length, round(rows * _ROW_S * recording.fs))
    signal = recording.read(recording.first_sample, recording.first_sample + count)
    times = start + np.arange(count) / recording.fs
    parts = [(times >= t) & (times <= t + _ROW_S) for t in start + _ROW_S * np.arange(rows)]
    extents = [_extent(signal[part]) for part in parts]
    tallest = max(high - low for low, high in extents)
    gain = next((g for g in _GAINS if tallest * g <= _ROW_MM - 5), _GAINS[-1])

    width = _ROW_S * _MM_PER_S + 2 * _MARGIN_MM
    height = rows * (_ROW_MM + _SPACE_MM) + _MARGIN_MM + 3
    figure = Figure(figsize=(width / _MM_PER_INCH, height / _MM_PER_INCH))
    for row, (part, (low, high)) in enumerate(zip(parts, extents, strict=True)):
        bottom = height - _MARGIN_MM - _ROW_MM - row * (_ROW_MM + _SPACE_MM)
        axes = figure.add_axes(
            (_MARGIN_MM / width, bottom / height, _ROW_S * _MM_PER_S / width, _ROW_MM / height)
        )
        floor = round(((low + high) / 2 * gain - _ROW_MM / 2 - 2) / 5) * 5 / gain
        _paper(axes, start + row * _ROW_S, floor, gain)
        axes.plot(times[part], signal[part], color=COLOURS["ink"], linewidth=0.7)
        if part.any():
            _marks(axes, analysis, times[part], signal[part])
            _episodes(axes, analysis, times[part][0], times[part][-1])

    top, left = 1 - 8 / height, _MARGIN_MM / width
    unit = "mV" if recording.scale_known else "mV (gain guessed)"
    title = f"{recording.name}, lead {recording.lead}"
    figure.text(left, top, title, size=10, weight="bold", color=COLOURS["ink"], parse_math=False)
    scale = f"{_MM_PER_S} mm/s, {gain:g} mm/{unit}"
    figure.text(1 - left, top, scale, size=8, ha="right", color=COLOURS["muted"])
    for index, wave in enumerate(WAVES):
        figure.text(0.6 + 0.045 * index, top, f"● {wave}", size=8, color=COLOURS[wave])
    try:
        with staged(path.parent) as scratch, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(scratch / path.name, dpi=200)
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}); choose another file") from error


def _extent(signal: np.ndarray) -> tuple[float, float]:
    valid = signal[np.abs(signal) < 1e6]
    return (float(valid.min()), float(valid.max())) if len(valid) else (0.0, 0.0)


def _paper(axes: "Axes", start: float, floor: float, gain: float) -> None:
    end, ceiling = start + _ROW_S, floor + _ROW_MM / gain
    for mm, colour, width in ((1, "minor", 0.3), (5, "major", 0.5)):
        across = np.linspace(start, end, _ROW_S * _MM_PER_S // mm + 1)
        up = np.linspace(floor, ceiling, _ROW_MM // mm + 1)
        axes.vlines(across, floor, ceiling, COLOURS[colour], linewidth=width, zorder=mm / 10)
        axes.hlines(up, start, end, COLOURS[colour], linewidth=width, zorder=mm / 10)
    seconds = range(math.ceil(start), math.floor(end) + 1)
    axes.set_xticks(seconds, [clock(second) for second in seconds])
    axes.set(xlim=(start, end), ylim=(floor, ceiling), yticks=[], facecolor=COLOURS["paper"])
    axes.tick_params(length=0, labelsize=7, labelcolor=COLOURS["muted"])
    axes.spines[:].set(color=COLOURS["major"], linewidth=0.5)


def _marks(axes: "Axes", analysis: Analysis, times: np.ndarray, signal: np.ndarray) -> None:
    beats, fs = analysis.beats, analysis.recording.fs
    for wave, groups in WAVES.items():
        for group, marker, size in (("bounds", "|", 7), ("peaks", "o", 2)):
            at = np.concatenate([floats(beats[point]) for point in groups[group]]) / fs
            at = at[(at >= times[0]) & (at <= times[-1])]
            level = np.interp(at, times, signal)
            axes.plot(at, level, marker, color=COLOURS[wave], markersize=size, markeredgewidth=0.9)
    shown = beats[beats["time_s"].between(times[0], times[-1])]
    for time, label in zip(shown["time_s"], letters(shown).tolist(), strict=True):
        axes.text(
            time,
            0.97,
            label,
            transform=axes.get_xaxis_transform(),
            color=COLOURS[label],
            size=8,
            weight="bold",
            ha="center",
            va="top",
        )


def _episodes(axes: "Axes", analysis: Analysis, first_s: float, last_s: float) -> None:
    episodes = analysis.episodes
    shown = episodes[(episodes["end_s"] > first_s) & (episodes["start_s"] < last_s)]
    for index, episode in enumerate(shown.itertuples()):
        style, start = EPISODES[episode.kind], max(episode.start_s, first_s)
        axes.axvspan(start, episode.end_s, color=style["colour"], alpha=0.09, linewidth=0)
        place = (start + 0.04, 0.03 + 0.08 * (index % 2))
        across = axes.get_xaxis_transform()
        axes.text(
            *place, style["title"], color=style["colour"], size=7, transform=across, clip_on=True
        )
