"""The beats that the classifier is fitted on, with the features that it sees in each.

Sixty-five patients are few, so each record is also seen through other leads, at other speeds, in
narrower bands, in noise, through dry or swapped electrodes, with spells of a conduction block, of
ST shift or of supraventricular tachycardia, and with another patient's ventricular beats. Those
variants are made up. Three databases without beat labels add what their rhythm labels imply: a
normal strip has no ectopic beat, atrial fibrillation no S, and every beat of VT is V.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator

from ..models.classify.classifier import ClassifierModel
from ..models.classify.classifier_params import ClassifierParams
from ..models.classify.layout import Feature
from ..models.common.formats import beat_positions, raw_samples
from ..models.common.params import CORE_HZ
from ..models.config import DEFAULT_DETECTOR, Config
from ..models.monitor import MonitorModel
from . import arrhythmias, artefacts
from .artefacts import Noises
from .cases import UNKNOWN, Case, leads, rhythm_spans, signals
from .frame import Job
from .records import labelled

__all__ = ["FEATURES", "NO_BEAT", "gather"]

FEATURES = [feature.name.lower() for feature in Feature]
NO_BEAT = "O"
"""The symbol of something that the detector took for a beat."""

_WINDOW = round(0.15 * CORE_HZ)
_PART = 600 * CORE_HZ
"""A made-up variant is of so much of its record."""
_ALARM_CAUSE_S = 44
"""The cause of a bedside alarm lies after this."""
_LEAST_STOCK = 15
"""A donor has so many ventricular beats."""


def _describe(case: Case, variant: str, symbol: str | None = None) -> pd.DataFrame:
    """A row for each beat that was found or missed. With ``symbol``, all that are found have it."""
    front = MonitorModel(Config(), ["conditioning", DEFAULT_DETECTOR])
    tokens = front.feed(raw_samples(case.millivolts))
    found, model = beat_positions(tokens), ClassifierModel(ClassifierParams())
    model.feed(tokens)

    symbols, missed = np.full(len(found), symbol or NO_BEAT), case.symbols != UNKNOWN
    if len(case.beats):
        nearest = np.searchsorted((case.beats[1:] + case.beats[:-1]) / 2, found)
        paired = np.abs(case.beats[nearest] - found) <= _WINDOW
        symbols[paired], missed[nearest[paired]] = case.symbols[nearest[paired]], False
    unseen = np.full((np.count_nonzero(missed), len(FEATURES)), -1)
    table = pd.DataFrame(np.vstack([model.features, unseen]).astype(np.int16), columns=FEATURES)
    return table.assign(
        paroxysmal=np.pad(model.paroxysmal, (0, len(unseen))),
        symbol=np.concatenate([symbols, case.symbols[missed]]),
        time_s=np.concatenate([found, case.beats[missed]]) / CORE_HZ,
        variant=variant,
    )


def _with_runs(host: Case, donor: Case, rng: Generator) -> Case:
    """A few seconds of ventricular tachycardia after every 40 s, for the first four minutes."""
    case, length = host.cut(0, 40 * CORE_HZ), 40 * CORE_HZ
    for start in range(length, min(len(host), 6 * length) - CORE_HZ, length):
        height = host.size() * 2 ** rng.uniform(-0.7, 1)
        run = arrhythmias.tachycardia(donor, rng.uniform(1, 6), height, rng, slowest_bpm=105)
        case = case.then(run).then(host.cut(start, start + length))
    return case


def _with_paroxysms(host: Case, rng: Generator) -> Case:
    """Up to a minute of supraventricular tachycardia after every 40 s, three times over."""
    case, length = host.cut(0, 40 * CORE_HZ), 40 * CORE_HZ
    for start in range(length, min(len(host), 4 * length) - CORE_HZ, length):
        run = arrhythmias.paroxysm(host, 2 ** rng.uniform(1, 6), rng)
        case = case.then(run).then(host.cut(start, start + length))
    return case


def _variants(
    first: Case, second: Case, donor: Case | None, noises: Noises, rng: Generator
) -> Iterator[tuple[str, Case]]:
    def part() -> tuple[Case, Case]:
        start = int(rng.integers(max(len(first) - _PART, 1)))
        return first.cut(start, start + _PART), second.cut(start, start + _PART)

    one, other = part()
    yield "sum", one.plus(0.7 * other.millivolts).slowed(90).filtered(0.05, 35)
    one, other = part()
    yield "difference", one.plus(-0.7 * other.millivolts).slowed(110)
    yield "motion", noises.swelling(part()[0], "em", 0.3, rng)
    muscle = noises.swelling(part()[0], "ma", 0.2, rng)
    yield "muscle", noises.swelling(muscle, "bw", 0.5, rng).slowed(95)
    yield "turning", artefacts.turning(*part(), rng)
    yield "blocked", arrhythmias.blocked(*part(), rng)
    yield "exercising", arrhythmias.exercising(part()[0], rng)
    yield "swapped", artefacts.swapped(part()[0], rng)
    yield "ischaemic", arrhythmias.ischaemic(part()[0], rng)
    yield "handheld", artefacts.handheld(part()[0].cut(0, _PART // 4), noises, rng)
    if len(arrhythmias.sinus(host := part()[0])):
        yield "paroxysms", _with_paroxysms(host, rng)
    if donor is not None:
        yield "grafted", arrhythmias.grafted(part()[0], donor, rng)
        yield "monitor", arrhythmias.grafted(part()[1], donor, rng).filtered(0.5, 40)
        yield "runs", _with_runs(part()[0], donor, rng)


def _name(record: Path) -> str:
    return f"{record.parent.name}/{record.name}"


def _annotated(job: Job, rng: Generator) -> Iterator[pd.DataFrame]:
    noises = Noises(job.records("nstdb"))
    records = {_name(path): leads(path) for db in ("mitdb", "svdb") for path in job.records(db)}
    donors = [n for n, x in records.items() if len(arrhythmias.ventricular(x[0])) >= _LEAST_STOCK]
    for name, cases in records.items():
        first, second, database = cases[0], cases[-1], name.partition("/")[0]
        yield _describe(first, database).assign(record=name, donor=name)
        yield _describe(second, f"{database}, second lead").assign(record=name, donor=name)
        giver = str(rng.choice(donors)) if donors else name
        donor = records[giver][rng.integers(len(records[giver]))] if donors else None
        for variant, case in _variants(first, second, donor, noises, rng):
            grafted = variant in ("grafted", "monitor", "runs")
            yield _describe(case, variant).assign(record=name, donor=giver if grafted else name)


def _sudden_run(times_s: pd.Series) -> pd.Series:
    """The beats of a true alarm's run: four or more in a row, late in the strip and fast for it."""
    rr = times_s.diff()
    late = times_s > _ALARM_CAUSE_S
    fast = late & (rr < np.fmin(0.6, 0.8 * rr[~late].median()))
    return fast & (fast.groupby((~fast).cumsum()).transform("sum") >= 4)


