"""One signal in the formats of instruments, beside another. Each form writes the file itself.

A format's own library writes it where one can. bioread and ecgdatakit only read, so those files
are packed here from the formats' descriptions.
"""

import base64
import binascii
import struct
import wave
import zlib

import numpy as np

from .benches import FORMS

PATIENT = "Doe"
FILES = {}
CLINICAL = ("dicom", "aecg", "muse", "scp", "ishne", "acq")
"""The forms that need the extra."""


def file_form(suffix):
    def register(function):
        FILES[function.__name__] = (suffix, function)
        return function

    return register


def _pairs(t):
    return np.c_[t.counts, t.breath].astype("<i2")


@file_form(".wav")
def wav(path, t):
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, round(t.fs), 0, "NONE", ""))
        file.writeframes(t.counts.astype("<i2").tobytes())
    return t.raw if t.fs % 1 else {"gain": 200}


@file_form(".wav")
def wav_of_24_bits_with_a_silent_channel(path, t):
    import soundfile

    frames = np.c_[0 * t.counts, t.counts].astype(np.int32) << 8
    with soundfile.SoundFile(path, "w", round(t.fs), 2, "PCM_24") as file:
        file.artist = PATIENT
        file.write(frames)
    return t.raw if t.fs % 1 else {"gain": 200}


@file_form(".flac")
def flac(path, t):
    import soundfile

    soundfile.write(path, t.counts.astype(np.int16), round(t.fs))
    return t.raw if t.fs % 1 else {"gain": 200}


@file_form(".xlsx")
def workbook(path, t):
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    notes, samples = book.create_sheet(PATIENT), book.create_sheet("Tabelle2")
    for row in (["Name", PATIENT], ["Abtastrate", t.fs, "Hz"]):
        notes.append(row)
    for row in (
        [f"Recording of {PATIENT}"],
        [],
        ["resp", "EKG (mV)"],
        *zip(t.breath, t.mv, strict=True),
    ):
        samples.append(row)
    book.save(path)
    return {}


@file_form(".mat")
def labchart(path, t):
    from scipy.io import savemat

    slow, n = t.breath[::4], len(t.counts)
    variables = {
        "data": np.r_[slow, t.counts - 7].astype(np.int16),
        "datastart": [[1], [-1], [len(slow) + 1]],
        "dataend": [[len(slow)], [-1], [len(slow) + n]],
        "samplerate": [[t.fs / 4], [0], [t.fs]],
        "titles": ["Belt", "Off", "ECG"],
        "unittext": ["cm", "V"],
        "unittextmap": [[1], [-1], [2]],
        "scaleunits": [[1], [0], [5e-6]],
        "scaleoffset": [[0], [0], [7]],
    }
    savemat(path, variables, format="4")
    return {}


@file_form(".mat")
def matlab_of_biopac(path, t):
    from scipy.io import savemat

    names = {"labels": ["RSP", "ECG100C"], "units": ["Volts", "mV"]}
    savemat(path, {"data": np.c_[t.breath, t.mv], "isi": 1000 / t.fs, "isi_units": "ms", **names})
    return {}


@file_form(".mat")
def matlab_end_to_end(path, t):
    from scipy.io import savemat

    names = np.array(["Resp", "II"], object)
    savemat(path, {"x": np.r_[t.breath, t.uv], "channels": names, "srate": t.fs, "unit": "uV"})
    return {}


@file_form(".mat")
def matlab_with_bounds_from_zero(path, t):
    from scipy.io import savemat

    slow, n = t.breath[::3], len(t.uv)
    bounds = {"starts": [0, len(slow)], "ends": [len(slow), len(slow) + n]}
    record = {"Data": np.r_[slow, t.uv], "sample_rate": [t.fs / 3, t.fs], "units": "uV", **bounds}
    savemat(path, {"record": record}, do_compression=True)
    return {}


