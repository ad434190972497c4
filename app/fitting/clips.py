"""The short clips that the detectors' weights are searched on, and the errors made in one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import signal
from sleepecg import detect_heartbeats

from ..models.acquire.conditioning import ConditioningModel
from ..models.acquire.conditioning_params import ConditioningParams
from ..models.common.compiled import kernel
from ..models.common.formats import Items, raw_samples
from ..models.common.params import CORE_HZ
from . import arrhythmias, artefacts, disturbances
from .artefacts import Noises
from .cases import (
    UNKNOWN,
    UNKNOWN_STEP,
    Case,
    Signal,
    in_spells,
    leads,
    rhythm_spans,
    signals,
)
from .frame import Job
from .records import labelled
from .simulator import simulated

__all__ = ["COSTS", "Clip", "clips", "conditioned"]

COSTS = {
    "first lead": 12,
    "svdb": 3,
    "second lead": 0.5,
    "bedside": 1.2,
    "stress test": 1,
    "motion": 0.6,
    "spell of motion": 0.6,
    "muscle": 0.4,
    "handheld": 1,
    "normal strips": 1,
    "fading": 0.7,
    "other rates": 1,
    "heart block": 2,
    "tall T": 1,
    "pacing": 0.7,
    "drawn": 3,
    "made-up VT": 0.3,
    "vfdb VT": 0.3,
    "fibrillation": 1,
    "no ECG": 0.2,
    "hiss": 1,
    "required": 200,
    "required rate": 0,  # only mended, after the search
}
"""What a missed or a false beat costs in each kind of clip: most where there is least excuse."""

_LEAD_IN, _LENGTH = 8 * CORE_HZ, 40 * CORE_HZ
_WINDOW = round(0.15 * CORE_HZ)
_ORDINARY_RR = CORE_HZ // 2, 5 * CORE_HZ // 2
_DEMO = "mitdb/208"
"""The record that the demo is cut from."""
_MADE_UP = 4
"""Clips of each made-up kind from each record."""

Positions = NDArray[np.int64]


@dataclass(frozen=True)
class Clip:
    """Conditioned samples and their beats. ``record`` is ``database/name``."""

    kind: str
    record: str
    samples: Items
    beats: Positions
    unknown: Positions

    @classmethod
    def of(cls, kind: str, record: Path, case: Case, lead_in: int = _LEAD_IN) -> "Clip":
        """A beat that an end cuts has no right answer, and nor has the lead-in."""
        case = case.unknown(0, lead_in).unknown(len(case) - _WINDOW, len(case))
        samples = conditioned(case.millivolts)
        unknown = case.symbols == UNKNOWN
        name = f"{record.parent.name}/{record.name}"
        return cls(kind, name, samples, case.beats[~unknown], case.beats[unknown])

    @property
    def judged_s(self) -> float:
        return (len(self.samples) - len(self.unknown) * UNKNOWN_STEP) / CORE_HZ

    def tally(self, found: Positions) -> tuple[int, int, int]:
        """The beats that were hit, missed and false."""
        if self.kind == "normal strips":
            return self._by_rate(found)
        hits, counted, ordinary = _match(self.beats, self.unknown, found)
        if self.kind == "fibrillation":  # no beat is right, but an ordinary rhythm reassures
            return 0, 0, ordinary
        if self.kind == "vfdb VT":  # only the rate is known
            hits = min(counted, len(self.beats))
        return hits, len(self.beats) - hits, counted - hits

    def _by_rate(self, found: Positions) -> tuple[int, int, int]:
        """In a normal rhythm a long interval lacks beats, and two short ones hold a false one."""
        rr = self.beats[1] - self.beats[0]
        missed = int(
            np.sum(
                np.maximum(np.diff(found, prepend=0, append=len(self.samples)) / rr - 0.6, 0) // 1
            )
        )
        false = int(np.count_nonzero(found[2:] - found[:-2] < 1.35 * rr))
        return len(found) - false, missed, false


@dataclass(frozen=True)
class _Required(Clip):
    """A disturbance in which no error is allowed, so one outweighs what a move usually gains."""

    case: disturbances.Case

    def tally(self, found: Positions) -> tuple[int, int, int]:
        missed, false = map(len, self.case.errors(found))
        return len(self.beats) - missed, missed, false


@dataclass(frozen=True)
class _RequiredRate(Clip):
    """A smooth tachycardia, which is one hit if it is counted at its rate, and else one miss."""

    bpm: int

    def tally(self, found: Positions) -> tuple[int, int, int]:
        right = abs(disturbances.counted_bpm(found) / self.bpm - 1) <= disturbances.RATE_TOLERANCE
        return int(right), int(not right), 0


def conditioned(millivolts: Signal) -> Items:
    return ConditioningModel(ConditioningParams()).feed(raw_samples(millivolts))


@kernel
def _match(beats: Positions, unknown: Positions, found: Positions) -> tuple[int, int, int]:
    """Of the beats found: the hits, all that count, and those in a steady, ordinary rhythm."""
    hits = counted = ordinary = beat = mark = 0
    for k in range(len(found)):
        while beat < len(beats) and beats[beat] < found[k] - _WINDOW:
            beat += 1
        while mark < len(unknown) and unknown[mark] < found[k] - _WINDOW:
            mark += 1
        if beat < len(beats) and beats[beat] <= found[k] + _WINDOW:
            hits, beat = hits + 1, beat + 1
        elif mark < len(unknown) and unknown[mark] <= found[k] + _WINDOW:
            continue
        counted += 1
        if k >= 2:
            rr, before = found[k] - found[k - 1], found[k - 1] - found[k - 2]
            ordinary += _ORDINARY_RR[0] < rr < _ORDINARY_RR[1] and abs(rr - before) < rr // 5
    return hits, counted, ordinary


def _tiles(kind: str, record: Path, case: Case, every: int = 1) -> Iterator[Clip]:
    for start in range(0, len(case) - _LEAD_IN - CORE_HZ, every * _LENGTH):
        yield Clip.of(kind, record, case.cut(start, start + _LEAD_IN + _LENGTH))


def _anywhere(case: Case, seconds: int, rng: Generator) -> Case:
    start = int(rng.integers(max(len(case) - seconds * CORE_HZ, 1)))
    return case.cut(start, start + seconds * CORE_HZ)


def _made_up(record: Path, lead: Case, noises: Noises, rng: Generator) -> Iterator[Clip]:
    changes: dict[str, Callable[[Case], Case]] = {
        "motion": lambda case: noises.steady(case, "em", rng.uniform(0.1, 0.7), rng),
        "muscle": lambda case: noises.steady(case, "ma", rng.uniform(0.1, 0.6), rng),
        "fading": lambda case: artefacts.fading(case, rng),
        "other rates": lambda case: case.slowed(int(rng.choice([50, 60, 70, 150, 180]))),
        "heart block": lambda case: arrhythmias.dropped(case, rng),
        "tall T": lambda case: arrhythmias.tall_t(case, rng),
        "pacing": lambda case: arrhythmias.paced(case, rng),
    }
    for _ in range(_MADE_UP):
        for kind, change in changes.items():
            if kind in ("motion", "fading", "heart block") or rng.random() < 0.4:
                case = change(_anywhere(lead, 30, rng).times(2 ** rng.uniform(-1, 0.5)))
                yield Clip.of(kind, record, case, _LEAD_IN // 2)
        for _ in range(2):
            case = artefacts.handheld(_anywhere(lead, 30, rng), noises, rng)
            yield Clip.of("handheld", record, case, _WINDOW)
        if len(arrhythmias.ventricular(lead)) >= 5:
            height = lead.size() * 2 ** rng.uniform(-1, 1)
            run = arrhythmias.tachycardia(lead, rng.uniform(2, 15), height, rng)
            case = _anywhere(lead, 10, rng).then(run).then(_anywhere(lead, 8, rng))
            yield Clip.of("made-up VT", record, case, _LEAD_IN // 2)


def _spell(record: Path, lead: Case, noises: Noises, rng: Generator) -> Clip:
    """A minute of electrode motion, with time to learn before it and to recover after."""
    case = _anywhere(lead, 95, rng)
    inside = in_spells(np.array([0.0, 1, 0]), np.array([20.0, 60, 15]), len(case))
    motion = noises.draw("em", len(case), rng) * case.size() * rng.uniform(0.3, 0.8)
    return Clip.of("spell of motion", record, case.plus(motion * inside))


def _period(millivolts: Signal) -> int | None:
    """Of a regular tachycardia, by autocorrelation; None if there is no clear one."""
    wave = Case.without_beats(millivolts).filtered(1, 15).millivolts[CORE_HZ:]
    likeness = signal.correlate(wave, wave)[len(wave) - 1 :][:CORE_HZ] / (wave @ wave + 1e-9)
    lags = signal.find_peaks(likeness, height=max(0.6, 0.8 * likeness[30:].max()))[0]
    return int(lags[0]) if len(lags) and 0.21 * CORE_HZ <= lags[0] <= 0.55 * CORE_HZ else None


def _malignant(record: Path, rng: Generator) -> Iterator[Clip]:
    """Up to so many stretches of 8 s of each kind, so that no patient has all the say."""
    length, most = 8 * CORE_HZ, 12
    for row in signals(record):
        found: dict[str, list[Case]] = {"vfdb VT": [], "fibrillation": []}
        for rhythm, first, end in rhythm_spans(record, len(row)):
            for start in range(max(first, _LEAD_IN), end - length + 1, length):
                stretch = row[start - _LEAD_IN : start + length]
                if rhythm in ("VT", "VFL") and (period := _period(stretch[_LEAD_IN:])):
                    beats = np.arange(_LEAD_IN + period // 2, len(stretch), period)
                    found["vfdb VT"].append(Case(stretch, beats, np.full(len(beats), "V")))
                elif rhythm in ("VF", "VFIB"):
                    found["fibrillation"].append(Case.without_beats(stretch))
        for kind, cases in found.items():
            yield from (Clip.of(kind, record, cases[k]) for k in rng.permutation(len(cases))[:most])


def _normal_strips(job: Job) -> Iterator[Clip]:
    """Real handheld strips. Nobody marked their beats, so another detector gives their rate."""
    for record in labelled(job, "cinc2017", rhythm="normal"):
        millivolts = signals(record)[0]
        intervals = np.diff(detect_heartbeats(millivolts, CORE_HZ))
        if len(intervals) > 10:
            low, rr, high = np.percentile(intervals, [25, 50, 75])
            if high - low < 0.15 * rr:
                beats = np.arange(CORE_HZ, len(millivolts), round(rr))
                case = Case(millivolts, beats, np.full(len(beats), "N"))
                yield Clip.of("normal strips", record, case, 0)


def clips(job: Job) -> Iterator[Clip]:
    """Every clip, of the kinds that ``COSTS`` lists."""
    rng = np.random.default_rng(job.seed)
    stress = job.records("nstdb")
    noises = Noises(stress)
    for database, kind, every in (("mitdb", "first lead", 1), ("svdb", "svdb", 3)):
        for record in job.records(database):
            first, *others = leads(record)
            yield from _tiles(kind, record, first, every)
            for other in others:
                yield from _tiles("second lead", record, other, 5 * every)
            yield from _made_up(record, first, noises, rng)
            yield from (_spell(record, first, noises, rng) for _ in range(_MADE_UP // 2))
    for record in job.records("cinc2014"):
        yield from _tiles("bedside", record, leads(record)[0])
    for record in job.records("vfdb"):
        yield from _malignant(record, rng)
    yield from _normal_strips(job)
    for drawn in simulated(15, np.random.default_rng(job.seed)):
        yield Clip.of("drawn", Path("drawn/beats"), drawn, _WINDOW)
    for case in (make() for make in disturbances.CASES.values()):
        yield _Required("required", _DEMO, conditioned(case.mv), case.beats, case.beats[:0], case)
    for bpm in range(140, 270, 10):
        case = disturbances.tachycardia(bpm)
        none = case.beats[:0]
        yield _RequiredRate("required rate", _DEMO, conditioned(case.mv), none, none, bpm)
    for record in stress:
        if record.name in Noises.KINDS:
            for _ in range(5 * _MADE_UP):
                noise = noises.draw(record.name, 20 * CORE_HZ, rng) * 2 ** rng.uniform(-4, 0)
                yield Clip.of("no ECG", record, Case.without_beats(noise), _WINDOW)
                hiss = Case.without_beats(rng.normal(0, rng.uniform(0.003, 0.025), len(noise)))
                yield Clip.of("hiss", record, hiss.filtered(0.1, rng.uniform(40, 120)), _WINDOW)
        elif record.name[:3] in job.used["mitdb"]:  # such as 118e_6, which is that patient's
            patient = job.data / "mitdb" / record.name[:3]
            yield from _tiles("stress test", patient, leads(record)[0])
