"""What carts and Holter recorders write, through ecgdatakit: DICOM, SCP-ECG, ISHNE, aECG and MUSE.

Only the rhythm's samples, rates, scales and lead names are taken. The library's own messages can
quote a patient's fields, so none is passed on.
"""

import re
import warnings
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from ..models.common.errors import InputError, MissingToolError
from ..sim.toolchain.extras import install_under_uv
from .archives import unpacked
from .labels import impersonal
from .markup import checked_root
from .options import MAX_LOADED_VALUES
from .source import Lead, Source, array_lead
from .text.lines import read_whole

_PARSERS = {
    "DICOM": ("dicom_waveform", "DICOMWaveformParser"),
    "SCP-ECG": ("scp_ecg", "SCPECGParser"),
    "ISHNE": ("ishne_holter", "ISHNEHolterParser"),
    "HL7 aECG": ("hl7_aecg", "HL7aECGParser"),
    "GE MUSE XML": ("ge_muse_xml", "GEMuseXMLParser"),
}
_ROOTS = {"annotatedecg": "HL7 aECG", "restingecg": "GE MUSE XML"}
_OTHER_ROOTS = {
    "restingecgdata": "Philips Sierra XML; convert it to CSV with the sierraecg package",
    "healthdata": "Apple Health's index; name a CSV file in its folder electrocardiograms",
    "workbook": "a spreadsheet in XML; save it as .xlsx or CSV",
}
_DEFLATED = b"1.2.840.10008.1.2.1.99"
_ISHNE_FAULT = -32768


def from_extra(module: str, what: str) -> Any:
    """A module that comes with the extra ``clinical``."""
    with suppress(ImportError):
        return import_module(module)
    install_under_uv("clinical")
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingToolError(
            f"it is {what}, which needs the extra clinical; in the clone, run "
            "`uv sync --extra clinical` or `pip install '.[clinical]'`"
        ) from error


def open_xml(path: Path) -> Source:
    """The root element tells the format."""
    text = re.sub(r"^\s*(<\?xml[^>]*>)?", "", read_whole(path, "XML"))
    root = checked_root([text]).lower()

    def copy(folder: Path) -> Path:
        """The library gets the very text that was checked, and in UTF-8, which it can parse."""
        (folder / "checked.xml").write_text(text, encoding="utf-8")
        return folder / "checked.xml"

    if root in _ROOTS:
        return unpacked(copy, partial(open_clinical, what=_ROOTS[root]))
    otherwise = "XML, but neither HL7 aECG nor GE MUSE; export it as one of those, CSV or EDF"
    raise InputError(f"it is {_OTHER_ROOTS.get(root, otherwise)}")


def open_clinical(path: Path, what: str) -> Source:
    """Open a file in one of the formats of ``_PARSERS``. It is loaded whole."""
    if path.stat().st_size > 2 * MAX_LOADED_VALUES:
        raise InputError(
            f"it holds more than {MAX_LOADED_VALUES:,} values, too many to load at once; "
            "convert it to EDF"
        )
    if what == "DICOM":
        from_extra("pydicom", what)
        with path.open("rb") as file:
            if _DEFLATED in file.read(1 << 16):  # pydicom would inflate it without a limit
                raise InputError("it is deflated DICOM; convert it with dcmconv +te, of DCMTK")
    module, name = _PARSERS[what]
    library = from_extra("ecgdatakit", what)
    parser = getattr(from_extra(f"ecgdatakit.parsing.parsers.{module}", what), name)
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            record = parser().parse(path)
        except library.UnsupportedFormatError:
            raise InputError(
                f"it is {what} in a compression or a version that is not read; "
                "convert it with BioSig: save2gdf -f=EDF IN OUT.edf"
            ) from None
        except Exception:
            raise InputError(
                f"it is {what}, but is cut short or damaged, or holds no waveform"
            ) from None
    if not record.leads:
        raise InputError(f"it is {what}, but holds only average beats and no rhythm")

    source = Source(leads=[_lead(lead, n, record, what) for n, lead in enumerate(record.leads)])
    if what == "ISHNE":
        _check_length(record.raw_metadata, len(source.leads))
    if any(issubclass(warning.category, library.ChecksumWarning) for warning in caught):
        source.warnings.append("one of its checksums is wrong, so its samples may be damaged")
    if any(
        word in str(w.message)
        for w in caught
        for word in ("only the first", "not loaded", "Additional")
    ):
        source.warnings.append("it holds several recordings, of which the first was read")
    return source


def _lead(stored: Any, index: int, record: Any, what: str) -> Lead:
    if what == "ISHNE":
        stored.samples[stored.samples == _ISHNE_FAULT] = np.nan
    unit = stored.resolution_unit if stored.is_raw else stored.units
    scaled = bool(stored.is_raw and unit and 1e-30 < abs(stored.resolution) < 1e30)
    return array_lead(
        impersonal(stored.label) or f"signal {index}",
        stored.samples,
        fs=_exact_rate(record, stored.sampling_rate) or None,
        unit=unit if scaled or not stored.is_raw else None,
        step=stored.resolution if scaled else 1.0,
        offset=stored.offset if scaled else 0.0,
        counts=True,
    )


def _exact_rate(record: Any, rounded: int) -> float:
    """The library rounds a lead's rate, and keeps the file's own aside."""
    facts = record.raw_metadata
    rates = [group["sampling_frequency"] for group in facts.get("multiplex_groups", ())]
    rates.append(facts.get("rhythm_time", {}).get("sampling_rate_exact", 0))
    exact = next((rate for rate in rates if round(rate) == rounded), rounded)
    return float(rounded if abs(exact - rounded) <= 2e-4 * rounded else exact)


def _check_length(facts: dict[str, Any], leads: int) -> None:
    """Some writers announce the samples of one lead, and some those of all."""
    held, announced = facts["samples_per_lead"], facts["ecg_size"]
    if held < announced and held * leads != announced:
        raise InputError(
            f"it is truncated: it holds {held} of the {announced} samples that its header announces"
        )
