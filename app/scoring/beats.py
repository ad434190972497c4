"""Beat-by-beat comparison by the rules of PhysioNet's ``bxb`` (ANSI/AAMI EC57).

Beats pair one-to-one within 150 ms. Nothing counts before the start time or inside ventricular
flutter. Calling a fusion, paced or unknown beat ventricular counts neither way, and nor
does calling an unknown one supraventricular.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import wfdb
from numpy.typing import ArrayLike, NDArray

from ..models.common.errors import InputError

__all__ = ["LEARNING_S", "BeatScore", "Beats", "Tally", "compare", "read_beats"]

LEARNING_S = 300.0
_WINDOW_S = 0.15

_VENTRICULAR = frozenset("VrE")
_SUPRAVENTRICULAR = frozenset("SAaJ")
_UNKNOWN = frozenset("Q/f?")
_EITHER_WAY = _UNKNOWN | {"F"}
_BEATS = frozenset("NLRBjen") | _SUPRAVENTRICULAR | _VENTRICULAR | _EITHER_WAY

_Beat = tuple[int, str]  # a sample number and a symbol


@dataclass(frozen=True, eq=False)
class Beats:
    """The beats of one annotation file: sample numbers, WFDB symbols, and spans of flutter."""

    samples: NDArray[np.int64]
    symbols: NDArray[np.str_]
    fs_hz: float
    flutter: tuple[tuple[int, float], ...] = ()


class Shares:
    """The figures of anything that counts hits, misses and false alarms."""

    if TYPE_CHECKING:

        @property
        def tp(self) -> float: ...
        @property
        def fn(self) -> float: ...
        @property
        def fp(self) -> float: ...

    @property
    def se(self) -> float:
        """Sensitivity in percent. Like the other two, it is NaN when there is nothing to count."""
        return percent(self.tp, self.tp + self.fn)

    @property
    def ppv(self) -> float:
        return percent(self.tp, self.tp + self.fp)

    @property
    def f1(self) -> float:
        return percent(2 * self.tp, 2 * self.tp + self.fn + self.fp)


@dataclass(frozen=True)
class Tally(Shares):
    """Hits, and the sample numbers of the misses and the false alarms. Tallies add up."""

    tp: int = 0
    missed: tuple[int, ...] = field(default=(), repr=False)
    false: tuple[int, ...] = field(default=(), repr=False)

    @property
    def fn(self) -> int:
        return len(self.missed)

    @property
    def fp(self) -> int:
        return len(self.false)

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.tp + other.tp, self.missed + other.missed, self.false + other.false)

    def __str__(self) -> str:
        return f"Se {self.se:.2f} PPV {self.ppv:.2f} (TP {self.tp}, FN {self.fn}, FP {self.fp})"


@dataclass(frozen=True)
class BeatScore:
    """The result for all beats, for ventricular and for supraventricular ones.

    ``sum(scores, BeatScore())`` is a total.
    ``offsets_ms`` holds, for each pair, how far the tested beat lies after the reference.
    """

    qrs: Tally = Tally()
    veb: Tally = Tally()
    offsets_ms: tuple[float, ...] = field(default=(), repr=False)
    sveb: Tally = Tally()

    def __add__(self, other: "BeatScore") -> "BeatScore":
        return BeatScore(
            self.qrs + other.qrs,
            self.veb + other.veb,
            self.offsets_ms + other.offsets_ms,
            self.sveb + other.sveb,
        )


def read_annotations(record: str | Path, annotator: str, fs_hz: float | None) -> tuple[Any, float]:
    """The marks in ``record.annotator`` as wfdb reads them, and their sample rate."""
    name = f"{record}.{annotator}"
    try:
        marks = wfdb.rdann(str(Path(record).absolute()), annotator)
    except FileNotFoundError:
        raise InputError(f"there is no annotation file {name}") from None
    except (OSError, ValueError, IndexError, KeyError) as error:
        raise InputError(f"{name} cannot be read as WFDB annotations: {error}") from error
    rate = marks.fs or fs_hz
    if not rate:
        raise InputError(f"{name} has no sample rate: put the record's header beside it")
    return marks, float(rate)


def read_beats(record: str | Path, annotator: str = "atr", *, fs_hz: float | None = None) -> Beats:
    """The beats in ``record.annotator``. ``fs_hz`` serves when no header or note gives the rate."""
    marks, rate = read_annotations(record, annotator, fs_hz)
    samples, symbols = np.asarray(marks.sample, np.int64), np.asarray(marks.symbol, str)
    order = np.argsort(samples, kind="stable")
    samples, symbols = samples[order], symbols[order]
    ends = samples[symbols == "]"]
    flutter = tuple(
        (int(onset), float(min(ends[ends >= onset], default=math.inf)))
        for onset in samples[symbols == "["]
    )
    is_beat = np.isin(symbols, sorted(_BEATS))
    return Beats(samples[is_beat], symbols[is_beat], rate, flutter)


def compare(
    reference: Beats,
    samples: ArrayLike,
    labels: ArrayLike | None = None,
    *,
    start_s: float = LEARNING_S,
) -> BeatScore:
    """Score beats at ``samples``, in the reference's rate, with WFDB symbols (by default N)."""
    found = np.rint(np.asarray(samples, float)).astype(np.int64)
    called = np.full(len(found), "N") if labels is None else np.asarray(labels, str)
    if called.shape != found.shape:
        raise InputError(f"{len(found)} beats cannot have {called.size} labels")
    if unknown := set(called.tolist()) - _BEATS:
        raise InputError(f"{min(unknown)!r} is not the WFDB symbol of a beat")
    order = np.argsort(found, kind="stable")
    times, calls = found[order].tolist(), called[order].tolist()

    def in_flutter(sample: int) -> bool:
        return any(onset <= sample <= end for onset, end in reference.flutter)

    labelled = zip(reference.samples.tolist(), reference.symbols.tolist(), strict=True)
    kept = [beat for beat in labelled if not in_flutter(beat[0])]
    true_times = [sample for sample, _ in kept]
    start, window = (math.floor(s * reference.fs_hz + 0.5) for s in (start_s, _WINDOW_S))

    offsets_ms, missed, false = [], [], []
    judged: list[tuple[_Beat | None, _Beat | None]] = []
    for i, j in _pairs(true_times, times, start, window):
        if i is None and j is not None:
            if in_flutter(times[j]):
                continue
            false.append(times[j])
        elif i is not None and j is None:
            missed.append(true_times[i])
        elif i is not None and j is not None:
            offsets_ms.append(1000 * (times[j] - true_times[i]) / reference.fs_hz)
        judged.append((None if i is None else kept[i], None if j is None else (times[j], calls[j])))

    return BeatScore(
        Tally(len(offsets_ms), tuple(missed), tuple(false)),
        _of_class(judged, _VENTRICULAR, _EITHER_WAY),
        tuple(offsets_ms),
        _of_class(judged, _SUPRAVENTRICULAR, _UNKNOWN),
    )


