"""NumPy and MATLAB files: named arrays, of which the long ones are signals."""

import math
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..models.common.errors import InputError
from .columns import Column, apply_clock, time_column
from .labels import millivolts_per, plain, printable
from .options import MAX_COLUMNS, MAX_LOADED_VALUES, ReadOptions
from .source import Signal, Source, blaming

_RATE = re.compile(
    r"fs|sr|sf|sfreq|srate|freq|rate|hz|fs hz|sampl(e|ing) ?(rate|freq(uency)?)( hz)?"
)
_MIN_SAMPLES = 16
_HEAD_ROWS = 20_000
_BLOCK_ROWS = 1 << 20


def open_npy(path: Path, options: ReadOptions) -> Source:
    """Open one array, which stays on disk."""
    with blaming("it is cut short, or not an array of numbers"):
        array = _MappedArray(path)
        fields = array.dtype.names
        return _source(
            {n: _MappedArray(path, n) for n in fields} if fields else {"": array}, options
        )


def open_npz(path: Path, options: ReadOptions) -> Source:
    """Open an archive of arrays."""
    with blaming("it is a damaged archive, or not one of NumPy arrays"):
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
        if not all(member.filename.endswith(".npy") for member in members):
            raise InputError("it is a spreadsheet or a zip archive; save it as CSV, or unpack it")
        _limit(sum(member.file_size for member in members) // 8)
        with np.load(path) as arrays:
            return _source(dict(arrays), options)


def open_mat(path: Path, options: ReadOptions) -> Source:
    """Open a MATLAB file of any version, looking inside its structs too."""
    import h5py
    from scipy.io import loadmat, whosmat

    with blaming("it is cut short, or not a MATLAB file"), warnings.catch_warnings(action="ignore"):
        if h5py.is_hdf5(path):
            variables = h5py.File(path)
        else:
            _limit(sum(math.prod(shape) for _, shape, _ in whosmat(path)))
            variables = loadmat(path, simplify_cells=True)
        return _source(dict(_flatten(variables)), options)


class _MappedArray:
    """Maps its file anew for each read, so that what was read does not stay in memory."""

    def __init__(self, path: Path, field: str | None = None) -> None:
        self._path, self._field = path, field
        self.shape, self.dtype = self[...].shape, self[...].dtype

    def __getitem__(self, key: Any) -> Any:
        array = np.load(self._path, mmap_mode="r")
        return (array if self._field is None else array[self._field])[key]


def _limit(values: int) -> None:
    if values > MAX_LOADED_VALUES:
        raise InputError(
            f"it holds more than {MAX_LOADED_VALUES:,} values, too many to load at once; "
            "save the lead alone, or as .npy"
        )


def _flatten(group: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name in group:
        value = group[name]
        if name.startswith(("__", "#")):
            continue
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{name}.")
        elif getattr(value, "attrs", {}).get("MATLAB_class") == b"char":
            if value.size <= 16:  # no longer text is of use
                yield prefix + name, np.array("".join(map(chr, value[...].ravel())))
        elif isinstance(value, int | float | str):
            yield prefix + name, np.array(value)
        elif hasattr(value, "dtype"):
            yield prefix + name, value


def _vectors(name: str, array: Any) -> Iterator[tuple[str, int, Callable[[int, int], Signal]]]:
    """The name, length and reader of each vector along the array's longest axis."""
    shape = array.shape
    axis = int(np.argmax(shape))
    others = shape[:axis] + shape[axis + 1 :]
    if sum(size > 1 for size in others) > 1 or math.prod(others) > MAX_COLUMNS:
        return

    def read(index: tuple[int, ...], start: int, stop: int) -> Signal:
        return np.array(array[(*index[:axis], slice(start, stop), *index[axis:])], dtype=float)

    for number, index in enumerate(np.ndindex(others)):
        label = f"{name or 'signal'} {number}" if math.prod(others) > 1 else name or "signal"
        yield printable(label), shape[axis], partial(read, index)


def _source(variables: Mapping[str, Any], options: ReadOptions) -> Source:
    fs, unit = None, None
    vectors, owners = [], []
    for name, array in variables.items():
        key, size = plain(name.rpartition(".")[2]), math.prod(array.shape)
        numeric = array.dtype.kind in "iuf"
        if size == 1 and numeric and _RATE.fullmatch(key):
            fs = float(array[...].item())
        elif size == 1 and key in ("unit", "units") and millivolts_per(array[...].item()):
            unit = str(array[...].item())
        elif numeric and size and max(array.shape, default=0) >= _MIN_SAMPLES:
            found = list(_vectors(name, array))
            vectors += found
            owners += [name] * len(found)
    longest = max((length for _, length, _ in vectors), default=0)
    columns = [Column(name=name, head=read(0, _HEAD_ROWS)) for name, _, read in vectors]
    signals = [n for n, column in enumerate(columns) if column.is_signal]
    if not signals:
        raise InputError("it holds no vector or matrix of real numbers that could be a signal")

    source = Source(leads=[], ordered=len({owners[n] for n in signals}) == 1)
    for n in signals:
        lead = columns[n].lead()
        _, lead.length, lead.read = vectors[n]
        lead.fs, lead.unit = fs, unit
        lead.could_be_ecg &= lead.length > longest / 20
        source.leads.append(lead)

    lead = source.choose(options.lead)
    alongside = [n for n, (_, length, _) in enumerate(vectors) if length == lead.length]
    time = time_column([columns[n] for n in alongside])
    if time is not None:
        clock, read = columns[alongside[time]].clock(), vectors[alongside[time]][2]
        for start in range(0, lead.length, _BLOCK_ROWS):
            clock.feed(read(start, start + _BLOCK_ROWS))
        apply_clock(clock, source, lead, options)
    return source
