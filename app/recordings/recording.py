"""One lead of a file, with its rate, scale and stretch settled."""

import math

import numpy as np

from ..models.common.errors import InputError
from ..models.common.formats import RAW_BITS, RAW_UV
from .doubts import doubts
from .labels import millivolts_per
from .mains import HARMFUL_MV, LISTEN_S, hum
from .options import MAX_DAYS, MAX_HZ, MIN_HZ, ReadOptions
from .scale import Size, beat_size, guess
from .source import Signal, Source
from .words import restore_signs

_RAIL_MV = RAW_UV / 1000 * 2 ** (RAW_BITS - 1)
_PLAUSIBLE_MV = (0.03, 30)
_MAX_OFFSET_MV = 200  # counts whose level lies further out are taken to be offset binary
# Any two of these make counts more likely than µV: whole numbers, none below zero, and a swing
# of tens or a few hundreds, as at 200 a mV.
_COUNTS_SWING = (8, 500)
_OPENING_S = 10
_SEARCH_S = 3600  # how far a flat or invalid beginning is skipped
_FIRST_SECONDS = 30
_HUM_EVERY_S = 120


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
        False when the gain was guessed, so that microvolts mean nothing.
    warnings
        What the user should know. Reading can add to it.
    wfdb_path
        Of a WFDB record, its path without an extension.
    """

    def __init__(self, name: str, source: Source, options: ReadOptions) -> None:
        self._source = source  # it may own unpacked files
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
        end, bits = self.first_sample + self.length, options.bits or source.bits
        if source.bare or bits:
            self.warnings += restore_signs(self._lead, self.first_sample, end, bits)
        if source.bare:
            opening = min(end, self.first_sample + round(_OPENING_S * self.fs))
            self.warnings += doubts(self._stored(self.first_sample, opening), self.fs)
        self.scale_known = True
        self._step_mv, self._offset_mv = self._settle_scale(options)
        self._clipped = False
        self._auto_mains = options.mains == "auto"
        self._loudest_hum: dict[int, float] = {}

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
        self._listen(millivolts)
        return millivolts

    def mains_hz(self, otherwise: int) -> int:
        """If the options say auto, that of the first hum in the first seconds, if they have any."""
        count = round(LISTEN_S * self.fs)
        end = self.first_sample + min(self.length, round(_FIRST_SECONDS * self.fs))
        for start in range(self.first_sample, end, count) if self._auto_mains else ():
            if heard := hum(self._stored(start, min(start + count, end)) * self._step_mv, self.fs):
                return max(heard, key=heard.__getitem__)
        return otherwise

    def mains_warnings(self, notch_hz: float) -> list[str]:
        """If what has been read so far hums at a frequency that this notch lets through."""
        notched = self._loudest_hum.get(round(notch_hz), 0)
        return [
            f"it hums at {hz} Hz{f' ({1000 * mv:.0f} µV)' * self.scale_known}, but the notch is at "
            f"{notch_hz:g} Hz, so intervals and labels may be wrong; pass --mains {hz}"
            for hz, mv in self._loudest_hum.items()
            if hz != round(notch_hz) and mv > max(HARMFUL_MV, notched)
        ]

    def _listen(self, millivolts: Signal) -> None:
        count = round(LISTEN_S * self.fs)
        stride = max(count, min(round(_HUM_EVERY_S * self.fs), len(millivolts) // 3))
        for start in range(0, max(1, len(millivolts) - count + 1), stride):
            for hz, mv in hum(millivolts[start : start + count], self.fs).items():
                self._loudest_hum[hz] = max(mv, self._loudest_hum.get(hz, 0))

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
        size = self._opening()
        unit_mv = millivolts_per(options.units or lead.unit)
        if options.gain is not None:
            step = 1 / options.gain
        elif unit_mv is not None:
            step = lead.step * unit_mv
        else:
            opening, size = size, self._beats(size)
            step = math.copysign(self._guess(size, opening), lead.step)
        offset = lead.offset / lead.step * step
        in_counts = options.gain is not None or unit_mv is None
        if in_counts and abs(size.level * step + offset) > _MAX_OFFSET_MV:
            offset = -size.level * step

        def plausible(size: Size) -> bool:
            return not size.swing or _PLAUSIBLE_MV[0] <= size.swing * abs(step) <= _PLAUSIBLE_MV[1]

        if not plausible(size) and not plausible(size := self._beats(size)):
            self.warnings.append(
                f"its beats span {size.swing * abs(step):.3g} mV, where an ECG spans about 1 mV: "
                "the unit or the gain is probably wrong; check --units or --gain"
            )
        return step, offset

    def _guess(self, size: Size, opening: Size) -> float:
        stop = self.first_sample + min(self.length, round(_FIRST_SECONDS * self.fs))
        stored = self._stored(self.first_sample, stop)
        stored = stored[~np.isnan(stored)]
        whole = bool(len(stored) and stored.min() < stored.max() and not (stored % 1).any())
        small = _COUNTS_SWING[0] < max(size.swing, opening.swing) < _COUNTS_SWING[1]
        signs = whole, small, bool(len(stored)) and stored.min() >= 0
        counts = self._lead.counts or sum(signs) >= 2
        found = guess(size.swing, whole=whole, counts=counts)
        self.scale_known = False
        self.warnings.append(
            f"the scale is not stated, so {found.words} was guessed from the size of the beats, "
            "and ST and homogeneity are left out; pass --units or --gain to get them"
        )
        return found.step_mv

    def _beats(self, opening: Size) -> Size:
        stretch = range(self.first_sample, self.first_sample + self.length)
        return beat_size(self._stored, self.fs, stretch, self.total_length, opening)

    def _opening(self) -> Size:
        """The level and the usual peak-to-peak size, in the first seconds with a signal."""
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
                    return Size(level, swing)
        return Size(level, 0.0)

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
