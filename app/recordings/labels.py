"""What the names and units in a header mean."""

import re
import unicodedata

_MILLIVOLTS = {
    spelling: factor
    for factor, symbol, prefix in (
        (1e3, "v", ""),
        (1.0, "mv", "milli"),
        (1e-3, "uv", "micro"),
        (1e-6, "nv", "nano"),
    )
    for spelling in (symbol, f"{prefix}volt", f"{prefix}volts")
}

_ECG = re.compile(
    r"e[ck]g|electrocardio|\blead\b(?! off)"
    r"|^(ml ?|d ?)?(i{1,3})\b|^av[rlf]\b|^(m?v|mcl|cm|cc|cs|ml|d) ?\d?r?$|^v\d\b|^v[xyz]$"
)
_OTHER = re.compile(
    r"\b(ee+g|eog|emg|eda|gsr|ppg|pleth|resp\w*|spo2|sao2|co2|[ai]?bp|nibp|art|pap|cvp|icp|press\w*"
    r"|temp\w*|acc\w*|gyr\w*|flow|airflow|sound|pcg|hr|bpm|rr|pulse|heart rate|battery|status"
    r"|marker|events?|trigger|annotations?|quality|lead off)\d*\b"
)
_OTHER_UNITS = {"mmhg", "kpa", "cmh2o", "%", "bpm", "degc", "°c", "l", "l/min", "g", "ohm"}


def plain(text: str) -> str:
    """Text in the one spelling that names are compared in."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("μ", "u").replace("_", " ")
    return " ".join(text.split())


def printable(text: str, limit: int = 60) -> str:
    """A file's own words, short and without control characters, for a name or a message."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text[: 4 * limit]).split())
    return text if len(text) <= limit else text[: limit - 1] + "…"


def millivolts_per(unit: str | None) -> float | None:
    """The size of a unit of voltage; None for anything else."""
    return _MILLIVOLTS.get(plain(str(unit)).strip("()[] "))


def names_ecg(name: str) -> bool:
    """Whether this is what an ECG lead is called."""
    return bool(_ECG.search(plain(name))) and not names_other_signal(name)


def names_other_signal(name: str, unit: str | None = None) -> bool:
    """Whether the name or the unit rules out an ECG."""
    return bool(_OTHER.search(plain(name))) or plain(unit or "") in _OTHER_UNITS
