"""``ecgate export``: Verilog for the monitor or for one core."""

import argparse
from dataclasses import is_dataclass, replace
from pathlib import Path

from ..console import say
from ..folders import staged
from ..models.common.errors import InputError
from ..models.common.formats import Items, Tag
from ..models.common.params import require
from ..models.config import Config
from ..models.settings import as_text, walk
from . import options

_DEMO_S = 10
_WINDOW_S = 65
_OPTIONAL = ("_bench.v", "_stimulus.hex", "_expected.hex", "_axis.v", "_wishbone.v", ".h", ".lst")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "block",
        nargs="?",
        default="monitor",
        metavar="BLOCK",
        help="monitor (default), or a core that `ecgate blocks` lists",
    )
    options.add_out(parser)
    parser.add_argument(
        "--bench",
        nargs="?",
        const="",
        metavar="RECORD",
        help=f"add hex vectors and a self-checking bench (default: {_DEMO_S} s of the demo)",
    )
    parser.add_argument("--bus", choices=("axis", "wishbone"), help="add a wrapper and a C header")
    parser.add_argument(
        "--portable", action="store_true", help="rely on no initial values, as an ASIC needs"
    )
    parser.add_argument(
        "--name", metavar="MODULE", help="of the module and its files (default: ecgate_BLOCK)"
    )
    options.add_reading(parser)
    options.add_monitor(parser)


def run(args: argparse.Namespace) -> int:
    from importlib.metadata import version

    from ..sim.export.files import export
    from ..sim.verilog import identifier
    from ..testing.references import hardware, own_tags

    whole = args.block == "monitor"
    config = options.config(args, cores=[] if whole else [args.block], alone=not whole)
    name = f"ecgate_{args.block}" if args.name is None else args.name
    require(
        args.name is None or identifier(name) == name,
        f"--name takes letters and digits with single _ between them, and no keyword; not {name!r}",
    )
    reading = [
        name for name, value in vars(options.read_options(args)).items() if value is not None
    ]
    require(
        args.bench is not None or not reading,
        f"--{', --'.join(reading)} can be used only with --bench, for its record",
    )
    require(
        not whole or args.bench not in config.cores or Path(f"{args.bench}.hea").exists(),
        f"--bench takes a record; name the core first: ecgate export {args.bench} --bench",
    )
    if args.bench is not None:
        try:
            config = options.monitor_for(args.bench or None, options.read_options(args), config)
        except InputError as error:
            raise InputError(f"{args.bench or 'demo'}: {error}") from error
    with staged(args.out) as scratch:
        vectors = None if args.bench is None else _vectors(args, config)
        files = export(
            hardware(args.block, config),
            name,
            version("ecgate"),
            parameters=_parameters(config, config.blocks if whole else (args.block,)),
            portable=args.portable,
            bus=args.bus,
            vectors=vectors,
            tags=own_tags(config),
        )
        outdated = _outdated(args.out, name, files)
        for file, text in files.items():
            (scratch / file).write_text(text, encoding="utf-8")
    say("wrote " + ", ".join(str(args.out / file) for file in files))
    if vectors and (unsent := _unsent(config, args.block, vectors[1])):
        say(f"the vectors hold no {', '.join(unsent)}; a longer --duration or another record may")
    if vectors and not whole and (rate := config.params_of(args.block).fs_hz) != config.fs_hz:
        say(f"the vectors are an ECG at {config.fs_hz} Hz, although the core is set to {rate} Hz")
    if outdated:
        say(f"left from an export of a different {name}.v: {', '.join(outdated)}")
    return 0


def _outdated(folder: Path, name: str, files: dict[str, str]) -> list[str]:
    """The files that an earlier export added to a core that is now being changed."""
    old = folder / f"{name}.v"
    if not old.is_file() or old.read_text("utf-8", "replace") == files[old.name]:
        return []
    return [
        file for end in _OPTIONAL if (file := name + end) not in files and (folder / file).exists()
    ]


def _parameters(config: Config, blocks: tuple[str, ...]) -> dict[str, str]:
    return {
        f"{block}.{field}": as_text(value)
        for block in blocks
        for field, _, value in walk(config.params_of(block))
        if not is_dataclass(value)
    }


def _vectors(args: argparse.Namespace, config: Config) -> tuple[Items, Items]:
    """The demo is cut short, but longer for a core that would leave out a kind of finding."""
    from ..testing.references import golden_model, stimulus

    reading = options.read_options(args)
    usual = not args.bench and reading.duration is None
    for duration in (_DEMO_S, _WINDOW_S) if usual else (reading.duration,):
        stretch = vars(replace(reading, duration=duration))
        try:
            items = stimulus(args.block, args.bench or None, config=config, **stretch)
        except InputError as error:
            raise InputError(f"{args.bench or 'demo'}: {error}") from error
        expected = golden_model(args.block, config).feed(items)
        if args.block == "monitor" or not _unsent(config, args.block, expected):
            break
    return items, expected


def _unsent(config: Config, block: str, expected: Items) -> list[str]:
    """Which of a core's own kinds of finding the bench does not see."""
    own = [
        tag
        for name in (config.blocks if block == "monitor" else (block,))
        for tag in config.cores[name].tags
        if tag > Tag.END and tag not in expected["tag"]
    ]
    return [getattr(tag, "name", f"tag {tag:d}") for tag in own]
