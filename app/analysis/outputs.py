"""The files of ``ecgate run``, and the summary it prints."""

import json
from collections.abc import Callable
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from ..folders import staged
from ..models.common.formats import Label
from ..models.config import Config
from .pipeline import Analysis

FORMAT_VERSION = 1
"""Of ``summary.json``, and of the files beside it."""

_FILES = ("beats.csv", "minutes.csv", "episodes.csv", "report.html")
_ENGINES = {"rtl": "RTL", "netlist": "netlist", "firmware": "firmware"}


def describe_config(config: Config) -> dict[str, Any]:
    choices = {key: value for key, value in vars(config).items() if key != "overrides"}
    choices["extra"] = [block.name for block in config.added]
    params = {name: asdict(config.params_of(name)) for name in config.blocks}
    return {**choices, "blocks": config.blocks, "params": params}


def summarise(analysis: Analysis, source: str) -> dict[str, Any]:
    """The contents of ``summary.json``."""
    recording, beats = analysis.recording, analysis.beats
    summary = {
        "format_version": FORMAT_VERSION,
        "ecgate_version": version("ecgate"),
        "record": recording.name,
        "source": source,
        "lead": recording.lead,
        "fs_hz": recording.fs,
        "start_s": recording.first_sample / recording.fs,
        "duration_s": recording.length / recording.fs,
        "scale_known": recording.scale_known,
        "engine": analysis.engine,
        "equals_model": analysis.equals_model,
        "mismatch": analysis.mismatch,
        "minutes": len(analysis.minutes),
        "experimental": ["the score and class columns of minutes.csv"],
    }
    if analysis.engine != "firmware":
        rate = analysis.heart_rate_bpm
        measured = {
            key: beats[key].dropna() for key in ("pr_ms", "qrs_ms", "qt_ms", "qtc_ms", "st_uv")
        }
        summary |= {
            "beats": len(beats),
            "labels": {label.name: int((beats["label"] == label.name).sum()) for label in Label},
            "typical": int(beats["typical"].sum()),
            "heart_rate_bpm": rate and round(rate, 1),
            "medians": {k: float(v.median()) if len(v) else None for k, v in measured.items()},
            "episodes": {k: int(n) for k, n in analysis.episodes["kind"].value_counts().items()},
        }
    return summary | {"warnings": analysis.warnings, "config": describe_config(analysis.config)}


def in_words(summary: dict[str, Any], folder: Path) -> str:
    """A few lines for the terminal."""
    lines = [
        f"{summary['record']}: lead {summary['lead']}, "
        f"{summary['duration_s']:.0f} s at {summary['fs_hz']:g} Hz"
    ]
    if "beats" in summary:
        labels = ", ".join(f"{n} {label}" for label, n in summary["labels"].items() if n)
        rate = f", {summary['heart_rate_bpm']:.0f} a minute" if summary["heart_rate_bpm"] else ""
        lines.append(f"{summary['beats']} beats ({labels}){rate}" if labels else "no beats")
        names = ("PR {} ms", "QRS {} ms", "QT {} ms", "QTc {} ms", "ST {} µV")
        medians = zip(names, summary["medians"].values(), strict=True)
        if found := [name.format(round(value)) for name, value in medians if value is not None]:
            lines.append(f"median {', '.join(found)}")
        if summary["episodes"]:
            lines.append(
                "episodes: " + ", ".join(f"{n} {k}" for k, n in summary["episodes"].items())
            )
    else:
        lines.append(f"homogeneity of {summary['minutes']} minutes")

    if summary["engine"] == "model":
        lines.append("golden model only: no hardware was simulated")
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
        analysis.minutes.to_csv(scratch / "minutes.csv", index=False, lineterminator="\n")
        if analysis.engine == "firmware":
            return
        analysis.beats.to_csv(scratch / "beats.csv", index=False, lineterminator="\n")
        analysis.episodes.to_csv(scratch / "episodes.csv", index=False, lineterminator="\n")
        _write_annotations(analysis, scratch / annotations)
        if write_page:
            write_page(scratch / "report.html")


def _write_annotations(analysis: Analysis, path: Path) -> None:
    beats = analysis.beats
    if beats.empty:
        path.write_bytes(bytes(2))  # only the end mark, which wfdb reads but will not write
        return
    # wfdb takes few characters in a record's name, and the file does not hold it.
    samples, symbols = beats["sample"].to_numpy(np.int64), beats["label"].tolist()
    wfdb.wrann(
        "beats", "ecg", samples, symbols, fs=analysis.recording.fs, write_dir=str(path.parent)
    )
    path.with_name("beats.ecg").replace(path)
