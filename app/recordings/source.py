"""What every format's reader returns, and how one lead is chosen from it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..models.errors import InputError
from .labels import millivolts_per, names_ecg, names_other_signal, plain

Signal = NDArray[np.float64]


@dataclass(kw_only=True)
class Lead:
    """One signal as the file has it. What the file does not say is None.

    ``read(start, stop)`` gives the stored numbers, with NaN for invalid ones. Multiplied by
    ``step`` and moved by ``offset`` they are in ``unit``.
    """

    name: str
    length: int
    read: Callable[[int, int], Signal]
    fs: float | None = None
    unit: str | None = None
    step: float = 1.0
    offset: float = 0.0
    rails: tuple[float, float] | None = None
    """The lowest and highest number that the converter can store."""
    could_be_ecg: bool = True
    """False when the values rule it out, as those of a digital input do."""


@dataclass(kw_only=True)
class Source:
    """An opened file."""

    leads: list[Lead]
    ordered: bool = True
    """Whether the first of several leads with meaningless names may be taken for an ECG."""
    why_no_rate: str = "the file does not state its sample rate"
    wfdb_path: Path | None = None
    warnings: list[str] = field(default_factory=list)

    def choose(self, wanted: str | int | None) -> Lead:
        """The lead with this name or index, or else the first ECG lead."""
        if not self.leads:
            raise InputError("it holds no signal")
        if wanted is None:
            return self._first_ecg()
        if isinstance(wanted, str):
            for spell in (str, plain):
                for lead in self.leads:
                    if spell(lead.name) == spell(wanted):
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
        possible = [lead for lead in possible if lead.could_be_ecg] or possible
        named = [lead for lead in possible if names_ecg(lead.name)]
        voltages = [lead for lead in possible if millivolts_per(lead.unit)]
        if named:
            return named[0]
        if self.ordered or len(voltages or possible) == 1:
            return (voltages or possible)[0]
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
