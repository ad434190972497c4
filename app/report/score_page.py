"""``score.html``."""

from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..models.common.errors import InputError
from ..scoring.results import episode_rows
from .rendering import render
from .style import COLOURS

_FORMAT_VERSION = 1
_POINTS = {
    "p_on": "P onset",
    "p_peak": "P peak",
    "p_off": "P end",
    "qrs_on": "QRS onset",
    "sample": "R",
    "qrs_off": "QRS end",
    "t_on": "T onset",
    "t_peak": "T peak",
    "t_off": "T end",
}


def write_score_page(scores: dict[str, Any], path: str | Path) -> None:
    """Write the contents of a ``score.json`` as one page that needs nothing else."""
    if scores.get("format_version") != _FORMAT_VERSION:
        raise InputError(
            f"these scores have format_version {scores.get('format_version')!r}, and this ecgate "
            f"reads {_FORMAT_VERSION}; run ecgate score again"
        )
    marked = scores["total"] if scores["kind"] == "waves" else {}
    points = [(key, title) for key, title in _POINTS.items() if marked.get(key, {}).get("marks")]
    render(
        "score.html",
        Path(path),
        scores=scores,
        name=Path(scores["folder"]).name or scores["folder"],
        points=points,
        episodes=episode_rows(scores) if scores["kind"] == "beats" else [],
        colours=COLOURS,
        version=version("ecgate"),
    )
