import json
from importlib.resources import files

import numpy as np
import pytest
import wfdb

from ecgate.cli import main
from ecgate.fitting.drawn_cases import Drawing, drawn_cases
from ecgate.fitting.slope import cases
from ecgate.fitting.slope.altered import ALTERATIONS
from ecgate.fitting.slope.ladders import LADDERS
from ecgate.fitting.slope.replay import Replay
from ecgate.fitting.slope.strokes import PLAIN, fit_weights
from ecgate.fitting.slope.waves import constants_of
from ecgate.fitting.splits import QT_TUNING
from ecgate.fitting.wave_tally import Marks, points_of, spread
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
    monkeypatch.setattr(cases, "drawings", lambda seed: drawn_cases(4, seed))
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
    assert sorted([*table["fitted"], *table["fixed"]]) == sorted([*LADDERS, *PLAIN])
    assert table["fit"]["left_out"]["qtdb, qrs_on"].startswith("100.0%")
    assert table["fit"]["left_out"]["ludb, P where there is none"] == "0.0%"


def test_the_defaults_are_a_whole_fit():
    table = json.loads(files("ecgate.models.delineate").joinpath(TABLE).read_text())
    defaults = {name: value for name, _, value in walk(SlopeParams()) if name in LADDERS | PLAIN}
    assert defaults == table["fitted"] | table["fixed"]
    assert all(defaults[name] in ladder for name, ladder in LADDERS.items())
    assert (table["fit"]["effort"], table["fit"]["data"]["qtdb"].split()) == (1, sorted(QT_TUNING))


def test_the_replay_gives_what_the_model_does():
    streams = [rough_ride(1)[1], announced(*draw([NORMAL] * 6))]
    c = constants(SlopeParams())
    replay = Replay([(x[x["tag"] <= Tag.PAD], beat_positions(x)) for x in streams], c)
    for table, tokens in zip(replay.points(c), streams, strict=True):
        np.testing.assert_array_equal(table, points_of(SlopeModel(SlopeParams()).feed(tokens)))


def test_the_weights_learn_which_stroke_is_marked():
    """The steepest stroke of these T waves is the one between their phases."""
    drawn = [Drawing(t_ms=140, t_mv=mv, first_phase_mv=-mv).case() for mv in (0.2, -0.3)]
    replay = Replay([cases.with_beats(case) for case in drawn], constants_of({}))

    def error_ms(weights):
        return spread(Marks(drawn).tally(replay.points(constants_of(weights)))["t_off"])[1]

    weights = fit_weights(drawn, replay.strokes(constants_of(PLAIN)), np.ones(2, bool))
    assert error_ms(PLAIN) < -50
    assert abs(error_ms(weights)) < 12


def altered(name):
    case = Drawing(noise_mv=0).case()
    return case, ALTERATIONS[name](case, cases.with_beats(case)[1], np.random.default_rng(1))


def test_a_made_sag_is_lowest_at_the_t_peak_and_over_at_its_end():
    _, case = altered("sagging")
    j, peak, end = (round(case.marks[name][0]) for name in ("qrs_off", "t_peak", "t_off"))
    assert case.millivolts[peak] == pytest.approx(case.millivolts[j + 2 : end].min(), abs=0.01)
    assert case.millivolts[peak] < -0.06
    assert case.millivolts[end + 2] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("name", ALTERATIONS)
def test_an_altered_case_has_its_complexes_between_their_marks(name):
    plain, case = altered(name)
    assert not np.array_equal(plain.millivolts, case.millivolts)
    assert len(case.marks["qrs_on"]) == len(plain.marks["qrs_on"])
    for onset, end in zip(case.marks["qrs_on"], case.marks["qrs_off"], strict=True):
        start = int(onset) - 50
        assert onset - 2 <= start + np.argmax(abs(np.diff(case.millivolts[start:][:150]))) <= end


def test_a_broad_s_lasts_to_its_new_mark():
    plain, case = altered("broad S")
    end = case.marks["qrs_off"][0]
    assert end >= plain.marks["qrs_off"][0] + 6
    added = np.abs(case.millivolts - plain.millivolts)[: int(end) + 50]
    assert np.flatnonzero(added > 1e-6)[-1] == pytest.approx(end, abs=1)
