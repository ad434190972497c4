"""The fitted scorers, as one table of weights and one loop that walks it."""

from ...models.classify.layout import Feature
from ...models.classify.scorer import WEIGHT_UNIT, Scorer
from ..sequencer import Program, Reg, larger, scale

__all__ = ["Scorers"]


class Scorers:
    """Works out the score of any of its scorers from the features in ``seen``.

    In the table a unit is its sign, its bias, the index of its last word, and a word for each
    weight but zeros. That word holds the weight in its high byte and the feature in its low one, so
    it indexes ``seen`` as it is. A sign of 0 ends the scorer.
    """

    def __init__(self, p: Program, *scorers: Scorer) -> None:
        self._p, self._starts, words = p, {}, list[int]()
        for scorer in scorers:
            self._starts[scorer] = len(words)
            for unit in scorer.units:
                terms = [weight + feature for feature, weight in enumerate(unit.weights) if weight]
                words += [unit.sign, unit.bias, len(words) + 2 + len(terms), *terms]
            words.append(0)
        self._table = p.table("weights", words)
        self.seen = p.array("seen", 1 << (len(Feature) - 1).bit_length())
        self._walk = p.subroutine(self._add_units)

    def score(self, scorer: Scorer) -> Reg:
        return self._walk(self._starts[scorer])

    def _add_units(self, unit: Reg) -> Reg:
        p, table, score = self._p, self._table, self._p.reg("score")
        score.set(0)
        with p.While(table[unit] != 0):
            total, last = p.temp("total", table[unit + 1]), p.temp("last", table[unit + 2])
            with p.For(at := p.temp("at"), unit + 3, last):
                word = p.temp("word", table[at])
                total.set(total + scale(self.seen[word], word & -WEIGHT_UNIT))
            score.set(score + larger(total, 0) * table[unit])
            unit.set(last + 1)
        return score
