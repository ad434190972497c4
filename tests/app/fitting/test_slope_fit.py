import json
from importlib.resources import files

import numpy as np
import pytest
import wfdb

from ecgate.cli import main
from ecgate.fitting.drawn_cases import Drawing
from ecgate.fitting.slope import cases
from ecgate.fitting.slope.ladders import LADDERS
from ecgate.fitting.slope.replay import Replay
from ecgate.fitting.splits import QT_TUNING
from ecgate.fitting.wave_cases import sagging
from ecgate.fitting.wave_tally import points_of
from ecgate.models.common.formats import Tag, beat_positions
from ecgate.models.delineate.slope import SlopeModel
from ecgate.models.delineate.slope_constants import constants
from ecgate.models.delineate.slope_params import SlopeParams
from ecgate.models.settings import walk
from support.drawn_beats import NORMAL, announced, draw, rough_ride

TABLE = "slope_thresholds.json"


def write_record(folder, name, drawing, annotator):
    """Two leads of a drawing, with its marks."""
    folder.mkdir(exist_ok=True)
    case = drawing.case(beats=11)
    signal = np.column_stack([case.millivolts, -case.millivolts])
    wfdb.wrsamp(name, 250, ["mV"] * 2, ["ii", "v1"], signal, fmt=["16"] * 2, write_dir=folder)
    marks = case.marks | {"sample": case.marks["qrs_on"] + 8}
    notes = sorted(
        (round(at), symbol)
        for times, symbol in zip(marks.values(), "(p)(N)(t)", strict=True)
        for at in times
    )
    samples, symbols = zip(*notes, strict=True)
    wfdb.wrann(name, "marks", np.array(samples), list(symbols), write_dir=folder)
    (folder / f"{name}.marks").rename(folder / f"{name}.{annotator}")


def test_a_small_fit_is_seeded_and_keeps_to_the_tuning_records(tmp_path, monkeypatch):
    monkeypatch.setattr(cases, "_DRAWN", 4)
    monkeypatch.setattr(cases, "_extremes", lambda seed: [])
    for k, name in enumerate([*QT_TUNING[:2], "sel100"]):
        write_record(tmp_path / "qtdb", name, Drawing(qrs_ms=80 + 20 * k), "q1c")
    for name, p_mv in ("1", 0.15), ("2", 0):
        write_record(tmp_path / "ludb", name, Drawing(p_mv=p_mv), "ii")

    def fitted(out):
        options = ["--only", "slope", "--folds", "2", "--effort", "0.02", "--out", str(out)]
        assert main(["fit", str(tmp_path), *options]) == 0
        return json.loads((out / TABLE).read_text())

    table = fitted(tmp_path / "one")
    assert table == fitted(tmp_path / "two")
    assert table["fit"]["data"] == {"ludb": "1 2", "qtdb": " ".join(QT_TUNING[:2])}
    assert sorted([*table["fitted"], *table["fixed"]]) == sorted(LADDERS)
    assert table["fit"]["left_out"]["qtdb, qrs_on"].startswith("100.0%")
    assert table["fit"]["left_out"]["ludb, P where there is none"] == "0.0%"


def test_the_defaults_are_a_whole_fit():
    table = json.loads(files("ecgate.models.delineate").joinpath(TABLE).read_text())
    defaults = {name: value for name, _, value in walk(SlopeParams()) if name in LADDERS}
    assert defaults == table["fitted"] | table["fixed"]
    assert all(value in LADDERS[name] for name, value in defaults.items())
    assert (table["fit"]["effort"], table["fit"]["data"]["qtdb"].split()) == (1, sorted(QT_TUNING))


def test_the_replay_gives_what_the_model_does():
    streams = [rough_ride(1)[1], announced(*draw([NORMAL] * 6))]
    c = constants(SlopeParams())
    replay = Replay([(x[x["tag"] <= Tag.PAD], beat_positions(x)) for x in streams], c)
    for table, tokens in zip(replay.points(c), streams, strict=True):
        np.testing.assert_array_equal(table, points_of(SlopeModel(SlopeParams()).feed(tokens)))


def test_a_made_sag_is_lowest_at_the_t_peak():
    case = sagging(Drawing(noise_mv=0).case(), 0.2)
    j, peak, end = (round(case.marks[name][0]) for name in ("qrs_off", "t_peak", "t_off"))
    assert j + np.argmin(case.millivolts[j:end]) == pytest.approx(peak, abs=1)
    assert case.millivolts[[j + 2, peak, end + 1]] == pytest.approx([-0.18, -0.26, 0], abs=0.01)
