"""Short recordings with marked waves, for fitting a delineator."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..models.common.params import CORE_HZ
from ..recordings import ReadOptions, open_recording
from ..recordings.playback import play
from ..scoring.waves import load_marks
from .frame import Job

__all__ = ["Case", "clipped", "folds_of", "ludb_cases", "qt_cases", "sagging", "shortened"]

Floats = NDArray[np.float64]

SAG_AT_J = 0.9
"""The share of its depth that a sagging ST segment begins with."""
_BEFORE, _AFTER = 16 * CORE_HZ, 2 * CORE_HZ  # the marks, so that averages have settled


@dataclass(frozen=True, kw_only=True, eq=False)
class Case:
    """One lead at the cores' rate, and its marks in samples, named as ``scoring.waves.POINTS``.

    ``patient`` is ``database/record``, or empty if the case is drawn. With ``without_p`` it is
    known that no beat has a P wave.
    """

    group: str
    patient: str
    millivolts: Floats
    marks: dict[str, Floats]
    without_p: bool = False


def qt_cases(job: Job, lead: int = 0) -> Iterator[Case]:
    """The marked stretches of the tuning records: the group ``qtdb``, or ``qtdb second``."""
    for record in job.records("qtdb"):
        millivolts, marks = _read(record, lead, "q1c")
        times = np.sort(np.concatenate(list(marks.values())))
        for run in np.split(times, np.flatnonzero(np.diff(times) > _BEFORE + _AFTER) + 1):
            start, stop = max(int(run[0]) - _BEFORE, 0), int(run[-1]) + _AFTER
            yield Case(
                group="qtdb second" if lead else "qtdb",
                patient=f"qtdb/{record.name}",
                millivolts=millivolts[start:stop].copy(),
                marks={
                    name: x[(x >= run[0]) & (x <= run[-1])] - start for name, x in marks.items()
                },
            )


def ludb_cases(job: Job, others: int = 0) -> Iterator[Case]:
    """Each record's lead ii, the group ``ludb``, and so many of its others, ``ludb other``."""
    rng = np.random.default_rng(job.seed)
    rest = ["i", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6"]
    for record in job.records("ludb"):
        marked = [lead for lead in rest if Path(f"{record}.{lead}").exists()]
        for lead in ["ii", *map(str, rng.permutation(marked)[:others])]:
            millivolts, marks = _read(record, lead, lead)
            yield Case(
                group="ludb" if lead == "ii" else "ludb other",
                patient=f"ludb/{record.name}",
                millivolts=millivolts,
                marks=marks,
                without_p=not len(marks["p_peak"]),
            )


def clipped(case: Case, share: float) -> Case:
    """The case as an amplifier would give it that saturates at this share of its usual peak."""
    centred = case.millivolts - np.nanmedian(case.millivolts)
    rail = share * np.nanpercentile(np.abs(centred), 99.5)
    return replace(case, group="clipped", millivolts=np.clip(centred, -rail, rail))


def shortened(case: Case, beats: int) -> Case:
    """The case up to so many of its marked beats."""
    if len(case.marks["sample"]) <= beats:
        return case
    stop = case.marks["sample"][beats - 1 : beats + 1] @ [0.35, 0.65]  # between T and the next P
    marks = {name: x[x < stop] for name, x in case.marks.items()}
    return replace(case, millivolts=case.millivolts[: int(stop) + _AFTER], marks=marks)


def sagging(case: Case, depth_mv: float) -> Case:
    """The case with shallow T waves that point down, and ST segments that sag into them.

    Only marked beats can be changed, so the first four lose their marks while averages follow.
    """
    ends, beats = case.marks["qrs_off"], []
    for j, next_j in zip(ends, np.append(ends, np.inf)[1:], strict=True):
        t = [x[(x > j) & (x < next_j)] for x in (case.marks["t_peak"], case.marks["t_off"])]
        if len(t[0]) == len(t[1]) == 1:
            beats.append([j - 0.03 * CORE_HZ, j, t[0][0], t[1][0]])
    if len(beats) <= 4:
        return replace(case, group="sagging", marks={name: x[:0] for name, x in case.marks.items()})
    corners, time = np.array(beats), np.arange(len(case.millivolts))
    bounds = np.rint(corners[:, [1, 3]]).astype(int).ravel()
    t_waves = case.millivolts - np.interp(time, bounds, case.millivolts[bounds])
    t_waves *= np.searchsorted(bounds, time) % 2
    upright = np.sign(np.nanmedian(np.interp(corners[:, 2], time, t_waves)))
    inverted = case.millivolts - t_waves * (1 + 0.2 * upright)
    at_j, at_peak = np.interp(corners[:, 1:3], time, inverted).T
    depths = [0, SAG_AT_J * depth_mv, depth_mv + max(np.nanmedian(at_peak - at_j), 0), 0]
    sag = np.interp(time, corners.ravel(), np.tile(depths, len(corners)))
    marks = {name: x[x > corners[3, 3]] for name, x in case.marks.items()} | {"t_on": np.zeros(0)}
    return replace(case, group="sagging", millivolts=inverted - sag, marks=marks)


def folds_of(job: Job, cases: Sequence[Case]) -> NDArray[np.int64]:
    """Each case's fold, which is that of its patient; -1 for a drawn one, which every fit sees."""
    dealt = {
        f"{database}/{record}": fold
        for database in {case.patient.partition("/")[0] for case in cases if case.patient}
        for record, fold in job.fold_of(database).items()
    }
    return np.array([dealt.get(case.patient, -1) for case in cases])


def _read(record: Path, lead: int | str, annotator: str) -> tuple[Floats, dict[str, Floats]]:
    recording = open_recording(record, ReadOptions(lead=lead))
    marks = {name: x * CORE_HZ / recording.fs for name, x in load_marks(record, annotator).items()}
    return np.concatenate(list(play(recording, CORE_HZ))), marks
