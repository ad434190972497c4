"""The binary formats. Files are written by their own libraries, or packed here from the spec."""

import edfio
import h5py
import numpy as np
import pytest
import wfdb
from scipy.io import savemat

from ecgate.models.common.errors import InputError
from ecgate.recordings import ReadOptions, edf, find_records, identify, open_recording, wfdb_records
from support import demo_mv

COUNTS = np.rint(40 * demo_mv(12, fs_hz=360)).astype(int)  # small enough for every format
MV = COUNTS / 40
N = len(MV)


def read(path, **options):
    recording = open_recording(path, ReadOptions(**options))
    signal = recording.read(0, recording.total_length)
    np.testing.assert_array_equal(recording.read(1001, 2002), signal[1001:2002])
    return recording, signal


def packed(fmt, counts):
    if fmt in ("16", "32", "61", "80", "160"):
        dtype = {"16": "<i2", "32": "<i4", "61": ">i2", "80": "u1", "160": "<u2"}[fmt]
        return (counts + {"80": 128, "160": 32768}.get(fmt, 0)).astype(dtype).tobytes()
    if fmt == "8":
        return np.diff(counts, prepend=counts[0]).astype("i1").tobytes()
    if fmt == "24":
        return counts.astype("<i4").view("u1").reshape(-1, 4)[:, :3].tobytes()
    if fmt == "212":
        a, b = (counts & 0xFFF).reshape(-1, 2).T
        return np.c_[a & 255, a >> 8 | b >> 8 << 4, b & 255].astype("u1").tobytes()
    a, b, c = (counts & 0x3FF).reshape(-1, 3).T
    if fmt == "310":
        return np.c_[a << 1 | (c & 31) << 11, b << 1 | c >> 5 << 11].astype("<u2").tobytes()
    return (a | b << 10 | c << 20).astype("<u4").tobytes()


def record(folder, name="r", fmt="16", gain="40/mV", counts=COUNTS, lead="II", length=True):
    (folder / f"{name}.dat").write_bytes(packed(fmt, counts))
    (folder / f"{name}.hea").write_text(
        f"{name} 1 360 {len(counts) if length else ''}\n"
        f"{name}.dat {fmt} {gain} 0 0 {counts[0]} 0 0 {lead}\n# Jane Doe\n",
        encoding="utf-8",
    )
    return folder / name


BITS = {"16": 16, "24": 24, "32": 32, "61": 16, "80": 8, "160": 16, "212": 12, "310": 10, "311": 10}


@pytest.mark.parametrize("fmt", [*BITS, "8", "508", "516", "524"])
def test_every_wfdb_format_with_its_invalid_sample(tmp_path, fmt, monkeypatch):
    monkeypatch.setattr(wfdb_records, "_BLOCK_VALUES", 1999)
    counts, expected = COUNTS.copy(), MV.copy()
    if fmt != "8":
        counts[1500], expected[1500] = -(2 ** (BITS.get(fmt, int(fmt) - 500) - 1)), np.nan
    if int(fmt) > 500:
        fields = {"fmt": [fmt], "adc_gain": [40], "baseline": [0], "write_dir": str(tmp_path)}
        wfdb.wrsamp("r", 360, ["mV"], ["II"], d_signal=counts[:, None], **fields)
    else:
        record(tmp_path, fmt=fmt, counts=counts)
    np.testing.assert_allclose(read(tmp_path / "r")[1], expected)


@pytest.mark.parametrize(
    ("gain", "factor", "offset"),
    [
        ("40", 1, 0),
        ("-40/mV", -1, 0),
        ("40(20)/mV", 1, -0.5),
        ("0.04/uV", 1, 0),
        ("0.04/µV", 1, 0),
        ("4e4/V", 1, 0),
    ],
)
def test_wfdb_gains_and_units(tmp_path, gain, factor, offset):
    recording, signal = read(record(tmp_path, gain=gain))
    np.testing.assert_allclose(signal, factor * MV + offset, atol=1e-9)
    assert (recording.lead, recording.warnings) == ("II", [])


@pytest.mark.parametrize("line", ["r.dat 16", "r.dat 16 0 12 0 0 0 0 II", "r.dat 16 1/NU"])
def test_a_wfdb_gain_that_is_missing_is_guessed(tmp_path, line):
    path = record(tmp_path)
    (tmp_path / "r.hea").write_text(f"r 1 360 {N}\n{line}\n")
    recording, signal = read(path)
    assert not recording.scale_known
    np.testing.assert_array_equal(signal, COUNTS / 64)
    np.testing.assert_allclose(read(path, gain=40)[1], MV)


def test_a_wfdb_record_of_unstated_length(tmp_path):
    np.testing.assert_allclose(read(record(tmp_path, length=False))[1], MV)


