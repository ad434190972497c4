"""How well the episodes agree with the labels, by the rules of ``ecgate.scoring.episodes``."""

import math
from collections import Counter, defaultdict

import numpy as np
import pandas as pd

from ...models.classify.classifier import ClassifierModel
from ...models.classify.classifier_params import ClassifierParams
from ...models.common.formats import Episode, Items, Label, Tag, token_times
from ...models.common.params import CORE_HZ
from ...models.config import Config
from ...models.monitor import MonitorModel
from ...models.rhythm.network import Network
from ...models.rhythm.rhythm import RhythmModel
from ...models.rhythm.rhythm_params import RhythmParams
from ...scoring import episodes as rules
from ...scoring.episodes import AF, NOISE, VF, EpisodeScore, Verdicts, covered, spans_of
from ..classifier import Stored, ventricular
from ..classifier_cases import FEATURES
from ..records import STRIP_SHARES
from .example import Example

__all__ = [
    "ALARM_GROUPS",
    "JUDGED",
    "STRIP_GROUPS",
    "Figures",
    "episodes_after",
    "episodes_of",
    "with_labels",
]

STRIP_GROUPS = tuple(f"{label} strip" for label in STRIP_SHARES)
ALARM_GROUPS = ("true alarm", "false alarm")
JUDGED = ("vfdb", "mitdb", "svdb", "afdb intervals", *STRIP_GROUPS, *ALARM_GROUPS)
"""The groups of examples that the figures come from."""


def episodes_of(
    example: Example,
    networks: tuple[Network, Network] | None = None,
    scorer: Stored | None = None,
) -> pd.DataFrame:
    """The monitor's episodes, but for those of ST, with these tables or the shipped ones."""
    tokens = RhythmModel(RhythmParams(), networks).feed(example.tokens)
    return episodes_after(tokens, example, scorer)


def episodes_after(tokens: Items, example: Example, scorer: Stored | None) -> pd.DataFrame:
    """The same from what the rhythm block made of the example."""
    if not example.group.endswith("intervals"):
        tokens = MonitorModel(Config(), ["episodes"]).feed(with_labels(tokens, scorer))
    marks = np.flatnonzero(np.isin(tokens["tag"], [Tag.EPISODE_START, Tag.EPISODE_STOP]))
    aged = np.flatnonzero(tokens["tag"] == Tag.EPISODE_AGE)
    seconds = (token_times(tokens)[aged] - tokens["value"][aged]) / CORE_HZ
    rows, starts = [], {}
    for (tag, kind), when in zip(tokens[marks].tolist(), seconds, strict=True):
        if tag == Tag.EPISODE_START:
            starts[kind] = when
        else:
            rows.append((Episode(kind).name.lower(), starts.pop(kind), when))
    return pd.DataFrame(rows, columns=["kind", "start_s", "end_s"])


def with_labels(tokens: Items, scorer: Stored | None) -> Items:
    """No label changes the classifier's features, so another scorer can be applied to them."""
    model = ClassifierModel(ClassifierParams())
    tokens = model.feed(tokens)
    if scorer is not None:
        scored = model.features[:, 0] >= 0
        beats = pd.DataFrame(model.features, columns=FEATURES).assign(paroxysmal=model.paroxysmal)
        is_v = ventricular(scorer, beats)[scored]
        labels = np.flatnonzero(tokens["tag"] == Tag.LABEL)[scored]
        tokens["value"][labels] = np.where(is_v, Label.V, Label.N)
    return tokens


class Figures:
    """Sums over the examples that are added."""

    def __init__(self) -> None:
        self._vf = Verdicts()
        self._af: dict[str, EpisodeScore] = defaultdict(EpisodeScore)
        self._strips: dict[str, list[tuple[bool, bool]]] = defaultdict(list)
        self._alarms: dict[str, Verdicts] = defaultdict(Verdicts)
        self._sums: dict[str, float] = defaultdict(float)
        self._counts: Counter[str] = Counter()

    def add(self, example: Example, episodes: pd.DataFrame) -> None:
        group, reference, length_s = example.group, example.reference, example.length_s
        if group in STRIP_GROUPS:
            called = (rules.strip_is(kind, episodes, length_s) for kind in (AF, NOISE))
            self._strips[example.label].append((next(called), next(called)))
            alarming = episodes["kind"].isin(["v_run", "asystole", VF]).any()
            self._counts["alarming strips"] += bool(alarming and example.label == "normal")
        elif group in ALARM_GROUPS:
            raised = rules.alarm_raised(example.label, episodes, length_s)
            self._alarms[example.label] += Verdicts.of(group == "true alarm", raised)
        elif reference is not None:
            fibrillation, labelled = spans_of(episodes, VF), reference.spans(VF)
            self._af[group] += rules.compare(reference, AF, spans_of(episodes, AF))
            self._sums[f"{group} noise"] += float(np.diff(spans_of(episodes, NOISE)).sum())
            self._sums[group] += length_s
            if group == "vfdb":
                self._vf += rules.windows(reference, VF, fibrillation)
                slow = spans_of(episodes, "bradycardia")
                self._counts["bradycardia"] += int(np.sum(covered(labelled, *slow.T) > 0))
            elif not len(labelled):
                self._counts[group] += len(fibrillation)

    def _strip_verdicts(self, label: str, column: int) -> Verdicts:
        total = Verdicts()
        for own, rows in self._strips.items():
            called = [row[column] for row in rows]
            total += Verdicts.of(own == label, called, STRIP_SHARES[own] / len(rows))
        return total

    def table(self) -> dict[str, float]:
        """Percentages and counts by name, leaving out those with nothing to count."""
        alarms = sum(self._alarms.values(), Verdicts())
        af_strips, noisy = self._strip_verdicts("af", 0), self._strip_verdicts("noisy", 1)
        figures = {
            "VF windows of vfdb, Se": self._vf.se,
            "VF windows of vfdb, specificity": self._vf.specificity,
            "bradycardias that reach into labelled VF": self._counts["bradycardia"],
            "false VF episodes in mitdb": self._counts["mitdb"],
            "false VF episodes in svdb": self._counts["svdb"],
            **{f"AF strips, {name}": getattr(af_strips, name.lower()) for name in _SHARES},
            **{f"noisy strips, {name}": getattr(noisy, name.lower()) for name in _SHARES},
            "AF time in afdb's intervals, Se": self._af["afdb intervals"].seconds.se,
            "AF time in afdb's intervals, specificity": (
                self._af["afdb intervals"].seconds.specificity
            ),
            "AF time in mitdb, Se": self._af["mitdb"].seconds.se,
            "AF time in mitdb, specificity": self._af["mitdb"].seconds.specificity,
            "AF time in svdb, specificity": self._af["svdb"].seconds.specificity,
            "normal strips with a run, an asystole or VF": self._counts["alarming strips"],
            "normal strips": len(self._strips.get("normal", ())),
            "true alarms raised, %": alarms.se,
            "false alarms not raised, %": alarms.specificity,
        }
        for name, verdicts in sorted(self._alarms.items()):
            figures[f"{name}, true raised"] = verdicts.tp
            figures[f"{name}, true"] = verdicts.tp + verdicts.fn
            figures[f"{name}, false raised"] = verdicts.fp
            figures[f"{name}, false"] = verdicts.fp + verdicts.tn
        for group in ("mitdb", "svdb"):
            if self._sums[group]:
                share = self._sums[f"{group} noise"] / self._sums[group]
                figures[f"time of {group} called noise, %"] = 100 * share
        return {name: round(value, 2) for name, value in figures.items() if not math.isnan(value)}


_SHARES = ("Se", "PPV", "F1")
