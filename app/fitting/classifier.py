"""Fitting the classifier's two scorers: one for ventricular beats, one for supraventricular."""

from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..models.classify.classifier_params import INTERVAL_SHIFT, ClassifierParams
from ..models.classify.layout import Feature
from ..models.classify.scorer import (
    MOST_WEIGHT,
    WEIGHT_UNIT,
    WEIGHTS_VERSION,
    Scorer,
    fitted_choice,
)
from ..models.common.fixed import FACTOR_BITS
from ..scoring.beats import LEARNING_S
from .cases import UNKNOWN
from .classifier_cases import FEATURES, gather
from .frame import Fitted, Job
from .ladder import climb, middle
from .network import Floats, Network

__all__ = ["fit", "left_out_table", "scores"]

Stored = dict[str, Any]
Flags = NDArray[np.bool_]

_ALARMS = "VT alarms"
_RUN_BONUSES = 0, 0.5, 1, 1.5, 2, 2.5, 3
_LEAST_GAIN = 1
"""In points of F1, which moves by about so much from fit to fit."""
_PER_RUN = 0.1
"""The points of F1 that it is worth to find a run in 1% more of the true alarms."""

_EITHER_WAY = [*"FQ/f?", UNKNOWN]
"""Calling these V counts neither way."""
_VARIANT_WEIGHTS: dict[str, float] = {"mitdb": 4, "svdb": 4, "normal strips": 4, "motion": 2}
_VARIANT_WEIGHTS |= {
    "blocked": 0.6,
    "vfdb VT": 0.3,
    "VT alarms": 4,
    "AF strips": 2.5,
    "exercising": 2,
}
# Escape beats come from one patient. Fusion and flutter have no right answer.
_SYMBOL_WEIGHTS = {**dict.fromkeys(_EITHER_WAY, 0), "E": 0.2, "/": 0.3}


@dataclass(frozen=True)
class _Recipe:
    symbols: str
    features: tuple[Feature, ...]
    units: int
    weights: int  # each costs a word of the table, and eight clocks for a beat that is scored
    boosts: tuple[float, ...]  # the ladder of the factor for the class's beats
    jitter: float  # of a feature's deviation, added in training
    unlabelled: str  # the variant whose beats may be of this class or not


_RHYTHM = tuple(f for f in Feature if f >= Feature.INTERVAL)
_VENTRICULAR = _Recipe(
    symbols="VrE",
    features=(
        *(f for f in Feature if f not in _RHYTHM),
        *(Feature.MEAN_INTERVAL, Feature.ATRIAL_SHARE, Feature.ATRIAL_TIMING),
    ),
    units=14,
    weights=230,
    boosts=(1.2, 1.9, 3),
    jitter=0.22,
    unlabelled="AF strips",
)
_SUPRAVENTRICULAR = _Recipe(
    symbols="SAaJ",
    features=(
        *_RHYTHM,
        *(Feature.QRS_DISTANCE, Feature.LAST_DISTANCE, Feature.AMPLITUDE_CONTRAST),
        *(Feature.P_SIZE, Feature.P_SIZE_CONTRAST, Feature.P_MISMATCH, Feature.DOMINANT_P_MISMATCH),
        *(Feature.NOVELTY, Feature.EARLINESS),
    ),
    units=10,
    weights=100,
    boosts=(0.75, 1.2, 1.9),
    jitter=0.2,
    unlabelled="vfdb VT",
)


def _is(beats: pd.DataFrame, recipe: _Recipe) -> Flags:
    return beats.symbol.isin(list(recipe.symbols)).to_numpy()


def _importance(beats: pd.DataFrame, recipe: _Recipe, boost: float) -> Floats:
    """How much each beat counts. A patient with few of the class still gets a hearing."""
    truth = pd.Series(_is(beats, recipe), beats.index)
    per_case = truth.groupby([beats.record, beats.variant], observed=True).transform("sum")
    odds = np.where(truth, boost * np.sqrt(150 / per_case.clip(lower=1)).clip(0.4, 2), 1)
    for column, weights in ((beats.variant, _VARIANT_WEIGHTS), (beats.symbol, _SYMBOL_WEIGHTS)):
        odds *= np.array([weights.get(name, 1) for name in column.cat.categories])[column.cat.codes]
    if recipe is _SUPRAVENTRICULAR:  # it is asked only about those V that the other scorer missed
        odds[_is(beats, _VENTRICULAR)] *= 0.1
    return odds * (beats.variant != recipe.unlabelled).to_numpy()


