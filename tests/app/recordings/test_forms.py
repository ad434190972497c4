"""One signal, in each form of benches, loggers and instruments, must read as that signal."""

import gzip
import zipfile

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ecgate.analysis.pipeline import analyse_recording
from ecgate.models.common.errors import InputError
from ecgate.models.config import OPTIONAL_BLOCKS, Config
from ecgate.recordings import ReadOptions, from_array, open_recording
from support.benches import FORMS, take
from support.carts import CLINICAL, FILES, write

QUICK = [name for name in (*FORMS, *FILES) if name not in CLINICAL]
EXPECTED_WARNINGS = (
    *("wrap around", "as octal", "sign and magnitude", "floating point", "bytes were joined"),
    *("period states no unit", "the first, data 0"),
)


def assert_reads(path, options, t):
    recording = open_recording(path, ReadOptions(**options))
    signal = recording.read(0, recording.total_length)
    np.testing.assert_allclose(signal - signal[0], np.subtract(t.mv, t.mv[0]), atol=1e-9)
    np.testing.assert_array_equal(recording.read(501, 702), signal[501:702])
    assert recording.fs == pytest.approx(t.fs, rel=3e-4)
    assert recording.scale_known
    assert [w for w in recording.warnings if not any(x in w for x in EXPECTED_WARNINGS)] == []
    assert "doe" not in str([recording.leads, recording.warnings]).lower()


@pytest.mark.parametrize("name", QUICK)
def test_every_form(tmp_path, name):
    t = take(seconds=5)
    assert_reads(*write(name, tmp_path, t), t)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fs", "bits", "packet"), [(128, 10, 5), (500, 24, 2), (976.5625, 18, 73), (2000, 64, 250)]
)
@pytest.mark.parametrize("name", [*FORMS, *FILES])
def test_every_form_in_other_rates_widths_and_packets(tmp_path, name, fs, bits, packet):
    t = take(fs, bits, packet, seconds=min(8, 6000 // fs))
    assert_reads(*write(name, tmp_path, t), t)


def packed(path, how):
    if how == "gz":
        target = path.with_name(f"{path.name}.gz")
        target.write_bytes(gzip.compress(path.read_bytes(), 1))
    elif how == "zip":
        with zipfile.ZipFile(target := path.with_name("Archive.zip"), "w") as archive:
            archive.write(path, f"Jane Doe/{path.name}")
    return target if how else path


def beats_of(recording):
    config = Config(without=OPTIONAL_BLOCKS)
    return analyse_recording(recording, config, "model").beats["sample"].to_numpy()


def same_beats_or_a_cause(folder, name, t, how, withheld):
    path, options = write(name, folder, t)
    options = {key: value for key, value in options.items() if key not in withheld}
    try:
        recording = open_recording(packed(path, how), ReadOptions(**options))
    except InputError as error:
        message = str(error)
    else:
        message = None
        found, clean = beats_of(recording), beats_of(from_array(t.mv, t.fs))
        assert len(found) == len(clean) >= 8
        assert np.abs(found - clean).max() <= t.fs / 100
    assert message is None or ("fs" in withheld and "--fs" in message)


CASES = {
    "t": st.builds(
        take,
        st.sampled_from([125, 250, 256, 360, 512, 976.5625]),
        st.integers(11, 40),
        st.integers(2, 40),
        st.sampled_from([0, 130, 260]),
    ),
    "how": st.sampled_from([None, "gz", "zip"]),
    "withheld": st.sets(st.sampled_from(["gain", "units", "bits", "radix", "fs"])),
}
SEEDED = settings(
    derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)


@settings(SEEDED, max_examples=12)
@given(name=st.sampled_from(QUICK), **CASES)
def test_any_form_gives_the_same_beats_or_names_what_it_lacks(tmp_path, name, t, how, withheld):
    same_beats_or_a_cause(tmp_path, name, t, how, withheld)


@pytest.mark.slow
@settings(SEEDED, max_examples=150)
@given(name=st.sampled_from([*FORMS, *FILES]), **CASES)
def test_many_more_forms_give_the_same_beats(tmp_path, name, t, how, withheld):
    same_beats_or_a_cause(tmp_path, name, t, how, withheld)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(SEEDED, max_examples=250)
@given(
    st.sampled_from([*FORMS, *FILES]),
    st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(0, 40),
            st.lists(st.sampled_from([*'\n,; "[]{}@:-.09fx<>\0', "1e308", "9" * 400])).map("".join),
        ),
        min_size=1,
        max_size=4,
    ),
)
def test_no_damage_crashes_a_reader_or_quotes_a_name(tmp_path, name, edits):
    path, options = write(name, tmp_path, take(125, packet=8, seconds=2))
    content = path.read_bytes()
    for share, removed, scrap in edits:
        place = int(share**2 * len(content))
        content = content[:place] + scrap.encode() + content[place + removed :]
    path.write_bytes(content)
    try:
        recording = open_recording(path, ReadOptions(**options))
        recording.read(0, 1000)
        message = " ".join(recording.warnings)
    except InputError as error:
        message = str(error)
    assert "\n" not in message
    assert "Jane Doe" not in message
