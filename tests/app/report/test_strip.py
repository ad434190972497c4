import numpy as np
import pytest
from matplotlib.image import imread

from ecgate.models.common.errors import InputError
from ecgate.recordings import from_array
from ecgate.report import save_strip
from support.made_up import FS, analysis_of, millivolts


def test_the_picture_has_25_mm_a_second_and_10_mm_a_millivolt(tmp_path):
    analysis = analysis_of(from_array(millivolts(0, 10 * FS), FS))
    save_strip(analysis, tmp_path / "strip.png")
    px_per_mm = 200 / 25.4
    picture = imread(tmp_path / "strip.png")[round(20 * px_per_mm) : round(55 * px_per_mm), :, :3]
    rows, columns = np.nonzero(picture.max(axis=2) < 0.4)
    assert np.ptp(rows) / px_per_mm == pytest.approx(10, abs=0.6)
    r_waves = np.unique(columns[rows < rows.min() + px_per_mm])
    np.testing.assert_allclose(
        np.diff(r_waves)[np.diff(r_waves) > 20] / px_per_mm, [25] * 9, atol=0.7
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "mark"), [("a.svg", b"<svg"), ("a.PDF", b"%PDF"), ("a.png", b"PNG")]
)
def test_each_format_takes_any_name_and_a_signal_without_beats(tmp_path, name, mark):
    recording = from_array(np.full(100, np.nan), FS, name=r"$\bad{$ <script> 心")
    save_strip(analysis_of(recording), tmp_path / name)
    content = (tmp_path / name).read_bytes()
    assert mark in content[:400]
    assert b"<script>" not in content
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_an_unknown_format_and_a_folder_are_refused(tmp_path):
    analysis = analysis_of(from_array(np.zeros(100), FS))
    (tmp_path / "taken.png").mkdir()
    for name, message in (("a.gif", "must end in"), ("taken.png", "cannot write")):
        with pytest.raises(InputError, match=message):
            save_strip(analysis, tmp_path / name)
