"""Fit the classifier's scorer on DS1 and the paced records of MIT-BIH, and store its weights.

uv run python benchmarks/fit_classifier.py DATA [--folds]

DATA holds ``mitdb`` and ``nstdb``. With ``--folds`` nothing is stored: each fifth of the patients
is scored by a fit to the others. Several networks are trained, and a sparse one learns their mean,
which is steadier than any of them.
"""

import argparse
import json
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from classifier_cases import FOLDS, VENTRICULAR, Case, cases
from scipy.special import expit

from ecgate.models.classify.classifier import ClassifierModel
from ecgate.models.classify.classifier_params import (
    RATIO_ONE,
    WEIGHT_UNIT,
    WEIGHTS_FILE,
    WEIGHTS_VERSION,
    ClassifierParams,
    Feature,
)
from ecgate.models.common.formats import Tag, beat_positions, raw_samples
from ecgate.models.common.params import CORE_HZ
from ecgate.models.config import DEFAULT_DETECTOR, Config, Detector
from ecgate.models.monitor import MonitorModel

STORE = Path(__file__).parents[1] / "models/classify" / WEIGHTS_FILE
FEATURES = [feature.name.lower() for feature in Feature]

UNITS, WEIGHTS, TEACHERS = 6, 80, 8
DECAY = 6e-4
V_WEIGHT = 1.4  # evens out Se and PPV on the patients left out
JITTER = 0.3  # of a feature's deviation, added in training
VARIANT_WEIGHTS = {"first lead": 2, "second lead": 0.6, "monitor": 0.6}
# Aberrant and escape beats come from one patient each. Fusion and flutter have no right answer.
SYMBOL_WEIGHTS = {"a": 0.3, "E": 0.2, "/": 0.3, "F": 0, "f": 0, "Q": 0, "!": 0}


def describe(case: Case, detector: Detector, afresh: bool) -> pd.DataFrame:
    """A row for each beat found: its features, and its true symbol or O if there is no beat."""
    front = MonitorModel(Config(detector=detector), ["conditioning", detector])
    tokens = front.feed(raw_samples(case.millivolts))
    found = beat_positions(tokens)
    periods = np.flatnonzero(tokens["tag"] <= Tag.PAD)
    features = []
    for piece in np.split(tokens, periods[:: 120 * CORE_HZ][1:] if afresh else []):
        model = ClassifierModel(ClassifierParams())
        model.feed(piece)
        features.append(model.features)
    nearest = np.searchsorted((case.beats[1:] + case.beats[:-1]) / 2, found)
    paired = np.abs(case.beats[nearest] - found) <= 0.15 * CORE_HZ
    table = pd.DataFrame(np.concatenate(features).astype(np.float32), columns=FEATURES)
    return table.assign(symbol=np.where(paired, case.symbols[nearest], "O"))


def gather(data: Path) -> pd.DataFrame:
    """Every case. A few are heard by the other detector, or by a classifier that often restarts."""
    default = DEFAULT_DETECTOR
    other: Detector = "pantompkins" if default == "filterbank" else "filterbank"
    return pd.concat(
        [
            describe(
                case, other if variant in ("sum", "muscle") else default, variant == "difference"
            ).assign(record=number, variant=variant)
            for number, variant, case in cases(data)
        ],
        ignore_index=True,
    )


def importance(beats: pd.DataFrame) -> np.ndarray:
    """How much each beat counts. A patient with few ventricular beats still gets a hearing."""
    is_v = beats.symbol.isin(VENTRICULAR)
    per_case = is_v.groupby([beats.record, beats.variant]).transform("sum").clip(lower=1)
    rarity = np.where(is_v, V_WEIGHT * np.sqrt(200 / per_case).clip(0.5, 2), 1)
    by_variant = beats.variant.map(VARIANT_WEIGHTS).fillna(1)
    return (rarity * by_variant * beats.symbol.map(SYMBOL_WEIGHTS).fillna(1)).to_numpy()