def _train(beats: pd.DataFrame, recipe: _Recipe, boost: float, job: Job) -> Stored:
    """A network is trained to be sparse, and then pruned a little at a time."""
    beats = beats[_scored(beats)]
    names = [feature.name.lower() for feature in recipe.features]
    raw = beats[names].to_numpy(np.float32)
    centre, spread = raw.mean(axis=0, dtype=float), raw.std(axis=0, dtype=float) + 16
    x = np.ascontiguousarray((raw - centre) / spread, np.float32)
    rows = x, _is(beats, recipe), _importance(beats, recipe, boost)
    steady: dict[str, Any] = {"jitter": recipe.jitter, "decay": 2e-4}

    network = Network(len(names), recipe.units, job.seed)
    network.train(*rows, steps=job.steps(10_000), rate=0.02, sparsity=2e-4, **steady)
    for keep in np.linspace(1.4 * recipe.weights, recipe.weights, 3).astype(int):
        network.prune(keep)
        network.train(*rows, steps=job.steps(2400), rate=0.01, sparsity=1e-4, **steady)
    return {"boost": boost, **_quantise(network, names, centre, spread)}


def _quantise(network: Network, names: list[str], centre: Floats, spread: Floats) -> Stored:
    """Eight-bit weights on the raw features, at the finest scale at which no sum can wrap."""
    slopes, unit = network.weights[:-1] / spread[:, None], WEIGHT_UNIT / 2**FACTOR_BITS
    per_logit = min(int(MOST_WEIGHT * unit / max(np.abs(slopes).max(), 1e-6)), 1000)
    while True:
        weights = np.rint(slopes * per_logit / unit).astype(int)
        truncation = np.count_nonzero(weights, axis=0) / 2
        biases = np.rint(network.weights[-1] * per_logit - centre @ weights * unit + truncation)
        units = [
            {
                "sign": int(sign),
                "bias": int(bias),
                "weights": {name: int(w) for name, w in zip(names, column, strict=True) if w},
            }
            for sign, bias, column in zip(network.signs, biases, weights.T, strict=True)
            if column.any() or bias > 0
        ]
        stored = {"per_logit": per_logit, "units": units}
        if Scorer.of(stored).fits:
            return stored
        per_logit = per_logit * 63 // 64


def _scored(beats: pd.DataFrame) -> Flags:
    return (beats[FEATURES[0]] >= 0).to_numpy()


def scores(stored: Stored, beats: pd.DataFrame) -> NDArray[np.int64]:
    """As the hardware works them out."""
    total = np.zeros(len(beats), np.int64)
    for unit in stored["units"]:
        terms = (
            beats[name].to_numpy(np.int32) * (weight * WEIGHT_UNIT) >> FACTOR_BITS
            for name, weight in unit["weights"].items()
        )
        total += unit["sign"] * np.maximum(sum(terms, unit["bias"]), 0)
    return total


def ventricular(table: Stored, beats: pd.DataFrame) -> Flags:
    """Which of these beats, in their order, the classifier would call V with this table."""
    params, score = ClassifierParams(), scores(table, beats)
    quick = ((beats.interval < params.run_rr >> INTERVAL_SHIFT) & ~beats.paroxysmal).to_numpy()
    nearly = (
        _scored(beats) & quick & (score > -round(table.get("run_bonus", 0) * table["per_logit"]))
    )
    is_v = _scored(beats) & (score > 0)
    for beat in np.flatnonzero(nearly[1:] & ~is_v[1:]):
        is_v[beat + 1] = is_v[beat]
    return is_v


def _calls(table: Stored, beats: pd.DataFrame) -> NDArray[np.str_]:
    is_v = ventricular(table, beats)
    is_s = _scored(beats) & (scores(table["supraventricular"], beats) > 0)
    return np.where(is_v, "V", np.where(is_s | beats.paroxysmal, "S", "N"))


def _figures(beats: pd.DataFrame, calls: NDArray[np.str_]) -> dict[str, dict[str, float]]:
    """In percent. A record's own leads count from 5:00 on, as in a score."""
    whole = beats.variant.str.startswith(("mitdb", "svdb"))
    counted = ~whole | (beats.time_s >= LEARNING_S)
    figures = {}
    for variant, rows in beats[counted].groupby("variant", observed=True).groups.items():
        part, row = beats.loc[rows, ["symbol"]], {}
        for kind, recipe in (("V", _VENTRICULAR), ("S", _SUPRAVENTRICULAR)):
            truth, called = _is(part, recipe), calls[rows] == kind
            called &= ~part.symbol.isin(_EITHER_WAY if kind == "V" else ["Q", UNKNOWN]).to_numpy()
            hits, true, false = np.sum(truth & called), truth.sum(), np.sum(called & ~truth)
            if not true:
                row[f"called {kind}"] = called.mean()
            else:
                row |= {f"{kind} Se": hits / true, f"{kind} PPV": hits / max(hits + false, 1)}
                row[f"{kind} F1"] = 2 * hits / (true + hits + false)
        if variant == _ALARMS:
            said = pd.Series(calls[rows], rows).groupby(beats.record, observed=True).sum()
            row["with a run"] = said.str.contains("VVV").mean()
        figures[str(variant)] = {name: round(100 * float(x), 1) for name, x in row.items()}
    return figures


