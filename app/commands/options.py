"""The options that several commands share, and the objects they make."""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from ..console import complain
from ..models.common.params import Preset
from ..models.config import DEFAULT_DETECTOR, OPTIONAL_BLOCKS, Config, Delineator, Detector, Input
from .configure import config as config

if TYPE_CHECKING:
    from ..recordings import ReadOptions

_HEARD_S = 600


def seconds(text: str) -> float:
    """An argument that is a time from the start."""
    value = float(text)
    if not 0 <= value < math.inf:
        raise argparse.ArgumentTypeError(f"must be 0 seconds or more, not {text!r}")
    return value


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 up, not {text!r}")
    return int(text)


def add_out(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, default=Path("out"), metavar="DIR", help="where to write (default: out)"
    )


def add_records(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "records",
        nargs="*",
        metavar="RECORD",
        help="a file, a WFDB record or physionet:mitdb/100 (default: the demo recording)",
    )


def add_reading(parser: argparse.ArgumentParser, *, stretch: bool = True) -> None:
    group = parser.add_argument_group("reading")
    group.add_argument("--lead", metavar="NAME|INDEX", help="default: the first ECG lead")
    group.add_argument("--fs", type=float, metavar="HZ", help="the sample rate")
    group.add_argument("--units", metavar="V|mV|uV", help="the unit of the file's values")
    group.add_argument("--gain", type=float, metavar="COUNTS_PER_MV", help="for raw ADC counts")
    group.add_argument("--radix", metavar="bin|oct|dec|hex", help="how text spells the samples")
    group.add_argument("--bits", type=count, metavar="N", help="of words in two's complement")
    if stretch:
        group.add_argument("--start", type=seconds, metavar="S", help="skip this many seconds")
        group.add_argument("--duration", type=seconds, metavar="S", help="stop after so many")


def read_options(args: argparse.Namespace, *, stretch: bool = True) -> "ReadOptions":
    from ..recordings import ReadOptions

    given = vars(args)
    return ReadOptions(
        lead=args.lead,
        fs=args.fs,
        units=args.units,
        gain=args.gain,
        radix=given.get("radix"),
        bits=given.get("bits"),
        mains="auto" if given.get("mains") == "auto" else None,
        start=args.start if stretch else None,
        duration=args.duration if stretch else None,
    )


def monitor_for(spec: str | None, reading: "ReadOptions", monitor: Config) -> Config:
    """For a command that writes no summary: tell a recording's warnings, and set the notch."""
    from ..analysis.stimulus import hum_warnings, tuned
    from ..recordings import open_recording

    recording = open_recording(spec, reading)
    monitor = tuned(monitor, recording)
    first = recording.first_sample
    recording.read(first, first + min(recording.length, round(_HEARD_S * recording.fs)))
    for warning in recording.warnings + hum_warnings(recording, monitor):
        complain(f"{recording.name}: {warning}")
    return monitor


def add_monitor(parser: argparse.ArgumentParser, *, choose_input: bool = True) -> None:
    group = parser.add_argument_group("the monitor")
    if choose_input:
        group.add_argument(
            "--input",
            choices=get_args(Input),
            help="samples (default), or through the model of a 1-bit or ternary modulator",
        )
    group.add_argument(
        "--detector", choices=get_args(Detector), help=f"default: {DEFAULT_DETECTOR}"
    )
    group.add_argument("--delineator", choices=get_args(Delineator), help="default: slope")
    group.add_argument(
        "--preset",
        choices=get_args(Preset),
        help="published: the constants of each method's source",
    )
    add_mains(group)
    group.add_argument(
        "--without",
        action="extend",
        type=lambda text: text.split(","),
        default=[],
        metavar="BLOCK,...",
        help=f"leave out some of: {', '.join(OPTIONAL_BLOCKS)}",
    )
    group.add_argument("--weights", type=Path, metavar="FILE", help="made by `ecgate train`")
    group.add_argument(
        "--with",
        action="append",
        default=[],
        dest="extra",
        metavar="BLOCK",
        help="add an optional block, or one of your own as MODULE:NAME (repeatable)",
    )
    add_settings(group)


def add_mains(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--mains",
        type=lambda text: int(text) if text.isdecimal() else text,
        choices=(50, 60, "auto"),
        help="the notch; auto takes the hum in a recording's first seconds (default: 60)",
    )


def add_settings(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--set",
        action="append",
        default=[],
        dest="settings",
        metavar="BLOCK.FIELD=VALUE",
        help="change a parameter (repeatable); `ecgate blocks BLOCK` lists them",
    )
    group.add_argument(
        "--config",
        type=Path,
        metavar="FILE",
        help="a TOML file or an earlier summary.json; other options win over it",
    )


def add_engine(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--engine",
        choices=("rtl", "model", "netlist", "firmware"),
        default="rtl",
        help="what analyses the signal (default: rtl)",
    )
    parser.add_argument(
        "--jobs", type=count, metavar="N", help="records at a time (default: one per core)"
    )
    parser.add_argument("--no-report", action="store_true", help="write no HTML page")
