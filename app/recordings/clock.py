"""The sample rate and the gaps, from a column of time stamps.

The samples are taken to be evenly spaced and the stamps to be noisy, as they are when a logger
rounds them or stamps whole packets on arrival. Only a jump well beyond that noise is a gap.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .options import MAX_DAYS, MIN_HZ
from .source import Lead, Signal

_UNITS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
_CATCH_UP_ROWS = 256  # a late stamp is no gap if the stamps are on time again within these
_MAX_STRAY_S = 0.5


class UnevenTimeError(Exception):
    """The stamps give no rate."""


class Clock:
    """Takes a time column in blocks, of which the first should be a few thousand rows.

    ``unit_s`` is the stamps' unit if the file states it. ``wraps`` are the values at which they
    may start again from zero.
    """

    def __init__(self, name: str, unit_s: float | None, wraps: tuple[float, ...] = (2**32,)):
        self._name, self._unit_s, self._wraps = name, unit_s, wraps
        self._rows = 0
        self._last: tuple[int, float] | None = None
        self._step = self._jitter = self._tolerance = math.nan
        self._gaps: list[tuple[int, float]] = []  # the row that follows, and the time lost
        # Rows and time elapsed outside the gaps: in all, and as the means and sizes of groups.
        self._end = np.zeros(2)
        self._marks: list[tuple[float, ...]] = [(0, 0, 1)]
        self._backwards = 0  # the first row at which time runs backwards
        self._stuck = False
        self._tick = 0.0  # the step between stamps, if most rows repeat the one before
        self._recovered = 0.0  # how late the stamps usually were before they last caught up

    def feed(self, stamps: Signal) -> None:
        """Take the next rows' stamps, NaN where there is none."""
        known = np.flatnonzero(np.abs(stamps) < 1e30)
        rows, times = known + self._rows, stamps[known]
        self._rows += len(stamps)
        if self._last is not None:
            rows, times = np.r_[self._last[0], rows], np.r_[self._last[1], times]
        rows, times = _without_spikes(rows, times)
        if len(rows):
            self._last = rows[-1], times[-1]
        if len(rows) < 2 or self._stuck:
            return
        counts, steps = np.diff(rows), np.diff(times)
        for index in np.flatnonzero(steps < 0):
            steps[index] += next((w for w in self._wraps if 0.9 * w < -steps[index] <= w), 0)
        if math.isnan(self._step):
            self._calibrate(steps / counts, float(np.median(counts)))
            if self._stuck:
                return

        late = steps - counts * self._step
        for index in np.flatnonzero(steps < -max(self._tolerance, 20 * self._step)):
            if rows[index]:
                self._backwards = self._backwards or int(rows[index + 1])
            late[index] = counts[index] = steps[index] = 0
        for gap in self._lasting(late):
            usual = self._tick or self._step * counts[gap]
            self._gaps.append((int(rows[gap + 1]), float(steps[gap] - usual)))
            steps[gap], counts[gap] = self._tick, bool(self._tick)
        points = self._end + np.cumsum(np.c_[counts, steps], axis=0)
        self._end = points[-1]
        if self._tick:  # a stamp is true where it changes
            points = points[steps > 0]
        groups = np.array_split(points, min(len(points), 256)) if len(points) else []
        self._marks += [(*group.mean(axis=0), len(group)) for group in groups]

    def _lasting(self, late: Signal) -> list[int]:
        """The late steps that the next ones do not make up for.

        Stamps printed to a few significant digits get coarser as they grow. Near a block's end,
        where no catching up can be seen, a step like those before it is taken for one of theirs.
        """
        found, recovered = [], []
        for index in np.flatnonzero(late > self._tolerance):
            ahead = late[index : index + _CATCH_UP_ROWS]
            if np.cumsum(ahead).min() <= late[index] / 2:
                recovered.append(late[index])
                self._recovered = float(np.median(recovered[-9:])) if len(recovered) > 8 else 0
            elif len(ahead) == _CATCH_UP_ROWS or late[index] > 1.5 * self._recovered:
                found.append(int(index))
        return found

    def _calibrate(self, steps: Signal, rows_per_stamp: float) -> None:
        """Gaps only lengthen steps, so the short steps show the noise."""
        steps = steps * rows_per_stamp
        usual = float(np.median(steps))
        self._jitter = usual - float(np.quantile(steps, 0.001))
        if self._jitter < 0.9 * usual:
            self._tolerance = max(usual / 2, 2 * self._jitter)
            if rounding := rounding_step(steps, doubled=rows_per_stamp == 1):
                self._jitter = max(self._jitter, rounding)
                self._tolerance = max(self._tolerance, 1.25 * rounding)
        else:
            parts = np.array_split(steps, max(1, min(8, len(steps) // 500)))
            self._jitter = float(np.median([part.max() for part in parts]))
            if not self._jitter and (steps > 0).sum() > 1:
                self._jitter = float(np.median(steps[steps > 0]))
            self._tolerance = 1.5 * self._jitter
        regular = steps[np.abs(steps - usual) <= self._tolerance]
        self._step = float(regular.mean()) / rows_per_stamp if len(regular) else 0.0
        self._stuck = not self._step > 1e-12
        if usual == 0 and (regular > 0).sum() > 2:
            self._tick = float(np.median(regular[regular > 0]))
            self._marks.clear()

    def apply(self, lead: Lead) -> list[str]:
        """Give the lead its gaps, and its rate if it has none. Returns the warnings."""
        rows, times, sizes = np.array(self._marks, float).reshape(-1, 3).T
        step = 0.0
        if self._end[0] and len(rows) > 1:
            step = float(np.polyfit(rows, times, 1, w=np.sqrt(sizes))[0])
        if not step > 1e-12:
            raise UnevenTimeError(f"its time column ({self._name}) does not advance")
        # A capture often starts and ends in the middle of a line, and a table may end in totals.
        ends = (1, lead.length - 1)
        if 0 < self._backwards < ends[1]:
            raise UnevenTimeError(
                f"its time column ({self._name}) runs backwards at sample {self._backwards}"
            )
        jumps = [(row, lost) for row, lost in self._gaps if ends[0] < row < ends[1]]
        warnings = []
        unit_s = self._unit_s
        if unit_s is None:
            fitting = [name for name, size in _UNITS.items() if step * size <= 1.001 / MIN_HZ]
            unit = fitting[0] if fitting else "ns"
            unit_s = _UNITS[unit]
        fs = 1 / (step * unit_s)
        drift = abs(round(fs) / fs - 1) * self._end[0]  # in samples, if the rate were whole
        if drift <= min(2 * self._jitter / step, 1) + 0.01:
            fs = float(round(fs)) or fs

        if lead.fs is None:
            lead.fs = float(f"{fs:.10g}")
            if self._unit_s is None and unit != "s":
                warnings.append(
                    f"the time column ({self._name}) states no unit; read as {unit} it gives "
                    f"{fs:.6g} Hz; pass --fs if that is wrong"
                )
        elif abs(lead.fs - fs) > 0.01 * fs:
            warnings.append(
                f"the header's rate of {lead.fs:g} Hz was used, but the time column gives "
                f"{fs:.6g} Hz; pass --fs to choose"
            )
        stray_s = np.ptp(times - step * rows) * unit_s
        if stray_s > max(_MAX_STRAY_S, 2 * self._jitter * unit_s):
            warnings.append(
                f"the time column strays up to {stray_s:.1f} s from an even rate, so times and "
                "intervals are off in places"
            )
        if sum(lost for _, lost in jumps) * unit_s > MAX_DAYS * 86400:
            raise UnevenTimeError(f"its time column ({self._name}) jumps by over {MAX_DAYS} days")
        gaps = [(row, round(lost / step)) for row, lost in jumps]
        if ends[1] in (self._backwards, *(row for row, _ in self._gaps)):
            lead.length -= 1
            warnings.append("the last row was left out: its time does not follow on")
        if any(missing for _, missing in gaps):
            warnings.append(insert_gaps(lead, gaps))
        return warnings


def rounding_step(steps: Signal, *, doubled: bool = True) -> float:
    """By how much rounding makes some steps longer than the usual one; 0 if it does not.

    Whole milliseconds at 976 Hz step by 2 once in 42 times, as if a sample were lost. But they do
    so like clockwork, and the usual step is then the last digit of the stamps.
    """
    usual = float(np.median(steps))
    if not usual > 1e-12:
        return 0.0
    last_digit = abs(math.log10(usual) - round(math.log10(usual))) < 0.005
    longest = 2.1 if doubled and last_digit else 1.6
    longer = np.flatnonzero((steps > 1.1 * usual) & (steps < longest * usual))
    if len(longer) < 3:
        return 0.0
    apart = np.diff(longer)
    usually = np.median(apart)
    steady = np.mean(np.abs(apart - usually) <= max(1, usually / 8)) > 0.75
    throughout = len(longer) * (usually + 1) > len(steps) / 2
    return float(np.median(steps[longer])) - usual if steady and throughout else 0.0


def _without_spikes(rows: NDArray[np.int64], times: Signal) -> tuple[NDArray[np.int64], Signal]:
    """Leaves out each stamp that a garbled digit has put far from both its neighbours."""
    before, after = np.diff(times)[:-1], np.diff(times)[1:]
    spikes = 1 + np.flatnonzero(np.abs(before) > 5 * np.abs(before + after))
    return np.delete(rows, spikes), np.delete(times, spikes)


def insert_gaps(lead: Lead, gaps: list[tuple[int, int]]) -> str:
    """Put so many invalid samples before each of these stored ones. Returns the warning."""
    rows = np.array([0, *(row for row, _ in gaps), lead.length])
    shifts = np.cumsum([0, *(missing for _, missing in gaps)])
    lead.read = _with_gaps(lead.read, rows, shifts)
    lead.length += int(shifts[-1])
    return (
        f"the recording is interrupted (gaps: {len(gaps)}, the first after sample {rows[1] - 1}); "
        f"the {shifts[-1]} missing samples count as invalid ones, also in the sample numbers"
    )


def _with_gaps(
    read: Callable[[int, int], Signal], rows: NDArray[np.int64], shifts: NDArray[np.int64]
) -> Callable[[int, int], Signal]:
    starts = rows[:-1] + shifts

    def read_with_gaps(start: int, stop: int) -> Signal:
        places = np.arange(start, stop)
        runs = np.searchsorted(starts, places, "right") - 1
        stored = places - shifts[runs]
        present = stored < rows[runs + 1]
        stored = stored[present]
        signal = np.full(stop - start, np.nan)
        if len(stored):
            signal[present] = read(int(stored[0]), int(stored[-1]) + 1)
        return signal

    return read_with_gaps
