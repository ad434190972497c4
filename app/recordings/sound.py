"""WAV and FLAC, through soundfile. Neither has a field for the scale."""

import re
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

from ..models.common.errors import InputError
from .scale import has_beats
from .source import Lead, Signal, Source, blaming

_BITS = {"PCM_S8": 8, "PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
_BLOCK_VALUES = 1 << 22
_DAMAGED = "it is a sound file that is damaged or cut short"


def open_sound(path: Path) -> Source:
    """Each channel is a lead, in the counts that the file stores."""
    with blaming(_DAMAGED):
        info = soundfile.info(path)
    # libsndfile reads what there is, and only logs the difference. A recorder that was not
    # stopped leaves the largest size.
    sizes = re.search(r"^data *: (\d+) \(should be (\d+)\)", info.extra_info, re.MULTILINE)
    if sizes and int(sizes[2]) < int(sizes[1]) < 0x7FFF0000:
        raise InputError(
            f"it is truncated: it holds {sizes[2]} of the {sizes[1]} bytes of samples that its "
            "header announces"
        )
    bits = _BITS.get(info.subtype)
    full = 2.0 ** (bits - 1) if bits else 1.0
    leads = [
        Lead(
            name=f"channel {n + 1}",
            length=info.frames,
            read=partial(_read, path, n, info.channels, full),
            fs=info.samplerate,
            rails=(-full, full - 1) if bits else None,
            counts=bits is not None,
        )
        for n in range(info.channels)
    ]
    for lead in leads[:8] if len(leads) > 1 and info.frames else ():
        lead.could_be_ecg = len(np.unique(lead.read(0, min(info.frames, 10 * info.samplerate)))) > 4
    beating = [
        lead for lead in leads[:8] if leads[1:] and has_beats(lead.read, lead.length, lead.fs)
    ]
    for lead in leads if beating else ():
        lead.could_be_ecg = lead in beating
    return Source(leads=leads)


def _read(path: Path, channel: int, channels: int, full: float, start: int, stop: int) -> Signal:
    with blaming(_DAMAGED), soundfile.SoundFile(path) as file:
        file.seek(start)
        step = max(1, _BLOCK_VALUES // channels)
        blocks = [
            file.read(min(step, stop - first), always_2d=True)[:, channel] * full
            for first in range(start, stop, step)
        ]
        return np.concatenate(blocks).reshape(stop - start)
