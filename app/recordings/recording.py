"""One lead of a file, with its rate, scale and stretch settled."""

import math

import numpy as np

from ..models.common.errors import InputError
from ..models.common.formats import RAW_BITS, RAW_UV
from .labels import millivolts_per
from .options import MAX_DAYS, MAX_HZ, MIN_HZ, ReadOptions
from .source import Signal, Source

_RAIL_MV = RAW_UV / 1000 * 2 ** (RAW_BITS - 1)
_USUAL_MV = 1.5  # the peak-to-peak size that a guessed gain aims for
_PLAUSIBLE_MV = (0.03, 30)
_MAX_OFFSET_MV = 200  # counts whose level lies further out are taken to be offset binary
_OPENING_S = 10
_SEARCH_S = 3600  # how far a flat or invalid beginning is skipped


class Recording:
    """One lead of a recording. Sample numbers are the file's own.

    Attributes
    ----------
    name, lead, leads
        The names of the recording, of the chosen lead and of all its leads.
    fs, stated_fs
        The lead's sample rate in Hz, and the one that the file gives, if any.
    first_sample, length
        The chosen stretch.
    total_length
        The number of samples in the whole lead.
    scale_known
        False when the gain was guessed: times hold, microvolts do not.
    warnings
        What the user should know. Reading can add to it.
    wfdb_path
        Of a WFDB record, its path without an extension.
    """

    def __init__(self, name: str, source: Source, options: ReadOptions) -> None:
        self._lead = source.choose(options.lead)
        self.name = name
        self.lead = self._lead.name
        self.leads = [lead.name for lead in source.leads]
        self.wfdb_path = source.wfdb_path
        self.warnings = list(source.warnings)
        self.total_length = self._lead.length
        self.stated_fs = self._lead.fs
        self.fs = self._settle_rate(options.fs, source.why_no_rate)
        self.first_sample, self.length = self._settle_stretch(options)
        self.scale_known = True
        self._step_mv, self._offset_mv = self._settle_scale(options)
        self._clipped = False

    def __repr__(self) -> str:
        return f"<Recording {self.name!r}, lead {self.lead!r}, {self.length} at {self.fs:g} Hz>"

    def read(self, start: int, stop: int) -> Signal:
        """Samples ``start`` to ``stop`` in mV, cut to the file's ends. Invalid ones are NaN."""
        start, stop = max(int(start), 0), min(int(stop), self.total_length)
        if start >= stop:
            return np.empty(0)
        stored = self._stored(start, stop)
        with np.errstate(over="ignore"):
            millivolts = stored * self._step_mv + self._offset_mv
        if not self._clipped:
            self._watch_clipping(start, stored, millivolts)
        return millivolts

    def _stored(self, start: int, stop: int) -> Signal:
        stored = self._lead.read(start, stop)
        stored[np.abs(stored) > 1e100] = np.nan
        return stored

    def _settle_rate(self, given: float | None, why_none: str) -> float:
        stated = self._lead.fs
        if given is not None:
            if stated is not None and abs(given - stated) > 0.01 * given:
                self.warnings.append(f"--fs {given:g} replaces the file's rate of {stated:g} Hz")
            return float(given)
        if stated is None:
            raise InputError(f"{why_none}; pass --fs HZ")
        if not MIN_HZ <= stated <= MAX_HZ:
            raise InputError(
                f"its rate of {stated:g} Hz is outside {MIN_HZ} to {MAX_HZ} Hz; "
                "pass --fs HZ if that is not its true rate"
            )
        return float(stated)

    def _settle_stretch(self, options: ReadOptions) -> tuple[int, int]:
        if self.total_length == 0:
            raise InputError("it holds no samples")
        total_s = self.total_length / self.fs
        first = round(min(options.start or 0, total_s) * self.fs)
        if first >= self.total_length:
            raise InputError(f"--start {options.start:g} is past its end, at {total_s:g} s")
        wanted = max(1, round(min(options.duration or total_s, total_s) * self.fs))
        length = min(wanted, self.total_length - first)
        if length > MAX_DAYS * 86400 * self.fs:
            raise InputError(
                f"it lasts more than {MAX_DAYS} days; choose a part with --start and --duration"
            )
        return first, length

    def _settle_scale(self, options: ReadOptions) -> tuple[float, float]:
        """The mV per stored count, and the mV at a count of zero."""
        lead = self._lead
        level, swing = self._opening()
        unit_mv = millivolts_per(options.units or lead.unit)
        if options.gain is not None:
            step = 1 / options.gain
        elif unit_mv is not None:
            step = lead.step * unit_mv
        else:
            exponent = round(math.log2(swing / _USUAL_MV)) if swing else 0
            step = math.copysign(2.0**-exponent, lead.step)
            self.scale_known = False
            self.warnings.append(
                f"the scale is not stated, so a gain of 2^{exponent} per mV was guessed from the "
                "first seconds: beats and intervals hold, while ST and homogeneity are left out; "
                "pass --units or --gain to get them"
            )
        offset = lead.offset / lead.step * step
        in_counts = options.gain is not None or unit_mv is None
        if in_counts and abs(level * step + offset) > _MAX_OFFSET_MV:
            offset = -level * step

        swing_mv = swing * abs(step)
        if swing and not _PLAUSIBLE_MV[0] <= swing_mv <= _PLAUSIBLE_MV[1]:
            self.warnings.append(
                f"the first seconds span {swing_mv:.3g} mV, where an ECG spans about 1 mV: "
                "the unit or the gain is probably wrong; check --units or --gain"
            )
        return step, offset

    def _opening(self) -> tuple[float, float]:
        """The level and a beat's usual peak-to-peak size, in the first seconds with a signal."""
        end = self.first_sample + min(self.length, round(_SEARCH_S * self.fs))
        count = round(_OPENING_S * self.fs)
        level = 0.0
        for start in range(self.first_sample, end, count):
            stored = self._stored(start, min(start + count, end))
            stored = stored[~np.isnan(stored)]
            if len(stored):
                level = float(np.median(stored))
                parts = np.array_split(stored, max(1, round(len(stored) / (2 * self.fs))))
                swing = float(np.median([np.ptp(part) for part in parts]))
                if swing > 1e-100:
                    return level, swing
        return level, 0.0

    def _watch_clipping(self, start: int, stored: Signal, millivolts: Signal) -> None:
        beyond = np.abs(millivolts) > _RAIL_MV
        if beyond.any():
            index, cause = int(beyond.argmax()), f"it passes the ±{_RAIL_MV:.0f} mV input range"
        elif (found := _first_flat_top(stored, self._lead.rails, self.fs)) is not None:
            index, cause = found, "it stays at the limit of its recorder's range"
        else:
            return
        self._clipped = True
        self.warnings.append(
            f"the input clips, first at {(start + index) / self.fs:.1f} s: {cause}"
        )


def _first_flat_top(stored: Signal, rails: tuple[float, float] | None, fs: float) -> int | None:
    """Where the signal first rests on a converter's limit.

    A header's limits are often missing or wrong, so the signal's own extremes count too, when it
    rests on one repeatedly and far more often than on the values next to it.
    """
    low, high = np.fmin.reduce(stored), np.fmax.reduce(stored)
    if not low < high:
        return None
    rest = max(2, round(0.008 * fs))
    firsts = []
    for extreme in (low, high):
        at = np.flatnonzero(stored == extreme)
        resting = at[:-rest][at[rest:] - at[:-rest] == rest]
        if not len(resting):
            continue
        stated = rails is not None and min(abs(extreme - rail) for rail in rails) <= 1
        visits = 1 + np.count_nonzero(np.diff(resting) > 1)
        near = np.count_nonzero(np.abs(stored - extreme) < 0.05 * (high - low)) - len(at)
        if stated or (visits >= 3 and len(at) > near and len(at) < len(stored) / 3):
            firsts.append(int(resting[0]))
    return min(firsts, default=None)
