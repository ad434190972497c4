"""What the files say of noise, fibrillation and S beats, from tokens whose meaning is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import wfdb

from ecgate.analysis.outputs import in_words, summarise, write_files
from ecgate.analysis.pipeline import tabulate
from ecgate.analysis.tables import Findings
from ecgate.models.common.formats import TOKEN, Aami, Episode, Label, Tag
from ecgate.models.config import Config
from ecgate.recordings import from_array

FS = 250
LATE = 500  # periods by which every episode's start is announced late
USUAL = {Tag.TYPICAL: 1, Tag.LABEL: Label.N, Tag.AAMI: Aami.N, Tag.P_ON: -200, Tag.T_OFF: 300}
USUAL |= {Tag.PR_MS: 160, Tag.QT_MS: 400}


def analysed(beats, episodes, seconds=100, config=None, window_s=None):
    """``beats`` maps a time to the fields that are not the usual ones; None is not sent."""
    after = {period: [] for period in range(seconds * FS + LATE)}
    for time, fields in beats.items():
        sent = [(tag, value) for tag, value in (USUAL | fields).items() if value is not None]
        after[round(time * FS) + 60] += [(Tag.BEAT, 60), *sent]
    for kind, start, end in episodes:
        after[start * FS + LATE] += [(Tag.EPISODE_AGE, LATE), (Tag.EPISODE_START, kind)]
        after[end * FS + LATE - 1] += [(Tag.EPISODE_AGE, LATE - 1), (Tag.EPISODE_STOP, kind)]
    for end in range(window_s, seconds + 1, window_s) if window_s else ():
        after[end * FS - 1] += [(Tag.SCORE, -256), (Tag.CLASS, 0), (Tag.MINUTE, window_s)]
    findings = Findings()
    findings.add(np.array([t for more in after.values() for t in [(Tag.SAMPLE, 0), *more]], TOKEN))
    recording = from_array(np.sin(np.arange(seconds * FS) / 40), FS)
    return tabulate(findings, recording, config or Config(), "model")


@pytest.fixture(scope="module")
def mixed():
    """A beat a second, but three in noise and flutter; in those the QT is absurd."""
    beats = {second + 0.5: {} for second in (*range(20), *range(50, 90))}
    beats |= {n / 3 + 0.1: {Tag.QT_MS: 200} for n in (*range(60, 150), *range(270, 299))}
    beats[5.5] = {Tag.AAMI: Aami.S}
    beats[7.5] = {Tag.AAMI: Aami.V, Tag.LABEL: Label.V, Tag.TYPICAL: 0}
    episodes = [
        (Episode.NOISE, 20, 50),
        (Episode.NO_SIGNAL, 30, 40),
        (Episode.ATRIAL_FIBRILLATION, 45, 64),
        (Episode.VENTRICULAR_FIBRILLATION, 90, 100),
    ]
    return analysed(dict(sorted(beats.items())), episodes)


def test_beats_in_noise_or_flutter_are_listed_but_not_measured(mixed):
    beats = mixed.beats
    assert list(beats.columns[-2:]) == ["aami", "readable"]
    inside = beats["time_s"].between(20, 50) | (beats["time_s"] > 90)
    assert inside.sum() == 119
    assert list(beats["readable"]) == list((~inside).astype(int))
    assert beats.loc[inside, "p_on":"st_uv"].isna().all(axis=None)
    assert set(beats.loc[~inside, "qt_ms"]) == {400}


def test_no_p_wave_is_reported_in_atrial_fibrillation(mixed):
    beats = mixed.beats[mixed.beats["readable"] == 1]
    inside = beats["time_s"].between(45, 64)
    assert inside.sum() == 14
    assert list(beats["p_on"].isna()) == list(beats["pr_ms"].isna()) == list(inside)
    assert beats["t_off"].notna().all()


def test_the_summary_draws_on_typical_readable_beats_and_counts_them(mixed):
    summary = summarise(mixed, "made up")
    assert (summary["beats"], summary["readable_beats"]) == (179, 60)
    assert summary["labels"] == {"N": 178, "V": 1, "Q": 0}
    assert summary["aami"] == {"N": 58, "V": 1, "Q": 0, "S": 1}
    assert (summary["heart_rate_bpm"], summary["medians"]["qt_ms"]) == (60, 400)
    counts = summary["median_counts"]
    assert (counts["rr_ms"], counts["pr_ms"], counts["qt_ms"], counts["st_uv"]) == (58, 45, 59, 0)
    assert (summary["readable_share"], summary["af_burden"]) == (0.7, 0.2)
    assert summary["episodes_s"]["noise"] == 30
    low_share, fibrillation = summary["warnings"]
    assert "only 70% of the recording can be read" in low_share
    assert "10 s look like ventricular fibrillation or flutter, first at 90 s" in fibrillation
    words = in_words(summary, "out")
    for text in ("1 S, 119 unreadable", "PR 160 ms (45)", "1 noise (30 s)", "in 20.0% of that"):
        assert text in words


def test_the_annotation_file_has_rhythm_and_noise_marks(mixed, tmp_path):
    write_files(mixed, summarise(mixed, "made up"), tmp_path / "r")
    marks = wfdb.rdann(str(tmp_path / "r" / "r"), "ecg")
    rows = zip(marks.sample / FS, marks.symbol, marks.subtype, marks.aux_note, strict=True)
    assert [row for row in rows if row[1] != "N"] == [
        (5.5, "S", 0, ""),
        (7.5, "V", 0, ""),
        (20, "+", 0, "(NOISE"),
        (20, "~", -1, ""),
        (50, "+", 0, "(AFIB"),
        (50, "~", 0, ""),
        (64, "+", 0, "(N"),
        (90, "+", 0, "(VF"),
        (90, "[", 0, ""),
    ]


def test_ventricular_fibrillation_is_no_part_of_the_atrial_burden():
    episodes = [(Episode.ATRIAL_FIBRILLATION, 0, 8), (Episode.VENTRICULAR_FIBRILLATION, 5, 10)]
    assert analysed({}, episodes, 10).af_burden == 0.5


def test_a_window_of_noise_or_with_fibrillation_is_not_classed_as_normal():
    episodes = [(Episode.NOISE, 7, 17), (Episode.VENTRICULAR_FIBRILLATION, 22, 25)]
    minutes = analysed({}, episodes, 40, window_s=10).minutes
    assert list(minutes["class"].isna()) == [False, True, True, False]
    assert list(minutes["score"]) == [-1] * 4


def test_nothing_is_drawn_from_a_recording_that_is_all_noise():
    summary = summarise(analysed({1: {}, 2: {}, 3: {}}, [(Episode.NOISE, 0, 10)], 10), "noise")
    assert summary["heart_rate_bpm"] is summary["af_burden"] is None
    assert set(summary["medians"].values()) == {None}
    assert summary["readable_share"] < 0.001
    assert "3 beats (3 unreadable)\n" in in_words(summary, "out")


def test_a_monitor_without_the_rhythm_block_or_s_beats_claims_neither():
    earlier = {Tag.AAMI: None, Tag.LABEL: Label.V}
    analysis = analysed({1: earlier, 2: earlier}, [], 10, replace(Config(), without=("rhythm",)))
    assert list(analysis.beats["aami"]) == ["V", "V"]
    assert list(analysis.beats["readable"]) == [pd.NA] * 2
    assert analysis.readable_share is analysis.af_burden is None
    assert analysis.heart_rate_bpm == 60
