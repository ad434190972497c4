"""Which columns of a table are time, which only count, and which are signals."""

import re
from dataclasses import dataclass

import numpy as np

from .clock import Clock, UnevenTimeError, rounding_step
from .labels import (
    mentions_time,
    millivolts_per,
    names_counter,
    names_ecg,
    names_other_signal,
    names_time,
    plain,
    seconds_per,
)
from .options import ReadOptions
from .source import Lead, Signal, Source

_MIN_ROWS = 8  # fewer show no pattern


@dataclass(kw_only=True)
class Column:
    """A column's heading and its first few thousand values."""

    name: str
    heading: str = ""
    unit: str | None = None
    head: Signal
    clock_face: bool = False
    """The cells are times of day, here in seconds."""
    words: bool = False
    """The cells are a memory's words, and so a converter's counts."""

    @property
    def is_time(self) -> bool:
        if self.clock_face or seconds_per(self.unit):
            return self._advances or self.clock_face or self._named_time
        if self._named_time:
            return self._advances and not self._counts_in_ones
        return self._advances and not self._counts_in_ones and not names_counter(self.name)

    @property
    def is_signal(self) -> bool:
        if self.clock_face or self._counts_in_ones:
            return False
        if (mentions_time(self.name) or seconds_per(self.unit)) and self._advances:
            return bool(millivolts_per(self.unit))
        if names_ecg(self.name) or millivolts_per(self.unit):
            return True
        return not (self._named_time or self._advances)

    def lead(self) -> Lead:
        """The column as a lead that has no samples yet."""
        levels = len(np.unique(self.head[np.isfinite(self.head)]))
        return Lead(
            name=self.name,
            heading=self.heading,
            unit=self.unit,
            could_be_ecg=levels > 4,
            counts=self.words,
        )

    def clock(self) -> Clock:
        if self.clock_face:
            return Clock(self.name, 1.0, wraps=(3600, 43200, 86400))
        return Clock(self.name, seconds_per(self.unit))

    @property
    def _named_time(self) -> bool:
        return names_time(self.name)

    @property
    def _steps(self) -> Signal:
        return np.diff(self.head[np.abs(self.head) < 1e30])

    @property
    def _counts_in_ones(self) -> bool:
        steps = self._steps
        if len(steps) < _MIN_ROWS or (self._named_time and rounding_step(steps)):
            return False
        return bool(np.mean(steps == 1) > 0.85 and np.mean(steps == 0) < 0.01)

    @property
    def _advances(self) -> bool:
        """A signal falls about as often as it rises."""
        steps = self._steps
        rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
        enough = 1 if self._named_time or self.clock_face else max(_MIN_ROWS, len(steps) // 20)
        return bool(rises >= enough and falls <= rises / 5)


def time_column(columns: list[Column], signal: int = 0) -> int | None:
    """The index of a signal's time column: the one with the finest steps, or with a unit.

    Where runs or sensors have one each, it is named like the signal, or is the nearest before it.
    """
    words = set(re.findall(r"\w+", plain(columns[signal].name)))

    def fitness(n: int) -> tuple[int, bool, int, bool]:
        name, head = plain(columns[n].name), columns[n].head
        shared = len(words & set(re.findall(r"\w+", name))) if columns[n].heading else 0
        fineness = round(np.log2(1 + len(np.unique(head))))
        return shared, not names_other_signal(name), fineness, bool(columns[n].unit)

    def stem(n: int) -> str:
        return re.sub(r"[\W\d]", "", columns[n].heading)

    times = [n for n, column in enumerate(columns) if column.is_time and not column.is_signal]
    best = max(times, key=fitness, default=None)
    if best is None or not stem(best) or fitness(best)[0]:
        return best
    twins = [n for n in times if stem(n) == stem(best) and n < signal]
    apart = twins and any(column.is_signal for column in columns[twins[0] : twins[-1]])
    return twins[-1] if apart else best


def apply_clock(clock: Clock, source: Source, lead: Lead, options: ReadOptions) -> None:
    """Take the rate and the gaps from a time column, or else say why not."""
    try:
        source.warnings += clock.apply(lead)
    except UnevenTimeError as error:
        source.why_no_rate = str(error)
        if options.fs or lead.fs:
            source.warnings.append(f"{error}, and was not used")
