"""The inputs that once went wrong: the first 30 s of MIT-BIH 101 as people's tools wrote it."""

import pandas as pd
import pytest

from ecgate.analysis.outputs import summarise
from ecgate.analysis.pipeline import analyse_recording
from ecgate.models.config import Config
from ecgate.recordings import ReadOptions, open_recording
from support import DATA, needs_data

pytestmark = needs_data


def run(name, **options):
    recording = open_recording(DATA / "faults" / name, ReadOptions(**options))
    return analyse_recording(recording, Config(), "model")


@pytest.mark.parametrize(
    ("name", "options", "fs", "scale_known"),
    [
        ("binary_words.mem", {"fs": 360}, 360, False),
        ("unsigned_words.txt", {"fs": 360}, 360, False),
        ("hex_words.mem", {"fs": 360}, 360, False),
        ("quartus_mif.mif", {"fs": 360}, 360, False),
        ("millis_stamps.csv", {}, 976.5625, False),
        ("millis_stamps.csv", {"fs": 976.5625}, 976.5625, False),
        ("packet_rows.csv", {}, 125, False),
        ("packet_rows.csv", {"fs": 125}, 125, False),
        ("labchart_mat.mat", {}, 360, True),
        ("biopac_text.txt", {}, 1000, True),
        ("prefixed_heading.csv", {}, 360, True),
        ("watch_spanish.csv", {}, 512, True),
        ("one_line.txt", {"fs": 360}, 360, False),
        ("compact_json.json", {}, 360, True),
        ("list_in_a_cell.csv", {}, 360, False),
        ("sound_file.wav", {}, 360, False),
        ("mains_50.npz", {"mains": "auto"}, 360, True),
    ],
)
def test_all_34_beats_and_no_other(name, options, fs, scale_known):
    result = run(name, **options)
    recording = result.recording
    assert result.beats["label"].tolist() == ["N"] * 34
    assert abs(result.beats["qrs_ms"].median() - 76) <= 4
    assert set(result.episodes["kind"]) <= {"st_low"}  # record 101 has an ST of -75 µV
    assert (recording.fs, recording.scale_known) == (pytest.approx(fs), scale_known)
    assert recording.length / fs == pytest.approx(30, abs=0.05)
    assert ("two's complement" in str(result.warnings)) == ("words" in name)
    assert len(result.warnings) == (not scale_known) + ("words" in name)


def test_contact_swings_do_not_set_the_scale():
    guessed = run("scale_from_artefact.txt", fs=360)
    told = run("scale_from_artefact.txt", fs=360, units="mV")
    pd.testing.assert_frame_equal(*(r.beats.drop(columns="st_uv") for r in (guessed, told)))
    assert "asystole" not in guessed.episodes["kind"].tolist()
    assert "mV was guessed" in guessed.warnings[0]


def test_hum_under_the_wrong_notch_names_the_option():
    assert "--mains 50" in run("mains_50.npz").warnings[0]


def test_a_median_stands_beside_its_count():
    summary = summarise(run("few_p_waves.npz"), "")
    assert summary["beats"] == 34
    assert summary["median_counts"]["pr_ms"] < 17 or summary["medians"]["pr_ms"] is None
