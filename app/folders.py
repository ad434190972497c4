"""Output folders whose files appear whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .models.common.errors import InputError


def writable(folder: Path) -> None:
    """Make a folder and check that it takes files, before the long work starts."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"cannot write to {folder} ({error.strerror}); choose another folder with --out"
        ) from error


@contextmanager
def staged(folder: Path, outdated: Iterable[str] = ()) -> Iterator[Path]:
    """A scratch folder whose files move into ``folder`` when all of them have been written.

    Files named in ``outdated`` that were not written anew are removed; any others stay.
    """
    home = folder if folder.exists() else folder.parent
    writable(home)
    scratch = Path(tempfile.mkdtemp(prefix=".writing-", dir=home))
    try:
        yield scratch
        written = {path.name for path in scratch.iterdir()}
        folder.mkdir(exist_ok=True)
        for name in written:
            os.replace(scratch / name, folder / name)
        for name in set(outdated) - written:
            (folder / name).unlink(missing_ok=True)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
