"""The data behind each chart of the report. Times are seconds from the recording's own start."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..analysis.headline import floats, intervals_ms, measured, readable
from ..analysis.pipeline import Analysis, inner_signals
from ..analysis.tables import MEASURES, POINTS
from ..models.common.errors import InputError
from ..scoring.beats import compare, read_beats
from .rendering import pack
from .trace import Floats, Trace

Json = dict[str, Any]

_MOST_DOTS = 1500  # more beats than this are summarised in bins
_BINS = 480
_MOST_AVERAGED = 2000
_INNER_S = 10
MAX_INNER_S = 600


def letters(beats: pd.DataFrame) -> NDArray[np.str_]:
    """What stands over each beat: its AAMI class, or ``?`` if it is not readable."""
    return np.where(readable(beats), beats["aami"].to_numpy(str), "?")


def stretch_s(analysis: Analysis) -> tuple[float, float]:
    """Where the analysed stretch starts and ends."""
    recording = analysis.recording
    first = recording.first_sample
    return first / recording.fs, (first + recording.length) / recording.fs


def beats(analysis: Analysis) -> Json:
    """Every beat. Its wave points are in the recording's samples from R, which pack small."""
    table = analysis.beats
    r = floats(table["sample"])
    return {
        "fs": analysis.recording.fs,
        "time": pack(r / analysis.recording.fs, "<f8"),
        "label": "".join(letters(table)),
        "rr_ms": pack(intervals_ms(table, analysis.episodes)),
        **{name: pack(floats(table[name])) for name in ("typical", *MEASURES)},
        "points": {name: pack(floats(table[name]) - r) for name in ("sample", *POINTS)},
    }


def trends(analysis: Analysis) -> Json:
    """Rate, QTc and ST for each beat or each bin of beats, and homogeneity for each minute.

    Unreadable beats are left out. So are, for QTc and ST, those that failed the gate, whose
    scatter would hide any trend.
    """
    table, minutes = analysis.beats, analysis.minutes
    times = floats(table["time_s"])
    per_beat = {
        "rate": 60_000 / intervals_ms(table, analysis.episodes),
        "qtc": measured(table, "qtc_ms"),
        "st": measured(table, "st_uv"),
    }
    found: Json = {}
    for name, values in per_beat.items():
        if len(table) > _MOST_DOTS:
            found[name] = _binned(times, values, *stretch_s(analysis))
        else:
            found[name] = {"time": pack(times, "<f8"), "value": pack(values)}
    found["homogeneity"] = {
        "time": pack(floats(minutes["start_s"]) + 30, "<f8"),
        "value": pack(floats(minutes["homogeneity"])),
        "class": [_experimental(name) for name in minutes["class"]],
    }
    return found


def _experimental(name: object) -> str:
    return "" if pd.isna(name) else f"{str(name).removesuffix(' (experimental)')} (experimental)"


