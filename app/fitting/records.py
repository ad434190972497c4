"""What several fits read: a lead as the monitor gets it, and the labels of whole strips."""

import csv
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..models.common.errors import InputError
from ..models.common.params import CORE_HZ, require_known
from ..recordings import ReadOptions, open_recording
from ..recordings.playback import play
from ..scoring.episodes import ALARMS
from .frame import Job

__all__ = ["STRIP_SHARES", "labelled", "labels", "millivolts"]

STRIP_SHARES = {"normal": 0.59, "af": 0.09, "other": 0.28, "noisy": 0.03}
"""Of the whole 2017 challenge, to which the strips are weighted."""

_COLUMNS = {
    "cinc2017": {"rhythm": tuple(STRIP_SHARES)},
    "cinc2015": {"alarm": tuple(ALARMS), "true": ("0", "1")},
}
"""Those of each ``labels.csv`` after ``record``, and the words that they may hold."""


def millivolts(path: Path, lead: int | str | None = None) -> NDArray[np.float64]:
    """A lead at the monitor's rate, as ``ecgate run`` plays it."""
    options = ReadOptions() if lead is None else ReadOptions(lead=lead)
    return np.concatenate(list(play(open_recording(path, options), CORE_HZ)))


def labels(job: Job, database: str) -> list[tuple[Path, dict[str, str]]]:
    """Each record that has a row in the database's ``labels.csv``, with that row."""
    file, columns = job.data / database / "labels.csv", _COLUMNS[database]
    try:
        with file.open(encoding="utf-8", newline="") as lines:
            rows = {r["record"]: {c: r[c] for c in columns} for r in csv.DictReader(lines)}
    except (OSError, KeyError, ValueError, csv.Error) as error:
        wanted = ", ".join(("record", *columns))
        raise InputError(f"{file} must be a table with the columns {wanted}") from error
    for row in rows.values():
        for column, label in row.items():
            require_known(label or "", columns[column], f"`{column}` in {file}")
    return [(path, rows[path.name]) for path in job.records(database) if path.name in rows]


def labelled(job: Job, database: str, **wanted: str) -> list[Path]:
    """The records whose row has these words in these columns."""
    return [path for path, row in labels(job, database) if wanted.items() <= row.items()]
