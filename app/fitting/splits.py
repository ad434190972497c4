"""Which records may be tuned on, and how patients are dealt into folds.

DS1 and DS2 are de Chazal's halves of the MIT-BIH Arrhythmia Database. DS2 and the QT records
outside ``QT_TUNING`` serve only to report.
"""

from collections.abc import Iterable

import numpy as np

__all__ = ["DS1", "DS2", "PACED", "QT_TUNING", "TUNING", "folds"]


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


DS1 = _names(
    "101 106 108 109 112 114 115 116 118 119 122 124 201 203 205 207 208 209 215 220 223 230"
)
DS2 = _names(
    "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234"
)
PACED = _names("102 104 107 217")
QT_TUNING = _names(
    "sel102 sel114 sel14046 sel14172 sel16265 sel16273 sel16483 sel16773 sel16795 sel17453 sel230 "
    "sel301 sel306 sel308 sel310 sel33 sel35 sel37 sel39 sel41 sel43 sel45 sel47 sel49 sel51 "
    "sel803 sel811 sel821 sel847 sel871 sel873 sel891 sele0106 sele0110 sele0112 sele0116 "
    "sele0122 sele0126 sele0133 sele0166 sele0203 sele0211 sele0405 sele0409 sele0509 sele0604 "
    "sele0607 sele0612"
)

TUNING = {"mitdb": DS1 + PACED, "qtdb": QT_TUNING}
"""The databases of which only a part may be tuned on. Of any other, every record may."""


def folds(patients: Iterable[str], count: int, seed: int) -> dict[str, int]:
    """Each patient's fold. They are dealt like cards, so the folds differ by one at most."""
    names = sorted(set(patients))
    order = np.random.default_rng(seed).permutation(len(names))
    return {name: int(place) % count for name, place in zip(names, order, strict=True)}
