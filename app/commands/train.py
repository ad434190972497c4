"""``ecgate train``: fit the homogeneity perceptron to two classes of recordings."""

import argparse
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..console import complain, say
from ..folders import staged, writable
from ..models.common.errors import InputError
from ..models.homogeneity.params import HomogeneityParams
from ..models.homogeneity.weights import CLASSES
from . import options

if TYPE_CHECKING:
    from ..fitting.homogeneity import Patient, Training

_FILE = "weights.json"
_AUC_GAP = 0.1  # beyond this, the user is told that amplitude does the work


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "A PATH is a recording or a folder of them. Each recording is a patient, except that a "
        "folder within a folder holds the recordings of one. The classifier is experimental."
    )
    for name in CLASSES:
        parser.add_argument(
            f"--{name.replace('_', '-')}",
            nargs="+",
            action="extend",
            required=True,
            metavar="PATH",
            help=f"the recordings of class {name}",
        )
    options.add_out(parser)
    parser.add_argument("--folds", type=options.count, default=5, metavar="N", help="default: 5")
    parser.add_argument("--seed", type=_seed, default=1, help="of folds and fits (default: 1)")
    options.add_reading(parser)
    group = parser.add_argument_group("the index")
    for option, kind, unit, default in (
        ("--lag", int, "CODES", HomogeneityParams.lag),
        ("--window", int, "S", HomogeneityParams.window_s),
        ("--lsb", float, "UV", HomogeneityParams.lsb_uv),
    ):
        group.add_argument(option, type=kind, metavar=unit, help=f"default: {default:g}")
    options.add_mains(group)
    options.add_settings(group)


def run(args: argparse.Namespace) -> int:
    from ..fitting.homogeneity import train

    index = {"lag": args.lag, "window_s": args.window, "lsb_uv": args.lsb}
    args.settings += [f"homogeneity.{key}={v}" for key, v in index.items() if v is not None]
    config = options.config(args)
    if config.params_of("conditioning") != replace(config, overrides=()).params_of("conditioning"):
        raise InputError("train uses the default conditioning; only --mains changes it")
    for setting in args.settings:
        if config.cores[setting.partition(".")[0].strip()].params is not HomogeneityParams:
            raise InputError(f"cannot set {setting}: train takes only homogeneity's parameters")
    params = config.params(HomogeneityParams)
    writable(args.out)
    patients, status = _read(args, params, config.mains_hz)
    training = train(patients, params, folds=args.folds, seed=args.seed)
    record = {
        "patients": {
            name: [patient.name for patient in patients if patient.label == label]
            for label, name in enumerate(CLASSES)
        },
        "windows": sum(len(patient.levels) for patient in patients),
        "window_s": params.window_s,
        "folds": training.folds,
        "seed": args.seed,
        "held_out": asdict(training.as_recorded),
        "held_out_at_equal_power": asdict(training.equal_power),
    }
    with staged(args.out) as scratch:
        (scratch / _FILE).write_text(training.weights.to_json(record), encoding="utf-8")
    _tell(patients, training)
    say(f"wrote {args.out / _FILE}; pass it as --weights. The class is experimental.")
    return status


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"must be a whole number from 0 up, not {text!r}")
    return int(text)


def _read(
    args: argparse.Namespace, params: HomogeneityParams, usual_hz: int
) -> tuple[list["Patient"], int]:
    """The patients that have windows, and the exit status: a bad recording is only left out."""
    import numpy as np

    from ..fitting.homogeneity import Patient, measure
    from ..recordings import open_recording

    reading, patients, status = options.read_options(args), [], 0
    for label, name, specs in _plan(args):
        rows = []
        for spec in specs:
            try:
                recording = open_recording(spec, reading)
                mains_hz = recording.mains_hz(usual_hz)
                levels = measure(recording, params, mains_hz)
                if not len(levels):
                    raise InputError(f"it has no window of {params.window_s} s with a signal")
                for warning in recording.warnings + recording.mains_warnings(mains_hz):
                    complain(f"{spec}: {warning}")
                rows.append(levels)
            except InputError as error:
                complain(f"{spec} is left out: {error}")
                status = error.status
        if rows:
            patients.append(Patient(name, label, np.concatenate(rows)))
    return patients, status


def _plan(args: argparse.Namespace) -> list[tuple[int, str, list[str]]]:
    """Each patient's label, name and recordings. One named twice would leak across the folds."""
    from ..recordings.opening import identify

    plan, seen = [], set()
    for label, name in enumerate(CLASSES):
        for path in getattr(args, name):
            found = [(label, *patient) for patient in _patients(path)]
            if not found:
                raise InputError(f"{path} holds no recordings")
            plan += found
    for spec in (spec for _, _, specs in plan for spec in specs):
        _, source = identify(spec)
        if source in seen:
            raise InputError(f"{spec} is given twice; a recording has one patient and one class")
        seen.add(source)
    return plan


def _patients(path: str) -> Iterator[tuple[str, list[str]]]:
    from ..recordings.opening import identify

    folder = Path(path)
    for spec in _recordings(folder) if folder.is_dir() else [path]:
        yield identify(spec)[0], [spec]
    for inner in sorted(folder.glob("[!.]*/")) if folder.is_dir() else []:
        if inner.is_dir() and (specs := _recordings(inner)):
            yield inner.name, specs


def _recordings(folder: Path) -> list[str]:
    """A folder's WFDB records or, when it has none, its files in the other formats."""
    from ..recordings import find_records
    from ..recordings.formats import MORE_SUFFIXES, SUFFIXES

    def files(suffixes: set[str]) -> list[Path]:
        return sorted(path for path in folder.glob("[!.]*") if path.suffix.lower() in suffixes)

    return [str(path) for path in find_records(folder) or files(SUFFIXES) or files(MORE_SUFFIXES)]


def _tell(patients: list["Patient"], training: "Training") -> None:
    for label, name in enumerate(CLASSES):
        windows = [len(patient.levels) for patient in patients if patient.label == label]
        say(f"{name}: {len(windows)} patients, {sum(windows)} windows")
    say(f"whole patients held out, in {training.folds} folds:")
    for title, figures in (
        ("as recorded", training.as_recorded),
        ("at equal power", training.equal_power),
    ):
        low, high = figures.auc_interval
        say(
            f"  {title:<15} accuracy {figures.accuracy:.1%} (balanced "
            f"{figures.balanced_accuracy:.1%}), AUC {figures.auc:.2f} ({low:.2f} to {high:.2f})"
        )
    if training.as_recorded.auc - training.equal_power.auc > _AUC_GAP:
        say("The classes differ mostly in amplitude, which may be the recorders' calibration.")