def _folds(patients: pd.Series, job: Job) -> NDArray[np.int64]:
    fold_of = job.folds_of("mitdb", "svdb", "vfdb", "cinc2017", "cinc2015")
    return np.asarray(patients.map(fold_of), np.int64)


def _without(beats: pd.DataFrame, job: Job, fold: int) -> pd.DataFrame:
    """No beat of a fold's patients, not even grafted."""
    return beats[(_folds(beats.record, job) != fold) & (_folds(beats.donor, job) != fold)]


def left_out_table(beats: pd.DataFrame, job: Job, fold: int) -> Stored:
    """The ventricular scorer in use, as it would be without a fold's patients."""
    boost = fitted_choice("boost", middle(_VENTRICULAR.boosts))
    table = _train(_without(beats, job, fold), _VENTRICULAR, boost, job)
    return table | {"run_bonus": ClassifierParams().run_bonus}


class _Choice(NamedTuple):
    v_boost: float = middle(_VENTRICULAR.boosts)
    s_boost: float = middle(_SUPRAVENTRICULAR.boosts)
    run_bonus: float = middle(_RUN_BONUSES)


class _Fits:
    """The tables for any choice, with a fold left out or none. Each scorer is trained once."""

    def __init__(self, beats: pd.DataFrame, job: Job) -> None:
        self._beats, self._job = beats, job
        self._scorer, self.left_out = cache(self._trained), cache(self._left_out)

    def _trained(self, recipe: _Recipe, boost: float, fold: int | None) -> Stored:
        beats = self._beats if fold is None else _without(self._beats, self._job, fold)
        return _train(beats, recipe, boost, self._job)

    def table(self, choice: _Choice, fold: int | None = None) -> Stored:
        return {
            "format_version": WEIGHTS_VERSION,
            "run_bonus": choice.run_bonus,
            **self._scorer(_VENTRICULAR, choice.v_boost, fold),
            "supraventricular": self._scorer(_SUPRAVENTRICULAR, choice.s_boost, fold),
        }

    def _left_out(self, choice: _Choice) -> dict[str, dict[str, float]]:
        beats = self._beats
        own, calls = _folds(beats.record, self._job), np.full(len(beats), "N")
        for fold in np.unique(own).tolist():
            calls[own == fold] = _calls(self.table(choice, fold), beats[own == fold])
        return _figures(beats, calls)

    def _merit(self, choice: _Choice, name: str) -> float:
        """The mean F1 of both databases' first leads, and for the bonus the runs that it keeps."""
        figures, f1 = self.left_out(choice), "S F1" if name == "s_boost" else "V F1"
        runs = figures.get(_ALARMS, {}).get("with a run", 0) * _PER_RUN * (name == "run_bonus")
        return runs + sum(figures.get(db, {}).get(f1, 0) for db in ("mitdb", "svdb")) / 2

    def _gain(self, choice: _Choice, name: str, *values: float) -> float:
        before, after = (self._merit(choice._replace(**{name: x}), name) for x in values)
        self._job.say(f"{name} from {values[0]:g} to {values[1]:g} gains {after - before:.2f}")
        return after - before

    def chosen(self) -> _Choice:
        choice = _Choice()
        for name, ladder in (
            ("v_boost", _VENTRICULAR.boosts),
            ("run_bonus", _RUN_BONUSES),
            ("s_boost", _SUPRAVENTRICULAR.boosts),
        ):
            best = climb(ladder, partial(self._gain, choice, name), _LEAST_GAIN)
            choice = choice._replace(**{name: best})
        return choice


def fit(job: Job) -> Fitted:
    """The folds choose the boosts and the bonus; without folds they stay on their middle rungs."""
    beats = gather(job)
    fits = _Fits(beats, job)
    choice = fits.chosen() if job.folds else _Choice()
    table, left_out = fits.table(choice), {}
    job.tell("on all", _figures(beats, _calls(table, beats)))
    if job.folds:
        left_out = fits.left_out(choice)
        job.tell("on patients left out", left_out)
    return Fitted(table, left_out)