class Network:
    """Rectified units that count for V and against it in turn, trained by Adam on log loss."""

    def __init__(self, units: int, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self.signs = np.resize([1.0, -1.0], units)
        self.weights = self.rng.normal(0, 0.1, (len(FEATURES) + 1, units))  # biases last
        self.free = np.ones(self.weights.shape, bool)

    def units(self, x: np.ndarray) -> np.ndarray:
        return np.maximum(x @ self.weights[:-1] + self.weights[-1], 0)

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return self.units(x) @ self.signs

    def train(
        self,
        x: np.ndarray,
        target: Callable[[np.ndarray, np.ndarray], np.ndarray],
        odds: np.ndarray,
        *,
        steps: int,
        rate: float,
        decay: float = 0,
        sparsity: float = 0,
    ) -> "Network":
        """Learn ``target(rows, jittered x)`` from rows drawn with the given odds."""
        draws = np.searchsorted(np.cumsum(odds), self.rng.random((steps, 256)) * odds.sum())
        jitter = self.rng.normal(0, JITTER, (4096 + 256, x.shape[1]))
        mean, square = np.zeros_like(self.weights), np.zeros_like(self.weights)
        for step, rows in enumerate(draws):
            batch = x[rows] + jitter[self.rng.integers(4096) :][:256]
            active = self.units(batch)
            error = (expit(active @ self.signs) - target(rows, batch))[:, None] / len(rows)
            blame = error * self.signs * (active > 0)
            penalty = decay * self.weights[:-1] + sparsity * np.sign(self.weights[:-1])
            gradient = np.vstack([batch.T @ blame + penalty, blame.sum(axis=0)])
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            pace = rate * (1 - step / steps) * np.sqrt(1 - 0.99 ** (step + 1))
            self.weights -= self.free * pace * mean / (np.sqrt(square) + 1e-8)
        return self

    def prune(self, keep: int) -> None:
        sizes = np.abs(self.weights[:-1])
        self.free[:-1] = sizes >= np.sort(sizes, axis=None)[-keep]
        self.weights *= self.free


def fit(beats: pd.DataFrame, seed: int = 0) -> dict:
    """The stored form of a scorer for these beats."""
    odds = importance(beats) * (beats[FEATURES[0]] >= 0).to_numpy()
    raw, is_v = beats[FEATURES].to_numpy(float), beats.symbol.isin(VENTRICULAR).to_numpy()
    centre, spread = raw[odds > 0].mean(axis=0), raw[odds > 0].std(axis=0)
    x = (raw - centre) / spread

    teachers = [
        Network(8, seed + n).train(
            x, lambda rows, _: is_v[rows], odds, steps=1500, rate=0.02, decay=DECAY
        )
        for n in range(TEACHERS)
    ]
    panel = Network(8 * TEACHERS, seed)
    panel.weights = np.hstack([teacher.weights for teacher in teachers]) / TEACHERS

    def opinion(_: np.ndarray, batch: np.ndarray) -> np.ndarray:
        return expit(panel(batch))

    # The beats that the panel is sure of teach little.
    doubt = odds * (0.05 + np.sqrt(expit(panel(x)) * expit(-panel(x))))
    pupil = Network(UNITS, seed).train(x, opinion, doubt, steps=3000, rate=0.03, sparsity=3e-4)
    for keep in np.linspace(1.5 * WEIGHTS, WEIGHTS, 4).astype(int):
        pupil.prune(keep)
        pupil.train(x, opinion, doubt, steps=1000, rate=0.01, sparsity=1e-4 * (keep > WEIGHTS))
    return quantise(pupil, centre, spread)


def quantise(network: Network, centre: np.ndarray, spread: np.ndarray) -> dict:
    """Eight-bit weights on the raw features, at the finest scale at which no sum can wrap."""
    slopes, unit = network.weights[:-1] / spread[:, None], WEIGHT_UNIT / 2**15
    per_logit = int(127 * unit / np.abs(slopes).max())
    while True:
        weights = np.rint(slopes * per_logit / unit).astype(int)
        truncation = np.count_nonzero(weights, axis=0) / 2
        biases = np.rint(network.weights[-1] * per_logit - centre @ weights * unit + truncation)
        highest, lowest = (
            biases + RATIO_ONE * unit * f(weights, 0).sum(0) for f in (np.maximum, np.minimum)
        )
        sides = [highest[network.signs == sign].clip(0).sum() for sign in (1, -1)]
        if max(*sides, *-lowest) < 32_000:
            break
        per_logit -= 1
    units = [
        {
            "sign": int(sign),
            "bias": int(bias),
            "weights": {name: int(w) for name, w in zip(FEATURES, column, strict=True) if w},
        }
        for sign, bias, column in zip(network.signs, biases, weights.T, strict=True)
        if column.any() or bias > 0
    ]
    return {"format_version": WEIGHTS_VERSION, "per_logit": per_logit, "units": units}


def log_odds(scorer: dict, beats: pd.DataFrame) -> pd.Series:
    score = 0
    for unit in scorer["units"]:
        terms = (beats[name] * w * WEIGHT_UNIT // 2**15 for name, w in unit["weights"].items())
        score += unit["sign"] * np.maximum(sum(terms, unit["bias"]), 0)
    return (score / scorer["per_logit"]).where(beats[FEATURES[0]] >= 0, -10)


def left_out(beats: pd.DataFrame, seed: int = 0) -> pd.Series:
    folds = [beats.record.isin(fold) for fold in FOLDS]
    return pd.concat([log_odds(fit(beats[~out], seed), beats[out]) for out in folds]).sort_index()


def agreement(beats: pd.DataFrame, called: pd.Series) -> pd.DataFrame:
    """Se and PPV in percent for each variant, over whole records and among the beats found."""
    is_v, counted = beats.symbol.isin(VENTRICULAR), ~beats.symbol.isin(list("FQ/f!"))
    counts = pd.DataFrame({"hit": is_v & called, "true": is_v, "called": called & counted})
    sums = counts.groupby(beats.variant, sort=False).sum()
    return 100 * pd.DataFrame({"Se": sums.hit / sums.true, "PPV": sums.hit / sums.called})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--folds", action="store_true")
    options = parser.parse_args()
    beats = gather(options.data)
    if options.folds:
        scores = left_out(beats)
    else:
        scorer = fit(beats)
        STORE.write_text(json.dumps(scorer, indent=1) + "\n")
        scores = log_odds(scorer, beats)
    print(agreement(beats, scores > 0).round(1))


if __name__ == "__main__":
    main()
