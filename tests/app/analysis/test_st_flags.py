"""From a drawn ST segment to the files of ``ecgate run``."""

import re

import numpy as np
import pandas as pd
import pytest
import wfdb

from ecgate.cli import main
from support.drawn_beats import NORMAL, draw


@pytest.mark.parametrize("detector", ["pantompkins", "burst"])
def test_both_flags_reach_the_table_the_annotations_and_the_report(detector, tmp_path):
    signal, r = draw([NORMAL] * 75)
    for at, uv in zip(r, np.repeat([200, 0, -120], 25), strict=True):
        signal += np.interp(np.arange(len(signal)) - at, [4, 10, 60, 90], [0, uv, uv, 0])
    np.save(path := tmp_path / "st.npy", signal)
    words = ["--fs", "250", "--units", "uV", "--engine", "model", "--detector", detector]
    assert main(["run", str(path), *words, "--out", str(tmp_path)]) == 0

    table = pd.read_csv(tmp_path / "st/episodes.csv").query("kind in ('st_high', 'st_low')")
    assert list(table["kind"]) == ["st_high", "st_low"]
    assert list(table["peak"]) == pytest.approx([200, -120], abs=25)
    assert list(table["end_s"]) == pytest.approx(r[[24, 74]] / 250, abs=1)
    marks = wfdb.rdann(str(tmp_path / "st/st"), "ecg")
    chosen = np.array(marks.symbol) == "s"
    assert list(np.array(marks.aux_note)[chosen]) == ["(STHIGH", "STHIGH)", "(STLOW", "STLOW)"]
    assert marks.sample[chosen] / 250 == pytest.approx(np.ravel(table[["start_s", "end_s"]]))
    page = (tmp_path / "st/report.html").read_text()
    assert re.findall(r'"kind": ?"(st_high|st_low)"', page) == ["st_high", "st_low"]
    assert "ST level high" in page
