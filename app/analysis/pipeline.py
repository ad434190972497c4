"""Analysing one recording: what ``ecgate run`` and the Python API both do."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Literal, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from tqdm import tqdm

from ..models.config import Config
from ..models.homogeneity.params import HomogeneityParams
from ..models.monitor import MonitorModel, block_model
from ..recordings import Recording, from_array
from . import headline
from .engines import Compared, EngineName, open_engine
from .mean_beats import mean_beats_table
from .minutes import minutes_table
from .spans import length_s, spans_of
from .stimulus import Timeline, board_codes, hum_warnings, stimulus, tuned, with_mains
from .tables import Findings, beats_table, episodes_table, unreadable_windows

Source = EngineName | Literal["board"]
"""What sent the tokens."""

_PLAUSIBLE_BPM = (25, 230)
_LOW_READABLE_SHARE = 0.8


@dataclass(frozen=True, eq=False)
class Analysis:
    """The result for one recording.

    Attributes
    ----------
    beats, minutes, episodes
        Tables with the columns of the CSV files of the same names.
    mismatch
        Where the engine first differed from the golden model, or None.
    watched
        True when a board's own front end gave the signal, so that the model could not follow.
    mean_beats
        The table of ``mean_beats.csv``, or None without the ``averager`` block.
    analog
        True when the firmware got the recording through the model of its analog board.
    """

    recording: Recording
    config: Config
    engine: Source
    beats: pd.DataFrame
    minutes: pd.DataFrame
    episodes: pd.DataFrame
    warnings: tuple[str, ...] = ()
    mismatch: str | None = None
    watched: bool = False
    mean_beats: pd.DataFrame | None = None
    analog: bool = False

    @property
    def equals_model(self) -> bool | None:
        """None when nothing was compared, as when the model itself was the engine."""
        return None if self.engine == "model" or self.watched else self.mismatch is None

    @property
    def heart_rate_bpm(self) -> float | None:
        """From the median of the readable RR intervals."""
        return headline.heart_rate_bpm(self.beats, self.episodes).value

    @property
    def readable_share(self) -> float | None:
        """The share of the time outside noise and lost signal; None without the rhythm block."""
        if "rhythm" not in self.config.blocks:
            return None
        return headline.readable_share(self.episodes, self.recording.length / self.recording.fs)

    @property
    def af_burden(self) -> float | None:
        """The share of the readable time in atrial fibrillation; None if it was not judged."""
        if "rhythm" not in self.config.blocks:
            return None
        return headline.af_burden(self.episodes, self.recording.length / self.recording.fs)


def analyse(
    signal: ArrayLike,
    fs: float,
    *,
    units: str | None = "mV",
    config: Config | None = None,
    engine: EngineName = "rtl",
    mains: int | str | None = None,
    radix: int | str | None = None,
    bits: int | None = None,
    analog: bool = False,
) -> Analysis:
    """Analyse one lead sampled at ``fs`` Hz, in which NaN is a missing sample.

    ``mains``, ``radix``, ``bits`` and ``analog`` are the options of those names; ``units=None`` is
    a guess.
    """
    config = config or Config()
    if mains not in (None, "auto"):
        config, mains = with_mains(config, cast(int, mains)), None
    recording = from_array(signal, fs, units=units, mains=mains, radix=radix, bits=bits)
    return analyse_recording(recording, config, engine, analog=analog)


def analyse_recording(
    recording: Recording,
    config: Config,
    engine: EngineName = "rtl",
    *,
    progress: bool = False,
    analog: bool = False,
) -> Analysis:
    """Play a recording through an engine. With ``progress``, a terminal shows a bar."""
    config = tuned(config, recording)
    running = open_engine(engine, config, analog=analog)
    findings = Findings()
    with tqdm(
        total=recording.length / recording.fs,
        desc=recording.name,
        bar_format="{l_bar}{bar}| {elapsed}<{remaining}",
        disable=None if progress else True,
        leave=False,
    ) as bar:
        for items, seconds in (board_codes if analog else stimulus)(recording, config):
            findings.add(running.feed(items))
            bar.update(min(seconds, bar.total - bar.n))
    findings.add(running.finish())
    mismatch = running.mismatch if isinstance(running, Compared) else None
    return replace(tabulate(findings, recording, config, engine, mismatch), analog=analog)


def tabulate(
    findings: Findings,
    recording: Recording,
    config: Config,
    engine: Source,
    mismatch: str | None = None,
) -> Analysis:
    """The tables and warnings for what a monitor has sent about a recording."""
    timeline = Timeline(recording, config)
    episodes = episodes_table(findings, timeline)
    beats = beats_table(findings, timeline, episodes)
    minutes = minutes_table(findings.tokens)
    minutes["start_s"] += recording.first_sample / recording.fs
    minutes.loc[unreadable_windows(findings, timeline, episodes), "class"] = None
    if not recording.scale_known:
        beats.loc[:, "st_uv"] = pd.NA
        episodes = episodes[~episodes["kind"].str.startswith("st_")].reset_index(drop=True)
        minutes = minutes[["start_s"]].reindex(columns=minutes.columns)

    warnings = recording.warnings + hum_warnings(recording, config)
    if "homogeneity" in config.blocks:
        warnings += config.params(HomogeneityParams).warnings
    share = headline.readable_share(episodes, recording.length / recording.fs)
    if "rhythm" in config.blocks and share < _LOW_READABLE_SHARE:
        warnings.append(
            f"only {share:.0%} of the recording can be read, and the rest is noise or has no "
            "signal: check the electrodes, and that --lead and --fs are right"
        )
    if len(fibrillation := spans_of(episodes, "ventricular_fibrillation")):
        warnings.append(
            f"{length_s(fibrillation):.0f} s look like ventricular fibrillation or flutter, first "
            f"at {fibrillation[0, 0]:.0f} s; the rate and the medians describe only the rest"
        )
    rate = headline.heart_rate_bpm(beats, episodes).value
    if rate is not None and not _PLAUSIBLE_BPM[0] <= rate <= _PLAUSIBLE_BPM[1]:
        warnings.append(
            f"the heart rate comes out as {rate:.0f} a minute: the sample rate of "
            f"{recording.fs:g} Hz may be wrong (check --fs), or this is not an ECG"
        )
    means = mean_beats_table(findings, timeline) if "averager" in config.blocks else None
    if means is not None and means.empty and engine != "firmware":
        warnings.append(
            "there are too few typical beats for one mean beat; --set averager.beats lowers "
            "the number that it takes"
        )
    tables = beats, minutes, episodes
    return Analysis(recording, config, engine, *tables, tuple(warnings), mismatch, mean_beats=means)


def inner_signals(
    analysis: Analysis, start_s: float, duration_s: float
) -> tuple[NDArray[np.float64], dict[str, NDArray[np.float64]]]:
    """Times in seconds, and the detector's inner signals by name, for a stretch.

    They come from the detector's golden model, run from the same start as the analysis was.
    """
    config, recording = analysis.config, analysis.recording
    detector = "ternary" if config.input == "ternary" else str(config.detector)
    before = MonitorModel(config, config.blocks[: config.blocks.index(detector)])
    probed = block_model(detector, config, probe=True)
    timeline = Timeline(recording, config)
    items_per_period = 4 if config.input == "ternary" else 1

    times, signals, done = [np.zeros(0)], defaultdict(list), 0
    for chunk, _ in stimulus(recording, config):
        items = before.feed(chunk)
        probed.feed(items)
        seconds = timeline.exact_seconds((done + np.arange(len(items))) / items_per_period)
        wanted = (seconds >= start_s) & (seconds < start_s + duration_s)
        times.append(seconds[wanted])
        for name, values in probed.probes.items():  # type: ignore[attr-defined]
            signals[name].append(values[wanted])
        done += len(items)
        if len(items) and seconds[-1] >= start_s + duration_s:
            break
    joined = {name: np.concatenate(parts).astype(float) for name, parts in signals.items()}
    return np.concatenate(times), joined
