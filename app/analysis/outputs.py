"""The files of ``ecgate run``, and the summary it prints."""

import json
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..folders import staged
from ..models.common.formats import Aami, Label
from ..models.config import Config
from . import headline
from .annotations import marks, write_marks
from .frames import write_csv
from .pipeline import Analysis
from .spans import length_s, spans_of
from .stimulus import analog_board

FORMAT_VERSION = 1
"""Of ``summary.json``, and of the files beside it."""

_FILES = ("beats.csv", "minutes.csv", "episodes.csv", "mean_beats.csv", "report.html")
_ENGINES = {"rtl": "RTL", "netlist": "netlist", "firmware": "firmware", "board": "board"}


def describe_config(config: Config) -> dict[str, Any]:
    choices = {key: value for key, value in vars(config).items() if key != "overrides"}
    choices["extra"] = [block.name for block in config.added]
    params = {name: asdict(config.params_of(name)) for name in config.blocks}
    return {**choices, "blocks": config.blocks, "params": params}


@cache
def _version() -> str:
    return version("ecgate")


def summarise(analysis: Analysis, source: str) -> dict[str, Any]:
    """The contents of ``summary.json``."""
    recording = analysis.recording
    summary = {
        "format_version": FORMAT_VERSION,
        "ecgate_version": _version(),
        "record": recording.name,
        "source": source,
        "lead": recording.lead,
        "fs_hz": recording.fs,
        "start_s": recording.first_sample / recording.fs,
        "duration_s": recording.length / recording.fs,
        "scale_known": recording.scale_known,
        "mains_hz": analysis.config.mains_hz,
        "engine": analysis.engine,
        "equals_model": analysis.equals_model,
        "mismatch": analysis.mismatch,
        "minutes": len(analysis.minutes),
        "experimental": ["the score and class columns of minutes.csv"],
    }
    if analysis.analog:
        summary["analog_board"] = asdict(analog_board(analysis.config))
    if analysis.engine != "firmware":
        summary |= _findings(analysis)
    return summary | {"warnings": analysis.warnings, "config": describe_config(analysis.config)}


def _findings(analysis: Analysis) -> dict[str, Any]:
    beats, episodes = analysis.beats, analysis.episodes
    readable = headline.readable(beats)
    labels, kinds = Counter(beats["label"].tolist()), Counter(episodes["kind"].tolist())
    classes = Counter(beats["aami"].to_numpy()[readable])
    rate = headline.heart_rate_bpm(beats, episodes)
    medians = {key: headline.median(headline.measured(beats, key)) for key in headline.MEDIANS}
    share, burden = analysis.readable_share, analysis.af_burden
    return {
        "beats": len(beats),
        "labels": {label.name: labels[label.name] for label in Label},
        "typical": int(beats["typical"].sum()),
        "readable_beats": int(readable.sum()),
        "aami": {kind.name: classes[kind.name] for kind in Aami},
        "readable_share": share and round(share, 4),
        "af_burden": burden and round(burden, 4),
        "heart_rate_bpm": rate.value and round(rate.value, 1),
        "medians": {key: found.value for key, found in medians.items()},
        "median_counts": {"rr_ms": rate.count} | {k: found.count for k, found in medians.items()},
        "episodes": dict(kinds.most_common()),
        "episodes_s": {kind: round(length_s(spans_of(episodes, kind)), 3) for kind in kinds},
    }


def _findings_in_words(summary: dict[str, Any]) -> list[str]:
    classes = [f"{count} {name}" for name, count in summary["aami"].items() if count]
    if unreadable := summary["beats"] - summary["readable_beats"]:
        classes.append(f"{unreadable} unreadable")
    rate = f", {summary['heart_rate_bpm']:.0f} a minute" if summary["heart_rate_bpm"] else ""
    lines = [f"{summary['beats']} beats ({', '.join(classes)}){rate}" if classes else "no beats"]
    medians = [
        f"{name} {round(summary['medians'][key])} {unit} ({count})"
        for key, (name, unit) in headline.MEDIANS.items()
        if (count := summary["median_counts"][key])
    ]
    if medians:
        lines.append(f"median (of so many beats) {', '.join(medians)}")
    episodes = [
        f"{count} {kind} ({summary['episodes_s'][kind]:.0f} s)"
        for kind, count in summary["episodes"].items()
    ]
    if episodes:
        lines.append(f"episodes: {', '.join(episodes)}")
    if summary["readable_share"] is not None:
        lines.append(f"readable {summary['readable_share']:.1%} of the time")
    if summary["af_burden"]:
        lines[-1] += f"; atrial fibrillation in {summary['af_burden']:.1%} of that"
    return lines


def in_words(summary: dict[str, Any], folder: Path) -> str:
    """A few lines for the terminal."""
    lines = [
        f"{summary['record']}: lead {summary['lead']}, "
        f"{summary['duration_s']:.0f} s at {summary['fs_hz']:g} Hz"
    ]
    if "beats" in summary:
        lines += _findings_in_words(summary)
    else:
        through = ", through the analog board" * ("analog_board" in summary)
        lines.append(f"homogeneity of {summary['minutes']} minutes{through}")

    if summary["engine"] == "model":
        lines.append("golden model only: no hardware was simulated")
    elif summary["equals_model"] is None:
        lines.append(f"as the {_ENGINES[summary['engine']]} sent it: not compared with the model")
    elif summary["equals_model"]:
        lines.append(f"the {_ENGINES[summary['engine']]} equals the model, bit for bit")
    else:
        lines.append(
            f"the {_ENGINES[summary['engine']]} DIFFERS from the model: {summary['mismatch']}"
        )
    lines += [f"warning: {warning}" for warning in summary["warnings"]]
    return "\n  ".join([*lines, f"wrote {folder}"])


def write_files(
    analysis: Analysis,
    summary: dict[str, Any],
    folder: Path,
    write_page: Callable[[Path], object] | None = None,
) -> None:
    """Write a recording's folder whole. ``write_page`` is given the path for ``report.html``."""
    annotations = f"{folder.name}.ecg"
    with staged(folder, outdated=(*_FILES, annotations)) as scratch:
        (scratch / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")
        write_csv(analysis.minutes, scratch / "minutes.csv")
        if analysis.engine == "firmware":
            return
        write_csv(analysis.beats, scratch / "beats.csv")
        write_csv(analysis.episodes, scratch / "episodes.csv")
        if analysis.mean_beats is not None:
            write_csv(analysis.mean_beats, scratch / "mean_beats.csv")
        recording = analysis.recording
        last = recording.first_sample + recording.length - 1
        found = marks(analysis.beats, analysis.episodes, recording.fs, last)
        write_marks(found, recording.fs, scratch / annotations)
        if write_page:
            write_page(scratch / "report.html")
