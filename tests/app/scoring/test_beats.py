import csv
import math

import numpy as np
import pytest
import wfdb

from ecgate.models.common.errors import InputError
from ecgate.scoring.beats import Beats, BeatScore, compare, read_beats
from support import DATA, needs_data


def each_second(symbols, flutter=()):
    return Beats(360 * np.arange(1, len(symbols) + 1), np.array(list(symbols)), 360, flutter)


def counts(score):
    return [n for tally in (score.qrs, score.veb) for n in (tally.tp, tally.fn, tally.fp)]


@needs_data
def test_gives_the_counts_of_bxb():
    with (DATA / "scoring/bxb.csv").open() as file:
        _, *rows = csv.reader(file)
    assert len(rows) == 6
    for name, *expected in rows:
        test = read_beats(DATA / "scoring" / name, "tst", fs_hz=360)
        score = compare(read_beats(DATA / "mitdb" / name), test.samples, test.symbols)
        assert counts(score) == list(map(int, expected)), name


def test_the_window_includes_150_ms_and_pairs_one_to_one():
    score = compare(each_second("NNNN"), [360 + 54, 720 - 55, 1070, 1085], start_s=0)
    assert score.offsets_ms == pytest.approx([150, 5000 / 360])
    assert score.qrs.missed == (720, 1440)
    assert score.qrs.false == (665, 1070)


def test_ventricular_classes():
    reference = each_second("VrEVVNAF/Q")
    samples = [*np.delete(reference.samples, 4), 9000]
    score = compare(reference, samples, list("VVVQVVVVVV"), start_s=0)
    assert (score.veb.tp, score.veb.missed) == (3, (1440, 1800))
    assert score.veb.false == (2160, 2520, 9000)


def test_a_pair_across_the_start_counts_when_its_reference_does():
    reference = each_second("NNN")
    assert counts(compare(reference, [710, 1080], start_s=2))[:3] == [2, 0, 0]
    assert counts(compare(reference, [730, 1080], start_s=2.01))[:3] == [1, 0, 0]


def test_flutter_is_left_out_even_when_it_never_ends(tmp_path):
    marks = np.array([100, 300, 500, 700, 900, 1000, 1100])
    wfdb.wrann("a", "atr", marks, list("N[!]V~["), fs=250, write_dir=tmp_path)
    score = compare(read_beats(tmp_path / "a"), [100, 400, 500, 900, 5000], start_s=0)
    assert counts(score) == [2, 0, 0, 0, 1, 0]


def test_scores_add_up_and_nothing_is_not_a_percentage():
    reference = each_second("NV")
    nothing = compare(reference, [], start_s=0)
    total = sum([nothing, compare(reference, [720, 360], ["V", "N"], start_s=0)], BeatScore())
    assert counts(total) == [2, 2, 0, 1, 1, 0]
    assert (total.qrs.se, total.qrs.ppv, round(total.qrs.f1)) == (50, 100, 67)
    assert math.isnan(nothing.qrs.ppv)


def test_bad_input_is_named(tmp_path):
    with pytest.raises(InputError, match="no annotation file"):
        read_beats(tmp_path / "absent")
    (tmp_path / "cut.atr").write_bytes(b"odd")
    with pytest.raises(InputError, match=r"cut\.atr cannot be read"):
        read_beats(tmp_path / "cut")
    with pytest.raises(InputError, match="2 labels"):
        compare(each_second("N"), [360], ["N", "V"])
    with pytest.raises(InputError, match="'1' is not"):
        compare(each_second("N"), [360], [1])


def test_supraventricular_beats_are_tallied_by_the_rules_of_bxb():
    pairs = ["AS", "aS", "JS", "SS", "AN", "SV", "NS", "FS", "VS", "/S", "QS", "jN", "eN"]
    times = 1000 * np.arange(1, len(pairs) + 2)
    reference = Beats(times, np.array([pair[0] for pair in pairs] + ["A"]), 360.0)
    calls = [pair[1] for pair in pairs] + ["S"]
    score = compare(reference, [*times[:-1], 90_000], calls, start_s=0)
    assert (score.sveb.tp, score.sveb.missed) == (4, (5000, 6000, 14_000))
    assert score.sveb.false == (7000, 8000, 9000, 90_000)
    assert (score + score).sveb.tp == 8
