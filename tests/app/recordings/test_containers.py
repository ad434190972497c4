"""Archives, workbooks, sound and the clinical formats: what is read, refused, and kept private."""

import bz2
import gc
import gzip
import io
import lzma
import re
import sys
import tempfile
import zipfile

import numpy as np
import pytest
from scipy.io import savemat

from ecgate.cli import main
from ecgate.models.common.errors import InputError, MissingToolError
from ecgate.recordings import ReadOptions, archives, clinical, identify, open_recording
from ecgate.recordings.options import MAX_DEPTH, MAX_DOCUMENT_BYTES, MAX_MEMBERS
from support.benches import FORMS, take
from support.carts import CLINICAL, FILES, write

T = take(500)
CSV = FORMS["stamps_in_whole_ms"](T)[0].encode()
EVERY_FILE = [pytest.param(n, marks=[pytest.mark.slow] * (n in CLINICAL)) for n in FILES]


def zipped(members):
    with zipfile.ZipFile(
        file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(CSV),
        bz2.compress(CSV),
        lzma.compress(CSV, preset=0),
        zipped({"README": "-", "__MACOSX/._a.csv": "-", "../a.csv": CSV, "strip.pdf": "-"}),
        zipped({"acc.csv": "-", "ECG.csv.gz": gzip.compress(CSV)}),
        zipped({"ecg notes.txt": "-", "meta.json": "{}", "data.csv": CSV}),
    ],
    ids=range(6),
)
def test_a_packed_file_is_read_and_its_copy_removed(read, tmp_path, monkeypatch, content):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    np.testing.assert_allclose(read(content, "night.csv.gz")[1], T.mv)
    with pytest.raises(InputError, match="damaged"):
        read(content[:-200], "night.csv.gz")
    gc.collect(0)
    assert [path.name for path in tmp_path.iterdir()] == ["night.csv.gz"]
    assert identify(tmp_path / "night.csv.gz")[0] == "night"


def test_a_wfdb_record_in_a_zip(read):
    header = f"r 1 500 {len(T.mv)}\nr.dat 16 200/mV 0 0 0 0 0 II\n"
    content = zipped({"db/r.hea": header, "db/r.dat": T.counts.astype("<i2").tobytes()})
    np.testing.assert_allclose(read(content)[1], T.mv)


def workbook_with(tmp_path, change):
    path, _ = write("workbook", tmp_path, take(125, seconds=1))
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet2.xml"
    return zipped(members | {sheet: change(members[sheet])})


def saved(save, **keywords):
    save(file := io.BytesIO(), **keywords)
    return file.getvalue()


