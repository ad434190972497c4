"""However record 100 is saved, the monitor finds the same beats in it."""

import edfio
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from ecgate.analysis.pipeline import analyse_recording
from ecgate.models.config import Config
from ecgate.recordings import ReadOptions, open_recording
from support import DATA, needs_data
from support.saved import TEXT_FORMS, as_text

pytestmark = needs_data

SECONDS = 60


def beats_of(path, **options):
    return analyse_recording(open_recording(path, ReadOptions(**options)), Config(), "model").beats


@pytest.fixture(scope="module")
def counts():
    return np.rint(200 * open_recording(DATA / "mitdb/100").read(0, SECONDS * 360)).astype(int)


@pytest.fixture(scope="module")
def clean():
    beats = beats_of(DATA / "mitdb/100", duration=SECONDS)
    assert len(beats) >= 72  # of the 74 that are labelled
    return beats


@pytest.mark.parametrize("form", TEXT_FORMS)
def test_text(tmp_path, counts, clean, form):
    content, options = as_text(form, counts)
    (tmp_path / "100.csv").write_bytes(content)
    pd.testing.assert_frame_equal(beats_of(tmp_path / "100.csv", **options), clean)


def test_binary_formats(tmp_path, counts, clean):
    np.save(tmp_path / "100.npy", counts.astype(np.int16))
    savemat(tmp_path / "100.mat", {"ecg": counts / 200e3, "fs": 360, "units": "V"})
    scale = {"physical_range": (-5, 5), "digital_range": (-1000, 1000), "physical_dimension": "mV"}
    edfio.Edf([edfio.EdfSignal(counts / 200, 360, **scale)]).write(tmp_path / "100.edf")
    edfio.Bdf([edfio.BdfSignal(counts / 200, 360, **scale)]).write(tmp_path / "100.bdf")
    for path in tmp_path.iterdir():
        options = {"fs": 360, "gain": 200} if path.suffix == ".npy" else {}
        pd.testing.assert_frame_equal(beats_of(path, **options), clean)


@pytest.mark.parametrize("scale", [1, 5, 1 / 200, 1 / 200e3, 1.4])
def test_an_unknown_scale_moves_nothing_by_more_than_a_sample(tmp_path, counts, clean, scale):
    np.savetxt(tmp_path / "100.txt", scale * (counts + 1024))
    beats = beats_of(tmp_path / "100.txt", fs=360)
    assert beats["label"].tolist() == clean["label"].tolist()
    assert (beats["sample"] - clean["sample"]).abs().max() <= 1
    for interval in ("rr_ms", "pr_ms", "qrs_ms", "qt_ms"):
        assert abs(beats[interval].median() - clean[interval].median()) <= 4
    assert beats["st_uv"].isna().all()


@pytest.mark.parametrize(
    ("name", "fs", "beats"),
    [
        ("100m.mat", 360, 13),
        ("physionet_rdsamp_100.csv", 360, 13),
        ("arduino_ehealth_timestamp_us.csv", 256.2, 14),
        ("biosppy_simple_text.txt", 1000, 15),
        ("cinc2017_A00001.edf", 300, 39),
    ],
)
def test_other_programs_files_need_no_options(name, fs, beats):
    path = DATA / "formats" / name
    assert open_recording(path).fs == pytest.approx(fs, abs=0.1)
    assert abs(len(beats_of(path)) - beats) <= 1
