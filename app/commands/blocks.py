"""``ecgate blocks``: the cores, or one core's ports, tags and parameters."""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import is_dataclass

from ..console import say
from ..models.common.formats import Tag
from ..models.config import Config
from ..models.settings import as_text, walk
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="default: list them all")
    options.add_monitor(parser)
    parser.epilog = "With these options, the values shown are the ones that they give."


def run(args: argparse.Namespace) -> int:
    config = options.config(args, cores=[args.name] if args.name else [], alone=bool(args.name))
    say("\n".join(_describe(args.name, config) if args.name else _list(config)))
    return 0


def _table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()


def _list(config: Config) -> Iterator[str]:
    rows = [("Core", "Place", "Streams", "Does")]
    for name, block in config.cores.items():
        place = f"in {block.parent}" if block.parent else str(block.place)
        rows.append((name, place, f"{block.takes} -> {block.gives}", block.summary))
    yield from _table(rows)
    yield f"\nThe monitor: {', '.join(config.blocks)}"
    yield "`ecgate blocks NAME` shows a core's ports and parameters."


def _describe(name: str, config: Config) -> Iterator[str]:
    from ..hdl.payloads import PAYLOADS
    from ..hdl.ports import port_rows

    block = config.cores[name]
    yield f"{name}: {block.summary}\n"
    ports = port_rows(PAYLOADS[block.takes][0], PAYLOADS[block.gives][0])
    yield from _table([("Port", "Direction", "Bits", "Meaning"), *ports])
    yield ""
    names = {int(tag): tag.name for tag in Tag}
    for title, items in (
        ("Tags", [f"{names.get(t, 'tag')} {t:d}" for t in (*block.tags, *block.also_sends)]),
        ("Columns of beats.csv", [column.name for column in block.columns]),
        ("Cores inside", [core.name for core in config.cores.values() if core.parent == name]),
    ):
        if items:
            yield f"{title}: {', '.join(items)}"
    yield f"Parameters, for --set {name}.FIELD=VALUE:"
    for field, spec, value in walk(config.params_of(name)):
        shown = "" if is_dataclass(value) else f" = {as_text(value)}  ({spec.allowed})"
        yield f"  {field}{shown}\n      {spec.meaning}"
