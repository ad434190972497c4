import numpy as np
import pytest

from ecgate.fitting.drawn_cases import SHAPES, Drawing, drawn_cases
from ecgate.fitting.search import Search
from ecgate.fitting.wave_tally import Marks, spread
from ecgate.scoring.waves import POINTS, compare, pool

WANTED = np.array([1, 1, 1, 7])


def search(**options):
    """Each case wants its own `x`; all want `y` to follow it, and `idle` hardly matters."""

    def measure(v):
        return (v["x"] - WANTED) ** 2 + 0.3 * (v["y"] - v["x"]) ** 2 + 0.001 * v["idle"]

    ladders = dict.fromkeys(["x", "y", "idle"], range(9))
    return Search(
        ladders=ladders, measure=measure, loss=lambda rows, chosen: rows[chosen].mean(), **options
    )


def test_only_the_chosen_cases_count_and_a_small_gain_moves_nothing():
    assert search().best(WANTED == 7, 100, 1) == {"x": 7, "y": 7, "idle": 0}
    assert search(least_gain=0.01).best(WANTED == 1, 100, 1) == {"x": 1, "y": 1, "idle": 4}


def test_a_cloud_passes_over_a_narrow_dip():
    def measure(v):
        return np.array([(v["x"] - 31) ** 2 / 40 - 2 * (v["x"] == 20)])

    dipped = Search(ladders={"x": range(41)}, measure=measure, loss=lambda rows, _: rows[0])
    assert dipped.best(WANTED, 100, 1) == {"x": 20}
    assert dipped.settled(WANTED, 20, 1) == {"x": 31}


def test_a_case_is_judged_by_the_fit_that_left_it_out():
    fits = [{"x": 1, "y": 1, "idle": 0}, {"x": 2, "y": 2, "idle": 0}]
    folds = np.array([0, 1, -1, 0])
    assert search().left_out(fits, folds).tolist() == [0, 1, 0, 36]
    assert search().worth(fits, folds)["idle"] == pytest.approx(0.004)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_drawn_wave_lies_between_its_marks(shape):
    case = Drawing(shape=shape, complex="R", noise_mv=0).case(beats=6)
    at = np.arange(len(case.millivolts))
    beat = (at > case.marks["p_on"][0] - 20) & (at < case.marks["t_off"][0] + 20)
    inside = sum(
        (at > case.marks[f"{wave}_on"][0]) & (at < case.marks[f"{wave}_off"][0])
        for wave in ("p", "qrs", "t")
    )
    assert ((case.millivolts > 1e-12) == inside)[beat].all()


def test_the_tally_is_that_of_the_scorer():
    rng, cases = np.random.default_rng(1), list(drawn_cases(8, 1))
    tables = []
    for case in cases:
        table = np.column_stack([x if len(x) else np.full(7, np.nan) for x in case.marks.values()])
        tables.append(table + rng.choice([-2, 0, 1, 45, np.nan], table.shape))
    rows = Marks(cases).tally(tables)
    scores = pool(
        compare(case.marks, dict(zip(POINTS, table.T, strict=True)), 250)
        for case, table in zip(cases, tables, strict=True)
    )
    for point in ("p_on", "qrs_off", "t_peak"):
        score = scores[point]
        expected = score.found_percent / 100, score.mean_ms, score.sd_ms
        assert spread(rows[point]) == pytest.approx(expected, abs=1e-4)
    widths = scores["qrs_off"].records[0] - scores["qrs_on"].records[0]
    assert rows["qrs"]["size"][0] == pytest.approx(np.nansum(np.maximum(abs(widths) - 8, 0)))
    assert rows["with_p"][1] == 0 < rows["with_p"][0]