def _of_class(
    judged: Sequence[tuple[_Beat | None, _Beat | None]],
    symbols: frozenset[str],
    either_way: frozenset[str],
) -> Tally:
    """The tally of one class, from each reference beat with the beat that was found for it."""
    hits, missed, false = 0, [], []
    for truth, call in judged:
        if call and call[1] in symbols:
            if truth and truth[1] in symbols:
                hits += 1
            elif not truth or truth[1] not in either_way:
                false.append(call[0])
        elif truth and truth[1] in symbols:
            missed.append(truth[0])
    return Tally(hits, tuple(missed), tuple(false))


def _pairs(
    truth: Sequence[int], test: Sequence[int], start: int, window: int
) -> Iterator[tuple[int | None, int | None]]:
    """The indices of each pair from ``start`` on; a beat without a partner has None for it."""
    never = 1 << 62
    a, b = [*truth, never, never], [*test, never, never]
    i, j = int(np.searchsorted(a, start)), int(np.searchsorted(b, start))

    # A pair may straddle the start. It counts when its reference beat does.
    if j > 0 and a[i] - b[j - 1] <= window and a[i] - b[j - 1] < abs(a[i] - b[j]):
        yield i, j - 1
        i += 1
    elif b[j] - start <= window and abs(a[i] - b[j + 1]) < abs(a[i] - b[j]):
        j += 1

    def belong(early: int, after_early: int, late: int, after_late: int) -> bool:
        """The next beat takes the partner only if it is as near, and has no nearer one itself."""
        rival = abs(late - after_early)
        gap = late - early
        return gap <= window and (gap < rival or abs(after_late - after_early) < rival)

    while i < len(truth) or j < len(test):
        test_first = b[j] < a[i]
        early, late = (b[j : j + 2], a[i : i + 2]) if test_first else (a[i : i + 2], b[j : j + 2])
        if belong(*early, *late):
            yield i, j
            i, j = i + 1, j + 1
        elif test_first:
            yield None, j
            j += 1
        else:
            yield i, None
            i += 1


def percent(part: float, whole: float) -> float:
    return 100 * part / whole if whole else math.nan