def _binned(times: Floats, values: Floats, start: float, end: float) -> Json:
    count = min(_BINS, len(times) // 20)
    width = (end - start) / count
    groups = pd.Series(values).groupby(((times - start) // width).astype(int))
    levels = {"low": 0.05, "value": 0.5, "high": 0.95}
    return {
        "time": pack(start + (np.arange(count) + 0.5) * width, "<f8"),
        **{name: pack(groups.quantile(q).reindex(range(count))) for name, q in levels.items()},
    }


def typical_beats(analysis: Analysis) -> pd.DataFrame:
    """The beats to average: readable and typical, and thinned evenly if they are many."""
    table = analysis.beats[(floats(analysis.beats["typical"]) == 1) & readable(analysis.beats)]
    return table.iloc[:: max(1, -(-len(table) // _MOST_AVERAGED))]


def average(analysis: Analysis, trace: Trace) -> Json | None:
    """The mean of the typical beats, each measured from its level before the QRS."""
    if not len(trace.windows):
        return None
    table = typical_beats(analysis)
    times = trace.offsets / trace.fs
    offsets = {
        name: (floats(table[name]) - floats(table["sample"])) / analysis.recording.fs
        for name in ("sample", *POINTS)
    }
    points = {
        name: float(np.nanmedian(values))
        for name, values in offsets.items()
        if np.mean(~np.isnan(values)) >= 0.5
    }
    level_at = max(points.get("qrs_on", -0.06) - 0.015, times[0])
    flat = np.abs(times - level_at) <= max(0.012, 1 / trace.fs)
    windows = trace.windows - trace.windows[:, flat].mean(axis=1, keepdims=True)

    # It ends before the next beats begin to blur it.
    following = floats(analysis.beats["rr_ms"].shift(-1).loc[table.index]) / 1000
    soon = np.nanquantile([*following, 2], 0.1)
    kept = times <= max(soon - 0.08, points.get("t_off", 0.25) + 0.05)
    times, windows = times[kept], windows[:, kept]
    low, high = np.quantile(windows, [0.1, 0.9], axis=0)
    curves = {"time": times, "mean": windows.mean(axis=0), "low": low, "high": high}
    return {"count": len(windows), "points": points} | {k: pack(v) for k, v in curves.items()}


def reference(analysis: Analysis) -> Json | None:
    """The record's own beat labels and where they differ from ours; None if it has none."""
    recording, table = analysis.recording, analysis.beats
    if recording.wfdb_path is None or not Path(f"{recording.wfdb_path}.atr").is_file():
        return None
    try:
        labelled = read_beats(recording.wfdb_path, "atr", fs_hz=recording.fs)
    except InputError:
        return {"unreadable": True}
    if not len(labelled.samples):
        return None
    fs_hz = labelled.fs_hz * recording.fs / (recording.stated_fs or recording.fs)
    start, end = stretch_s(analysis)
    inside = (labelled.samples >= start * fs_hz) & (labelled.samples < end * fs_hz)
    labelled = replace(
        labelled, samples=labelled.samples[inside], symbols=labelled.symbols[inside], fs_hz=fs_hz
    )
    ours = floats(table["sample"]) * fs_hz / recording.fs
    score = compare(labelled, ours, table["aami"].to_numpy(str), start_s=0)
    kinds = {
        "S missed": score.sveb.missed,
        "False S": score.sveb.false,
        "V missed": score.veb.missed,
        "False V": score.veb.false,
        "Missed beat": score.qrs.missed,  # at one beat, a later kind replaces an earlier
        "False beat": score.qrs.false,
    }
    differences = {sample / fs_hz: kind for kind, samples in kinds.items() for sample in samples}
    return {
        "unreadable": False,
        "time": pack(labelled.samples / fs_hz, "<f8"),
        "label": "".join(labelled.symbols),
        "differences": sorted(differences.items()),
        "tallies": {
            name: {"tp": tally.tp, "fn": tally.fn, "fp": tally.fp}
            for name, tally in (
                ("All beats", score.qrs),
                ("Ventricular", score.veb),
                ("Supraventricular", score.sveb),
            )
        },
    }


def inner(analysis: Analysis, chosen: tuple[float, float] | None) -> Json:
    """The detector's inner signals in panels. A threshold shares that of the signal before it."""
    first, last = stretch_s(analysis)
    start, duration = chosen or (first, _INNER_S)
    start, end = max(start, first), min(start + duration, max(start, first) + MAX_INNER_S, last)
    panels: list[list[Json]] = []
    times: Floats = np.empty(0)
    if start < end and not analysis.watched:
        times, signals = inner_signals(analysis, start, end - start)
        for name, values in signals.items():
            if "threshold" not in name or not panels:
                panels.append([])
            panels[-1].append({"name": name.replace("_", " "), "value": pack(values)})
    return {
        "start": start,
        "end": end,
        "time": pack(times, "<f8"),
        "panels": panels if len(times) else [],
    }
