"""Every payload by name, with the meaning of each of its fields."""

from amaranth.lib import data

from ..models.common.formats import RAW_UV, SAMPLE_UV
from .burst.pulse_counter import COUNTS, WIRES
from .common.streams import BIT, RAW, SAMPLE, TOKEN
from .detect.lynn import FILTERED
from .detect.subbands import SUBBAND
from .homogeneity.band_filter import BAND
from .homogeneity.rate_change import CODE

__all__ = ["PAYLOADS", "meanings"]

_FLAGS = {
    "invalid": "a lead is off, or the sample is missing",
    "last": "the recording ends: flush, then wait for reset",
}
_WINDOW_FLAGS = {**_FLAGS, "last": "the window ends; the next needs no reset"}
_SAMPLE = f"a sample, {SAMPLE_UV:g} µV per LSB"

PAYLOADS: dict[str, tuple[data.StructLayout, dict[str, str]]] = {
    "BIT": (BIT, {"high": "the modulator's bit", **_FLAGS}),
    "RAW": (RAW, {"value": f"a sample, {RAW_UV:g} µV per LSB", **_FLAGS}),
    "SAMPLE": (SAMPLE, {"value": _SAMPLE, **_FLAGS}),
    "TOKEN": (
        TOKEN,
        {"tag": "what the value means; see the table of tokens", "value": "the token's value"},
    ),
    "WIRES": (
        WIRES,
        {
            "pos": "the ternary modulator's positive wire",
            "neg": "the ternary modulator's negative wire",
            "amplitude": "this millisecond's bits of the amplitude modulator",
            **_FLAGS,
        },
    ),
    "COUNTS": (
        COUNTS,
        {
            "density": "the balance of recent pulses, which follows the slope",
            "ones": "a running count of the amplitude bits, which wraps",
            "tag": "TICK, GAP, PAD or END",
        },
    ),
    "FILTERED": (
        FILTERED,
        {
            "tag": "SAMPLE, GAP, PAD or END",
            "value": _SAMPLE,
            "wave": "the band-passed signal, about 1 µV per LSB",
            "level": "its integrated slope",
        },
    ),
    "SUBBAND": (
        SUBBAND,
        {
            "index": "the band's place among the chosen ones",
            "value": "the band's sample, in the input's LSBs",
        },
    ),
    "CODE": (CODE, {"value": "a sample at 128 Hz, in steps of lsb_uv", **_WINDOW_FLAGS}),
    "BAND": (BAND, {"value": "the 20 to 22 Hz band, in steps of lsb_uv", **_WINDOW_FLAGS}),
}


def meanings(layout: data.StructLayout) -> dict[str, str]:
    """By field. Those of a payload from elsewhere are empty."""
    blank = {str(name): "" for name, _ in layout}
    return next((words for known, words in PAYLOADS.values() if known == layout), blank)
