"""What the lines above a table state. Nothing is taken from them but a rate, a scale and names."""

import json
import re
from collections import defaultdict
from dataclasses import dataclass

from ..labels import (
    is_unit,
    millivolts_per,
    names_ecg,
    names_other_signal,
    plain,
    printable,
    seconds_per,
    words_of,
)
from ..labels import only_names_a_lead as only_names_a_lead
from ..languages import HERTZ, NOT_SAMPLING, OFTEN, SAMPLING, UNIT
from ..options import MAX_HZ, MIN_HZ

_NUMBER = r"(\d{1,9}(?:[.,]\d{1,20})?(?:e[+-]?\d{1,2})?)"
_THEN = r"""[\s"':=,;|]{0,20}(?:(?:is|of) )?"""
_KEY_UNIT = r" ?(?:in )?[(\[]?(k?hz|[mu]?s|sec)?[)\]]?"
_VAGUE_KEY = r"^\W*(?:rate|fr[eé][ckq]u?[eéêü]\w{2,6}|частота|hz)"
_RATE = re.compile(
    r"(?:sampl\w{0,4}[ -]?(?:rate|freq\w*)|\b(?:fs|sfreq|srate|sr|sps|samples per second)\b"
    rf"|{_VAGUE_KEY}|^\W*(?:odr|samples/s(?:ec)?)|sampled at){_KEY_UNIT}{_THEN}{_NUMBER}"
    r" ?(k(?:hz|sps|sa?/s)?\b)?"
)
_VAGUE = re.compile(rf"{_VAGUE_KEY}|^\W*interval")
_NOT_THIS_RATE = re.compile(r"original|\bbpm\b|/min")
_SPACED_THOUSANDS = re.compile(r"(?<![\d.,])(\d\d?)[ '’](\d{3})(?=(?:[.,]\d+)? ?[^\W\d])")
_FILTER_HZ = (100, 150)
_PERIOD = re.compile(
    rf"(?:sampl\w{{0,4}} ?(?:interval|period)|^\W*interval|\bdt\b)"
    rf"{_KEY_UNIT}{_THEN}{_NUMBER} ?(\w*)"
)
_FOREIGN = re.compile(rf"(?:{SAMPLING})((?:[^\d,;:=]|1/s){{0,24}}){_THEN}{_NUMBER} ?(\w*)")
_PER_SAMPLE = re.compile(
    rf"(?<![\d.-]){_NUMBER} ?(\w+) ?(?:/|per) ?(?:sample|muestra|[eé]chant|campion)"
)
_HERTZ = re.compile(rf"(?<![\d.-]){_NUMBER} ?(k|kilo|к)?(?:{HERTZ})(?!\w)")
_WATCH_RATE = re.compile(
    r"""[^\d,;:]+[,;:] ?"?((?:5[01]\d|25[06]|360|500|1000|1024)(?:[.,]\d+)?)"""
    r""" ?([^\d\s",;]{2,})"?[,; ]*"""
)
_NOT_SAMPLING = re.compile(NOT_SAMPLING)
_PLAIN_MARKS = str.maketrans("٫،、", ".,,", "\u200e\u200f")
_UNIT = re.compile(rf"(?:\bunits?\b|\b(?:values|amplitudes?|data|ecg|signal) in\b){_THEN}(\w+)")
_LONE_UNIT = re.compile(r"""[,;:=\t] ?["']?([^\s"',;:=]+)["']?[,; ]*$""")
_GAIN = re.compile(
    rf"(-?){_NUMBER} ?(?:adu|adc units|counts?|lsb|units)? ?(?:/|per) ?mv\b"
    rf"|(?:adu|counts|lsb) ?(?:/|per) ?mv[)\]]?{_THEN}(-?){_NUMBER}"
)
_LEAD = re.compile(r"""\W*(?:lead|labels?|channel|signal)["' ]*[:=,;\t]+(.*)""", re.IGNORECASE)


@dataclass(kw_only=True)
class Preamble:
    """What was found; None where nothing was."""

    fs: float | None = None
    unit: str | None = None
    gain: float | None = None
    lead: str | None = None
    headings: list[str] | None = None
    doubt: str | None = None
    """A warning that goes with the rate."""


