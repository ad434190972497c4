"""Making and writing small tables, on which pandas would spend longer than the analysis did."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.extensions import ExtensionArray

WORDS, INTEGERS = pd.StringDtype(), pd.Int64Dtype()

_ROWS_AT_ONCE = 4096


def integers(values: NDArray[np.float64]) -> ExtensionArray:
    """Whole numbers, empty where they are NaN."""
    empty = np.isnan(values)
    return pd.arrays.IntegerArray(np.where(empty, 0, values).astype(np.int64), empty)


def from_rows(rows: Sequence[tuple[object, ...]], types: Mapping[str, Any]) -> pd.DataFrame:
    """A table whose columns have these names and types, also when it is empty."""
    columns = {
        name: _column([row[k] for row in rows], kind)
        for k, (name, kind) in enumerate(types.items())
    }
    return pd.DataFrame(columns, copy=False)


def _column(values: list[object], kind: Any) -> Any:
    if kind is object:  # of an array of these, pandas would guess the type
        return pd.Series(values, dtype=object)
    return np.array(values, float) if kind is float else pd.array(values, kind)


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """The text of ``to_csv`` without the index, and with a line feed after each row."""
    columns = [column.array for _, column in table.items()]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(table.columns)
        for start in range(0, len(table), _ROWS_AT_ONCE):
            parts = (column[start : start + _ROWS_AT_ONCE] for column in columns)
            cells = (np.where(part.isna(), "", np.asarray(part, object)) for part in parts)
            writer.writerows(zip(*cells, strict=True))
