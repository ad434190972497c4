"""``report.html``."""

from collections import Counter
from importlib.metadata import version
from pathlib import Path

import numpy as np

from ..analysis import headline
from ..analysis.headline import floats
from ..analysis.pipeline import Analysis
from . import sections
from .rendering import render
from .style import COLOURS, EPISODES, WAVES
from .trace import MAX_DETAIL_S, Trace

_BEAT_SPAN_S = (-0.35, 0.65)


def write_report(
    analysis: Analysis, path: str | Path, *, inner: tuple[float, float] | None = None
) -> None:
    """Write one page that needs nothing else.

    ``inner`` is the start and the duration, in seconds, of the stretch whose inner signals are
    shown: by default the first ten seconds, and at most ten minutes.
    """
    recording = analysis.recording
    centres = floats(sections.typical_beats(analysis)["sample"]) / recording.fs
    trace = Trace(recording, analysis.config.fs_hz, centres, _BEAT_SPAN_S)
    start, end = sections.stretch_s(analysis)
    episodes = analysis.episodes
    data = {
        "start": start,
        "end": end,
        "unit": "mV" if recording.scale_known else "guessed mV",
        "colours": COLOURS,
        "waves": WAVES,
        "kinds": EPISODES,
        "trace": trace.as_json(),
        "beats": sections.beats(analysis),
        "trends": sections.trends(analysis),
        "average": sections.average(analysis, trace),
        "reference": sections.reference(analysis),
        "inner": sections.inner(analysis, inner),
        "episodes": [
            {"kind": kind, "start": first, "end": last, "peak": None if np.isnan(peak) else peak}
            for kind, first, last, peak in zip(
                episodes["kind"],
                *(floats(episodes[name]).tolist() for name in ("start_s", "end_s", "peak")),
                strict=True,
            )
        ],
    }
    render(
        "report.html",
        Path(path),
        analysis=analysis,
        recording=recording,
        data=data,
        blocks=trace.blocks,
        figures=_figures(analysis),
        colours=COLOURS,
        max_detail_s=MAX_DETAIL_S,
        version=version("ecgate"),
    )


def _figures(analysis: Analysis) -> list[tuple[str, str, str, str]]:
    """The title, value and unit of each headline figure, and what it is drawn from."""
    beats = analysis.beats
    letters = Counter(sections.letters(beats).tolist())
    unreadable = f"{letters['?']:,} unreadable" if letters["?"] else ""
    figures = [("Beats", f"{len(beats):,}", "", unreadable)]
    if "classifier" in analysis.config.blocks:
        figures.append(("Ventricular", f"{letters['V']:,}", "", ""))
        figures.append(("Supraventricular", f"{letters['S']:,}", "", ""))
    if (share := analysis.readable_share) is not None:
        burden = analysis.af_burden
        figures.append(("Readable", f"{100 * share:.1f}", "%", "of the time"))
        figures.append(
            ("AF burden", "–" if burden is None else f"{100 * burden:.1f}", "%", "of that")
        )

    def shown(name: str, unit: str, found: headline.Median, of: str) -> tuple[str, str, str, str]:
        value = "–" if found.value is None else str(round(found.value)).replace("-", "−")
        return f"Median {name}", value, unit, f"of {found.count:,} {of}" + "s" * (found.count != 1)

    rate = headline.heart_rate_bpm(beats, analysis.episodes)
    figures.append(shown("rate", "/min", rate, "interval"))
    for column, (name, unit) in headline.MEDIANS.items():
        figures.append(shown(name, unit, headline.median(headline.measured(beats, column)), "beat"))
    return figures
