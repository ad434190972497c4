"""The databases as examples: what their labels say about each frame, and no more than that."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...models.common.params import CORE_HZ
from ...models.rhythm.rhythm_params import Condition
from ...recordings import open_recording
from ...scoring.beats import Beats, read_beats
from ...scoring.episodes import AF, ALARM_CAUSE_S, NOISE, VF, Reference, read_reference
from ..frame import Job
from ..records import labels, millivolts
from .example import Example, heard, ticks

__all__ = ["beats_at_core_rate", "recorded"]

_READABLE, _NOISE, _FIBRILLATION = Condition


def recorded(job: Job) -> Iterator[Example]:
    """The groups ``DATABASE`` hold first leads, and ``DATABASE second`` the other."""
    for database in ("mitdb", "svdb", "vfdb"):
        for path in job.records(database):
            for lead in range(min(len(open_recording(path).leads), 2)):
                yield _holter(database, path, lead)
            if database != "vfdb":
                yield _intervals(database, path, "atr")
    for path in job.records("afdb"):
        if path.with_suffix(".qrs").exists():
            yield _intervals("afdb", path, "qrs")
    for path, row in labels(job, "cinc2017"):
        yield _strip(path, row["rhythm"])
    for path, row in labels(job, "cinc2015"):
        yield _alarm(path, row["alarm"], row["true"] == "1")


def beats_at_core_rate(path: Path, annotator: str = "atr") -> Beats:
    beats = read_beats(path, annotator, fs_hz=CORE_HZ)
    ratio = CORE_HZ / beats.fs_hz
    flutter = tuple((round(start * ratio), end * ratio) for start, end in beats.flutter)
    return Beats(np.rint(beats.samples * ratio).astype(np.int64), beats.symbols, CORE_HZ, flutter)


def _with_rhythms(example: Example, path: Path, lead: int = 0) -> Reference:
    reference = read_reference(path, length_s=example.length_s, signal=lead, fs_hz=CORE_HZ)
    example.reference = reference
    example.af[:] = example.within(reference.spans(AF))
    unknown = reference.named(("AFL", "NOISE", "VT", "VF", "VFIB", "VFL", "ASYS"))
    example.af[example.within(unknown)] = -1
    if not reference.rhythms and _erratic(beats_at_core_rate(path)):
        example.af[:] = -1
    return reference


def _erratic(beats: Beats) -> bool:
    """Whether normal beats come so unevenly that a record without rhythm labels may be in AF."""
    normal, intervals = beats.symbols == "N", np.diff(beats.samples)
    steps = np.abs(np.diff(intervals)) / np.maximum(intervals[1:], 1)
    plain = steps[normal[:-2] & normal[1:-1] & normal[2:]]
    return not len(plain) or float(np.median(plain)) > 0.08


def _holter(database: str, path: Path, lead: int) -> Example:
    group = database + " second" * lead
    example = Example(group, f"{database}/{path.name}", heard(millivolts(path, lead)))
    reference = _with_rhythms(example, path, lead)
    if database == "vfdb":
        # It has no beats, and its noise lasts until the next rhythm, however clean the signal.
        example.say(slice(None), _READABLE)
        example.say(example.within(reference.named(("NOISE", "ASYS")), 1), _READABLE, _NOISE)
        fast = reference.named(("VT",))
        example.say(example.within(fast), _READABLE, _FIBRILLATION)
        example.decisive = example.within(fast[fast[:, 1] - fast[:, 0] < 10])
    else:
        example.say_by_errors(beats_at_core_rate(path))
        marked = example.within(reference.spans(NOISE))
        example.allowed[marked, _NOISE] = True
        example.say(example.within(reference.named(("VT",))), _READABLE)
    example.say(example.within(reference.spans(VF), 1), *Condition)
    example.say(example.within(reference.spans(VF)), _FIBRILLATION)
    return example


def _intervals(database: str, path: Path, annotator: str) -> Example:
    """Beats without samples, as the ternary front end gives them."""
    beats = np.unique(beats_at_core_rate(path, annotator).samples)
    example = Example(f"{database} intervals", f"{database}/{path.name}", ticks(beats))
    _with_rhythms(example, path)
    return example


def _strip(path: Path, rhythm: str) -> Example:
    example = Example(f"{rhythm} strip", f"cinc2017/{path.name}", heard(millivolts(path)))
    example.label, example.af[:] = rhythm, rhythm == "af"
    if rhythm == "noisy":
        example.say(slice(None), _NOISE)
        return example
    beats, is_v = example.calls()
    example.say(slice(None), _READABLE)
    example.say(example.near(beats[is_v], 1) >= 2, _READABLE, _NOISE)
    pauses = _pauses(example, beats, 2.5)
    example.say(pauses, _READABLE, _NOISE)
    if rhythm == "normal":  # so a pause, or a cluster of ventricular beats, is an artefact
        example.decisive = pauses | example.in_artefacts()
        example.say(example.decisive, _NOISE)
    return example


def _alarm(path: Path, alarm: str, true: bool) -> Example:
    group = "true alarm" if true else "false alarm"
    example = Example(group, f"cinc2015/{path.name}", heard(millivolts(path)), label=alarm)
    cause = example.within([example.length_s - ALARM_CAUSE_S, example.length_s])
    ventricular = alarm.startswith("ventricular")
    beats, is_v = example.calls()
    alarming = example.in_runs(beats, is_v) if ventricular else _pauses(example, beats, 3)
    example.decisive = cause & alarming
    if true:
        example.say(cause, _READABLE, *[_FIBRILLATION] * ventricular)
    else:
        example.say(example.decisive, _NOISE)
    return example


def _pauses(example: Example, beats: np.ndarray, least_s: float) -> np.ndarray:
    times = np.concatenate([[0], beats / CORE_HZ, [example.length_s]])
    spans = np.column_stack([times[:-1], times[1:]])
    return example.within(spans[np.diff(times) >= least_s])
