"""WFDB records, through the wfdb package.

Every record is treated as a list of segments, and each is read in stored counts. The package
cannot tell a missing gain from 200 and drops the µ of µV, so those two fields are read here.
"""

import re
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from ..models.common.errors import InputError
from .labels import millivolts_per, printable
from .options import MAX_LOADED_VALUES
from .source import Lead, Signal, Source, blaming

_MAX_HEADER_BYTES = 1 << 22
_BLOCK_VALUES = 1 << 22  # decoded at once, over all the signals of a file
_SHORT_FRAMES = 1 << 15  # below this, a call of the package costs more than its decoding

_SAMPLE_BYTES = {
    **{"8": 1, "80": 1, "16": 2, "61": 2, "160": 2, "24": 3, "32": 4},
    **{"212": 3 / 2, "310": 4 / 3, "311": 4 / 3},
}
_COMPRESSED = ("508", "516", "524")
_GAIN = re.compile(r"(?P<gain>[^(/]*)(\(.*\))?(/(?P<unit>.*))?")


def open_wfdb(path: Path) -> Source:
    """Open the record whose header is ``path`` plus ``.hea``."""
    header, lines = _read_header(path)
    if isinstance(header, wfdb.MultiRecord):
        leads = _joined_leads(path, header)
    else:
        leads = _Segment(path, header, lines, keep=True).leads
    return Source(leads=leads, wfdb_path=path)


def _read_header(path: Path) -> tuple[Any, list[list[str]]]:
    """The parsed header, and the fields of each line after its first."""
    file = Path(f"{path}.hea")
    if not file.is_file():
        raise InputError(f"its header {file.name} is missing")
    if file.stat().st_size > _MAX_HEADER_BYTES:
        raise InputError(f"{file.name} is too large to be a WFDB header")
    content = file.read_bytes()
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    lines = [line.split() for line in text.splitlines() if line.strip()[:1] not in ("", "#")]
    if not lines:
        raise InputError(f"{file.name} is empty")
    with blaming(f"{file.name} is not a WFDB header"):
        header = wfdb.rdheader(str(path))
    promised = header.n_seg if isinstance(header, wfdb.MultiRecord) else header.n_sig
    if len(lines) - 1 != promised:
        raise InputError(f"{file.name} announces {promised} lines but has {len(lines) - 1}")
    return header, lines[1:]