@file_form(".mat")
def matlab_structs(path, t):
    from scipy.io import savemat

    channels = [("Resp", t.breath[::2], t.fs / 2, "V"), ("ECG", t.mv, t.fs, "mV")]
    savemat(path, {"ch": np.array(channels, [(n, "O") for n in ("name", "data", "fs", "unit")])})
    return {}


@file_form(".mat")
def matlab_cells(path, t):
    from scipy.io import savemat

    cells = np.array([np.array(t.breath[::2]), np.array(t.uv)], object)
    savemat(path, {"data": cells, "labels": ["Resp", "ECG"], "fs": t.fs, "unit": "uV"})
    return {}


@file_form(".wav")
def wav_with_another_signal_first(path, t):
    import soundfile

    soundfile.write(path, _pairs(t)[:, ::-1], round(t.fs))
    return t.raw if t.fs % 1 else {"gain": 200}


@file_form(".npz")
def channels_in_turns(path, t):
    np.savez(path, data=_pairs(t).ravel(), n_channels=2, sampleRate=t.fs)
    return {"gain": 200}


@file_form(".npy")
def unsigned_array(path, t):
    np.save(path, t.counts.astype(np.uint16 if t.bits <= 16 else np.uint64))
    return t.raw


@file_form(".dcm")
def dicom(path, t):
    from pydicom import Dataset, examples

    def coded(value, scheme, meaning):
        item = Dataset()
        item.CodeValue, item.CodingSchemeDesignator, item.CodeMeaning = value, scheme, meaning
        return [item]

    file = examples.waveform
    group = file.WaveformSequence[0]
    group.ChannelDefinitionSequence = group.ChannelDefinitionSequence[1:3]
    for channel in group.ChannelDefinitionSequence:
        channel.ChannelSensitivity = 0.005
        channel.ChannelSensitivityUnitsSequence = coded("mV", "UCUM", "millivolt")
    group.NumberOfWaveformChannels, group.NumberOfWaveformSamples = 2, len(t.counts)
    group.SamplingFrequency, group.WaveformData = t.fs, _pairs(t).tobytes()
    file.PatientName = file.PatientID = PATIENT
    file.save_as(path)
    return {}


@file_form(".xml")
def aecg(path, t):
    leads = "".join(
        f'<component><sequence><code code="MDC_ECG_LEAD_{name}"/><value><origin value="0" '
        f'unit="uV"/><scale value="5" unit="uV"/><digits>{" ".join(map(str, digits))}</digits>'
        "</value></sequence></component>"
        for name, digits in (("II", t.ints), ("V1", t.breath))
    )
    path.write_text(
        '<?xml version="1.0" encoding="GBK"?>\n<AnnotatedECG xmlns="urn:hl7-org:v3"><componentOf>'
        "<timepointEvent><componentOf><subjectAssignment><subject><trialSubject>"
        f"<subjectDemographicPerson><name>{PATIENT}</name></subjectDemographicPerson>"
        "</trialSubject></subject></subjectAssignment></componentOf></timepointEvent></componentOf>"
        '<component><series><code code="RHYTHM"/><component><sequenceSet><component><sequence>'
        f'<code code="TIME_RELATIVE"/><value><increment value="{1 / t.fs:.9f}" unit="s"/></value>'
        f"</sequence></component>{leads}</sequenceSet></component></series></component>"
        "</AnnotatedECG>"
    )
    return {}


