"""The ``ecgate`` command. Only the command that was asked for is imported."""

import argparse
import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from .console import complain, show_notices
from .models.common.errors import EcgateError, InputError

_COMMANDS = {
    "run": "analyse recordings with the simulated RTL",
    "verify": "run the cocotb testbenches against the golden models",
    "score": "score a folder of annotated records",
    "build": "make a bitstream or a firmware image",
    "export": "write Verilog for the monitor or one core",
    "blocks": "list the cores, or show one's ports and parameters",
    "live": "watch a board, or replay a recording into it",
    "train": "fit the experimental homogeneity classifier",
    "fit": "make the fitted tables again from the databases",
    "sizes": "tabulate each core's cells, Fmax and clocks per sample",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> NoReturn:
        from importlib.metadata import version

        print(f"ecgate {version('ecgate')}")
        parser.exit()


def economise() -> None:
    """Spare a short run the work that only a long one would gain by."""
    # The matrices here are small, and BLAS's idle threads spin on the cores of the other jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and compilers make millions of objects that live on, and need not be searched again.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    if argv is None:  # the process is ours
        economise()
    words = list(sys.argv[1:] if argv is None else argv)
    parser = _Parser(prog="ecgate", description="ECG analysis gateware: simulate, score, build.")
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    try:
        for name, purpose in _COMMANDS.items():
            command = commands.add_parser(name, help=purpose, description=purpose)
            if words[:1] == [name]:
                module = import_module(f".commands.{name}", __package__)
                module.add_arguments(command)
                command.set_defaults(handler=module.run)
        args = parser.parse_args(words)
        show_notices()
        return int(args.handler(args))
    except EcgateError as error:
        complain(error)
        return error.status
    except BrokenPipeError:
        return 1
    except OSError as error:
        complain(InputError.from_os(error))
        return InputError.status
    except KeyboardInterrupt:
        return 130