def test_multi_rate_leads_keep_their_own_rate(tmp_path):
    frames = np.c_[COUNTS[::3] * 0 + 90, COUNTS.reshape(-1, 3)]
    (tmp_path / "r.dat").write_bytes(packed("16", frames.ravel()))
    (tmp_path / "r.hea").write_text(
        f"r 2 120 {N // 3}\nr.dat 16 1/mmHg 0 0 0 0 0 ABP\nr.dat 16x3 40 0 0 0 0 0 V\n"
    )
    recording, signal = read(tmp_path / "r")
    assert (recording.lead, recording.fs, recording.leads) == ("V", 360, ["ABP", "V"])
    np.testing.assert_allclose(signal, MV)
    assert open_recording(tmp_path / "r", ReadOptions(lead=0)).fs == 120


def test_segments_are_joined(tmp_path):
    record(tmp_path, "a", counts=COUNTS[:1500])
    record(tmp_path, "b", "212", counts=COUNTS[1500:])
    (tmp_path / "m.hea").write_text(f"m/2 1 360 {N}\na 1500\nb {N - 1500}\n")
    np.testing.assert_allclose(read(tmp_path / "m")[1], MV)
    assert find_records(tmp_path) == [tmp_path / "m"]


def test_segments_may_differ_in_gain_lack_the_lead_or_be_empty(tmp_path):
    record(tmp_path, "a", counts=COUNTS[:1200])
    record(tmp_path, "b", counts=COUNTS[1300:1400], lead="PLETH")
    record(tmp_path, "c", gain="0.08(6)/uV", counts=2 * COUNTS[1400:] + 6)
    (tmp_path / "l.hea").write_text("l 2 360 0\n~ 0 1/NU 0 0 0 0 0 PLETH\n~ 0 1/mV 0 0 0 0 0 II\n")
    (tmp_path / "m.hea").write_text(f"m/5 2 360 {N}\nl 0\na 1200\n~ 100\nb 100\nc {N - 1400}\n")
    expected = MV.copy()
    expected[1200:1400] = np.nan
    np.testing.assert_allclose(read(tmp_path / "m")[1], expected, atol=1e-9)


def test_every_spelling_of_a_record_is_the_same_record(tmp_path):
    path = record(tmp_path)
    spellings = [path, f"{path}.hea", f"{path}.dat", tmp_path / ".." / tmp_path.name / "r"]
    assert {identify(spec) for spec in spellings} == {("r", str(path.resolve()))}
    assert {open_recording(spec).wfdb_path.resolve() for spec in spellings} == {path.resolve()}
    np.savetxt(tmp_path / "r.csv", MV)
    assert identify(tmp_path / "r.csv")[1] != identify(path)[1]
    assert open_recording(tmp_path / "r.csv", ReadOptions(fs=100)).wfdb_path is None
    assert identify("...csv")[0] == identify("physionet:x/..")[0] == "recording"


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("r.dat", bytes(100), f"truncated: it holds 50 of the {N}"),
        ("r.dat", None, "r.dat is missing"),
        ("r.hea", None, "no such file"),
        ("r.hea", b"", "empty"),
        ("r.hea", b"to whom it may concern", "not a WFDB header"),
        ("r.hea", b"r 2 360 100\nr.dat 16\n", "announces 2 lines"),
        ("r.hea", b"r 0 360 100\n", "no signal"),
        ("r.hea", b"r 1 360 100\nr.dat 99\n", "99 is not a WFDB signal format"),
        ("r.hea", b"r 1 1 100\nr.dat 16\n", "1 Hz is outside.*--fs"),
        ("r.hea", b"r 1 360 9999999999\nr.dat 16\n", "more than 31 days"),
        ("r.hea", b"r/1 1 360 100\nr 100\n", "segments of its own"),
        ("r.hea", b"r 1 360 100\nr.dat 16 1/mmHg 0 0 0 0 0 ABP\n", r"none.*ECG.*0 \(ABP\)"),
    ],
    ids=range(12),
)
def test_a_damaged_wfdb_record_is_refused_on_opening(tmp_path, file, content, message):
    path = record(tmp_path)
    (tmp_path / file).unlink()
    if content is not None:
        (tmp_path / file).write_bytes(content)
    with pytest.raises(InputError, match=message):
        open_recording(path)


