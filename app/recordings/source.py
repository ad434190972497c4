"""What every format's reader returns, and how one lead is chosen from it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..models.common.errors import InputError
from .labels import millivolts_per, names_ecg, names_other_signal, plain

Signal = NDArray[np.float64]


@dataclass(kw_only=True, eq=False)
class Lead:
    """One signal as the file has it. What the file does not say is None.

    ``read(start, stop)`` gives the stored numbers, with NaN for invalid ones. Multiplied by
    ``step`` and moved by ``offset`` they are in ``unit``.
    """

    name: str
    heading: str = ""
    """The name as the file spells it, if that has the unit in it."""
    length: int = 0
    read: Callable[[int, int], Signal] = lambda start, stop: np.empty(0)
    fs: float | None = None
    unit: str | None = None
    step: float = 1.0
    offset: float = 0.0
    rails: tuple[float, float] | None = None
    """The lowest and highest number that the converter can store."""
    could_be_ecg: bool = True
    """False when the values rule it out, as those of a digital input do."""
    counts: bool = False
    """Whether the numbers are known to be a converter's, and so not µV."""


@dataclass(kw_only=True)
class Source:
    """An opened file."""

    leads: list[Lead]
    ordered: bool = True
    """Whether the first of several leads with meaningless names may be taken for an ECG."""
    why_no_rate: str = "the file does not state its sample rate"
    wfdb_path: Path | None = None
    bare: bool = False
    """Whether the format leaves open if its numbers are signed."""
    bits: int | None = None
    """The width of its words, if it states one."""
    warnings: list[str] = field(default_factory=list)
    _default: Lead | None = None

    def choose(self, wanted: str | int | None) -> Lead:
        """The lead with this name or index, or else the first ECG lead."""
        if not self.leads:
            raise InputError("it holds no signal")
        if wanted is None:
            self._default = self._default or self._first_ecg()
            return self._default
        if isinstance(wanted, str):
            for spell in (str, plain):
                for lead in self.leads:
                    if spell(wanted) in (spell(lead.name), spell(lead.heading or lead.name)):
                        return lead
        for index, lead in enumerate(self.leads):
            if str(index) == str(wanted).strip():
                return lead
        raise InputError(f"it has no lead {wanted!r}; pass --lead with one of {self._listing()}")

    def _first_ecg(self) -> Lead:
        possible = [lead for lead in self.leads if not names_other_signal(lead.name, lead.unit)]
        if not possible:
            raise InputError(
                f"none of its signals is an ECG by name or unit: {self._listing()}; "
                "pass --lead to analyse one all the same"
            )
        named = [lead for lead in possible if names_ecg(lead.name)]
        possible = named or possible
        possible = [lead for lead in possible if lead.could_be_ecg] or possible
        if named:
            return possible[0]
        possible = [lead for lead in possible if millivolts_per(lead.unit)] or possible
        if len(possible) == 1:
            return possible[0]
        if self.ordered:
            self.warnings.append(
                f"no signal is named as an ECG, so the first, {possible[0].name}, was taken; "
                "pass --lead for another"
            )
            return possible[0]
        raise InputError(
            f"it is unclear which column is the ECG; pass --lead with one of {self._listing()}"
        )

    def _listing(self) -> str:
        listed = [f"{index} ({lead.name})" for index, lead in enumerate(self.leads[:40])]
        return ", ".join(listed) + (", …" if len(self.leads) > len(listed) else "")


def array_lead(name: str, values: NDArray[Any], **facts: Any) -> Lead:
    """A lead whose samples are in an array, which may be mapped from a file."""

    def read(start: int, stop: int) -> Signal:
        return np.array(values[start:stop], dtype=float)

    return Lead(name=name, length=len(values), read=read, **facts)


@contextmanager
def blaming(what: str) -> Iterator[None]:
    """Libraries report a damaged file with whatever exception they happen to meet."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(what) from error