class _Segment:
    """A record of one segment. With ``keep``, a short one is decoded only once."""

    def __init__(self, path: Path, header: Any, lines: list[list[str]], keep: bool = False) -> None:
        self._keep = keep
        self._path, self._header, self._lines = path, header, lines
        if isinstance(self._header, wfdb.MultiRecord):
            raise InputError(f"its segment {path.name} has segments of its own")
        self._loaded: dict[int, Signal] = {}

    @cached_property
    def leads(self) -> list[Lead]:
        return [self._lead(channel) for channel in range(self._header.n_sig)]

    @cached_property
    def _frames(self) -> int:
        header = self._header
        stored = [self._frames_stored(name) for name in header.file_name if name != "~"]
        return header.sig_len or min((n for n in stored if n is not None), default=0)

    def _frames_stored(self, name: str) -> int | None:
        header = self._header
        file = self._path.parent / name
        channels = [n for n, other in enumerate(header.file_name) if other == name]
        fmt = header.fmt[channels[0]]
        if not file.is_file() or fmt not in _SAMPLE_BYTES:
            return None
        frame = _SAMPLE_BYTES[fmt] * sum(header.samps_per_frame[n] or 1 for n in channels)
        size = file.stat().st_size - (header.byte_offset[channels[0]] or 0)
        return max(0, int(size / frame + 1e-6))

    def _lead(self, channel: int) -> Lead:
        header, fields = self._header, self._lines[channel]
        written = _GAIN.fullmatch(fields[2] if len(fields) > 2 else "")
        with blaming(f"the gain of signal {channel} is not a number"):
            gain = float(written["gain"] or 0) if written else 0
        if not (gain == 0 or 1e-30 < abs(gain) < 1e30):
            raise InputError(f"the gain of signal {channel} is {gain}")
        unit = (written["unit"] or "mV") if written else "mV"
        zero, bits = header.adc_zero[channel] or 0, min(header.adc_res[channel] or 0, 32)
        per_frame = header.samps_per_frame[channel] or 1
        return Lead(
            name=printable(" ".join(fields[8:])) or f"signal {channel}",
            length=self._frames * per_frame,
            read=partial(self._read, channel),
            fs=header.fs * per_frame,
            unit=None if gain == 0 and millivolts_per(unit) else unit,
            counts=True,
            step=1 / (gain or 1),
            offset=-header.baseline[channel] / (gain or 1),
            rails=(zero - 2 ** (bits - 1), zero + 2 ** (bits - 1) - 1) if bits else None,
        )

    def _read(self, channel: int, start: int, stop: int) -> Signal:
        header = self._header
        name, fmt = header.file_name[channel], header.fmt[channel]
        if name == "~" or fmt == "0":
            return np.full(stop - start, np.nan)
        if fmt not in (*_SAMPLE_BYTES, *_COMPRESSED):
            raise InputError(f"{printable(fmt)} is not a WFDB signal format")
        if not (self._path.parent / name).is_file():
            raise InputError(f"its signal file {name} is missing")
        stored = self._frames_stored(name)
        if stored is not None and stored < self._frames:
            raise InputError(
                f"{name} is truncated: it holds {stored} of the {self._frames} samples "
                "that the header announces"
            )

        per_frame = header.samps_per_frame[channel] or 1
        frame_values = sum(n or 1 for n in header.samps_per_frame)
        short = self._frames <= _SHORT_FRAMES and self._frames * frame_values <= _BLOCK_VALUES
        if fmt == "8" or not header.sig_len or (self._keep and short):
            # The package reads differences, and records of unstated length, only from the start.
            if self._frames * frame_values > MAX_LOADED_VALUES:
                raise InputError(f"{name} is too long to read in format 8 or with no stated length")
            if channel not in self._loaded:
                self._loaded[channel] = self._counts(channel, 0, None)
            counts = self._loaded[channel][start:stop].copy()
        else:
            first, last = start // per_frame, -(-stop // per_frame)
            block = max(1, _BLOCK_VALUES // frame_values)
            blocks = [
                self._counts(channel, frame, min(frame + block, last))
                for frame in range(first, last, block)
            ]
            counts = np.concatenate(blocks)[start - first * per_frame : stop - first * per_frame]
        if len(counts) != stop - start:
            raise InputError(f"{name} is truncated")
        return counts

    def _counts(self, channel: int, first: int, last: int | None) -> Signal:
        with blaming(f"{self._header.file_name[channel]} is damaged"):
            record = wfdb.rdrecord(
                str(self._path),
                sampfrom=first,
                sampto=last,
                channels=[channel],
                smooth_frames=False,
            )
        # Asked for counts, the package neither marks invalid samples nor reads format 61.
        return np.rint(record.e_p_signal[0] * record.adc_gain[0] + record.baseline[0])


@dataclass
class _Part:
    """A segment's share of a lead."""

    start: int
    lead: Lead


def _joined_leads(path: Path, header: Any) -> list[Lead]:
    """The leads of a multi-segment record, each in the counts of the first segment that has it."""
    starts = np.cumsum([0, *header.seg_len]).tolist()
    segments = [
        (start, _Segment(path.parent / name, *_read_header(path.parent / name)).leads)
        for start, name in zip(starts, header.seg_name, strict=False)
        if name != "~"
    ]
    joined = []
    for channel, listed in enumerate(segments[0][1] if segments else []):
        per_frame = round(listed.fs / header.fs) if listed.fs and header.fs else 1
        parts = []
        for start, leads in segments:
            if header.layout == "fixed":
                found = leads[channel : channel + 1]
            else:
                found = [lead for lead in leads if lead.name == listed.name and lead.length]
            parts += [_Part(start * per_frame, lead) for lead in found[:1]]
        model = parts[0].lead if parts else listed
        joined.append(
            Lead(
                name=listed.name,
                length=starts[-1] * per_frame,
                read=partial(_read_parts, parts),
                fs=listed.fs,
                unit=model.unit,
                counts=True,
                step=model.step,
                offset=model.offset,
                rails=model.rails,
            )
        )
    return joined


def _read_parts(parts: list[_Part], start: int, stop: int) -> Signal:
    counts = np.full(stop - start, np.nan)
    for part in parts:
        lead, model = part.lead, parts[0].lead
        low, high = max(start, part.start), min(stop, part.start + lead.length)
        if low < high:
            stored = lead.read(low - part.start, high - part.start)
            unit, model_unit = millivolts_per(lead.unit), millivolts_per(model.unit)
            if unit and model_unit:
                value = (stored * lead.step + lead.offset) * (unit / model_unit)
                stored = (value - model.offset) / model.step
            counts[low - start : high - start] = stored
    return counts
