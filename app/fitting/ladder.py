"""Choosing one number from a few round values, by a loss that is costly to work out."""

from collections.abc import Callable, Sequence

__all__ = ["climb", "middle"]


def middle(ladder: Sequence[float]) -> float:
    return ladder[len(ladder) // 2]


def climb(ladder: Sequence[float], gain: Callable[[float, float], float], least: float) -> float:
    """From the middle rung, go up or else down for as long as each step gains more than ``least``.

    ``gain`` is of going from one value to another.
    """
    start = len(ladder) // 2
    for rungs in (ladder[start + 1 :], ladder[:start][::-1]):
        here = ladder[start]
        for rung in rungs:
            if gain(here, rung) <= least:
                break
            here = rung
        if here != ladder[start]:
            return here
    return ladder[start]