def read_preamble(lines: list[str]) -> Preamble:
    """Search comment lines and ``key,value`` lines."""
    found = Preamble()
    hertz: set[float] = set()
    watch: list[str] = []
    stated: dict[int, list[float]] = defaultdict(list)
    for line in lines:
        line = line[:4000]
        text = plain(line.replace("\t", ";")).translate(_PLAIN_MARKS)
        text = _SPACED_THOUSANDS.sub(r"\1\2", text)
        if rate := stated_rate(text):
            stated[_rank(text)].append(rate)
        if not _NOT_SAMPLING.search(text):
            hertz.update(_hertz(number, kilo) for number, kilo in _HERTZ.findall(text))
            unknown = _WATCH_RATE.fullmatch(text)
            watch += [unknown[1]] if unknown and not is_unit(unknown[2]) else []
        units = [*_UNIT.findall(text), *([] if _LEAD.match(line) else _LONE_UNIT.findall(text))]
        units = [
            unit
            for unit in units
            if millivolts_per(unit) and (len(unit) > 1 or re.search(UNIT, text))
        ]
        found.unit = found.unit or next(iter(units), None)
        if "mm" not in text and (gain := _GAIN.search(text)):
            found.gain = _value(gain[2] or gain[4]) * (-1 if gain[1] or gain[3] else 1) or None
        if lead := _LEAD.match(line):
            name = lead[1].strip("\"',; \t")
            found.lead = printable(name) if only_names_a_lead(name) else found.lead
        found.headings = found.headings or _opensignals_headings(line)

    # A watch names its rate in the user's language, but no other frequency.
    hertz = {value for value in hertz if value >= 100}
    sure = True
    if stated:
        rates = stated[rank := max(stated)]
        found.fs = rates[0]
        sure = max(rates) < 1.01 * min(rates) and (rank > 1 or (rank == 1 and found.fs >= 100))
    elif len(hertz) == 1:
        found.fs = hertz.pop()
        sure = found.fs not in _FILTER_HZ
    elif len(watch) == 1 and found.unit:
        found.fs, sure = _value(watch[0]), False
    if not sure:
        found.doubt = (
            f"the {found.fs:g} in its header was taken for its rate; pass --fs if it is not"
        )
    return found


def _rank(text: str) -> int:
    """How surely the rate on this line is the ECG's, and not a heart's or another sensor's."""
    key = re.split(r"[,;:=]", text)[0]
    if names_other_signal(key) or _NOT_THIS_RATE.search(key if ";" in text else text):
        return 0
    return 3 if names_ecg(key) else 1 if _VAGUE.match(text) else 2


def stated_rate(text: str) -> float | None:
    """The rate in Hz that a line of plain text gives, as a frequency or as a period."""
    if rate := _RATE.search(text):
        return _hertz(rate[2], rate[1] == "khz" or rate[3])
    if period := _PERIOD.search(text):
        return _from_period(period[2], period[1] or period[3])
    if period := _PER_SAMPLE.search(text):
        return _from_period(period[1], period[2])
    if foreign := _FOREIGN.search(text):
        units = [*re.findall(r"[(\[](\w+)[)\]]", foreign[1]), foreign[3]]
        fs = next(filter(None, (_from_period(foreign[2], unit) for unit in units)), None)
        # A word for sampling also stands in "sampling depth".
        phrase = re.split("[,;:=]", text[: foreign.start()])[-1] + foreign[0]
        if fs is None and re.search(rf"{HERTZ}|{OFTEN}", phrase):
            fs = _hertz(foreign[2], "khz" in units or "кгц" in units)
        return fs if fs and MIN_HZ <= fs <= MAX_HZ else None
    return None


def keyed_rate(key: str, value: object) -> float | None:
    """The rate in Hz, if this key of a variable or heading of a column names one or a period."""
    key = plain(" ".join(words_of(key[:100]))).replace("k hz", "khz")
    key = re.sub(r"\be[ck]g\b|\bin\b|\b(nominal|effective|actual)\b", "", key).strip()
    value = f"{value:.15f}".rstrip("0").rstrip(".") if isinstance(value, float) else str(value)
    if _NOT_SAMPLING.search(key) or names_other_signal(key) or not re.match(r"\d", value):
        return None
    key = re.sub(r"^(?:sf|freq|hz|srate|f s)\b", "fs", key)
    key = re.sub(r"^(?:isi|period|delta t|time step|timestep)\b", "dt", key)
    return stated_rate(f"{key}: {plain(value[:40])}")


def _hertz(number: str, kilo: object) -> float:
    thousands = re.fullmatch(r"[1-9]\d?[.,]\d{3}", number) and _value(number) < 50
    return round(_value(number) * 1000, 6) if kilo or thousands else _value(number)


def _from_period(number: str, unit: str | None) -> float | None:
    unit_s = seconds_per(unit)
    if not (unit_s and _value(number)):
        return None
    fs = 1 / (_value(number) * unit_s)
    # A whole rate, if its period rounds to what is written.
    decimals = len(re.split("[.,]", number + ".")[1])
    error = abs(1 / max(round(fs), 1) / unit_s - _value(number))
    return round(fs) if error <= 0.5 * 10**-decimals and abs(fs - round(fs)) < 0.1 else fs


def _value(text: str) -> float:
    return float(text.replace(",", "."))


def _opensignals_headings(line: str) -> list[str] | None:
    """BITalino's logger describes its columns, and the sensor on each, in a comment of JSON."""
    try:
        (device,) = json.loads(line.lstrip("# ")).values()
        sensors = dict(zip(device.get("label", []), device.get("sensor", []), strict=False))
        return [
            f"{column} {sensors[column]}" if names_ecg(sensors.get(column, "")) else str(column)
            for column in device["column"]
        ]
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return None
