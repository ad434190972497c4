"""A whole monitor, from the configuration."""

from importlib import import_module
from itertools import groupby
from typing import Any

from ..models.config import Config
from ..models.registry import BLOCKS
from .common.streams import Core, Pipeline
from .sequencer import Sequencer

__all__ = ["Monitor", "block_core", "stages"]

# Neighbours that take turns on one sequencer, which saves about 400 cells and 2 block RAMs each.
_SHARED = {"gate": "shape", "classifier": "shape", "slope": "waves", "episodes": "waves"}


def _make(name: str, maker: str, config: Config) -> Any:
    module = import_module(f".{BLOCKS[name].module}", __package__)
    return getattr(module, maker)(config.params(BLOCKS[name].params))


def block_core(name: str, config: Config) -> Core:
    """One block as a core of its own."""
    core: Core = _make(name, BLOCKS[name].core, config)
    return core


def stages(config: Config) -> dict[str, Core]:
    """The cores of a monitor in order, each named after the blocks that it holds."""
    cores = {}
    for group, members in groupby(config.blocks, lambda name: _SHARED.get(name, name)):
        names = list(members)
        if group in BLOCKS:
            cores[group] = block_core(group, config)
        else:
            programs = (_make(name, f"{name}_program", config) for name in names)
            cores["_".join(names)] = Sequencer(*programs)
    return cores


class Monitor(Pipeline):
    """The items of ``config.input`` in, tokens out.

    After a beat it may leave its input waiting for some tens of thousands of clocks, so a source
    that cannot wait needs a short queue.
    """

    def __init__(self, config: Config) -> None:
        super().__init__(**stages(config))