def _by_rhythm(job: Job) -> Iterator[tuple[Path, pd.DataFrame]]:
    for rhythm, variant in (("normal", "normal strips"), ("af", "AF strips")):
        for record in labelled(job, "cinc2017", rhythm=rhythm):
            yield record, _describe(Case.without_beats(signals(record)[0]), variant, "N")
    for record in labelled(job, "cinc2015", alarm="ventricular_tachycardia", true="1"):
        table = _describe(Case.without_beats(signals(record)[0]), "VT alarms", "V")
        yield record, table[_sudden_run(table.time_s)]
    for record in job.records("vfdb"):
        for row in signals(record):
            table = _describe(Case.without_beats(row), "vfdb VT", "V")
            # Only a run's first half minute counts: after that it may be the dominant rhythm.
            inside = np.zeros(len(table), bool)
            for rhythm, first, end in rhythm_spans(record, len(row)):
                if rhythm == "VT":
                    start_s = first / CORE_HZ
                    inside |= table.time_s.between(start_s, min(end / CORE_HZ - 0.2, start_s + 30))
            yield record, table[inside]


def gather(job: Job) -> pd.DataFrame:
    """Every case's beats. ``record`` and ``donor`` name the patients that a beat comes from."""
    tables = list(_annotated(job, np.random.default_rng(job.seed)))
    tables += [t.assign(record=_name(path), donor=_name(path)) for path, t in _by_rhythm(job)]
    names = dict.fromkeys(["symbol", "variant", "record", "donor"], "category")
    return pd.concat(tables, ignore_index=True).astype(names)
