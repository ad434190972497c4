"""``ecgate live``: watch a board, or replay a recording into it."""

import argparse
import math
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..console import complain, say
from ..folders import writable
from ..models.common.errors import InputError, MismatchError
from ..models.common.params import require
from ..models.config import Detector
from ..models.link.design import (
    FOREIGN,
    MICROCONTROLLER,
    MORE_BLOCKS,
    OVERRIDDEN,
    REPLAYING,
    Design,
    FrontEnd,
)
from ..models.link.protocol import DEFAULT_BAUD, Command
from . import options

if TYPE_CHECKING:
    from ..analysis.pipeline import Analysis, Source
    from ..live.greeting import Greeting
    from ..live.ports import Line, Port
    from ..live.recorder import Recorder
    from ..live.watcher import Watcher
    from ..recordings import Recording

_SIMULATED = "sim"
_JOINED = (
    "the board was already running, so an episode that lasted from before the recording to its "
    "end is missing here, or is listed as noise if it was ventricular fibrillation; --restart "
    "avoids that"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "port",
        nargs="?",
        metavar="PORT",
        help="such as /dev/ttyUSB1 or COM4, or sim for a simulated board (default: the only board)",
    )
    parser.add_argument(
        "--replay",
        nargs="?",
        const="",
        metavar="RECORD",
        help="send this recording (default: the demo) and compare the answer with the model",
    )
    parser.add_argument(
        "--baud",
        type=options.count,
        default=DEFAULT_BAUD,
        help=f"as the board was built (default: {DEFAULT_BAUD})",
    )
    parser.add_argument(
        "--restart",
        action="store_true",
        help="start the board's monitor afresh, so that no episode is already under way",
    )
    parser.add_argument("--no-report", action="store_true", help="write no page")
    options.add_out(parser)
    options.add_reading(parser)
    options.add_monitor(parser)
    parser.epilog = (
        "A board tells which monitor it holds, so those options are for sim. On a board, "
        "--detector selects among several, and --weights, --set, --config and --with say "
        "what it was built with. "
        "When watching, --duration ends the recording; "
        "without --replay, sim hears the demo on its modulator pin."
    )


def run(args: argparse.Namespace) -> int:
    from ..live.greeting import greet
    from ..live.ports import Line, only_board
    from ..recordings import open_recording

    require(args.duration != 0, "--duration must be positive, not 0")
    if args.port is None:
        require(args.replay != _SIMULATED, "PORT comes first: `ecgate live sim --replay`")
        args.port = only_board()
        say(f"using {args.port}")
    writable(args.out)
    recording = None
    if args.replay is not None or args.port == _SIMULATED:
        reading = options.read_options(args)
        try:
            recording = open_recording(args.replay or None, reading)
        except InputError as error:
            raise InputError(f"{args.replay or 'demo'}: {error}") from error
    with closing(_open(args, recording)) as port:
        line = Line(port)
        greeting = greet(line)
        if args.replay is None or recording is None:
            return _watch(args, line, greeting)
        return _replay(args, line, greeting, recording)


def _open(args: argparse.Namespace, recording: "Recording | None") -> "Port":
    from ..live.ports import SerialPort

    if args.port != _SIMULATED or recording is None:
        return SerialPort(args.port, args.baud)
    from ..analysis.stimulus import stimulus, tuned
    from ..sim.engine.board import SimulatedBoard

    config = tuned(options.config(args, cores=["decimator"]), recording)
    if args.replay is not None:
        front_end: FrontEnd = "ternary" if config.input == "ternary" else "modulator"
        return SimulatedBoard(Design(config=config, front_end=front_end))
    require(config.input != "ternary", "a simulated ternary board needs --replay")
    bits = stimulus(recording, replace(config, input="bitstream"))
    return SimulatedBoard(Design(config=config), (chunk for chunk, _ in bits))


def _detector(args: argparse.Namespace, greeting: "Greeting") -> Detector | None:
    """The detector that the options ask for, if they do and the board has it."""
    if not (args.detector or args.delineator):
        return None
    require(not greeting.design & MICROCONTROLLER, "the microcontroller has no detector")
    wanted, held = (
        options.config(args, cores=["decimator"]).detector,
        Design.from_word(greeting.design).choices,
    )
    require(wanted in held, f"the board holds the detector {', '.join(held)}, not {wanted}")
    return wanted


def _watch(args: argparse.Namespace, line: "Line", greeting: "Greeting") -> int:
    from ..live.greeting import greet, restart
    from ..live.ports import LineError
    from ..live.recorder import Recorder
    from ..live.watcher import Watcher
    from ..live.watching import OldBytes, listen

    detector = _detector(args, greeting)
    running = detector and Design.from_word(greeting.design).config.detector
    require(
        not (args.restart and greeting.design & MICROCONTROLLER),
        "the microcontroller takes no commands; to restart it, press its reset button",
    )
    if args.restart or greeting.design & REPLAYING or detector != running:
        greeting = restart(line, Command.LIVE, detector)

    fs_hz = greeting.fs_hz
    # A simulated board ends with the recording that it hears.
    endless = args.duration is None or args.port == _SIMULATED
    recorder = Recorder(args.out, fs_hz, greeting.lsb_nv)
    watcher = Watcher(
        recorder, fs_hz, say, complain, math.inf if endless else round(args.duration * fs_hz)
    )
    notice = f"recording {fs_hz} Hz to {recorder.path}; Ctrl-C ends it"
    try:
        listen(line, greeting, watcher, lambda: say(notice))
    except OldBytes:
        recorder.discard()
        complain("all so far had been waiting in the USB bridge, and is not kept; beginning again")
        line.decoder.damaged = 0
        return _watch(args, line, greet(line))
    except BaseException:
        _save(args, line, greeting, recorder, watcher)
        raise
    _save(args, line, greeting, recorder, watcher)
    if 2 * watcher.unheard > watcher.periods:
        raise LineError("most of the samples did not arrive; check the cable and --baud")
    return 0


