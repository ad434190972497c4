"""A core, its golden model, and its input for a recording, by the core's name."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ..analysis.stimulus import block_input
from ..models.common.formats import Items, Model
from ..models.common.params import require, require_known
from ..models.config import Config
from ..models.monitor import MonitorModel, block_model
from ..recordings import ReadOptions, from_array, open_recording

if TYPE_CHECKING:
    from ..hdl.common.streams import Core


def golden_model(core: str = "monitor", config: Config | None = None) -> Model:
    """A fresh model of the monitor, or of a core that ``ecgate blocks`` lists."""
    config = _holding(core, config)
    return MonitorModel(config) if core == "monitor" else block_model(core, config)


def hardware(core: str = "monitor", config: Config | None = None) -> "Core":
    """The Amaranth component of that name."""
    from ..hdl import monitor  # which a cocotb test of exported Verilog can do without

    config = _holding(core, config)
    return monitor.Monitor(config) if core == "monitor" else monitor.block_core(core, config)


def own_tags(config: Config) -> dict[int, str]:
    """Names for the tags of the blocks from other packages: their columns', or their blocks'."""
    names: dict[int, str] = {}
    for block in (block for block in config.added if block.foreign):
        names |= {int(tag): getattr(tag, "name", f"{block.name}_{tag:d}") for tag in block.tags}
        names |= {int(column.tag): column.name for column in block.columns}
    return {tag: re.sub(r"[^A-Z0-9]+", "_", name.upper()) for tag, name in names.items()}


def stimulus(
    core: str = "monitor",
    record: str | Path | ArrayLike | None = None,
    *,
    config: Config | None = None,
    **reading: Any,
) -> Items:
    """What a core receives for a recording: the output of the models that stand before it.

    ``record`` is whatever ``ecgate run`` reads, an array, or None for the demo. ``reading`` takes
    ``lead``, ``fs``, ``units``, ``gain``, ``start`` and ``duration``, as the command line does;
    an array takes only ``fs`` and ``units``, and is in mV by default.
    """
    config, options = _holding(core, config), ReadOptions(**reading)
    if record is None or isinstance(record, str | Path):
        return block_input(open_recording(record, options), config, core)
    only_files = sorted(reading.keys() - {"fs", "units"})
    require(not only_files, f"an array takes fs and units, but not {', '.join(only_files)}")
    require(options.fs is not None, "an array needs its sample rate, as fs")
    signal = from_array(record, options.fs or 0, units=options.units or "mV")
    return block_input(signal, config, core)


def _holding(core: str, config: Config | None) -> Config:
    config = config or Config()
    require_known(core, ["monitor", *config.cores], "block")
    return config if core == "monitor" else config.holding(core)
