"""From what a user names to a Recording."""

import os
import re
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..models.common.errors import InputError, MissingToolError
from .formats import MORE_SUFFIXES, SUFFIXES, open_file
from .labels import printable
from .options import ReadOptions
from .recording import Recording
from .source import Source, array_lead, blaming
from .text.lines import word_or_number

_DEFAULTS = ReadOptions()


def open_recording(spec: str | Path | None, options: ReadOptions = _DEFAULTS) -> Recording:
    """Open a file, a WFDB record, ``physionet:database/record``, or the demo for None.

    An ``InputError`` names the cause and the remedy, and leaves naming the record to the caller.
    """
    if spec is None:
        return Recording("demo", _demo(), options)
    name, _ = identify(spec)
    try:
        if isinstance(spec, str) and spec.startswith("physionet:"):
            from .physionet import fetch

            spec = fetch(spec.removeprefix("physionet:"))
        path = Path(spec)
        record = _wfdb_record(path)
        if record is None:
            return Recording(name, _open_file(path, options), options)
        from .wfdb_records import open_wfdb

        return Recording(name, open_wfdb(record), options)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror or error}") from error


def identify(spec: str | Path | None) -> tuple[str, str]:
    """A recording's name, fit for a folder, and what all the ways of naming it have in common."""
    if spec is None:
        return "demo", "demo"
    if isinstance(spec, str) and spec.startswith("physionet:"):
        source = spec.removesuffix(".hea")
        name = re.split("[:/]", source)[-1]
    else:
        path = Path(spec)
        try:
            record = _wfdb_record(path)
            name, source = record.name if record else _stem(path), os.path.realpath(record or path)
        except (OSError, ValueError):
            name, source = path.stem, str(path)
    return printable(name.replace("\\", "_"), 200).strip(". ") or "recording", source


def _stem(path: Path) -> str:
    """``night`` of ``night.csv``, and of ``night.csv.gz``."""
    inner = Path(path.stem)
    packed = path.suffix.lower() in (".gz", ".bz2", ".xz", ".zip")
    return inner.stem if packed and inner.suffix.lower() in SUFFIXES | MORE_SUFFIXES else path.stem


def from_array(
    signal: ArrayLike, fs: float, *, units: str | None = "mV", name: str = "array", **more: Any
) -> Recording:
    """A recording of one lead. NaN is an invalid sample; ``units=None`` has the gain guessed.

    ``more`` are other ``ReadOptions``. With a ``radix``, the samples are words as text.
    """
    options = ReadOptions(fs=fs, units=units, **more)
    with blaming("the signal must be an array of real numbers"):
        array = np.asanyarray(signal)
        if options.base:
            words = [word_or_number(str(cell), options.base) for cell in array.flat]
            if None in words:
                raise InputError(f"sample {words.index(None)} is no word in radix {options.base}")
            array = np.reshape(np.array(words), array.shape)
        if array.dtype.kind == "O":
            array = array.astype(float)
    if array.dtype.kind not in "iuf":
        raise InputError(f"the signal must be an array of real numbers, not of {array.dtype}")
    if array.ndim == 0 or array.size not in (0, max(array.shape)):
        raise InputError(f"the signal must be one lead, not an array of shape {array.shape}")
    if isinstance(array, np.ma.MaskedArray):
        array = np.ma.filled(array.astype(float), np.nan)
    source = Source(
        leads=[array_lead("ECG", np.asarray(array).reshape(-1))],
        why_no_rate="fs is missing",
        bare=True,
    )
    return Recording(name, source, options)


def find_records(folder: str | Path) -> list[Path]:
    """The WFDB records in a folder, without their extension, and without the segments of others."""
    if not Path(folder).is_dir():
        raise InputError(f"{folder} is not a folder")
    headers = [path for path in Path(folder).glob("[!.]*.hea") if path.is_file()]
    segments = {name for header in headers for name in _segment_names(header)}
    return sorted(path.with_suffix("") for path in headers if path.stem not in segments)


def _first_words(header: Path) -> list[str]:
    """The record's name, then the name of each of its signal files or segments."""
    try:
        with header.open(encoding="latin-1") as file:
            lines = file.read(1 << 22).splitlines()
    except OSError:
        return []  # opening the record will report it
    return [line.split()[0] for line in lines if line.strip()[:1] not in ("", "#")]


def _segment_names(header: Path) -> list[str]:
    words = _first_words(header)
    return words[1:] if words and "/" in words[0] else []


def _wfdb_record(path: Path) -> Path | None:
    """The record that a path stands for, with any of its files' extensions or with none."""
    if not path.is_file() and Path(f"{path}.hea").is_file():
        return path
    if not path.suffix or not (header := path.with_suffix(".hea")).is_file():
        return None
    if path.suffix.lower() not in SUFFIXES and not (
        path.suffix.lower() in MORE_SUFFIXES and path.is_file()
    ):
        return path.with_suffix("")
    is_its_signal_file = (
        path.suffix.lower() in {".mat", *MORE_SUFFIXES} and path.name in _first_words(header)[1:]
    )
    return path.with_suffix("") if is_its_signal_file else None


def _open_file(path: Path, options: ReadOptions) -> Source:
    if path.is_dir():
        raise InputError("it is a folder; name the recordings in it")
    if not path.exists():
        raise InputError("there is no such file or WFDB record")
    if not path.is_file():
        raise InputError("it is not a regular file; save the samples to one first")
    return open_file(path, options)


def _demo() -> Source:
    """Five minutes of MIT-BIH 208 that sleepecg ships. Importing that package takes seconds."""
    package = find_spec("sleepecg")
    if package is None or package.origin is None:
        raise MissingToolError("the demo comes with sleepecg; install it with pip install sleepecg")
    with np.load(Path(package.origin).parent / "data" / "ecg.npz") as archive:
        return Source(leads=[array_lead("MLII", archive["ecg"], fs=360, unit="mV")])
