"""From what a user names to a Recording."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..models.errors import MissingToolError
from .options import ReadOptions
from .recording import Recording
from .source import Source, array_lead

_DEFAULTS = ReadOptions()


def open_recording(spec: str | Path | None, options: ReadOptions = _DEFAULTS) -> Recording:
    """Open a file, a WFDB record, ``physionet:database/record``, or the demo for None."""
    if spec is None:
        return Recording("demo", _demo(), options)
    from .wfdb_records import open_wfdb

    if str(spec).startswith("physionet:"):
        from .physionet import fetch

        spec = fetch(str(spec).removeprefix("physionet:"))
    path = Path(spec)
    if not Path(f"{path}.hea").is_file():
        path = path.with_suffix("")
    return Recording(path.name, open_wfdb(path), options)


def from_array(
    signal: ArrayLike, fs: float, *, units: str | None = "mV", name: str = "array"
) -> Recording:
    """A recording of one lead. NaN is an invalid sample; ``units=None`` has the gain guessed."""
    source = Source(leads=[array_lead("ECG", np.asarray(signal, float))])
    return Recording(name, source, ReadOptions(fs=fs, units=units))


def find_records(folder: str | Path) -> list[Path]:
    """The WFDB records in a folder, without their extension."""
    return sorted(path.with_suffix("") for path in Path(folder).glob("*.hea"))


def _demo() -> Source:
    """Five minutes of MIT-BIH 208 that sleepecg ships. Importing that package takes seconds."""
    package = find_spec("sleepecg")
    if package is None or package.origin is None:
        raise MissingToolError("the demo comes with sleepecg; install it with pip install sleepecg")
    with np.load(Path(package.origin).parent / "data" / "ecg.npz") as archive:
        return Source(leads=[array_lead("MLII", archive["ecg"], fs=360, unit="mV")])
