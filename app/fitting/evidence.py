"""The search for the weights of the two detectors that share the tracker.

A weight changes which beats are taken, and so all that follows them: there is no gradient. So the
golden model itself is run on clips, with one weight at a time moved up or down. A move stays if its
gain is clear beside its scatter over the clips, so a weight that does not matter stays where it is.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..models.common.formats import beat_positions
from ..models.common.params import specs
from ..models.config import DEFAULT_DETECTOR
from ..models.detect.evidence_params import MOST_WEIGHT, WEIGHTS_VERSION, Evidence
from ..models.detect.filterbank import FilterBankModel
from ..models.detect.filterbank_params import FilterBankParams
from ..models.detect.pantompkins import PanTompkinsModel
from ..models.detect.pantompkins_params import PanTompkinsParams
from .ceilings import ceilings
from .clips import COSTS, Clip, clips
from .frame import Fitted, Job
from .network import Floats

__all__ = ["fit"]

Weights = dict[str, float]

START: Weights = {
    **{"bias": 0.9, "before": 1.2, "after": 2.1, "background": 1.6, "contrast_limit": 2},
    **{"faint": 2.6, "faint_level": 124, "faint_likeness": 1.95, "familiar": 1.58},
    **{"hiss_level": 55, "hiss_contrast": 2.1, "crest": 3.6, "blunt": 3.33, "blunt_slope": 0.4},
    **{"shape": 1.5, "other_shape": 1.1, "unusual": 1.3, "calm": 1},
    **{"broad_level": 140, "broad_share": 0.3, "lobe": 20, "lobe_share": 0.77},
    **{"echo": 15, "echo_least": 0.9, "echo_learnt": 1.5, "echo_floor_uv": 25.9},
    **{"early": 5.2, "early_slack": 2.6, "punctual": 1.5},
    **{"rival": 2.4, "rival_share": 0.585, "spike": 15.8, "spike_bend": 1.9},
    **{"quiet": 0.19, "noise_limit": 2.59, "lingering": 0.6},
    **{"prominent": 0.532, "strangeness": 1.97},
    **{"noisy_bias": 1.6, "noisy_oversize": 1.15, "noisy_shape": 0.65, "noisy_early": 1.04},
    **{"noisy_punctual": 2.1, "noisy_rival": 0.5, "noisy_distrust": 1.2, "repeat_trust": 1},
    **{"doubt": 3.6, "gate": 0.28},
}
"""Where the search begins: where an earlier run ended, which began at the first release's weights
and at values tried on the tuning records. Each detector adds its own, and those that differ."""

_DETECTORS: dict[str, tuple[Any, Any, Weights]] = {
    "filterbank": (
        FilterBankModel,
        FilterBankParams,
        {
            **{"background": 1.8, "faint": 2.93, "faint_level": 189, "familiar": 1.68},
            **{"blunt": 4.5, "blunt_slope": 0.54, "other_shape": 0.815, "broad_level": 124},
            **{"broad_share": 0.222, "lobe": 22.5, "echo": 11.1, "echo_floor_uv": 70},
            **{"rival_share": 0.489, "spike": 11.1, "spike_bend": 1.69, "noise_limit": 2.3},
            **{"prominent": 0.444, "strangeness": 2.66, "noisy_early": 1.17, "verdict_points": 2},
            **{"size_weight": 0.9},
        },
    ),
    "pantompkins": (
        PanTompkinsModel,
        PanTompkinsParams,
        {"level_weight": 1.3, "wave_weight": 3, "slope_weight": 0.741},
    ),
}

_MOVES = (0.3, 0.12)
"""For each sweep: a trial multiplies a weight by e to the power of plus or minus this."""
_CLEAR = 0.7
"""The gain that a move needs, in standard errors."""
_BIAS_POINTS = 3
"""The bias may have either sign, so it moves by adding: this many points for a factor of e."""


class Search:
    """One detector, and the clips as its filters give them.

    With a job, its ceilings are numbered on from the clips, and count as those do.
    """

    def __init__(self, detector: str, every_clip: Sequence[Clip], job: Job | None = None) -> None:
        self._model, self._params, rule = _DETECTORS[detector]
        self.start, self.clips = START | rule, every_clip
        self._defaults = self._params()
        self._filtered = [self._model(self._defaults).filtered(c.samples) for c in every_clip]
        self._costs = np.array([COSTS[clip.kind] for clip in every_clip])
        fresh = partial(self._model, self._defaults)
        self.ceilings = list(ceilings(detector, fresh, job)) if job else []
        self.everything = np.arange(len(every_clip) + len(self.ceilings))
        self._specs = specs(self._params) | specs(Evidence)

    def weights(self, moves: Floats) -> Weights:
        """The start after these moves, within what the hardware's words hold."""
        w = {}
        for (name, start), move in zip(self.start.items(), moves, strict=True):
            moved = start + _BIAS_POINTS * move if name == "bias" else start * np.exp(move)
            spec = self._specs[name]
            w[name] = float(f"{min(max(round(moved, 9), spec.low), spec.high):.3g}")
        room = {n: MOST_WEIGHT - w.get(n, 0) for n in ("oversize", "shape", "early", "punctual")}
        for name, most in (room | {"rival": w["rival"]}).items():
            limit = max(int(100 * most / w["noise_limit"] - 0.01), 0) / 100
            w[f"noisy_{name}"] = min(w[f"noisy_{name}"], limit)
        return w

    def _model_with(self, weights: Weights) -> Any:
        shared = {name: w for name, w in weights.items() if name in specs(Evidence)}
        own = {name: w for name, w in weights.items() if name not in shared}
        evidence = replace(self._defaults.evidence, **shared)
        return self._model(replace(self._defaults, evidence=evidence, **own))

    def tallies(self, weights: Weights, chosen: Any) -> NDArray[np.int64]:
        """A row of hits, misses and false beats for each chosen clip."""
        model = self._model_with(weights)
        found = (beat_positions(model.afresh(*self._filtered[k])) for k in chosen)
        rows = [self.clips[k].tally(beats) for k, beats in zip(chosen, found, strict=True)]
        return np.array(rows, np.int64).reshape(-1, 3)

    def _losses(self, moves: Floats, chosen: Any) -> Floats:
        weights, losses = self.weights(moves), np.zeros(len(chosen))
        short = chosen < len(self.clips)
        errors = self.tallies(weights, chosen[short])[:, 1:].sum(axis=1)
        losses[short] = errors * self._costs[chosen[short]]
        whole = (self.ceilings[k - len(self.clips)] for k in chosen[~short])
        losses[~short] = [ceiling.loss(self._model_with(weights)) for ceiling in whole]
        return losses

    def _gains(self, moves: Floats, losses: Floats, stages: list[Any]) -> Floats | None:
        """What each clip gains by a trial, or None as soon as a stage shows that it is no good."""
        gains = np.zeros(len(losses))
        for chosen, needed in zip(stages, (0, _CLEAR, _CLEAR), strict=True):
            gains[chosen] = losses[chosen] - self._losses(moves, chosen)
            if gains.sum() < needed * np.linalg.norm(gains) or (needed and not gains.any()):
                return None
        return gains

    def run(self, among: NDArray[np.int64], sweeps: Sequence[float], job: Job) -> Weights:
        """The weights found on some of the clips."""
        rng, moves = np.random.default_rng(job.seed), np.zeros(len(self.start))
        losses = np.zeros(len(self.clips) + len(self.ceilings))
        losses[among] = self._losses(moves, among)
        trials = [(size, k) for size in sweeps for k in rng.permutation(len(moves))]
        for size, k in islice(cycle(trials), job.steps(len(trials))):
            for side in rng.permutation([size, -size]):
                # Only a clip with errors can gain, so those come first, and a few of them first.
                wrong = rng.permutation(np.flatnonzero(losses))
                stages = [*np.split(wrong, [len(wrong) // 4]), among[losses[among] == 0]]
                trial = moves + side * (np.arange(len(moves)) == k)
                if (gains := self._gains(trial, losses, stages)) is not None:
                    moves, losses = trial, (losses - gains).round(6)
                    break
        return self.weights(moves)

    def mended(self, weights: Weights, job: Job) -> Weights:
        """While a required case has an error, make the cheapest move of those that mend one."""
        required = [k for k, clip in enumerate(self.clips) if clip.kind.startswith("required")]

        def errors(moves: Floats) -> int:
            return int(self.tallies(self.weights(moves), required)[:, 1:].sum())

        self.start, moves = weights, np.zeros(len(weights))
        steps = [side * step for step in np.eye(len(moves)) for side in (1, -1)]
        for size in sorted(_MOVES):
            while left := errors(moves):
                trials = (moves + size * step for step in steps[: job.steps(len(steps))])
                if not (mending := [trial for trial in trials if errors(trial) < left]):
                    break
                moves = min(mending, key=lambda trial: self._losses(trial, self.everything).sum())
        return self.weights(moves)

    def figures(self, tallies: NDArray[np.int64]) -> dict[str, dict[str, float]]:
        """By kind: Se, PPV and F1 in percent or, where there are no beats, false ones a minute."""
        figures = {}
        for kind in COSTS:
            mine = [k for k, clip in enumerate(self.clips) if clip.kind == kind]
            hits, missed, false = tallies[mine].sum(axis=0).tolist()
            if hits + missed:
                wholes = {"Se": missed, "PPV": false, "F1": (missed + false) / 2}
                figures[kind] = {
                    n: round(100 * hits / max(hits + w, 1), 2) for n, w in wholes.items()
                }
            elif mine:
                minutes = sum(self.clips[k].judged_s for k in mine) / 60
                figures[kind] = {"false a minute": round(false / minutes, 1)}
        return figures


def _left_out(search: Search, job: Job) -> dict[str, dict[str, float]]:
    """Each fold is scored by the first sweep of a search on the others, without ceilings."""
    fold_of = job.folds_of("mitdb", "svdb", "cinc2014", "vfdb", "nstdb", "cinc2017")
    folds = np.array([fold_of.get(clip.record, 0) for clip in search.clips])
    tallies = np.zeros((len(folds), 3), np.int64)
    for fold in np.unique(folds):
        out, rest = np.flatnonzero(folds == fold), np.flatnonzero(folds != fold)
        weights = search.run(rest, _MOVES[:1], job)
        tallies[out] = search.tallies(weights, out)
    return search.figures(tallies)


def fit(job: Job) -> Fitted:
    """Both detectors' weights. Only the default detector's search is judged by folds."""
    every_clip = list(clips(job))
    everything = np.arange(len(every_clip))
    table: dict[str, Any] = {"format_version": WEIGHTS_VERSION}
    for detector in _DETECTORS:
        search = Search(detector, every_clip, job)
        table[detector] = search.mended(search.run(search.everything, _MOVES, job), job)
        job.tell(f"{detector}, on all", search.figures(search.tallies(table[detector], everything)))
    left_out = {}
    if job.folds:
        left_out = _left_out(Search(DEFAULT_DETECTOR, every_clip), job)
        job.tell(f"{DEFAULT_DETECTOR}, on patients left out", left_out)
    return Fitted(table, left_out)
