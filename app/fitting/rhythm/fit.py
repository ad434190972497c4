"""``ecgate fit --only rhythm``: both networks, and by patients left out the cautions and leads."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ...models.rhythm.network import FORMAT_VERSION, Network
from ...models.rhythm.rhythm import RhythmModel
from ...models.rhythm.rhythm_params import (
    ATRIAL_FEATURES,
    FEATURES,
    SIGNAL_FEATURES,
    WINDOW_MEANS,
    Condition,
    RhythmParams,
)
from ..classifier import left_out_table
from ..classifier_cases import gather
from ..frame import Fitted, Job
from .example import Example, Frames
from .figures import JUDGED
from .made_up import made_up
from .recorded import recorded
from .rows import NO_STRIP, Recipe, Rows
from .verdicts import START, LeftOut, chosen, figures_of

__all__ = ["fit"]

_SIGNAL = Recipe(units=12, steps=12_000, spared=(0.15, 0.4))
_ATRIA = Recipe(units=10, steps=8_000, spared=(0, 0))

# What a frame of each group weighs, by its label. They set how much is asked of each database,
# and how common each condition is taken to be.
_SIGNAL_WEIGHTS = {
    # group: readable, noise, fibrillation
    "mitdb": (1, 1, 4),
    "mitdb second": (0.3, 0.3, 2),
    "svdb": (0.5, 0.5, 0),
    "svdb second": (0.2, 0.2, 0),
    "vfdb": (1, 1, 4),
    "vfdb second": (0.5, 0.5, 2),
    "normal strip": (4, 2, 0),
    "af strip": (1, 1, 0),
    "other strip": (2, 2, 0),
    "noisy strip": (0, 2, 0),
    "true alarm": (4, 0, 0),
    "false alarm": (0, 1, 0),
    "added noise": (0.3, 0.5, 0),
    "fading": (0.3, 1, 0),
    "wandering": (0.4, 0.4, 0),
    "pause": (1, 0, 0),
    "held": (2, 0, 0),
    "no heart": (0, 0.3, 0),
    "other fibrillation": (0, 0, 2),
    "narrow band": (0, 0, 1),
    "slowed": (0.7, 0, 0),
    "jolted": (0, 0.8, 0),
    "simulator": (1, 0, 0),
}
_DECISIVE = 10
"""The factor for a frame on which a run depends."""
_ATRIA_WEIGHTS = {
    # group: not AF, AF
    "mitdb": (0.15, 0.3),
    "mitdb second": (0.1, 0.2),
    "svdb": (0.2, 0),
    "svdb second": (0.1, 0),
    "vfdb": (0.05, 0.1),
    "normal strip": (2, 0),
    "af strip": (0, 1.5),
    "other strip": (1.5, 0),
    "noisy strip": (0.3, 0),
    "added noise": (0.1, 0.2),
    "afdb intervals": (0.03, 0.04),
    "mitdb intervals": (0.02, 0.02),
    "svdb intervals": (0.01, 0),
}


_SAME_PATIENT = {"vfdb/419": "vfdb/418"}
"""Their beats and rhythms are so alike that they are taken for one."""


def fit(job: Job) -> Fitted:
    examples = [*recorded(job), *made_up(job)]
    job.say(f"{len(examples)} examples, {sum(e.length_s for e in examples) / 3600:.0f} hours")
    folds = fold_of_each(job, examples)
    rows = rows_of(examples, folds)

    verdicts, left_out = START, {}
    if job.folds:
        cases = list(_left_out(job, examples, folds, rows))
        verdicts = chosen(job, cases)
        left_out = figures_of(cases, JUDGED, verdicts)
    for name, value in left_out.items():
        job.say(f"left out: {name}: {value:g}")

    signal, atria = fitted(job, *rows, None)
    table = {
        "format_version": FORMAT_VERSION,
        "signal": signal.to_table(),
        "atria": atria.to_table(),
        "verdicts": verdicts,
    }
    return Fitted(table, left_out)


def _left_out(
    job: Job, examples: Sequence[Example], folds: Sequence[int], rows: tuple[Rows, Rows]
) -> Iterator[LeftOut]:
    """Runs are made of the classifier's labels, so it too is fitted without each fold."""
    beats = gather(job)
    for fold in range(job.folds):
        networks, scorer = fitted(job, *rows, fold), left_out_table(beats, job, fold)
        for example, own in zip(examples, folds, strict=True):
            if own == fold:
                yield LeftOut(example, networks, scorer)


def fold_of_each(job: Job, examples: Sequence[Example]) -> list[int]:
    """A drawn example has no patient, and every fit sees it."""
    databases = {example.patient.partition("/")[0] for example in examples if example.patient}
    dealt = job.folds_of(*databases) | {"": -1}
    return [dealt.get(_SAME_PATIENT.get(e.patient, e.patient), dealt[e.patient]) for e in examples]


def rows_of(examples: Sequence[Example], folds: Sequence[int]) -> tuple[Rows, Rows]:
    """The features do not depend on the weights, so networks of nothing will do to get them."""
    blank = _blank(SIGNAL_FEATURES, len(Condition) - 1), _blank(ATRIAL_FEATURES, 1)
    signal, atria = [], []
    for number, (example, fold) in enumerate(zip(examples, folds, strict=True)):
        model = RhythmModel(RhythmParams(), blank, probe=True)
        model.feed(example.tokens)
        features, (alive, beating) = model.features[:, :FEATURES], model.features[:, FEATURES:].T

        dealt = np.full(len(features), fold)
        strips = np.full(len(features), number if example.group.endswith("strip") else NO_STRIP)

        weights = _weights(_SIGNAL_WEIGHTS.get(example.group), example.allowed) * alive
        weights[example.decisive] *= _DECISIVE
        loose = np.where(example.decisive, NO_STRIP, strips)
        signal.append(Rows(features[:, :SIGNAL_FEATURES], example.allowed, weights, dealt, loose))
        allowed = np.column_stack([example.af != 1, example.af != 0])
        weights = _weights(_ATRIA_WEIGHTS.get(example.group), allowed) * beating
        atria.append(Rows(features[:, WINDOW_MEANS:], allowed, weights, dealt, strips))
    return Rows.joined(signal), Rows.joined(atria)


def _blank(inputs: int, outputs: int) -> Network:
    return Network(np.zeros((1, inputs + 1), np.int64), np.zeros((outputs, 2), np.int64))


def _weights(by_label: Sequence[float] | None, allowed: Frames) -> NDArray[np.float64]:
    """A frame weighs as the first label that it allows, and nothing if it allows all."""
    if by_label is None:
        return np.zeros(len(allowed))
    return np.asarray(np.array(by_label, float)[allowed.argmax(axis=1)] * ~allowed.all(axis=1))


def fitted(job: Job, signal: Rows, atria: Rows, left_out: int | None) -> tuple[Network, Network]:
    return signal.trained(job, _SIGNAL, left_out), atria.trained(job, _ATRIA, left_out)
