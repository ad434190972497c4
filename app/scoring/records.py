"""Scoring one record: running the monitor on it, and comparing with its annotations."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from ..analysis.engines import EngineName
from ..analysis.pipeline import Analysis, analyse_recording
from ..analysis.spans import Spans, spans_of
from ..analysis.stimulus import hum_warnings
from ..models.config import Config
from ..recordings import ReadOptions, Recording, open_recording
from . import beats, episodes, waves

EpisodeScores = dict[str, tuple[episodes.EpisodeScore, episodes.Verdicts]]
"""By kind: the score by count and duration, and that by windows."""


@dataclass(frozen=True, kw_only=True)
class Task:
    """How every record of a folder is scored."""

    annotator: str
    config: Config
    engine: EngineName
    reading: ReadOptions
    start_s: float
    waves: bool
    detections: Path | None = None  # NAME.ANNOTATOR files to score, instead of running the monitor


@dataclass(frozen=True, kw_only=True)
class RecordScore:
    """A record's beat and episode scores, or its wave scores."""

    name: str
    lead: str
    fs_hz: float
    mismatch: str | None = None
    mains_hz: int | None = None
    warnings: tuple[str, ...] = ()  # of hum that the notch lets through
    beat_score: beats.BeatScore | None = None
    episode_scores: EpisodeScores = field(default_factory=dict)
    wave_scores: waves.Scores | None = None
    better_lead: waves.Scores | None = None
    fully_marked: bool = False  # every wave has a mark, so that PPV means something


def has_wave_marks(record: Path, annotator: str) -> bool:
    marks = waves.load_marks(record, annotator)
    return any(len(marks[point]) for point in ("qrs_on", "qrs_off", "t_off"))


def score_record(task: Task, record: Path) -> RecordScore:
    recording = open_recording(record, task.reading)
    if task.waves and task.reading.lead is None and task.annotator in recording.leads:
        # Marks made for one lead, as LUDB's are, belong to that lead.
        return score_record(
            replace(task, reading=replace(task.reading, lead=task.annotator)), record
        )
    result = RecordScore(name=recording.name, lead=recording.lead, fs_hz=recording.fs)
    given = task.detections and (task.detections.parent / record.name, task.detections.name)

    if not task.waves:
        return _score_beats(task, record, recording, given or None, result)

    marks = waves.load_marks(record, task.annotator)
    result = replace(result, fully_marked=task.annotator in recording.leads)
    if given:
        return replace(
            result, wave_scores=waves.compare(marks, waves.load_marks(*given), recording.fs)
        )

    def compared(analysis: Analysis) -> waves.Scores:
        points = {point: analysis.beats[point].astype(float) for point in waves.POINTS}
        return waves.compare(marks, points, recording.fs)

    first = analyse_recording(recording, task.config, task.engine)
    result = replace(_with_run(result, first), wave_scores=(scores := compared(first)))
    if task.reading.lead is None and len(recording.leads) == 2:
        other = replace(task.reading, lead=1 - recording.leads.index(recording.lead))
        second = analyse_recording(open_recording(record, other), task.config, task.engine)
        better = waves.better_lead(scores, compared(second))
        result = replace(result, mismatch=first.mismatch or second.mismatch, better_lead=better)
    return result


def _with_run(result: RecordScore, run: Analysis) -> RecordScore:
    warnings = tuple(hum_warnings(run.recording, run.config))
    return replace(result, mismatch=run.mismatch, mains_hz=run.config.mains_hz, warnings=warnings)


def _score_beats(
    task: Task,
    record: Path,
    recording: Recording,
    given: tuple[Path, str] | None,
    result: RecordScore,
) -> RecordScore:
    reference = beats.read_beats(record, task.annotator)
    fs_hz = reference.fs_hz
    read_rhythms = partial(
        episodes.read_reference,
        length_s=recording.total_length / recording.fs,
        signal=recording.leads.index(recording.lead),
        fs_hz=fs_hz,
    )
    reported: Callable[[str], Spans] | None = None
    if given:
        found = beats.read_beats(*given, fs_hz=fs_hz)
        samples, labels = found.samples, found.symbols
        reported = read_rhythms(*given).spans
    else:
        analysis = analyse_recording(recording, task.config, task.engine)
        result = _with_run(result, analysis)
        samples = analysis.beats["sample"].to_numpy() * fs_hz / recording.fs
        labels = analysis.beats["aami"].to_numpy(str)
        if "rhythm" in task.config.blocks:
            reported = partial(spans_of, analysis.episodes)

    rhythms = read_rhythms(record, task.annotator)
    # A file that marks only rhythms says nothing of the beats, nor one of beats of the rhythms.
    if rhythms.rhythms and not len(reference.samples):
        samples, labels = samples[:0], labels[:0]
    # Marks of quality alone say nothing of fibrillation.
    kinds = episodes.KINDS if set(rhythms.rhythms) - {"NOISE"} else (episodes.NOISE,)
    scores = {
        kind: (
            episodes.compare(rhythms, kind, reported(kind), start_s=task.start_s),
            episodes.windows(rhythms, kind, reported(kind), start_s=task.start_s),
        )
        for kind in kinds
        if reported and rhythms.rhythms
    }
    score = beats.compare(reference, samples, labels, start_s=task.start_s)
    return replace(result, fs_hz=fs_hz, beat_score=score, episode_scores=scores)