BLANK = b" " * (archives.FREE_BYTES + 1)
ZEROS = np.zeros(archives.FREE_BYTES // 8 + 1)
DEEP = b"<a>" * (MAX_DEPTH + 1)
ENTITY = b'<!DOCTYPE a [<!ENTITY b "c">]>'
OUTER = b'<!DOCTYPE a [<!ENTITY b SYSTEM "beside.txt">]>'
BEYOND = {
    "gz size": (lambda _: gzip.compress(BLANK, 1), "more than 32 MiB"),
    "zip size": (lambda _: zipped({"a": BLANK}), "more than 32 MiB"),
    "inner size": (lambda _: zipped({"a": gzip.compress(BLANK, 1)}), "more than 32 MiB"),
    "npz size": (lambda _: saved(np.savez_compressed, ecg=ZEROS), "more than 32 MiB"),
    "mat size": (
        lambda _: saved(savemat, mdict={"a": {"ecg": ZEROS}}, do_compression=True),
        "more than 32 MiB",
    ),
    "nesting": (lambda _: gzip.compress(zipped({"a": gzip.compress(CSV)})), "more than 2 times"),
    "members": (lambda _: zipped(dict.fromkeys(map(str, range(MAX_MEMBERS + 1)), "")), "10,000 f"),
    "several": (lambda _: zipped({"Doe.csv": CSV, "b.csv": CSV}), "with 2 files"),
    "empty zip": (lambda _: zipped({}), "with 0 files"),
    "empty gz": (lambda _: gzip.compress(b""), "it is empty"),
    "xlsx size": (lambda p: workbook_with(p, lambda x: x + BLANK), "more than 32 MiB"),
    "xlsx depth": (lambda p: workbook_with(p, lambda x: DEEP + x), "64 deep"),
    "xlsx entity": (lambda p: workbook_with(p, lambda x: ENTITY + x), "entities"),
    "xlsx rows": (
        lambda p: workbook_with(p, lambda x: x.replace(b'w r="99"', b'w r="999999999"')),
        "rows",
    ),
    "json depth": (lambda _: "[" * (MAX_DEPTH + 1) + "]" * (MAX_DEPTH + 1), "64 deep"),
    "json far deeper": (lambda _: '{"a":' * 100_000, "64 deep"),
    "json lists": (lambda _: "[" + "[]," * 2**22 + "[]]", "4,194,304 lists"),
    "json values": (
        lambda _: str({f"k{n}": 1 for n in range(MAX_MEMBERS + 1)}).replace("'", '"'),
        "10,000 n",
    ),
    "xml depth": (lambda _: b"<RestingECG>" + DEEP, "64 deep"),
    "xml entity": (lambda _: ENTITY + b"<RestingECG>&b;</RestingECG>", "entities"),
    "xml outer entity": (lambda _: OUTER + b"<RestingECG>&b;</RestingECG>", "entities"),
    "xml elements": (lambda _: b"<RestingECG>" + b"<a/>" * 2**20, "1,048,576 elements"),
    "other xml": (lambda _: '<?xml version="1.0"?><Doe/>', "neither HL7 aECG nor GE MUSE"),
    "sierra": (lambda _: "<restingecgdata/>", "Philips.*sierraecg"),
    "mfer": (lambda _: b"@ MFR " + bytes(99), "MFER.*save2gdf"),
    "xls": (lambda _: b"\xd0\xcf\x11\xe0" + bytes(99), r"save it as \.xlsx"),
}
COSTLY = (
    "inner size",
    "npz size",
    "mat size",
    "members",
    "xlsx size",
    "xlsx rows",
    "xml elements",
    "json lists",
)


@pytest.mark.parametrize(
    "case", [pytest.param(n, marks=[pytest.mark.slow] * (n in COSTLY)) for n in BEYOND]
)
def test_what_is_beyond_a_limit_or_not_read_is_refused(read, tmp_path, case):
    make, message = BEYOND[case]
    with pytest.raises(InputError, match=message) as caught:
        read(make(tmp_path), fs=500)
    assert "Doe" not in str(caught.value)


def test_the_limits_are_not_lower_than_stated(read):
    nested = "[" * (MAX_DEPTH - 1) + str(T.mv) + "]" * (MAX_DEPTH - 1)
    np.testing.assert_array_equal(read(nested, fs=500, units="mV")[1], T.mv)


def test_no_ratio_allows_more_than_the_largest_size(read, monkeypatch):
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", len(CSV) - 1)
    with pytest.raises(InputError, match="unpacks to more than"):
        read(gzip.compress(CSV))


@pytest.mark.parametrize("start", ['{"ecg": [', "<RestingECG>", "@0 1f "])
def test_a_document_that_is_too_large_is_not_loaded(tmp_path, start):
    with (tmp_path / "big").open("w") as file:
        file.write(start.ljust(1 << 16))
        file.truncate(MAX_DOCUMENT_BYTES + 1)
    with pytest.raises(InputError, match="larger than 128 MiB"):
        open_recording(tmp_path / "big")


@pytest.mark.parametrize("name", EVERY_FILE)
def test_a_cut_or_empty_file_is_refused(tmp_path, capfd, name):
    path, options = write(name, tmp_path, take(250, seconds=3))
    content = path.read_bytes()
    for size in (len(content) * 3 // 4 // 4 * 4 + 2, 150, 0):
        path.write_bytes(content[:size])
        with pytest.raises(InputError, match="cut short|truncated" if size else "empty"):
            open_recording(path, ReadOptions(**options)).read(0, 10**6)
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
@pytest.mark.parametrize("name", [*CLINICAL, "workbook", "json_nested", "list_in_a_cell"])
def test_a_patients_name_reaches_no_output(tmp_path, capfd, name):
    path, _ = write(name, tmp_path, T)
    assert name == "workbook" or b"Doe" in path.read_bytes()
    assert main(["run", str(path), "--engine", "model", "--out", str(tmp_path / "out")]) == 0
    written = [file.read_bytes() for file in (tmp_path / "out/r").iterdir()]
    assert len(written) >= 6
    # The page holds a library and compressed samples, in which any three letters may meet.
    assert not [x for x in written if re.search(rb"(?<![\w+/])Doe(?![\w+/=(])", x)]
    assert "Doe" not in "".join(capfd.readouterr())


@pytest.mark.parametrize(
    ("content", "module"),
    [
        (b"ISHNE1.0", "ecgdatakit"),
        (bytes(128) + b"DICM", "pydicom"),
        ("<AnnotatedECG/>", "ecgdatakit"),
        (b"\0\0\x23\0\0\0\xe8\3\0\0", "bioread"),
    ],
)
def test_a_missing_extra_is_named(read, monkeypatch, content, module):
    monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.setattr(clinical, "install_under_uv", lambda extra: None)
    with pytest.raises(MissingToolError, match="--extra clinical"):
        read(content)


@pytest.mark.slow
def test_the_ecg_that_pydicom_ships(tmp_path):
    from pydicom import examples
    from pydicom.uid import DeflatedExplicitVRLittleEndian

    file = examples.waveform
    recording = open_recording(examples.get_path("waveform"), ReadOptions(lead="II"))
    assert (recording.fs, len(recording.leads), recording.warnings) == (1000, 12, [])
    np.testing.assert_allclose(1000 * recording.read(0, 10**6), file.waveform_array(0)[:, 1])
    with pytest.raises(InputError, match="holds no waveform"):
        open_recording(examples.get_path("ct"))
    file.file_meta.TransferSyntaxUID = DeflatedExplicitVRLittleEndian
    file.save_as(tmp_path / "deflated.dcm")
    with pytest.raises(InputError, match=r"deflated.*dcmconv"):
        open_recording(tmp_path / "deflated.dcm")


@pytest.mark.slow
def test_a_wrong_checksum_is_reported(tmp_path):
    path, _ = write("scp", tmp_path, T)
    path.write_bytes(path.read_bytes()[:-2] + b"\7\0")
    assert "checksum" in open_recording(path).warnings[0]


def test_the_blocks_of_labchart_keep_their_times(tmp_path):
    variables = {"data": T.mv, "datastart": [[1, 1001]], "dataend": [[1000, len(T.mv)]]}
    variables |= {"samplerate": [[500, 500]], "titles": ["ECG"], "unittext": ["mV"]}
    savemat(tmp_path / "r.mat", variables | {"blocktimes": [739000, 739000 + 3 / 86400]})
    expected = np.r_[T.mv[:1000], np.full(500, np.nan), T.mv[1000:]]
    np.testing.assert_array_equal(open_recording(tmp_path / "r.mat").read(0, 10**6), expected)
