"""``ecgate sizes``: what each core costs on the iCE40 UP5K, as a Markdown table."""

import argparse
from functools import partial

from ..console import say
from ..models.common.errors import EcgateError
from ..models.config import Config
from ..models.registry import BLOCKS
from ..parallel import each
from . import options

_HEADINGS = ("Core", "Cells", "Multipliers", "Block RAM", "SPRAM", "Fmax, MHz", "Clocks per sample")
_SECONDS = 120


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "blocks",
        nargs="*",
        metavar="BLOCK",
        help="any core that `ecgate blocks` lists (default: every block, and the monitor)",
    )
    parser.add_argument("--jobs", type=options.count, metavar="N", help="default: one per core")
    options.add_monitor(parser)


def run(args: argparse.Namespace) -> int:
    names = args.blocks or (*BLOCKS, "monitor")
    config = options.config(args, cores=[name for name in names if name != "monitor"])
    say(f"| {' | '.join(_HEADINGS)} |\n|---|{'--:|' * (len(_HEADINGS) - 1)}")
    for row in each(partial(_row, config), names, jobs=args.jobs):
        if isinstance(row, EcgateError):
            raise row
        say(row)
    return 0


def _row(config: Config, block: str) -> str:
    """Clocks are counted on the demo, with input always offered and output always taken."""
    from amaranth.lib.data import StructLayout

    from ..sim.engine.cascade import Cascade, rtl_library
    from ..sim.toolchain.synthesis import fmax_mhz, size
    from ..testing.references import hardware, stimulus

    core = hardware(block, config)
    # The output is not looked at, so it may be wider than the engine's words.
    engine = Cascade([rtl_library(core)], core.takes, StructLayout({"ignored": 1}))
    engine.run(stimulus(block, config=config, duration=_SECONDS))
    used = size(core)
    speed = f"{fmax_mhz(core):.1f}" if used.fits else "too large"
    clocks = engine.clocks / (_SECONDS * config.fs_hz)
    cells = (
        f"`{block}`",
        f"{used.logic_cells:,}",
        used.dsp,
        used.ram,
        used.spram,
        speed,
        f"{clocks:.1f}",
    )
    return f"| {' | '.join(map(str, cells))} |"
