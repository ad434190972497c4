"""Compressed files and zip archives, unpacked into a temporary folder within limits."""

import bz2
import gzip
import lzma
import re
import shutil
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ..models.common.errors import InputError
from .labels import names_ecg
from .options import MAX_MEMBERS
from .source import Source, blaming

MAX_UNPACKED_BYTES = 1 << 32
MAX_RATIO = 100
"""Of the unpacked size to the file's own, beyond ``FREE_BYTES``. An ECG packs 2 to 15 times."""
FREE_BYTES = 1 << 25
MAX_NESTING = 2
_NOTE_BYTES = 2000  # a smaller file beside a larger one is a note on it

COMPRESSORS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\0": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}
_NO_RECORDING = re.compile(
    r"(^|/)(__MACOSX/|\.(?!\.?/))|(^|/)(readme|licen[cs]e|thumbs\.db|sha\d+sums|records$)[^/]*$"
    r"|\.(pdf|png|jpe?g|md|html?|docx?|xsl|css)$",
    re.IGNORECASE,
)


@dataclass
class Allowance:
    """What may still be unpacked from the file that the user named."""

    limit: int
    used: int = 0
    depth: int = 0

    @classmethod
    def of(cls, path: Path) -> "Allowance":
        return cls(min(MAX_UNPACKED_BYTES, max(FREE_BYTES, MAX_RATIO * path.stat().st_size)))

    def enter(self) -> None:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise InputError(f"it is packed more than {MAX_NESTING} times over; unpack it first")

    def spend(self, size: int) -> None:
        self.used += size
        if self.used > self.limit:
            raise InputError(
                f"it unpacks to more than {self.limit >> 20:,} MiB, the limit for a file of its "
                "size; unpack it yourself if it is sound"
            )

    def spend_inflated(self, packed: bytes) -> None:
        """For a zlib stream that a library would inflate without a limit."""
        inflater = zlib.decompressobj()
        while packed and not inflater.eof:
            self.spend(len(inflater.decompress(packed, 1 << 24)))
            packed = inflater.unconsumed_tail


@contextmanager
def open_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    """An archive whose list of members is within the limit. Their names reach no message."""
    with blaming("it is a zip archive that is damaged or cut short"):
        # The list is loaded whole, at 46 bytes or more a member, before it can be counted.
        with path.open("rb") as file:
            file.seek(max(0, path.stat().st_size - (1 << 17)))
            _, found, end = file.read().rpartition(b"PK\x05\x06")
        if found and int.from_bytes(end[8:12], "little") > 500 * MAX_MEMBERS:
            raise _too_many()
        archive = zipfile.ZipFile(path)
    with archive:
        if len(archive.infolist()) > MAX_MEMBERS:
            raise _too_many()
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise InputError("it is a zip archive with a password; unpack it first")
        yield archive


def _too_many() -> InputError:
    return InputError(f"it holds more than {MAX_MEMBERS:,} files, which is the limit; unpack it")


def unpacked(unpack: Callable[[Path], Path], open_file: Callable[[Path], Source]) -> Source:
    """Open what ``unpack`` leaves in a new folder, which lasts as long as the result."""
    folder = tempfile.mkdtemp(prefix="ecgate-")
    try:
        source = open_file(unpack(Path(folder)))
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(source, shutil.rmtree, folder, ignore_errors=True)
    return source


def decompress(path: Path, opener: Callable[[Path], Any], allowance: Allowance, to: Path) -> Path:
    """The contents of a .gz, .bz2 or .xz file."""
    allowance.enter()
    target = to / f"unpacked{Path(path.stem).suffix[:20]}"
    with opener(path) as packed:
        _copy(packed, target, allowance.spend)
    return target


def extract(archive: zipfile.ZipFile, allowance: Allowance, to: Path) -> Path:
    """The archive's one recording: a file, or a WFDB header with the files beside it."""
    allowance.enter()
    members = [
        m for m in archive.infolist() if not m.is_dir() and not _NO_RECORDING.search(m.filename)
    ]
    paths = {member: PurePosixPath(member.filename.replace("\\", "/")) for member in members}
    found = [member for member in members if paths[member].suffix == ".hea"] or members
    if large := [m for m in found if m.file_size > _NOTE_BYTES or paths[m].suffix == ".hea"]:
        found = large
    if len(found) > 1:
        found = [member for member in found if names_ecg(paths[member].stem)] or found
    if len(found) != 1:
        raise InputError(
            f"it is a zip archive with {len(found)} files that could be recordings"
            + ("; unpack it and name one" if found else "")
        )
    chosen = paths[found[0]]
    targets = {
        found[0]: to / f"unpacked{re.sub(r'[^.a-zA-Z0-9]', '', ''.join(chosen.suffixes))[-20:]}"
    }
    if chosen.suffix == ".hea":
        beside = [m for m in members if paths[m].parent == chosen.parent]
        targets = {
            m: to / paths[m].name for m in beside if re.fullmatch(r"\w[\w.+-]*", paths[m].name)
        }
    allowance.spend(sum(member.file_size for member in targets))
    for member, target in targets.items():
        with blaming("it is a zip archive that is damaged, or packed by an unknown method"):
            packed = archive.open(member)
        with packed:
            _copy(packed, target, lambda size: None)  # zipfile stops at the declared size
    return targets.get(found[0], to / "none")


def _copy(packed: IO[bytes], target: Path, spend: Callable[[int], None]) -> None:
    with target.open("wb") as file:
        while True:
            with blaming("its compressed data is damaged or cut short"):
                block = packed.read(1 << 20)
            if not block:
                return
            spend(len(block))
            file.write(block)
