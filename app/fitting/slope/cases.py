"""What the slope delineator is fitted on."""

from dataclasses import replace

import numpy as np

from ...models.common.formats import Items, Tag, beat_positions, raw_samples
from ...models.common.params import CORE_HZ
from ...models.config import Config
from ...models.detect.pantompkins_params import PanTompkinsParams
from ...models.monitor import MonitorModel
from ..frame import Job
from ..wave_cases import Case, ludb_cases, qt_cases, shortened
from .altered import ALTERATIONS
from .drawings import drawings

__all__ = ["all_cases", "with_beats"]

_BEATS, _ALTERED_BEATS = 30, 6
"""Of a marked stretch. Patients differ far more than one patient's beats do."""
_ALTERED_LEAD_IN = 5 * CORE_HZ
_OTHER_LEADS = 11
_NEAR, _APART = 0.02 * CORE_HZ, 0.3 * CORE_HZ
_DETECTOR = PanTompkinsParams(evidence=None, slope_tolerance=1, gate=0.3, doubt=0)
"""It places R as the default does, and holds no fitted number."""


def all_cases(job: Job) -> list[Case]:
    """Every lead of the tuning patients, altered copies of some, and drawn beats."""
    first, second = _one_for_each_patient(job, 0), _one_for_each_patient(job, 1)
    ludb, rng = list(ludb_cases(job, _OTHER_LEADS)), np.random.default_rng(job.seed)
    originals = [(case, with_beats(case)[1]) for case in map(_brief, first)]
    originals += [(case, with_beats(case)[1]) for case in ludb[:: 2 * _OTHER_LEADS + 3]]
    altered = [
        replace(alter(case, beats, rng), group=group, without_p=False)
        for group, alter in ALTERATIONS.items()
        for case, beats in originals
        if len(case.marks["qrs_on"]) and len(case.marks["t_off"])
    ]
    whole = [shortened(case, _BEATS) for case in qt_cases(job)]
    return [*whole, *second, *ludb, *altered, *drawings(job.seed)]


def with_beats(case: Case) -> tuple[Items, Items]:
    """The conditioned samples as tokens, and the places of R.

    The marks put the detector's mistakes right, so that those do not sway the fit.
    """
    config = Config(overrides=(_DETECTOR,))
    tokens = MonitorModel(config, config.blocks[:2]).feed(raw_samples(case.millivolts))
    beats, ends = beat_positions(tokens), case.marks["qrs_off"]
    for onset in case.marks["qrs_on"]:
        for end in ends[(ends > onset) & (ends < onset + _APART)][:1]:
            inside = beats[(beats > onset - _NEAR) & (beats < end + _NEAR)]
            r = inside[0] if len(inside) else round((onset + end) / 2)
            beats = np.append(beats[np.abs(beats - r) > _APART], r)
    if not case.patient:  # a drawn rhythm is steady, and only its middle is marked
        onsets = case.marks["qrs_on"]
        first = beats[np.argmin(np.abs(beats - (onsets[0] + ends[0]) / 2))]
        first = np.append(case.marks["sample"], first)[0]
        steps = np.arange(-4, len(onsets) + 1) * (onsets[1] - onsets[0])
        beats = np.rint(first + steps).astype(np.int64)
    return tokens[tokens["tag"] <= Tag.PAD], np.sort(beats)


def _one_for_each_patient(job: Job, lead: int) -> list[Case]:
    by_length = sorted(qt_cases(job, lead), key=lambda case: len(case.marks["sample"]))
    longest = {case.patient: case for case in by_length}
    return [shortened(longest[patient], _BEATS // 2) for patient in sorted(longest)]


def _brief(case: Case) -> Case:
    case = shortened(case, _ALTERED_BEATS)
    start = max(int(case.marks["sample"][0]) - _ALTERED_LEAD_IN, 0)
    marks = {name: x - start for name, x in case.marks.items()}
    return replace(case, millivolts=case.millivolts[start:], marks=marks)
