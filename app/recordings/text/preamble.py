"""What the lines above a table state. Nothing is taken from them but a rate, a scale and names."""

import json
import re
from dataclasses import dataclass

from ..labels import millivolts_per, names_ecg, plain, printable, seconds_per

_NUMBER = r"(\d{1,9}(?:[.,]\d{1,20})?(?:e[+-]?\d{1,2})?)"
_THEN = r"""[\s"':=,;|]{0,20}(?:(?:is|of) )?"""
_KEY_UNIT = r" ?(?:in )?[(\[]?(k?hz|[mu]?s|sec)?[)\]]?"
_RATE = re.compile(
    r"(?:sampl\w{0,4}[ -]?(?:rate|freq\w*)|\b(?:fs|sfreq|srate|sr|sps|samples per second)\b"
    rf"|^\W*(?:rate|frequency)|sampled at|abtast\w+){_KEY_UNIT}{_THEN}{_NUMBER} ?(khz)?"
)
_PERIOD = re.compile(
    rf"(?:sampl\w{{0,4}} ?(?:interval|period)|^\W*interval|\bdt\b)"
    rf"{_KEY_UNIT}{_THEN}{_NUMBER} ?(\w*)"
)
_HERTZ = re.compile(rf"(?<![\d.-]){_NUMBER} ?(?:hz|hertz)\b")
_NOT_SAMPLING = re.compile(r"filter|pass|notch|mains|band|cut|line|[hl]pf")
_UNIT = re.compile(rf"(?:\bunits?\b|\b(?:values|amplitudes?|data|ecg|signal) in\b){_THEN}(\w+)")
_LONE_UNIT = re.compile(r"""[,;:=\t] ?["']?(\w+)["']?[,; ]*$""")
_GAIN = re.compile(
    rf"(-?){_NUMBER} ?(?:adu|adc units|counts?|lsb|units)? ?(?:/|per) ?mv\b"
    rf"|(?:adu|counts|lsb) ?(?:/|per) ?mv[)\]]?{_THEN}(-?){_NUMBER}"
)
_LEAD = re.compile(r"""\W*(?:lead|labels?|channel|signal)["' ]*[:=,;\t]+(.*)""", re.IGNORECASE)
_LEAD_WORD = re.compile(
    r"e[ck]g|lead|ml|mcl|av[rlf]|raw|signal|value|data|channel|ch|adc|voltage|amplitude|filtered"
    r"|[ivd]"
)


@dataclass(kw_only=True)
class Preamble:
    """What was found; None where nothing was."""

    fs: float | None = None
    unit: str | None = None
    gain: float | None = None
    lead: str | None = None
    headings: list[str] | None = None


def read_preamble(lines: list[str]) -> Preamble:
    """Search comment lines and ``key,value`` lines."""
    found = Preamble()
    hertz: set[float] = set()
    for line in lines:
        line = line[:4000]
        text = plain(line.replace("\t", ";"))
        found.fs = found.fs or stated_rate(text)
        if not _NOT_SAMPLING.search(text):
            hertz.update(_value(number) for number in _HERTZ.findall(text))
        units = [*_UNIT.findall(text), *([] if _LEAD.match(line) else _LONE_UNIT.findall(text))]
        units = [unit for unit in units if millivolts_per(unit) and (unit != "v" or "unit" in text)]
        found.unit = found.unit or next(iter(units), None)
        if "mm" not in text and (gain := _GAIN.search(text)):
            found.gain = _value(gain[2] or gain[4]) * (-1 if gain[1] or gain[3] else 1) or None
        if lead := _LEAD.match(line):
            name = lead[1].strip("\"',; \t")
            found.lead = printable(name) if only_names_a_lead(name) else found.lead
        found.headings = found.headings or _opensignals_headings(line)

    # A watch names its rate in the user's language, but no other frequency.
    hertz = {value for value in hertz if value >= 100}
    if found.fs is None and len(hertz) == 1:
        found.fs = hertz.pop()
    return found


def stated_rate(text: str) -> float | None:
    """The rate in Hz that a line of plain text gives, as a frequency or as a period."""
    if rate := _RATE.search(text):
        if "khz" in (rate[1], rate[3]):
            return _value(rate[2]) * 1000
        thousands = re.fullmatch(r"\d\d?[.,]\d00", rate[2]) and _value(rate[2]) < 50
        return _value(rate[2]) * (1000 if thousands else 1)
    if period := _PERIOD.search(text):
        unit_s = seconds_per(period[1] or period[3])
        if unit_s and _value(period[2]):
            fs = 1 / (_value(period[2]) * unit_s)
            # A whole rate, if its period rounds to what is written.
            decimals = len(re.split("[.,]", period[2] + ".")[1])
            error = abs(1 / max(round(fs), 1) / unit_s - _value(period[2]))
            return round(fs) if error <= 0.5 * 10**-decimals and abs(fs - round(fs)) < 0.1 else fs
    return None


def only_names_a_lead(text: str) -> bool:
    """Whether this names a lead, with nothing in it that could be a person's name or a date."""
    rest, words = _LEAD_WORD.subn("", plain(text))
    return words > 0 and len(text) <= 30 and bool(re.fullmatch(r"\W*+\d{0,2}\W*+\d?\W*+", rest))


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