def _save(
    args: argparse.Namespace,
    line: "Line",
    greeting: "Greeting",
    recorder: "Recorder",
    watcher: "Watcher",
) -> None:
    """Close the record first, so that it is whole whatever becomes of the tables."""
    with closing(recorder):
        watcher.show_beat()
    say(f"saved {recorder.length / greeting.fs_hz:.1f} s as {recorder.path}")
    from ..live.results import blocks_held, watched_analysis

    say(f"the board runs {', '.join(held := blocks_held(greeting))}")
    losses = []
    if watcher.missing or line.decoder.damaged:
        losses.append(
            f"{watcher.missing} packets did not arrive, and {line.decoder.damaged} frames were "
            "damaged; their samples are invalid in the record"
        )
        complain(losses[0])
    if recorder.length:
        from ..recordings import identify, open_recording

        watcher.journal.stop(watcher.periods)
        recording = open_recording(recorder.path)
        warnings = [_JOINED] * (watcher.joined and "episodes" in held) + losses
        analysis = watched_analysis(watcher.journal, recording, greeting, _source(args), warnings)
        _write(args, analysis, identify(recorder.path)[1], recorder.path.parent)


def _source(args: argparse.Namespace) -> "Source":
    return "rtl" if args.port == _SIMULATED else "board"


def _write(args: argparse.Namespace, analysis: "Analysis", source: str, folder: Path) -> None:
    from ..analysis.outputs import in_words, summarise
    from .run import write_outputs

    summary = summarise(analysis, source)
    write_outputs(analysis, summary, folder, report=not args.no_report)
    say(in_words(summary, folder))


def _replay(
    args: argparse.Namespace, line: "Line", greeting: "Greeting", recording: "Recording"
) -> int:
    import numpy as np
    from tqdm import tqdm

    from ..analysis.pipeline import tabulate
    from ..analysis.stimulus import stimulus
    from ..analysis.tables import Findings
    from ..live.greeting import restart
    from ..live.ports import LineError
    from ..live.recorder import new_folder
    from ..live.replay import replay, replay_words
    from ..models.common.formats import Tag
    from ..models.monitor import MonitorModel
    from ..recordings import identify

    require(not greeting.design & MICROCONTROLLER, "the microcontroller takes no replay")
    if greeting.design & REPLAYING and greeting.design & MORE_BLOCKS:
        greeting = restart(line, Command.LIVE)
    design = Design.from_word(greeting.design, greeting.blocks_word)
    detector = _detector(args, greeting)
    held = design.choices[detector] if detector else design.config
    config = options.config(args, board=held, cores=design.blocks[:-1])
    require(
        bool(greeting.design & OVERRIDDEN) == bool(config.overrides),
        "pass --weights, --set or --config if and only if the board was built with them",
    )
    require(
        bool(greeting.blocks_word & FOREIGN)
        == any(block.foreign and block.name in config.blocks for block in config.added),
        "pass --with MODULE:NAME if and only if the board was built with a block of your own",
    )
    items = np.concatenate([chunk for chunk, _ in stimulus(recording, config)])
    expected = MonitorModel(config).feed(items)
    for warning in recording.warnings:
        complain(f"{recording.name}: {warning}")

    try:
        greeting = restart(line, Command.REPLAY, detector)
        with tqdm(total=len(items), unit=" samples", leave=False, disable=None) as bar:
            words = replay_words(config, items)
            outcome = replay(line, greeting, words, expected, lambda n: bar.update(n - bar.n))
    except MismatchError as error:
        if greeting.design & MORE_BLOCKS:
            raise
        raise MismatchError(
            f"{error}\nif an earlier release of ecgate built it, its rules are not this model's: "
            "build and program it again"
        ) from error
    finally:
        with suppress(LineError):
            line.ask(Command.LIVE)

    if outcome.lost:
        raise LineError(
            f"{recording.name}: {outcome.lost} of {len(expected)} tokens were lost on the way back "
            f"({outcome.damaged} damaged frames); the others equal the model. "
            "Check the cable, or build for a lower --baud"
        )
    beats = np.count_nonzero(expected["tag"] == Tag.BEAT)
    say(
        f"{recording.name}: the board equals the model ({recording.length / recording.fs:.1f} s, "
        f"{beats} beats, {outcome.compared} tokens; {', '.join(config.blocks)})"
    )
    if outcome.resent or outcome.damaged:
        complain(
            f"the line is noisy: {outcome.resent} samples were sent again, "
            f"and {outcome.damaged} frames came back damaged"
        )
    # Every token has come back and equalled the model's, so these are the board's too.
    findings = Findings()
    findings.add(expected)
    analysis = tabulate(findings, recording, config, _source(args))
    _write(args, analysis, identify(args.replay or None)[1], new_folder(args.out))
    return 0
