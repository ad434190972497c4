"""``ecgate fit``: make the fitted tables again from the databases."""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import get_context
from pathlib import Path

from ..console import say
from ..fitting.frame import FITS, Job
from ..folders import staged, writable
from ..models.block import load
from ..models.common.errors import EcgateError, InputError
from ..models.common.params import require, require_known
from ..models.common.tables import TABLES_VARIABLE
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = " ".join(
        f"{name}: {fit.summary}, from {', '.join(fit.databases)}." for name, fit in FITS.items()
    )
    parser.add_argument("data", type=Path, metavar="DATA", help="the folder of the databases")
    parser.add_argument(
        "--only",
        action="extend",
        type=lambda text: text.split(","),
        metavar="NAME",
        help=f"some of: {', '.join(FITS)} (repeatable)",
    )
    options.add_out(parser)
    parser.add_argument("--seed", type=int, default=Job.seed, help=f"default: {Job.seed}")
    parser.add_argument(
        "--folds",
        type=int,
        default=Job.folds,
        metavar="N",
        help=f"also judge by N fits with patients left out; 0 for none (default: {Job.folds})",
    )
    parser.add_argument(
        "--effort",
        type=float,
        default=Job.effort,
        metavar="SHARE",
        help="of each search's usual length; 0.1 makes a trial (default: 1)",
    )


def run(args: argparse.Namespace) -> int:
    for name in args.only or ():
        require_known(name, FITS, "fit")
    require(args.seed >= 0, f"--seed must be 0 or more, not {args.seed}")
    require(args.folds == 0 or args.folds >= 2, f"--folds must be 0, 2 or more, not {args.folds}")
    require(0 < args.effort <= 100, f"--effort must be above 0 and at most 100, not {args.effort}")
    if not args.data.is_dir():
        raise InputError(f"{args.data} is not a folder; name the one that holds the databases")
    jobs = {
        name: Job(data=args.data, seed=args.seed, folds=args.folds, effort=args.effort, say=say)
        for name in FITS
        if name in (args.only or FITS)
    }
    for name, job in jobs.items():
        for database in FITS[name].databases:
            job.records(database)
    writable(args.out)

    for place, (name, job) in enumerate(jobs.items()):
        say(f"{name}: {FITS[name].summary}")
        text = _on_new_tables(name, job, args.out) if place else _fit(name, job)
        with staged(args.out) as scratch:
            (scratch / FITS[name].file).write_text(text, encoding="utf-8")
        say(f"wrote {args.out / FITS[name].file}, which ships as {FITS[name].ships_as}")
    say(f"to use the new tables, set {TABLES_VARIABLE}={args.out}")
    return 0


def _fit(name: str, job: Job) -> str:
    text: str = load(FITS[name].path)(job).to_json(job)
    return text


def _use_tables(folder: Path) -> None:
    os.environ[TABLES_VARIABLE] = str(folder)


def _on_new_tables(name: str, job: Job, folder: Path) -> str:
    """A process reads each table once, so only a new one sees those that were just made."""
    with ProcessPoolExecutor(1, get_context("spawn"), _use_tables, (folder,)) as pool:
        try:
            return pool.submit(_fit, name, job).result()
        except BrokenProcessPool as error:
            raise EcgateError(f"the fit of {name} died; it may lack memory") from error
