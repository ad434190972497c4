"""One signal, saved in every way that text comes, must read as that signal."""

import json
import re
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ecgate.models.common.errors import InputError
from ecgate.recordings.options import MAX_LINE_CHARS
from ecgate.recordings.text import lines
from support import SLOW, demo_mv
from support.saved import TEXT_FORMS, as_text, table

COUNTS = np.rint(200 * demo_mv(20, fs_hz=360)).astype(int)
MV = COUNTS / 200
SECONDS = np.arange(len(MV)) / 360
SHORT = 1500


@pytest.mark.parametrize("form", TEXT_FORMS)
def test_every_form_gives_the_signal_and_its_rate(read, form):
    content, options = as_text(form, COUNTS[:SHORT])
    recording, signal = read(content, **options)
    assert recording.fs == 360
    assert recording.scale_known
    np.testing.assert_allclose(signal - signal[0], MV[:SHORT] - MV[0], atol=1e-9)
    assert all("states no unit" in warning for warning in recording.warnings)
    assert not re.search("Doe|1970", str([recording.leads, recording.warnings]))


@pytest.mark.parametrize("form", TEXT_FORMS)
def test_blocks_may_end_anywhere(read, form, monkeypatch):
    content, options = as_text(form, COUNTS[:SHORT])
    monkeypatch.setattr(lines, "MAX_LINE_CHARS", 997)
    monkeypatch.setattr("ecgate.recordings.text.table._HEAD_LINES", SHORT // 2)
    recording, in_blocks = read(content, **options)
    assert recording.fs == 360
    np.testing.assert_allclose(in_blocks - in_blocks[0], MV[:SHORT] - MV[0], atol=1e-9)


@pytest.mark.parametrize(
    ("line", "fs"),
    [
        ("# Sampling Rate (Hz):= 1000.00", 1000),
        ("# fs=257.5, units=mV", 257.5),
        ("% sample_rate: 0.5 kHz", 500),
        ("// Sampling frequency [Hz]\t128", 128),
        ("# sampled at 250Hz, notch filter 50 Hz", 250),
        ("# sampling interval: 4 ms", 250),
        ("Sample Rate,511.422 hertz", 511.422),
        ('Messrate,"511,422 Hertz"', 511.422),
        ('Sample Rate,"1,000 Hz"', 1000),
        ("Heart rate,72\nSample Rate,512", 512),
    ],
)
def test_the_rate_is_read_from_the_preamble(read, line, fs):
    recording, signal = read(table(line, MV[:500]))
    assert (recording.fs, len(signal)) == (fs, 500)


@pytest.mark.parametrize(
    "line", ["", "# low-pass filter 150 Hz", "Heart rate,72", "# baud rate 9600"]
)
def test_a_missing_rate_names_the_option(read, line):
    with pytest.raises(InputError, match="--fs"):
        read(table(line, MV[:SHORT]))


@pytest.mark.parametrize("heading", ["", "sample,ecg", "time,ecg"])
def test_a_counter_is_not_taken_for_milliseconds(read, heading):
    with pytest.raises(InputError, match="--fs"):
        read(table(heading, np.arange(SHORT), MV[:SHORT]))


def test_a_rate_need_not_be_whole(read):
    recording, _ = read(table("t (s),ecg", np.round(np.arange(len(MV)) / 256.31, 5), MV))
    assert recording.fs == pytest.approx(256.31, abs=1e-3)
    assert recording.fs != 256


def test_stamps_shared_by_a_packet_make_no_gaps(read):
    arrival = np.arange(len(MV)) // 73 * 73 / 360
    recording, signal = read(table("time (s),ecg (mV)", arrival.round(3), MV))
    assert recording.fs == 360
    np.testing.assert_array_equal(signal, MV)


def test_a_logger_that_stalls_and_catches_up_makes_no_gap(read):
    stamps = SECONDS.copy()
    stamps[3000:3004] = stamps[3004]
    _, signal = read(table("time (s),ecg (mV)", stamps, MV))
    np.testing.assert_array_equal(signal, MV)


def test_lost_rows_become_invalid_samples(read):
    kept = np.ones(len(MV), bool)
    kept[[100, *range(2000, 3000), 5000, 5001]] = False
    recording, signal = read(table("ms,ecg (mV)", np.rint(1000 * SECONDS[kept]), MV[kept]))
    assert recording.fs == 360
    np.testing.assert_array_equal(signal, np.where(kept, MV, np.nan))
    np.testing.assert_array_equal(recording.read(2500, 3100), signal[2500:3100])
    assert np.isnan(recording.read(2100, 2200)).all()
    assert "1003 missing samples" in recording.warnings[0]


def test_clocks_may_wrap(read):
    micros = (2**32 - 5_000_000 + np.rint(1e6 * SECONDS).astype(int)) % 2**32
    midnight = datetime(2024, 1, 31, 23, 59, 50)
    faces = [(midnight + timedelta(seconds=s)).isoformat(timespec="milliseconds") for s in SECONDS]
    for stamps in (micros, faces):
        recording, signal = read(table("micros,ecg", stamps, MV))
        assert (recording.fs, len(signal)) == (360, len(MV))


def test_time_that_runs_backwards_is_refused_unless_the_rate_is_given(read):
    content = table("time,ecg", SECONDS % 15, MV)
    with pytest.raises(InputError, match=r"backwards at sample 5400.*--fs"):
        read(content)
    recording, signal = read(content, fs=360, units="mV")
    np.testing.assert_array_equal(signal, MV)
    assert "not used" in recording.warnings[0]


def test_a_rate_that_changes_or_contradicts_the_header_is_reported(read):
    slowing = SECONDS + 0.2 * np.maximum(SECONDS - 10, 0)
    assert "strays" in read(table("time,ecg", slowing, MV))[0].warnings[0]
    assert "gives 360 Hz" in read(table("# fs: 500\ntime,ecg", SECONDS, MV))[0].warnings[0]


@pytest.mark.parametrize("empty", ["", "NaN", "NA", "#N/A", "null", '""'])
def test_an_empty_cell_is_an_invalid_sample(read, empty):
    holes = [0, 1, 700, SHORT - 1]
    cells = MV[:SHORT].astype(object)
    cells[holes] = empty
    expected = MV[:SHORT].copy()
    expected[holes] = np.nan
    np.testing.assert_array_equal(read(table("s,mV", SECONDS[:SHORT], cells))[1], expected)
    if empty:
        np.testing.assert_array_equal(read(table("mV", cells), fs=360)[1], expected)


def test_blank_lines_among_single_values_are_skipped_with_a_warning(read):
    rows = table("", MV).splitlines()
    recording, signal = read("\n".join([*rows[:50], "", *rows[50:], "", ""]), fs=360, units="mV")
    np.testing.assert_array_equal(signal, MV)
    assert "before sample 50" in recording.warnings[0]


def test_garbled_rows_keep_their_place_and_a_footer_is_left_out(read):
    rows = table("time,ecg (mV)", SECONDS, MV).splitlines()
    rows[11], rows[21] = "0.02#?", rows[21] + ",7"
    recording, signal = read("\n".join([*rows, "Recorded for,Jane Doe"]))
    assert np.flatnonzero(signal != MV).tolist() == [10, 20]
    assert "2, the first on line 12" in recording.warnings[0]
    assert f"line {len(rows) + 1}" in recording.warnings[1]
    assert "Doe" not in str(recording.warnings)


def test_a_capture_that_starts_and_ends_in_mid_line_and_garbles_a_stamp(read):
    rows = table("timestamp,ecg (mV)", np.rint(1e6 * SECONDS).astype(int) + 6_034_140, MV).split(
        "\n"
    )
    rows[1], rows[500], rows[-1] = rows[1][3:], "9" + rows[500], "260"
    recording, signal = read("\n".join(rows))
    assert recording.fs == 360
    np.testing.assert_array_equal(signal, [*MV, np.nan])


def test_a_row_of_totals_is_not_a_gap(read):
    recording, signal = read(table("time,ecg (mV)", [*SECONDS, SECONDS.sum()], [*MV, MV.sum()]))
    np.testing.assert_array_equal(signal, MV)
    assert "last row" in recording.warnings[0]


@pytest.mark.parametrize("damage", ["#DIV/0!", "x7", "0.1.2"])
@pytest.mark.parametrize("row", [0, 1])
def test_a_damaged_first_row_is_not_taken_for_the_headings(read, damage, row):
    cells = MV[:SHORT].astype(object)
    cells[row] = damage
    for content in (table("time,II (mV)", SECONDS[:SHORT], cells), table("II (mV)", cells)):
        recording, signal = read(content, fs=360)
        assert recording.lead == "II"
        assert np.flatnonzero(signal != MV[:SHORT]).tolist() == [row]


def test_a_table_that_is_much_garbled_is_refused(read):
    cells = MV.astype(object)
    cells[100::8] = "x"
    with pytest.raises(InputError, match="line 101"):
        read(table("", cells), fs=360)


@pytest.mark.parametrize("heading", ["", "a,b"])
def test_an_unclear_column_names_the_option_and_the_choices(read, heading):
    content = table(heading, COUNTS + 1024, 1024 - COUNTS)
    with pytest.raises(InputError, match=r"--lead with one of 0 \(.*\), 1 \("):
        read(content, fs=360)
    np.testing.assert_allclose(read(content, fs=360, gain=200, lead="1")[1], 5.12 - MV, atol=1e-9)


@pytest.mark.parametrize("lead", ["V5", "v5", "V5 (uV)", "2", 2])
def test_a_lead_is_chosen_by_name_or_index(read, lead):
    seconds, mv = SECONDS[:500], MV[:500]
    content = table("time,RESP,II (mV),V5 (uV)", seconds, np.sin(9 * seconds), mv, -1000 * mv)
    np.testing.assert_allclose(read(content, lead=lead)[1], -mv)
    assert read(content)[0].lead == "II"


def test_opensignals_columns_are_named_by_their_sensor(read):
    device = {
        "sampling rate": 360,
        "column": ["nSeq", "I1", "A1", "A2"],
        "label": ["A1", "A2"],
        "sensor": ["EDA", "ECG"],
    }
    top = f"# OpenSignals Text File Format\n# {json.dumps({'20:16:07': device})}\n# EndOfHeader"
    n = np.arange(len(MV))
    recording, signal = read(table(top, n % 16, n * 0, n * n % 97, COUNTS, between="\t"), gain=200)
    assert (recording.lead, recording.fs) == ("A2 ECG", 360)
    np.testing.assert_allclose(signal, MV)


@pytest.mark.parametrize(
    "top", ["Name,Jane Doe", "Jane Doe", "# Jane Doe", "Patient: Doe", "Lead,Doe"]
)
@pytest.mark.parametrize("between", [",", " ", None])
def test_a_name_just_above_the_rows_does_not_become_a_lead(read, top, between):
    columns = [SECONDS[:500], MV[:500]] if between else [MV[:500]]
    recording, signal = read(table(top, *columns, between=between or ","), fs=360)
    assert len(signal) == 500
    assert "Doe" not in str([recording.leads, recording.warnings])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\n\n# nothing\n", "no samples"),
        ("time,ecg\n", "no column of"),
        ("Dear colleague,\nthe 3 files follow in 2 days.\n", "no column of"),
        (bytes(range(256)) * 40, "neither text nor"),
        (b"%PDF-1.7\n", "PDF"),
        ("nan\n" * 50, "no column of|no numbers"),
        (table("n", np.arange(100)), "none is a signal"),
        ("1" * (MAX_LINE_CHARS + 1), "line 1 is longer"),
    ],
    ids=range(9),
)
def test_what_is_not_a_recording_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, fs=360)


