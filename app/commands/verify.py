"""``ecgate verify``: the cocotb testbench on each block and on the chain, with a recording."""

import argparse
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..console import complain, say
from ..folders import writable
from ..models.common.errors import EcgateError
from ..models.common.formats import TOKEN, Items, Tag, token_times
from ..models.common.params import require
from ..models.config import Config
from ..parallel import each
from . import options

if TYPE_CHECKING:
    from ..recordings import Recording

_CHAIN = "monitor"
_WAVES_S = 10
_LONGEST_WAVES_S = 60
"""A second of the monitor is tens of megabytes until it is compressed."""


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
    parser.add_argument(
        "--waves",
        action="store_true",
        help=f"also when it passes, write a waveform of the first {_WAVES_S} s, for GTKWave",
    )
    parser.add_argument(
        "--waves-at",
        nargs=2,
        type=options.seconds,
        metavar=("START", "SECONDS"),
        help="the same of this stretch of the recording",
    )
    parser.add_argument(
        "--portable",
        action="store_true",
        help="check `export --portable`, with every register and RAM starting random",
    )
    options.add_reading(parser)
    options.add_monitor(parser)


def run(args: argparse.Namespace) -> int:
    config = options.config(args, cores=[name for name in args.block if name != _CHAIN])
    reading = options.read_options(args)
    require(
        not args.waves_at or args.waves_at[1] <= _LONGEST_WAVES_S,
        f"a waveform may be up to {_LONGEST_WAVES_S} s long; give --waves-at fewer seconds",
    )
    if args.waves or args.waves_at:
        writable(args.out)
    status = 0
    jobs = []
    for spec in args.records or [None]:
        try:
            options.monitor_for(spec, reading, config)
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
    from ..analysis.stimulus import block_input, tuned
    from ..recordings import open_recording
    from ..sim.bench.verify import verify, waveform
    from ..testing.references import golden_model, hardware, own_tags

    spec, block = job
    if block != _CHAIN:
        config = config.holding(block)
    recording = open_recording(spec, options.read_options(args))
    config = tuned(config, recording)
    items = block_input(recording, config, block)
    require(len(items) > 0, f"{block} gets no input from so short a stretch; use a longer one")
    core, tags = hardware(block, config), own_tags(config)
    waves = args.out / recording.name / f"{block}.vcd"
    times_s = _times_s(recording, config, items)
    shown = _shown(times_s, args.waves_at) if args.waves or args.waves_at else None

    model, seed, portable = golden_model(block, config), args.seed, args.portable
    out = verify(
        core, model, items, name=block, waves=waves, seed=seed, portable=portable, tags=tags
    )
    report = f"{recording.name}: {block} equals its model ({len(items)} items in, {len(out)} out)"
    if shown:
        model, path = golden_model(block, config), waves.with_suffix(".fst")
        path = waveform(core, model, items, path, shown=shown, times_s=times_s, tags=tags)
        stretch = f"{times_s[shown][0]:.1f} to {times_s[shown][-1]:.1f} s"
        report += f"\nwrote {path}, of {stretch}; open it with: gtkwave {path.with_suffix('.gtkw')}"
    return report


def _times_s(recording: "Recording", config: Config, items: Items) -> NDArray[np.float64]:
    """When each item is due. Those that do not count periods are spread evenly."""
    start_s = recording.first_sample / recording.fs
    if items.dtype.names == TOKEN.names and (items["tag"] <= Tag.PAD).any():
        return start_s + np.maximum(token_times(items), 0) / config.fs_hz
    return start_s + np.linspace(0, recording.length / recording.fs, len(items), endpoint=False)


def _shown(times_s: NDArray[np.float64], stretch: list[float] | None) -> slice:
    start_s, seconds = stretch or (times_s[0], _WAVES_S)
    start, stop = np.searchsorted(times_s, [start_s, start_s + seconds])
    require(
        bool(start < stop),
        f"--waves-at {start_s:g} {seconds:g} holds no input; "
        f"choose a stretch within {times_s[0]:.1f} to {times_s[-1]:.1f} s",
    )
    return slice(int(start), int(stop))
