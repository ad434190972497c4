"""Beats of known bounds, drawn as ECG simulators draw them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..models.common.params import CORE_HZ
from ..scoring.waves import POINTS
from .wave_cases import Case, Floats

__all__ = ["COMPLEXES", "SHAPES", "Drawing", "drawn_cases"]

SHAPES: dict[str, Callable[[Floats], Floats]] = {
    "triangle": lambda phase: 1 - np.abs(2 * phase - 1),
    "half sine": lambda phase: np.sin(np.pi * phase),
    "raised cosine": lambda phase: np.sin(np.pi * phase) ** 2,
}
"""A lobe's height, as its phase goes from 0 to 1."""

COMPLEXES = {
    "R": ((1, 1),),
    "qRs": ((0.22, -0.12), (0.5, 1), (0.28, -0.25)),
    "Rs": ((0.6, 1), (0.4, -0.3)),
    "rS": ((0.35, 0.3), (0.65, -1)),
    "QS": ((1, -1),),
}
"""Each lobe's share of the width, and of the height."""

_SAG_AT_J = 0.9  # of its depth
_PHASE_LEAD = 0.6  # of the T wave's width
_ST_MS = 40  # the least between J and the T wave


@dataclass(frozen=True, kw_only=True)
class Drawing:
    """A steady rhythm of like beats. A height of 0 leaves a wave out.

    With ``clip`` below 1 the QRS is cut flat at that share of its height. With ``sag_mv`` the ST
    segment falls by so much to the T wave's peak, most of it before J, and returns with that wave.
    With ``first_phase_mv`` another lobe overlaps the T wave's start. ``qrs_shape`` and ``lobes``
    stand in for ``shape`` and ``complex`` in the QRS.
    """

    shape: str = "half sine"
    complex: str = "qRs"
    qrs_shape: str = ""
    lobes: tuple[tuple[float, float], ...] = ()
    rr_ms: float = 1000
    p_ms: float = 80
    pr_ms: float = 160
    qrs_ms: float = 80
    qt_ms: float = 400
    t_ms: float = 180
    p_mv: float = 0.15
    qrs_mv: float = 1
    t_mv: float = 0.3
    clip: float = 1
    sag_mv: float = 0
    first_phase_mv: float = 0
    noise_mv: float = 0.002

    def case(self, beats: int = 12, seed: int = 1, group: str = "drawn") -> Case:
        """The first four beats and the last have no marks."""
        rng = np.random.default_rng(seed)
        onsets = 600 + rng.uniform(0, 4) + self.rr_ms * np.arange(beats)
        ms = np.arange(0, onsets[-1] + self.qt_ms + 200, 1000 / CORE_HZ)
        millivolts = rng.normal(0, self.noise_mv, len(ms))
        for onset in onsets:
            millivolts += self._beat(ms - onset)
        times = self._times()
        marks = {
            name: (onsets[4:-1] + times[name]) * CORE_HZ / 1000 if name in times else np.zeros(0)
            for name in POINTS
        }
        return Case(
            group=group, patient="", millivolts=millivolts, marks=marks, without_p=not self.p_mv
        )

    @property
    def _t_ms(self) -> float:
        return min(self.t_ms, self.qt_ms - self.qrs_ms - _ST_MS)

    def _times(self) -> dict[str, float]:
        times = {"qrs_on": 0, "qrs_off": self.qrs_ms}
        for wave, start, width, height in (
            ("p", -self.pr_ms, self.p_ms, self.p_mv),
            ("t", self.qt_ms - self._t_ms, self._t_ms, self.t_mv),
        ):
            if height:
                times[f"{wave}_on"], times[f"{wave}_off"] = start, start + width
                times[f"{wave}_peak"] = start + width / 2
        if self.sag_mv:
            del times["t_on"]
        elif self.first_phase_mv:
            times["t_on"] -= _PHASE_LEAD * self._t_ms
        return times

    def _beat(self, ms: Floats) -> Floats:
        def lobe(start: float, width: float, shape: str = "") -> Floats:
            return SHAPES[shape or self.shape](np.clip((ms - start) / width, 0, 1))

        qrs, start = np.zeros(len(ms)), 0.0
        for share, height in self.lobes or COMPLEXES[self.complex]:
            qrs += height * lobe(start, share * self.qrs_ms, self.qrs_shape)
            start += share * self.qrs_ms
        t, t_peak = lobe(self.qt_ms - self._t_ms, self._t_ms), self.qt_ms - self._t_ms / 2
        fall = np.interp(ms, [self.qrs_ms / 2, self.qrs_ms, t_peak], [0, _SAG_AT_J, 1])
        sag = np.where(ms < t_peak, fall, t)
        waves = self.p_mv * lobe(-self.pr_ms, self.p_ms) + self.t_mv * t - self.sag_mv * sag
        waves += self.first_phase_mv * lobe(self.qt_ms - (1 + _PHASE_LEAD) * self._t_ms, self._t_ms)
        return np.asarray(waves + self.qrs_mv * np.clip(qrs, -self.clip, self.clip))


def drawn_cases(count: int, seed: int) -> Iterator[Case]:
    """The group ``drawn``: every shape and complex in turn, at widths, heights and rates by lot.

    Of each eight, one has no P, one is clipped and one sags into an inverted T.
    """
    rng = np.random.default_rng(seed)
    for k in range(count):
        rr_ms, qrs_ms = 60_000 / rng.uniform(40, 120), rng.uniform(50, 180)
        p_ms, gain = rng.uniform(70, 120), 2 ** rng.uniform(-1, 1)
        pr_ms = min(p_ms + rng.uniform(40, 120), 0.3 * rr_ms + 10)
        qt_ms = max(rng.uniform(350, 450) * np.sqrt(rr_ms / 1000), qrs_ms + 180)
        drawing = Drawing(
            shape=list(SHAPES)[k % len(SHAPES)],
            complex=list(COMPLEXES)[k % len(COMPLEXES)],
            rr_ms=max(rr_ms, pr_ms + qt_ms + 60),
            p_ms=p_ms,
            pr_ms=pr_ms,
            qrs_ms=qrs_ms,
            qt_ms=qt_ms,
            t_ms=rng.uniform(140, 220),
            p_mv=gain * rng.uniform(0.12, 0.2),
            qrs_mv=gain * rng.uniform(1, 1.3),
            t_mv=gain * rng.uniform(0.2, 0.4) * rng.choice([1, 1, -1]),
            noise_mv=rng.uniform(0, 0.005),
        )
        if k % 8 == 1:
            drawing = replace(drawing, p_mv=0)
        elif k % 8 == 3:
            drawing = replace(drawing, clip=rng.uniform(0.4, 0.7), qrs_mv=2 * drawing.qrs_mv)
        elif k % 8 == 5:
            depth = abs(drawing.t_mv)
            drawing = replace(drawing, sag_mv=depth * 0.7, t_mv=-depth * rng.uniform(0.02, 0.2))
        yield drawing.case(seed=int(rng.integers(2**31)))
