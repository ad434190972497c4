"""NumPy and MATLAB files: named arrays, of which the long ones are signals."""

import math
import struct
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..models.common.errors import InputError
from .archives import Allowance
from .labchart import as_labchart, from_labchart
from .options import MAX_LOADED_VALUES, ReadOptions
from .source import Source, blaming
from .variables import from_variables

_COMPRESSED = 15
_MOST_CELLS = 64


def open_npy(path: Path, options: ReadOptions) -> Source:
    """Open one array, which stays on disk."""
    with blaming("it is cut short, or not an array of numbers"):
        array = _MappedArray(path)
        fields = array.dtype.names
        return from_variables(
            {n: _MappedArray(path, n) for n in fields} if fields else {"": array}, options
        )


def open_npz(path: Path, options: ReadOptions, allowance: Allowance | None = None) -> Source:
    """Open an archive of arrays."""
    with blaming("it is a damaged archive, or not one of NumPy arrays"):
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
        if not all(member.filename.endswith(".npy") for member in members):
            raise InputError("it is a zip archive, but not one of NumPy arrays")
        _limit(sum(member.file_size for member in members) // 8)
        (allowance or Allowance.of(path)).spend(
            sum(m.file_size for m in members if m.compress_type)
        )
        with np.load(path) as arrays:
            return _from_arrays(dict(arrays), options)


def open_mat(path: Path, options: ReadOptions, allowance: Allowance | None = None) -> Source:
    """Open a MATLAB file of any version, looking inside its structs too."""
    import h5py
    from scipy.io import loadmat, whosmat

    with blaming("it is cut short, or not a MATLAB file"), warnings.catch_warnings(action="ignore"):
        if h5py.is_hdf5(path):
            variables = h5py.File(path)
        else:
            _check_unpacked(path, allowance or Allowance.of(path))
            _limit(sum(math.prod(shape) for _, shape, _ in whosmat(path)))
            variables = loadmat(path, simplify_cells=True)
        return _from_arrays(dict(_flatten(variables)), options)


def _from_arrays(arrays: dict[str, Any], options: ReadOptions) -> Source:
    labchart = as_labchart(arrays)
    return from_labchart(labchart, options) if labchart else from_variables(arrays, options)


def _check_unpacked(path: Path, allowance: Allowance) -> None:
    """Version 7 compresses each variable, and a struct does not tell how much it holds."""
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(128)[126:])
        while order and len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            if kind == _COMPRESSED:
                allowance.spend_inflated(file.read(size))
            else:
                file.seek(size, 1)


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
        if _is_few_cells(value):
            value = {str(n): cell for n, cell in enumerate(value)}
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{name}.")
        elif getattr(value, "attrs", {}).get("MATLAB_class") == b"char":
            if value.size <= 4096:  # no longer text is of use
                yield prefix + name, _characters(value[...])
        elif isinstance(value, int | float | str):
            yield prefix + name, np.array(value)
        elif isinstance(value, np.ndarray) and value.dtype == object:
            if all(isinstance(cell, str) for cell in value.flat):
                yield prefix + name, value.astype(str)
        elif hasattr(value, "dtype"):
            yield prefix + name, value


def _is_few_cells(value: Any) -> bool:
    """A cell array or an array of structs, with a channel in each; not one of names."""
    listed = isinstance(value, list) or (getattr(value, "dtype", 0) == "O" and value.ndim == 1)
    if not listed or not isinstance(value, list | np.ndarray) or len(value) > _MOST_CELLS:
        return False
    parts = (cell.values() if isinstance(cell, Mapping) else [cell] for cell in value)
    return any(getattr(part, "size", 0) > 500 for cell in parts for part in cell)


def _characters(codes: Any) -> Any:
    """Version 7.3 stores a matrix of text with a column for each of its lines."""
    return np.array(["".join(map(chr, line)) for line in np.atleast_2d(codes.T)])
