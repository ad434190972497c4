"""``ecgate verify``: the cocotb testbench on each block and on the chain, with a recording."""

import argparse
from functools import partial

from ..console import complain, say
from ..models.common.errors import EcgateError
from ..models.config import Config
from ..parallel import each
from . import options

_CHAIN = "monitor"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_records(parser)
    parser.add_argument(
        "--block",
        action="append",
        default=[],
        metavar="NAME",
        help="only this core, or monitor (repeatable; default: each block, then the monitor)",
    )
    options.add_out(parser)
    parser.add_argument(
        "--jobs", type=options.count, metavar="N", help="benches at a time (default: one per core)"
    )
    parser.add_argument("--seed", type=int, default=1, help="of the idles and stalls (default: 1)")
    options.add_reading(parser)
    options.add_monitor(parser)


def run(args: argparse.Namespace) -> int:
    from ..recordings import open_recording

    config = options.config(args, cores=[name for name in args.block if name != _CHAIN])
    reading = options.read_options(args)
    status = 0
    jobs = []
    for spec in args.records or [None]:
        try:
            open_recording(spec, reading)
            jobs += [(spec, block) for block in args.block or (*config.blocks, _CHAIN)]
        except EcgateError as error:
            complain(f"{spec}: {error}")
            status = error.status

    results = each(partial(_verify_one, args, config), jobs, jobs=args.jobs)
    for (spec, _), result in zip(jobs, results, strict=True):
        if isinstance(result, EcgateError):
            complain(f"{spec or 'demo'}: {result}")
            status = max(status, result.status)
        else:
            say(result)
    return status


def _verify_one(args: argparse.Namespace, config: Config, job: tuple[str | None, str]) -> str:
    """One bench. Its stimulus is what the models of the blocks before it make of the recording."""
    from ..analysis.stimulus import block_input
    from ..hdl.monitor import Monitor, block_core
    from ..models.monitor import MonitorModel, block_model
    from ..recordings import open_recording
    from ..sim.bench.verify import verify

    spec, block = job
    if block != _CHAIN:
        config = config.holding(block)
    recording = open_recording(spec, options.read_options(args))
    items = block_input(recording, config, block)
    core = Monitor(config) if block == _CHAIN else block_core(block, config)
    model = MonitorModel(config) if block == _CHAIN else block_model(block, config)
    waves = args.out / recording.name / f"{block}.vcd"
    out = verify(core, model, items, name=block, waves=waves, seed=args.seed)
    return f"{recording.name}: {block} equals its model ({len(items)} items in, {len(out)} out)"
