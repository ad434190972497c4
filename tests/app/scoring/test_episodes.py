import numpy as np
import pandas as pd
import pytest
import wfdb

from ecgate.scoring.episodes import (
    AF,
    NOISE,
    VF,
    EpisodeScore,
    Verdicts,
    alarm_raised,
    compare,
    covered,
    read_reference,
    strip_is,
    windows,
)

MARKS = [
    (0, "+", 0, "(N\0"),
    (5, "N", 0, ""),
    (10, "+", 0, "(VT"),
    (20, "+", 0, "(VFL"),
    (25, "+", 0, "(VFIB"),
    (32, "+", 0, "(AFIB"),
    (40, "~", 2, ""),
    (45, "~", -1, ""),
    (50, "~", 0, ""),
    (60, "+", 0, "(AFL"),
    (70, "[", 0, ""),
    (75, "]", 0, ""),
    (90, "+", 0, "(NOISE"),
]


@pytest.fixture
def record(tmp_path):
    seconds, symbols, subtypes, notes = map(list, zip(*MARKS, strict=True))
    marks = 100 * np.array(seconds), symbols, np.array(subtypes)
    wfdb.wrann("r", "atr", *marks, aux_note=notes, fs=100, write_dir=str(tmp_path))
    return tmp_path / "r"


def table(*rows):
    return pd.DataFrame(rows, columns=["kind", "start_s", "end_s"])


def test_rhythms_flutter_and_each_signals_noise_are_read(record):
    reference = read_reference(record, length_s=100)
    assert reference.spans(VF).tolist() == [[20, 32], [70, 75]]
    assert reference.spans(AF).tolist() == [[32, 60]]
    assert reference.spans(NOISE).tolist() == [[45, 50], [90, 100]]
    assert read_reference(record, length_s=48, signal=1).spans(NOISE).tolist() == [[40, 48]]


def test_episodes_count_by_overlap_and_by_time_and_tachycardia_neither_way(record):
    reference = read_reference(record, length_s=100)
    score = compare(reference, VF, [[11, 13], [18, 30], [80, 83]])
    assert score == EpisodeScore(2, 1, 2, 1, Verdicts(tp=10, fn=7, fp=3, tn=70))
    assert (score.se, score.ppv, (score + score).seconds.fp) == (50, 50, 6)
    assert compare(reference, VF, [], start_s=72) == EpisodeScore(1, 0, 0, 0, Verdicts(0, 3, 0, 25))


def test_a_window_is_what_covers_half_of_it(record):
    found = windows(read_reference(record, length_s=103), VF, [[12, 27.4], [32.5, 35]])
    assert found == Verdicts(tp=1, fn=2, fp=1, tn=14)


def test_overlapping_spans_cover_their_time_once():
    assert covered([[1, 3], [2, 4], [6, 7]], [0, 3.5, 4], [9, 6.5, 6]).tolist() == [4, 1, 0]


def test_the_rules_for_strips_and_alarms():
    episodes = table((NOISE, 0, 4), (NOISE, 20, 25), (AF, 5, 13), ("v_run", 40, 46))
    assert [strip_is(kind, episodes, 30) for kind in (NOISE, AF, VF)] == [True, False, False]
    assert alarm_raised("ventricular_tachycardia", episodes, 60)
    assert not alarm_raised("ventricular_tachycardia", episodes, 62)
    assert not alarm_raised("asystole", episodes, 60)
