"""Examples that the databases have too few of, made from their records and their noise."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np
from scipy import signal as filters

from ...models.common.params import CORE_HZ
from ...models.rhythm.rhythm_params import Condition
from ...recordings import open_recording
from ...scoring.beats import Beats
from ...scoring.episodes import AF, VF, read_reference
from ..frame import Job
from ..records import labelled, millivolts
from ..simulator import simulated, slow_and_wide
from .example import Example, Signal, heard
from .recorded import beats_at_core_rate

__all__ = ["made_up"]

_LENGTH = 60 * CORE_HZ
_TIMES = np.arange(_LENGTH) / CORE_HZ
_EXCERPTS = 4
_DRAWN = 600
"""No fewer than there are, so that only a trial leaves some out."""


def _leads(path: Path) -> list[Signal]:
    return [np.nan_to_num(millivolts(path, k)) for k in range(len(open_recording(path).leads))]


class _Maker:
    """Each kind takes a minute of a record with its beats, and gives a labelled example."""

    def __init__(self, job: Job) -> None:
        self.rng = np.random.default_rng(job.seed)
        noises = [path for path in job.records("nstdb") if path.name in ("bw", "em", "ma")]
        recorded = [lead for path in noises for lead in _leads(path)]
        self._noises = [np.resize(noise, max(len(noise), 2 * _LENGTH)) for noise in recorded]
        self.patient = ""

    def spread(self, low: float, high: float) -> float:
        """A number between two others, evenly in its logarithm."""
        return float(np.exp(self.rng.uniform(np.log(low), np.log(high))))

    def _artefact(self) -> Signal:
        """Recorded noise, or hiss of some colour, with a deviation of 1 above 1 Hz."""
        if self._noises and self.rng.random() < 0.8:
            noise = self._noises[self.rng.integers(len(self._noises))]
            noise = noise[self.rng.integers(len(noise) - _LENGTH) :][:_LENGTH]
        else:
            noise = filters.lfilter([1], [1, -self.rng.uniform(0, 0.95)], self._hiss(1))
        noise = noise - noise.mean()
        return noise / filters.lfilter([1, -1], [1, -0.975], noise).std()

    def _hiss(self, millivolts_rms: float) -> Signal:
        return self.rng.normal(0, millivolts_rms, _LENGTH)

    def _wander(self) -> Signal:
        """Half of the time, a baseline that swings with the breath or more slowly."""
        phase = 2 * np.pi * (self.spread(0.04, 0.35) * _TIMES + self.rng.random())
        return np.sin(phase) * self.spread(0.2, 1.2) * (self.rng.random() < 0.5)

    def _span(self, shortest_s: float, longest_s: float) -> tuple[float, float]:
        start = self.rng.uniform(12, 30)
        return start, start + self.spread(shortest_s, longest_s)

    def _example(self, group: str, signal: Signal) -> Example:
        return Example(group, self.patient, heard(signal * self.spread(0.4, 2)))

    def noisy(self, ecg: Signal, beats: Beats) -> Example:
        size = np.ptp(ecg.reshape(-1, 2 * CORE_HZ), axis=1).mean()
        start, end = self._span(0.7, 30)
        spell = np.interp(_TIMES, [start - 0.3, start, end, end + 0.3], [0.05, 1, 1, 0.05])
        example = self._example(
            "added noise", ecg + size * self.spread(0.1, 1.5) * spell * self._artefact()
        )
        example.say_by_errors(beats, false_v=True)
        example.allowed[example.within([start, end], 1), Condition.NOISE] = True
        return example

    def faded(self, ecg: Signal, beats: Beats) -> Example:
        """The contact goes slowly, or a swing saturates the amplifier, which then recovers."""
        start, end = self._span(3, 20)
        ecg = ecg - np.median(ecg)
        if self.rng.random() < 0.5:
            going, least, swing = self.rng.uniform(3, 12), self.spread(0.002, 0.05), 0 * _TIMES
        else:
            end = min(end, start + self.rng.uniform(3, 7))
            going, least = 0.1, self.spread(0.001, 0.03)
            after = np.maximum(_TIMES - start, 0)
            rise, fall = self.spread(0.02, 0.5), self.spread(0.7, 3)
            height = self.rng.choice([-1, 1]) * self.spread(1.5, 8)
            swing = height * (np.exp(-after / fall) - np.exp(-after / rise))
        edges = [start - going, start, end, end + self.rng.uniform(0.5, 4)]
        gain = np.interp(_TIMES, edges, [1, least, least, 1])
        example = self._example(
            "fading", ecg * gain + swing + self._hiss(self.spread(0.003, 0.015))
        )
        example.say_by_errors(beats)
        return example

    def wandering(self, ecg: Signal, beats: Beats) -> Example:
        """A small ECG on a moving baseline, which is readable as long as its beats are found."""
        example = self._example("wandering", ecg * self.spread(0.25, 1) + self._wander())
        example.say_by_errors(beats)
        return example

    def paused(self, ecg: Signal, beats: Beats) -> Example:
        """The ventricles stop, and the atria may go on."""
        start, end = self._span(4, 30)
        times = beats.samples / CORE_HZ
        k = min(int(np.searchsorted(times, start)), len(times) - 2)
        start = times[k] + 0.65 * (times[k + 1] - times[k])
        first, length = round(start * CORE_HZ), round((end - start) * CORE_HZ)
        rest = self._hiss(self.spread(0.003, 0.015)) + self.spread(0.001, 0.012) * self._artefact()
        if self.rng.random() < 0.4:
            phase = _TIMES % self.rng.uniform(0.6, 1.2) - 0.3
            rest += self.rng.uniform(0.03, 0.12) * np.exp(-0.5 * (phase / 0.025) ** 2)
        signal = np.insert(ecg, first, rest[: max(length, 1)] - rest[0] + ecg[first])[:_LENGTH]
        example = self._example("pause", signal)
        example.say(example.within([start, end], 1), Condition.READABLE)
        return example

    def held(self, ecg: Signal, beats: Beats) -> Example:
        """A loss of signal has its own episode, and its edges are not noise."""
        start, end = self._span(2, 20)
        signal, first = ecg.copy(), round(start * CORE_HZ)
        level = self.rng.choice([np.nan, ecg[first], ecg[first] + self.rng.uniform(-1.5, 1.5)])
        signal[first : round(end * CORE_HZ)] = level
        example = self._example("held", signal)
        example.say(example.within([start, end], 3), Condition.READABLE)
        example.say(slice(3), Condition.READABLE)  # nor is the start of a recording
        return example

    def no_heart(self, ecg: Signal, beats: Beats) -> Example:
        hum = np.sin(2 * np.pi * self.rng.choice([50, 60]) * self.rng.uniform(0.99, 1.01) * _TIMES)
        noise = self._artefact() if self.rng.random() < 0.5 else self._hiss(1)
        hum *= self.spread(0.1, 10) * (self.rng.random() < 0.6)
        example = self._example("no heart", (noise + hum) * self.spread(0.005, 1))
        example.say(slice(None), Condition.NOISE)
        example.af[:] = 0
        return example

    def jolted(self, ecg: Signal) -> Example:
        """A normal strip whose holder moves now and then. Its ventricular beats are all false."""
        ecg = ecg[:_LENGTH].copy()
        size = float(np.subtract(*np.nanpercentile(ecg, [99.5, 0.5])))
        times = _TIMES[: len(ecg)]
        for middle in np.arange(self.rng.uniform(0, 8), times[-1], 8):
            smooth = filters.butter(2, self.spread(2, 20), fs=CORE_HZ)
            jolt = filters.lfilter(*smooth, self._artefact())[: len(ecg)]
            spell = np.exp(-(((times - middle) / self.spread(0.3, 1.2)) ** 4))
            ecg += size * self.spread(0.3, 2) * spell * jolt
        example = self._example("jolted", ecg)
        example.decisive = example.in_artefacts()
        example.say(example.decisive, Condition.NOISE)
        return example

    def _arrest(self, group: str, ecg: Signal, wave: Signal, *conditions: Condition) -> Example:
        """A wave, of any size and with some noise, in place of the middle of an ECG."""
        wave = wave[: _LENGTH // 2] - wave.mean()
        wave = wave / wave.std() + self.spread(0.02, 0.25) * self._artefact()[: len(wave)]
        first = self.rng.integers(15 * CORE_HZ) * (self.rng.random() < 0.85)
        signal = ecg[: first + len(wave) + 5 * CORE_HZ] - np.median(ecg)
        signal[first : first + len(wave)] = wave * self.spread(0.04, 0.6)
        example = self._example(group, signal + self._wander()[: len(signal)])
        example.say(example.within(np.array([first, first + len(wave)]) / CORE_HZ), *conditions)
        return example

    def quivering(self, ecg: Signal, beats: Beats) -> Example:
        """Noise in a narrow band, which stands for the fibrillation of other patients."""
        centre_hz, width_hz = self.rng.uniform(4, 7.5), self.spread(0.3, 2.5)
        band = filters.butter(2, centre_hz + np.array([-0.5, 0.5]) * width_hz, "band", fs=CORE_HZ)
        wave = filters.lfilter(*band, self._hiss(1))[-15 * CORE_HZ :]
        return self._arrest("narrow band", ecg, wave, Condition.FIBRILLATION)

    def ventricular(self, path: Path, before: Sequence[Signal]) -> Iterator[Example]:
        """Fibrillation at other sizes and paces, and fast rhythms slowed until they are none."""
        leads = _leads(path)
        reference = read_reference(path, length_s=len(leads[0]) / CORE_HZ)
        for group, spans, percents, conditions in (
            ("other fibrillation", reference.spans(VF), (70, 110), [Condition.FIBRILLATION]),
            ("slowed", reference.named(("VT", "VFL")), (220, 320), list(Condition)[:2]),
        ):
            spans = spans[spans[:, 1] - spans[:, 0] >= 10]
            for _ in range(5 * _EXCERPTS if len(spans) and before else 0):
                start, end = np.rint(self.rng.choice(spans) * CORE_HZ).astype(int)
                first = self.rng.integers(start, max(end - 20 * CORE_HZ, start) + 1)
                cut = leads[self.rng.integers(len(leads))][first : min(end, first + 20 * CORE_HZ)]
                wave = filters.resample_poly(cut - cut.mean(), self.rng.integers(*percents), 100)
                yield self._arrest(
                    group, before[int(self.rng.integers(len(before)))], wave, *conditions
                )


def made_up(job: Job) -> Iterator[Example]:
    """Each is dealt into the fold of the patient whose record it was made from."""
    maker = _Maker(job)
    kinds: tuple[Callable[[Signal, Beats], Example], ...]
    kinds = (*[maker.noisy] * 3, maker.faded, maker.paused, maker.held, maker.no_heart)
    kinds += (maker.quivering, maker.wandering)
    minutes = []
    for path in labelled(job, "cinc2017", rhythm="normal"):
        maker.patient = f"cinc2017/{path.name}"
        yield maker.jolted(millivolts(path))
    for database in ("mitdb", "svdb"):
        for path in job.records(database):
            maker.patient = f"{database}/{path.name}"
            ecg, beats = np.nan_to_num(millivolts(path)), beats_at_core_rate(path)
            reference = read_reference(path, length_s=len(ecg) / CORE_HZ)
            if len(ecg) <= _LENGTH or len(reference.spans(VF)):
                continue
            minutes.append(ecg[:_LENGTH].copy())
            for kind in kinds * _EXCERPTS:
                first = maker.rng.integers(len(ecg) - _LENGTH)
                inside = (beats.samples >= first) & (beats.samples < first + _LENGTH)
                if inside.sum() < 10:
                    continue
                own = replace(
                    beats, samples=beats.samples[inside] - first, symbols=beats.symbols[inside]
                )
                example = kind(ecg[first : first + _LENGTH], own)
                if kind == maker.noisy and reference.rhythms:
                    example.af[:] = example.within(reference.spans(AF) - first / CORE_HZ)
                yield example
    for path in job.records("vfdb"):
        maker.patient = f"vfdb/{path.name}"
        yield from maker.ventricular(path, minutes)
    drawn = chain(simulated(20, maker.rng), slow_and_wide(20, maker.rng))
    for case in islice(drawn, job.steps(_DRAWN)):
        example = Example("simulator", "", heard(case.millivolts))
        example.say_by_errors(Beats(case.beats, case.symbols, CORE_HZ))
        yield example
