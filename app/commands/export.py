"""``ecgate export``: Verilog for the monitor or for one core."""

import argparse

from ..console import say
from ..folders import staged
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "block",
        nargs="?",
        default="monitor",
        metavar="BLOCK",
        help="monitor (default), or a core that `ecgate blocks` lists",
    )
    options.add_out(parser)
    options.add_monitor(parser)


def run(args: argparse.Namespace) -> int:
    from importlib.metadata import version

    from ..hdl.export import export
    from ..hdl.monitor import Monitor, block_core

    config = options.config(args, cores=[] if args.block == "monitor" else [args.block])
    with staged(args.out) as scratch:
        core = Monitor(config) if args.block == "monitor" else block_core(args.block, config)
        files = export(core, f"ecgate_{args.block}", version("ecgate"))
        for name, text in files.items():
            (scratch / name).write_text(text, encoding="utf-8")
    say("wrote " + ", ".join(str(args.out / name) for name in files))
    return 0
