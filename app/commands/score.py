"""``ecgate score``: compare the monitor with the annotations of a folder of WFDB records."""

import argparse
import json
from functools import partial
from pathlib import Path
from typing import Any

from ..console import complain, say
from ..folders import staged, writable
from ..models.common.errors import EcgateError, InputError
from ..parallel import each
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="annotated WFDB records")
    parser.add_argument(
        "--annotator", default="atr", help="atr for beats (default); q1c or ii for waves"
    )
    parser.add_argument(
        "--start",
        type=options.seconds,
        default=300,
        metavar="S",
        help="counting begins here; records are analysed whole (default: 300, as bxb)",
    )
    parser.add_argument(
        "--only",
        type=lambda text: text.split(","),
        metavar="NAME,...",
        help="score just these records",
    )
    parser.add_argument(
        "--detections",
        type=Path,
        metavar="DIR/ANNOTATOR",
        help="score the files DIR/<record>.ANNOTATOR instead of running the monitor",
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run the records on a Dask cluster")
    options.add_out(parser)
    options.add_engine(parser)
    options.add_reading(parser, stretch=False)
    options.add_monitor(parser)


def run(args: argparse.Namespace) -> int:
    from tqdm import tqdm

    from ..scoring.records import Task, has_wave_marks, score_record
    from ..scoring.results import as_table, results

    if args.engine == "firmware":
        raise InputError("the firmware finds no beats; score with another --engine")
    config, reading = options.config(args), options.read_options(args, stretch=False)
    records = _annotated(args)
    writable(args.out)
    marked = each(partial(has_wave_marks, annotator=args.annotator), records[:3], jobs=1)
    task = Task(
        annotator=args.annotator,
        config=config,
        engine=args.engine,
        reading=reading,
        start_s=args.start,
        waves=any(found is True for found in marked),
        detections=args.detections and args.detections.absolute(),
    )

    status, scores, failed = 0, [], {}
    work = each(partial(score_record, task), records, jobs=args.jobs, scheduler=args.scheduler)
    for record, score in zip(
        records, tqdm(work, total=len(records), disable=None, leave=False), strict=True
    ):
        if isinstance(score, EcgateError):
            complain(f"{record.name}: {score}")
            failed[record.name] = str(score)
            status = max(status, score.status)
            continue
        scores.append(score)
        for warning in score.warnings:
            complain(f"{record.name}: {warning}")
        if score.mismatch:
            complain(f"{record.name}: the {args.engine} differs from the model: {score.mismatch}")
            status = max(status, 1)
    if not scores:
        return status

    result = results(str(args.folder), task, scores, failed)
    with staged(args.out, outdated=["score.html"]) as scratch:
        (scratch / "score.json").write_text(json.dumps(result, indent=2) + "\n")
        if not args.no_report:
            from ..report import write_score_page

            write_score_page(result, scratch / "score.html")
    say(as_table(result))
    say("\n".join([*_remarks(result), f"wrote {args.out / 'score.json'}"]))
    return status


def _annotated(args: argparse.Namespace) -> list[Path]:
    if not args.folder.is_dir():
        raise InputError(f"{args.folder} is not a folder; give a folder of WFDB records")
    records = [header.absolute().with_suffix("") for header in sorted(args.folder.glob("*.hea"))]
    records = [record for record in records if Path(f"{record}.{args.annotator}").is_file()]
    if not records:
        raise InputError(
            f"{args.folder} has no record with a .{args.annotator} file; name another --annotator"
        )
    if args.detections:
        folder, suffix = args.detections.parent, args.detections.name
        records = [record for record in records if (folder / f"{record.name}.{suffix}").is_file()]
        if not records:
            raise InputError(f"{folder} has no .{suffix} file for any record of {args.folder}")
    if unknown := set(args.only or ()) - {record.name for record in records}:
        raise InputError(f"{args.folder} has no annotated record {', '.join(sorted(unknown))}")
    return [record for record in records if not args.only or record.name in args.only]


def _remarks(result: dict[str, Any]) -> list[str]:
    remarks = []
    total, count = result["total"], len(result["records"])
    if result["kind"] == "waves":
        remarks.append("one lead, with the errors of all records pooled")
        if result["better_lead"]:
            remarks.append("best of 2: the nearer lead at each mark and the mean SD per record")
        remarks.append("worst records: " + " ".join(r["record"] for r in result["records"][:5]))
    elif total["qrs"]["tp"]:
        remarks.append(
            f"from {result['start_s']:g} s on: F1 {total['qrs']['f1']:.2f}, "
            f"median distance from the labelled R {total['median_distance_ms']:.1f} ms"
        )
    elif not total["qrs"]["fn"] and total["episodes"]:
        remarks.append(f"from {result['start_s']:g} s on, where no beat is labelled")
    elif not total["qrs"]["fn"]:
        remarks.append(f"no beat is labelled after {result['start_s']:g} s; lower --start")
    if result["equals_model"]:
        remarks.append(f"the {result['engine']} engine equals the model on all {count} records")
    return remarks
