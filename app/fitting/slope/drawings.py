"""The drawn beats that the slope delineator is fitted on."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
from numpy.random import Generator

from ..drawn_cases import COMPLEXES, SHAPES, Drawing, drawn_cases
from ..wave_cases import Case

__all__ = ["BEYOND_REACH", "SHORT_SEGMENT", "drawings"]

SHORT_SEGMENT, BEYOND_REACH = "short segment", "beyond reach"
"""Groups that bear on one thing each: the search for P, and the weights of T's strokes."""

_BY_LOT = 64
_Lobes = tuple[tuple[float, float], ...]


def drawings(seed: int) -> Iterator[Case]:
    yield from drawn_cases(_BY_LOT, seed)
    for k, drawing in enumerate(_complexes()):
        yield drawing.case(7, seed + k)
    rng = np.random.default_rng(seed)
    for k in range(_BY_LOT):
        for lobes in _q_r_s(rng), _notched(rng):
            yield _by_lot(lobes, rng).case(9, seed + k)
    for k in range(_BY_LOT):
        yield _long_qt(rng).case(7, seed + k)
    yield from _clipped_tops(seed)
    for k, drawing in enumerate(_unusual()):
        yield drawing.case(10 if drawing.p_mv else 20, seed + k)
    for k in range(_BY_LOT):
        yield _short_segment(rng).case(7, seed + k, SHORT_SEGMENT)
        yield _beyond_reach(rng).case(7, seed + k, BEYOND_REACH)


def _at_gain(drawing: Drawing, gain: float) -> Drawing:
    return replace(drawing, p_mv=0.15 * gain, qrs_mv=gain, t_mv=0.3 * gain)


def _complexes() -> Iterator[Drawing]:
    """The narrowest and the widest, of every form."""
    sizes = (50, 0.5), (50, 2), (120, 0.5), (180, 0.5), (180, 1), (180, 2)
    for shape, name, (qrs_ms, gain) in product(SHAPES, COMPLEXES, sizes):
        drawing = Drawing(shape=shape, complex=name, qrs_ms=qrs_ms)
        yield _at_gain(drawing, gain)
        if gain < 1 and qrs_ms > 50:  # P and T are then about as steep as the complex
            yield replace(drawing, qrs_mv=gain)


def _q_r_s(rng: Generator) -> _Lobes:
    q, s = rng.uniform(0.15, 0.3), rng.uniform(0.2, 0.35)
    return (q, -rng.uniform(0.08, 0.2)), (1 - q - s, 1), (s, -rng.uniform(0.1, 0.35))


def _notched(rng: Generator) -> _Lobes:
    """One to three lobes, any of which may be the highest, as in a bundle branch block."""
    count = int(rng.integers(1, 4))
    shares, heights = rng.uniform(1, 2, count), rng.uniform(0.3, 1, count)
    heights *= rng.choice([-1, 1]) * (-1) ** np.arange(count) / heights.max()
    return tuple(zip((shares / shares.sum()).tolist(), heights.tolist(), strict=True))


def _by_lot(lobes: _Lobes, rng: Generator) -> Drawing:
    """Half of the complexes are of straight lines, whatever the other waves are."""
    shape, qrs_ms = str(rng.choice(list(SHAPES))), rng.uniform(50, 180)
    rr_ms = 60_000 / rng.uniform(45, 100)
    drawing = Drawing(
        shape=shape,
        qrs_shape=str(rng.choice([shape, "triangle"])),
        lobes=lobes,
        rr_ms=rr_ms,
        p_ms=rng.uniform(60, 115),
        qrs_ms=qrs_ms,
        qt_ms=rng.uniform(max(320, qrs_ms + 190), min(480, rr_ms - 220)),
        t_ms=rng.uniform(140, 200),
        noise_mv=rng.uniform(0, 0.008),
    )
    return _at_gain(drawing, 2 ** rng.uniform(-1, 1))


