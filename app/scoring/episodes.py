"""Episodes against WFDB rhythm and noise annotations: by count, by duration, and by window.

Spans are arrays with a row of start and end, in seconds, for each episode. By count, as in
ANSI/AAMI EC57, an episode is found, or true, when one of the other side overlaps it at all.
"""

from collections.abc import Collection
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.spans import Spans, covered, joined, spans_of
from .beats import Shares, percent, read_annotations

if TYPE_CHECKING:
    import pandas as pd

__all__ = [
    "ALARMS",
    "KINDS",
    "EpisodeScore",
    "Reference",
    "Verdicts",
    "alarm_raised",
    "compare",
    "covered",
    "read_reference",
    "spans_of",
    "strip_is",
    "windows",
]

NOISE, AF, VF = KINDS = ("noise", "atrial_fibrillation", "ventricular_fibrillation")

STRIP_SHARE = 0.3
WINDOW_S = 5.0
ALARM_CAUSE_S = 15.0

_RHYTHMS = {NOISE: ("NOISE",), AF: ("AFIB", "AF"), VF: ("VF", "VFIB", "VFL")}
_NEITHER_WAY = {NOISE: (), AF: ("AFL",), VF: ("VT",)}
ALARMS = {
    "asystole": ("asystole",),
    "bradycardia": ("bradycardia",),
    "tachycardia": ("tachycardia",),
    "ventricular_tachycardia": ("v_run", VF),
    "ventricular_flutter_fib": (VF,),
}
"""The kinds of episode that raise each bedside alarm."""


@dataclass(frozen=True)
class _Sums:
    def __add__(self, other: Self) -> Self:
        return type(self)(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))


@dataclass(frozen=True)
class Verdicts(_Sums, Shares):
    """Seconds, windows or strips, by truth and verdict. They add up; a share of nothing is NaN."""

    tp: float = 0
    fn: float = 0
    fp: float = 0
    tn: float = 0

    @classmethod
    def of(cls, truth: ArrayLike, called: ArrayLike, weights: ArrayLike = 1.0) -> Self:
        a, b = np.asarray(truth, bool), np.asarray(called, bool)
        cells = a & b, a & ~b, ~a & b, ~a & ~b
        return cls(*(float(np.sum(cell * np.asarray(weights))) for cell in cells))

    @property
    def specificity(self) -> float:
        return percent(self.tn, self.tn + self.fp)


@dataclass(frozen=True)
class EpisodeScore:
    """One kind's result; ``sum(scores, EpisodeScore())`` is a total.

    Of the ``labelled`` episodes so many were ``found``, and of the ``reported`` so many ``true``.
    """

    labelled: int = 0
    found: int = 0
    reported: int = 0
    true: int = 0
    seconds: Verdicts = Verdicts()

    @property
    def se(self) -> float:
        return percent(self.found, self.labelled)

    @property
    def ppv(self) -> float:
        return percent(self.true, self.reported)

    def __add__(self, other: "EpisodeScore") -> "EpisodeScore":
        return EpisodeScore(
            self.labelled + other.labelled,
            self.found + other.found,
            self.reported + other.reported,
            self.true + other.true,
            self.seconds + other.seconds,
        )


@dataclass(frozen=True, eq=False)
class Reference:
    """A record's labelled stretches, by WFDB's names without their bracket: ``N``, ``AFIB``, ..."""

    rhythms: dict[str, Spans]
    length_s: float

    def named(self, names: Collection[str]) -> Spans:
        return joined(*(self.rhythms[name] for name in names if name in self.rhythms))

    def spans(self, kind: str) -> Spans:
        """The episodes of one of ``KINDS``. Ventricular flutter counts as fibrillation."""
        return self.named(_RHYTHMS[kind])

    def neither_way(self, kind: str) -> Spans:
        """Ventricular tachycardia for ventricular fibrillation, and flutter for atrial."""
        return self.named(_NEITHER_WAY[kind])


