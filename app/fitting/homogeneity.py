"""Fitting the homogeneity perceptron, and measuring it on patients that it has not seen.

H falls as a signal grows, so two sets of recorders that are not calibrated alike can be told apart
by H whatever their patients have. Every validation is therefore made twice: on H as the hardware
gives it, and on H of each window scaled to the same power, which leaves only the signal's shape.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import log_softmax
from scipy.stats import rankdata

from ..models.acquire.conditioning import ConditioningModel
from ..models.acquire.conditioning_params import ConditioningParams
from ..models.common.errors import InputError
from ..models.common.formats import SAMPLE, Items, Tag, raw_samples
from ..models.homogeneity import band_filter
from ..models.homogeneity import index as homogeneity_index
from ..models.homogeneity.chain import CodeModel
from ..models.homogeneity.params import HomogeneityParams
from ..models.homogeneity.perceptron import scores
from ..models.homogeneity.rate_change import RateChangeModel
from ..models.homogeneity.weights import (
    CLASSES,
    HIDDEN_BITS,
    INPUT_BITS,
    NEURONS,
    OUTPUT_BITS,
    Weights,
)
from ..recordings import Recording
from ..recordings.playback import play

__all__ = ["Figures", "Patient", "Training", "measure", "train"]

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

_CONTROL_RMS = 5.0  # LSBs in the band, about that of an ordinary ECG
_DECAY = 1e-3  # more gives a smoother score, and a less certain one
_NARROWEST_SPREAD = 0.05  # of H; scaling a narrower one up would overflow the hidden weights
_ITERATIONS = 300
_RESAMPLINGS = 1000


@dataclass(frozen=True)
class Patient:
    """One person's windows.

    Attributes
    ----------
    label
        The index of the class.
    levels
        A row for each window that has a signal: its HOMOGENEITY value, and that at equal power.
    """

    name: str
    label: int
    levels: Integers


@dataclass(frozen=True)
class Figures:
    """How held-out windows were classed. The interval is of 95%, from resampling the patients."""

    accuracy: float
    balanced_accuracy: float
    auc: float
    auc_interval: tuple[float, float]


@dataclass(frozen=True)
class Training:
    """Weights fitted on all the patients, and the figures of fits that each left some out."""

    weights: Weights
    folds: int
    as_recorded: Figures
    equal_power: Figures


def measure(recording: Recording, params: HomogeneityParams, mains_hz: int = 60) -> Integers:
    """A recording's rows of ``Patient.levels``, from the same models as ``ecgate run`` uses."""
    conditioning = ConditioningModel(ConditioningParams(fs_hz=params.fs_hz, mains_hz=mains_hz))
    rate_change, chain = RateChangeModel(params), CodeModel(params)
    # A window is filtered anew for the control, so the codes before it are kept with it.
    lead_in = params.taps - 1 + params.lag
    codes = np.zeros(lead_in, SAMPLE)
    codes["invalid"] = 1
    rows = []
    for chunk in play(recording, params.fs_hz):
        fresh = rate_change.feed(conditioning.feed(raw_samples(chunk, last=False)))
        codes = np.concatenate([codes, fresh])
        while len(codes) >= lead_in + params.window_codes:
            window, codes = codes[: lead_in + params.window_codes], codes[params.window_codes :]
            fields = dict(chain.feed(window[lead_in:]).tolist())
            if Tag.CLASS in fields:
                rows.append((fields[Tag.HOMOGENEITY], _level_at_equal_power(window, params)))
    return np.array(rows, np.int64).reshape(-1, 2)


def train(
    patients: Sequence[Patient], params: HomogeneityParams, *, folds: int = 5, seed: int = 1
) -> Training:
    """Fit and validate. Each class needs two patients, and has no more folds than patients."""
    for label, name in enumerate(CLASSES):
        found = sum(patient.label == label for patient in patients)
        if found < 2:
            raise InputError(
                f"class {name} has {found} of the 2 or more patients that validation needs, "
                f"each with a window of {params.window_s} s"
            )
        folds = min(folds, found)
    if folds < 2:
        raise InputError(f"validation needs 2 folds or more, not {folds}")
    as_recorded, equal_power = (
        _figures(patients, _held_out(patients, column, params, folds, seed), seed)
        for column in (0, 1)
    )
    return Training(_fit(patients, 0, params, seed), folds, as_recorded, equal_power)


def _level_at_equal_power(codes: Items, params: HomogeneityParams) -> int:
    band = band_filter.reference(params, codes["value"].astype(float))
    valid = band_filter.BandFilterModel(params).feed(codes)["invalid"] == 0
    scaled = np.rint(band * _CONTROL_RMS / np.sqrt(np.mean(band[valid] ** 2))).astype(int)
    lag = params.lag
    differences = (scaled[lag:] - scaled[:-lag])[valid[lag:] & valid[:-lag]]
    return min(int(homogeneity_index.reference(differences) * 2**INPUT_BITS), 2**INPUT_BITS - 1)


