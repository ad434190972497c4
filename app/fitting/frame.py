"""What every fit is given, what it gives back, and the list of them."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..models.common.errors import InputError
from . import splits

__all__ = ["FITS", "Fit", "Fitted", "Job"]


@dataclass(frozen=True, kw_only=True)
class Job:
    """One run of one fit.

    Parameters
    ----------
    data
        The folder of the databases.
    seed
        Of everything that is drawn, the folds too.
    folds
        How many fits to judge by, each with a share of the patients left out; 0 for none.
    effort
        The share of the search's usual length, which is below 1 for a trial.
    say
        Takes a line of progress or of results.
    """

    data: Path
    seed: int = 1
    folds: int = 5
    effort: float = 1
    say: Callable[[str], None] = print
    used: dict[str, list[str]] = field(default_factory=dict, init=False)

    def records(self, database: str) -> list[Path]:
        """A database's records that may be tuned on. The stored file will name them."""
        folder = self.data / database
        names = {path.stem for suffix in ("hea", "atr") for path in folder.glob(f"[!.]*.{suffix}")}
        names &= set(splits.TUNING.get(database, names))
        if not names:
            raise InputError(
                f"{folder} holds no WFDB records of the tuning split; docs/results.md lists the "
                "databases, and --only chooses a fit that needs others"
            )
        self.used[database] = sorted(names)
        return [folder / name for name in sorted(names)]

    def fold_of(self, database: str) -> dict[str, int]:
        """The fold of each record by name. In these databases a record is a patient."""
        names = (path.name for path in self.records(database))
        return splits.folds(names, max(self.folds, 1), self.seed)

    def folds_of(self, *databases: str) -> dict[str, int]:
        """The same for several databases, by ``database/name``. Each fold has its share of each."""
        return {f"{db}/{name}": k for db in databases for name, k in self.fold_of(db).items()}

    def tell(self, title: str, figures: dict[str, dict[str, float]]) -> None:
        """Say a row of named figures for each kind of case."""
        self.say(f"{title}:")
        for kind, row in figures.items():
            self.say(f"  {kind:<22}" + "  ".join(f"{name} {x:6.2f}" for name, x in row.items()))

    def steps(self, usual: int) -> int:
        """The length of a search at this job's effort."""
        return max(round(usual * self.effort), 1)


@dataclass(frozen=True)
class Fitted:
    """A fit's ``table``, which has a ``format_version``, and its figures on patients left out."""

    table: dict[str, Any]
    left_out: dict[str, Any]

    def to_json(self, job: Job) -> str:
        """The stored file: the table, and how it was made."""
        made = {
            "seed": job.seed,
            "effort": job.effort,
            "data": {database: " ".join(names) for database, names in sorted(job.used.items())},
            "folds": job.folds,
            "left_out": self.left_out,
        }
        return json.dumps({**self.table, "fit": made}, indent=1, allow_nan=False) + "\n"


@dataclass(frozen=True, kw_only=True)
class Fit:
    """One fitted table.

    Parameters
    ----------
    path
        The function from a ``Job`` to a ``Fitted``, as ``module:name``.
    ships_as
        The file in the source tree. Its model reads it with ``models.common.tables.read_table``.
    databases
        The folders of ``DATA`` that it reads, which are checked before any fit starts.
    """

    summary: str
    path: str
    ships_as: str
    databases: tuple[str, ...]

    @property
    def file(self) -> str:
        return Path(self.ships_as).name


FITS: dict[str, Fit] = {
    "evidence": Fit(
        summary="the weights by which both detectors tell a beat",
        path="ecgate.fitting.evidence:fit",
        ships_as="models/detect/evidence_weights.json",
        databases=("mitdb", "svdb", "nstdb", "cinc2014", "vfdb", "cinc2017"),
    ),
    "burst": Fit(
        summary="the burst core's limits for beats and waves",
        path="ecgate.fitting.burst:fit",
        ships_as="models/burst/burst_limits.json",
        databases=("mitdb", "cinc2014", "qtdb", "ludb", "cinc2017"),
    ),
    "classifier": Fit(
        summary="the scorers of ventricular and of supraventricular beats",
        path="ecgate.fitting.classifier:fit",
        ships_as="models/classify/classifier_weights.json",
        databases=("mitdb", "svdb", "nstdb", "vfdb", "cinc2017", "cinc2015"),
    ),
    "rhythm": Fit(
        summary="the networks that tell noise and both kinds of fibrillation",
        path="ecgate.fitting.rhythm.fit:fit",
        ships_as="models/rhythm/rhythm_weights.json",
        databases=("mitdb", "svdb", "nstdb", "vfdb", "afdb", "cinc2017", "cinc2015"),
    ),
    "slope": Fit(
        summary="the slope delineator's thresholds and weights",
        path="ecgate.fitting.slope.fit:fit",
        ships_as="models/delineate/slope_thresholds.json",
        databases=("qtdb", "ludb"),
    ),
}
"""By name, in the order of the chain: a fit sees the tables made before it in the same run."""
