"""Running the program that writes a board's flash, and believing only what it says."""

import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from ..models.common.errors import BuildError

__all__ = ["run_loader"]

_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_FAILED = re.compile(r"\b(fail|error\b|unable\b|can't\b)", re.IGNORECASE)


def run_loader(
    command: Sequence[str], folder: Path, *, must_say: Sequence[str] = (), harmless: str = ""
) -> None:
    """Show its output as it comes. openFPGALoader exits with 0 after most of its failures.

    It must say one of ``must_say``. Lines that match ``harmless`` are no failure by themselves.
    """
    said = b""
    with subprocess.Popen(
        command,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        bufsize=0,
    ) as process:
        while process.stdout and (more := process.stdout.read(256)):
            said += more
            print(more.decode(errors="replace"), end="", file=sys.stderr, flush=True)
    text = _COLOUR.sub("", said.decode(errors="replace"))
    failures = (line for line in text.splitlines() if _FAILED.search(line))
    cause = next((x.strip() for x in failures if not (harmless and re.search(harmless, x))), None)
    if cause is None and process.returncode:
        cause = f"exit status {process.returncode}"
    if cause is None and must_say and not any(words in text for words in must_say):
        cause = f"it ended without “{must_say[0]}”"
    if cause is not None:
        raise BuildError(
            f"the board is not programmed, as {Path(command[0]).name} failed: {cause}\n"
            f"the image is in {folder}; check the cable, and that nothing else has the board open"
        )
