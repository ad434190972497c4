"""``ecgate sizes``: what each core costs on the iCE40 UP5K, as a Markdown table."""

import argparse

from ..console import say
from ..models.common.errors import EcgateError, InputError
from ..models.config import Config
from ..models.registry import BLOCKS
from ..parallel import each
from . import options

_HEADINGS = ("Core", "Cells", "Multipliers", "Block RAM", "SPRAM", "Fmax, MHz", "Clocks per sample")
_CONTEXTS = {
    "decimator": Config(input="bitstream"),
    "filterbank": Config(detector="filterbank"),
    "pantompkins": Config(detector="pantompkins"),
    "burst": Config(detector="burst"),
    "ternary": Config(input="ternary"),
}
_SECONDS = 120


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("blocks", nargs="*", metavar="BLOCK", help="default: all, and the monitor")
    parser.add_argument("--jobs", type=options.count, metavar="N", help="default: one per core")


def run(args: argparse.Namespace) -> int:
    known = (*BLOCKS, "monitor")
    if unknown := set(args.blocks) - set(known):
        raise InputError(f"there is no block {min(unknown)}; there are {', '.join(known)}")
    say(f"| {' | '.join(_HEADINGS)} |\n|---|{'--:|' * (len(_HEADINGS) - 1)}")
    for row in each(_row, args.blocks or known, jobs=args.jobs):
        if isinstance(row, EcgateError):
            raise row
        say(row)
    return 0


def _row(block: str) -> str:
    """Clocks are counted on the demo, with input always offered and output always taken."""
    from ..analysis.stimulus import block_input
    from ..hdl.monitor import Monitor, block_core
    from ..recordings import ReadOptions, open_recording
    from ..sim.engine.cascade import Engine
    from ..sim.toolchain.synthesis import fmax_mhz, size

    config = _CONTEXTS.get(block, Config())
    core = Monitor(config) if block == "monitor" else block_core(block, config)
    engine = Engine(core)
    engine.run(block_input(open_recording(None, ReadOptions(duration=_SECONDS)), config, block))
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
