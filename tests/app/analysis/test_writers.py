"""The quick writers give the bytes of the libraries that they stand in for."""

import numpy as np
import pandas as pd
import pytest
import wfdb

from ecgate.analysis.annotations import Mark, write_marks
from ecgate.analysis.frames import INTEGERS, WORDS, from_rows, write_csv


@pytest.mark.parametrize("fs_hz", [360, 250.0, 1000.0, 128.125])
def test_annotations_are_what_wfdb_writes(fs_hz, tmp_path):
    samples = np.cumsum([0, 0, 1023, 1024, 70_000, 1, 2**31 + 5, 0, 3, 2**33])
    symbols, subtypes = list("+NVSQ~~[]+"), [0, 0, 0, 0, 0, -1, 0, 0, 0, 0]
    notes = ["(AFIB", *[""] * 8, "(N"]
    write_marks([*map(Mark, samples.tolist(), symbols, subtypes, notes)], fs_hz, tmp_path / "ours")
    options = {"aux_note": notes, "fs": fs_hz, "write_dir": str(tmp_path)}
    wfdb.wrann("theirs", "ecg", samples, symbols, np.array(subtypes), **options)
    assert (tmp_path / "ours").read_bytes() == (tmp_path / "theirs.ecg").read_bytes()


@pytest.mark.parametrize("repeats", [0, 1, 2000])
def test_a_table_is_what_pandas_makes_and_writes(repeats, tmp_path):
    types = {"kind": WORDS, "time": float, "peak": INTEGERS, 'a "b", c': object}
    rows = [("µ", 0.1 + 0.2, -3, None), (None, np.nan, None, 'x,"y"\n'), ("", 1e-5, 0, "z")]
    table = from_rows(rows * repeats, types)
    expected = pd.DataFrame(rows * repeats, columns=list(types), dtype=object).astype(types)
    pd.testing.assert_frame_equal(table, expected)
    write_csv(table, tmp_path / "table.csv")
    written = (tmp_path / "table.csv").read_bytes().decode()
    assert written == expected.to_csv(index=False, lineterminator="\n")
    pd.testing.assert_frame_equal(table, expected)