@file_form(".xml")
def muse(path, t):
    def waveform(kind, samples):
        data = samples.astype("<i2").tobytes()
        return (
            f"<Waveform><WaveformType>{kind}</WaveformType><SampleBase>{round(t.fs)}</SampleBase>"
            "<LeadData><LeadAmplitudeUnitsPerBit>5</LeadAmplitudeUnitsPerBit><LeadAmplitudeUnits>"
            f"MICROVOLTS</LeadAmplitudeUnits><LeadID>I</LeadID><LeadDataCRC32>{zlib.crc32(data)}"
            f"</LeadDataCRC32><WaveFormData>{base64.encodebytes(data).decode()}</WaveFormData>"
            "</LeadData></Waveform>"
        )

    path.write_text(
        '<?xml version="1.0" encoding="ISO-8859-1"?>\n<!DOCTYPE RestingECG SYSTEM "restecg.dtd">\n'
        f"<RestingECG><PatientDemographics><PatientLastName>{PATIENT}-Müller</PatientLastName>"
        f"</PatientDemographics>{waveform('Median', t.counts[:300])}{waveform('Rhythm', t.counts)}"
        "</RestingECG>",
        encoding="latin-1",
    )
    return {"fs": t.fs} if t.fs % 1 else {}


def _with_crc(body):
    return struct.pack("<H", binascii.crc_hqx(body, 0xFFFF)) + body


@file_form(".scp")
def scp(path, t):
    def section(number, body):
        body += bytes(len(body) % 2)
        mark = b"SCPECG" if number == 0 else b""
        return _with_crc(struct.pack("<HIBB6s", number, 16 + len(body), 20, 20, mark) + body)

    n, period_us = len(t.counts), round(1e6 / t.fs)
    differences = np.diff(t.counts, prepend=0).astype("<i2").tobytes()
    sections = {
        1: section(1, struct.pack("<BH4sBH", 0, 4, PATIENT.encode(), 255, 0)),
        3: section(3, struct.pack("<BBIIB", 1, 0x0C, 1, n, 2)),
        6: section(6, struct.pack("<HHBBH", 5000, period_us, 1, 0, 2 * n) + differences),
    }
    pointers, place = struct.pack("<HII", 0, 136, 7), 7 + 136
    for number in range(1, 12):
        size = len(sections.get(number, b""))
        pointers += struct.pack("<HII", number, size, place if size else 0)
        place += size
    body = section(0, pointers) + b"".join(sections.values())
    path.write_bytes(_with_crc(struct.pack("<I", 6 + len(body)) + body))
    return {"fs": t.fs} if 1e6 / t.fs % 1 or t.fs % 1 else {}


@file_form(".ecg")
def ishne(path, t):
    header = bytearray(512)
    struct.pack_into(
        "<4ih40s40s", header, 0, 0, len(t.counts), 522, 522, 1, b"Jane", PATIENT.encode()
    )
    struct.pack_into("<3h", header, 146, 2, 6, 15)  # two leads: II and V5
    struct.pack_into("<2h", header, 196, 5000, 5000)
    struct.pack_into("<h", header, 262, round(t.fs))
    path.write_bytes(b"ISHNE1.0" + _with_crc(bytes(header)) + _pairs(t).tobytes())
    return {"fs": t.fs} if t.fs % 1 else {}


@file_form(".acq")
def acq(path, t):
    graph = struct.pack("<hiihhhd", 0, 35, 1000, 2, 0, 0, 1000 / t.fs).ljust(1000, b"\0")
    channels = b"".join(
        struct.pack("<ih40s22x20siddh12x", 122, n, name, unit, len(t.counts), 0.005, 0, n)
        for n, (name, unit) in enumerate([(b"RSP", b"Volts"), (b"ECG", b"mV")])
    )
    kinds = struct.pack("<6h", 4, 0, 2, 2, 2, 2)  # no foreign data; two channels of int16
    journal = bytes(8) + struct.pack("<Ihi", 0x11223344, 1, 4) + PATIENT.encode() + b"\0"
    path.write_bytes(graph + channels + kinds + _pairs(t)[:, ::-1].tobytes() + journal)
    return {}


def write(name, folder, take):
    """The path of a file in any form of this module or of ``benches``, and its options."""
    if name in FILES:
        suffix, function = FILES[name]
        return folder / f"r{suffix}", function(folder / f"r{suffix}", take)
    content, options = FORMS[name](take)
    (folder / "r.txt").write_text(content, encoding="utf-8")
    return folder / "r.txt", options
