"""What the short variables beside a signal say about it: its rate, its unit and its name."""

import math
import re
from collections.abc import Mapping
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from .labels import (
    impersonal,
    is_unit,
    millivolts_per,
    names_ecg,
    names_other_signal,
    plain,
    seconds_per,
    words_of,
)
from .languages import NOT_SAMPLING, UNIT
from .options import MAX_COLUMNS, MAX_HZ, MIN_HZ, ReadOptions
from .source import Lead, Source
from .text.preamble import keyed_rate

_KINDS = {
    "period unit": re.compile(r"(isi|dt|interval|period|time|x) units?"),
    "unit": re.compile(rf"(?!time|x )(.* )?(?:{UNIT})\w*"),
    "period": re.compile(r"isi|dt|(sampl\w+ ?)?(interval|period)"),
    "label": re.compile(
        r"((chan(nel)?|ch|lead|sig(nal)?) ?)?(label|title|name)s?|channels?|leads?|columns|type"
    ),
    "count": re.compile(
        r"(n|nb|no|num|number)( of)? ?ch(an(nel)?)?s?|channels|channel count|dimensions"
    ),
    "length": re.compile(r"(n|nb|no|num|number)( of)? ?(samp(le)?s?|points)|samples per channel"),
    "gain": re.compile(
        r"(adc |amplitude )?(gain|scal(e|ing)( factor)?|factor|lsb|resolution|multiplier)"
        r"|sensitivity|.* per (lsb|bit|count|m ?v)"
    ),
}
_LEAST_CHANNEL = 500  # samples; fewer may be those of a packet
_NUMERIC = ("period", "count", "length", "gain")
_WEAK_RATE = re.compile(r"rate|freq(uency)?|hz")


class _Fact(NamedTuple):
    kind: str
    scope: list[str]
    values: list[Any]


