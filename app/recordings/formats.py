"""Which reader a file needs. Its first bytes tell, whatever its extension."""

import re
from functools import partial
from pathlib import Path

from ..models.common.errors import InputError
from .archives import COMPRESSORS, Allowance, decompress, extract, open_zip, unpacked
from .arrays import open_mat, open_npy, open_npz
from .options import ReadOptions
from .source import Source
from .text.forms import open_any_text

SUFFIXES = {".csv", ".tsv", ".txt", ".edf", ".bdf", ".npy", ".npz", ".mat"}
"""Those of the files in a folder that are taken for its recordings."""
MORE_SUFFIXES = {
    *(".json", ".jsonl", ".wav", ".flac", ".xlsx", ".gz", ".bz2", ".xz", ".zip"),
    *(".mem", ".hex", ".coe", ".mif", ".dcm", ".xml", ".scp", ".acq"),
}
"""Those that are when it has no others, since they may also be notes on them."""

_BIOSIG = "convert it with BioSig: save2gdf -f=EDF IN OUT.edf"
_FOREIGN = {
    rb"%PDF": "a PDF; export the samples as CSV",
    rb"\x89PNG|\xff\xd8\xff": "a picture, not samples",
    rb"\xd0\xcf\x11\xe0": "an old or protected spreadsheet; save it as .xlsx or CSV",
    rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis": "OpenDocument; save it as .xlsx or CSV",
    rb".{257}ustar|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd": "an archive, but no .zip or .gz; unpack it",
    rb"ID3[\x02-\x04]|OggS\0|.{4}ftyp": "compressed sound or video; save it as WAV",
    rb"@.MFR ": f"MFER; {_BIOSIG}",
    rb"GDF [12]\.": f"GDF; {_BIOSIG}",
    rb"TDSm.\0": "LabVIEW TDMS; export it as CSV, as the npTDMS package can",
    rb"PAR1\x15": "Parquet; save it as CSV, as pandas can",
}
_CLINICAL = {
    rb".{128}DICM": "DICOM",
    rb"ISHNE1\.0": "ISHNE",
    rb".{8}\0\0.{6}SCPECG|.{8}\0\0.{12}\0\0.{4}\x07\0\0\0": "SCP-ECG",
}
_ACQ = rb"..(?:[\x1e-\xc8]\0\0\0..\0\0|\0\0\0[\x1e-\xc8]\0\0..)"  # a revision and a header's size


def open_file(path: Path, options: ReadOptions, allowance: Allowance | None = None) -> Source:
    """``allowance`` is that of the archive from which the file came."""
    with path.open("rb") as file:
        start = file.read(512)
    if not start:
        raise InputError("it is empty")
    for pattern, what in _FOREIGN.items():
        if re.match(pattern, start, re.DOTALL):
            raise InputError(f"it is {what}")

    allowance = allowance or Allowance.of(path)
    for mark, opener in COMPRESSORS.items():
        if start.startswith(mark):
            inner = partial(open_file, options=options, allowance=allowance)
            return unpacked(partial(decompress, path, opener, allowance), inner)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _open_archive(path, options, allowance)
    source = _open_binary(path, start, options, allowance)
    if source is None:
        return open_any_text(path, options)
    if options.radix is not None:
        source.warnings.append("--radix was not used: it is for text, and this file is not")
    return source


def _open_binary(
    path: Path, start: bytes, options: ReadOptions, allowance: Allowance
) -> Source | None:
    suffix = path.suffix.lower()
    if re.match(rb"(0 {7}|\xffBIOSEMI)[^\n]{240}", start) or suffix in (".edf", ".bdf"):
        from .edf import open_edf

        return open_edf(path, options)
    if start.startswith(b"\x93NUMPY") or suffix == ".npy":
        return open_npy(path, options)
    if re.match(rb"MATLAB \d\.\d MAT", start) or suffix == ".mat":
        return open_mat(path, options, allowance)
    if re.match(rb"(RIF[FX]|RF64).{4}WAVE|fLaC", start, re.DOTALL) or suffix == ".wav":
        from .sound import open_sound

        return open_sound(path)
    by_suffix = {".dcm": "DICOM", ".scp": "SCP-ECG"}.get(suffix)
    marked = (what for pattern, what in _CLINICAL.items() if re.match(pattern, start, re.DOTALL))
    if what := next(marked, by_suffix):
        from .clinical import open_clinical

        return open_clinical(path, what)
    if suffix == ".acq" or (re.match(_ACQ, start, re.DOTALL) and start[:2] in (b"\0\0", b"\x26\0")):
        from .biopac import open_acq

        return open_acq(path, options, allowance)
    return None


def _open_archive(path: Path, options: ReadOptions, allowance: Allowance) -> Source:
    with open_zip(path) as archive:
        names = archive.namelist()
        if names and all(name.endswith(".npy") for name in names):
            return open_npz(path, options, allowance)
        if "xl/workbook.xml" in names:
            from .sheets import check_workbook, open_sheet, write_sheet

            check_workbook(archive, allowance)
            notes: list[str] = []
            return unpacked(partial(write_sheet, path, notes), partial(open_sheet, options, notes))
        source = unpacked(
            partial(extract, archive, allowance), partial(_open_member, options, allowance)
        )
    return source


def _open_member(options: ReadOptions, allowance: Allowance, path: Path) -> Source:
    if path.suffix != ".hea":
        return open_file(path, options, allowance)
    from .wfdb_records import open_wfdb

    return open_wfdb(path.with_suffix(""))
