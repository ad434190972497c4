"""What the names and units in a header mean."""

import re
import unicodedata
from functools import lru_cache

from . import languages
from .languages import MICRO, MILLI, SECOND, VOLT

_MILLIVOLTS = {
    1e3: re.compile(rf"v|в|{VOLT}"),
    1.0: re.compile(rf"m ?v|мв|(?:m|{MILLI})[ -]?(?:{VOLT})"),
    1e-3: re.compile(rf"u ?v|mcv|мкв|(?:u|{MICRO})[ -]?(?:v|{VOLT})"),
    1e-6: re.compile(rf"n ?v|nano[ -]?(?:{VOLT})"),
}
_SECONDS = {
    3600.0: re.compile(r"hours?"),
    60.0: re.compile(r"min|minut[eo]s|minuten|мин"),
    1.0: re.compile(rf"s|с|{SECOND}"),
    1e-3: re.compile(rf"m ?s|мс|millis|(?:m|{MILLI})s?[ -]?(?:{SECOND})"),
    1e-6: re.compile(rf"u ?s|мкс|micros|(?:u|{MICRO})[ -]?(?:{SECOND})"),
    1e-9: re.compile(rf"n ?s|nanos|(?:n|nano)[ -]?(?:{SECOND})"),
}
_COUNTS = {"adu", "adc", "count", "counts", "lsb", "raw", "au", "a.u.", "nu", "samples", "#"}
_IN_BRACKETS = re.compile(r"[(\[{<]([^()\[\]{}<>]*)[)\]}>]")
_UNIT_SUFFIX = re.compile(r"(.*?)\s*(?:/|_| in | )\s*([^\s/_()\[\]]+)")
_WORD = re.compile(r"[A-Z]+(?![a-z])\d*|[A-Z]?[^\W_A-Z]+")
_SCALED = re.compile(
    r"[*×^]|\bx ?\d|\d ?x\b|\bper\b|(?:adu|lsb|mm|counts?) ?/|v ?/"
    r"|[(\[] ?[\d./]+ ?[mu]?v"
)
_GLUED_UNIT = re.compile(rf"({languages.ECG})([muµμ]v)", re.IGNORECASE)

_ECG = re.compile(
    rf"{languages.ECG}|\blead\b(?! off)"
    r"|^(ml ?|d ?)?(i{1,3})\b|^av[rlf]\b|^(m?v|mcl|cm|cc|cs|ml|d) ?\d?r?$|^v\d\b|^v[xyz]$"
)
_OTHER = re.compile(
    r"\b(ee+g|eog|emg|eda|gsr|ppg|pleth|resp\w*|spo2|sao2|co2|[ai]?bp|nibp|art|pap|cvp|icp|press\w*"
    r"|breath\w*|temp\w*|acc\w*|gyr\w*|flow|airflow|sound|pcg|hr|bpm|rr|pulse|heart rate"
    r"|battery|status|marker|events?|trigger|annotations?|quality|lead off)\d*\b"
)
_TIME = re.compile(languages.TIME)
_COUNTER = re.compile(r"sample|index|count|seq|packet|frame|\b(n|no|nr|i|idx|id|row|#)\b|^#")
_LEAD_WORD = re.compile(
    rf"{languages.ECG}|lead|ml|mcl|av[rlf]|raw|signal|samples?|values?|data|channel|ch|adc|voltage"
    r"|amplitude|filtered|[ivd]"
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
    return _sizes(str(unit)[:60])[0]


def seconds_per(unit: str | None) -> float | None:
    """The size of a unit of time; None for anything else."""
    return _sizes(str(unit)[:60])[1]


@lru_cache(maxsize=256)  # a unit may stand in every cell
def _sizes(unit: str) -> list[float | None]:
    bare = plain(unit).strip("()[] .")
    return [
        next((size for size, spelling in sizes.items() if spelling.fullmatch(bare)), None)
        for sizes in (_MILLIVOLTS, _SECONDS)
    ]


def is_unit(text: str) -> bool:
    """Whether this is a unit that a table of signals might have."""
    bare = plain(text).strip("()[] ")
    return bare in _COUNTS or bare in _OTHER_UNITS or _measures(bare)


def _measures(unit: str) -> bool:
    return bool(millivolts_per(unit) or seconds_per(unit))


def words_of(name: str) -> list[str]:
    """The words of ``sampleRate`` as of ``sample_rate``."""
    return _WORD.findall(name)


def split_unit(heading: str) -> tuple[str, str | None]:
    """The name and the unit in a heading such as ``ECG (mV)`` or ``time_ms``."""
    if re.fullmatch(r"((ecg[ _])?lead[ _]|ecg )?v", heading, re.IGNORECASE):
        return heading, None  # a chest lead
    if _measures(heading):
        return heading, heading
    if glued := _GLUED_UNIT.fullmatch(heading):
        return glued[1], glued[2]
    text = unicodedata.normalize("NFKC", heading) if re.search("[（［]", heading) else heading
    for match in reversed(list(_IN_BRACKETS.finditer(text))):
        if is_unit(match[1]):
            return _without(text, *match.span()) or heading, match[1]

    words = list(_WORD.finditer(text))
    for count in (2, 1):  # "M V" before "V"
        suffix = _UNIT_SUFFIX.fullmatch(text) if count == 1 else None
        if suffix and _measures(suffix[2]):
            return suffix[1] or heading, suffix[2]
        for first, last in zip(words, words[count - 1 :], strict=False):
            unit = text[first.start() : last.end()]
            sure = len(unit) > 1 and unit.lower() != "min" and not _SCALED.search(plain(text))
            if sure and _measures(unit):
                return _without(text, first.start(), last.end()) or heading, unit
    return heading, None


def _without(text: str, start: int, stop: int) -> str:
    text = f"{text[:start].rstrip(' ,;:._-')} {text[stop:].lstrip(' ,;:._-')}"
    return re.sub(r" (?=[)\]])", "", text).strip()


def names_ecg(name: str) -> bool:
    """Whether this is what an ECG lead is called."""
    return bool(_ECG.search(plain(name))) and not names_other_signal(name)


def names_other_signal(name: str, unit: str | None = None) -> bool:
    """Whether the name or the unit rules out an ECG."""
    return bool(_OTHER.search(plain(name))) or plain(unit or "") in _OTHER_UNITS


def names_time(name: str) -> bool:
    """Whether this is what a column of time stamps is called."""
    return bool(_TIME.search(plain(name))) and not names_ecg(name)


def mentions_time(name: str) -> bool:
    """Whether this may be a column of time stamps, as ``ecg_time`` is."""
    return bool(_TIME.search(plain(name)))


def names_counter(name: str) -> bool:
    """Whether this is what a column of sample or packet numbers is called."""
    return bool(_COUNTER.search(plain(name)))


def only_names_a_lead(text: str) -> bool:
    """Whether this names a lead, with nothing in it that could be a person's name or a date."""
    rest, words = _LEAD_WORD.subn("", plain(text))
    return words > 0 and len(text) <= 30 and bool(re.fullmatch(r"\W*+\d{0,2}\W*+\d?\W*+", rest))


def impersonal(key: str) -> str:
    """What a key says about its signal, without the rest, which could be someone's name."""
    key = printable(key)
    if only_names_a_lead(split_unit(key)[0]) or re.fullmatch(r"[A-Za-z]\d?", key):
        return key
    text = plain(" ".join(words_of(key))).replace("response", "")
    patterns = (re.compile(languages.ECG), _OTHER, _TIME, _COUNTER)
    return " ".join(match[0] for pattern in patterns if (match := pattern.search(text)))