def _held_out(
    patients: Sequence[Patient], column: int, params: HomogeneityParams, folds: int, seed: int
) -> list[Integers]:
    """Each patient's scores from integer weights that were fitted without that patient."""
    shuffled = np.random.default_rng(seed).permutation(len(patients))
    fold_of = {
        n: rank % folds for rank, n in enumerate(sorted(shuffled, key=lambda n: patients[n].label))
    }
    fitted = [
        _fit([p for n, p in enumerate(patients) if fold_of[n] != fold], column, params, seed)
        for fold in range(folds)
    ]
    return [scores(fitted[fold_of[n]], p.levels[:, column]) for n, p in enumerate(patients)]


def _fit(patients: Sequence[Patient], column: int, params: HomogeneityParams, seed: int) -> Weights:
    """Minimise the cross-entropy. The classes weigh the same, and so do a class's patients."""
    h = np.concatenate([p.levels[:, column] for p in patients]) / 2**INPUT_BITS
    windows = np.array([len(p.levels) for p in patients])
    labels = np.array([p.label for p in patients])
    share = np.repeat(1 / (len(CLASSES) * np.bincount(labels)[labels] * windows), windows)
    targets = np.eye(len(CLASSES))[np.repeat(labels, windows)] * share[:, None]
    mean, spread = h.mean(), max(h.std(), _NARROWEST_SPREAD)

    # The neurons start with their slopes spread over the data, so that none is dead.
    rng = np.random.default_rng(seed)
    x = (h - mean) / spread
    slopes = rng.choice([-1, 1], NEURONS) * rng.uniform(0.5, 1, NEURONS)
    centres = np.quantile(x, (np.arange(NEURONS) + 0.5) / NEURONS)
    outputs = rng.normal(0, 0.1, len(CLASSES) * (NEURONS + 1))
    start = np.concatenate([slopes, 0.5 - slopes * centres, outputs])
    best = minimize(_loss, start, (x, targets), "CG", jac=True, options={"maxiter": _ITERATIONS})

    w, b, v, c = _layers(best.x)
    return Weights(
        lag=params.lag,
        lsb_uv=params.lsb_uv,
        hidden_weights=_quantised(w / spread, HIDDEN_BITS),
        hidden_biases=_quantised(b - w * mean / spread, HIDDEN_BITS),
        output_weights=tuple(_quantised(row, OUTPUT_BITS) for row in v),
        output_biases=_quantised(c, OUTPUT_BITS),
    )


def _layers(flat: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    w, b, v, c = np.split(flat, [NEURONS, 2 * NEURONS, (2 + len(CLASSES)) * NEURONS])
    return w, b, v.reshape(len(CLASSES), NEURONS), c


def _loss(flat: Floats, x: Floats, targets: Floats) -> tuple[float, Floats]:
    """The loss and its gradient. A row of ``targets`` holds a window's weight under its class."""
    w, b, v, c = _layers(flat)
    drive = np.outer(x, w) + b
    activation = np.clip(drive, 0, 1)
    log_p = log_softmax(activation @ v.T + c, axis=1)

    d_output = np.exp(log_p) * targets.sum(axis=1, keepdims=True) - targets
    d_drive = (d_output @ v) * (activation == drive)
    gradient = np.concatenate(
        [x @ d_drive, d_drive.sum(axis=0), (d_output.T @ activation).ravel(), d_output.sum(axis=0)]
    )
    return -np.sum(targets * log_p) + _DECAY * flat @ flat / 2, gradient + _DECAY * flat


def _quantised(values: Floats, bits: int) -> tuple[int, ...]:
    return tuple(np.clip(np.rint(values * 2**bits), 1 - 2**15, 2**15 - 1).astype(int).tolist())


def _figures(patients: Sequence[Patient], held_out: Sequence[Integers], seed: int) -> Figures:
    groups = [
        [score for score, patient in zip(held_out, patients, strict=True) if patient.label == label]
        for label in range(len(CLASSES))
    ]
    right = [(np.concatenate(group) > 0) == label for label, group in enumerate(groups)]
    rng = np.random.default_rng(seed)
    resampled = [
        _auc([group[n] for n in rng.integers(len(group), size=len(group))] for group in groups)
        for _ in range(_RESAMPLINGS)
    ]
    low, high = np.quantile(resampled, [0.025, 0.975]).tolist()
    return Figures(
        accuracy=round(float(np.concatenate(right).mean()), 4),
        balanced_accuracy=round(float(np.mean([hits.mean() for hits in right])), 4),
        auc=round(_auc(groups), 4),
        auc_interval=(round(low, 4), round(high, 4)),
    )


def _auc(groups: Iterable[Sequence[Integers]]) -> float:
    """The chance that a window of the second class outscores one of the first; a tie is half."""
    first, second = map(np.concatenate, groups)
    ranks = rankdata(np.concatenate([first, second]))[len(first) :]
    return float(ranks.mean() - (len(second) + 1) / 2) / len(first)
