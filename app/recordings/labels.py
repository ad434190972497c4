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

_SECONDS = {
    spelling: factor
    for factor, spellings in (
        (60.0, "min minutes"),
        (1.0, "s sec secs second seconds"),
        (1e-3, "ms msec millis millisecond milliseconds"),
        (1e-6, "us usec micros microsecond microseconds"),
        (1e-9, "ns nsec nanos nanosecond nanoseconds"),
    )
    for spelling in spellings.split()
}
_COUNTS = {"adu", "adc", "count", "counts", "lsb", "raw", "au", "a.u.", "nu", "samples", "#"}
_UNIT_SUFFIX = re.compile(r"(.*?)\s*(?:[(\[]([^()\[\]]*)[)\]]|(?:/|_| in | )\s*([^\s/_]+))")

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
    text = unicodedata.normalize("NFKC", text).casefold().replace("_", " ")
    text = text.replace("âμ", "u").replace("μ", "u")  # the first is µ, decoded twice
    return " ".join(text.split())


def printable(text: str, limit: int = 60) -> str:
    """A file's own words, short and without control characters, for a name or a message."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text[: 4 * limit]).split())
    return text if len(text) <= limit else text[: limit - 1] + "…"


def millivolts_per(unit: str | None) -> float | None:
    """The size of a unit of voltage; None for anything else."""
    return _MILLIVOLTS.get(plain(str(unit)).strip("()[] "))


def seconds_per(unit: str | None) -> float | None:
    """The size of a unit of time; None for anything else."""
    return _SECONDS.get(plain(str(unit)).strip("()[] "))


def is_unit(text: str) -> bool:
    """Whether this is a unit that a table of signals might have."""
    bare = plain(text).strip("()[] ")
    return any(bare in units for units in (_MILLIVOLTS, _SECONDS, _COUNTS, _OTHER_UNITS))


def split_unit(heading: str) -> tuple[str, str | None]:
    """The name and the unit in a heading such as ``ECG (mV)`` or ``time_ms``."""
    if re.fullmatch(r"(lead[ _]|ecg (lead )?)?v", heading, re.IGNORECASE):
        return heading, None  # a chest lead
    if millivolts_per(heading) or seconds_per(heading):
        return heading, heading
    match = _UNIT_SUFFIX.fullmatch(heading)
    unit = match and (match[2] or match[3])
    if (
        match
        and unit
        and (millivolts_per(unit) or seconds_per(unit) or (match[2] and is_unit(unit)))
    ):
        return match[1] or heading, unit
    return heading, None


def names_ecg(name: str) -> bool:
    """Whether this is what an ECG lead is called."""
    return bool(_ECG.search(plain(name))) and not names_other_signal(name)


def names_other_signal(name: str, unit: str | None = None) -> bool:
    """Whether the name or the unit rules out an ECG."""
    return bool(_OTHER.search(plain(name))) or plain(unit or "") in _OTHER_UNITS