PIECES = st.sampled_from(
    [
        *"\n\n\r,,;\t |\"'#%-+.eE:0159\0\ufeffµ²٣",
        *["nan", "inf", "1e308", "-1e308", "1e-320", "9" * 400, "0:01.5", "1,000", "1.000,5"],
        *["time", "ms", "ECG", "mV", "(s)", "fs=", "Sample Rate,", "Hz", "dt=0 s", "0/mV", "{}"],
    ]
)
SCRAPS = st.lists(PIECES, max_size=12).map("".join)
PROPERTY = settings(
    max_examples=200 if SLOW else 80,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)


def reads_or_refuses(read, content, **options):
    try:
        recording, _ = read(content, **options)
    except InputError as error:
        message = str(error)
    else:
        message = " ".join(recording.warnings)
        assert recording.length > 0
        assert 50 <= recording.fs <= 100_000
        assert len(recording.read(0, 100)) == min(100, recording.length)
    assert "\n" not in message


@pytest.mark.filterwarnings("error")
@PROPERTY
@given(st.binary(max_size=200) | st.lists(SCRAPS, max_size=30).map("\n".join), st.booleans())
def test_nothing_crashes_the_reader(read, content, with_rate):
    reads_or_refuses(read, content, fs=360 if with_rate else None)


@pytest.mark.filterwarnings("error")
@PROPERTY
@given(
    st.sampled_from(sorted(TEXT_FORMS)),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 40), SCRAPS), min_size=1, max_size=5),
)
def test_no_damage_to_a_good_file_crashes_the_reader(read, form, edits):
    content, options = as_text(form, COUNTS[:40])
    for share, removed, scrap in edits:
        place = int(share**2 * len(content))
        content = content[:place] + scrap.encode() + content[place + removed :]
    reads_or_refuses(read, content, **options)
