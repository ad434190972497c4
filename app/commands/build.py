"""``ecgate build``: a bitstream or a firmware image, and perhaps the board programmed with it."""

import argparse
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ..console import complain, say
from ..folders import staged, writable
from ..models.common.params import require
from ..models.link.design import FRONT_ENDS, Design, FrontEnd
from ..models.link.protocol import DEFAULT_BAUD
from . import options

if TYPE_CHECKING:
    from ..boards.netlist import Netlist

_MICROCONTROLLER = "tm4c123"
_CHECKED_S, _MOST_CHECKED_S = 4, 180
_FRONT_END_OF: dict[str | None, FrontEnd] = {
    None: "modulator",
    "bitstream": "modulator",
    "samples": "ads1292r",
    "ternary": "ternary",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "board",
        metavar="BOARD",
        help="icebreaker, ulx3s (the 12F; also ulx3s-25f, ulx3s-45f, ulx3s-85f), tangnano9k, "
        "tm4c123, or your Amaranth platform as module:Class",
    )
    parser.add_argument(
        "--front-end",
        choices=FRONT_ENDS,
        help="default: modulator, or the one that gives --input; replay is always there",
    )
    parser.add_argument(
        "--baud", type=options.count, default=DEFAULT_BAUD, help=f"default: {DEFAULT_BAUD}"
    )
    parser.add_argument(
        "--check",
        action="store_true",
        help="simulate the netlist through its pins first, and leave no image if it fails",
    )
    parser.add_argument(
        "--check-duration",
        type=options.count,
        metavar="S",
        help=f"check with so many seconds of ECG, up to {_MOST_CHECKED_S} (default: {_CHECKED_S})",
    )
    parser.add_argument("--program", action="store_true", help="then write it to the board's flash")
    options.add_out(parser)
    options.add_monitor(parser)


def run(args: argparse.Namespace) -> int:
    seconds = args.check_duration or _CHECKED_S
    require(
        _CHECKED_S <= seconds <= _MOST_CHECKED_S,
        f"--check-duration must be {_CHECKED_S} to {_MOST_CHECKED_S}, not {seconds}",
    )
    args.check, args.check_duration = args.check or bool(args.check_duration), seconds
    if args.board == _MICROCONTROLLER:
        _firmware(args)
    else:
        _bitstream(args)
    return 0


def _bitstream(args: argparse.Namespace) -> None:
    from ..boards.fpga import build, loader_command, program
    from ..boards.targets import find_target

    if ":" in args.board:
        sys.path.append(str(Path.cwd()))
    target = find_target(args.board)
    stored_input = options.config(args, cores=["decimator", "ternary"]).input
    asked = args.input or ("ternary" if stored_input == "ternary" else None)
    front_end = args.front_end or _FRONT_END_OF[asked]
    require(
        args.input is None or front_end in (_FRONT_END_OF[args.input], "none"),
        f"the front end {front_end} does not give --input {args.input}; pass one of the two",
    )
    ternary = front_end == "ternary"
    config = options.config(
        args,
        default_input="ternary" if ternary else "samples",
        cores=["decimator"] * (front_end == "modulator"),
    )
    if target.without and not config.without and "slope" in config.blocks:
        for name in target.without:
            require(
                not any(setting.startswith(f"{name}.") for setting in args.settings),
                f"cannot set {name}: {target.name} leaves it out; choose others with --without",
            )
        config = replace(config, without=target.without)
        complain(
            f"{target.name} leaves out {', '.join(target.without)}; choose others with --without"
        )
    design = Design(
        config=config,
        front_end=front_end,
        selectable=target.selectable and not (ternary or args.detector or args.delineator),
    )
    if args.program:
        loader_command(target)  # a missing loader is named before the long work

    folder = args.out / target.name
    writable(args.out)
    with staged(folder) as scratch:
        check = (
            partial(_check, design, args.check_duration, scratch, folder) if args.check else None
        )
        facts = build(target, design, scratch, baud=args.baud, check=check)
    say(
        f"{folder / facts['image']}: {', '.join(facts['blocks'])}\n"
        f"{facts['logic_cells']} logic cells, {facts['dsp']} multipliers, {facts['ram']} block "
        f"RAMs; {facts['fmax_mhz']:.1f} MHz, for a clock of {facts['clock_mhz']:g} MHz"
    )
    if args.check:
        say(f"the netlist equals the model, through its pins, on {facts['checked_beats']} beats")
    if args.program:
        program(target, folder / facts["image"])
        say(f"programmed {target.name}")


def _check(design: Design, seconds: int, scratch: Path, folder: Path, netlist: "Netlist") -> int:
    """An earlier build may have left the very image that fails now. Any other image stays."""
    from ..live.check import CheckError, check

    try:
        return check(design, netlist, seconds)
    except CheckError:
        for image in scratch.glob("ecgate.*"):
            if (kept := folder / image.name).is_file() and kept.read_bytes() == image.read_bytes():
                kept.unlink()
                (folder / "build.json").unlink(missing_ok=True)
            elif kept.is_file():
                complain(f"{kept} is of an earlier, different build, and is left as it was")
        raise


def _firmware(args: argparse.Namespace) -> None:
    from ..boards.tm4c123.build import build, program

    require(
        args.front_end is None and args.baud == DEFAULT_BAUD,
        f"{_MICROCONTROLLER} reads its own ADC and sends at {DEFAULT_BAUD} baud; "
        "--front-end and --baud are for FPGAs",
    )
    require(not args.check, "--check is for FPGAs; `ecgate run --engine firmware` tests this image")
    folder = args.out / _MICROCONTROLLER
    writable(args.out)
    with staged(folder) as scratch:
        facts = build(scratch, options.config(args))
    say(
        f"{folder / facts['image']}: {', '.join(facts['blocks'])}\n"
        f"{facts['flash_bytes']} bytes of flash, {facts['sram_bytes']} of SRAM"
    )
    if args.program:
        program(folder)