def write_edf(path, *, plus=True, microvolts=1000 * MV):
    file, signal = (
        (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    )
    scale = {"physical_range": (-32768, 32767), "digital_range": (-32768, 32767)}
    signals = [
        signal(np.zeros(N // 3), 120, label="EEG Fpz-Cz", physical_dimension="uV", **scale),
        signal(microvolts, 360, label="ECG II", physical_dimension="uV", **scale),
    ]
    notes = [edfio.EdfAnnotation(1, None, "lights off")] if plus else None
    file(signals, patient=edfio.Patient(name="Jane_Doe"), annotations=notes).write(path)
    return path


@pytest.mark.parametrize("plus", [False, True])
@pytest.mark.parametrize("name", ["r.edf", "r.bdf"])
def test_edf_and_bdf(tmp_path, name, plus, monkeypatch):
    monkeypatch.setattr(edf, "_BLOCK_BYTES", 3000)
    path = write_edf(tmp_path / name, plus=plus).rename(tmp_path / "r.rec")
    recording, signal = read(path)
    assert (recording.lead, recording.fs, recording.warnings) == ("ECG II", 360, [])
    np.testing.assert_allclose(signal, MV, atol=1e-9)


def test_an_interrupted_edf_keeps_its_times(tmp_path):
    path = write_edf(tmp_path / "r.edf")
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    path.write_bytes(content.replace(b"+11\x14", b"+14\x14").replace(b"+10\x14", b"+13\x14"))
    expected = np.r_[MV[:3600], np.full(1080, np.nan), MV[3600:]]
    np.testing.assert_allclose(read(path)[1], expected, atol=1e-9)


def test_the_filling_of_an_edf_is_left_out(tmp_path):
    path = write_edf(tmp_path / "r.edf", microvolts=np.r_[1000 * MV[:-100], [-32768] * 100])
    np.testing.assert_allclose(read(path)[1], MV[:-100], atol=1e-9)


@pytest.mark.parametrize(("size", "message"), [(100, "header"), (-10, "holds 11 of the 12")])
def test_a_truncated_edf_is_refused(tmp_path, size, message):
    path = write_edf(tmp_path / "r.edf")
    path.write_bytes(path.read_bytes()[:size])
    with pytest.raises(InputError, match=message):
        open_recording(path)


@pytest.mark.parametrize(
    "array",
    [MV, MV[None], MV[:, None], np.c_[MV, -MV], np.array([MV, -MV]), MV.astype(">f8")],
    ids=range(6),
)
def test_npy_in_any_orientation(tmp_path, array):
    np.save(tmp_path / "r.npy", array)
    recording, signal = read(tmp_path / "r.npy", fs=360, units="mV")
    np.testing.assert_array_equal(signal, MV)
    assert ["--lead" in warning for warning in recording.warnings] == [True] * (array.size > N)
    with pytest.raises(InputError, match="--fs"):
        open_recording(tmp_path / "r.npy")


def test_arrays_with_a_time_column(tmp_path):
    seconds = np.arange(N) / 360
    np.save(tmp_path / "a.npy", np.c_[seconds, MV])
    np.save(tmp_path / "b.npy", np.rec.fromarrays([MV, seconds], names="ecg,time"))
    np.savez(tmp_path / "c.npz", t=seconds, x=MV)
    savemat(tmp_path / "d.mat", {"tm": seconds, "signal": MV})
    for path in tmp_path.iterdir():
        recording, signal = read(path, units="mV")
        assert recording.fs == 360
        np.testing.assert_array_equal(signal, MV)


@pytest.mark.parametrize("form", ["4", "5", "struct", "7.3"])
def test_matlab_files_state_their_rate_and_unit(tmp_path, form):
    variables = {"ecg": 1000 * MV, "Fs": 360.0, "units": "uV", "peaks": np.arange(20) * 200.0}
    path = tmp_path / "r.mat"
    if form == "7.3":
        with h5py.File(path, "w", userblock_size=512) as file:
            file["ecg"], file["Fs"], file["units"] = 1000 * MV[None], [[360.0]], [[117], [86]]
            file["units"].attrs["MATLAB_class"] = np.bytes_("char")
    elif form == "struct":
        savemat(path, {"data": variables | {"name": "Jane Doe"}}, do_compression=True)
    else:
        savemat(path, variables, format=form)
    recording, signal = read(path)
    assert (recording.fs, recording.warnings, len(recording.leads)) == (360, [], 1)
    np.testing.assert_allclose(signal, MV)


def test_several_matlab_variables_need_a_choice(tmp_path):
    savemat(tmp_path / "r.mat", {"a": MV, "b": -MV, "fs": 360})
    with pytest.raises(InputError, match=r"--lead with one of 0 \(a\), 1 \(b\)"):
        open_recording(tmp_path / "r.mat")
    np.testing.assert_array_equal(read(tmp_path / "r.mat", lead="b", units="mV")[1], -MV)


def test_bad_arrays_are_refused_and_nothing_is_unpickled(tmp_path):
    np.save(tmp_path / "objects.npy", np.array([{}] * 100))
    np.savez(tmp_path / "objects.npz", x=np.array([{}] * 100))
    np.save(tmp_path / "cube.npy", np.ones((20, 20, 20)))
    np.save(tmp_path / "complex.npy", MV + 1j)
    np.save(tmp_path / "none.npy", np.zeros(0))
    np.save(tmp_path / "cut.npy", MV)
    savemat(tmp_path / "cut.mat", {"ecg": MV})
    for path in tmp_path.glob("cut.*"):
        path.write_bytes(path.read_bytes()[:5000])
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match=r"cut short|no vector|damaged"):
            open_recording(path, ReadOptions(fs=360))