def read_reference(
    record: str | Path,
    annotator: str = "atr",
    *,
    length_s: float,
    signal: int = 0,
    fs_hz: float | None = None,
) -> Reference:
    """The rhythm changes (``+``), flutter (``[`` to ``]``) and quality marks (``~``) of a file.

    Noise is the rhythm ``(NOISE``, and where a ``~`` calls this ``signal`` noisy or unreadable.
    """
    marks, rate = read_annotations(record, annotator, fs_hz)
    tracks: dict[str, list[tuple[float, str]]] = {"rhythm": [], "flutter": [], "quality": []}
    for sample, symbol, subtype, note in zip(
        marks.sample, marks.symbol, marks.subtype, marks.aux_note, strict=True
    ):
        time = min(sample / rate, length_s)
        if symbol == "+" and note.startswith("("):
            tracks["rhythm"].append((time, note[1:].strip("\0 ")))
        elif symbol in ("[", "]"):
            tracks["flutter"].append((time, "VFL" if symbol == "[" else ""))
        elif symbol == "~":
            # Bits 0 to 3 say that a signal is noisy, and 4 to 7 unreadable; -1 is all of them.
            tracks["quality"].append((time, "NOISE" if int(subtype) >> signal & 0x11 else ""))

    rhythms: dict[str, list[tuple[float, float]]] = {}
    for changes in tracks.values():
        changes.sort(key=lambda change: change[0])
        for (start, name), (end, _) in zip(changes, [*changes[1:], (length_s, "")], strict=False):
            if name:
                rhythms.setdefault(name, []).append((start, end))
    return Reference({name: joined(spans) for name, spans in rhythms.items()}, length_s)


def compare(
    reference: Reference, kind: str, reported: ArrayLike, *, start_s: float = 0
) -> EpisodeScore:
    """Score the spans reported for one of ``KINDS``, from ``start_s`` on."""
    start_s = min(start_s, reference.length_s)
    truth, called, neither = (
        joined(np.clip(np.asarray(spans, float), start_s, reference.length_s))
        for spans in (reference.spans(kind), reported, reference.neither_way(kind))
    )
    edges = np.unique([start_s, reference.length_s, *np.concatenate([truth, called, neither]).flat])
    is_true, is_called, is_neither = (
        covered(spans, edges[:-1], edges[1:]) > np.diff(edges) / 2
        for spans in (truth, called, neither)
    )
    true = covered(truth, *called.T) > 0
    return EpisodeScore(
        labelled=len(truth),
        found=int(np.sum(covered(called, *truth.T) > 0)),
        reported=int(np.sum(true | (covered(neither, *called.T) == 0))),
        true=int(true.sum()),
        seconds=Verdicts.of(is_true, is_called, np.diff(edges) * (is_true | ~is_neither)),
    )


def windows(
    reference: Reference, kind: str, reported: ArrayLike, *, start_s: float = 0
) -> Verdicts:
    """Five-second windows, each of a kind when its episodes cover half of it.

    One that is not labelled so, and holds any of what counts neither way, is left out.
    """
    starts = start_s + WINDOW_S * np.arange((reference.length_s - start_s) // WINDOW_S)
    truth, called, neither = (
        covered(spans, starts, starts + WINDOW_S) / WINDOW_S
        for spans in (reference.spans(kind), reported, reference.neither_way(kind))
    )
    return Verdicts.of(truth >= 0.5, called >= 0.5, (truth >= 0.5) | (neither == 0))


def strip_is(kind: str, episodes: "pd.DataFrame", length_s: float) -> bool:
    """Whether episodes of this kind cover 30% of a strip."""
    return bool(covered(spans_of(episodes, kind), 0, length_s) >= STRIP_SHARE * length_s)


def alarm_raised(alarm: str, episodes: "pd.DataFrame", at_s: float) -> bool:
    """Whether an episode of a bedside alarm's kind reaches into the 15 s before it."""
    return bool(covered(spans_of(episodes, *ALARMS[alarm]), at_s - ALARM_CAUSE_S, at_s) > 0)
