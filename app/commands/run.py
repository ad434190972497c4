"""``ecgate run``: analyse recordings and write a folder for each."""

import argparse
import json
from functools import partial
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..console import complain, say
from ..folders import writable
from ..models.common.errors import EcgateError, InputError
from ..models.config import Config
from ..parallel import each, worker_count
from . import options

if TYPE_CHECKING:
    from ..analysis.pipeline import Analysis

_PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_records(parser)
    options.add_out(parser)
    options.add_engine(parser)
    parser.add_argument(
        "--analog",
        action="store_true",
        help="with --engine firmware: play the recording through the analog board and the ADC",
    )
    parser.add_argument("--plot", type=Path, metavar="FILE", help="save a strip as PNG, SVG or PDF")
    parser.add_argument(
        "--inner",
        type=options.seconds,
        nargs=2,
        metavar=("START", "SECONDS"),
        help="the stretch whose inner signals the report shows (default: the first seconds)",
    )
    options.add_reading(parser)
    options.add_monitor(parser)


def run(args: argparse.Namespace) -> int:
    config = options.config(args)
    options.read_options(args)
    specs = args.records or [None]
    if args.plot:
        _check_plot(args.plot, len(specs), args.engine)
    if args.analog:
        from ..analysis.engines import check_analog

        check_analog(args.engine, config)
    writable(args.out)

    status = 0
    work = partial(_run_one, args, config, worker_count(args.jobs, len(specs)) == 1)
    jobs = list(zip(specs, _folders(specs, args.out), strict=True))
    for spec, result in zip(specs, each(work, jobs, jobs=args.jobs), strict=True):
        if isinstance(result, EcgateError):
            complain(f"{spec or 'demo'}: {result}")
            status = max(status, result.status)
        else:
            say(result[0])
            status = max(status, result[1])
    return status


def _check_plot(path: Path, records: int, engine: str) -> None:
    if path.suffix.lower() not in _PLOT_SUFFIXES:
        raise InputError(f"--plot {path} must end in {', '.join(_PLOT_SUFFIXES)}")
    if records > 1 or engine == "firmware":
        raise InputError(
            "--plot draws the beats of one record; give one, and not --engine firmware"
        )
    writable(path.parent)


def _folders(specs: list[str | None], out: Path) -> list[Path]:
    """A folder for each record: ``name``, or ``name-2`` and so on if another record has that."""
    from ..recordings import identify

    folders: dict[Path, None] = {}
    for spec in specs:
        name, source = identify(spec)
        candidates = (out / (name if k == 1 else f"{name}-{k}") for k in count(1))
        free = (f for f in candidates if f not in folders and _source_of(f) in (None, source))
        folders[next(free)] = None
    return list(folders)


def _source_of(folder: Path) -> str | None:
    try:
        return str(json.loads((folder / "summary.json").read_text())["source"])
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _run_one(
    args: argparse.Namespace, config: Config, progress: bool, job: tuple[str | None, Path]
) -> tuple[str, int]:
    from ..analysis.outputs import in_words, summarise
    from ..analysis.pipeline import analyse_recording
    from ..recordings import identify, open_recording

    spec, folder = job
    recording = open_recording(spec, options.read_options(args))
    analysis = analyse_recording(
        recording, config, args.engine, progress=progress, analog=args.analog
    )
    summary = summarise(analysis, identify(spec)[1])
    inner = tuple(args.inner) if args.inner else None
    write_outputs(analysis, summary, folder, report=not args.no_report, inner=inner)
    if args.plot:
        from ..report import save_strip

        save_strip(analysis, args.plot)
    return in_words(summary, folder), int(analysis.equals_model is False)


def write_outputs(
    analysis: "Analysis",
    summary: dict[str, Any],
    folder: Path,
    *,
    report: bool = True,
    inner: tuple[float, float] | None = None,
) -> None:
    """Write a recording's files and, with ``report``, its page."""
    from ..analysis.outputs import write_files

    write_page = None
    if report:
        from ..report import write_report

        write_page = partial(write_report, analysis, inner=inner)
    write_files(analysis, summary, folder, write_page)
