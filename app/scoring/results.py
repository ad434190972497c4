"""The scores of a folder as ``score.json``, and as a table for the terminal.

Both kinds of result have ``format_version``, ``kind``, ``folder``, ``annotator``, ``engine``,
``equals_model``, ``config``, ``failed``, ``total`` and ``records``, the worst record first.
A figure with nothing to count is null.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.outputs import describe_config
from . import waves
from .beats import BeatScore, Tally
from .episodes import KINDS, EpisodeScore, Verdicts
from .records import EpisodeScores, RecordScore, Task

FORMAT_VERSION = 1

_TIMES_SHOWN = 4

Json = dict[str, Any]


def results(folder: str, task: Task, scores: Sequence[RecordScore], failed: Json) -> Json:
    simulated = task.detections is None and task.engine != "model"
    return {
        "format_version": FORMAT_VERSION,
        "kind": "waves" if task.waves else "beats",
        "folder": folder,
        "annotator": task.annotator,
        "engine": None if task.detections else task.engine,
        "equals_model": all(s.mismatch is None for s in scores) if simulated else None,
        "failed": failed,
        **(_waves(scores) if task.waves else {"start_s": task.start_s, **_beats(scores)}),
        "config": None if task.detections else describe_config(task.config),
    }


def _figure(value: float) -> float | None:
    return None if math.isnan(value) else round(value, 4)


def _named(score: RecordScore) -> Json:
    return {
        "record": score.name,
        "lead": score.lead,
        "mismatch": score.mismatch,
        "mains_hz": score.mains_hz,
    }


def _tally(tally: Tally, fs_hz: float | None) -> Json:
    out: Json = {"tp": tally.tp, "fn": tally.fn, "fp": tally.fp}
    out |= {"se": _figure(tally.se), "ppv": _figure(tally.ppv), "f1": _figure(tally.f1)}
    if fs_hz:
        out["missed_s"] = [round(sample / fs_hz, 3) for sample in tally.missed]
        out["false_s"] = [round(sample / fs_hz, 3) for sample in tally.false]
    return out


def _beat_score(score: BeatScore, fs_hz: float | None = None) -> Json:
    distance = float(np.median(np.abs(score.offsets_ms))) if score.offsets_ms else math.nan
    return {
        "qrs": _tally(score.qrs, fs_hz),
        "veb": _tally(score.veb, fs_hz),
        "sveb": _tally(score.sveb, fs_hz),
        "median_distance_ms": _figure(distance),
    }


def _verdicts(verdicts: Verdicts) -> Json:
    names = ("tp", "fn", "fp", "tn", "se", "ppv", "specificity")
    return {name: _figure(getattr(verdicts, name)) for name in names}


def _episodes(*records: EpisodeScores) -> Json:
    """The sum over records, for each kind that any of them was scored on."""
    out = {}
    for kind in KINDS:
        if scored := [record[kind] for record in records if kind in record]:
            score = sum((pair[0] for pair in scored), EpisodeScore())
            names = ("labelled", "found", "reported", "true", "se", "ppv")
            out[kind] = {
                "count": {name: _figure(getattr(score, name)) for name in names},
                "seconds": _verdicts(score.seconds),
                "windows": _verdicts(sum((pair[1] for pair in scored), Verdicts())),
            }
    return {"episodes": out}


def _beats(scores: Sequence[RecordScore]) -> Json:
    scored = [(s, s.beat_score) for s in scores if s.beat_score is not None]
    scored.sort(
        key=lambda pair: (-pair[1].qrs.fn - pair[1].qrs.fp, -pair[1].veb.fn - pair[1].veb.fp)
    )
    return {
        "total": _beat_score(sum((score for _, score in scored), BeatScore()))
        | _episodes(*(s.episode_scores for s in scores)),
        "records": [
            _named(s) | _beat_score(score, s.fs_hz) | _episodes(s.episode_scores)
            for s, score in scored
        ],
    }


def _points(scores: waves.Scores, *, with_ppv: bool = False, as_papers: bool = False) -> Json:
    return {
        point: {
            "marks": score.marks,
            "found": _figure(score.found_percent),
            "mean_ms": _figure(score.mean_ms),
            "sd_ms": _figure(score.record_sd_ms if as_papers else score.sd_ms),
            "ppv": _figure(score.ppv_percent) if with_ppv else None,
        }
        for point, score in scores.items()
    }


def _badness(scores: waves.Scores) -> float:
    """The mean square error over all marks, in which one not found counts as the tolerance."""
    errors = np.concatenate([errors for score in scores.values() for errors in score.records])
    return float(np.mean(np.nan_to_num(errors, nan=waves.TOLERANCE_MS) ** 2)) if len(errors) else 0


def _waves(scores: Sequence[RecordScore]) -> Json:
    scored = [(s, s.wave_scores) for s in scores if s.wave_scores is not None]
    scored.sort(key=lambda pair: -_badness(pair[1]))
    better = [s.better_lead for s in scores if s.better_lead is not None]
    with_ppv = all(s.fully_marked for s in scores)
    total = _points(waves.pool(points for _, points in scored), with_ppv=with_ppv)
    records = [_named(s) | {"points": _points(points, with_ppv=with_ppv)} for s, points in scored]
    return {
        "total": total,
        "better_lead": _points(waves.pool(better), as_papers=True) if better else None,
        "records": records,
    }


def as_table(result: Json) -> str:
    if result["kind"] == "waves":
        tables = [_wave_rows(result)]
    else:
        qrs, episodes = result["total"]["qrs"], episode_rows(result)
        only_rhythms = episodes and not qrs["tp"] + qrs["fn"] + qrs["fp"]
        tables = [[] if only_rhythms else _beat_rows(result), episodes]
    text = "\n\n".join(pd.DataFrame(rows).to_string(index=False) for rows in tables if rows)
    return "\n".join(line.rstrip() for line in text.splitlines())


def episode_rows(result: Json) -> list[Json]:
    """The totals of the episodes, by column title. Scores of an earlier release have none."""
    rows = []
    for kind, score in result["total"].get("episodes", {}).items():
        count = score["count"]
        row = {
            "episodes": kind,
            "found": f"{count['found']} of {count['labelled']}",
            "true": f"{count['true']} of {count['reported']}",
        }
        for title, key, figures in (
            ("time", "seconds", ("Se", "PPV")),
            ("5 s", "windows", ("Se", "Specificity")),
        ):
            row |= {f"{title} {name}": _cell(score[key][name.lower()], 2) for name in figures}
        rows.append(row)
    return rows


def _cell(value: float | None, digits: int) -> str:
    return "-" if value is None else f"{value:.{digits}f}"


def _beat_rows(result: Json) -> list[Json]:
    rows = []
    for entry in [*result["records"], {"record": "total", **result["total"]}]:
        row = {"record": entry["record"]}
        for prefix, tally in (("", entry["qrs"]), ("V ", entry["veb"])):
            row |= {f"{prefix}{key.upper()}": tally[key] for key in ("tp", "fn", "fp")}
            row |= {f"{prefix}Se": _cell(tally["se"], 2), f"{prefix}PPV": _cell(tally["ppv"], 2)}
        row |= {"S Se": _cell(entry["sveb"]["se"], 2), "S PPV": _cell(entry["sveb"]["ppv"], 2)}
        times = sorted(entry["qrs"].get("missed_s", []) + entry["qrs"].get("false_s", []))
        shown = [f"{time:.1f}" for time in times[:_TIMES_SHOWN]]
        row["errors at (s)"] = " ".join(shown + ["..."] * (len(times) > _TIMES_SHOWN))
        rows.append(row)
    return rows


def _wave_rows(result: Json) -> list[Json]:
    rows = []
    for point, score in result["total"].items():
        row = {"point": "r" if point == "sample" else point, "marks": score["marks"]}
        for prefix, figures in (
            ("", score),
            ("best of 2: ", (result["better_lead"] or {}).get(point)),
        ):
            if figures:
                row[f"{prefix}found %"] = _cell(figures["found"], 2)
                row[f"{prefix}mean ms"] = _cell(figures["mean_ms"], 1)
                row[f"{prefix}SD ms"] = _cell(figures["sd_ms"], 1)
        if any(other["ppv"] is not None for other in result["total"].values()):
            row["PPV %"] = _cell(score["ppv"], 2)
        rows.append(row)
    return rows
