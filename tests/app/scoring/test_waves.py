import numpy as np
import pytest
import wfdb

from ecgate.models.common.errors import InputError
from ecgate.scoring.waves import POINTS, better_lead, compare, load_marks, pool
from support import DATA, needs_data


def test_brackets_go_to_the_wave_beside_them(tmp_path):
    symbols = list("(p)(V)t)(u)N")
    wfdb.wrann("r", "ii", 10 * np.arange(1, 13), symbols, write_dir=str(tmp_path))
    marks = load_marks(tmp_path / "r", "ii")
    expected = [[10], [20], [30], [40], [50, 120], [60], [], [70], [80]]
    assert [marks[point].tolist() for point in POINTS] == expected


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"r\.q1c"):
        load_marks(tmp_path / "r", "q1c")


def test_the_nearest_mark_within_150_ms_counts():
    reference = {"t_off": [1000, 2000, 3000, 4000]}
    test = {"t_off": [4150, np.nan, 990, 1020, 2151, 2500, 3010, 100]}
    scores = compare(reference, test, 1000)
    score = scores["t_off"]
    assert score.errors_ms.tolist() == [-10, 10, 150]
    assert (score.marks, score.found_percent, score.mean_ms) == (4, 75, 50)
    assert (score.claimed, score.confirmed) == (4, 2)
    assert np.isnan([scores["p_on"].found_percent, scores["p_on"].sd_ms]).all()


def test_pooling_shows_the_bias_that_record_sds_hide():
    reference = {"sample": [100, 400]}
    score = pool(compare(reference, {"sample": [100 + d, 400 + d]}, 250) for d in (-5, 5))["sample"]
    assert (score.mean_ms, score.sd_ms, score.record_sd_ms) == (0, 20, 0)


def test_the_better_lead_is_chosen_mark_by_mark():
    reference = {"p_on": [1000, 2000, 3000, 4000]}
    first = compare(reference, {"p_on": [1005, 1970, 4001]}, 1000)
    second = compare(reference, {"p_on": [990, 2020, 3007]}, 1000)
    assert better_lead(first, second)["p_on"].errors_ms.tolist() == [5, 20, 7, 1]
    with pytest.raises(InputError, match="different p_on marks"):
        better_lead(first, compare({}, {}, 1000))


@needs_data
def test_ecgpuwave_gets_its_known_figures():
    records = [path.with_suffix("") for path in sorted((DATA / "qtdb").glob("*.q1c"))]
    scores = pool(compare(load_marks(r, "q1c"), load_marks(r, "pu0"), 250) for r in records)
    known = {
        "p_on": (89.2, 25.1),
        "p_off": (89.8, 23.4),
        "qrs_on": (99.8, 17.0),
        "qrs_off": (99.7, 18.8),
        "t_peak": (96.5, 33.5),
        "t_off": (91.8, 44.5),
    }
    got = {p: (round(scores[p].found_percent, 1), round(scores[p].sd_ms, 1)) for p in known}
    assert got == known
