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

__all__ = ["Case", "folds_of", "ludb_cases", "qt_cases", "shortened"]

Floats = NDArray[np.float64]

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


def shortened(case: Case, beats: int) -> Case:
    """The case up to so many of its marked beats."""
    if len(case.marks["sample"]) <= beats:
        return case
    stop = case.marks["sample"][beats - 1 : beats + 1] @ [0.35, 0.65]  # between T and the next P
    marks = {name: x[x < stop] for name, x in case.marks.items()}
    return replace(case, millivolts=case.millivolts[: int(stop) + _AFTER], marks=marks)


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