class Facts:
    """A fact holds for the signals in its own struct or record, and failing that for the others.

    It has one value, or one for each of a matrix's signals.
    """

    def __init__(self, variables: Mapping[str, Any]) -> None:
        self._facts: list[_Fact] = []
        self.names: set[str] = set()
        # A vector of time is as long as one channel.
        self._times = [math.prod(v.shape) for n, v in variables.items() if n in ("t", "time")]
        for name, array in variables.items():
            if array.dtype.kind in "iufU" and 0 < math.prod(array.shape) <= MAX_COLUMNS:
                self._add(name, np.asarray(array[...]).ravel().tolist())

    def _add(self, name: str, values: list[Any]) -> None:
        *scope, key = name.split(".")
        # {"rate": {"value": 500, "unit": "Hz"}} and {"fs": {"ecg": 500}}
        if scope and (key == "value" or (names_ecg(key) and keyed_rate(scope[-1], 500.0))):
            key = scope.pop()
        words, is_text = plain(" ".join(words_of(key))), isinstance(values[0], str)
        words = re.sub(r" block ?1$", "", words)  # as LabChart numbers them
        values = [value.strip() if is_text else float(value) for value in values]
        if len(values) >= 16 and not is_text and len(set(values)) > 4:
            return
        kinds = [kind for kind, pattern in _KINDS.items() if pattern.fullmatch(words)]
        kind = next((k for k in kinds if is_text == (k not in _NUMERIC)), None)
        rates = [keyed_rate(key, value) for value in values]
        if any(rates) and not re.search(NOT_SAMPLING, plain(" ".join(scope[-1:]))):
            kind, values = "weak rate" if _WEAK_RATE.fullmatch(words) else "rate", rates
        if kind == "label" and not any(impersonal(str(value)) for value in values):
            kind = None
        if kind and names_other_signal(words):
            scope.append(key)  # ppg_unit is the PPG's alone
        if kind:
            self._facts.append(_Fact(kind, scope, values))
            self.names.add(name)

    def _nearest(self, kind: str, variable: str, sizes: tuple[int, ...] | None) -> list[_Fact]:
        """Those of another sensor, or of a sibling in a list, do not count."""
        path = variable.split(".")
        found: dict[int, list[_Fact]] = {}
        for fact in self._facts:
            if fact.kind == kind and (sizes is None or len(fact.values) in sizes):
                shared = len(list(takewhile(bool, map(str.__eq__, path, fact.scope))))
                apart = " ".join(fact.scope[shared:])
                sibling = path[shared:][:1] and path[shared].isdecimal() and apart[:1].isdecimal()
                if not (sibling or names_other_signal(apart) or "heart" in apart.lower()):
                    found.setdefault(2 * shared - bool(apart), []).append(fact)
        return found[max(found)] if found else []

    def _values(self, kind: str, variable: str, index: int, count: int) -> list[Any]:
        return [
            fact.values[index if len(fact.values) == count else 0]
            for fact in self._nearest(kind, variable, None)
            if len(fact.values) == count or len(set(fact.values)) == 1
        ]

    def rate(self, variable: str, index: int, count: int) -> float | None:
        """None also when the file states several."""
        for kind in ("rate", "weak rate"):
            if rates := set(self._values(kind, variable, index, count)):
                return rates.pop() if len(rates) == 1 else None
        return None

    def unit(self, variable: str, index: int, count: int, is_signal: bool) -> str | None:
        """A unit that all of a matrix shares is not that of its time."""
        listed = [fact.values[index] for fact in self._nearest("unit", variable, (count,))]
        units = listed if count > 1 and listed else self._values("unit", variable, index, count)
        if not is_signal:
            return next(filter(seconds_per, units), None)
        known = [unit for unit in units if is_unit(unit) and not seconds_per(unit)]
        return next(filter(millivolts_per, known), known[0] if known and listed else None)

    def label(self, variable: str, index: int, count: int) -> str | None:
        """The name that the file gives this one of ``count`` signals."""
        if count == 1 and (cell := variable.rpartition(".")[2]).isdecimal():  # one of a list
            lists = [f.values for f in self._nearest("label", variable, None) if f.values[1:]]
            return next((str(names[int(cell)]) for names in lists if names[int(cell) :]), None)
        facts = self._nearest("label", variable, (count,))
        beside = [f for f in facts if count > 1 or f.scope == variable.split(".")[:-1]]
        return str(beside[0].values[index]) if beside else None

    def channels(self, variable: str, size: int) -> int:
        """How many signals a vector of this size is said to hold."""
        counts = [fact.values[0] for fact in self._nearest("count", variable, (1,))]
        counts += [len(fact.values) for fact in self._nearest("label", variable, None)]
        lengths = [fact.values[0] for fact in self._nearest("length", variable, (1,))]
        lengths += self._times
        counts += [
            size / n for n in lengths if n >= _LEAST_CHANNEL and not size % n and size < 17 * n
        ]
        return next((int(n) for n in counts if 1 < n <= MAX_COLUMNS), 1)

    def complete(self, variable: str, lead: Lead, source: Source, options: ReadOptions) -> None:
        """Give the chosen lead its rate by a period, and warn of a gain that is not understood."""
        periods = [period for period in self._values("period", variable, 0, 1) if period > 0]
        if lead.fs is None and periods:
            stated = [seconds_per(unit) for unit in self._values("period unit", variable, 0, 1)]
            rates = [1 / periods[0] / unit_s for unit_s in stated or (1, 1e-3, 1e-6) if unit_s]
            fs = next((fs for fs in rates if MIN_HZ <= fs <= MAX_HZ), None)
            lead.fs = fs and float(round(fs) if abs(round(fs) / fs - 1) < 2e-4 else fs)
            if fs and not stated and options.fs is None:
                source.warnings.append(
                    f"its sample period states no unit, and was taken to mean {lead.fs:.6g} Hz; "
                    "pass --fs if that is wrong"
                )
        vague = lead.fs in self._values("weak rate", variable, 0, 1)
        if vague and lead.fs and lead.fs < 100 and options.fs is None:
            source.warnings.append(
                f"its rate of {lead.fs:g} was taken for the sample rate; pass --fs if it is not"
            )
        scaled = any(gain != 1 for gain in self._values("gain", variable, 0, 1))
        if scaled and millivolts_per(lead.unit) and not (options.gain or options.units):
            if millivolts_per(lead.unit) != 1e-3 and not np.any(
                np.nan_to_num(lead.read(0, 6000)) % 1
            ):
                lead.unit, lead.counts = None, True  # whole millivolts are no ECG
            source.warnings.append(
                "it also states a gain or a scale, which was not applied; "
                "pass --gain if its values are counts"
            )
