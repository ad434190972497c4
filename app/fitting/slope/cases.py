"""What the slope delineator is fitted on."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from ...models.common.formats import Items, Tag, beat_positions, raw_samples
from ...models.common.params import CORE_HZ
from ...models.config import Config
from ...models.detect.pantompkins_params import PanTompkinsParams
from ...models.monitor import MonitorModel
from ..drawn_cases import COMPLEXES, SHAPES, Drawing, drawn_cases
from ..frame import Job
from ..wave_cases import Case, clipped, ludb_cases, qt_cases, sagging, shortened

__all__ = ["all_cases", "with_beats"]

_BEATS = 12
"""Of a marked stretch. Patients differ far more than one patient's beats do."""
_OTHER_LEADS = 3
_DRAWN = 64
_CLIP, _SAG_MV, _NOISE_MV = 0.5, 0.2, 0.04
_WIDENING, _DEEP_CLIP = 1.4, 0.35
_NEAR, _APART = 0.02 * CORE_HZ, 0.3 * CORE_HZ
_DETECTOR = PanTompkinsParams(evidence=None, slope_tolerance=1, gate=0.3, doubt=0)
"""It places R as the default does, and holds no fitted number."""


def all_cases(job: Job) -> list[Case]:
    first = _one_for_each_patient(job, 0)
    ludb = list(ludb_cases(job, _OTHER_LEADS))
    others = [case for case in ludb if case.group != "ludb"]
    return [
        *(shortened(case, _BEATS) for case in qt_cases(job)),
        *_one_for_each_patient(job, 1),
        *(clipped(case, _CLIP) for case in first[::3]),
        *(_wide_and_clipped(case) for case in first[::2]),
        *(_noisy(case, job.seed) for case in first[2::3]),
        *(sagging(case, _SAG_MV) for case in first[1::2]),
        *(case for case in ludb if case.group == "ludb"),
        # Leads without P are scarce, so all are kept; of the rest, one of each patient.
        *(case for k, case in enumerate(others) if case.without_p or k % _OTHER_LEADS == 0),
        *drawn_cases(_DRAWN, job.seed),
        *_extremes(job.seed),
    ]


def with_beats(case: Case) -> tuple[Items, Items]:
    """The conditioned samples as tokens, and the places of R.

    The marks put the detector's mistakes right, so that those do not sway the fit.
    """
    config = Config(overrides=(_DETECTOR,))
    tokens = MonitorModel(config, config.blocks[:2]).feed(raw_samples(case.millivolts))
    beats, ends = beat_positions(tokens), case.marks["qrs_off"]
    for onset in case.marks["qrs_on"]:
        for end in ends[(ends > onset) & (ends < onset + _APART)][:1]:
            inside = beats[(beats > onset) & (beats < end + _NEAR)]
            r = inside[0] if len(inside) else round((onset + end) / 2)
            beats = np.append(beats[np.abs(beats - r) > _APART], r)
    if not case.patient:  # a drawn rhythm is steady, and only its middle is marked
        onsets = case.marks["qrs_on"]
        first = beats[np.argmin(np.abs(beats - (onsets[0] + ends[0]) / 2))]
        steps = np.arange(-4, len(onsets) + 1) * (onsets[1] - onsets[0])
        beats = np.rint(first + steps).astype(np.int64)
    return tokens[tokens["tag"] <= Tag.PAD], np.sort(beats)


def _one_for_each_patient(job: Job, lead: int) -> list[Case]:
    by_length = sorted(qt_cases(job, lead), key=lambda case: len(case.marks["sample"]))
    longest = {case.patient: case for case in by_length}
    return [shortened(longest[patient], _BEATS) for patient in sorted(longest)]


def _wide_and_clipped(case: Case) -> Case:
    """Played slowly, for a long flat top. Only the QRS keeps its marks."""
    start = max(int(case.marks["sample"][0]) - 5 * CORE_HZ, 0)
    times = np.arange(start, len(case.millivolts) - 1, 1 / _WIDENING)
    slow = replace(case, millivolts=np.interp(times, range(len(case.millivolts)), case.millivolts))
    marks = {
        name: (x - start) * _WIDENING if name.startswith("qrs") else x[:0]
        for name, x in case.marks.items()
    }
    return replace(clipped(slow, _DEEP_CLIP), group="wide clipped", marks=marks)


def _noisy(case: Case, seed: int) -> Case:
    """With noise of about the band of a muscle's."""
    white = np.random.default_rng(seed).normal(0, _NOISE_MV, len(case.millivolts))
    noise = np.convolve(white, np.ones(3) / np.sqrt(3), "same")
    return replace(case, group="noisy", millivolts=case.millivolts + noise)


def _extremes(seed: int) -> Iterator[Case]:
    """The narrowest and widest waves, unusual intervals, no P, and T waves of two phases."""
    sizes = (50, 0.5), (50, 2), (120, 0.5), (180, 0.5), (180, 1), (180, 2)
    for k, (shape, name, (qrs_ms, gain)) in enumerate(product(SHAPES, COMPLEXES, sizes)):
        heights = {"p_mv": 0.15 * gain, "qrs_mv": gain, "t_mv": 0.3 * gain}
        yield Drawing(shape=shape, complex=name, qrs_ms=qrs_ms, **heights).case(7, seed + k)
    for shape in SHAPES:
        for rr_ms, qt_ms in (1000, 290), (1000, 560), (700, 480):
            yield Drawing(shape=shape, rr_ms=rr_ms, qt_ms=qt_ms).case(8, seed)
        for p_ms, pr_ms, p_mv in (60, 120, 0.3), (60, 120, 0.15), (60, 160, 0.08), (120, 280, 0.08):
            yield Drawing(shape=shape, p_ms=p_ms, pr_ms=pr_ms, p_mv=p_mv).case(10, seed)
        yield Drawing(shape=shape, rr_ms=600, qt_ms=380, p_mv=0).case(20, seed)
        for mv in (0.2, -0.2):
            drawing = Drawing(shape=shape, rr_ms=900, qt_ms=440, t_ms=160, t_mv=mv)
            yield replace(drawing, first_phase_mv=-mv).case(8, seed)
