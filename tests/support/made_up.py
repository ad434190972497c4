"""An analysis whose every figure is known, for testing what shows it."""

import numpy as np
import pandas as pd

from ecgate.analysis.pipeline import Analysis
from ecgate.analysis.tables import MEASURES, POINTS
from ecgate.models.config import Config

FS = 250
# Samples from R. There is a beat in the middle of every second, and every tenth is ventricular.
OFFSETS = dict(zip(POINTS, (-50, -40, -30, -10, -6, 6, 10, 45, 70, 95), strict=True))
_FIGURES = dict(zip(MEASURES, (160, 80, 420, 420, 320, 320, -15), strict=True))


def millivolts(start, stop):
    """R is 1 mV high and T 0.3, on an electrode offset of 300 mV."""
    from_r = np.arange(FS) - FS // 2
    waves = ((-40, 5, 0.1), (0, 3, 1.0), (70, 10, 0.3))
    beat = sum(height * np.exp(-(((from_r - at) / width) ** 2) / 2) for at, width, height in waves)
    return 300 + beat[np.arange(start, stop) % FS]


def analysis_of(recording, **changes):
    first, end = recording.first_sample, recording.first_sample + recording.length
    r = np.arange(first + FS // 2, end - FS // 2 + 1, FS)
    typical = r // FS % 10 != 5
    beats = pd.DataFrame(
        {"sample": r, "rr_ms": 1000, "typical": typical.astype(int), **_FIGURES}
        | {point: r + offset for point, offset in OFFSETS.items()}
    ).astype("Int64")
    beats["time_s"], beats["label"] = r / FS, np.where(typical, "N", "V")
    beats["aami"], beats["readable"] = beats["label"], 1
    beats.loc[:0, "rr_ms"] = pd.NA
    minutes = pd.DataFrame({"start_s": first / FS + 60 * np.arange(recording.length // FS // 60)})
    minutes = minutes.assign(homogeneity=0.2, score=-1.0, **{"class": "normal"})
    episodes = pd.DataFrame(
        [("tachycardia", end / FS - 40, end / FS - 30, 140)] * (len(r) > 60),
        columns=["kind", "start_s", "end_s", "peak"],
    )
    fields = {"config": Config(detector="burst"), "engine": "rtl"}
    tables = {"beats": beats, "minutes": minutes, "episodes": episodes}
    return Analysis(recording=recording, **(fields | tables | changes))
