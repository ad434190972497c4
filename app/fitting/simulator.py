"""The steady rhythms of an ECG simulator, as cases whose beats are known."""

from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np
from numpy.random import Generator

from ..models.common.params import CORE_HZ
from .cases import Case
from .drawn_cases import COMPLEXES, SHAPES, Drawing

__all__ = ["simulated", "slow_and_wide"]

_WIDTHS_MS = 50, 80, 120, 150, 180
_HEIGHTS_MV = 0.5, 0.7, 1, 2


def _hardest() -> Iterator[Drawing]:
    """One small, wide lobe, of which the detectors' band-pass leaves no more than of P or T."""
    for shape, form, qrs_ms, bpm in product(SHAPES, ("R", "QS"), (150, 180), (40, 60, 80, 100)):
        qt_ms = max(400 * np.sqrt(60 / bpm), qrs_ms + 180)
        yield Drawing(
            shape=shape, complex=form, rr_ms=60_000 / bpm, qrs_ms=qrs_ms, qt_ms=qt_ms, qrs_mv=0.5
        )


def _by_lot(rng: Generator) -> Iterator[Drawing]:
    """Every form of QRS at each width and height, with the rate, P, T and the noise by lot."""
    for shape, form, qrs_ms, qrs_mv in product(SHAPES, COMPLEXES, _WIDTHS_MS, _HEIGHTS_MV):
        rr_ms, pr_ms = 60_000 / rng.uniform(40, 120), rng.uniform(130, 200)
        qt_ms = max(rng.uniform(360, 460) * np.sqrt(rr_ms / 1000), qrs_ms + 180)
        rr_ms, gain = max(rr_ms, pr_ms + qt_ms + 20), rng.uniform(0.5, max(qrs_mv, 1))
        yield Drawing(
            shape=shape,
            complex=form,
            rr_ms=rr_ms,
            p_ms=rng.uniform(80, 110),
            pr_ms=pr_ms,
            qrs_ms=qrs_ms,
            qt_ms=qt_ms,
            t_ms=rng.uniform(150, 220),
            p_mv=0.15 * gain * (rng.random() < 0.85),
            qrs_mv=qrs_mv,
            t_mv=0.3 * gain * rng.choice([1, 1, -1]),
            noise_mv=rng.choice([0, 0.003, 0.006]),
        )


def _slow_and_wide(rng: Generator) -> Iterator[Drawing]:
    """Every wide form, and three times more a single lobe of about 180 ms."""
    lobes = 3 * list(product(("R", "QS"), (180,)))
    forms = *product(COMPLEXES, (120, 150, 180)), *lobes
    for shape, (form, qrs_ms), qrs_mv in product(SHAPES, forms, (0.5, 1, 2)):
        rr_ms = 60_000 / rng.uniform(40, 60)
        yield Drawing(
            shape=shape,
            complex=form,
            rr_ms=rr_ms,
            qrs_ms=qrs_ms * rng.uniform(0.95, 1.05),
            qt_ms=rng.uniform(380, 420) * np.sqrt(rr_ms / 1000),
            qrs_mv=qrs_mv * rng.uniform(1, 1.2),
            noise_mv=rng.choice([0, 0.003, 0.006]),
        )


def simulated(seconds: float, rng: Generator) -> Iterator[Case]:
    """Cases of about this length."""
    return _cases((*_hardest(), *_by_lot(rng)), seconds, rng)


def slow_and_wide(seconds: float, rng: Generator) -> Iterator[Case]:
    """More of those that are most like noise: few beats, and none of them sharp."""
    return _cases(_slow_and_wide(rng), seconds, rng)


def _cases(drawings: Iterable[Drawing], seconds: float, rng: Generator) -> Iterator[Case]:
    for drawing in drawings:
        count, period = round(1000 * seconds / drawing.rr_ms), drawing.rr_ms * CORE_HZ / 1000
        drawn = drawing.case(count, int(rng.integers(2**31)))
        fifth = (drawn.marks["qrs_on"][0] + drawn.marks["qrs_off"][0]) / 2
        beats = np.rint(fifth + (np.arange(count) - 4) * period).astype(np.int64)
        yield Case(drawn.millivolts, beats, np.full(count, "N"))