def _long_qt(rng: Generator) -> Drawing:
    """Up to a corrected QT of 640 ms, or to shortly before the next P."""
    rr_ms = rng.uniform(640, 1300)
    qt_ms = min(rng.uniform(500, 640) * np.sqrt(rr_ms / 1000), rr_ms - 190, 300 + 0.33 * rr_ms)
    return Drawing(
        shape=str(rng.choice(list(SHAPES))),
        rr_ms=rr_ms,
        pr_ms=140,
        qt_ms=qt_ms,
        t_ms=rng.uniform(140, 260),
        t_mv=rng.uniform(0.15, 0.5) * rng.choice([-1, 1]),
    )


def _short_segment(rng: Generator) -> Drawing:
    """The P wave ends shortly before the QRS."""
    p_ms = rng.uniform(70, 120)
    drawing = Drawing(
        shape=str(rng.choice(list(SHAPES))),
        complex=str(rng.choice(list(COMPLEXES))),
        rr_ms=rng.uniform(650, 1200),
        p_ms=p_ms,
        pr_ms=p_ms + max(rng.uniform(12, 36), 20),
        qrs_ms=rng.uniform(70, 120),
        noise_mv=rng.uniform(0, 0.005),
    )
    return _at_gain(drawing, 2 ** rng.uniform(-1, 0.6))


def _beyond_reach(rng: Generator) -> Drawing:
    """The window ends in the T wave's last stroke, which is still a better end than its first."""
    rr_ms, t_ms = rng.uniform(900, 1400), rng.uniform(160, 300)
    return Drawing(
        shape=str(rng.choice(list(SHAPES))),
        rr_ms=rr_ms,
        pr_ms=140,
        qt_ms=340 + 0.3 * rr_ms + rng.uniform(0, 0.35) * t_ms,
        t_ms=t_ms,
        t_mv=rng.uniform(0.15, 0.5) * rng.choice([-1, 1]),
    )


def _clipped_tops(seed: int) -> Iterator[Case]:
    """A detector may put R anywhere on a flat top, or at either foot. These have it marked."""
    for shape, (qrs_ms, clip), place in product(SHAPES, ((160, 0.3), (120, 0.5)), (0.1, 0.5, 0.93)):
        case = Drawing(shape=shape, complex="R", qrs_ms=qrs_ms, qrs_mv=5, clip=clip).case(7, seed)
        r = (1 - place) * case.marks["qrs_on"] + place * case.marks["qrs_off"]
        yield replace(case, marks=case.marks | {"sample": r})


def _unusual() -> Iterator[Drawing]:
    """Short and long intervals, no P, and T waves that are steep, flat or of two phases."""
    for shape in SHAPES:
        plain = Drawing(shape=shape)
        rhythms = (1000, 290), (1000, 560), (700, 480), (500, 290), (1500, 380), (1800, 700)
        for (rr_ms, qt_ms), t_mv in product(rhythms, (0.3, -0.15)):
            yield replace(plain, rr_ms=rr_ms, qt_ms=qt_ms, pr_ms=130, t_mv=t_mv)
        for (rr_ms, qt_ms), t_mv in product(((1000, 630), (800, 555)), (0.3, -0.3)):
            yield replace(plain, rr_ms=rr_ms, qt_ms=qt_ms, pr_ms=130, t_ms=200, t_mv=t_mv)
        for p_ms, pr_ms, p_mv in (60, 120, 0.3), (60, 120, 0.1), (110, 200, 0.08), (110, 280, 0.2):
            yield replace(plain, p_ms=p_ms, pr_ms=pr_ms, p_mv=p_mv)
        for rr_ms in 520, 600, 1000:
            yield replace(plain, rr_ms=rr_ms, qt_ms=370, p_mv=0)
        for qrs_ms, qt_ms in (60, 280), (90, 300), (120, 360):
            yield replace(plain, complex="R", qrs_ms=qrs_ms, qt_ms=qt_ms, qrs_mv=0.5, t_mv=0.5)
        for mv in 0.2, -0.2:
            yield replace(plain, rr_ms=900, qt_ms=440, t_ms=160, t_mv=mv, first_phase_mv=-mv)
        for rr_ms, qt_ms in (650, 330), (1000, 340), (1000, 440):
            yield replace(plain, rr_ms=rr_ms, qt_ms=qt_ms, sag_mv=0.2, t_mv=-0.03)
