"""Records fetched from PhysioNet, once."""

import http.client
import re
import tempfile
import urllib.error
import urllib.request
from pathlib import Path

from filelock import FileLock

from ..models.common.errors import InputError
from ..sim.toolchain.cache import cache_folder

_SITE = "https://physionet.org"
_TIMEOUT_S = 30
_MAX_FILE_BYTES = 1 << 33
_NAME = re.compile(r"\w[\w.+-]*", re.ASCII)
_VERSION = re.compile(r"\d+\.\d+(\.\d+)?")


def fetch(spec: str) -> Path:
    """The local path of ``database[/version]/record``, with its reference beats if it has any."""
    parts = spec.removesuffix(".hea").split("/")
    if len(parts) < 2 or not all(_NAME.fullmatch(part) for part in parts):
        raise InputError("a PhysioNet record is named like physionet:mitdb/100")
    record = cache_folder().joinpath("physionet", *parts)
    complete = Path(f"{record}.complete")
    if not complete.exists():
        record.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{record}.lock"):
            if not complete.exists():
                database, *folders, name = parts
                if not (folders and _VERSION.fullmatch(folders[0])):
                    folders.insert(0, _latest_version(database))
                url = "/".join([_SITE, "files", database, *folders])
                _fetch_record(url, record.parent, name)
                _download(f"{url}/{name}.atr", Path(f"{record}.atr"), optional=True)
                complete.touch()
    return record


def _latest_version(database: str) -> str:
    """A database's page redirects to that of its latest version."""
    url = f"{_SITE}/content/{database}/"
    try:
        with urllib.request.urlopen(url, timeout=_TIMEOUT_S) as response:
            last = response.url.rstrip("/").rpartition("/")[2]
    except (OSError, http.client.HTTPException) as error:
        raise _failure(url, error) from error
    return last if _VERSION.fullmatch(last) else "1.0.0"


def _fetch_record(url: str, folder: Path, name: str, *, segment: bool = False) -> None:
    header = folder / f"{name}.hea"
    _download(f"{url}/{header.name}", header)
    lines = [line.split() for line in header.read_text("latin-1").splitlines()]
    firsts = [fields[0] for fields in lines if fields and not fields[0].startswith("#")]
    for entry in dict.fromkeys(firsts[1:]):
        if entry == "~":
            continue
        if not _NAME.fullmatch(entry):
            raise InputError(f"{url}/{header.name} is not a WFDB header")
        if "/" in firsts[0] and not segment:
            _fetch_record(url, folder, entry, segment=True)
        else:
            _download(f"{url}/{entry}", folder / entry)


def _download(url: str, target: Path, *, optional: bool = False) -> None:
    """The target appears whole or not at all, so an interrupted record resumes file by file."""
    if target.exists():
        return
    try:
        with (
            urllib.request.urlopen(url, timeout=_TIMEOUT_S) as response,
            tempfile.TemporaryDirectory(dir=target.parent) as scratch,
        ):
            partial = Path(scratch, target.name)
            with partial.open("wb") as file:
                while block := response.read(1 << 20):
                    file.write(block)
                    if max(file.tell(), response.length or 0) > _MAX_FILE_BYTES:
                        raise OSError(f"it is larger than {_MAX_FILE_BYTES >> 30} GiB")
            if response.length:
                raise OSError("the connection broke off")
            partial.replace(target)
    except (OSError, http.client.HTTPException) as error:
        if not (optional and getattr(error, "code", None) == 404):
            raise _failure(url, error) from error


def _failure(url: str, error: Exception) -> InputError:
    if isinstance(error, urllib.error.HTTPError):
        remedy = "check the database's and the record's name, and that it is open access"
        return InputError(f"cannot download {url} (HTTP {error.code}); {remedy}")
    remedy = "check the network, or download the record yourself and pass its path"
    return InputError(f"cannot download {url} ({getattr(error, 'reason', error)}); {remedy}")
